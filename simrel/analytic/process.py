"""One unit's life and jobs as a stochastic process, and the measures that follow from it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from simrel.analytic.answer import ONE, ZERO, Answer, Declined
from simrel.analytic.assumptions import no_formula, only, require
from simrel.analytic.laws import Discrete, Duration, as_resolved, duration
from simrel.analytic.measures import Grid, Measure
from simrel.analytic.panels import Array
from simrel.analytic.refine import converge
from simrel.model.errors import SimrelError
from simrel.model.plant import LONG_RUN, Job, Row

NO_TIME = Discrete(0.0)


class Flows(NamedTuple):
    """What happens up to each time, as the `cdf` of a measure."""

    failures: Measure
    preventive: Measure
    outages: Measure
    failed: Measure
    """The probability of being failed."""
    down: Measure
    fees: Measure
    wages: Measure
    """The rate at which cost is run up."""

    def plus(self, other: Flows) -> Flows:
        return Flows(*(a + b for a, b in zip(self, other, strict=True)))

    def each(self, change: Callable[[Measure], Measure]) -> Flows:
        done: dict[int, Measure] = {}
        for part in self:
            if id(part) not in done:
                done[id(part)] = change(part)
        return Flows(*(done[id(part)] for part in self))


class Cycle(NamedTuple):
    """The means over one cycle of a process that repeats itself."""

    up: Answer = ZERO
    down: Answer = ZERO
    failed: Answer = ZERO
    failures: Answer = ZERO
    preventive: Answer = ZERO
    outages: Answer = ZERO
    cost: Answer = ZERO

    def plus(self, other: Cycle) -> Cycle:
        return Cycle(*(a + b for a, b in zip(self, other, strict=True)))


class Course(NamedTuple):
    """A unit over the cells between given times."""

    down: Array
    """The share of each cell spent down."""
    failures: Array
    point: Array
    """The probability of being down at each cell's end."""


@dataclass(frozen=True)
class Work:
    """A job's durations and costs."""

    time: Duration = NO_TIME
    delay: Duration = NO_TIME
    cost: float = 0.0
    cost_per_time: float = 0.0

    @classmethod
    def of(cls, job: Any, *allowed: str) -> Self:
        """From a job, or from just its time. Fields that are not `allowed` are declined."""
        if isinstance(job, cls):
            return job
        job = as_resolved(job)
        if not isinstance(job, Job):
            return cls(duration(job))
        only(job, "the job", "time", *allowed)
        return cls(duration(job.time), duration(job.delay or 0), job.cost, job.cost_per_time)

    @property
    def instant(self) -> bool:
        return self.time.instant and self.delay.instant

    @property
    def mean(self) -> Answer:
        return finite(self.time.mean + self.delay.mean, "a job's mean time")

    def span(self, grid: Grid) -> Measure:
        """The law of the time from the request to the end."""
        return Measure.of(self.delay, grid) @ Measure.of(self.time, grid)

    def flows(self, requests: Measure, planned: bool = False) -> tuple[Flows, Measure]:
        """What follows from failures, or from `planned` requests; and when those jobs end."""
        grid = requests.grid
        none = Measure(grid)
        starts = requests if self.delay.instant else requests @ Measure.of(self.delay, grid)
        ends = starts if self.time.instant else starts @ Measure.of(self.time, grid)
        down = none if self.instant else requests - ends
        paid = self.cost_per_time and not self.time.instant
        costs = starts * self.cost, (starts - ends) * self.cost_per_time if paid else none
        if planned:
            outages = requests * float(self.time.sf(0.0))
            return Flows(none, requests, outages, none, down, *costs), ends
        return Flows(requests, none, requests, down, down, *costs), ends

    def cycle(self, count: Answer, planned: bool = False) -> Cycle:
        """What so many of these jobs add to a cycle."""
        down = count * self.mean
        cost = count * (self.time.mean * self.cost_per_time + self.cost)
        if planned:
            return Cycle(ZERO, down, ZERO, ZERO, count, count * float(self.time.sf(0.0)), cost)
        return Cycle(ZERO, down, down, count, ZERO, count, cost)


def finite(mean: Answer, what: str) -> Answer:
    require(math.isfinite(mean.value), f"{what} is infinite")
    return mean


def rounded(value: Any, relative: float = 1e-12) -> Answer:
    """A closed form's value, with an allowance for rounding."""
    require(np.isfinite(value), "a hazard is infinite, negative or undefined within the time asked")
    return Answer(value, relative * abs(value))


def _time(at: float, long_run: bool = True) -> float:
    if not at >= 0 or (at == LONG_RUN and not long_run):
        raise SimrelError(f"the time must be {'' if long_run else 'finite and '}at least 0: {at}")
    return float(at)


class Process:
    """A solved model. Each method is a metric of the format, and gives a value with its error.

    `at` may be `math.inf`, for the long run. A method raises `Declined` if it has no formula.
    """

    life: Duration
    """The life of the unit that is there at time 0."""
    repair: Work | None = None
    renews = False
    """Whether every repair makes the unit new."""
    period: float | None = None
    """Set if something happens at multiples of this, so that the grid should hold them."""
    periodic = False
    """Whether the process never forgets its phase, so that its long run is an average over it."""
    always_up = False
    instant_jobs = True
    """Whether only a failure takes the unit down."""

    def availability(self, at: float = LONG_RUN) -> Answer:
        if at == LONG_RUN:
            return self._share(self._cycle.up)
        return 1 - self.unavailability(at)

    def unavailability(self, at: float = LONG_RUN) -> Answer:
        if self.always_up:
            return ZERO
        if at == LONG_RUN:
            return self._share(self._cycle.down)
        return self._downtime(at) / at if _time(at) else self.point_unavailability(0.0)

    def point_availability(self, at: float) -> Answer:
        return self.availability() if at == LONG_RUN else 1 - self.point_unavailability(at)

    def point_unavailability(self, at: float) -> Answer:
        if self.always_up or at == LONG_RUN:
            return self.unavailability()
        return self._total("down", _time(at), share=True)

    def failures(self, at: float, cap: int | None = None) -> Answer:
        """The mean number of failures in [0, at]; with `cap`, the mean of min(number, cap)."""
        at = _time(at, long_run=False)
        return self._total("failures", at) if cap is None else self._capped(at, cap)

    def failure_rate(self, at: float = LONG_RUN) -> Answer:
        return self._share(self._cycle.failures) if at == LONG_RUN else self.failures(at) / at

    def preventive_jobs(self, at: float) -> Answer:
        return self._total("preventive", _time(at, long_run=False))

    def preventive_rate(self, at: float = LONG_RUN) -> Answer:
        if at == LONG_RUN:
            return self._share(self._cycle.preventive)
        return self.preventive_jobs(at) / at

    def cost(self, at: float) -> Answer:
        """The mean cost of jobs and tests in [0, at]."""
        return self._total("fees", _time(at, long_run=False)) + self._area("wages", at)

    def cost_rate(self, at: float = LONG_RUN) -> Answer:
        return self._share(self._cycle.cost) if at == LONG_RUN else self.cost(at) / at

    def reliability(self, at: float, window: float | None = None) -> Answer:
        """No failure in [0, at]; with `window`, up at `at` and no failure in that time after."""
        if window is None and (level := self._exposure(_time(at, long_run=False))) is not None:
            return rounded(math.exp(-level), 1e-12 * (1 + min(level, 1e3)))
        return 1 - self.unreliability(at, window)

    def unreliability(self, at: float, window: float | None = None) -> Answer:
        if window == 0:
            return self.point_unavailability(at)
        if window is not None:
            return self._window(_time(at), _time(window, long_run=False))
        if (level := self._exposure(_time(at, long_run=False))) is not None:
            return rounded(-math.expm1(-level), 1e-11)
        return self._first_failure(at)

    def failure_count_probability(self, at: float, n: int) -> Answer:
        return self._count(_time(at, long_run=False), n) if n else self.reliability(at)

    def uptime_probability(self, at: float, below: float) -> Answer:
        if below >= _time(at, long_run=False):
            return ONE
        return ZERO if self.always_up or below < 0 else self._uptime(at, below)

    def mean_down_time(self, at: float = LONG_RUN) -> Answer:
        if at == LONG_RUN:
            down, outages = self._cycle.down, self._cycle.outages
        else:
            down, outages = self.unavailability(at) * at, self._total("outages", at)
        require(outages.value > outages.error, "there are no outages to average over")
        return down / outages

    def mttf(self) -> Answer:
        return finite(self.life.mean, "the mean time to failure")

    def first_down_time(self) -> Answer:
        raise self._lacks("`first_down_time`")

    def answer(self, row: Row) -> Answer:
        """The row of a scenario, for this unit."""
        keys = {k: v for k, v in row.keys().items() if k not in ("metric", "of")}
        if row.at is not None:
            keys["at"] = row.at
        if row.function or (row.at == LONG_RUN and row.cap is not None):
            raise no_formula(row)
        if row.metric == "failure_rate" and row.cap is not None and row.at:
            return self.failures(row.at, row.cap) / row.at
        if row.metric == "state_probability" and row.at is not None:
            failed = self._failed(row.at)
            return 1 - failed if row.failed == 0 else failed if row.failed == 1 else ZERO
        if row.metric not in METRICS:
            raise no_formula(row)
        found: Answer = getattr(self, row.metric)(**keys)
        return found

    # What a model provides: its flows on a grid, its cycle, and such special rows as it can.

    def _flows(self, grid: Grid) -> Flows:
        raise self._lacks("this measure at a finite time, only in the long run,")

    @cached_property
    def _cycle(self) -> Cycle:
        return self._mean_cycle()

    def _mean_cycle(self) -> Cycle:
        raise self._lacks("the long run")

    def _exposure(self, at: float) -> float | None:
        """Minus the logarithm of the reliability, where that has a closed form."""
        return float(self.life.cumulative_hazard(at))

    def _first_failure(self, at: float) -> Answer:
        raise self._lacks("the reliability")

    def _window(self, at: float, window: float) -> Answer:
        raise self._lacks("the reliability over a `window`")

    def _capped(self, at: float, cap: int) -> Answer:
        raise self._lacks("`failures` with a `cap`")

    def _count(self, at: float, n: int) -> Answer:
        raise self._lacks("`failure_count_probability`")

    def _uptime(self, at: float, below: float) -> Answer:
        raise self._lacks("`uptime_probability`")

    def _lacks(self, what: str) -> Declined:
        return Declined(f"there is no formula for {what} in this model")

    @property
    def sudden(self) -> bool:
        """Whether it can fail at a given instant, and so together with another unit."""
        return self.life.atoms is not None

    @property
    def finest(self) -> float:
        """The shortest time over which the flows change much."""
        return self.life.spread if not self.life.atoms else math.inf

    def grid(self, span: float, level: int) -> Grid:
        return Grid.over(span or min(self.finest, 1.0), level, self.finest, self.period)

    @cached_property
    def _kept(self) -> dict[Grid, Flows]:
        return {}

    def flows(self, grid: Grid) -> Flows:
        if grid not in self._kept:
            while self._kept and sum(other.size for other in self._kept) > 200_000:
                del self._kept[next(iter(self._kept))]
            self._kept[grid] = self._flows(grid)
        return self._kept[grid]

    def course(self, edges: Array, level: int) -> Course:
        flows = self.flows(self.grid(float(edges[-1]), level))
        down = np.clip(np.diff(flows.down.integral(edges)) / np.diff(edges), 0, 1)
        point = np.clip(flows.down.plain().cdf(edges[1:]), 0, 1)
        return Course(down, np.diff(flows.failures.cdf(edges)), point)

    def jumps(self, at: float) -> Array:
        """The times up to `at` when the probability of being down jumps."""
        return self.flows(self.grid(at, 0)).down.atoms.times

    def _total(self, name: str, at: float, share: bool = False) -> Answer:
        def compute(level: int) -> Answer:
            flows = self.flows(self.grid(at, level))
            measure = getattr(flows, name)
            return Answer(measure.at(at), self._noise(flows, name))

        return converge(compute, share)

    def _area(self, name: str, at: float, share: bool = False) -> Answer:
        def compute(level: int) -> Answer:
            flows = self.flows(self.grid(at, level))
            return Answer(getattr(flows, name).integral(at)[0] / at, self._noise(flows, name))

        return converge(compute, share) * at if at else ZERO

    @staticmethod
    def _noise(flows: Flows, name: str) -> float:
        measure: Measure = getattr(flows, name)
        gross = flows.outages.noise if name in ("down", "failed") and measure.mass else 0.0
        return measure.noise + gross

    def _downtime(self, at: float) -> Answer:
        return self._area("down", at, share=True)

    def _failed(self, at: float) -> Answer:
        if self.instant_jobs:
            return self.point_unavailability(at)
        return (
            self._share(self._cycle.failed) if at == LONG_RUN else self._total("failed", at, True)
        )

    def _share(self, reward: Answer) -> Answer:
        return reward / (self._cycle.up + self._cycle.down)


METRICS = frozenset(
    {"availability", "unavailability", "point_availability", "point_unavailability", "failures"}
    | {"failure_rate", "preventive_jobs", "preventive_rate", "cost", "cost_rate", "reliability"}
    | {"unreliability", "failure_count_probability", "uptime_probability", "mean_down_time"}
    | {"mttf", "first_down_time"}
)
