"""What each capacity is worth against a demand that steps through a table."""

from __future__ import annotations

import math

import numpy as np

from simrel.analytic.laws import TIE
from simrel.analytic.panels import Array
from simrel.model.plant import LONG_RUN, Demand

SLACK = 1e-11
"""Capacity that falls short by less than this share of the demand meets it."""


def short(capacities: Array, levels: Array) -> Array:
    """For each capacity and level, 1 if the system is down."""
    return (capacities[:, None] < levels * (1 - SLACK)).astype(float)


def shortfall(capacities: Array, levels: Array) -> Array:
    return short(capacities, levels) * (levels - np.maximum(capacities, 0)[:, None])


class Load:
    def __init__(self, demand: Demand | None) -> None:
        self.levels = np.array(demand.levels if demand else [0.0])
        self.steps = bool(np.ptp(self.levels))
        self.step = demand.step if demand and self.steps else math.inf
        self.peak = float(self.levels.max())

    def level(self, t: Array) -> Array:
        """The demand at each time, after any step at that instant."""
        return np.asarray(self.levels[(t * (1 + TIE) / self.step).astype(int) % self.levels.size])

    def shares(self, at: float) -> Array:
        """The share of [0, at] that each row of the table holds for."""
        size = self.levels.size
        if at == LONG_RUN or not self.steps:
            return np.full(size, 1 / size)
        laps, rest = divmod(at / self.step, size)
        return np.asarray((laps + np.clip(rest - np.arange(size), 0, 1)) * self.step / at)

    def entries(self, at: float) -> Array:
        """How often per unit of time, in (0, at], the demand steps onto each row."""
        size = self.levels.size
        if at == LONG_RUN or not self.steps:
            return np.full(size, 1 / (size * self.step))
        laps, rest = divmod(int(at * (1 + TIE) / self.step), size)
        rows = np.arange(size)
        return np.asarray((laps + ((rows > 0) & (rows <= rest))) / at)

    def down(self, capacities: Array, at: float) -> Array:
        """For each capacity, the share of [0, at] in which it is too little."""
        return _above(capacities, self.levels, self.shares(at))

    def up(self, capacities: Array, at: float) -> Array:
        order = np.argsort(self.levels)
        sums = np.append(0.0, np.cumsum(self.shares(at)[order]))
        return sums[np.searchsorted(self.levels[order] * (1 - SLACK), capacities, side="right")]

    def unmet(self, capacities: Array, at: float) -> Array:
        wanted = _above(capacities, self.levels, self.shares(at) * self.levels)
        return np.maximum(wanted - np.maximum(capacities, 0) * self.down(capacities, at), 0.0)

    def overtaken(self, capacities: Array, at: float) -> Array:
        """For each capacity, how often per unit of time a step of demand passes it."""
        before = np.roll(self.levels, 1)
        rises = self.entries(at) * (self.levels > before)
        passed = _above(capacities, self.levels, rises) - _above(capacities, before, rises)
        return np.where(passed > 1e-12 * rises.sum(), passed, 0.0)


def _above(capacities: Array, levels: Array, weights: Array) -> Array:
    """For each capacity, the weight of the levels that exceed it."""
    order = np.argsort(levels)
    sums = np.append(np.cumsum(weights[order][::-1])[::-1], 0.0)
    return sums[np.searchsorted(levels[order] * (1 - SLACK), capacities, side="right")]
