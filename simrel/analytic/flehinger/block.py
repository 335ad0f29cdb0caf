"""Block changes: units renewed on a schedule that takes no notice of their failures."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, reduce

import numpy as np

from simrel.analytic.answer import ONE, ZERO, Answer, Declined
from simrel.analytic.assumptions import require
from simrel.analytic.atoms import convolve
from simrel.analytic.flehinger.windows import BlockWindow
from simrel.analytic.laws import NEVER, TIE, Duration, least
from simrel.analytic.measures import Grid, Measure
from simrel.analytic.panels import Array
from simrel.analytic.process import Cycle, Flows, Process, Work, finite
from simrel.analytic.refine import converge
from simrel.analytic.renewal.closed import Unrepaired
from simrel.analytic.renewal.cycles import Renewal
from simrel.analytic.renewal.sums import chances, limited_mean, periodic_exposure, rounds_by

_SKIPS = "a round may find the unit under a job and skip it, which is solved only in the long run"


def block_process(
    units: Sequence[Process], every: Duration, first: Duration | None, job: Work
) -> Process:
    """The block change of `units`, each the process that runs between two rounds."""
    require(not every.instant, "`every` must be above 0")
    require(
        not any(unit.life.atoms for unit in units),
        "under `block_change`, a `life` must not be fixed or empirical",
    )
    always_up = all(unit.always_up for unit in units)
    require(len(units) == 1 or (always_up and job.instant), "in series, every job must be instant")
    period, start, length = every.fixed, (first or every).fixed, job.time.fixed
    if always_up and period and start is not None and length is not None and length < period:
        return FixedBlock(units, every, first or every, job)
    return Block(units, every, first or every, job)


class Block(Process):
    def __init__(
        self, units: Sequence[Process], every: Duration, first: Duration, job: Work
    ) -> None:
        self.units, self.every, self.first, self.job = units, every, first, job
        self.life = least([unit.life for unit in units])
        self.period, self.periodic = every.fixed, every.atoms is not None
        self.instant_jobs = job.instant
        self.quick = all(unit.always_up for unit in units)
        """Whether repairs are instant."""
        self.always_up = self.quick and job.instant
        self.unrepaired = not self.quick and isinstance(units[0], Unrepaired)
        require(
            job.instant or not self.unrepaired, "a unit with no `repair` needs an instant `job`"
        )
        shortest = float(every.quantile(0.0))
        self.in_time = job.instant or job.time.end < shortest
        """Whether each job is over before the next round."""

    @cached_property
    def finest(self) -> float:
        laws = [law for law in (self.every, self.first) if not law.instant]
        rounds = min(law.end if law.atoms else law.spread for law in laws)
        return min(rounds, *(unit.finest for unit in self.units))

    def rounds(self, grid: Grid) -> Measure:
        return Measure.of(self.first, grid) @ Measure.of(self.every, grid).renewals()

    def _between(self, grid: Grid) -> Flows:
        """The flows from new, if no round comes."""
        return reduce(Flows.plus, (unit.flows(grid) for unit in self.units))

    def _flows(self, grid: Grid) -> Flows:
        require((self.quick or self.unrepaired) and self.in_time, _SKIPS)
        rounds, job = self.rounds(grid), self.job.span(grid)

        def repeated(flow: Measure) -> Measure:
            if not flow.mass:
                return flow
            return flow.before(self.first) + rounds @ (job @ flow).before(self.every)

        flows = self._between(grid).each(repeated)
        if self.unrepaired:
            first, later = (
                Measure.of(law, grid) - Measure.of(law, grid, self.life)
                for law in (self.first, self.every)
            )
            failed = flows.failures - first - rounds @ later
            flows = flows._replace(failed=failed, down=failed)
        return flows.plus(self.job.flows(rounds * len(self.units), planned=True)[0])

    def _mean_cycle(self) -> Cycle:
        length = finite(self.every.mean, "the mean of `every`")
        if self.unrepaired:
            up, (failures, _) = limited_mean(self.life, self.every), chances(self.life, self.every)
            jobs = self.job.cycle(ONE, planned=True)
            return Cycle(up, length - up, length - up, failures, ZERO, failures).plus(jobs)
        cycle = self.job.cycle(self._served() * len(self.units), planned=True)
        for unit in self.units:
            cycle = cycle.plus(_repair(unit).cycle(self._failures_per_round(unit)))
        return cycle._replace(up=length - cycle.down)

    def _served(self) -> Answer:
        """The share of rounds that find the unit free for their job."""
        if self.quick and self.in_time:
            return ONE
        return converge(lambda level: self._steady(self.units[0], level)[0])

    def _failures_per_round(self, unit: Process) -> Answer:
        return converge(lambda level: self._steady(unit, level)[1])

    def _steady(self, unit: Process, level: int) -> tuple[Answer, Answer]:
        """The share of rounds served, and the failures per round, in the steady state.

        The state at a round is the time left of the unit's job: a new job if it was free, else the
        rest of the one that made the round skip it. Its law is found by iteration.
        """
        repair = _repair(unit)
        require(
            unit.always_up or unit.renews,
            "under `block_change`, an imperfect `repair` must be instant",
        )
        tied = self.every.atoms and self.job.time.atoms and not self.in_time
        require(not tied, "the `job` of `block_change` may last until the next round")
        laws = (self.every, self.job.time, repair.time, repair.delay)
        reach = [float(law.time_of(23.0)) for law in laws]
        span = max(reach[0], reach[1], reach[2] + reach[3])
        grid = Grid.over(span, level, self.finest, self.period)
        every, job = Measure.of(self.every, grid).on_grid(), self.job.span(grid).on_grid()
        work = repair.span(grid).on_grid()
        from_new = unit.flows(grid).failures.on_grid()
        waiting = np.zeros(grid.size)
        for _ in range(500):
            served = 1 - waiting.sum()
            left = served * job + waiting
            failures = convolve(left, from_new, grid.size)
            since = _lead(failures, every)
            before, waiting = waiting, _lead(since, work) + _lead(every, left)
            if np.abs(waiting - before).sum() < 1e-11:
                break
        else:
            raise Declined("the unit is under a job at nearly every round")
        rate = failures.sum() / span
        lost = sum(float(law.excess(span)) for law in laws if law.end > span)
        per_round = Answer(since.sum(), 1e-9 * since.sum() + 8 * rate * lost)
        return Answer(served, 1e-9 + 8 * lost / self.every.mean.value), per_round

    @cached_property
    def _first_life(self) -> Renewal:
        """Until the first failure, a block change with instant jobs is an age replacement."""
        require(self.job.instant, "the `job` of `block_change` must be instant for this measure")
        return Renewal(self.life, Work(), self.every)

    def _exposure(self, at: float) -> float | None:
        period, first, job = self.every.fixed, self.first.fixed, self.job.time.fixed
        if period is None or first is None or job is None or job >= period:
            return None
        return periodic_exposure(self.life, self.life, at, first, period, job)

    def _first_failure(self, at: float) -> Answer:
        def compute(level: int) -> Answer:
            grid = self.grid(at, level)
            later = Measure.of(self.first, grid, self.life) @ self._first_life.next_failure(grid)
            first = Measure.of(self.life, grid, self.first) + later
            return Answer(first.at(at), first.noise)

        return converge(compute, share=True)

    def _window(self, at: float, window: float) -> Answer:
        require(self.always_up, "under `block_change`, a `window` needs instant jobs")
        solved = BlockWindow(self, self._first_life, at, window)
        return converge(solved.risk, share=True)

    def mttf(self) -> Answer:
        require(self.life is not NEVER, "the unit has no `life`, so it never fails")
        _, spared = chances(self.life, self.first)
        return limited_mean(self.life, self.first) + spared * self._first_life.mttf()

    def first_down_time(self) -> Answer:
        if self.unrepaired:
            raise self._lacks("`first_down_time`")
        self.mttf()
        return _repair(self.units[0]).mean


class FixedBlock(Block):
    """A fixed period T, job time d and instant repairs: each round adds M(T − d), as in (5.5)."""

    def __init__(
        self, units: Sequence[Process], every: Duration, first: Duration, job: Work
    ) -> None:
        super().__init__(units, every, first, job)
        self.interval, self.start, self.length = every.end, first.end, job.time.end

    def _failures(self, unit: Process, at: float) -> Answer:
        rounds, rest = rounds_by(at, self.start, self.interval)
        found = unit.failures(min(at, self.start))
        if rounds > 1:
            found += self._failures_per_round(unit) * (rounds - 1)
        return found + unit.failures(rest - self.length) if rounds and rest > self.length else found

    def _failures_per_round(self, unit: Process) -> Answer:
        return unit.failures(self.interval - self.length)

    def _total(self, name: str, at: float, share: bool = False) -> Answer:
        rounds, rest = rounds_by(at, self.start, self.interval)
        jobs = Answer(rounds * len(self.units), 0.0)
        if name in ("down", "failed"):
            busy = name == "down" and rounds and rest < self.length - TIE * at
            return ONE if busy else ZERO
        if name == "preventive":
            return jobs
        found = jobs * {"fees": self.job.cost, "outages": float(self.length > 0)}.get(name, 0.0)
        for unit in self.units:
            found += self._failures(unit, at) * (_repair(unit).cost if name == "fees" else 1.0)
        return found

    def _area(self, name: str, at: float, share: bool = False) -> Answer:
        rounds, rest = rounds_by(at, self.start, self.interval)
        down = (rounds - 1) * self.length + min(rest, self.length) if rounds else 0.0
        price = self.job.cost_per_time if name == "wages" else 1.0
        return Answer(down, 1e-15 * at if down else 0.0) * price


def _repair(unit: Process) -> Work:
    return unit.repair or Work()


def _lead(early: Array, late: Array) -> Array:
    """The measure of how far `late` comes after `early`, where it does."""
    size = early.size
    found = convolve(early[::-1], late, 2 * size - 1)[size - 1 :]
    found[0] = (found[0] - early[0] * late[0]) / 2
    return found
