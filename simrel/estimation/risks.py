"""What one more failure could add to a total, which a sample that lacks it cannot tell.

These figures are rough. They only widen an interval's upper end, and never touch an estimate.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from simrel.estimation.likeness import Likeness
from simrel.estimation.tails import race, sketch
from simrel.model import plant as described
from simrel.model.distributions import INSTANT
from simrel.model.plant import Block, Component, Job, Mode, Plant

CAUTION = 4.0
"""Members that share crews and spares are down together more often than by chance."""

_INSTANT = 1e-30
"""The share of the span that an outage of no length counts as, so that its failure is kept."""

MOST_RIVALS = 12
"""The least of more lives than this has no long tail."""


class Risk(NamedTuple):
    size: float
    chance: float
    """About how many times it comes in one replication."""


def scaled(risks: Iterable[Risk], factor: float) -> tuple[Risk, ...]:
    return tuple(Risk(size * factor, chance) for size, chance in risks if factor)


def _pooled(risks: Iterable[Risk]) -> tuple[Risk, ...]:
    """Those of about one size count as one."""
    sizes: dict[int, float] = {}
    chances: dict[int, float] = {}
    for size, chance in risks:
        if size > 0 and chance > 0:
            if size > sizes.get(scale := math.frexp(size)[1], 0.0):
                sizes[scale] = size
            chances[scale] = chances.get(scale, 0.0) + chance
    return tuple(map(Risk, sizes.values(), chances.values()))


def long_waits(plant: Plant, node: int | None) -> tuple[Risk, ...]:
    """By how much one wait for the first failure may exceed the mean, for lives with long tails."""
    renewing = described.BlockChange | described.AgeReplacement
    if plant.demand or plant.shocks or any(isinstance(p, renewing) for p in plant.policies):
        return ()
    excess, todo = 0.0, {plant.system if node is None else node}
    while todo:
        block = plant.block(node := todo.pop())
        if block and block.need == 1:
            todo.update(block.members)
            continue
        ways = [way for n in plant.units_of(node) for way in plant.units[n].component.ways]
        if 0 < len(lives := [way.life for way in ways if way.life]) <= MOST_RIVALS:
            first = race(lives)[0]
            excess = max(excess, min(first.long - first.mean, 100 * first.mean))
    return _pooled([Risk(excess, 1.0)])


def first_outages(plant: Plant, node: int | None) -> tuple[Risk, ...]:
    """The lengths that the first outage may have."""
    lives = [life.mean for each in plant.components for life in each.lives if life.mean < math.inf]
    span = 100 * max(lives, default=0.0) or 1.0
    risks = Risks(Likeness(plant), span, 2 * span).outages(node)
    total = sum(risk.chance for risk in risks)
    return tuple(Risk(size, chance / total) for size, chance in risks if size < span)


class Risks:
    """Of a plant, over one span of time."""

    def __init__(self, likeness: Likeness, start: float, end: float) -> None:
        self._plant, self._start, self._span = likeness.plant, start, end - start
        self._policies, self._shocks = likeness.policies, likeness.shocks
        self._first = likeness.first
        self._outages: list[tuple[Risk, ...]] = []
        self._bursts: dict[int, tuple[Risk, ...]] = {}
        self._charges: dict[int, list[Risk]] = {}
        """Like the bursts, kept only for the first of the nodes that are alike."""
        self._ready: list[float] = []
        """For each node, the chance that it is down at the moment when another fails."""

    def outages(self, node: int | None) -> tuple[Risk, ...]:
        """Their lengths."""
        risks = self._outages[self._survey(node)]
        return tuple(risk for risk in risks if risk.size > 2 * _INSTANT * self._span)

    def bursts(self, node: int | None) -> tuple[Risk, ...]:
        """Of failures, which come together while a redundant member is down for long."""
        return self._bursts.get(self._survey(node), ())

    def _survey(self, node: int | None) -> int:
        """Work out the nodes as far as this one, and give the first that is like it."""
        node = self._plant.system if node is None else node
        for number in range(len(self._outages), node + 1):
            if (first := self._first[number]) < number:
                self._outages.append(self._outages[first])
                self._ready.append(self._ready[first])
                continue
            block = self._plant.block(number)
            found, tied = self._of_block(number, block) if block else self._of_unit(number)
            self._outages.append(found)
            alone = sum(size * chance for size, chance in found) / self._span
            self._ready.append(min(alone + tied, 1.0))
        return self._first[node]

    def costs(self, node: int | None) -> tuple[Risk, ...]:
        found = list(scaled(self.outages(None), self._plant.downtime_cost) if node is None else ())
        for number in self._plant.units_of(node):
            if (first := self._first[number]) not in self._charges:
                self._charges[first] = list(self._jobs(first))
            found += self._charges[first]
        return _pooled(found)

    def _jobs(self, number: int) -> Iterator[Risk]:
        """The costs of a unit's jobs."""
        planned = [policy.job for policy in self._policies[number]]
        for way, chance in self._failures(number):
            for job in [*planned, way.repair] if way.repair else planned:
                work = min(sketch(job.time).long, self._span)
                yield Risk(job.cost + job.cost_per_time * work, chance)

    def _failures(self, number: int) -> Iterator[tuple[Component | Mode, float]]:
        component = self._plant.units[number].component
        for way in component.ways:
            lives, chance = [way.life] if way.life else [], 0.0
            if way is component:
                lives += [component.marginal.onset] if component.marginal else []
                chance = component.start_failure + (component.start == "stationary") * 1e-2
                for shock in self._shocks[number]:
                    chance += shock.probability * self._span / max(shock.every.mean, 1e-100)
            for life in map(sketch, lives):
                renewals = self._span / max(life.mean, 1e-100)
                first = life.ended_by(self._span + component.age)
                early = not (self._start or component.age or first > 0.5)
                chance += 2 * first if early else max(first, renewals)
            yield way, min(chance, 1e30)

    def _of_unit(self, number: int) -> tuple[tuple[Risk, ...], float]:
        policies = self._policies[number]
        change = min(
            (p.every.mean for p in policies if isinstance(p, described.BlockChange)),
            default=math.inf,
        )
        tests = [p for p in policies if isinstance(p, described.CheckOut) and p.detection]
        unseen = min((p.every.mean * (2 / p.detection - 1) for p in tests), default=math.inf)
        found = []
        for way, chance in self._failures(number):
            length = self._length(way.repair) if way.repair else change
            length += min(unseen, change) if way.hidden else 0.0
            found.append(Risk(min(max(length, _INSTANT * self._span), self._span), chance))
        tied = self._plant.units[number].component.start_failure
        tied += sum(shock.probability for shock in self._shocks[number])
        tied += sum(
            self._length(p.job) / max(interval.mean, 1e-100)
            for p in policies
            if p.job.time != INSTANT and (interval := getattr(p, "every", getattr(p, "age", None)))
        )
        return _pooled(found), tied

    def _length(self, job: Job) -> float:
        waits = [self._plant.spares[job.spare].lead_time] if job.spare else []
        return sum(sketch(law).long for law in job.laws() + waits)

    def _of_block(self, node: int, block: Block) -> tuple[tuple[Risk, ...], float]:
        members = [self._outages[member] for member in block.members]
        ready = sorted((self._ready[member] for member in block.members), reverse=True)
        every = [risk for risks in members for risk in risks]
        bursts = [risk for m in block.members for risk in self._bursts.get(self._first[m], ())]
        if block.kind == "links" or block.need >= len(members):
            self._bursts[node] = _pooled(bursts)
            return _pooled(every), min(sum(ready), 1.0) / 2
        others = len(members) - block.need
        # It is up again as soon as the quickest of those that brought it down.
        sizes = sorted(max(risks, default=Risk(0.0, 0.0)).size for risks in members)
        size = sizes[block.need - 1]
        together = 1.0
        for place, share in enumerate(ready[:others], 1):
            together = min(together * share * (len(members) - place) / place, 1e100)
        together = min(CAUTION * together, 1.0)
        chance = together * sum(risk.chance for risk in every)
        longest = max(every, default=Risk(0.0, 0.0))
        repeats = min(chance / CAUTION / (longest.chance or 1), sizes[-1] / (size or 1e-100) - 1)
        if repeats > 1:
            self._bursts[node] = (Risk(repeats, longest.chance),)
        return _pooled([Risk(size, chance)]), together * ready[others]
