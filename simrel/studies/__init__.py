"""Questions that take more than one run, or more than simulation."""
