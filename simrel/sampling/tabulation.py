"""A law from scipy as a hazard in polynomial pieces, which compiled code runs with no callback.

The hazard comes from the density alone, since many of scipy's survival functions and quantiles lose
their digits in the tails. The result is then checked against the distribution function.
"""

import math
import time
import warnings
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simrel.model.distributions import Scipy
from simrel.model.errors import SimrelError
from simrel.native import Floats
from simrel.sampling import quantiles
from simrel.sampling.curves import curve, curve_span
from simrel.sampling.fitting import NARROWEST, ORDER, TINY, Pieces, fit, integral, value
from simrel.sampling.laws import CURVE, FOREVER, Sampler

AGREEMENT = 1e-8
"""How far the table's distribution function may be from scipy's own."""
PATIENCE = 20.0
"""Seconds of processor time that scipy may take over one law."""
_DEEP = 400.0
"""Past this cumulative hazard, the hazard comes from the logarithm of the density."""
_DEEPEST = 1e6
_UNSEEN = 1e-16
"""No fresh draw falls in a tail with less probability than this."""


class _Refused(Exception):
    pass


class _Frozen:
    """A frozen distribution's functions, called in batches so that a slow one can be stopped."""

    def __init__(self, frozen: Any) -> None:
        self._deadline = time.thread_time() + PATIENCE
        self._batch = 8
        low, self.high = map(float, frozen.support())
        self.low = max(low, 0.0)  # it may be just below, by rounding
        self.pdf, self.logpdf, self.cdf, self.sf, self.ppf = (
            partial(self._call, getattr(frozen, name))
            for name in ("pdf", "logpdf", "cdf", "sf", "ppf")
        )

    def _call(self, function: Any, points: ArrayLike) -> Floats:
        values, done = np.array(points, float).ravel(), 0
        while done < values.size:
            start, part = time.thread_time(), values[done : done + self._batch]
            if start > self._deadline:
                raise _Refused(f"it takes more than {PATIENCE:g} s to tabulate")
            part[:] = function(part)
            done += part.size
            quick = time.thread_time() - start < 0.02
            self._batch = min(4 * self._batch, 4096) if quick else max(self._batch // 2, 8)
        return values.reshape(np.shape(points))


def scipy_sampler(law: Scipy) -> Sampler:
    parameters = dict(law.parameters)
    scale = float(parameters.pop("scale", 1.0))
    if "loc" in parameters:
        parameters["loc"] /= scale
    standard = _standard(Scipy(law.name, tuple(parameters.items())))
    end = standard.end * scale
    fault = f"scipy's {law.name} has no accurate hazard from about t = {end:.6g}"
    return replace(standard, scale=scale, end=end, fault=fault)


@lru_cache(maxsize=128)
def _standard(law: Scipy) -> Sampler:
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return _tabulate(_Frozen(law.frozen()))
    except (_Refused, ArithmeticError, ValueError, RuntimeError) as error:
        raise SimrelError(
            f"scipy's {law.name} cannot be drawn from accurately with these parameters: {error}. "
            "Give it as a built-in law, a hazard table or empirical values"
        ) from None


def _tabulate(frozen: _Frozen) -> Sampler:
    low, high = frozen.low, frozen.high
    knots = _first_knots(frozen, low, high)
    density, survival, head = _density(frozen, knots)
    edges, rates, _ = _hazard(density, survival)
    if high == math.inf:
        further, more = _deep_tail(frozen, np.append(edges[-1], knots[knots > edges[-1]]))
        edges, rates = np.append(edges, further[1:]), np.vstack([rates, more])
    start = np.zeros((2, ORDER))
    start[1, 0] = -math.log1p(-head) / (edges[0] - low)
    edges, rates = np.append([0.0, low], edges), np.vstack([start, rates])
    hazards = curve(edges[int(low == 0) :], rates[int(low == 0) :], guided=True)
    bounded = edges[-1] > high * (1 - 1e-10)
    end = high if bounded else float(edges[-1]) if edges[-1] < FOREVER else math.inf
    if not bounded and end < math.inf and not hazards.totals[-1] > -math.log(_UNSEEN):
        raise _Refused(f"its density fails at {end:.6g} times its scale")
    tails = quantiles.tail_probabilities()
    span = np.vectorize(lambda gain: curve_span(hazards, 0.0, float(gain)))
    table = quantiles.tabulate(span(-np.log1p(-tails)), span(-np.log(tails)))
    return Sampler(CURVE, table=table, curve=hazards, end=end, bounded=bool(bounded))


def _first_knots(frozen: _Frozen, low: float, high: float) -> Floats:
    """Knots that close in on both ends of the support, and spread out from the middle."""
    quartile, median, upper = map(float, frozen.ppf([0.25, 0.5, 0.75]))
    if not low <= quartile <= median <= upper <= high:
        raise _Refused("its quartiles are not numbers in order")
    steps = 2.0 ** np.arange(-996, 997)
    spread = (upper - quartile) * 2.0 ** np.arange(-2, 30)
    knots = np.concatenate([low + steps, high - steps, median - spread, median + spread])
    first, last = max(low * (1 + NARROWEST), 1e-300), min(high * (1 - NARROWEST), 1e300)
    knots = np.unique(np.append(knots[(knots > first) & (knots < last)], [first, last]))
    return np.asarray(knots[np.append(True, np.diff(knots) > NARROWEST / 2 * knots[1:])])


def _density(frozen: _Frozen, knots: Floats) -> tuple[Pieces, Floats, float]:
    """The density, the survival at its knots, and the probability before the first knot."""
    heights = frozen.pdf(knots)
    held = np.flatnonzero((heights * np.minimum(knots - frozen.low, 1) > TINY) & (heights < np.inf))
    if held.size < 2:
        raise _Refused("its density is nowhere a positive number")
    first = max(held[0] - 1, 0) if heights[held[0] - 1] < np.inf else held[0]
    density = fit(frozen.pdf, knots[first : held[-1] + 2], 2e-11)
    masses = integral(density.terms) * np.diff(density.knots)
    # A density that turns rough far out in its tail is cut off there.
    beyond = np.cumsum(masses[::-1])[::-1]
    if (lost := np.flatnonzero((density.misses > 0) & (beyond < _UNSEEN))).size:
        density, masses = density.head(lost[0]), masses[: lost[0]]
    body, widths = density.knots, np.diff(density.knots)
    if not (doubts := density.misses * widths).sum() < 1e-12:
        raise _Refused(f"its density is too rough at {body[np.argmax(doubts)]:.6g} times its scale")
    # Beside a pole, time itself has too few digits for quadrature.
    if (close := (widths < 1e-4 * body[1:]) & (masses > 1e-13)).any():
        exact = frozen.cdf(body[1:][close]) - frozen.cdf(body[:-1][close])
        masses[close] = np.where(abs(exact - masses[close]) > 1e-14, exact, masses[close])
    head = float(frozen.cdf(body[0])) if first == held[0] else 0.0
    survival = np.append(np.cumsum(masses[::-1])[::-1], 0.0) + _beyond(
        frozen, body[-1], frozen.high
    )
    _check(frozen, body, survival, head)
    return density, survival, head


def _hazard(density: Pieces, survival: Floats) -> Pieces:
    body, widths, means = density.knots, np.diff(density.knots), integral(density.terms)

    def hazard(t: Floats) -> Floats:
        cell = np.clip(np.searchsorted(body, t, side="right") - 1, 0, widths.size - 1)
        terms, share = density.terms[cell], (t - body[cell]) / widths[cell]
        rest = np.nan_to_num(integral(terms, share) / means[cell])
        left = survival[cell + 1] + (survival[cell] - survival[cell + 1]) * rest
        return np.asarray(np.maximum(value(terms, share), 0) / left)

    pieces = fit(hazard, body[: np.count_nonzero(survival > math.exp(-_DEEP))], 1e-10)
    if (rough := np.flatnonzero(pieces.misses)).size:
        pieces = pieces.head(rough[0])
    # Cells too narrow for quadrature must gain just what the survival function loses.
    edges, rates, _ = pieces
    left, known = np.interp(edges, body, survival), np.isin(edges, body)
    wanted, gains = np.log(left[:-1] / left[1:]), integral(rates) * np.diff(edges)
    close = known[:-1] & known[1:] & (np.diff(edges) < 1e-4 * edges[1:])
    close &= (abs(wanted - gains) > 1e-13) & (gains > 0)
    rates[close] *= (wanted / gains)[close, None]
    return pieces


def _beyond(frozen: _Frozen, t: float, high: float) -> float:
    """The probability past the last knot."""
    if high == math.inf:
        mass = float(frozen.pdf(t) / _far_hazard(frozen, np.array([t]))[0])
        return mass if mass > 0 else 0.0
    if (mass := float(frozen.sf(t))) > 1e-12:
        return mass
    near, far = frozen.pdf([t, 2 * t - high])  # a power of the distance to the end
    mass = float(near * (high - t) / (1 + np.log2(far / near)))
    return mass if mass > 0 else 0.0


def _far_hazard(frozen: _Frozen, t: Floats) -> Floats:
    """The hazard far out, by Gauss-Laguerre quadrature of the density in the logarithm of time."""
    nodes, weights = np.polynomial.laguerre.laggauss(12)
    here = frozen.logpdf(t)
    decay = (here - frozen.logpdf(t * math.exp(1e-7))) / 1e-7 - 1
    steps = nodes / decay[..., None]
    logs = frozen.logpdf(t[..., None] * np.exp(steps)) - here[..., None] + steps + nodes
    return np.asarray(decay / t / (np.exp(logs) * weights).sum(axis=-1))


def _deep_tail(frozen: _Frozen, knots: Floats) -> tuple[Floats, Floats]:
    """The hazard where survival underflows, for as far as scipy's log density stays smooth."""
    sound = (frozen.logpdf(knots) > -_DEEPEST) & (_far_hazard(frozen, knots) > 0)
    knots = knots[np.logical_and.accumulate(sound & (knots < 2 * FOREVER))]
    if knots.size < 2:
        return knots, np.empty((0, ORDER))
    pieces = fit(partial(_far_hazard, frozen), knots, 2e-9, patience=8)
    rough = np.flatnonzero(pieces.misses)
    return (pieces.head(rough[0]) if rough.size else pieces)[:2]


def _check(frozen: _Frozen, knots: Floats, survival: Floats, head: float) -> None:
    chosen = np.searchsorted(-survival, -np.linspace(0.999, 0.001, 21)).clip(0, knots.size - 1)
    gaps = np.append(frozen.cdf(knots[chosen]) + survival[chosen], head + survival[0]) - 1
    if not (gap := float(abs(gaps).max())) < AGREEMENT:
        raise _Refused(f"its density and its distribution function disagree by {gap:.1g}")
