"""Adaptive Gauss quadrature on many panels at once."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike, NDArray

from simrel.analytic.answer import Answer, Declined

Array = NDArray[np.float64]
Function = Callable[[Array], Array]

MOST_PANELS = 200_000
_GAUSS = legendre.leggauss(8)
_LEGENDRE = legendre.Legendre.basis(8)
_ENDS_IN = np.concatenate([[-1.0], _LEGENDRE.deriv().roots().real, [1.0]])
_LOBATTO = (_ENDS_IN, 2 / (72 * _LEGENDRE(_ENDS_IN) ** 2))


def gauss(f: Function, low: Array, high: Array, rule: tuple[Array, Array] = _GAUSS) -> Array:
    """The integral of `f` over each panel, by one rule."""
    half = (high - low) / 2
    nodes = (low + half)[..., None] + half[..., None] * rule[0]
    with np.errstate(all="ignore"):
        return np.where(half > 0, f(nodes.ravel()).reshape(nodes.shape) @ rule[1] * half, 0.0)


def settle(f: Function, edges: ArrayLike, tolerance: float = 1e-13) -> tuple[Array, Array, float]:
    """Halve panels until two rules agree. Returns the edges, each panel's integral and the error.

    The second rule has nodes at the panel's ends, so a corner close to an end is not missed.
    """
    points = np.unique(np.asarray(edges, dtype=float))
    low, high = points[:-1], points[1:]
    starts, parts, error, floor = [points[:0]], [points[:0]], 0.0, None
    for depth in range(48):
        if not low.size:
            break
        if low.size > MOST_PANELS:
            raise Declined("a law varies too quickly to be integrated over so long a time")
        middle = (low + high) / 2
        left, right = gauss(f, low, middle), gauss(f, middle, high)
        both = left + right
        with np.errstate(invalid="ignore"):
            gap = np.abs(both - gauss(f, low, high, _LOBATTO))
        gap = np.where((low == 0) & ~np.isfinite(gap), 0.0, gap)
        if floor is None:  # small beside all that comes before the panel
            floor = tolerance * 1e-2 * np.nancumsum(np.abs(both))
        done = (gap <= tolerance * np.abs(both) + floor + 1e-300) | (depth == 47)
        done |= ~np.isfinite(left) & ~np.isfinite(right)
        starts += [low[done], middle[done]]
        parts += [left[done], right[done]]
        error += float(np.nansum(gap[done]))
        low, high = np.append(low[~done], middle[~done]), np.append(middle[~done], high[~done])
        floor = np.tile(floor[~done], 2)
    begin = np.concatenate(starts)
    order = np.argsort(begin)
    return np.append(begin[order], points[-1]), np.concatenate(parts)[order], error


def integrate(f: Function, edges: ArrayLike, tolerance: float = 1e-12) -> Answer:
    """The integral of `f` from the least of `edges` to the greatest."""
    _, parts, error = settle(f, edges, tolerance)
    return Answer(parts.sum(), 4 * error + 1e-12 * np.abs(parts).sum())


def with_tail(f: Function, edges: Array) -> Array | None:
    """`edges` carried on until the rest of a falling `f` is negligible; None if it never is."""
    size = float(gauss(f, edges[:-1], edges[1:]).sum())
    end = max(float(edges[-1]), 1e-300)
    tail = []
    while not end * float(f(np.array([end]))[0]) <= 1e-16 * size:
        tail += [2 * end, 4 * end, 8 * end, 16 * end]
        if (end := 16 * end) > 1e120:
            return None
    return np.append(edges, tail)
