"""Simulation against the solvers, paper by paper: `python -m validation`."""
