"""Quantile functions as tables of polynomials, so that a draw by inversion needs no logarithm.

The probability of the nearer tail picks a cell by its exponent and its top four mantissa bits, so
cells shrink towards both tails, where quantiles bend most.
"""

import struct
from collections.abc import Callable
from functools import cache

import numpy as np

from simrel.native import Floats, compiled_as, rule

Table = tuple[float, ...]
"""Six coefficients for each cell, lower and upper tail in turn, from the median outwards."""

OCTAVES = 14
LEAST = 2.0 ** -(OCTAVES + 1)
"""The smallest tail probability in a table."""
TOLERANCE = 5e-11
"""The relative error allowed where a cell is checked: half of what is promised everywhere."""

_CELL = 48
_IN_CELL = 2**_CELL - 1
_BELOW_HALF = 0x3FE0000000000000 - 1
_ANGLES = np.pi * np.arange(13) / 12
_POINTS = (1 - np.cos(_ANGLES)) / 2
"""Chebyshev's nodes, at odd places, between the points where the error of their fit peaks."""


def _bits(x: float) -> int:
    return int.from_bytes(struct.pack("<d", x), "little")


@compiled_as(_bits)
def _compiled_bits(x: float) -> int:
    return np.float64(x).view(np.int64)  # type: ignore[return-value]


@rule(inline=True)
def look_up(table: tuple[float, ...], u: float) -> float:
    """The quantile at `u`, or -1 where the table does not hold it."""
    depth = _BELOW_HALF - _bits(min(u, 1.0 - u))
    i = 6 * (2 * (depth >> _CELL) + (u > 0.5))
    if i >= len(table):
        return -1.0
    x = float(depth & _IN_CELL)
    square = x * x
    high = table[i + 2] + x * table[i + 3] + square * (table[i + 4] + x * table[i + 5])
    return table[i] + x * table[i + 1] + square * high


@cache
def tail_probabilities() -> Floats:
    """Where `tabulate` needs the quantiles of each tail."""
    depth = (np.arange(16 * OCTAVES)[:, None] << _CELL) + (_POINTS * _IN_CELL).astype(np.int64)
    return np.asarray(_BELOW_HALF - depth).view(np.float64)


def tabulate(lower: Floats, upper: Floats) -> Table:
    """Fit the quantiles at `tail_probabilities`. A cell that fails its check is left out."""
    exact = np.stack([lower, upper], axis=1).reshape(-1, _POINTS.size)
    powers = np.vander(_POINTS, 6, increasing=True)
    with np.errstate(all="ignore"):
        first = exact[:, :1]
        fitted = np.einsum("ij,kj->ik", exact[:, 1::2] - first, np.linalg.inv(powers[1::2]))
        fitted[:, :1] += first
        errors = np.abs(np.einsum("ij,kj->ik", fitted, powers) / exact - 1)
        good = ((errors < TOLERANCE) & (exact > 1e-200)).all(axis=1)
    fitted /= float(_IN_CELL) ** np.arange(6)
    fitted[~good] = [-1, 0, 0, 0, 0, 0]
    return tuple(fitted.ravel().tolist())


def invert_density(density: Callable[[Floats], Floats], start: float, end: float) -> Floats:
    """Quantiles at `tail_probabilities` in one tail of a smooth density, known up to a factor.

    `start` cuts off the probability `LEAST`, and `end` is the median.
    """
    nodes, weights = _gauss()

    def mass(left: Floats, width: Floats) -> Floats:
        parts = (w * density(left + x * width) for x, w in zip(nodes, weights, strict=True))
        return np.asarray(sum(parts) * width)

    grid = start + (end - start) * (1 - np.cos(np.linspace(0, np.pi, 1000))) / 2
    masses = np.concatenate([[0.0], np.cumsum(mass(grid[:-1], np.diff(grid)))])
    factor = masses[-1] / (0.5 - LEAST)
    wanted = tail_probabilities()
    place = np.interp(np.log(wanted), np.log(LEAST + masses / factor), np.arange(grid.size))
    cell = np.minimum(place.astype(int), grid.size - 2)
    left, rest = grid[cell], (wanted - LEAST) * factor - masses[cell]
    width = (place - cell) * (grid[cell + 1] - left)
    for _ in range(2):
        width -= (mass(left, width) - rest) / density(left + width)
    return np.asarray(left + width)


def _gauss() -> tuple[Floats, Floats]:
    """Gauss's three-point rule on [0, 1]."""
    return 0.5 + np.sqrt(0.15) * np.array([-1, 0, 1]), np.array([5, 8, 5]) / 18


@cache
def exponential_table() -> Table:
    return tabulate(-np.log1p(-tail_probabilities()), -np.log(tail_probabilities()))
