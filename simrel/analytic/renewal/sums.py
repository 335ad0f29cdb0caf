"""Means, chances and sums that the models built on renewal have in common."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np

from simrel.analytic import panels
from simrel.analytic.answer import ONE, ZERO, Answer
from simrel.analytic.laws import NEVER, TIE, Duration
from simrel.analytic.measures import Grid, Measure
from simrel.analytic.panels import Array


def limited_mean(life: Duration, limit: Duration) -> Answer:
    """E min(life, limit)."""
    if limit is NEVER:
        return life.mean

    def both(t: Array) -> Array:
        return life.sf(t) * limit.sf(t)

    knots = np.union1d(life.knots, limit.knots)
    ends = [law.end for law in (life, limit) if law.atoms]
    edges = knots[knots <= min(ends)] if ends else panels.with_tail(both, knots)
    return Answer(math.inf, 0.0) if edges is None else panels.integrate(both, edges)


def chances(life: Duration, limit: Duration) -> tuple[Answer, Answer]:
    """The probabilities that the life ends first (ties included), and that the limit does."""
    if limit is NEVER:
        return ONE, ZERO
    if life.atoms or limit.end == math.inf:
        fails = life.expect(limit.lasts, limit.knots)
        return fails, 1 - fails
    return limit.expect(life.cdf, life.knots), limit.expect(life.sf, life.knots)


def periodic_exposure(
    life: Duration, new: Duration, at: float, first: float, period: float, job: float
) -> float:
    """The hazard run by `at`, if jobs of length `job` renew the unit from `first` on."""
    rounds, rest = rounds_by(at, first, period)
    level = float(life.cumulative_hazard(min(at, first)))
    if rounds > 1:
        level += (rounds - 1) * float(new.cumulative_hazard(period - job))
    return level + (
        float(new.cumulative_hazard(rest - job + TIE * at * bool(new.atoms))) if rounds else 0.0
    )


def rounds_by(at: float, first: float, period: float) -> tuple[int, float]:
    """How many rounds fall in [0, at], and the time since the last."""
    rounds = max(math.floor((at * (1 + TIE) - first) / period) + 1, 0)
    rest = at - first - (rounds - 1) * period if rounds else at
    return rounds, rest if rest > TIE * at else 0.0


def uptime_grids(
    at: float, below: float, level: int, life: Duration, repair: Duration
) -> tuple[Grid, Grid]:
    """A grid for the sums of lives, and one for the sums of repairs."""
    up, down = (math.inf if law.atoms else law.spread for law in (life, repair))
    return Grid.over(below or at * 1e-9, level, up), Grid.over(at - below, level, down)


def uptime_law(
    lives: Iterator[Measure], repairs: Iterator[Measure], at: float, below: float
) -> Answer:
    """P(up time in [0, at] ≤ below), by (A.20) of Garribba, Reina and Volta (1974).

    The down time must reach `at − below` in some repair, after lives that total at most `below`.
    """
    up, down, total, short = next(lives), next(repairs), 0.0, 1.0
    for count in itertools.count(1):
        still = float(
            (
                down.atoms.cdf(np.array([at - below - 4 * TIE * at]))
                + down.smooth(np.array([at - below]))
            )[0]
        )
        within = up.at(below)
        total += within * (short - still)
        if (short := still) * within < 1e-14:
            return Answer(total, 1e-14 + 1e-15 * count)
        up, down = up @ next(lives), down @ next(repairs)
    raise AssertionError
