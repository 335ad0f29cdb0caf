"""Random durations."""
