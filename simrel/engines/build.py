"""Lays a plant out as the state from which every replication starts."""

import math
from collections.abc import Iterable
from typing import get_args

from simrel.engines import state
from simrel.engines.build_blocks import build_blocks, skip_lone_blocks
from simrel.engines.build_gauges import build_gauges
from simrel.engines.experiment import Experiment
from simrel.engines.parts import Parts
from simrel.engines.state import Crew, Job, Kind, Lane, Mode, Node, Sim, Spare, Tally, Test, Unit
from simrel.engines.streams import stream
from simrel.model import plant as described
from simrel.model.distributions import Empirical, Law, constant_rate
from simrel.model.plant import Plant

MOST_ON_ORDER = 4096
"""Of one spare, beyond those that jobs are waiting for."""

_EFFECTS = get_args(described.Effect)
_CLOCKS = ("fresh", "calendar", "cumulative")
_INERT = Kind(Mode(None, None, False, -1), False, 0.0, False, (), None, None, 0.0, 0.0, 0.0)


class Build:
    """A fresh `sim`, with all but the policies, which each engine schedules in its own way.

    Clocks take their slots in the order in which simultaneous events of one phase come.
    """

    def __init__(self, plant: Plant, parts: Parts, experiment: Experiment) -> None:
        self.plant, self.parts = plant, parts
        self.sim = sim = Sim(Node(), Tally(Node()), grid=parts.grid, suspends=plant.suspend)
        sim.slots = len(plant.units)
        sim.discount, sim.downtime_cost = plant.discount, plant.downtime_cost
        self._kinds: dict[int, Kind] = {}
        self._jobs: dict[described.Job, Job] = {}
        self._lanes: dict[tuple[object, ...], Lane] = {}
        self.owners: list[str] = [unit.name for unit in plant.units]
        """Whose clock is in each slot, in words."""

        self.stand_ins = {
            index: self._unit(self.slot(f"policy {index + 1}"), ("stand-in", index), _INERT)
            for index, policy in enumerate(plant.policies)
            if isinstance(policy, described.FullRepair | described.UserPolicy)
        }
        usages = [self._usage(unit) for unit in plant.units]
        shock_slots = [self.slot(f"shock {number + 1}") for number in range(len(plant.shocks))]
        if parts.curve:
            sim.demand = state.Demand(parts.curve, self.slot("demand"), parts.capacity(math.inf))
            sim.unsettled = True
        self.spares = {name: self._spare(name, spare) for name, spare in plant.spares.items()}
        self.crews = {name: self._crew(name, crew) for name, crew in plant.crews.items()}

        self.units = []
        for slot, (given, usage) in enumerate(zip(plant.units, usages, strict=True)):
            unit = self._unit(slot, given.name, self._kind(given.component))
            unit.age = unit.served = given.component.age
            unit.usage = usage
            self.units.append(unit)
        sim.units = (*self.units, *self.stand_ins.values())
        sim.in_use = tuple(unit for unit in self.units if unit.usage)
        sim.shocks = tuple(
            state.Shock(
                slot, stream("shock", number), parts.sampler(shock.every), shock.probability,
                self.pick(shock.units),
            )
            for number, (slot, shock) in enumerate(zip(shock_slots, plant.shocks, strict=True))
        )  # fmt: skip
        sim.spares, sim.crews = tuple(self.spares.values()), tuple(self.crews.values())
        build_blocks(sim, plant, self.units)
        build_gauges(sim, plant, experiment, self.spares, self.crews)
        skip_lone_blocks(sim)
        sim.eager = not (self.stand_ins or experiment.traced or experiment.user_gauges)
        sim.eager_service = sim.eager and not sim.pending

    def slot(self, owner: str) -> int:
        self.owners.append(owner)
        self.sim.slots = len(self.owners)
        return self.sim.slots - 1

    def pick(self, numbers: Iterable[int]) -> tuple[Unit, ...]:
        return tuple(self.units[number] for number in sorted(numbers))

    def job(self, job: described.Job, takes_down: bool = True) -> Job:
        if not takes_down:
            return self._new_job(job, takes_down)
        if job not in self._jobs:
            self._jobs[job] = self._new_job(job, takes_down)
        return self._jobs[job]

    def test(self, policy: described.CheckOut) -> Test:
        work = None
        if policy.duration is not None:
            timed = described.Job(policy.duration, crew=policy.crew, cost=policy.cost)
            work = self.job(timed, policy.down)
        misses = tuple(self.parts.modes[name] for name in policy.misses)
        return Test(
            self.job(policy.job), policy.detection, policy.cost, policy.marginal, misses, work
        )

    def alarm(self, unit: Unit, phase: int, age: Law | None) -> state.Alarm:
        earlier = sum(1 for alarm in unit.alarms if alarm.age and alarm.age.scale < math.inf)
        name = self.owners[unit.slot]
        alarm = state.Alarm(phase, self.parts.optional(age), stream(name, "alarm", earlier))
        unit.alarms += (alarm,)
        return alarm

    def _new_job(self, job: described.Job, takes_down: bool) -> Job:
        return Job(
            self.parts.sampler(job.time),
            self._lane(job),
            plain=job.clock == "fresh" and job.growth == 1,
            metered=job.crew is not None or job.cost_per_time != 0,
            effect=_EFFECTS.index(job.effect),
            degree=job.degree,
            cost=job.cost,
            cost_per_time=job.cost_per_time,
            delay=self.parts.optional(job.delay),
            clock=_CLOCKS.index(job.clock),
            growth=job.growth,
            most_repairs=460 / math.log(job.growth) if job.growth > 1 else math.inf,
            takes_down=takes_down,
            unhindered=not (job.crew or job.spare or job.delay or _may_be_instant(job)),
        )

    def _lane(self, job: described.Job) -> Lane:
        key = (job.priority, job.crew, job.spare)
        if key not in self._lanes:
            crew = None if job.crew is None else self.crews[job.crew]
            spare = None if job.spare is None else self.spares[job.spare]
            self._lanes[key] = Lane(job.priority, crew, spare)
            self.sim.lanes.append(self._lanes[key])
        return self._lanes[key]

    def _kind(self, component: described.Component) -> Kind:
        if id(component) not in self._kinds:
            self._kinds[id(component)] = self._new_kind(component)
        return self._kinds[id(component)]

    def _new_kind(self, given: described.Component) -> Kind:
        def mode(of: described.Mode | described.Component, name: int) -> Mode:
            repair = self.job(of.repair) if of.repair else None
            return Mode(self.parts.optional(of.life), repair, of.hidden, name)

        calendar, marginal = given.clock == "calendar", given.marginal
        return Kind(
            own=mode(given, -1),
            plain=not (calendar or marginal or given.modes or given.usage),
            standby_aging=given.standby_aging,
            calendar=calendar,
            modes=tuple(mode(other, self.parts.modes[other.name]) for other in given.modes),
            onset=self.parts.sampler(marginal.onset) if marginal else None,
            marginal_life=self.parts.sampler(marginal.life) if marginal else None,
            start_failure=given.start_failure,
            starts_failed=_starts_failed(given),
            capacity=self.parts.capacity(given.capacity),
        )

    def _unit(self, slot: int, name: object, kind: Kind) -> Unit:
        node = Node(capacity=kind.capacity, number=slot)
        streams = (stream(name, "life"), stream(name, "repair"), stream(name, "service"))
        node.unit = Unit(slot, kind, node, kind.own, *streams, chance_stream=stream(name, "chance"))
        return node.unit

    def _usage(self, unit: described.Unit) -> state.Usage | None:
        if not (usage := unit.component.usage):
            return None
        idle, busy = self.parts.sampler(usage.idle), self.parts.sampler(usage.busy)
        slot = self.slot(f"the usage of {unit.name}")
        return state.Usage(slot, stream(unit.name, "usage"), idle, busy, usage.idle_aging)

    def _spare(self, name: str, spare: described.Spare) -> Spare:
        room = self.parts.spare_users[name] + min(spare.stock, MOST_ON_ORDER)
        lead_time, slot = self.parts.sampler(spare.lead_time), self.slot(f"spare {name}")
        return Spare(spare.stock, slot, stream(name, "spare"), lead_time, spare.stock, [0.0] * room)

    def _crew(self, name: str, crew: described.Crew) -> Crew:
        opens, closes = tuple(s[0] for s in crew.shifts), tuple(s[1] for s in crew.shifts)
        weekly = sum(end - start for start, end in crew.shifts)
        return Crew(crew.size, self.slot(f"crew {name}"), opens, closes, self.plant.week, weekly)


def _may_be_instant(job: described.Job) -> bool:
    least = job.time.values[0] if isinstance(job.time, Empirical) else getattr(job.time, "value", 1)
    return least == 0 or job.clock != "fresh" or job.growth < 1


def _starts_failed(component: described.Component) -> float:
    if component.start == "new" or component.life is None or not component.repair:
        return 0.0
    load = (constant_rate(component.life) or 0.0) * component.repair.time.mean
    return load / (1 + load)
