"""Tests every T that remove a detectable unit before it fails (Flehinger 1962, (5.19) to (5.24)).

The expected failures are marched one period at a time, as masses in cells between the tests.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator

import numpy as np
from numpy.polynomial import legendre
from scipy import linalg

from simrel.analytic.answer import ONE, ZERO, Answer
from simrel.analytic.assumptions import require
from simrel.analytic.atoms import convolve, renewals
from simrel.analytic.flehinger.stages import Intermittent, Marginal
from simrel.analytic.laws import TIE
from simrel.analytic.measures import TOO_LONG, Grid, Measure
from simrel.analytic.panels import Array, Function
from simrel.analytic.process import Cycle, Process, rounded
from simrel.analytic.refine import TooLarge, check_time, converge
from simrel.analytic.renewal.sums import rounds_by
from simrel.model.errors import SimrelError
from simrel.model.plant import LONG_RUN

_FREQUENT = "the tests are too frequent beside the unit's life"


class Tested(Process):
    always_up = True
    periodic = True

    def __init__(
        self,
        stages: Marginal | Intermittent,
        every: float,
        detection: float = 1.0,
        first: float | None = None,
        costs: tuple[float, float, float] = (0.0, 0.0, 0.0),
    ) -> None:
        if not (0 < every < math.inf and 0 <= detection <= 1):
            raise SimrelError("`every` must be above 0, and `detection` from 0 to 1")
        self.stages, self.every, self.detection, self.life = stages, every, detection, stages.life
        self.first = every if first is None else first
        self.costs = costs
        """Of a repair, of a preventive job and of a test."""
        self._runs: dict[tuple[float, int], tuple[float, float]] = {}
        self._steadies: dict[int, tuple[Array, float]] = {}

    def _cells(self, level: int) -> int:
        return int(8 * math.ceil(self.every / self.stages.finest + 1e-9) * 2**level)

    def _run(self, at: float, end: float, level: int) -> tuple[float, float]:
        """The failures in (at, end] if none after `at` is replaced, and the removals by `end`.

        With `at` beyond `end`, the failures are all those in [0, end].
        """
        untested = math.ceil(self.first / self.every - TIE) - 1 if self.first else 0
        origin = self.first - (untested + 1) * self.every
        periods = math.floor((end * (1 + TIE) - origin) / self.every) + 1
        march = _March(self, level, periods)
        march.enter(1.0, -origin)
        failures, removals = [0.0], 0.0
        for period in range(periods):
            failures += list(march.advance(at - origin - period * self.every))
            if period < periods - 1:
                removals += march.test(self.detection if period >= untested else 0.0)
        times = origin + march.step * np.arange(len(failures))
        before, total = np.interp([at, end], times, np.cumsum(failures))
        return total - (before if 0 < at < end else 0.0), removals

    def _total(self, name: str, at: float, share: bool = False) -> Answer:
        if name == "fees":
            tests = rounds_by(at, self.first, self.every)[0] * self.costs[2]
            repairs = self._total("failures", at) * self.costs[0]
            return repairs + self._total("preventive", at) * self.costs[1] + tests

        def compute(level: int) -> Answer:
            if (at, level) not in self._runs:
                self._runs[at, level] = self._run(math.inf, at, level)
            return rounded(self._runs[at, level][name == "preventive"], 1e-11) + Answer(0, 1e-14)

        return converge(compute) if at else ZERO

    def _area(self, name: str, at: float, share: bool = False) -> Answer:
        return ZERO

    def _exposure(self, at: float) -> None:
        return None

    def _first_failure(self, at: float) -> Answer:
        return self._window(0.0, at) if at else ZERO

    def _window(self, at: float, window: float) -> Answer:
        def compute(level: int) -> Answer:
            if at == LONG_RUN:
                return Answer(sum(self._phases(window, level)), 1e-11)
            return Answer(self._run(at, at + window, level)[0], 1e-13 * (1 + at / self.every))

        return converge(compute, share=True)

    def _phases(self, window: float, level: int) -> Iterator[float]:
        """The steady risk at Gauss nodes over the period, each times its weight."""
        settled = _March(self, level)
        settled.settle(*self._steady(level), self.detection)
        settled.look_ahead(int(window / self.every) + 3)
        nodes, weights = legendre.leggauss(3 + level)
        corner = -window % self.every
        for low, high in ((0.0, corner), (corner, self.every)):
            for node, weight in zip(nodes, weights, strict=True) if high > low else ():
                at, march, found = low + (high - low) * (node + 1) / 2, settled.copy(), [0.0]
                for period in range(int((at + window) / self.every) + 1):
                    found += list(march.advance(at - period * self.every))
                    march.test(self.detection)
                times = march.step * np.arange(len(found))
                before, after = np.interp([at, at + window], times, np.cumsum(found))
                yield (after - before) * weight * (high - low) / (2 * self.every)

    def _steady(self, level: int) -> tuple[Array, float]:
        """A period's failures by cell and its removals, from equations folded onto one period."""
        if level in self._steadies:
            return self._steadies[level]
        require(self.detection > 0, "the tests have `detection: 0`")
        if (cells := self._cells(level)) > 1100:
            raise TooLarge("the tests are too rare beside the unit's life")
        march = _March(self, level)

        def fold(masses: Array) -> Array:
            return np.asarray(masses.reshape(-1, cells).sum(axis=0))

        missed = (1 - self.detection) ** np.arange(march.delay.size // cells)
        ahead = missed @ march.delay.reshape(-1, cells)
        behind = (1 - self.detection) * np.append(0.0, ahead[:0:-1])
        delay = linalg.toeplitz(ahead, behind)
        caught = 1 - delay.sum(axis=0)
        # The unknowns are the failures in each cell, then the removals.
        fails = np.c_[linalg.circulant(fold(march.fails)), fold(march.new_fails)]
        turns = np.c_[linalg.circulant(fold(march.turns)), fold(march.new_turns)]
        # Just before a test there is exactly one unit, good or detectable.
        good = np.append(np.cumsum((march.fails + march.turns)[::-1])[::-1][1:], 0.0)
        new = np.append(np.cumsum((march.new_fails + march.new_turns)[::-1])[::-1][1:], 0.0)
        present = np.append(fold(good)[::-1], fold(new)[-1]) + caught @ turns / self.detection
        matrix = np.vstack([np.eye(cells, cells + 1) - fails - delay @ turns, present])
        found = np.linalg.solve(matrix, np.append(np.zeros(cells), 1.0))
        self._steadies[level] = found[:-1], float(caught @ turns @ found)
        return self._steadies[level]

    def _mean_cycle(self) -> Cycle:
        noise = Answer(0.0, 1e-11 * self.every / self.stages.finest)
        failures = converge(lambda level: noise + float(self._steady(level)[0].sum()))
        removals = converge(lambda level: noise + self._steady(level)[1])
        cost = failures * self.costs[0] + removals * self.costs[1] + self.costs[2]
        return Cycle(ONE * self.every, ZERO, ZERO, failures, removals, failures, cost)

    def mttf(self) -> Answer:
        """A removal starts all afresh, so this is a cycle's mean over its chance of a failure."""
        require(self.first == self.every, "`mttf` is solved only with `first` equal to `every`")

        def compute(level: int) -> Answer:
            march = _March(self, level)
            cells, turns = march.cells, march.new_turns.reshape(-1, march.cells)
            middles = (np.arange(march.direct.size) + 0.5) * march.step
            fails = float(march.new_fails.sum())
            length = march.new_fails @ middles + turns.sum(axis=1) @ march.edges[:-1:cells]
            # What follows the turn depends only on its phase, so all periods are taken as one.
            march.turning[:cells] = turns.sum(axis=0)
            march.look_ahead(march.lingers)
            for period in range(march.lingers):
                failures = march.advance(0.0)
                fails += float(failures.sum())
                length += failures @ (middles[:cells] + period * self.every)
                length += march.test(self.detection, 0.0) * (period + 1) * self.every
            require(fails > 1e-9, "the unit is nearly always replaced before it can fail")
            return rounded(length / fails, 1e-10 + 1e-13 / fails)

        return converge(compute)

    def first_down_time(self) -> Answer:
        return ZERO


class _March:
    """What is yet to come of the units so far, in cells from the last test on."""

    def __init__(self, tested: Tested, level: int, periods: float = math.inf) -> None:
        stages, every = tested.stages, tested.every
        self.cells = cells = tested._cells(level)
        self.step = step = every / cells
        lingers = float(stages.delay.time_of(30.0)) / every
        if tested.first <= every and tested.detection > 0:
            lingers = min(lingers, 30 / -math.log(max(1 - tested.detection, 1e-300)))
        reach = min(max(stages.reach / every, lingers) + 3, periods + 1)
        if reach * cells > 2**20:
            raise TooLarge(_FREQUENT)
        if periods < math.inf and periods * reach * cells > 4e7:
            raise TooLarge(TOO_LONG)
        size = int(reach) * cells
        self.lingers = int(min(lingers + 3, reach))
        """For how many periods a unit may stay detectable."""
        self.edges = step * np.arange(size + 1.0)
        self._at_test, at_failure = stages.exits(level)
        self.new_fails, self.new_turns = (np.diff(exit(self.edges)) for exit in self._at_test)
        self.fails, self.turns = (_from_cell(exit, self.edges) for exit in at_failure)
        self.delay = Measure.of(stages.delay, Grid(size * step, step)).on_grid()[:size]
        self._lag = self.delay[: self.lingers * cells]
        self._chain = renewals(self.fails[:cells] + convolve(self.turns, self.delay, cells))
        self.direct, self.turning, self.due = np.zeros((3, size))
        self.detectable = 0.0

    def copy(self) -> _March:
        twin = copy.copy(self)
        twin.direct, twin.turning, twin.due = np.array([self.direct, self.turning, self.due])
        return twin

    def enter(self, mass: float, late: float = 0.0) -> None:
        """Bring in new units, `late` after the last test."""
        fails, turns = self.new_fails, self.new_turns
        if late > TIE * self.step:
            fails, turns = (np.diff(f(np.maximum(self.edges - late, 0))) for f in self._at_test)
        self.direct += mass * fails[: self.direct.size]
        self.turning += mass * turns[: self.direct.size]

    def look_ahead(self, periods: int) -> None:
        """Drop all that lies more than so many periods ahead."""
        kept = np.array([self.direct, self.turning, self.due])[:, : periods * self.cells]
        self.direct, self.turning, self.due = kept

    def settle(self, failures: Array, removals: float, detection: float) -> None:
        """Take the state just after a test, if all earlier periods had these replacements."""
        cells, size = self.cells, self.direct.size

        def carried(masses: Array, kept: float = 1.0) -> Array:
            """What each earlier period leaves over, if a share is `kept` at every test."""
            rows, total = masses.reshape(-1, cells), np.zeros((size // cells, cells))
            for row in reversed(range(len(rows) - 1)):
                total[row] = kept * (rows[row + 1] + total[row + 1])
            return total.ravel()

        self.direct = carried(convolve(failures, self.fails, size) + removals * self.new_fails)
        turns = convolve(failures, self.turns, size) + removals * self.new_turns
        self.turning = carried(turns)
        turned = turns.reshape(-1, cells).sum(axis=0)
        self.due = carried(convolve(turned, self.delay, size), 1 - detection)
        self.detectable = removals * (1 - detection) / detection
        self.enter(removals)

    def advance(self, replace_until: float) -> Array:
        """Go through one period, and return its failures."""
        check_time()
        cells, size = self.cells, self.direct.size
        if replace_until > 0:
            known = (self.direct + self.due)[:cells] + convolve(self.turning, self.delay, cells)
            share = np.clip(replace_until / self.step - np.arange(cells), 0, 1)
            replaced = convolve(known, self._chain, cells) * share
            self.direct += convolve(replaced, self.fails, size)
            self.turning += convolve(replaced, self.turns, size)
        reach = min(size, self._lag.size + cells)
        self.due[:reach] += convolve(self.turning[:cells], self._lag, reach)
        self.detectable += self.turning[:cells].sum() - self.due[:cells].sum()
        failures = self.direct[:cells] + self.due[:cells]
        for ahead in (self.direct, self.turning, self.due):
            ahead[:-cells], ahead[-cells:] = ahead[cells:], 0.0
        return failures

    def test(self, detection: float, given: float | None = None) -> float:
        """Remove what a test finds, and bring in as many new units, or else `given`."""
        found = detection * self.detectable
        self.detectable -= found
        self.due *= 1 - detection
        self.enter(found if given is None else given)
        return found


def _from_cell(cumulative: Function, edges: Array) -> Array:
    """How many cells on a duration ends, if it starts anywhere in a cell."""
    step = edges[1]
    nodes, weights = legendre.leggauss(2)
    means = sum(cumulative(edges[:-1] + step * (x + 1) / 2) for x in nodes) / weights.sum()
    fine = step * np.append(0.0, np.geomspace(1e-9, 1, 400))  # the density may have a pole at 0
    ends, middles = cumulative(fine), cumulative((fine[1:] + fine[:-1]) / 2)
    means = np.append(
        (ends[1:] + 4 * middles + ends[:-1]) @ np.diff(fine) / (6 * step), np.asarray(means)[1:]
    )
    return np.diff(means, prepend=0.0)
