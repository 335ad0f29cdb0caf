"""Immediate repair (section 8)."""

from __future__ import annotations

import math

from scipy.special import gammainc, gammaincc, xlogy

from simrel.analytic.answer import ONE, ZERO, Answer
from simrel.analytic.assumptions import require
from simrel.analytic.garribba.process import Process, Split
from simrel.analytic.laws import Duration
from simrel.analytic.quadrature import ACCURACY
from simrel.model.distributions import Law


class ImmediateRepair(Process):
    """Repair takes no time and leaves the hazard alone, so failures are a Poisson process.

    Their mean number is the life's cumulative hazard (section 8 of the paper).
    """

    def __init__(self, life: Law | Duration) -> None:
        super().__init__(life, 0.0)

    def _point(self, at: float) -> Split:
        return ONE, ZERO

    def _shares(self, at: float) -> Split:
        return ONE, ZERO

    def _failures(self, at: float) -> Answer:
        mean = self._exposure(0, at)
        require(mean.value < math.inf, "the failures are infinitely many by that time")
        return mean

    def _capped(self, at: float, cap: int) -> Answer:
        mean = self._failures(at).value
        fewer = gammaincc(cap - 1, mean) if cap > 1 else 0.0
        value = mean * fewer + cap * gammainc(cap, mean)
        return Answer(value, 10 * ACCURACY * value)

    def _count(self, n: int, at: float) -> Answer:
        mean = self._failures(at).value
        value = math.exp(xlogy(n, mean) - mean - math.lgamma(n + 1))
        doubt = ACCURACY * (1 + abs(n - mean)) + 1e-15 * (mean + 3 * math.lgamma(n + 1))
        return Answer(value, value * doubt + 1e-300)

    def _uptime(self, below: float, at: float) -> Answer:
        return ZERO
