"""What the three processes share: the first life, and the failures in a window."""

from __future__ import annotations

import math

import numpy as np

from simrel.analytic.answer import ONE, ZERO, Answer
from simrel.analytic.assumptions import require
from simrel.analytic.laws import Duration, duration
from simrel.analytic.quadrature import ACCURACY, integrate, ladder, merged
from simrel.model.distributions import Law

Split = tuple[Answer, Answer]
"""A probability and its complement, each found from its own terms so that it keeps its digits."""


class Process:
    """One unit that is up at time 0. Methods are named after the measures that they give."""

    def __init__(self, life: Law | Duration, repair: Law | Duration | float | None) -> None:
        self.life, self.repair = duration(life), duration(repair)
        require(not self.life.atoms, "the life is fixed or empirical, and so has no hazard")

    def point_availability(self, at: float) -> Answer:
        return self._point(at)[0] if at else ONE

    def point_unavailability(self, at: float) -> Answer:
        """The paper's P_f."""
        return self._point(at)[1] if at else ZERO

    def availability(self, at: float) -> Answer:
        return self._shares(at)[0] if at else ONE

    def unavailability(self, at: float) -> Answer:
        return self._shares(at)[1] if at else ZERO

    def reliability(self, at: float, window: float | None = None) -> Answer:
        """No failure in [0, at]; or, as in (6.14), up at `at` and no failure for `window` more."""
        return self._survival(at, window)[0]

    def unreliability(self, at: float, window: float | None = None) -> Answer:
        return self._survival(at, window)[1]

    def failures(self, at: float, cap: int | None = None) -> Answer:
        """The mean number of failures in [0, at], the paper's M_s→f; each count at most `cap`."""
        if not at or cap == 0:
            return ZERO
        return self._failures(at) if cap is None else self._capped(at, cap)

    def failure_count_probability(self, n: int, at: float) -> Answer:
        """The probability of exactly `n` failures in [0, at]."""
        if n == 0:
            return self.reliability(at)
        return self._count(n, at) if at and n > 0 else ZERO

    def uptime_probability(self, below: float, at: float) -> Answer:
        """The probability that the up time in [0, at] is at most `below`: the paper's P{φ ≤ Φ}."""
        if not 0 < below < at:
            return ONE if below >= at else ZERO
        return self._uptime(below, at)

    def mttf(self) -> Answer:
        require(self.life.mean.value < math.inf, "the mean time to failure is infinite")
        return self.life.mean

    def _survival(self, at: float, window: float | None) -> Split:
        if window is None or not at:
            return survives(self._exposure(0, at if window is None else window))
        return self._window(at, window)

    def _window(self, at: float, window: float) -> Split:
        """For a hazard that depends on the time alone."""
        (up, down), (passes, fails) = self._point(at), survives(self._exposure(at, window))
        return up * passes, down + up * fails

    def _exposure(self, start: float, span: float) -> Answer:
        """The integral of the failure hazard over `span` from `start`."""
        before, after = self.life.cumulative_hazard([start, start + span]).tolist()
        require(before < math.inf, _BOUNDED.format("life"))
        if after == math.inf:
            return Answer(math.inf, 0.0)
        if before <= 100 * (after - before):
            return Answer(after - before, ACCURACY * (after + before))
        edges = merged(np.array(self.life.corners) - start, np.linspace(0, span, 33), end=span)
        return integrate(lambda x: self.life.hazard(start + x), edges)[0]

    def _early(self, at: float) -> list[float]:
        """Edges that halve from `at` until nothing can have happened yet, for poles at time 0."""
        times = ladder(at * 1e-250, at, 2.0)
        worn, mended = self.life.cumulative_hazard(times), self.repair.cumulative_hazard(times)
        for name, law, total in (("life", self.life, worn), ("repair", self.repair, mended)):
            require(max(total[0], law.hazard(at)) < 1e250, _BOUNDED.format(name))
        quiet = (worn <= 1e-15 * min(worn[0], 1)) & (mended <= 1e-15)
        require(quiet.any(), "a hazard rises too steeply towards time 0")
        return list(times[: int(quiet.argmax()) + 2])

    def _point(self, at: float) -> Split:
        raise NotImplementedError

    def _shares(self, at: float) -> Split:
        raise NotImplementedError

    def _failures(self, at: float) -> Answer:
        raise NotImplementedError

    def _capped(self, at: float, cap: int) -> Answer:
        raise NotImplementedError

    def _count(self, n: int, at: float) -> Answer:
        raise NotImplementedError

    def _uptime(self, below: float, at: float) -> Answer:
        raise NotImplementedError


_BOUNDED = "the {}'s hazard becomes infinite within the time asked for"


def survives(exposure: Answer) -> Split:
    """exp(−exposure), and its complement."""
    passes, fails = math.exp(-exposure.value), -math.expm1(-exposure.value)
    doubt = math.exp(min(exposure.error - exposure.value, 0)) * exposure.error + 1e-300
    return Answer(passes, doubt + 1e-15 * passes), Answer(fails, doubt + 1e-15 * fails)
