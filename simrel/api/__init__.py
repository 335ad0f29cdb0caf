"""The public functions. Each takes a model or a scenario's path, and returns a result."""
