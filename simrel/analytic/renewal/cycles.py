"""Lives and jobs that all start afresh. A preventive job that ends a life is age replacement."""

from __future__ import annotations

import itertools
import math
from functools import cached_property

import numpy as np

from simrel.analytic.answer import Answer, Declined
from simrel.analytic.assumptions import require
from simrel.analytic.laws import NEVER, Discrete, Duration
from simrel.analytic.measures import MOST_STEPS, Grid, Measure
from simrel.analytic.process import Cycle, Flows, Process, Work, finite
from simrel.analytic.refine import converge
from simrel.analytic.renewal.sums import (
    chances,
    limited_mean,
    periodic_exposure,
    uptime_grids,
    uptime_law,
)
from simrel.model.plant import LONG_RUN


class Renewal(Process):
    """Cycles that end with a repair, or with a preventive `job` if the life outlasts `limit`."""

    renews = True

    def __init__(
        self,
        life: Duration,
        repair: Work | None,
        limit: Duration = NEVER,
        job: Work | None = None,
        age: float = 0.0,
    ) -> None:
        self.new, self.life, self.repair = life, life.given(age), repair
        self.limit, self.first_limit, self.job = limit, limit, job or Work()
        if age and limit is not NEVER:
            require(limit.atoms, "the unit starts with an `age`, and its replacement age is random")
            assert limit.atoms
            self.first_limit = Discrete(np.maximum(limit.atoms[0] - age, 0), limit.atoms[1])
        for law, ages in ((self.new, limit), (self.life, self.first_limit)):
            if repair is None and law.atoms and ages.atoms:
                require(  # the policy's job would then restore it, and that is a cycle of its own
                    not np.isclose(law.atoms[0][:, None], ages.atoms[0], 1e-9, 0).any(),
                    "a unit with no `repair` may fail just as its `age_replacement` falls due",
                )
        self.instant_jobs = self.job.instant
        self.always_up = bool(repair and repair.instant and self.job.instant)
        if limit.fixed:
            self.period = limit.fixed + (self.job.time.fixed or 0.0)
        fixed_repair = bool(repair and repair.time.atoms and repair.delay.atoms)
        fails_in_step = bool(life.atoms and fixed_repair)
        never_fails = limit.atoms is not None and not life.cdf(limit.end)
        self.periodic = fails_in_step or never_fails

    @cached_property
    def finest(self) -> float:
        laws = [self.new, *((self.repair.time, self.repair.delay) if self.repair else ())]
        widest = max((law.spread for law in laws if not law.atoms), default=math.inf)
        if self.limit is NEVER:
            return widest
        return min(widest, self.limit.end if self.limit.atoms else self.limit.spread)

    def grid(self, span: float, level: int) -> Grid:
        """After very many cycles their phase is lost, and the grid need not resolve one."""
        if span / self.finest > MOST_STEPS / 8 and self.limit is NEVER and self.repair:
            length = (self.new.mean + self.repair.mean).value
            if span * self.finest**2 > 100 * length**3:
                return Grid.over(span, level, span / 4096)
        return super().grid(span, level)

    def _ends(self, grid: Grid, first: bool = False) -> tuple[Measure, Measure]:
        """When a cycle's life ends in failure, and when in a preventive job."""
        life, limit = (self.life, self.first_limit) if first else (self.new, self.limit)
        return Measure.of(life, grid, limit), Measure.of(limit, grid, life, wins_ties=False)

    def _events(self, grid: Grid, until: float = math.inf) -> tuple[Measure, Measure]:
        """The failures and preventive jobs of the cycles that start by `until`."""
        fails, stops = self._ends(grid)
        repair = self.repair.span(grid) if self.repair else Measure(grid)
        job = self.job.span(grid)
        starts = (fails @ repair + stops @ job).renewals()
        if self.life is self.new and self.first_limit is self.limit:
            starts = starts.until(until)
            return starts @ fails, starts @ stops
        first_fails, first_stops = self._ends(grid, first=True)
        starts = ((first_fails @ repair + first_stops @ job) @ starts).until(until)
        return first_fails + starts @ fails, first_stops + starts @ stops

    def _flows(self, grid: Grid) -> Flows:
        failures, stops = self._events(grid)
        if self.repair:
            flows, _ = self.repair.flows(failures)
        else:
            flows = Work().flows(failures)[0]._replace(failed=failures, down=failures)
        return flows.plus(self.job.flows(stops, planned=True)[0])

    def _mean_cycle(self) -> Cycle:
        fails, stops = chances(self.new, self.limit)
        require(self.repair or not fails.value, "with no `repair`, the unit ends up failed")
        up = finite(limited_mean(self.new, self.limit), "the mean life")
        return (
            Cycle(up).plus((self.repair or Work()).cycle(fails)).plus(self.job.cycle(stops, True))
        )

    def next_failure(self, grid: Grid) -> Measure:
        """The law of the time from a cycle's start to the next failure."""
        fails, stops = self._ends(grid)
        return fails @ (stops @ self.job.span(grid)).renewals()

    def _opening(self, grid: Grid) -> Measure:
        """The law of the first failure."""
        if self.life is self.new and self.first_limit is self.limit:
            return self.next_failure(grid)
        fails, stops = self._ends(grid, first=True)
        return fails + stops @ self.job.span(grid) @ self.next_failure(grid)

    def _exposure(self, at: float) -> float | None:
        limit, first, job = self.limit.fixed, self.first_limit.fixed, self.job.time.fixed
        if self.limit is NEVER:
            return super()._exposure(at)
        if limit is None or first is None or job is None:
            return None
        return periodic_exposure(self.life, self.new, at, first, limit + job, job)

    def _first_failure(self, at: float) -> Answer:
        def compute(level: int) -> Answer:
            first = self._opening(self.grid(at, level))
            return Answer(first.at(at), first.noise)

        return converge(compute, share=True)

    def _window(self, at: float, window: float) -> Answer:
        def steady(level: int) -> Answer:
            grid = self.grid(window, level)
            after_job = self.job.span(grid) @ (failure := self.next_failure(grid))
            resumed = cycle.preventive * float(after_job.integral(window)[0])
            return cycle.failures * window + resumed - float(failure.integral(window)[0])

        def passing(level: int) -> Answer:
            grid = self.grid(at + window, level)
            failures, stops = self._events(grid, until=at)
            if self.limit is not NEVER:
                later = (stops - stops.until(at)) @ self.job.span(grid)
                failures += later @ self.next_failure(grid)
            return Answer(failures.at(at + window) - failures.at(at), failures.noise)

        if at == LONG_RUN:
            cycle = self._cycle
            return self.unavailability() + self._share(converge(steady))
        return self.point_unavailability(at) + converge(passing, share=True)

    def _gaps(self, grid: Grid) -> Measure:
        """The law of the time from one failure to the next."""
        return self.repair.span(grid) @ self.next_failure(grid) if self.repair else Measure(grid)

    def _capped(self, at: float, cap: int) -> Answer:
        def compute(level: int) -> Answer:
            grid = self.grid(at, level)
            failures = self.flows(grid).failures
            beyond = failures @ self._gaps(grid).power(cap)
            return Answer(failures.at(at) - beyond.at(at), 2 * failures.noise)

        return converge(compute)

    def _count(self, at: float, n: int) -> Answer:
        def compute(level: int) -> Answer:
            grid = self.grid(at, level)
            gaps = self._gaps(grid)
            nth = self._opening(grid) @ gaps.power(n - 1)
            return Answer(nth.at(at) - (nth @ gaps).at(at), 2e-13 * nth.mass + 1e-15 * n)

        return converge(compute, share=True)

    def _uptime(self, at: float, below: float) -> Answer:
        repair = self.repair
        if self.limit is not NEVER or not repair:
            raise self._lacks("`uptime_probability`")

        def compute(level: int) -> Answer:
            ups, downs = uptime_grids(at, below, level, self.new, repair.time)
            lives = itertools.repeat(Measure.of(self.new, ups))
            first = itertools.chain([Measure.of(self.life, ups)], lives)
            return uptime_law(first, itertools.repeat(repair.span(downs)), at, below)

        return converge(compute, share=True)

    def mttf(self) -> Answer:
        if self.limit is NEVER:
            return super().mttf()
        fails, stops = chances(self.new, self.limit)
        require(fails.value > fails.error, "the unit is always replaced before it can fail")
        from_new = (limited_mean(self.new, self.limit) + stops * self.job.mean) / fails
        _, stops = chances(self.life, self.first_limit)
        found = limited_mean(self.life, self.first_limit) + stops * (self.job.mean + from_new)
        return finite(found, "the mean time to failure")

    def first_down_time(self) -> Answer:
        self.mttf()
        if not self.repair:
            raise Declined("the unit has no `repair`, so its first outage never ends")
        return self.repair.mean
