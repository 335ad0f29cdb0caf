"""A law from scipy as a hazard in polynomial pieces, which compiled code runs with no callback.

The hazard comes from the density alone, since many of scipy's survival functions and quantiles lose
their digits in the tails. The result is then checked against the distribution function.
"""

import math
import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from simrel.model.distributions import Scipy
from simrel.model.errors import SimrelError
from simrel.native import Floats
from simrel.sampling import quantiles
from simrel.sampling.curves import curve, curve_span
from simrel.sampling.laws import CURVE, Sampler

AGREEMENT = 1e-8
"""How far the table's distribution function may be from scipy's own."""
_ORDER = 8
_POINTS = (1 - np.cos(np.pi * (np.arange(2 * _ORDER + 1) + 0.5) / (2 * _ORDER + 1))) / 2
"""Where a cell is sampled: fitted at the odd places, and checked at all."""
_TOLERANCE = 2e-11
_MAX_CELLS = 60_000
_NARROWEST = 1e-14
_TINY = 1e-280
_DEEP = 400.0
"""Past this cumulative hazard, the hazard comes from the logarithm of the density."""
_DEEPEST = 1e6


class _Inaccurate(Exception):
    pass


@lru_cache(maxsize=128)
def scipy_sampler(law: Scipy) -> Sampler:
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            made = _tabulate(law.frozen())
    except (_Inaccurate, ArithmeticError, ValueError, RuntimeError) as error:
        raise SimrelError(
            f"scipy's {law.name} is not accurate enough to draw from with these parameters: "
            f"{error}. Give it as a built-in law, a hazard table or empirical values"
        ) from None
    made.fault = f"scipy's {law.name} has no accurate hazard from about t = {made.end:.6g}"
    return made


def _tabulate(frozen: Any) -> Sampler:
    low, high = map(float, frozen.support())
    knots = _first_knots(frozen, low, high)
    logs = frozen.logpdf(knots) + np.log(knots - low)
    held = np.flatnonzero((logs > math.log(_TINY)) & (logs - np.log(knots - low) > math.log(_TINY)))
    if not held.size:
        raise _Inaccurate("its density is nowhere a positive number")
    body = knots[max(held[0] - 1, 0) : held[-1] + 2]
    body, density = _fit(frozen.pdf, body, _TOLERANCE, _TINY)
    masses = _integral(density, 0.0) * np.diff(body)
    # Beside a pole, time itself has too few digits for quadrature.
    if (rough := (np.diff(body) < 1e-4 * body[1:]) & (masses > 1e-13)).any():
        exact = frozen.cdf(body[1:][rough]) - frozen.cdf(body[:-1][rough])
        masses[rough] = np.where(abs(exact - masses[rough]) > 1e-14, exact, masses[rough])
    head = float(frozen.cdf(body[0])) if held[0] == 0 else 0.0
    tail = _beyond(frozen, body[-1], high)
    survival = np.append(np.cumsum(masses[::-1])[::-1], 0.0) + tail
    _check(frozen, body, survival, head)

    def hazard(t: Floats) -> Floats:
        cell = np.clip(np.searchsorted(body, t, side="right") - 1, 0, masses.size - 1)
        share = (t - body[cell]) / np.diff(body)[cell]
        rest = _integral(density[cell], share) / _integral(density, 0.0)[cell]
        left = survival[cell + 1] + masses[cell] * np.nan_to_num(rest)
        return np.asarray(np.maximum(_value(density[cell], share), 0) / left)

    edges = body[: np.count_nonzero(survival > math.exp(-_DEEP))]
    edges, rates = _fit(hazard, edges, 5 * _TOLERANCE, _TINY)
    _match(edges, rates, body, survival)
    if high == math.inf and edges[-1] < 1e300 and held[-1] < knots.size - 1:
        further, more = _deep_tail(frozen, np.append(edges[-1], knots[knots > edges[-1]]))
        edges, rates = np.append(edges, further[1:]), np.vstack([rates, more])
    start = np.zeros((2, _ORDER))
    start[1, 0] = -math.log1p(-head) / (edges[0] - low)
    edges, rates = np.append([0.0, low], edges), np.vstack([start, rates])
    hazards = curve(edges[int(low == 0) :], rates[int(low == 0) :], guided=True)
    tails = quantiles.tail_probabilities()
    span = np.vectorize(lambda gain: curve_span(hazards, 0.0, float(gain)))
    table = quantiles.tabulate(span(-np.log1p(-tails)), span(-np.log(tails)))
    end = high if high < math.inf else float(edges[-1]) if edges[-1] < 1e299 else math.inf
    if end < math.inf == high and hazards.totals[-1] < 40:
        raise _Inaccurate(f"its density fails at t = {end:.6g}")
    return Sampler(CURVE, table=table, curve=hazards, end=end, bounded=high < math.inf)


def _first_knots(frozen: Any, low: float, high: float) -> Floats:
    """Knots that close in on both ends of the support, and spread out from the middle."""
    quartile, median, upper = map(float, frozen.ppf([0.25, 0.5, 0.75]))
    if not low <= quartile <= median <= upper <= high:
        raise _Inaccurate("its quartiles are not numbers in order")
    steps = 2.0 ** np.arange(-996, 997)
    spread = (upper - quartile) * 2.0 ** np.arange(-2, 30)
    knots = np.concatenate([low + steps, high - steps, median - spread, median + spread])
    first, last = max(low * (1 + _NARROWEST), 1e-300), min(high * (1 - _NARROWEST), 1e300)
    knots = np.unique(np.append(knots[(knots > first) & (knots < last)], [first, last]))
    return knots[np.append(True, np.diff(knots) > _NARROWEST / 2 * knots[1:])]


def _value(terms: Floats, x: Floats) -> Floats:
    return np.asarray(np.polynomial.polynomial.polyval(x, np.moveaxis(terms, -1, 0), tensor=False))


def _integral(terms: Floats, start: Floats | float) -> Floats:
    """Each polynomial's integral from `start` to 1."""
    terms = terms / np.arange(1, _ORDER + 1)
    return np.asarray(terms.sum(axis=-1) - start * _value(terms, np.asarray(start)))


def _fit(
    function: Callable[[Floats], Floats], knots: Floats, tolerance: float, tiny: float
) -> tuple[Floats, Floats]:
    """Halve cells until a polynomial in each matches the function; the knots and polynomials."""
    inverse = np.linalg.inv(np.vander(_POINTS[1::2], _ORDER, increasing=True))
    start, end, starts, fits = knots[:-1], knots[1:], [], []
    for _ in range(200):
        if start.size + sum(map(len, starts)) > _MAX_CELLS:
            break
        width = (end - start)[:, None]
        # The very ends are checked too, or a corner close to one would go unseen.
        points = np.append(_POINTS, [1e-7, 1 - 1e-7])
        values = np.nan_to_num(function(start[:, None] + width * points), posinf=0.0)
        level = values[:, _ORDER : _ORDER + 1]
        terms = np.einsum("ij,kj->ik", values[:, 1 : 2 * _ORDER : 2] - level, inverse)
        terms[:, :1] += level
        error = abs(_value(terms[:, None], points) - values).max(axis=1)
        # Rounding the time moves a value by this much, whatever the fit.
        noise = 2e-15 * np.ptp(values, axis=1) * end / width[:, 0]
        allowed = tolerance * values.min(axis=1) + noise + tiny
        narrow = width[:, 0] < 2 * _NARROWEST * end
        done = (error <= allowed) | narrow
        flat = narrow | (values.max(axis=1) < 1e3 * tiny)
        terms[flat] = 0
        terms[flat, 0] = values[flat].mean(axis=1)
        starts.append(start[done])
        fits.append(terms[done])
        if done.all():
            order = np.argsort(found := np.concatenate(starts))
            return np.append(found[order], knots[-1]), np.concatenate(fits)[order]
        middle = (start + end)[~done] / 2
        start, end = np.append(start[~done], middle), np.append(middle, end[~done])
    raise _Inaccurate(f"its density is too rough to tabulate near t = {np.median(start):.6g}")


def _match(edges: Floats, rates: Floats, body: Floats, survival: Floats) -> None:
    """Make cells that are too narrow for quadrature gain just what the survival function loses."""
    left = np.interp(edges, body, survival)
    wanted = np.log(left[:-1] / left[1:])
    gains = _integral(rates, 0.0) * np.diff(edges)
    known = np.isin(edges, body)
    rough = known[:-1] & known[1:] & (np.diff(edges) < 1e-4 * edges[1:])
    rough &= (abs(wanted - gains) > 1e-13) & (gains > 0)
    rates[rough] *= (wanted / gains)[rough, None]


def _beyond(frozen: Any, t: float, high: float) -> float:
    """The probability past the last knot."""
    if high == math.inf:
        mass = float(frozen.pdf(t) / _far_hazard(frozen, np.array([t]))[0])
        return mass if mass > 0 else 0.0
    if (mass := float(frozen.sf(t))) > 1e-12:
        return mass
    near, far = frozen.pdf([t, 2 * t - high])  # a power of the distance to the end
    mass = float(near * (high - t) / (1 + np.log2(far / near)))
    return mass if mass > 0 else 0.0


def _far_hazard(frozen: Any, t: Floats) -> Floats:
    """The hazard far out, by Gauss-Laguerre quadrature of the density in the logarithm of time."""
    nodes, weights = np.polynomial.laguerre.laggauss(12)  # type: ignore[no-untyped-call]
    here = frozen.logpdf(t)
    decay = (here - frozen.logpdf(t * math.exp(1e-7))) / 1e-7 - 1
    steps = nodes / decay[..., None]
    logs = frozen.logpdf(t[..., None] * np.exp(steps)) - here[..., None] + steps + nodes
    return np.asarray(decay / t / (np.exp(logs) * weights).sum(axis=-1))


def _deep_tail(frozen: Any, knots: Floats) -> tuple[Floats, Floats]:
    """The hazard where survival underflows, for as far as scipy's log density stays smooth."""
    edges, rates = knots[:1], np.empty((0, _ORDER))
    logs = frozen.logpdf(knots)
    sound = np.logical_and.accumulate((logs > -_DEEPEST) & (_far_hazard(frozen, knots) > 1e-305))
    for depth in (600, 1e4, _DEEPEST):
        part = knots[sound & (knots >= edges[-1]) & (logs + np.log(knots) > -depth)]
        if part.size > 1:
            try:
                part, more = _fit(lambda t: _far_hazard(frozen, t), part, 2e-9, 0.0)
            except _Inaccurate:
                break
            edges, rates = np.append(edges, part[1:]), np.vstack([rates, more])
    return edges, rates


def _check(frozen: Any, knots: Floats, survival: Floats, head: float) -> None:
    chosen = np.searchsorted(-survival, -np.linspace(0.999, 0.001, 21)).clip(0, knots.size - 1)
    gaps = np.append(frozen.cdf(knots[chosen]) + survival[chosen], head + survival[0]) - 1
    if not (gap := float(abs(gaps).max())) < AGREEMENT:
        raise _Inaccurate(f"its density and its distribution function disagree by {gap:.1g}")
