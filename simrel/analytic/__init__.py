"""Analytic solvers. They share no code with the engines or the samplers."""
