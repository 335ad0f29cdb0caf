"""The compiled engine: one numba event loop for every model, which it reads as data."""
