"""Integrals and Laplace transforms by Gauss–Legendre panels that follow a law.

Solvers work everything out twice, at each of `ORDERS`, and take the gap as the error.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike, NDArray

from simrel.analytic.answer import Answer
from simrel.analytic.assumptions import require
from simrel.analytic.laplace import Complex
from simrel.analytic.laws import Duration
from simrel.analytic.refine import check_time

Vector = NDArray[np.float64]
Function = Callable[[Vector], Vector]

ORDERS = (16, 12)
ACCURACY = 1e-11
"""The relative error that is allowed for rounding, in the laws' functions and in sums."""
MAX_PANELS = 4000
_TOLERANCE = 1e-10
_WAVY = 16


@cache
def gauss(order: int) -> tuple[Vector, Vector, Vector]:
    """Nodes and weights on [−1, 1], and the map from values there to Legendre coefficients."""
    nodes, weights = legendre.leggauss(order)
    degrees = np.arange(order) + 0.5
    return nodes, weights, degrees[:, None] * legendre.legvander(nodes, order - 1).T * weights


class Panels:
    """A rule for ∫ density(x) f(x) dx, given f at `x`. The density is 1 unless it is set."""

    def __init__(self, edges: Vector, order: int) -> None:
        nodes, weights, self._expand = gauss(order)
        self.edges, self.order = edges, order
        self._half = np.diff(edges)[:, None] / 2
        self.x: Vector = (edges[:-1, None] + self._half * (nodes + 1)).ravel()
        self.density: Vector = np.ones(len(self.x))
        self._weights: Vector = (self._half * weights).ravel()

    @property
    def masses(self) -> Vector:
        return self._weights * self.density

    def each(self) -> Vector:
        """The integral of the density over each panel."""
        return np.asarray(self.masses.reshape(-1, self.order).sum(axis=1))

    def running(self) -> Vector:
        """The integral of the density up to each of `x`."""
        primitives = legendre.legint(self._expand, lbnd=-1)
        within = legendre.legvander(gauss(self.order)[0], self.order) @ primitives
        before = np.append(0.0, np.cumsum(self.each())[:-1])[:, None]
        inside = self._half * (self.density.reshape(-1, self.order) @ within.T)
        return np.asarray(np.maximum(before + inside, 0).ravel())

    def weights(self, s: Complex) -> Complex:
        """For each s, the weights of ∫ exp(−sx) density(x) f(x) dx.

        Each panel's polynomial is transformed exactly, as by Filon, so the panels need not follow
        the waves of exp(−sx).
        """
        # On the first panels, which may be most of them, a short power series is enough.
        largest = max(float(np.abs(s).max()), 1e-300)
        first = int(np.searchsorted(self.edges[1:], 0.5 / largest))
        split, powers = first * self.order, np.arange(1, 16)
        series = np.cumprod(-s[:, None] / largest / powers, axis=1)
        rising = np.cumprod(np.broadcast_to(self.x[:split] * largest, (15, split)), axis=0)
        rising[rising < 1e-30] = 0
        early = (1 + series @ rising) * self._weights[:split]
        return np.asarray(np.hstack([early, self._filon(s, first)]) * self.density)

    def _filon(self, s: Complex, first: int) -> Complex:
        half = self._half[first:].T
        z, factors = s[:, None] * half, np.exp(-s[:, None] * self.edges[first:-1]) * half
        weights = np.zeros((*z.shape, self.order), dtype=complex)
        live, size = np.abs(factors) > 1e-150 * half, np.abs(z)
        nodes, plain, _ = gauss(self.order)
        flat = live & (size <= 0.5)
        weights[flat] = np.exp(-z[flat, None] * (nodes + 1)) * plain
        gentle = live & ~flat & (size <= _WAVY)
        nodes, plain, _ = gauss(2 * _WAVY)
        spread = plain[:, None] * legendre.legvander(nodes, self.order - 1) @ self._expand
        weights[gentle] = np.exp(-z[gentle, None] * (nodes + 1)) @ spread
        wavy = live & (size > _WAVY)
        far, z = np.exp(-2 * z[wavy]), z[wavy]
        moments = [(1 - far) / z, ((1 - far) / z - 1 - far) / z]
        for degree in range(1, self.order - 1):
            moments.append(moments[-2] + (2 * degree + 1) / z * moments[-1])
        weights[wavy] = np.transpose(moments) @ self._expand
        return np.asarray((weights * factors[..., None]).reshape(len(s), -1))


class Atoms:
    """The same rule for a law with a finite list of values."""

    def __init__(self, x: Vector, masses: Vector) -> None:
        self.x, self.masses = x, masses

    def weights(self, s: Complex) -> Complex:
        return np.asarray(np.exp(-s[:, None] * self.x) * self.masses)


Rule = Panels | Atoms


def transform(rule: Rule, s: Complex, values: Vector) -> Complex:
    """The rule's Laplace transform of each column of `values`, with a row for each s."""
    weights = rule.weights(s)
    parts = np.concatenate([weights.real, weights.imag]) @ values
    return np.asarray(parts[: len(s)] + 1j * parts[len(s) :])


def rule_of(law: Duration, edges: Vector, order: int) -> Rule:
    """A rule for means over the law."""
    return Atoms(*law.atoms) if law.atoms else with_density(Panels(edges, order), law.pdf, law.cdf)


def with_density(panels: Panels, pdf: Function, cdf: Function) -> Panels:
    """Set the density. Beside a pole, no polynomial holds a panel's mass, so it is put right."""
    panels.density = np.nan_to_num(pdf(panels.x), posinf=0.0)
    found, true = panels.each(), np.diff(cdf(panels.edges))
    off = (np.abs(found - true) > 1e-13 + 1e-9 * true) & (found > 0)
    panels.density *= np.where(off, true / np.where(off, found, 1), 1).repeat(panels.order)
    return panels


def tabulated(density: Function, edges: Vector) -> Function:
    """A density that is cheap to call millions of times, from polynomials for its logarithm.

    Where they do not match it to 12 digits, and outside the edges, the density itself is called.
    """
    edges = edges[edges > 0]
    edges = np.append(np.geomspace(edges[:-1], edges[1:], 17)[:-1].T, edges[-1])
    middle, half = (edges[1:] + edges[:-1]) / 2, np.maximum(np.diff(edges) / 2, 1e-300)
    nodes, _, expand = gauss(9)
    with np.errstate(all="ignore"):
        logs = np.log(density(middle[:, None] + half[:, None] * nodes))
        smooth = np.abs(logs @ expand[-2:].T).sum(axis=1) < 1e-12
        powers = np.linalg.inv(np.vander(nodes)) @ np.where(smooth, logs.T - logs[:, 4], 0)
    powers[-1] += np.where(smooth, logs[:, 4], 0)

    def lookup(x: Vector) -> Vector:
        panel = np.clip(np.searchsorted(edges, x) - 1, 0, len(middle) - 1)
        place = np.clip((x - middle[panel]) / half[panel], -1, 1)
        found = np.zeros(x.shape)
        for row in powers:
            found = found * place + row[panel]
        found = np.exp(found)
        direct = ~smooth[panel] | (x <= edges[0]) | (x > edges[-1])
        found[direct] = density(x[direct])
        return found

    return lookup


def reach(law: Duration, what: str) -> tuple[float, float]:
    """The times below and above which nothing in the law matters, even to a rare event."""
    if law.atoms:
        return law.end * 1e-6, law.end
    middle = float(law.quantile(0.5))
    require(math.isfinite(middle), f"{what} may never end")
    last = 2 * middle
    while (tail := float(law.sf(last))) > 1e-80 and last < 1e30 * middle:
        last *= 2
    require(tail * last < 1e-13 * middle, f"{what} has an infinite mean, or too heavy a tail")
    near = middle * 0.25 ** np.arange(10, 200)
    first = near[min(int((law.cdf(near) > 1e-15).sum()), len(near) - 1)]
    return float(first), last


def cut(law: Duration, last: float) -> Duration:
    """The law, not looked at beyond `last`: a formula is dear to integrate far out."""
    if law.atoms:
        return law
    return Duration(
        lambda t: np.where(t > last, np.inf, law.cumulative_hazard(np.minimum(t, last))),
        lambda t: law.hazard(np.minimum(t, last)),
        law.corners,
    )


def landmarks(law: Duration, what: str) -> Vector:
    """Edges over the law's reach, at its corners and at most a factor of 4 apart."""
    first, last = reach(law, what)
    return merged(law.corners, quantiles(law), ladder(first, last), end=last)


def quantiles(law: Duration) -> Vector:
    """Points through the body and both tails, which keep a narrow peak from being missed."""
    return law.time_of([1e-15, 1e-9, 1e-4, 0.05, 0.7, 3, 9, 20, 35])


def ladder(first: float, last: float, ratio: float = 4.0) -> Vector:
    """Points that fall from `last` by a constant ratio, to `first` or below."""
    if not 0 < first <= last:
        return np.zeros(0)
    rungs = math.ceil((math.log(last) - math.log(first)) / math.log(ratio))
    return np.asarray(last * (1 / ratio) ** np.arange(rungs + 1))


def merged(*marks: ArrayLike, end: float) -> Vector:
    """Sorted edges from 0 to `end`, with those that differ only by rounding taken as one."""
    edges = np.unique(np.concatenate([[0.0, end], *(np.ravel(mark) for mark in marks)]))
    edges = edges[(edges >= 0) & (edges <= end)]
    keep = np.append(np.diff(edges) > 1e-14 * edges[1:], True)
    return np.asarray(edges[keep])


def adapt(function: Function, edges: Vector, most: int = MAX_PANELS) -> Vector:
    """Halve panels until polynomials match each column of the function, beside its integral."""
    require(len(edges) <= most, "the laws have too many corners to integrate")
    nodes, weights, expand = gauss(ORDERS[-1])
    left, right = edges[:-1], edges[1:]
    found, settled = [edges], np.zeros(1)
    for _ in range(60):
        check_time()
        half = (right - left) / 2
        x = left[:, None] + half[:, None] * (nodes + 1)
        values = np.nan_to_num(function(x.ravel()), posinf=0.0).reshape(*x.shape, -1)
        parts = half[:, None] * (weights @ np.abs(values))
        misfits = half[:, None] * np.abs(expand[-2:] @ values).sum(axis=1)
        allowed = _TOLERANCE * (settled + parts.sum(axis=0)) + 1e-100
        rough = (misfits > allowed).any(axis=1) & (half > 1e-13 * right)
        if not rough.any() or sum(map(len, found)) + rough.sum() > most:
            break
        settled = settled + parts[~rough].sum(axis=0)
        found.append(middle := (left + half)[rough])
        left, right = np.append(left[rough], middle), np.append(middle, right[rough])
    return np.unique(np.concatenate(found))


def integrate(function: Function, edges: Vector) -> list[Answer]:
    """The integral of each column of a function that is nowhere negative."""
    edges = adapt(function, edges)
    rules = [Panels(edges, order) for order in ORDERS]
    fine, rough = (rule.masses @ function(rule.x).reshape(len(rule.x), -1) for rule in rules)
    return [compared(one, other) for one, other in zip(fine, rough, strict=True)]


def compared(fine: float, rough: float, scale: float = 0.0) -> Answer:
    """A number from two rules. `scale` is the size of any terms that cancelled in it."""
    require(math.isfinite(fine + rough), "the integrals leave the range of floating point")
    return Answer(fine, 10 * abs(fine - rough) + ACCURACY * (abs(fine) + scale))
