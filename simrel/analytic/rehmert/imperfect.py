"""Repairs that leave a unit some of its age (Rehmert 2000, section 2.4).

Counts are for instant repair. In the long run a repair may take time, in which no age is gained.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse, special

from simrel.analytic.answer import ONE, Answer, Declined
from simrel.analytic.assumptions import require
from simrel.analytic.laws import Duration, least
from simrel.analytic.measures import TOO_LONG, Grid, Measure
from simrel.analytic.panels import Array, Function
from simrel.analytic.process import Cycle, Flows, Process, Work, finite, rounded
from simrel.analytic.refine import TooLarge, check_time, converge
from simrel.analytic.renewal.cycles import Renewal

_TIMED = "an imperfect `repair` that takes time has no formula for this measure"


class Imperfect(Process):
    def __init__(self, life: Duration, repair: Work) -> None:
        self.life = life
        self.repair: Work = repair
        self.always_up = repair.instant

    def _failures(self, grid: Grid) -> Measure:
        raise NotImplementedError

    def _flows(self, grid: Grid) -> Flows:
        require(self.always_up, _TIMED)
        return self.repair.flows(self._failures(grid))[0]

    def _area(self, name: str, at: float, share: bool = False) -> Answer:
        require(self.always_up, _TIMED)
        return Answer(0.0, 0.0)

    def _mean_cycle(self) -> Cycle:
        return Cycle(self._mean_life()).plus(self.repair.cycle(ONE))

    def _mean_life(self) -> Answer:
        """The mean running time between failures in the steady state."""
        raise Declined("the unit's age grows without end, so there is no steady state")

    def first_down_time(self) -> Answer:
        self.mttf()
        return self.repair.mean


class Minimal(Imperfect):
    """The failures are a Poisson process whose mean is the cumulative hazard."""

    def _level(self, t: Any) -> Array:
        require(self.always_up, _TIMED)
        level = self.life.cumulative_hazard(t)
        require(
            not np.isinf(level).any(), "minimal repairs at the end of a bounded life never stop"
        )
        return level

    def _failures(self, grid: Grid) -> Measure:
        def level(t: Array) -> Array:
            return self._level(np.minimum(t, grid.span))

        lattice = Measure.from_cells(grid, np.diff(level(grid.points))).lattice
        return Measure(grid, lattice=lattice, reader=level)

    def _total(self, name: str, at: float, share: bool = False) -> Answer:
        count = rounded(float(self._level(at)), 1e-11)
        return count * {"failures": 1.0, "outages": 1.0, "fees": self.repair.cost}.get(name, 0.0)

    def _gain(self, at: float, window: float) -> Answer:
        require(at < math.inf, "the unit's age grows without end, so there is no steady state")
        return self._total("failures", at + window) - self._total("failures", at)

    def reliability(self, at: float, window: float | None = None) -> Answer:
        if window is None:
            return super().reliability(at)
        gain = self._gain(at, window)
        return rounded(math.exp(-gain.value), 2 * gain.error + 1e-15)

    def _window(self, at: float, window: float) -> Answer:
        gain = self._gain(at, window)
        return Answer(-math.expm1(-gain.value), gain.error)

    def _count(self, at: float, n: int) -> Answer:
        mean = float(self._level(at))
        log = special.xlogy(n, mean) - mean - special.gammaln(n + 1)
        return rounded(math.exp(log), 1e-11 * (1 + n + mean))

    def _capped(self, at: float, cap: int) -> Answer:
        mean = float(self._level(at))
        below = mean * special.gammaincc(cap - 1, mean) if cap > 1 else 0.0
        return rounded(below + cap * special.gammainc(cap, mean) if cap else 0.0, 1e-10)


class Marched(Imperfect):
    """Solved step by step, at a cost that grows with the square of the steps."""

    def grid(self, span: float, level: int) -> Grid:
        span = span or self.finest
        return Grid(span, span / (math.ceil(max(32, 4 * span / self.finest)) * 2**level))

    @staticmethod
    def _steps(grid: Grid) -> int:
        if grid.size > 17_000:
            raise TooLarge(TOO_LONG)
        return grid.size - 1

    def _risk(self, ages: Array, more: Any) -> Array:
        """The probability of failing within `more`, from each of `ages`."""
        spent = self.life.cumulative_hazard(ages)
        with np.errstate(invalid="ignore"):
            risk = -np.expm1(spent - self.life.cumulative_hazard(ages + more))
        return np.where(np.isinf(spent), 1.0, risk)


class Kijima1(Marched):
    """The age after a failure at s is q s, so M(t) = F(t) + ∫ F(t − s | q s) dM(s)."""

    def __init__(self, life: Duration, repair: Work, q: float) -> None:
        super().__init__(life, repair)
        self.q = q

    def _failures(self, grid: Grid) -> Measure:
        steps, life = self._steps(grid), self.life
        ends = grid.points[1:]
        middles = ends - grid.step / 2
        ages = self.q * middles
        spent, first = life.cumulative_hazard(ages), life.cdf(ends)
        require(not np.isinf(spent).any(), "the unit's age reaches the end of its bounded life")
        # The failures in a cell, and those that follow within it, are what is left of F(t).
        cells, oldest = np.zeros(steps), 0
        for k in range(steps):
            recent = slice(oldest, k + 1)
            reached = life.cumulative_hazard(ages[recent] + ends[k] - middles[recent])
            alive = np.exp(spent[recent] - reached)
            cells[k] = (first[k] - cells[oldest:k] @ alive[:-1]) / alive[-1]
            oldest += int(np.argmax(alive > 1e-18))
            if k % 256 == 0:
                check_time()
        if not np.isfinite(cells).all():
            raise TooLarge("the failures come too fast for the solver's steps")
        return Measure.from_cells(grid, cells)

    def _window(self, at: float, window: float) -> Answer:
        require(at < math.inf, "the unit's age grows without end, so there is no steady state")

        def compute(level: int) -> Answer:
            grid = self.grid(at, level)
            edges = np.linspace(0.0, at, round(at / grid.step) + 1)
            last = np.append(0.0, (edges[1:] + edges[:-1]) / 2)
            masses = np.append(1.0, np.diff(self.flows(grid).failures.cdf(edges)))
            ages = self.q * last + at - last
            alive = masses * (1 - self._risk(self.q * last, at - last))
            return rounded(alive @ self._risk(ages, window), 1e-11)

        return converge(compute, share=True)


class VirtualAge(Marched):
    """The age after a repair is a function of the age before, chosen from `effects` by chance.

    The law of the age is marched on a grid. A failure is put at the middle of its step.
    """

    def __init__(
        self, life: Duration, repair: Work, effects: Sequence[tuple[float, Function]]
    ) -> None:
        super().__init__(life, repair)
        self.effects = effects

    def _step(self, grid: Grid) -> tuple[Any, Array]:
        """One step's matrix for the law of the age, and its mean failures from each age."""
        size, h = self._steps(grid) + 1, grid.step
        ages = grid.points
        fails = self._risk(ages, h)
        moves, counts = [(ages + h, 1 - fails)], fails.copy()
        for chance, effect in self.effects:
            repaired = effect(ages + h / 2)
            again = self._risk(repaired, h / 2)
            moves.append((repaired + h / 2, chance * fails * (1 - again)))
            counts += chance * fails * again
            for second_chance, second in self.effects:
                moves.append(
                    (second(repaired + h / 4) + h / 4, second_chance * chance * fails * again)
                )
        places = np.minimum(np.concatenate([age for age, _ in moves]) / h, size - 1)
        masses = np.concatenate([mass for _, mass in moves])
        below = np.minimum((places + 1e-9).astype(int), size - 2)
        upper = masses * np.maximum(places - below, 0)
        entries = np.append(below, below + 1), np.tile(np.arange(size), 2 * len(moves))
        matrix = sparse.csr_array((np.append(masses - upper, upper), entries), (size, size))
        matrix.eliminate_zeros()
        return matrix, counts

    def _march(self, grid: Grid, steps: int) -> tuple[Array, Array]:
        """The failures in each step, and the law of the age after the last."""
        matrix, counts = self._step(grid)
        law, cells = np.zeros(counts.size), np.zeros(steps)
        law[0] = 1.0
        for k in range(steps):
            cells[k] = law @ counts
            law = matrix @ law
            if k % 16 == 0:
                law[law < 1e-100] = 0.0  # numbers that underflow are slow
                check_time()
        return cells, law

    def _failures(self, grid: Grid) -> Measure:
        return Measure.from_cells(grid, self._march(grid, self._steps(grid))[0])

    def _window(self, at: float, window: float) -> Answer:
        require(self.always_up, _TIMED)

        def compute(level: int) -> Answer:
            if at == math.inf:
                grid = self.grid(self._oldest, level)
                law, _ = self._steady(grid)
            else:
                grid = self.grid(at, level)
                _, law = self._march(grid, round(at / grid.step))
            return rounded(law @ self._risk(grid.points, window), 1e-9)

        return converge(compute, share=True)

    def _steady(self, grid: Grid) -> tuple[Array, Array]:
        from scipy.sparse.linalg import splu

        matrix, counts = self._step(grid)
        if counts.size > 5000:
            raise TooLarge("the unit's age has no steady state within the solver's reach")
        solve = splu(sparse.csc_array(sparse.eye_array(counts.size) * (1 + 1e-11) - matrix)).solve
        law = solve(solve(np.eye(1, counts.size)[0]))
        return law / law.sum(), counts

    @cached_property
    def _oldest(self) -> float:
        """An age that the unit hardly ever reaches in the steady state."""
        span = float(self.life.time_of(25.0))
        while span < 200 * self.finest:
            law, _ = self._steady(self.grid(span, 1))
            if law[-max(8, law.size // 20) :].sum() < 1e-10:
                return span
            span *= 1.4
        raise Declined("the unit's age has no steady state within the solver's reach")

    def _mean_life(self) -> Answer:
        def compute(level: int) -> Answer:
            grid = self.grid(self._oldest, level)
            law, counts = self._steady(grid)
            return rounded(grid.step / (law @ counts), 1e-8)

        return converge(compute)


class BrownProschan(VirtualAge):
    """Perfect repairs are a renewal process with survival Sᵖ, and a share p of all repairs."""

    def __init__(self, life: Duration, repair: Work, p: float) -> None:
        super().__init__(life, repair, [(p, np.zeros_like), (1 - p, lambda age: age)])
        self.p, self.perfect = p, Renewal(least([life], power=p), Work())

    def _failures(self, grid: Grid) -> Measure:
        return self.perfect.flows(grid).failures * (1 / self.p)

    def _total(self, name: str, at: float, share: bool = False) -> Answer:
        require(self.always_up, _TIMED)
        count = self.perfect.failures(at) / self.p
        return count * {"failures": 1.0, "outages": 1.0, "fees": self.repair.cost}.get(name, 0.0)

    def _mean_life(self) -> Answer:
        return finite(self.perfect.life.mean, "the mean time between perfect repairs") * self.p
