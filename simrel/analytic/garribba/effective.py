"""The effective-time process (1.6)."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, cached_property

import numpy as np
from scipy.special import gammainc, gammaln, i0e, i1e, xlogy

from simrel.analytic.answer import Answer
from simrel.analytic.assumptions import require
from simrel.analytic.garribba.process import Process, Split, survives
from simrel.analytic.laws import Duration
from simrel.analytic.quadrature import ACCURACY, Vector, integrate, merged
from simrel.model.distributions import Law

MAX_CAP = 1000


class _Times:
    """Pairs of an up time and a down time that add up to the time asked for.

    I counts the failures within the up time, and J the restorations within the down time. They are
    independent and Poisson, with means `worn` and `mended`.
    """

    def __init__(self, process: Process, up: Vector, down: Vector) -> None:
        self.up, self.down = up, down
        self.failing, self.worn = process.life.hazard(up), process.life.cumulative_hazard(up)
        self.mending = process.repair.hazard(down)
        self.mended = process.repair.cumulative_hazard(down)

    @cached_property
    def densities(self) -> tuple[Vector, Vector]:
        """Of the up time, with the unit then up after a failure, and with it down.

        They are μ P(I = J + 1) and λ P(I = J).
        """
        one, other = np.sqrt(self.worn), np.sqrt(self.mended)
        z = np.maximum(2 * one * other, 1e-100)
        near = np.exp(-((one - other) ** 2))
        return self.mending * near * (self.worn * 2 * i1e(z) / z), self.failing * near * i0e(z)

    @property
    def density(self) -> Vector:
        return self.densities[0] + self.densities[1]


def _poisson(count: int | Vector, mean: Vector) -> Vector:
    return np.asarray(np.exp(xlogy(count, mean) - mean - gammaln(count + 1)))


class EffectiveTime(Process):
    """The failure hazard follows the total up time, and the repair hazard the total down time.

    The paper defines this process in (1.6) and does not solve it. Failures in up time and
    restorations in down time are independent Poisson processes, so the up time in [0, t] has a
    density in Bessel functions, and every measure is one integral over it.
    """

    def __init__(self, life: Law | Duration, repair: Law | Duration | None) -> None:
        super().__init__(life, repair)
        require(not self.repair.atoms, "the repair time is fixed or empirical, and has no hazard")
        self._edges = cache(self._find_edges)
        self._basics = cache(self._find_basics)

    def first_down_time(self) -> Answer:
        require(self.life.end < np.inf, "the unit may never fail")
        require(self.repair.mean.value < np.inf, "the first outage has an infinite mean")
        return self.repair.mean

    def _find_edges(self, at: float) -> tuple[Vector, Vector]:
        """For the up time and for the down time, each up to half of `at`.

        Each is its own variable near 0, where its hazard may have a pole.
        """
        early, found = self._early(at), []
        for one, other in ((self.life, self.repair), (self.repair, self.life)):
            # The density is a bell in √worn − √mended, which may be very narrow in time.
            levels = np.arange(-26.0, 27.0, 2.0)
            low, high = np.full(len(levels), early[-1]), np.full(len(levels), at / 2)
            for _ in range(60):
                x = np.sqrt(low) * np.sqrt(high)
                gap = np.sqrt(one.cumulative_hazard(x)) - np.sqrt(other.cumulative_hazard(at - x))
                low, high = np.where(gap < levels, x, low), np.where(gap < levels, high, x)
            corners = (*one.corners, *(at - corner for corner in other.corners))
            found.append(merged(early, high, corners, np.linspace(0, at, 65), end=at / 2))
        return found[0], found[1]

    def _integrals(
        self, at: float, columns: Callable[[_Times], list[Vector]], cut: float = 0.0
    ) -> list[Answer]:
        """Integrals over the up time, of functions that may jump at `cut`."""

        def values(times: _Times) -> Vector:
            return np.column_stack([times.density, *columns(times)])

        ups, downs = self._edges(at)
        one = integrate(lambda x: values(_Times(self, x, at - x)), merged(ups, cut, end=at / 2))
        other = integrate(
            lambda x: values(_Times(self, at - x, x)), merged(downs, at - cut, end=at / 2)
        )
        whole, *parts = (a + b for a, b in zip(one, other, strict=True))
        # The density's own integral is known, and shows what the panels or the laws have missed.
        known = self.unreliability(at).value
        missed = abs(whole.value / known - 1) if known else 0.0
        require(missed < 1e-4, "the hazards change too sharply to integrate")
        doubt = 10 * missed + 100 * ACCURACY
        return [Answer(part.value, part.error + doubt * part.value + 1e-100) for part in parts]

    def _find_basics(self, at: float) -> list[Answer]:
        return self._integrals(
            at, lambda t: [*t.densities, *(t.density * x for x in (t.up, t.down, t.worn))]
        )

    def _point(self, at: float) -> Split:
        up, down = self._basics(at)[:2]
        return self.reliability(at) + up, down

    def _shares(self, at: float) -> Split:
        up, down = self._basics(at)[2:4]
        return self.reliability(at) + up / at, down / at

    def _failures(self, at: float) -> Answer:
        """The mean count equals the mean of the cumulative hazard at the up time."""
        return self._basics(at)[4] + self.reliability(at) * self._exposure(0, at)

    def _window(self, at: float, window: float) -> Split:
        def columns(t: _Times) -> list[Vector]:
            later = self.life.cumulative_hazard(t.up + window)
            passes = t.densities[0] * np.exp(t.worn - later)
            fails = t.densities[0] * -np.expm1(t.worn - later)
            return [passes, fails, passes * np.minimum(later, 1e100)]

        ends = [corner - window for corner in self.life.corners[-1:] if corner > window]
        passes, fails, cancelled = self._integrals(at, columns, *ends)
        doubt = Answer(0.0, 2 * ACCURACY * cancelled.value)
        new, (then_passes, then_fails) = self.reliability(at), survives(self._exposure(at, window))
        return (
            new * then_passes + passes + doubt,
            self._point(at)[1] + new * then_fails + fails + doubt,
        )

    def _count(self, n: int, at: float) -> Answer:
        def columns(t: _Times) -> list[Vector]:
            last = t.failing * _poisson(n - 1, t.worn) + t.mending * _poisson(n, t.worn)
            return [last * _poisson(n - 1, t.mended)]

        return self._integrals(at, columns)[0] * Answer(1.0, 1e-13 * n)

    def _capped(self, at: float, cap: int) -> Answer:
        require(cap <= MAX_CAP, f"the `cap` is over {MAX_CAP}")

        def columns(t: _Times) -> list[Vector]:
            reached = _poisson(0, t.worn)
            for before in range(1, cap):
                reached += _poisson(before, t.worn) * gammainc(before, t.mended)
            return [t.failing * reached]

        return self._integrals(at, columns)[0]

    def _uptime(self, below: float, at: float) -> Answer:
        def columns(t: _Times) -> list[Vector]:
            return [t.density * (t.up < below if below < at / 2 else t.down > at - below)]

        return self._integrals(at, columns, below)[0]
