"""Fits a function with polynomial pieces, halving each cell until its piece is accurate."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from simrel.native import Floats

ORDER = 8
NARROWEST = 1e-14
"""The least width of a cell, relative to its place. Corners and poles end up inside such cells."""
TINY = 1e-280
"""Values below this are close to underflow, and count as noise."""

_CHEBYSHEV = (1 - np.cos(np.pi * (np.arange(2 * ORDER + 1) + 0.5) / (2 * ORDER + 1))) / 2
_POINTS = np.append(_CHEBYSHEV, [1e-7, 1 - 1e-7])
"""A cell is fitted at every other Chebyshev node, and checked at all, and close to its ends."""
_FITTED = slice(1, 2 * ORDER, 2)


class Pieces(NamedTuple):
    knots: Floats
    terms: Floats
    """For each cell, a polynomial in the share of the cell that has passed, lowest power first."""
    misses: Floats
    """For each cell, 0; or its error, if the function is too rough there to be fitted."""

    def head(self, cells: int) -> "Pieces":
        return Pieces(self.knots[: cells + 1], self.terms[:cells], self.misses[:cells])


def value(terms: Floats, x: Floats) -> Floats:
    return np.asarray(np.polynomial.polynomial.polyval(x, np.moveaxis(terms, -1, 0), tensor=False))


def integral(terms: Floats, start: Floats | float = 0.0) -> Floats:
    """Each polynomial's integral from `start` to 1."""
    terms = terms / np.arange(1, ORDER + 1)
    return np.asarray(terms.sum(axis=-1) - start * value(terms, np.asarray(start)))


def fit(
    function: Callable[[Floats], Floats], knots: Floats, tolerance: float, patience: int = 256
) -> Pieces:
    """Pieces within a relative `tolerance` of a function that is not negative.

    A first cell is given up when more than `patience` of its parts need halving at once.
    """
    inverse = np.linalg.inv(np.vander(_POINTS[_FITTED], ORDER, increasing=True))
    start, end, parent = knots[:-1], knots[1:], np.arange(knots.size - 1)
    found: list[tuple[Floats, Floats, Floats]] = []
    while start.size:
        width = end - start
        values = function(start[:, None] + width[:, None] * _POINTS)
        narrow = width < 2 * NARROWEST * end
        values = np.where(narrow[:, None] & ~np.isfinite(values), 0.0, values)
        level = values[:, ORDER : ORDER + 1]
        terms = np.einsum("ij,kj->ik", values[:, _FITTED] - level, inverse)
        terms[:, :1] += level
        error = np.fmin(abs(value(terms[:, None], _POINTS) - values).max(axis=1), np.inf)
        # Rounding the time moves a value by this much, whatever the fit.
        noise = 2e-15 * np.ptp(values, axis=1) * (end / width)
        good = narrow | (error < tolerance * values.min(axis=1) + noise + TINY)
        rough = ~good & (np.bincount(parent, ~good)[parent] > patience)
        flat = narrow | rough | (values.max(axis=1) < 1e3 * TINY)
        terms[flat] = 0
        terms[flat, 0] = np.nan_to_num(values[flat].mean(axis=1), posinf=0.0)
        done = good | rough
        misses = np.where(rough, np.fmax(error, np.ptp(values, axis=1)), 0.0)
        found.append((start[done], terms[done], misses[done]))
        middle, parent = (start + end)[~done] / 2, np.tile(parent[~done], 2)
        start, end = np.append(start[~done], middle), np.append(middle, end[~done])
    starts, terms, misses = map(np.concatenate, zip(*found, strict=True))
    order = np.argsort(starts)
    return Pieces(np.append(starts[order], knots[-1]), terms[order], misses[order])
