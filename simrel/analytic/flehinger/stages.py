"""How a new unit leaves its good state: it fails outright, or turns detectable and fails later.

Check-outs and marginal tests differ only in this (Flehinger 1962, 5(c) and 5(d)).
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from simrel.analytic.assumptions import require
from simrel.analytic.laws import NEVER, Duration, duration, least
from simrel.analytic.measures import Contest, subdivided
from simrel.analytic.panels import Array, Function
from simrel.analytic.refine import check_time
from simrel.model.distributions import Exponential


class Exits(NamedTuple):
    """The probability, by each time, of having failed outright and of having turned detectable."""

    fails: Function
    turns: Function


def _first(law: Duration, rival: Duration, level: int) -> Function:
    if law is NEVER:
        return np.zeros_like
    reach = min(law.end, rival.end, 1e300)
    return Contest(law, rival, min(8 * 2**level, 256), np.array([0.0, reach])).cdf


class Marginal:
    """A unit turns marginal at `onset` unless its `life` ends first, and fails `delay` later."""

    def __init__(self, life: Duration, onset: Duration, delay: Duration) -> None:
        require(
            not (life.atoms or onset.atoms),
            "under `marginal_test`, `life` and `onset` must not be fixed or empirical",
        )
        self.life, self.onset, self.delay = life, onset, delay
        self.reach = float(least([life, onset]).time_of(30.0))
        self.finest = min(life.spread, onset.spread)

    def exits(self, level: int) -> tuple[Exits, Exits]:
        """For a unit that came in at a test, and for one that came in at a failure."""
        both = Exits(_first(self.life, self.onset, level), _first(self.onset, self.life, level))
        return both, both


class Intermittent:
    """Idle spells end at the rate `call` and busy ones at `release`; idle, it ages at `aging`."""

    def __init__(self, life: Duration, call: float, release: float, aging: float) -> None:
        require(not life.atoms, "with `usage`, the `life` must not be fixed or empirical")
        self.life, self.call, self.release, self.aging = life, call, release, aging
        self.delay = duration(Exponential(1 / call))
        self.speed = (call + aging * release) / (call + release)
        oldest = float(life.time_of(30.0))
        require(oldest < math.inf, "the unit's `life` may never end")
        # Even with no ageing while idle, the busy time passes the oldest age by this time.
        slowest = oldest + (math.sqrt(release * oldest) + 5.5) ** 2 / call
        self.reach = min(slowest, oldest / aging) if aging else slowest
        self.finest = life.spread
        self._exits: dict[int, tuple[Exits, Exits]] = {}

    def exits(self, level: int) -> tuple[Exits, Exits]:
        """For a unit that starts idle, as after a check-out, and busy, as after a failure."""
        level = min(level, 7)
        if level not in self._exits:
            check_time()
            self._exits[level] = self._solve(level)
        return self._exits[level]

    def _solve(self, level: int) -> tuple[Exits, Exits]:
        life, aging = self.life, self.aging
        shortest = 1e-6 * min(1 / self.call, 1 / self.release, life.spread)
        marks = [life.knots[::2] / self.speed, np.geomspace(shortest, self.reach, 40)]
        marks += [np.array(life.corners) / pace for pace in (1.0, aging or 1.0)]
        edges = np.unique(np.clip(np.concatenate(marks), 0, self.reach))
        edges = subdivided(edges, 1 + level)
        nodes = edges[:-1, None] + np.diff(edges)[:, None] * _NODES
        densities = self._densities(nodes.ravel(), 6 + 2 * level)
        idle_fails, idle_turns, busy_fails, busy_turns = (
            _integral(edges, density.reshape(nodes.shape)) for density in densities
        )
        # A unit may also reach the end of its life within its first spell.
        still_idle = _first(life.scaled(1 / aging) if aging else NEVER, self.delay, level)
        still_busy = _first(life, duration(Exponential(1 / self.release)), level)
        idle = self._whole(idle_fails, lambda t: idle_turns(t) + still_idle(t))
        return idle, self._whole(lambda t: busy_fails(t) + still_busy(t), busy_turns)

    def _whole(self, fails: Function, turns: Function) -> Exits:
        """Scaled to a total of 1, or the quadrature's error would grow with every unit."""
        end = np.array([self.reach])
        total = float((fails(end) + turns(end))[0])
        return Exits(lambda t: fails(t) / total, lambda t: turns(t) / total)

    def _densities(self, t: Array, order: int) -> list[Array]:
        """(5.13) to (5.18): the life's density, averaged over the busy time u in [0, t]."""
        call, release, aging = self.call, self.release, self.aging
        centre = math.atan(math.sqrt(call / release))
        width = np.arcsin(np.minimum(1, 6 / np.sqrt(t * (call + release))))
        angles = np.clip(centre + np.outer(width, np.linspace(-1, 1, 5)), 0, math.pi / 2)
        cuts = t[:, None] * np.sin(angles) ** 2
        if aging < 1:
            ages = np.append(
                self.life.quantile([1e-6, 1e-3, 0.05, 0.5, 0.95]), self.life.corners[:6]
            )
            more = (ages - aging * t[:, None]) / (1 - aging)
            cuts = np.sort(np.hstack([cuts, np.clip(more, cuts[:, :1], cuts[:, -1:])]))
        row, piece = np.nonzero(np.diff(cuts) > 0)
        low, high = cuts[row, piece, None], cuts[row, piece + 1, None]
        x, w = legendre.leggauss(order)
        busy = low + (high - low) * (x + 1) / 2
        idle = np.maximum(t[row, None] - busy, 0.0)
        z = 2 * np.sqrt(call * release * busy * idle)
        weight = np.exp(-((np.sqrt(call * idle) - np.sqrt(release * busy)) ** 2))
        weight *= self.life.pdf(busy + aging * idle) * w * (high - low) / 2
        switched = special.i0e(z) * weight
        returned = 2 * call * release * np.where(z > 0, special.i1e(z) / z, 0.5) * weight
        parts = (
            call * switched,
            aging * idle * returned,
            busy * returned,
            aging * release * switched,
        )
        return [np.bincount(row, part.sum(axis=1), t.size).astype(float) for part in parts]


_NODES = (legendre.leggauss(5)[0] + 1) / 2
_INTEGRATOR = np.linalg.inv(np.vander(_NODES, increasing=True)) / np.arange(1, 6)[:, None]


def _integral(edges: Array, values: Array) -> Function:
    """The integral of the polynomials that take `values` at each panel's nodes."""
    widths = np.diff(edges)
    terms = values @ _INTEGRATOR.T * widths[:, None]
    sums = np.append(0.0, np.cumsum(terms.sum(axis=1)))

    def integral(t: Array) -> Array:
        row = np.clip(np.searchsorted(edges, t, side="right") - 1, 0, widths.size - 1)
        x = np.clip((t - edges[row]) / widths[row], 0, 1)
        found = np.zeros_like(x)
        for column in terms.T[::-1]:
            found = (found + column[row]) * x
        return np.asarray(sums[row] + found)

    return integral
