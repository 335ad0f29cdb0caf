"""Thinning of a hazard that is a Python function, many candidates at a time."""

import contextlib
import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from simrel.model.errors import SimrelError
from simrel.native import Floats, Ints

_BATCH = 1 << 16
_WORTH_COMPILING = 200_000
"""Calls after which a function is handed to numba: they take about as long as compiling it."""
_HOPELESS = 5_000_000
"""Candidates turned down in a row, after which the hazard is taken to have died away."""


class BoundedHazard:
    """A hazard given as a function of time, with a bound that it never exceeds.

    `bound` is a rate, or steps `[(t, rate), ...]` from t = 0, each holding until the next. The
    closer it lies to the hazard, the fewer draws are wasted. The function takes one time, and must
    give the same rate for it at every call.
    """

    def __init__(
        self, function: Callable[[float], float], bound: float | Sequence[tuple[float, float]]
    ) -> None:
        if not callable(function):
            raise SimrelError("BoundedHazard: function must be a function of time")
        self._function = function
        self._starts, self._bounds = _steps(bound)
        self._totals = np.append(0.0, np.cumsum(self._bounds[:-1] * np.diff(self._starts)))

    def _total(self, t: Floats) -> Floats:
        step = np.searchsorted(self._starts, t, side="right") - 1
        return np.asarray(self._totals[step] + self._bounds[step] * (t - self._starts[step]))


def _steps(bound: Any) -> Floats:
    with contextlib.suppress(TypeError, ValueError):
        steps = np.array([(0, bound)] if np.ndim(bound) == 0 else bound, float)
        if steps.ndim == 2 and steps.shape[1] == 2 and ((steps >= 0) & (steps < math.inf)).all():
            times = steps[:, 0]
            if times.size and times[0] == 0 and (np.diff(times) > 0).all():
                return steps.T
    raise SimrelError(
        "BoundedHazard: bound must be a finite rate of 0 or more, "
        "or steps [(t, rate), ...] whose times rise from 0"
    )


class Thinner:
    """Draws from one bounded hazard, with one seed."""

    def __init__(self, hazard: BoundedHazard, seed: int) -> None:
        self.hazard, self.random = hazard, np.random.default_rng(seed)
        self._calls = 0
        self._compiled: Callable[[Floats], Floats] | None = None

    def lives(self, ages: Floats, limits: Floats) -> Floats:
        """The time from each age to the next event; infinite if that is more than its limit."""
        lives, totals = np.full(ages.size, math.inf), self.hazard._total(ages)
        left, refused, width = np.arange(ages.size), 0, 1
        while left.size:
            gains = self.random.standard_exponential((left.size, width))
            reached = totals[left, None] + np.cumsum(gains, axis=1)
            times, kept = self._thin(reached, (ages + limits)[left, None])
            found = kept.any(axis=1)
            first = times[found, kept[found].argmax(axis=1)]
            lives[left[found]] = np.maximum(first - ages[left[found]], 0)
            totals[left] = reached[:, -1]
            going = ~found & (times[:, -1] < math.inf)
            refused = refused + kept.size if going.all() and np.isinf(limits[left]).any() else 0
            if refused > max(_HOPELESS, 100 * left.size):
                raise SimrelError(
                    f"the hazard gave no event in {refused:,} candidates, up to t = "
                    f"{times.max():.6g}: give a horizon, or a bound that falls to 0 with it"
                )
            left = left[going]
            width = min(2 * width, max(_BATCH // max(left.size, 1), 1))
        return lives

    def events(self, size: int, horizon: float, most: int) -> tuple[Ints, Floats]:
        """The path and the time of every event up to the horizon, in that order."""
        total = float(self.hazard._total(np.array(horizon)))
        if total * size > most:
            raise SimrelError(
                f"the bound gives about {total * size:.3g} candidates, and the limit is {most:,}: "
                "lower the size, the horizon or the bound"
            )
        paths = np.repeat(np.arange(size), self.random.poisson(total, size))
        times, kept = self._thin(total * self.random.random(paths.size), np.array(horizon))
        paths, times = paths[kept], times[kept]
        return paths, times[np.lexsort((times, paths))]

    def _thin(self, totals: Floats, ends: Floats) -> tuple[Floats, Any]:
        """The candidates' times, infinite past their ends, and which are kept."""
        hazard = self.hazard
        step = np.searchsorted(hazard._totals, totals, side="right") - 1
        with np.errstate(all="ignore"):
            times = hazard._starts[step] + (totals - hazard._totals[step]) / hazard._bounds[step]
        inside = (times <= ends) & (times < math.inf)
        t, bounds = times[inside], hazard._bounds[step[inside]]
        rates = self._rates(t)
        if (wrong := np.flatnonzero(~((rates >= 0) & (rates <= bounds * (1 + 1e-12))))).size:
            i = wrong[np.argmin(t[wrong])]
            what = "negative" if rates[i] < 0 else f"above its bound of {bounds[i]:g}"
            what = "not a number" if np.isnan(rates[i]) else f"{rates[i]:g}, which is {what},"
            raise SimrelError(f"the hazard is {what} at t = {t[i]:.6g}")
        kept = np.zeros(times.shape, bool)
        kept[inside] = self.random.random(t.size) * bounds < rates
        return np.where(inside, times, math.inf), kept

    def _rates(self, t: Floats) -> Floats:
        if self._calls <= _WORTH_COMPILING < self._calls + t.size:
            self._compiled = self._compile(t[:64])
        self._calls += t.size
        if self._compiled:
            with contextlib.suppress(Exception):  # plain Python then raises it, in its own words
                return self._compiled(t)
        return self._plain(t)

    def _plain(self, t: Floats) -> Floats:
        rates = list(map(self.hazard._function, t.tolist()))
        try:
            return np.array(rates, float).reshape(t.shape)
        except (TypeError, ValueError):
            raise SimrelError("the hazard function must return one real number") from None

    def _compile(self, trial: Floats) -> Callable[[Floats], Floats] | None:
        """The function over arrays, if numba can compile it and then gives the same rates."""
        import numba

        with contextlib.suppress(Exception), warnings.catch_warnings(action="ignore"):
            function = self.hazard._function
            rate = numba.njit("float64(float64)")(getattr(function, "py_func", function))

            def rates(t: Floats, out: Floats) -> Floats:
                for i in range(t.size):
                    out[i] = rate(t[i])
                return out

            loop = numba.njit(rates)
            if np.allclose(loop(trial, np.empty_like(trial)), self._plain(trial), 1e-12, 0):
                return lambda t: loop(t, np.empty_like(t))
        return None
