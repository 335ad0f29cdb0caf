"""The alternating renewal process (Garribba, Reina and Volta 1974, (1.4) and the appendix).

Every life and every repair starts afresh. `Renewal` also lets a preventive job cut the life short,
which is age replacement.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from simrel.analytic import panels
from simrel.analytic.answer import ONE, ZERO, Answer, Declined, Solver
from simrel.analytic.assumptions import require
from simrel.analytic.laws import NEVER, TIE, Discrete, Duration, duration
from simrel.analytic.measures import MOST_STEPS, Grid, Measure
from simrel.analytic.panels import Array
from simrel.analytic.process import Course, Cycle, Flows, Process, Work, finite, rounded
from simrel.analytic.reading import lone, solver
from simrel.analytic.refine import converge
from simrel.model.plant import LONG_RUN, Plant

NAME = "alternating renewal"


def alternating_renewal(life: Any, repair: Any = 0, *, age: float = 0.0) -> Process:
    """A unit that is as good as new after each repair. With `repair=None` it is never repaired.

    With F and G the laws of life and repair, and U the renewal function of F∗G, the failures are
    W = F + F∗U and the point unavailability is W − U (Garribba, Reina and Volta 1974, appendix).
    The law of the up time is their (A.20). The unit at time 0 has the age `age`.
    """
    law = duration(life)
    if repair is None or law is NEVER:
        return Unrepaired(law.given(age))
    return Renewal(law, Work.of(repair, "delay"), age=age)


def read(plant: Plant) -> Process:
    unit = lone(plant)
    unit.no_policy()
    component = unit.component
    # With no policy, nothing finds a hidden failure.
    unit.allow("age", "hidden", "start")
    repair = None if component.hidden else unit.repair()
    life = duration(component.life)
    if repair and life.rate and repair.time.rate and repair.delay.instant:
        return Memoryless(life, repair, component.start == "stationary")
    unit.allow("age", "hidden")
    return alternating_renewal(life, repair, age=component.age)


def fit(plant: Plant) -> Solver:
    return solver(plant, read(plant))


def limited_mean(life: Duration, limit: Duration) -> Answer:
    """E min(life, limit)."""
    if limit is NEVER:
        return life.mean

    def both(t: Array) -> Array:
        return life.sf(t) * limit.sf(t)

    knots = np.union1d(life.knots, limit.knots)
    ends = [law.end for law in (life, limit) if law.atoms]
    edges = knots[knots <= min(ends)] if ends else panels.with_tail(both, knots)
    return Answer(math.inf, 0.0) if edges is None else panels.integrate(both, edges)


def chances(life: Duration, limit: Duration) -> tuple[Answer, Answer]:
    """The probabilities that the life ends first (ties included), and that the limit does."""
    if limit is NEVER:
        return ONE, ZERO
    if life.atoms or limit.end == math.inf:
        fails = life.expect(limit.lasts, limit.knots)
        return fails, 1 - fails
    return limit.expect(life.cdf, life.knots), limit.expect(life.sf, life.knots)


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


def periodic_exposure(
    life: Duration, new: Duration, at: float, first: float, period: float, job: float
) -> float:
    """The hazard run by `at`, if jobs of length `job` renew the unit from `first` on."""
    rounds, rest = rounds_by(at, first, period)
    level = float(life.cumulative_hazard(min(at, first)))
    if rounds > 1:
        level += (rounds - 1) * float(new.cumulative_hazard(period - job))
    return level + (
        float(new.cumulative_hazard(rest - job + TIE * at * bool(new.atoms))) if rounds else 0.0
    )


def rounds_by(at: float, first: float, period: float) -> tuple[int, float]:
    """How many rounds fall in [0, at], and the time since the last."""
    rounds = max(math.floor((at * (1 + TIE) - first) / period) + 1, 0)
    rest = at - first - (rounds - 1) * period if rounds else at
    return rounds, rest if rest > TIE * at else 0.0


def uptime_grids(
    at: float, below: float, level: int, life: Duration, repair: Duration
) -> tuple[Grid, Grid]:
    """A grid for the sums of lives, and one for the sums of repairs."""
    up, down = (math.inf if law.atoms else law.spread for law in (life, repair))
    return Grid.over(below or at * 1e-9, level, up), Grid.over(at - below, level, down)


def uptime_law(
    lives: Iterator[Measure], repairs: Iterator[Measure], at: float, below: float
) -> Answer:
    """P(up time in [0, at] ≤ below), by (A.20) of Garribba, Reina and Volta (1974).

    The down time must reach `at − below` in some repair, after lives that total at most `below`.
    """
    up, down, total, short = next(lives), next(repairs), 0.0, 1.0
    for count in itertools.count(1):
        still = float(
            (
                down.atoms.cdf(np.array([at - below - 4 * TIE * at]))
                + down.smooth(np.array([at - below]))
            )[0]
        )
        within = up.at(below)
        total += within * (short - still)
        if (short := still) * within < 1e-14:
            return Answer(total, 1e-14 + 1e-15 * count)
        up, down = up @ next(lives), down @ next(repairs)
    raise AssertionError


class Unrepaired(Process):
    """A unit that stays failed."""

    def __init__(self, life: Duration) -> None:
        self.life = life
        self.always_up = life is NEVER

    def _flows(self, grid: Grid) -> Flows:
        failure, none = Measure.of(self.life, grid), Measure(grid)
        return Flows(failure, none, failure, failure, failure, none, none)

    def _mean_cycle(self) -> Cycle:
        require(self.always_up or self.life.end < math.inf, "the unit may never fail")
        return Cycle(ONE) if self.always_up else Cycle(down=ONE, failed=ONE)

    def _total(self, name: str, at: float, share: bool = False) -> Answer:
        return ZERO if name in ("preventive", "fees") else self.unreliability(at)

    def _area(self, name: str, at: float, share: bool = False) -> Answer:
        return panels.integrate(self.life.cdf, self._edges(at)) if name == "down" else ZERO

    def _edges(self, at: float) -> Array:
        return np.append(self.life.knots[self.life.knots < at], at)

    def availability(self, at: float = LONG_RUN) -> Answer:
        if 0 < at < LONG_RUN:
            return panels.integrate(self.life.sf, self._edges(at)) / at
        return super().availability(at)

    def point_availability(self, at: float) -> Answer:
        return self.availability() if at == LONG_RUN else self.reliability(at)

    def reliability(self, at: float, window: float | None = None) -> Answer:
        return self.availability() if at == LONG_RUN else super().reliability(at + (window or 0))

    def _window(self, at: float, window: float) -> Answer:
        return self.point_unavailability(at + window)

    def _capped(self, at: float, cap: int) -> Answer:
        return self.unreliability(at) if cap else ZERO

    def _count(self, at: float, n: int) -> Answer:
        return self.unreliability(at) if n == 1 else ZERO

    def _uptime(self, at: float, below: float) -> Answer:
        return self.unreliability(below)

    def mean_down_time(self, at: float = LONG_RUN) -> Answer:
        require(at != LONG_RUN, "the unit is never repaired, so its outage never ends")
        return super().mean_down_time(at)

    def first_down_time(self) -> Answer:
        raise Declined("the unit is never repaired, so its outage never ends")


class Memoryless(Renewal):
    """Exponential life and repair, which have closed forms and may start in the steady state."""

    def __init__(self, life: Duration, repair: Work, stationary: bool) -> None:
        super().__init__(life, repair)
        assert life.rate and repair.time.rate
        self.rate, self.speed = life.rate, life.rate + repair.time.rate
        self.stationary = stationary

    def _from_new(self, what: str) -> None:
        require(
            not self.stationary, f"there is no formula here for {what} with `start: stationary`"
        )

    def _point(self, t: Any) -> Array:
        settled = np.ones_like(t) if self.stationary else -np.expm1(-self.speed * t)
        return np.asarray(settled * self.rate / self.speed)

    def _spent(self, t: Any) -> Array:
        """The mean down time by `t`."""
        x = self.speed * np.asarray(t, dtype=float)
        early = x * x / 2 * (1 - x / 3 * (1 - x / 4 * (1 - x / 5)))
        area = x if self.stationary else np.where(x < 1e-3, early, x + np.expm1(-x))
        return np.asarray(area * self.rate / self.speed**2)

    def _downtime(self, at: float) -> Answer:
        return rounded(float(self._spent(at)))

    def _total(self, name: str, at: float, share: bool = False) -> Answer:
        if name in ("down", "failed"):
            return rounded(float(self._point(at)))
        failures = (at - self._downtime(at)) * self.rate
        if name == "outages":
            return failures + rounded(float(self._point(0.0)))
        assert self.repair
        if name == "fees" and self.repair.cost:
            self._from_new("a repair's `cost`")
        return failures * {"failures": 1.0, "preventive": 0.0, "fees": self.repair.cost}[name]

    def _area(self, name: str, at: float, share: bool = False) -> Answer:
        assert self.repair
        return self._downtime(at) * self.repair.cost_per_time

    def _exposure(self, at: float) -> float:
        return self.rate * at - math.log1p(-float(self._point(0.0)))

    def _window(self, at: float, window: float) -> Answer:
        down = self.point_unavailability(at)
        return down + (1 - down) * rounded(-math.expm1(-self.rate * window))

    def _flows(self, grid: Grid) -> Flows:
        self._from_new("this measure")
        return super()._flows(grid)

    def failure_count_probability(self, at: float, n: int) -> Answer:
        self._from_new("the law of the count")
        return super().failure_count_probability(at, n)

    def _uptime(self, at: float, below: float) -> Answer:
        self._from_new("the law of the up time")
        return super()._uptime(at, below)

    def mttf(self) -> Answer:
        self._from_new("the first failure")
        return super().mttf()

    def course(self, edges: Array, level: int) -> Course:
        down = np.diff(self._spent(edges))
        widths = np.diff(edges)
        return Course(down / widths, (widths - down) * self.rate, self._point(edges[1:]))

    def jumps(self, at: float) -> Array:
        return np.zeros(0)
