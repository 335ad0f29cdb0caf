"""Laws as resolved: one form each, in plain numbers of the model's time unit."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simrel.model import formula


def _stats() -> Any:
    import scipy.stats  # takes about a second, so only when it is needed

    return scipy.stats


@dataclass(frozen=True)
class Fixed:
    value: float

    @property
    def mean(self) -> float:
        return self.value


@dataclass(frozen=True)
class Empirical:
    """Each of `values` (sorted) is equally likely."""

    values: tuple[float, ...]

    @property
    def mean(self) -> float:
        return math.fsum(self.values) / len(self.values)


@dataclass(frozen=True)
class Exponential:
    mean: float

    def frozen(self) -> Any:
        return _stats().expon(scale=self.mean)


@dataclass(frozen=True)
class Weibull:
    shape: float
    scale: float

    @property
    def mean(self) -> float:
        return self.scale * math.gamma(1 + 1 / self.shape) if self.shape > 0.006 else math.inf

    def frozen(self) -> Any:
        return _stats().weibull_min(self.shape, scale=self.scale)


@dataclass(frozen=True)
class Gamma:
    shape: float
    scale: float

    @property
    def mean(self) -> float:
        return self.shape * self.scale

    def frozen(self) -> Any:
        return _stats().gamma(self.shape, scale=self.scale)


@dataclass(frozen=True)
class Lognormal:
    mu: float
    sigma: float

    @property
    def mean(self) -> float:
        power = self.mu + self.sigma * self.sigma / 2
        return math.exp(power) if power < 709 else math.inf

    def frozen(self) -> Any:
        return _stats().lognorm(self.sigma, scale=math.exp(self.mu))


@dataclass(frozen=True)
class Normal:
    """A normal law cut off at 0; `mu` and `sigma` are its mean and deviation before the cut."""

    mu: float
    sigma: float

    @property
    def mean(self) -> float:
        z = self.mu / self.sigma
        kept = math.erfc(-z / math.sqrt(2)) / 2
        return self.mu + self.sigma * math.exp(-z * z / 2) / math.sqrt(2 * math.pi) / kept

    def frozen(self) -> Any:
        return _stats().truncnorm(-self.mu / self.sigma, math.inf, self.mu, self.sigma)


@dataclass(frozen=True)
class Uniform:
    low: float
    high: float

    @property
    def mean(self) -> float:
        return (self.low + self.high) / 2

    def frozen(self) -> Any:
        return _stats().uniform(self.low, self.high - self.low)


@dataclass(frozen=True)
class Triangular:
    low: float
    mode: float
    high: float

    @property
    def mean(self) -> float:
        return (self.low + self.mode + self.high) / 3

    def frozen(self) -> Any:
        width = self.high - self.low
        return _stats().triang((self.mode - self.low) / width, self.low, width)


@dataclass(frozen=True)
class Scipy:
    """A continuous `scipy.stats` distribution that has no mass below 0."""

    name: str
    parameters: tuple[tuple[str, float], ...]

    @cached_property
    def mean(self) -> float:
        mean = float(self.frozen().mean())
        return math.inf if math.isnan(mean) else mean

    def frozen(self) -> Any:
        return getattr(_stats(), self.name)(**dict(self.parameters))


class _Hazard:
    def hazard(self, t: ArrayLike) -> NDArray[np.float64]:
        raise NotImplementedError

    @cached_property
    def mean(self) -> float:
        """The mean to about four digits, for scales and summaries.

        Infinite if the duration may never end; NaN if the hazard turns negative before it must.
        """
        edges = np.concatenate([[0.0], np.geomspace(1e-30, 1e30, 240_001)])
        rates = self.hazard((edges[1:] + edges[:-1]) / 2)
        widths = np.diff(edges)
        with np.errstate(all="ignore"):
            gains = np.where(rates >= 0, rates * widths, np.nan)
            total = np.cumsum(gains)
            parts = widths * np.exp(gains / 2 - total)
        if (over := np.flatnonzero(total > 200)).size:
            return float(parts[: over[0]].sum())
        if (bad := np.flatnonzero(np.isnan(total))).size:
            return float(parts[: bad[0]].sum()) if total[max(bad[0] - 1, 0)] > 20 else math.nan
        return float(parts.sum()) if parts[-4000:].sum() < 1e-4 * parts.sum() else math.inf


@dataclass(frozen=True)
class HazardTable(_Hazard):
    """A hazard that is linear between points, from time 0, and flat after the last."""

    times: tuple[float, ...]
    rates: tuple[float, ...]

    def hazard(self, t: ArrayLike) -> NDArray[np.float64]:
        return np.asarray(np.interp(np.asarray(t, dtype=float), self.times, self.rates))


@dataclass(frozen=True)
class HazardFormula(_Hazard):
    text: str

    def hazard(self, t: ArrayLike) -> NDArray[np.float64]:
        return formula.evaluate(self.text, t)


Continuous = Exponential | Weibull | Gamma | Lognormal | Normal | Uniform | Triangular | Scipy
"""The laws with a `frozen()` twin in `scipy.stats`."""

Law = Fixed | Empirical | Continuous | HazardTable | HazardFormula

INSTANT = Fixed(0.0)


def constant_rate(law: Law) -> float | None:
    """The law's hazard if it is exponential, however it was written; else None."""
    match law:
        case Exponential(mean) | Weibull(1.0, mean) | Gamma(1.0, mean):
            return 1 / mean
        case HazardTable(_, rates) if len(set(rates)) == 1:
            return rates[0]
    return None
