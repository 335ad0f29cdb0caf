"""Radau IIA collocation for y′ = source(t) − loss(t) y, on all the steps of a mesh at once.

The method is L-stable and stiffly accurate: where the loss is 10⁴³ it gives source / loss.
"""

from __future__ import annotations

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg.lapack import dtbtrs

from simrel.analytic.quadrature import Vector

STAGES = 8

_ROOTS = np.sort(legendre.legroots([0] * (STAGES - 1) + [-1, 1]).real)
_EXPAND = np.linalg.inv(legendre.legvander(_ROOTS, STAGES - 1))
_INTEGRALS = legendre.legvander(_ROOTS, STAGES) @ legendre.legint(_EXPAND, lbnd=-1) / 2

NODES = (_ROOTS + 1) / 2
WEIGHTS = _INTEGRALS[-1]
SLOPES = np.linalg.inv(_INTEGRALS)
"""Turns the gains since a step's start into slopes at its nodes, for a step of length 1."""
AT_START = (legendre.legvander(-1.0, STAGES - 1) @ _EXPAND)[0]
"""Extrapolates values at the nodes to the step's start."""


def nodes(left: Vector, right: Vector) -> Vector:
    """A row of times for each step. The last lies just inside it, in case of a jump."""
    times = left[:, None] + (right - left)[:, None] * NODES
    times[:, -1] = np.nextafter(right, 0)
    return np.asarray(times)


class Decay:
    """The equation for one loss. Losses and sources are given times the step's length."""

    def __init__(self, loss: Vector) -> None:
        self.inverse = np.linalg.inv(SLOPES + loss[:, :, None] * np.eye(STAGES))
        self.carried = self.inverse @ SLOPES.sum(axis=1)
        self._band = np.asfortranarray([np.ones(len(loss)), np.roll(-self.carried[:, -1], -1)])

    def steps(self, source: Vector, starts: Vector) -> Vector:
        """y at the nodes, when each step has its own starting value."""
        return np.asarray(self._forced(source) + self.carried * starts[:, None])

    def solve(self, source: Vector, start: float) -> Vector:
        """y at the nodes, when each step starts where the last one ended."""
        forced = self._forced(source)
        gains = forced[:, -1:].copy()
        gains[0] += self.carried[0, -1] * start
        ends = dtbtrs(self._band, gains, uplo="L", diag="U")[0]
        return np.asarray(forced + self.carried * np.append(start, ends[:-1])[:, None])

    def _forced(self, source: Vector) -> Vector:
        return np.asarray(np.einsum("pij,pj->pi", self.inverse, source))
