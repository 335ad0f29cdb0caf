"""The two units that have closed forms: one that is never repaired, and an exponential one."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from simrel.analytic import panels
from simrel.analytic.answer import ONE, ZERO, Answer, Declined
from simrel.analytic.assumptions import require
from simrel.analytic.laws import NEVER, Duration
from simrel.analytic.measures import Grid, Measure
from simrel.analytic.panels import Array
from simrel.analytic.process import Course, Cycle, Flows, Process, Work, rounded
from simrel.analytic.renewal.cycles import Renewal
from simrel.model.plant import LONG_RUN


class Unrepaired(Process):
    """A unit that stays failed."""

    def __init__(self, life: Duration) -> None:
        self.life = life
        self.always_up = life is NEVER

    def _flows(self, grid: Grid) -> Flows:
        failure, none = Measure.of(self.life, grid), Measure(grid)
        return Flows(failure, none, failure, failure, failure, none, none)

    def _mean_cycle(self) -> Cycle:
        require(self.always_up or self.life.end < math.inf, "the unit may never fail")
        return Cycle(ONE) if self.always_up else Cycle(down=ONE, failed=ONE)

    def _total(self, name: str, at: float, share: bool = False) -> Answer:
        return ZERO if name in ("preventive", "fees") else self.unreliability(at)

    def _area(self, name: str, at: float, share: bool = False) -> Answer:
        if name == "down" and self.life.atoms:
            spent = np.maximum(at - self.life.atoms[0], 0)
            return Answer(float(spent @ self.life.atoms[1]), 1e-14 * at * bool(spent.any()))
        return panels.integrate(self.life.cdf, self._edges(at)) if name == "down" else ZERO

    def _edges(self, at: float) -> Array:
        return np.append(self.life.knots[self.life.knots < at], at)

    def availability(self, at: float = LONG_RUN) -> Answer:
        if 0 < at < LONG_RUN and self.life.atoms:
            return rounded(np.minimum(self.life.atoms[0], at) @ self.life.atoms[1] / at)
        if 0 < at < LONG_RUN:
            return panels.integrate(self.life.sf, self._edges(at)) / at
        return super().availability(at)

    def point_availability(self, at: float) -> Answer:
        return self.availability() if at == LONG_RUN else self.reliability(at)

    def reliability(self, at: float, window: float | None = None) -> Answer:
        return self.availability() if at == LONG_RUN else super().reliability(at + (window or 0))

    def _window(self, at: float, window: float) -> Answer:
        return self.point_unavailability(at + window)

    def _capped(self, at: float, cap: int) -> Answer:
        return self.unreliability(at) if cap else ZERO

    def _count(self, at: float, n: int) -> Answer:
        return self.unreliability(at) if n == 1 else ZERO

    def _uptime(self, at: float, below: float) -> Answer:
        return self.unreliability(below)

    def mean_down_time(self, at: float = LONG_RUN) -> Answer:
        require(at != LONG_RUN, "the unit is never repaired, so its outage never ends")
        return super().mean_down_time(at)

    def first_down_time(self) -> Answer:
        raise Declined("the unit is never repaired, so its outage never ends")


class Memoryless(Renewal):
    """Exponential life and repair, which have closed forms and may start in the steady state."""

    def __init__(self, life: Duration, repair: Work, stationary: bool) -> None:
        super().__init__(life, repair)
        assert life.rate and repair.time.rate
        self.rate, self.speed = life.rate, life.rate + repair.time.rate
        self.stationary = stationary

    def _from_new(self, what: str) -> None:
        require(
            not self.stationary, f"there is no formula here for {what} with `start: stationary`"
        )

    def _point(self, t: Any) -> Array:
        settled = np.ones_like(t) if self.stationary else -np.expm1(-self.speed * t)
        return np.asarray(settled * self.rate / self.speed)

    def _spent(self, t: Any) -> Array:
        """The mean down time by `t`."""
        x = self.speed * np.asarray(t, dtype=float)
        early = x * x / 2 * (1 - x / 3 * (1 - x / 4 * (1 - x / 5)))
        area = x if self.stationary else np.where(x < 1e-3, early, x + np.expm1(-x))
        return np.asarray(area * self.rate / self.speed**2)

    def _downtime(self, at: float) -> Answer:
        return rounded(float(self._spent(at)))

    def _total(self, name: str, at: float, share: bool = False) -> Answer:
        if name in ("down", "failed"):
            return rounded(float(self._point(at)))
        failures = (at - self._downtime(at)) * self.rate
        if name == "outages":
            return failures + rounded(float(self._point(0.0)))
        assert self.repair
        if name == "fees" and self.repair.cost:
            self._from_new("a repair's `cost`")
        return failures * {"failures": 1.0, "preventive": 0.0, "fees": self.repair.cost}[name]

    def _area(self, name: str, at: float, share: bool = False) -> Answer:
        assert self.repair
        return self._downtime(at) * self.repair.cost_per_time

    def _exposure(self, at: float) -> float:
        return self.rate * at - math.log1p(-float(self._point(0.0)))

    def _window(self, at: float, window: float) -> Answer:
        down = self.point_unavailability(at)
        return down + (1 - down) * rounded(-math.expm1(-self.rate * window))

    def _flows(self, grid: Grid) -> Flows:
        self._from_new("this measure")
        return super()._flows(grid)

    def failure_count_probability(self, at: float, n: int) -> Answer:
        self._from_new("the law of the count")
        return super().failure_count_probability(at, n)

    def _uptime(self, at: float, below: float) -> Answer:
        self._from_new("the law of the up time")
        return super()._uptime(at, below)

    def mttf(self) -> Answer:
        self._from_new("the first failure")
        return super().mttf()

    def course(self, edges: Array, level: int) -> Course:
        down = np.diff(self._spent(edges))
        widths = np.diff(edges)
        return Course(down / widths, (widths - down) * self.rate, self._point(edges[1:]))

    def jumps(self, at: float) -> Array:
        return np.zeros(0)
