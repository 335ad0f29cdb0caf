"""Lives and repairs that change by a factor each time (Rehmert 2000, chapter 3)."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from functools import cached_property

from simrel.analytic.answer import ONE, ZERO, Answer
from simrel.analytic.assumptions import require
from simrel.analytic.laws import Duration
from simrel.analytic.measures import Grid, Measure
from simrel.analytic.process import Cycle, Flows, Process, Work, finite, rounded
from simrel.analytic.refine import converge
from simrel.analytic.renewal.sums import uptime_grids, uptime_law

NEGLIGIBLE = 1e-14
Term = tuple[Measure, Flows, Measure]
"""The law of one failure's time, what follows from it, and the law of the restart after it."""


class QuasiRenewal(Process):
    """With `limit`, that failure gets the `job`, which makes the unit new, and not the repair."""

    def __init__(
        self,
        life: Duration,
        repair: Work,
        a: float,
        b: float,
        limit: int | None = None,
        job: Work | None = None,
    ) -> None:
        self.life, self.a, self.b, self.limit = life, a, b, limit
        self.repair: Work = repair
        self.job = job or Work()
        self.periodic = life.atoms is not None
        self.always_up = repair.instant and self.job.instant and (a >= 1 or limit is not None)

    @cached_property
    def finest(self) -> float:
        laws = (self.life, self.repair.time, self.repair.delay)
        return max((law.spread for law in laws if not law.atoms), default=math.inf)

    def _nth_life(self, n: int) -> Duration:
        return self.life.scaled(_power(self.a, n % self.limit if self.limit else n))

    def _nth_repair(self, n: int) -> Work:
        if self.limit and (n := n % self.limit) == self.limit - 1:
            return self.job
        old = self.repair
        return Work(old.time.scaled(_power(self.b, n)), old.delay, old.cost, old.cost_per_time)

    def _terms(self, grid: Grid, until: float = math.inf) -> Iterator[Term]:
        """Each failure in turn, while it may come in time. No life starts after `until`."""
        restart, total = Measure.start(grid), 0.0
        for n in itertools.count():
            failure = restart.until(until) @ Measure.of(self._nth_life(n), grid)
            if failure.mass <= NEGLIGIBLE * total:
                return
            total += failure.mass
            flows, restart = self._nth_repair(n).flows(failure)
            yield failure, flows, restart

    def _check_finite(self, at: float) -> None:
        """Shrinking lives have a finite sum, so without lasting repairs the count explodes."""
        lasting = not self.repair.delay.instant or (self.b >= 1 and not self.repair.time.instant)
        if self.a >= 1 or lasting or self.limit:
            return
        corner = self.life.corners[0] if self.life.corners else 0.0
        shortest = corner if self.life.lasts(corner) == 1 else 0.0
        require(
            at < shortest / (1 - self.a),
            "the lives shrink so that infinitely many failures fit in a finite time; "
            "ask for `failures` with a `cap`",
        )

    def _flows(self, grid: Grid) -> Flows:
        self._check_finite(grid.span)
        none = Measure(grid)
        total, later, renewed = Flows(*[none] * 7), Flows(*[none] * 7), none
        for n, (_, flows, restart) in enumerate(itertools.islice(self._terms(grid), self.limit)):
            if n < 3:
                total = total.plus(flows)
            else:
                later = later.plus(flows.each(Measure.plain))
            if n + 1 == self.limit:
                renewed = restart
        cycles = renewed.renewals()
        return total.plus(later).each(lambda flow: cycles @ flow)

    def _capped(self, at: float, cap: int) -> Answer:
        def compute(level: int) -> Answer:
            terms = itertools.islice(self._terms(self.grid(at, level)), cap)
            return rounded(sum(failure.at(at) for failure, _, _ in terms))

        return converge(compute)

    def _count(self, at: float, n: int) -> Answer:
        def compute(level: int) -> Answer:
            terms = itertools.islice(self._terms(self.grid(at, level)), n - 1, n + 1)
            reached, beyond = [*(failure.at(at) for failure, _, _ in terms), 0.0, 0.0][:2]
            return Answer(reached - beyond, 1e-13 + NEGLIGIBLE * n)

        return converge(compute, share=True)

    def bounds(self, at: float, terms: int) -> tuple[Answer, Answer]:
        """Lower and upper bounds on the point availability from so many `terms`: (3.34) to (3.38).

        They differ by the probability that one more failure has come by `at`.
        """

        def bound(level: int, lower: bool) -> Answer:
            found = list(itertools.islice(self._terms(self.grid(at, level)), terms + 1))
            upper = 1 - sum(flows.down.at(at) for _, flows, _ in found[:terms])
            gap = found[terms][0].at(at) if lower and len(found) > terms else 0.0
            return Answer(upper - gap, 1e-13 * (terms + 1))

        return converge(lambda level: bound(level, True)), converge(
            lambda level: bound(level, False)
        )

    def _window(self, at: float, window: float) -> Answer:
        self._check_finite(at)

        def compute(level: int) -> Answer:
            total, count = 0.0, 0.0
            for failure, _, _ in self._terms(self.grid(at + window, level), until=at):
                total += failure.at(at + window) - failure.at(at)
                count += failure.mass
            return Answer(total, 2e-13 * count)

        def steady(life: Duration) -> Answer:
            return life.expect(lambda x: (x / window).clip(max=1), [window]) * window

        if at < math.inf:
            return self.point_unavailability(at) + converge(compute, share=True)
        down = self._share(self._cycle.down)
        assert self.limit
        require(self.limit <= 200, "`failures` is too large for a `window` in the long run")
        return down + self._share(sum((steady(self._nth_life(n)) for n in range(self.limit)), ZERO))

    def _uptime(self, at: float, below: float) -> Answer:
        self._check_finite(at)

        def compute(level: int) -> Answer:
            ups, downs = uptime_grids(at, below, level, self.life, self.repair.time)
            lives = (Measure.of(self._nth_life(n), ups) for n in itertools.count())
            repairs = (self._nth_repair(n).span(downs) for n in itertools.count())
            return uptime_law(lives, repairs, at, below)

        return converge(compute, share=True)

    def _mean_up(self, count: int) -> Answer:
        return finite(self.life.mean, "the mean life") * _geometric(self.a, count)

    def _mean_cycle(self) -> Cycle:
        require(self.limit, "lives or repairs change without end, so there is no steady state")
        assert self.limit
        repair, count = self.repair, self.limit - 1
        worked = finite(repair.time.mean, "the mean repair time") * _geometric(self.b, count)
        down = worked + finite(repair.delay.mean, "the mean delay") * count
        cost, repairs = worked * repair.cost_per_time + count * repair.cost, ONE * count
        cycle = Cycle(self._mean_up(self.limit), down, down, repairs, ZERO, repairs, cost)
        return cycle.plus(self.job.cycle(ONE))

    def first_down_time(self) -> Answer:
        self.mttf()
        return self._nth_repair(0).mean


def _power(factor: float, n: int) -> float:
    return math.exp(min(max(n * math.log(factor), -200), 200)) if n > 50 else factor**n


def _geometric(ratio: float, count: int) -> Answer:
    """1 + ratio + …, to `count` terms."""
    if ratio == 1:
        return ONE * count
    require(count * math.log(ratio) < 600, "the durations grow too large to be added up")
    return rounded(math.expm1(count * math.log(ratio)) / (ratio - 1))
