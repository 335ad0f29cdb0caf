"""A hidden failure, found by tests that keep to the calendar (Rehmert 2000, section 2.5).

The process starts afresh at each test that finds a failure.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy import fft

from simrel.analytic.answer import ONE, ZERO, Answer
from simrel.analytic.assumptions import require
from simrel.analytic.atoms import Atoms, convolve, renewals
from simrel.analytic.laws import Duration
from simrel.analytic.measures import Grid, Measure
from simrel.analytic.panels import Array
from simrel.analytic.process import Course, Cycle, Flows, Process, Work, finite
from simrel.analytic.refine import TooLarge, converge
from simrel.analytic.renewal.sums import rounds_by
from simrel.model.plant import LONG_RUN

_ROUNDS = 1000
"""How many rounds of a life are summed before the rest is taken as an integral."""


class Inspection(Process):
    periodic = True

    def __init__(
        self,
        life: Duration,
        repair: Work,
        every: float,
        first: float,
        detection: float,
        cost: float,
        age: float = 0.0,
    ) -> None:
        self.new, self.life = life, life.given(age)
        self.repair: Work = repair
        self.every, self.first, self.detection, self.test_cost = every, first, detection, cost
        self.period = every

    @cached_property
    def finest(self) -> float:
        return min(self.every, math.inf if self.new.atoms else self.new.spread)

    def _found(self, grid: Grid) -> Measure:
        """The tests that find a failure."""
        count, _ = rounds_by(grid.span, self.first, self.every)
        if not count:
            return Measure(grid)
        lags = self.every * np.arange(count)
        wait = self.detection * (1 - self.detection) ** np.arange(count)
        again = (self.repair.span(grid) @ Measure.of(self.new, grid)).cdf(lags)
        again[0] = 0.0
        first = np.diff(self.life.cdf(self.first + lags), prepend=0.0)
        later = renewals(convolve(np.diff(again, prepend=0.0), wait, count))
        return Measure(
            grid, Atoms(self.first + lags, convolve(convolve(first, wait, count), later, count))
        )

    def _flows(self, grid: Grid) -> Flows:
        found = self._found(grid)
        flows, restarts = self.repair.flows(found)
        failures = Measure.of(self.life, grid) + found @ (
            self.repair.span(grid) @ Measure.of(self.new, grid)
        )
        down, fees = failures - restarts, flows.fees
        if self.test_cost and found.atoms:
            # A round that falls within a repair tests nothing.
            count = len(found.atoms)
            busy = 1 - self.repair.span(grid).cdf(self.every * np.arange(count))
            busy[0] = 0.0
            tests = 1 - convolve(found.atoms.masses, busy, count)
            fees += Measure(grid, Atoms(found.atoms.times, tests * self.test_cost))
        return flows._replace(
            failures=failures, outages=failures, failed=down, down=down, fees=fees
        )

    def _window(self, at: float, window: float) -> Answer:
        def compute(level: int) -> Answer:
            grid = self.grid(at + window, level)
            restarts = (self._found(grid) @ self.repair.span(grid)).until(at)
            failures = Measure.of(self.life, grid) + restarts @ Measure.of(self.new, grid)
            return Answer(failures.at(at + window) - failures.at(at), failures.noise)

        if at == LONG_RUN:
            last = self.new.expect(lambda x: (x / window).clip(max=1), [window]) * window
            return self.unavailability() + self._share(last)
        return self.point_unavailability(at) + converge(compute, share=True)

    def _waits(self, law: Duration, starts: Array) -> Array:
        """The mean wait for the next test, in periods, after `law` from each of `starts`."""
        every = self.every
        if law.atoms:
            ends = (starts[:, None] + law.atoms[0]) / every
            return np.asarray((np.maximum(np.ceil(ends * (1 - 1e-12)), 1) - ends) @ law.atoms[1])
        starts = starts % every
        if law.rate:
            x, left = law.rate * every, 1 - starts / every
            # After the first test, every period is like the one before.
            return np.asarray(left + np.expm1(-x * left) / x + np.exp(-x * left) * _whole_wait(x))
        count = int(min(law.end / every + 2, _ROUNDS))
        if count * starts.size > 5e6:
            raise TooLarge("the tests are too frequent beside the unit's life")
        rounds = law.sf(every * np.arange(count) - starts[:, None]).sum(axis=1)
        rest = every * count - starts  # from here on, by the Euler–Maclaurin formula
        if rest.min() < law.end:
            rounds += law.excess(rest) / every + law.sf(rest) / 2 + every * law.pdf(rest) / 12
        return np.asarray(rounds - (starts + law.mean.value) / every)

    def _doubt(self, law: Duration) -> float:
        """A bound on the error of `_waits`."""
        if law.atoms or law.rate:
            return 1e-12
        beyond = law.knots[law.knots > (start := (_ROUNDS - 1) * self.every)]
        density = law.pdf(np.append(start, beyond))
        rough = [corner for corner in law.corners if corner > start]
        slope = np.abs(np.diff(density) / np.diff(np.append(start, beyond))).max(initial=0.0)
        tail = self.every * density.max() / 2 if rough else self.every**2 * slope / 10
        return float(tail + (law.mean.error + 1e-12 * law.mean.value) / self.every)

    def _folded(self, level: int) -> Array:
        """The law of the time that a repair takes, as a row of masses for each period."""
        cells = 8 * math.ceil(self.every / self.finest) * 2**level
        reach = float(self.repair.time.time_of(25.0) + self.repair.delay.time_of(25.0))
        if (periods := reach / self.every + 2) * cells > 2**20:
            raise TooLarge("the tests are too frequent beside the repair time")
        grid = Grid(int(periods) * self.every, self.every / cells)
        return self.repair.span(grid).on_grid()[: int(periods) * cells].reshape(-1, cells)

    @cached_property
    def _wait_share(self) -> Answer:
        """The mean time from a failure to the next test, in periods."""
        life, time, delay = self.new, self.repair.time, self.repair.delay
        finite(life.mean + self.repair.mean, "the mean life")
        if time.atoms and delay.atoms:
            starts = np.add.outer(time.atoms[0], delay.atoms[0]).ravel()
            masses = np.outer(time.atoms[1], delay.atoms[1]).ravel()
            return Answer(float(self._waits(life, starts) @ masses), self._doubt(life))
        if life.atoms:
            require(delay.instant, "a fixed or empirical `life` is not solved with a `delay`")
            wait = float(self._waits(time, life.atoms[0]) @ life.atoms[1])
            return Answer(wait, self._doubt(time))

        def compute(level: int) -> Answer:
            phases = self._folded(level).sum(axis=0)
            starts = np.arange(phases.size) * self.every / phases.size
            return Answer(self._waits(life, starts) @ phases, self._doubt(life) + 1e-10)

        return converge(compute)

    def _skipped(self) -> Answer:
        """The mean number of rounds that fall within a repair."""
        reach = float(self.repair.time.time_of(30.0) + self.repair.delay.time_of(30.0))
        require(reach < 1e5 * self.every, "the tests are too frequent beside the repair time")
        times = self.every * np.arange(1, int(reach / self.every) + 2)
        if self.repair.delay.instant:
            tail = float(self.repair.time.excess(times[-1])) / self.every
            return Answer(self.repair.time.sf(times).sum(), tail + 1e-13 * times.size)

        def compute(level: int) -> Answer:
            grid = Grid.over(times[-1], level, self.every, self.every)
            return Answer((1 - self.repair.span(grid).cdf(times)).sum(), 1e-9 * times.size)

        return converge(compute)

    def _mean_cycle(self) -> Cycle:
        hidden = (self._wait_share + (1 / self.detection - 1)) * self.every
        cycle = Cycle(self.new.mean, hidden, hidden).plus(self.repair.cycle(ONE))
        tests = (cycle.up + cycle.down) / self.every - self._skipped() if self.test_cost else ZERO
        return cycle._replace(cost=cycle.cost + tests * self.test_cost)

    def steady_course(self, edges: Array, level: int) -> Course:
        """The course between `edges` once the start is forgotten."""
        require(not self.sudden, "a fixed or empirical `life` may keep in step with the tests")
        repairs = self._folded(level)
        cells = repairs.shape[1]
        phases = np.linspace(0, 1, cells + 1)
        waits = fft.rfft(self._waits(self.new, phases[:-1] * self.every))
        waits = fft.irfft(waits * fft.rfft(repairs.sum(axis=0)).conj(), cells)
        # Over one cycle: the failures by each phase, and the repairs under way in each cell.
        failures = phases + waits[0] - np.append(waits[0], waits[::-1])
        busy = np.append(np.cumsum(repairs.ravel()[::-1])[::-1][1:], 0.0).reshape(-1, cells)
        down = (failures[1:] + failures[:-1]) / 2 + 1 / self.detection - 1 + busy.sum(axis=0)
        rounds = (self._cycle.up + self._cycle.down).value / self.every
        whole, part = np.divmod((edges - self.first) / self.every, 1)

        def gained(sums: Array) -> Array:
            return np.asarray(np.diff(whole * sums[-1] + np.interp(part, phases, sums)) / rounds)

        shares = gained(np.append(0.0, np.cumsum(down))) * self.every / cells / np.diff(edges)
        return Course(shares, gained(failures), shares)


def _whole_wait(x: float) -> float:
    """The mean wait, in periods, for an exponential life from a test with x failures a period."""
    return 0.5 + x / 12 - x**3 / 720 if x < 1e-2 else -1 / math.expm1(-x) - 1 / x
