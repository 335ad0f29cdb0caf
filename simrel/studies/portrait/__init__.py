"""Modest extra runs that show how a model behaves: its curves, its losses and one history."""
