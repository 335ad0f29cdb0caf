"""Lifetimes, event paths and repair sequences of any law, as arrays drawn from a seed."""

from simrel.sampling.arrays import event_times, lifetimes, sequences
from simrel.sampling.functions import BoundedHazard

__all__ = ["BoundedHazard", "event_times", "lifetimes", "sequences"]
