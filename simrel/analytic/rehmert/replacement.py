"""Imperfect repairs until a replacement, in the long run (Rehmert 2000, 2.4.2 and 2.4.3)."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from simrel.analytic import panels
from simrel.analytic.answer import ONE, Answer, Declined
from simrel.analytic.assumptions import require
from simrel.analytic.laws import Duration
from simrel.analytic.measures import Grid
from simrel.analytic.panels import Array
from simrel.analytic.process import Cycle, Process, Work
from simrel.analytic.rehmert.quasi import QuasiRenewal, Term
from simrel.analytic.renewal.sums import periodic_exposure


class MinimalUntil(QuasiRenewal):
    """Minimal repairs, and a replacement at the failure `limit`."""

    def _mean_up(self, count: int) -> Answer:
        def fewer(t: Array) -> Array:
            return np.asarray(special.gammaincc(count, self.life.cumulative_hazard(t)))

        levels = special.gammainccinv(count, [0.999, 0.9, 0.5, 0.1, 1e-3, 1e-9, 1e-18])
        knots = np.union1d(self.life.knots, self.life.time_of(levels))
        edges = panels.with_tail(fewer, knots) if knots[-1] < math.inf else None
        if edges is None:
            raise Declined("the mean time between replacements is infinite")
        return panels.integrate(fewer, edges)

    def _terms(self, grid: Grid, until: float = math.inf) -> Iterator[Term]:
        raise self._lacks("this measure")

    def _nth_life(self, n: int) -> Duration:
        raise self._lacks("this measure")


class RepairedUntil(Process):
    """Instant imperfect repairs, and a replacement after a fixed running time."""

    periodic = True

    def __init__(self, unit: Process, limit: Duration, job: Work) -> None:
        require(unit.always_up, "under `age_replacement`, an imperfect `repair` must be instant")
        require(
            not unit.sudden, "with an imperfect repair, the `life` must not be fixed or empirical"
        )
        require(limit.fixed, "with an imperfect repair, the `age` of replacement must be fixed")
        self.unit, self.life, self.limit, self.job = unit, unit.life, limit.end, job
        self.always_up = self.instant_jobs = job.instant

    def _mean_cycle(self) -> Cycle:
        repairs = (self.unit.repair or Work()).cycle(self.unit.failures(self.limit))
        return Cycle(ONE * self.limit).plus(repairs).plus(self.job.cycle(ONE, planned=True))

    def _exposure(self, at: float) -> float | None:
        if (job := self.job.time.fixed) is None:
            return None
        return periodic_exposure(self.life, self.life, at, self.limit, self.limit + job, job)

    def mttf(self) -> Answer:
        raise self._lacks("`mttf`")
