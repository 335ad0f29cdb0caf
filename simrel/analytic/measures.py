"""Measures on time: the laws of events, and expected counts of them.

A measure has exact atoms and a continuous part. That part lies on a grid, each mass shared between
its two neighbouring points, so that means are kept even for durations far below the step. A law
itself, and a law moved by atoms, is still read exactly. The rest is in error by O(step²).
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from simrel.analytic import atoms as exact
from simrel.analytic.answer import Declined
from simrel.analytic.atoms import Atoms, convolve
from simrel.analytic.laws import NEVER, TIE, Duration
from simrel.analytic.panels import Array, Function
from simrel.analytic.refine import TooLarge, check_time

MOST_STEPS = 2**19
TOO_LONG = "the time asked for is too long beside the spread of the laws; try `at: long_run`"


@dataclass(frozen=True)
class Grid:
    """Points `step` apart from 0 to a little beyond `span`."""

    span: float
    step: float

    @staticmethod
    def over(span: float, level: int, finest: float, period: float | None = None) -> Grid:
        """A grid that resolves `finest` at level 0, and has points at the multiples of `period`."""
        if span / finest > MOST_STEPS / 8:
            raise Declined(TOO_LONG)
        steps = math.ceil(min(max(4 * span / finest, 256), MOST_STEPS / 8))
        step = span / steps
        if period and step <= period <= span:
            step = period / math.ceil(period / step)
        if span / step * 2**level > 2 * MOST_STEPS or steps * 2**level > MOST_STEPS:
            raise TooLarge(TOO_LONG)
        return Grid(span, step / 2**level)

    @property
    def size(self) -> int:
        return int(self.span / self.step) + 4

    @cached_property
    def points(self) -> Array:
        return np.arange(self.size, dtype=float) * self.step

    def share_out(self, times: Array, masses: Array) -> Array:
        """Each mass shared between the two points around its time."""
        places = np.clip(times / self.step, 0, self.size)
        below = places.astype(int)
        upper = masses * (places - below)
        both = np.bincount(below, masses - upper, self.size + 2)
        both += np.bincount(below + 1, upper, self.size + 2)
        return both[: self.size].astype(float)


def subdivided(edges: Array, parts: int) -> Array:
    inner = edges[:-1, None] + np.diff(edges)[:, None] * (np.arange(parts) / parts)
    return np.append(inner, edges[-1])


class Contest:
    """Where a continuous `law` ends, if it ends before an independent `rival`."""

    def __init__(self, law: Duration, rival: Duration, parts: int, points: Array) -> None:
        self.law, self.rival = law, rival
        end = min(points[-1], law.end, rival.end)
        knots = law.knots if rival is NEVER else np.union1d(law.knots, rival.knots)
        knots = np.append(knots[knots < end], end)
        self.edges = np.union1d(subdivided(knots, parts), points[points < end])
        self.masses, self.places = self._between(self.edges[:-1], self.edges[1:])

    def _between(self, low: Array, high: Array) -> tuple[Array, Array]:
        """The mass in each interval and its mean place, by Simpson's rule."""
        times = np.stack([low, (low + high) / 2, high])
        start, middle, end = self.law.cumulative_hazard(times)
        with np.errstate(all="ignore"):
            alive = np.exp(-start)
            whole = np.where(alive == 0, 0.0, -alive * np.expm1(start - end))
            early = np.where(alive == 0, 0.0, -alive * np.expm1(start - middle))
            place = (5 - 4 * np.where(whole > 0, early / whole, 0.5)) / 6
            if self.rival.atoms:
                whole = whole * self.rival.sf(times[1])
            elif self.rival is not NEVER:
                a, b, c = self.rival.sf(times)
                whole = (early * (a + b) + (whole - early) * (b + c)) * 2 / 3 - whole * (a + c) / 6
                place = np.clip(place + np.where(b > 0, (c - a) / (12 * b), 0.0), 0, 1)
        return whole, low + place * (high - low)

    def cdf(self, t: Array) -> Array:
        if self.rival is NEVER:
            return self.law.cdf(t)
        inside = np.clip(t, 0.0, self.edges[-1])
        row = np.searchsorted(self.edges, inside, side="right") - 1
        rest, _ = self._between(self.edges[row], inside)
        return np.asarray(np.append(0.0, np.cumsum(self.masses))[row] + rest)


class Measure:
    """A signed measure on a grid. `+`, `-` and scaling by `*` are plain; `@` is convolution."""

    def __init__(
        self,
        grid: Grid,
        atoms: Atoms = exact.NONE,
        lattice: Array | None = None,
        reader: Function | None = None,
    ) -> None:
        self.grid, self.atoms = grid, atoms
        self.lattice = np.zeros(grid.size) if lattice is None else lattice
        self.continuous = lattice is not None
        self._reader = reader

    @staticmethod
    def start(grid: Grid) -> Measure:
        """One event at time 0."""
        return Measure(grid, exact.START)

    @staticmethod
    def of(law: Duration, grid: Grid, rival: Duration = NEVER, wins_ties: bool = True) -> Measure:
        """The law; with a `rival`, only where it ends first."""
        if law is NEVER or (rival.instant and not law.atoms):
            return Measure(grid)
        if law.atoms:
            times, masses = law.atoms
            weights = rival.lasts(times) if wins_ties else rival.sf(times)
            return Measure(grid, Atoms.merged(times, masses * weights, grid.span))
        contest = Contest(law, rival, min(grid.size // 256 + 1, 128), grid.points)
        return Measure(
            grid, exact.NONE, grid.share_out(contest.places, contest.masses), contest.cdf
        )

    @staticmethod
    def from_cells(grid: Grid, cells: Array) -> Measure:
        """The measure that has these masses between neighbouring points."""
        sums, points = np.append(0.0, np.cumsum(cells)), grid.points[: cells.size + 1]
        lattice = grid.share_out(points[:-1] + grid.step / 2, cells)
        return Measure(grid, exact.NONE, lattice, lambda t: np.interp(t, points, sums))

    def smooth(self, t: Array) -> Array:
        """The continuous part's mass in [0, t]."""
        if not self.continuous:
            return np.zeros_like(t)
        if self._reader:
            return self._reader(t)
        sums = np.cumsum(self.lattice) - self.lattice / 2
        sums[0] = 0.0
        return np.asarray(np.interp(t, self.grid.points, sums))

    def cdf(self, t: ArrayLike) -> Array:
        """The mass in [0, t]."""
        times = np.atleast_1d(np.asarray(t, dtype=float))
        return self.atoms.cdf(times) + self.smooth(times)

    def at(self, t: float) -> float:
        return float(self.cdf(t)[0])

    def integral(self, t: ArrayLike) -> Array:
        """The integral of `cdf` from 0."""
        times = np.atleast_1d(np.asarray(t, dtype=float))
        areas = np.append(0.0, np.cumsum(np.cumsum(self.lattice))[:-1]) * self.grid.step
        return np.asarray(self.atoms.integral(times) + np.interp(times, self.grid.points, areas))

    @property
    def mass(self) -> float:
        """About how much there is on the whole grid, signs apart."""
        return float(np.abs(self.lattice).sum() + np.abs(self.atoms.masses).sum())

    @property
    def noise(self) -> float:
        """A bound on what rounding in the transforms does to `cdf`."""
        return self.mass * (2e-13 + 1e-15 * self.mass)

    def on_grid(self) -> Array:
        """All of the measure as masses at the grid's points."""
        return self.lattice + self.grid.share_out(self.atoms.times, self.atoms.masses)

    def plain(self) -> Measure:
        """The same, read from the grid alone: lighter to keep in a long sum."""
        return Measure(self.grid, self.atoms, self.lattice if self.continuous else None)

    def __add__(self, other: Measure) -> Measure:
        atoms = self.atoms.plus(other.atoms)
        if not (self.continuous and other.continuous):
            one = self if self.continuous else other
            return Measure(self.grid, atoms, one.lattice if one.continuous else None, one._reader)
        lattice = self.lattice + other.lattice
        if self._reader or other._reader:
            return Measure(self.grid, atoms, lattice, lambda t: self.smooth(t) + other.smooth(t))
        return Measure(self.grid, atoms, lattice)

    def __mul__(self, factor: float) -> Measure:
        if factor == 0:
            return Measure(self.grid)
        atoms = Atoms(self.atoms.times, self.atoms.masses * factor)
        if not self.continuous:
            return Measure(self.grid, atoms)
        reader = (lambda t: factor * self.smooth(t)) if self._reader else None
        return Measure(self.grid, atoms, self.lattice * factor, reader)

    def __sub__(self, other: Measure) -> Measure:
        return self + other * -1.0

    def __matmul__(self, other: Measure) -> Measure:
        check_time()
        grid = self.grid
        found = Measure(grid, self.atoms.then(other.atoms, grid.span))
        found += self._moved(other.atoms) + other._moved(self.atoms)
        if self.continuous and other.continuous:
            found += Measure(grid, exact.NONE, convolve(self.lattice, other.lattice, grid.size))
        return found

    def _moved(self, by: Atoms) -> Measure:
        """The continuous part, convolved with atoms."""
        grid = self.grid
        if not (by and self.continuous):
            return Measure(grid)
        if len(by) == 1 and by.times[0] == 0 and by.masses[0] == 1:
            return Measure(grid, exact.NONE, self.lattice, self._reader)
        lattice = convolve(grid.share_out(by.times, by.masses), self.lattice, grid.size)

        def reader(t: Array) -> Array:
            if t.size * len(by) > 1_000_000:
                return Measure(grid, exact.NONE, lattice).smooth(t)
            lags = t[:, None] - by.times
            lags[lags < TIE * t[:, None]] = 0.0
            return np.asarray(self.smooth(lags.ravel()).reshape(lags.shape) @ by.masses)

        return Measure(grid, exact.NONE, lattice, reader)

    def renewals(self) -> Measure:
        """δ + m + m∗m + …: when cycles of this law start, the first at time 0."""
        grid = self.grid
        jumps = self.atoms.renewals(grid.span)
        if not self.continuous:
            return Measure(grid, jumps)
        once = self._moved(jumps).lattice
        more = convolve(convolve(once, once, grid.size), exact.renewals(once), grid.size)
        later = Measure(grid, exact.NONE, more)._moved(jumps)
        return Measure(grid, jumps) + self._moved(jumps.then(jumps, grid.span)) + later

    def power(self, count: int) -> Measure:
        """The convolution of `count` copies."""
        found, square = Measure.start(self.grid), self
        while count:
            if count % 2:
                found = found @ square
            if count := count // 2:
                square = square @ square
        return found

    def until(self, x: float) -> Measure:
        """The part in [0, x]."""
        grid = self.grid
        if x >= grid.points[-1]:
            return self
        atoms = Atoms.merged(self.atoms.times, self.atoms.masses, x)
        if not self.continuous or x == 0:
            return Measure(grid, atoms)
        whole = int(x / grid.step + 1e-6)
        lattice = np.where(np.arange(grid.size) < whole, self.lattice, 0.0)
        rest = self.smooth(np.array([x])) - lattice.sum()
        lattice += grid.share_out(np.array([(max(whole - 0.5, 0) * grid.step + x) / 2]), rest)
        return Measure(grid, atoms, lattice, lambda t: self.smooth(np.minimum(t, x)))

    def before(self, law: Duration) -> Measure:
        """The part that comes no later than an independent `law`."""
        if law.atoms:
            parts = (self.until(x) * p for x, p in zip(*law.atoms, strict=True))
            if law.atoms[0].size <= 16:
                return sum(parts, Measure(self.grid))
            return sum((part.plain() for part in parts), Measure(self.grid))
        atoms = Atoms(self.atoms.times, self.atoms.masses * law.sf(self.atoms.times))
        lattice = self.lattice * law.sf(self.grid.points) if self.continuous else None
        return Measure(self.grid, atoms, lattice)
