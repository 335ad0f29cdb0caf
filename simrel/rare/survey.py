"""What a model's laws say of how often its units go down, and for how long."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from simrel.engines.streams import stream
from simrel.model import plant as described
from simrel.model.distributions import Empirical, Fixed, HazardFormula, Law, constant_rate
from simrel.model.plant import Component, Job, Mode, Plant
from simrel.rare import levels
from simrel.rare.diagram import Declined, diagram
from simrel.rare.levels import LEVELS, Cause, Group, Guide, Spell
from simrel.sampling.draws import hazard_gain, sampler

LEAST_WIDTH = 0.5
"""Of a level, in the logarithm of importance."""

LEAST_CHANCE = 1e-6
"""A step that cannot be forced must be likelier than this."""


class Spells(NamedTuple):
    """Of one unit, by their places in the guide: a hidden and an open one for each way to fail."""

    ways: list[tuple[int, int]]
    planned: int


def is_forcible(law: Law) -> bool:
    return isinstance(law, HazardFormula) or sampler(law, tabled=False).smooth


class Survey:
    """Of a subject from time 0 to `span`. It raises `Declined` if the methods do not suit."""

    def __init__(self, plant: Plant, subject: int | None, span: float, timed: bool) -> None:
        """`timed` says that down time matters, and not only failures."""
        self.plant, self.span = plant, span
        self._crews = [name for name, crew in plant.crews.items() if crew.size]
        self._spells: list[Spell] = []
        self._spare_demand = dict.fromkeys(plant.spares, 0.0)
        structure = diagram(plant, subject)
        if structure.is_down_from_the_start():
            raise Declined("it is down even with every unit up")
        self._alike = self._classes()
        for units in self._alike:
            component = plant.units[units[0]].component
            for way in component.ways:
                if way.repair and way.repair.spare:
                    rate = self._rate(way.life, component, span)
                    self._spare_demand[way.repair.spare] += len(units) * rate
        self.spells_of: dict[int, Spells] = {}
        groups = [self._group(units) for units in self._alike]
        shortest = min((s.length for s in self._spells if s.length > 0), default=span)
        for spell in self._spells:
            spell.length = spell.length or 1e-6 * shortest
        causes = [Cause(self._rate(s.every), s.probability, s.units) for s in plant.shocks]
        count, nodes, crews = len(plant.units), len(structure.units), len(self._crews)
        self.guide = Guide(
            *structure, tuple(groups), tuple(self._spells), tuple(causes),
            tuple(plant.crews[name].size for name in self._crews),
            chance=[0.0] * count, hazard=[0.0] * count, spared=[0.0] * count,
            down=[1.0] + [0.0] * (nodes - 1), reach=[0.0] * nodes,
            jobs=[0] * crews, backlog=[0.0] * crews,
        )  # fmt: skip
        self._scale_levels(timed, shortest)
        flows = [(len(g.units) * s.rate, s.length) for g in groups for s in g.spells]
        self.rate = sum(rate for rate, _ in flows) + sum(cause.rate for cause in causes)
        """Of spells that begin while all is up."""
        self.load = sum(rate * length for rate, length in flows)
        self.longest = max((length for rate, length in flows if rate), default=0.0)
        self.least_chance = self._least_chance(plant.units_of(subject), shortest)
        """Of the steps that cannot be forced, for one path."""

    def _classes(self) -> list[list[int]]:
        ties: list[list[object]] = [[id(unit.component)] for unit in self.plant.units]
        for number, block in enumerate(self.plant.blocks):
            for member in block.members:
                if member < len(ties):
                    ties[member].append((number, member if block.kind == "links" else None))
        for number, rule in enumerate((*self.plant.policies, *self.plant.shocks)):
            for unit in getattr(rule, "units", ()):
                ties[unit].append(number)
        classes: dict[tuple[object, ...], list[int]] = {}
        for unit, key in enumerate(ties):
            classes.setdefault(tuple(key), []).append(unit)
        return list(classes.values())

    def _policies(self, unit: int) -> list[described.BuiltInPolicy]:
        policies = (p for p in self.plant.policies if not isinstance(p, described.UserPolicy))
        return [policy for policy in policies if unit in policy.units]

    def _rate(
        self, law: Law | None, of: Component | None = None, renewal: float = math.inf
    ) -> float:
        """The mean hazard up to the first of the span, a renewal and the law's own mean."""
        if law is None or (rate := constant_rate(law)) is not None:
            return 0.0 if law is None else rate or 0.0
        age = of.age if of and of.clock == "age" else 0.0
        span = min(self.span, renewal, law.mean if law.mean > 0 else math.inf)
        if isinstance(law, HazardFormula):
            rates = law.hazard(age + span * (np.arange(64) + 0.5) / 64)
            gain = float(np.where(rates > 0, rates, 0.0).mean()) * span
        elif is_forcible(law):
            gain = hazard_gain(sampler(law, tabled=False), age, span)
        else:
            gain = span / law.mean if law.mean else 1.0
        return min(gain, 2.0) / span

    def _length(self, job: Job | None, otherwise: float) -> float:
        crew = self.plant.crews.get(job.crew or "") if job else None
        if job is None or (crew and not crew.size):
            return otherwise
        length = job.time.mean
        if crew and crew.shifts:
            length *= self.plant.week / sum(end - start for start, end in crew.shifts)
        if job.spare:
            spare = self.plant.spares[job.spare]
            load = min(self._spare_demand[job.spare] * spare.lead_time.mean, 1.0)
            length += spare.lead_time.mean * load**spare.stock / (1 + spare.stock)
        length += job.delay.mean if job.delay else 0.0
        return length if length < self.span else self.span

    def _spell(self, rate: float, length: float, job: Job | None) -> int:
        crew = self._crews.index(job.crew) if job and job.crew in self._crews else -1
        code = stream("spell", len(self._spells)) >> 10
        self._spells.append(Spell(rate, min(length, self.span), crew, code))
        return len(self._spells) - 1

    def _group(self, units: list[int]) -> Group:
        component, policies = self.plant.units[units[0]].component, self._policies(units[0])
        first, planned = len(self._spells), _planned(policies)
        renewals = [gap for gap, job in planned if job.effect == "perfect"]
        renewal = min([self.span, *renewals])
        ways = []
        for way in component.ways:
            rate = self._rate(way.life, component, renewal)
            if way is component and (marginal := component.marginal):
                onset = self._rate(marginal.onset, component, renewal)
                rate += onset * min(self._rate(marginal.life, None, renewal) * renewal / 2, 1.0)
            length = self._length(way.repair, renewal)
            shown = hidden = self._spell(0.0 if way.hidden else rate, length, way.repair)
            if way.hidden:
                hidden = self._spell(rate, length + _unseen(way, policies, renewal), None)
            ways.append((hidden, shown))
        jobs = [(1 / gap, self._length(job, 0.0)) for gap, job in planned]
        jobs = [(rate, length) for rate, length in jobs if length > 0]
        rate = sum(rate for rate, _ in jobs)
        length = (
            sum(r * length for r, length in jobs) / rate if rate else self._spells[first].length
        )
        self.spells_of |= dict.fromkeys(units, Spells(ways, self._spell(rate, length, None)))
        return Group(tuple(units), tuple(self._spells[first:]), component.start_failure)

    def _scale_levels(self, timed: bool, shortest: float) -> None:
        """A typical outage's down time counts for as much as its failure."""
        guide = self.guide
        levels.set_chances(guide, 1e3 * self.span, 1.0)
        down = levels.chance_down(guide)
        rate = levels.failure_rate(guide)
        if timed:
            guide.time_worth = min(rate / down, 1e3 / shortest) if down and rate else 1 / shortest
        levels.set_chances(guide, shortest, 1.0)
        levels.chance_down(guide)
        guide.lowest = min(max(levels.failure_rate(guide) * shortest, 1e-100), 0.01)
        highest = 1 + guide.time_worth * max(spell.length for spell in guide.spells)
        guide.width = max(math.log(highest / guide.lowest) / (LEVELS - 2), LEAST_WIDTH)

    def _least_chance(self, units: list[int], shortest: float) -> float:
        chances = {"": 1.0}
        for number in units:
            component, name = self.plant.units[number].component, self.plant.units[number].name
            own = self._spells[self.spells_of[number].planned]
            if own.rate:
                chances[f"a planned job on {name}"] = own.rate * shortest
            for law in component.lives:
                if isinstance(law, Fixed | Empirical) and law.mean:
                    chances[f"the end of the discrete life of {name}"] = shortest / law.mean
            if component.marginal:
                rate = self._rate(component.marginal.onset, component)
                chances[f"the onset of {name}"] = rate * self.span / 100
        for number, shock in enumerate(self.plant.shocks, 1):
            if not is_forcible(shock.every) and shock.every.mean and {*units} & {*shock.units}:
                hits = shock.probability ** min(len(shock.units), 3)
                meets = shock.probability * shortest / shock.every.mean
                chances[f"a hit by shock {number}, whose times are discrete,"] = min(hits, meets)
        name = min(chances, key=lambda name: chances[name] or 1.0)
        if chances[name] < LEAST_CHANCE:
            raise Declined(f"{name} is itself rare, and cannot be forced")
        return chances[name]

    def regenerates(self) -> bool:
        """Whether the model starts afresh whenever every unit is up."""
        plant = self.plant
        alike = {unit: units[0] for units in self._alike for unit in units}
        return (
            all(map(_forgets, plant.components))
            and all(isinstance(policy, described.FullRepair) for policy in plant.policies)
            and all(_is_fresh(job, plant) for job in plant.jobs)
            and all(constant_rate(shock.every) for shock in plant.shocks)
            and not (plant.demand and len(set(plant.demand.levels)) > 1)
            and all(
                all(
                    alike.get(member, -1) == alike.get(block.members[0]) for member in block.members
                )
                for block in plant.blocks
                if block.kind == "standby"
            )
        )


def _planned(policies: list[described.BuiltInPolicy]) -> list[tuple[float, Job]]:
    """The mean time between a unit's planned jobs of each kind, and the job."""
    found = []
    for policy in policies:
        if isinstance(policy, described.BlockChange):
            found.append((policy.every.mean, policy.job))
        elif isinstance(policy, described.AgeReplacement):
            found.append((policy.age.mean, policy.job))
        elif isinstance(policy, described.CheckOut) and policy.duration and policy.down:
            found.append((policy.every.mean, Job(policy.duration, effect="minimal")))
    return [(gap, job) for gap, job in found if 0 < gap < math.inf]


def _unseen(way: Component | Mode, policies: list[described.BuiltInPolicy], most: float) -> float:
    """How long a hidden failure stays hidden."""
    tests = [policy for policy in policies if isinstance(policy, described.CheckOut)]
    waits = [
        test.every.mean * (1 / test.detection - 0.5)
        for test in tests
        if test.detection and getattr(way, "name", None) not in test.misses
    ]
    return min([most, *waits])


def _forgets(component: Component) -> bool:
    return (
        all(constant_rate(law) is not None for law in component.lives)
        and all(way.repair and not way.hidden for way in component.ways)
        and not (component.marginal or component.usage)
        and component.start == "new"
    )


def _is_fresh(job: Job, plant: Plant) -> bool:
    crew = plant.crews.get(job.crew or "")
    return (
        job.clock == "fresh"
        and job.growth == 1
        and job.effect != "quasi_renewal"
        and not job.spare
        and not (crew and (crew.shifts or not crew.size))
    )
