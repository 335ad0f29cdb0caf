"""Laws as the solvers need them: survival, hazard, quantiles and means, accurate in both tails.

`duration(law)` gives an object with all of these. The functions at the end are short for it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from simrel.analytic import hazards, panels
from simrel.analytic.answer import Answer, Declined
from simrel.analytic.panels import Array, Function
from simrel.model import distributions as model
from simrel.model.distributions import Law
from simrel.model.errors import SimrelError
from simrel.model.plant import Plant

TIE = 1e-12
"""Times that differ by less than this share are the same instant."""

_LEVELS = np.concatenate([np.geomspace(1e-18, 0.05, 30), np.geomspace(0.1, 45, 28)])


class Duration:
    """A random duration, given by its cumulative hazard and its hazard."""

    atoms: tuple[Array, Array] | None = None
    """The values and their probabilities, if the law is discrete. It then has no density."""

    def __init__(
        self,
        cumulative: Function,
        hazard: Function,
        corners: Sequence[float] = (),
        mean: Callable[[], Answer] | None = None,
        rate: float | None = None,
    ) -> None:
        self._cumulative, self._hazard, self._mean = cumulative, hazard, mean
        self.corners = tuple(corners)
        """Times at which the density jumps or bends."""
        self.rate = rate
        """The hazard, if it is constant."""

    def cumulative_hazard(self, t: ArrayLike) -> Array:
        """Minus the logarithm of the survival function."""
        times = np.asarray(t, dtype=float)
        with np.errstate(all="ignore"):
            found = self._cumulative(np.maximum(times, 0.0).ravel()).reshape(times.shape)
        return np.where(times < 0, 0.0, found)

    def hazard(self, t: ArrayLike) -> Array:
        times = np.asarray(t, dtype=float)
        with np.errstate(all="ignore"):
            found = self._hazard(np.maximum(times, 0.0).ravel()).reshape(times.shape)
        return np.where(times < 0, 0.0, found)

    def sf(self, t: ArrayLike) -> Array:
        """P(X > t)."""
        return np.exp(-self.cumulative_hazard(t))

    def cdf(self, t: ArrayLike) -> Array:
        """P(X ≤ t)."""
        return -np.expm1(-self.cumulative_hazard(t))

    def lasts(self, t: ArrayLike) -> Array:
        """P(X ≥ t)."""
        return self.sf(t if self.atoms is None else np.asarray(t) * (1 - 3 * TIE) - 1e-300)

    def pdf(self, t: ArrayLike) -> Array:
        alive = self.sf(t)
        with np.errstate(invalid="ignore"):
            return np.where(alive == 0, 0.0, alive * self.hazard(t))

    def time_of(self, level: ArrayLike) -> Array:
        """The first time at which the cumulative hazard reaches `level`; infinite if never."""
        levels = np.asarray(level, dtype=float)
        top = 1.0
        while top < 1e100 and self.cumulative_hazard(top) < levels.max():
            top *= 4
        low, high = np.full(levels.shape, 1e-300), np.full(levels.shape, top)
        for _ in range(64):
            middle = np.sqrt(low) * np.sqrt(high)
            short = self.cumulative_hazard(middle) < levels
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return np.where(self.cumulative_hazard(high) < levels, math.inf, high)

    def quantile(self, p: ArrayLike) -> Array:
        with np.errstate(divide="ignore"):
            return self.time_of(np.maximum(-np.log1p(-np.asarray(p, dtype=float)), 1e-300))

    @cached_property
    def knots(self) -> Array:
        """Times from 0 to where e⁻⁴⁵ is left, between which the law is smooth and gentle."""
        found = self.time_of(_LEVELS)
        found = found[np.isfinite(found)]
        if not found.size:
            return np.array([0.0, 1.0])
        first = max(found[0], 1e-12 * found[min(40, found.size - 1)])
        octaves = np.geomspace(first, found[-1], int(math.log2(found[-1] / first)) + 2)
        return np.unique(np.concatenate([[0.0], found, octaves, self.corners]))

    @cached_property
    def end(self) -> float:
        """A time beyond which the law has no mass that matters; infinite if it may never end."""
        last = float(self.knots[-1])
        return math.inf if self.sf(last * (1 + 1e-9)) > 1e-19 else last

    @cached_property
    def spread(self) -> float:
        """About two standard deviations of the body of the law."""
        low, high = self.quantile([0.16, 0.84])
        return float(high - low) if math.isfinite(high) else math.inf

    @property
    def instant(self) -> bool:
        return self.atoms is not None and not self.atoms[0].any()

    @property
    def fixed(self) -> float | None:
        """The duration, if it is certain."""
        return float(self.atoms[0][0]) if self.atoms and self.atoms[0].size == 1 else None

    @cached_property
    def _tails(self) -> tuple[Array, Array, float] | None:
        if (edges := panels.with_tail(self.sf, self.knots)) is None:
            return None
        edges, parts, error = panels.settle(self.sf, edges)
        return edges, np.append(np.cumsum(parts[::-1])[::-1], 0.0), error

    @cached_property
    def mean(self) -> Answer:
        """The mean, which may be infinite."""
        if self._mean:
            return self._mean()
        if self._tails is None:
            return Answer(math.inf, 0.0)
        _, tails, error = self._tails
        return Answer(tails[0], 4 * error + 1e-11 * tails[0])

    def excess(self, x: ArrayLike) -> Array:
        """E(X − x)+, to about 1e-13 of the mean."""
        times = np.asarray(x, dtype=float)
        if self._tails is None:
            return np.full(times.shape, math.inf)
        edges, tails, _ = self._tails
        inside = np.clip(times, 0.0, edges[-1])
        after = np.minimum(np.searchsorted(edges, inside), edges.size - 1)
        rest = panels.gauss(self.sf, inside, edges[after])
        return np.asarray(tails[after] + rest + np.maximum(-times, 0))

    def expect(self, f: Function, corners: ArrayLike = ()) -> Answer:
        """E f(X) for an `f` between 0 and 1 that is smooth between `corners`."""
        if self.atoms:
            value = float(f(self.atoms[0]) @ self.atoms[1])
            return Answer(value, 1e-12 * value)
        edges = np.union1d(self.knots, corners)
        edges = edges[edges >= self.knots[1]]
        # Panels too narrow for their nodes to be told apart hold a pole of the density.
        lost = float(self.cdf(edges[0]))
        whole = panels.integrate(self.pdf, edges, 1e-10)
        missed = abs(whole.value - float(self.cdf(edges[-1])) + lost)
        found = panels.integrate(lambda t: f(t) * self.pdf(t), edges, 1e-10)
        doubt = missed if missed > 1e-12 else 0.0
        return found + Answer(lost * float(f(edges[:1])[0]), lost * 1e-3 + doubt)

    def scaled(self, factor: float) -> Duration:
        """The law of `factor` × X."""
        if factor == 1:
            return self
        if self.atoms:
            return Discrete(self.atoms[0] * factor, self.atoms[1])
        law = Duration(
            lambda t: self._cumulative(t / factor),
            lambda t: self._hazard(t / factor) / factor,
            [corner * factor for corner in self.corners],
            lambda: self.mean * factor,
            self.rate and self.rate / factor,
        )
        law.__dict__.update(knots=self.knots * factor, end=self.end * factor)
        return law

    def given(self, age: float) -> Duration:
        """The law of what is left of X at `age`."""
        if age == 0 or self.rate is not None:
            return self
        spent = float(self.cumulative_hazard(age))
        if not spent < 1e4:
            raise Declined(f"the `age` of {age:g} lies beyond the end of the unit's life")
        if self.atoms:
            left = self.atoms[0] > age * (1 + TIE)
            return Discrete(self.atoms[0][left] - age, self.atoms[1][left])
        return Duration(
            lambda t: np.maximum(self._cumulative(age + t) - spent, 0.0),
            lambda t: self._hazard(age + t),
            [corner - age for corner in self.corners if corner > age],
        )


class Discrete(Duration):
    """A duration that takes one of a few values."""

    def __init__(self, values: ArrayLike, weights: ArrayLike | None = None) -> None:
        given = np.atleast_1d(np.asarray(values, dtype=float))
        times, place = np.unique(given, return_inverse=True)
        masses = np.bincount(place, weights).astype(float)
        masses /= masses.sum()
        with np.errstate(divide="ignore"):
            levels = -np.log(np.concatenate([[1.0], np.cumsum(masses[::-1])[-2::-1], [0.0]]))
        mean = float(times @ masses)
        super().__init__(
            lambda t: levels[np.searchsorted(times, t * (1 + TIE), side="right")],
            np.zeros_like,
            list(times),
            lambda: Answer(mean, 1e-15 * mean * (times.size - 1)),
        )
        self.atoms = times, masses
        self.__dict__.update(knots=np.union1d([0.0], times), end=float(times[-1]))

    def time_of(self, level: ArrayLike) -> Array:
        times = np.asarray(self.corners)
        place = np.searchsorted(self.cumulative_hazard(times), np.asarray(level) * (1 - TIE))
        return np.asarray(times[place])


NEVER = Duration(np.zeros_like, np.zeros_like, mean=lambda: Answer(math.inf, 0.0), rate=0.0)
NEVER.__dict__.update(knots=np.array([0.0, 1.0]), end=math.inf, spread=math.inf)


def least(laws: Sequence[Duration], power: float = 1.0) -> Duration:
    """The first to end of independent continuous durations, with each hazard times `power`."""
    if len(laws) == 1 and power == 1:
        return laws[0]
    return Duration(
        lambda t: power * np.sum([law.cumulative_hazard(t) for law in laws], axis=0),
        lambda t: power * np.sum([law.hazard(t) for law in laws], axis=0),
        sorted({corner for law in laws for corner in law.corners}),
    )


def as_resolved(part: Any) -> Any:
    """A law or a job as users write it, resolved in hours; anything else as it is."""
    if not hasattr(part, "model_fields_set"):
        return part
    from simrel.scenario import resolve_job, resolve_law

    nothing = Plant((), (), 0, ())
    return resolve_law(part, nothing) if "dist" in part.tag else resolve_job(part, nothing)


def duration(law: Any) -> Duration:
    """A law in the solvers' form.

    It may be a number, a law of `simrel` as written or as resolved, or a frozen continuous
    `scipy.stats` distribution. None is a duration that never ends.
    """
    if isinstance(law, Duration):
        return law
    if law is None:
        return NEVER
    if isinstance(law := as_resolved(law), get_args(Law)):
        return _resolved(law)
    if isinstance(law, int | float | np.number) and not isinstance(law, bool):
        if not 0 <= float(law) < math.inf:
            raise SimrelError(f"a duration must be finite and at least 0, not {law}")
        return _resolved(model.Fixed(float(law)))
    if hasattr(law, "logsf") and hasattr(law, "logpdf"):
        return _frozen(law)
    raise SimrelError(f"{law!r} is not a law: give a number, a law or a frozen scipy distribution")


def _frozen(law: Any) -> Duration:
    low, high = law.support()
    if not low >= 0:
        raise SimrelError("a duration cannot be negative, but the distribution has mass below 0")

    def mean() -> Answer:
        value = float(law.mean())
        return Answer(value, 1e-8 * value) if value < math.inf else Answer(math.inf, 0.0)

    return Duration(*hazards.frozen(law), [x for x in (low, high) if 0 < x < math.inf], mean)


@lru_cache(maxsize=512)
def _resolved(law: Law) -> Duration:
    def mean() -> Answer:
        return Answer(law.mean, 1e-14 * law.mean if law.mean < math.inf else 0.0)

    if (rate := model.constant_rate(law)) is not None:
        if rate == 0:
            return NEVER
        return Duration(
            lambda t: rate * t,
            lambda t: np.full_like(t, rate),
            mean=lambda: Answer(1 / rate, 1e-15 / rate),
            rate=rate,
        )
    match law:
        case model.Fixed(value):
            return Discrete(value)
        case model.Empirical(values):
            return Discrete(values)
        case model.Weibull(shape, scale):
            return Duration(*hazards.weibull(shape, scale), mean=mean)
        case model.Gamma(shape, scale):
            return Duration(*hazards.gamma(shape, scale), mean=mean)
        case model.Lognormal(mu, sigma):
            return Duration(*hazards.lognormal(mu, sigma), mean=mean)
        case model.Normal(mu, sigma):
            exact = mean if special.ndtr(mu / sigma) > 0.01 else None
            return Duration(*hazards.normal(mu, sigma), mean=exact)
        case model.Uniform(low, high) | model.Triangular(low, _, high) if low == high:
            return Discrete(low)
        case model.Uniform(low, high):
            return Duration(*hazards.uniform(low, high), (low, high), mean)
        case model.Triangular(low, mode, high):
            return Duration(*hazards.triangular(low, mode, high), (low, mode, high), mean)
        case model.HazardTable(times, rates):
            return Duration(hazards.table(times, rates), law.hazard, times)
        case model.HazardFormula():
            return Duration(hazards.Integral(law.hazard), law.hazard)
    return _frozen(law.frozen())


def sf(law: Any, t: ArrayLike) -> Array:
    return duration(law).sf(t)


def cdf(law: Any, t: ArrayLike) -> Array:
    return duration(law).cdf(t)


def pdf(law: Any, t: ArrayLike) -> Array:
    return duration(law).pdf(t)


def hazard(law: Any, t: ArrayLike) -> Array:
    return duration(law).hazard(t)


def cumulative_hazard(law: Any, t: ArrayLike) -> Array:
    return duration(law).cumulative_hazard(t)


def quantile(law: Any, p: ArrayLike) -> Array:
    return duration(law).quantile(p)


def excess(law: Any, x: ArrayLike) -> Array:
    return duration(law).excess(x)


def mean(law: Any) -> Answer:
    return duration(law).mean
