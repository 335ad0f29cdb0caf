"""The cumulative hazard and the hazard of each family of laws, for times from 0.

A hazard is never taken as density over survival where those underflow.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from simrel.analytic import panels
from simrel.analytic.panels import Array, Function

Pair = tuple[Function, Function]


def _level(cdf: Array, sf: Array) -> Array:
    """Minus log survival, from whichever of the two probabilities has the digits."""
    return np.where(cdf < 0.5, -np.log1p(-cdf), -np.log(sf))


def _normal_hazard(z: Array) -> Array:
    return np.asarray(math.sqrt(2 / math.pi) / special.erfcx(z / math.sqrt(2)))


def weibull(shape: float, scale: float) -> Pair:
    return lambda t: (t / scale) ** shape, lambda t: shape / scale * (t / scale) ** (shape - 1)


def gamma(shape: float, scale: float) -> Pair:
    def log_density(x: Array) -> Array:
        return np.asarray(special.xlogy(shape - 1, x) - x - special.gammaln(shape))

    def far_hazard(x: Array) -> Array:
        """Legendre's continued fraction for the incomplete gamma function."""
        rest = np.zeros_like(x)
        for k in range(40, 0, -1):
            rest = k * (k - shape) / (x + 2 * k + 1 - shape - rest)
        return (x + 1 - shape - rest) / x

    def cumulative(t: Array) -> Array:
        x = t / scale
        early = x < shape
        found = np.empty_like(x)
        found[early] = -np.log1p(-special.gammainc(shape, x[early]))
        found[~early] = -np.log(special.gammaincc(shape, x[~early]))
        if (far := (found > 500) & np.isfinite(x)).any():
            found[far] = np.log(far_hazard(x[far])) - log_density(x[far])
        return found

    def hazard(t: Array) -> Array:
        x, level = t / scale, cumulative(t)
        found = np.exp(log_density(x) + level)
        if (far := level > 500).any():
            found[far] = far_hazard(x[far])
        return found / scale

    return cumulative, hazard


def lognormal(mu: float, sigma: float) -> Pair:
    return (
        lambda t: -special.log_ndtr((mu - np.log(t)) / sigma),
        lambda t: np.where(t > 0, _normal_hazard((np.log(t) - mu) / sigma) / (sigma * t), 0.0),
    )


def normal(mu: float, sigma: float) -> Pair:
    def hazard(t: Array) -> Array:
        return _normal_hazard((t - mu) / sigma) / sigma

    def cumulative(t: Array) -> Array:
        found = special.log_ndtr(mu / sigma) - special.log_ndtr((mu - t) / sigma)
        near = t < 1e-2 * sigma  # where that difference cancels
        found[near] = panels.gauss(hazard, 0 * t[near], t[near])
        return np.asarray(found)

    return cumulative, hazard


def uniform(low: float, high: float) -> Pair:
    def cumulative(t: Array) -> Array:
        x = np.clip(t, low, high)
        return _level((x - low) / (high - low), (high - x) / (high - low))

    return cumulative, lambda t: np.where(t < low, 0.0, 1 / np.maximum(high - t, 0.0))


def triangular(low: float, mode: float, high: float) -> Pair:
    rise, fall = (high - low) * (mode - low), (high - low) * (high - mode)

    def cumulative(t: Array) -> Array:
        x = np.clip(t, low, high)
        before = (x - low) ** 2 / rise
        after = (mode - low) / (high - low) + (x - mode) * (2 * high - x - mode) / fall
        found = np.where(x < mode, -np.log1p(-before), _level(after, (high - x) ** 2 / fall))
        return np.where(t >= high, math.inf, found)

    def hazard(t: Array) -> Array:
        rising = 2 * (t - low) / (rise - (t - low) ** 2)
        return np.where(t < low, 0.0, np.where(t < mode, rising, 2 / np.maximum(high - t, 0.0)))

    return cumulative, hazard


def frozen(law: Any) -> Pair:
    """The pair for a frozen `scipy.stats` distribution."""

    def cumulative(t: Array) -> Array:
        found = -np.log1p(-law.cdf(t))
        late = ~(found < 0.7)
        found[late] = -law.logsf(t[late])
        return np.asarray(found)

    def hazard(t: Array) -> Array:
        level = cumulative(t)
        return np.where(np.isinf(level), math.inf, np.exp(law.logpdf(t) + level))

    return cumulative, hazard


def table(times: Sequence[float], rates: Sequence[float]) -> Function:
    """The integral of a hazard that is linear between points and flat after the last."""
    x, y = np.array(times), np.array(rates)
    sums = np.append(0.0, np.cumsum(np.diff(x) * (y[1:] + y[:-1]) / 2))

    def cumulative(t: Array) -> Array:
        row = np.searchsorted(x, t, side="right") - 1
        return np.asarray(sums[row] + (t - x[row]) * (y[row] + np.interp(t, x, y)) / 2)

    return cumulative


class Integral:
    """The integral from 0 of any hazard, worked out as far as it is asked for.

    It is NaN from where the hazard is negative or has no value, unless the life is over by then.
    """

    def __init__(self, hazard: Function) -> None:
        self._hazard = hazard
        self._table = np.zeros(1), np.zeros(1)

    def _rate(self, t: Array) -> Array:
        rate = self._hazard(t)
        return np.where(rate > -1e-15, np.maximum(rate, 0.0), math.nan)

    def __call__(self, t: Array) -> Array:
        edges, sums = self._table
        needed = float(t[np.isfinite(t)].max(initial=1e-30))
        if needed > edges[-1]:
            start = max(float(edges[-1]), 2.0**-900)
            # Eight panels to the octave at ordinary times, so that a short peak is seen.
            powers = np.arange(round(8 * math.log2(start)), 8 * math.log2(needed) + 1)
            powers = powers[(powers > -240) | (powers % 8 == 0)]
            more, parts, _ = panels.settle(self._rate, np.append(edges[-1], 2 ** (powers / 8)))
            edges, sums = np.append(edges, more[1:]), np.append(sums, sums[-1] + np.cumsum(parts))
            self._table = edges, sums
        row = np.searchsorted(edges, t, side="right") - 1
        found = sums[row] + panels.gauss(self._rate, edges[row], t)
        return np.where(np.isnan(found) & (np.nanmax(sums) > 45), math.inf, found)
