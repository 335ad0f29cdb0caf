"""An exponential plant with its interchangeable units lumped, and the checks that it is one.

The *nodes* of a layout are its lumps, then the plant's blocks, then the system, which alone feels
demand.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass

from simrel.analytic.answer import Declined
from simrel.analytic.assumptions import only, require
from simrel.model.distributions import INSTANT, Law, constant_rate
from simrel.model.plant import IN, OUT, Block, Component, Job, Plant

MAX_NODES = 400


@dataclass(frozen=True)
class Task:
    """One kind of repair on the units of one lump."""

    lump: int
    job: Job
    rate: float
    """Infinite for an instant repair."""
    delay_rate: float | None
    crew: int | None
    spare: int | None
    rank: tuple[int, float]
    """Its place in the queue: the pool of jobs that it competes with, then its priority."""


@dataclass(frozen=True)
class Lump:
    """Units that nothing in the model tells apart, so that only their number matters."""

    units: tuple[int, ...]
    component: Component
    wear: tuple[tuple[float, int | None], ...]
    """The rate of each way to fail, and the task that follows."""
    task: int | None
    """The unit's own repair, which also follows a shock or a failure to start."""
    seat: int | None
    """Its seat, if it is itself a member of a standby block."""
    under: tuple[tuple[int, ...], ...]
    """Each line of seats from an outermost standby block down to it. It works if one line does."""


@dataclass(frozen=True)
class Bank:
    """A standby block. Each member has a seat, which counts how many of it are working."""

    node: int
    need: int
    seats: tuple[tuple[int, int], ...]
    """(seat, member), in the order in which they take over."""


def check(plant: Plant) -> None:
    """Decline a plant that is not a Markov chain, or that holds a key this solver ignores."""
    only(plant, "the model", "suspend", "shocks", "demand")
    steady = plant.demand is None or len(set(plant.demand.levels)) == 1
    require(steady, "the demand varies in time, and a Markov chain needs it constant")
    for shock in plant.shocks:
        only(shock, "a shock", "probability")
        _rate(shock.every, "the time between shocks")
    for unit in {id(unit.component): unit for unit in reversed(plant.units)}.values():
        _check_unit(plant, unit.name, unit.component)


def _check_unit(plant: Plant, name: str, component: Component) -> None:
    # Ages and clocks mean nothing to a constant hazard, and nor does how far a job turns them back.
    allowed = ("life", "age", "repair", "modes", "standby_aging", "start_failure", "capacity")
    only(component, name, *allowed, "start", "clock")
    for mode in component.modes:
        only(mode, f"mode {mode.name} of {name}", "repair")
    for life in component.lives:
        _rate(life, f"the life of {name}")
    for job in component.repairs:
        place = f"the repair of {name}"
        effect = () if job.effect == "quasi_renewal" and job.degree != 1 else ("effect",)
        only(job, place, "time", "clock", "delay", "crew", "spare", "priority", *effect)
        if job.time != INSTANT:
            _rate(job.time, f"the repair time of {name}")
        if job.delay is not None:
            _rate(job.delay, f"the delay before {place}")
        if job.crew is not None:
            only(plant.crews[job.crew], f"crew {job.crew}")
        if job.spare is not None:
            only(plant.spares[job.spare], f"spare {job.spare}")
            _rate(plant.spares[job.spare].lead_time, f"the lead time of {job.spare}")
    if component.start == "stationary":
        own = component.repair
        plain = own and not (own.crew or own.spare or own.delay or component.modes)
        require(plain, f"{name} has `start: stationary`, but more than a life and a repair time")


def _rate(law: Law, what: str) -> float:
    if (rate := constant_rate(law)) is None:
        raise Declined(f"{what} is not exponential")
    return rate


def _blocks(plant: Plant) -> list[tuple[int, Block]]:
    return list(enumerate(plant.blocks, len(plant.units)))


def partition(plant: Plant, apart: int | None = None) -> tuple[tuple[int, ...], ...]:
    """The units in lumps, with the unit `apart` in one of its own.

    Units share a lump if they are alike and in the same blocks and shocks. Where the order of units
    can decide something (who takes over; whose request is first), they must also be neighbours.
    """
    places: dict[int, list[tuple[int, int]]] = defaultdict(list)
    seats: dict[int, int] = defaultdict(int)
    seated = set()
    for node, block in _blocks(plant):
        for position, member in enumerate(block.members):
            # Only members that follow one another keep the same offset from their position.
            offset = {"links": position, "standby": member - position}.get(block.kind, 0)
            places[member].append((node, offset))
            if block.kind == "standby":
                seated.add(member)
                for index in plant.units_of(member):
                    seats[index] += 1
    for number, shock in enumerate(plant.shocks):
        for index in shock.units:
            places[index].append((-1, number))
    together = bool(plant.shocks) or any(unit.component.start_failure for unit in plant.units)
    lumps: list[list[int]] = []
    latest: dict[object, list[int]] = {}
    for index, unit in enumerate(plant.units):
        alone = index == apart or index == plant.system or (index in seated and seats[index] > 1)
        key = index if alone else (unit.component, tuple(places[index]))
        lump = latest.get(key)
        if lump is None or ((together or index in seated) and lump[-1] != index - 1):
            lump = latest[key] = []
            lumps.append(lump)
        lump.append(index)
    return tuple(map(tuple, lumps))


class Layout:
    def __init__(self, plant: Plant, parts: tuple[tuple[int, ...], ...]) -> None:
        self.plant = plant
        self.system = len(parts) + len(plant.blocks)
        require(
            self.system <= MAX_NODES,
            f"the model has over {MAX_NODES} blocks and unlike units: too many for a Markov chain",
        )
        self._nodes = {unit: lump for lump, units in enumerate(parts) for unit in units}
        self._nodes |= {node: len(parts) + j for j, (node, _) in enumerate(_blocks(plant))}
        self.members = [
            tuple(dict.fromkeys(self._nodes[member] for member in block.members))
            for block in plant.blocks
        ]
        self.demand = plant.demand.levels[0] if plant.demand else None
        self.crews = list(plant.crews)
        used = {job.spare for units in parts for job in plant.units[units[0]].component.repairs}
        self.spares = [name for name in plant.spares if name in used]
        self.stocks = [plant.spares[name].stock for name in self.spares]
        self.lead_rates = [_rate(plant.spares[name].lead_time, name) for name in self.spares]
        self.shocks = [
            (_rate(shock.every, "a shock"), shock.probability, self._lumps_of(shock.units))
            for shock in plant.shocks
        ]
        self.banks: list[Bank] = []
        self.seats = 0
        own: dict[int, int] = {}
        for (node, block), members in zip(_blocks(plant), self.members, strict=True):
            if block.kind == "standby":
                seats = {member: seat for seat, member in enumerate(members, self.seats)}
                self.seats += len(seats)
                own |= seats
                order = tuple((seat, member) for member, seat in seats.items())
                self.banks.append(Bank(self._nodes[node], block.need, order))
        under = self._lines()
        self._pools = _pools([plant.units[units[0]].component for units in parts])
        self.tasks: list[Task] = []
        self.lumps: list[Lump] = []
        for lump, units in enumerate(parts):
            component = plant.units[units[0]].component
            task = self._add_task(lump, component.repair)
            ways = [(component.life, task)] if component.life is not None else []
            ways += [(mode.life, self._add_task(lump, mode.repair)) for mode in component.modes]
            wear = tuple((_rate(life, "a life"), follows) for life, follows in ways)
            above = tuple(sorted(under[lump]))
            self.lumps.append(Lump(units, component, wear, task, own.get(lump), above))

    def node(self, node: int | None) -> int:
        """The layout's node for one of the plant's, or for the system (None)."""
        return self.system if node is None else self._nodes[node]

    def lumps_under(self, node: int | None) -> list[int]:
        return self._lumps_of(self.plant.units_of(node))

    def _lumps_of(self, units: list[int] | tuple[int, ...]) -> list[int]:
        return sorted({self._nodes[unit] for unit in units})

    def _lines(self) -> dict[int, set[tuple[int, ...]]]:
        lines: dict[int, set[tuple[int, ...]]] = defaultdict(set)
        banks = {bank.node: bank for bank in self.banks}
        first = self.system - len(self.members)
        for node in reversed(range(first, self.system)):
            require(len(lines[node]) <= 100, "standby blocks are nested in too many ways")
            if node in banks:
                for seat, member in banks[node].seats:
                    lines[member] |= {(*line, seat) for line in lines[node] or [()]}
            else:
                for member in self.members[node - first]:
                    lines[member] |= lines[node]
        return lines

    def _add_task(self, lump: int, job: Job | None) -> int | None:
        if job is None:
            return None
        pool = self._pools.get(("crew", job.crew), self._pools.get(("spare", job.spare), -1))
        task = Task(
            lump,
            job,
            rate=math.inf if job.time == INSTANT else _rate(job.time, "a repair time"),
            delay_rate=None if job.delay is None else _rate(job.delay, "a delay"),
            crew=None if job.crew is None else self.crews.index(job.crew),
            spare=None if job.spare is None else self.spares.index(job.spare),
            rank=(pool, -job.priority),
        )
        self.tasks.append(task)
        return len(self.tasks) - 1

    def levels(self, up: tuple[int, ...]) -> tuple[int, ...]:
        """How many of each lump are up, and then 1 or 0 for each block."""
        levels = list(up)
        for block, members in zip(self.plant.blocks, self.members, strict=True):
            if block.kind == "links":
                levels.append(int(_flow(block, [float(levels[m]) for m in members]) > 0))
            else:
                levels.append(int(sum([levels[member] for member in members]) >= block.need))
        return tuple(levels)

    def capacity(self, levels: tuple[int, ...], working: tuple[int, ...]) -> float:
        """What the system can deliver."""
        each = [lump.component.capacity for lump in self.lumps]
        banks = {bank.node: bank for bank in self.banks}
        for block, members in zip(self.plant.blocks, self.members, strict=True):
            node = len(each)
            if not levels[node]:
                each.append(0.0)
            elif block.kind == "series":
                each.append(min(each[member] for member in members))
            elif block.kind == "links":
                each.append(_flow(block, [each[m] if levels[m] else 0.0 for m in members]))
            elif node in banks:
                each.append(sum(working[s] * each[m] for s, m in banks[node].seats if working[s]))
            else:
                each.append(sum(levels[m] * each[m] for m in members if levels[m]))
        top = self.node(self.plant.system)
        return each[top] if levels[top] else 0.0


def _pools(components: list[Component]) -> dict[tuple[str, str | None], int]:
    """A number for each crew and spare, shared by those that some job needs together."""
    pools: dict[tuple[str, str | None], int] = {}
    for job in (job for component in components for job in component.repairs):
        needs = [need for need in (("crew", job.crew), ("spare", job.spare)) if need[1]]
        joined = {pools.setdefault(need, len(pools)) for need in needs}
        pools = {need: min(joined) if pool in joined else pool for need, pool in pools.items()}
    return pools


def _flow(block: Block, limits: list[float]) -> float:
    """The greatest flow through a network whose members carry at most `limits` (Edmonds–Karp)."""
    room: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for position, limit in enumerate(limits):
        room[2 * position][2 * position + 1] = limit
    for tail, head in block.links:
        room[tail if tail < 0 else 2 * tail + 1][head if head < 0 else 2 * head] = math.inf
    total = 0.0
    while total < math.inf:
        came_from, reached = {IN: IN}, [IN]
        for here in reached:
            for there, spare in room[here].items():
                if spare > 0 and there not in came_from:
                    came_from[there] = here
                    reached.append(there)
        if OUT not in came_from:
            break
        path = [(came_from[OUT], OUT)]
        while path[-1][0] != IN:
            path.append((came_from[path[-1][0]], path[-1][0]))
        gain = min(room[tail][head] for tail, head in path)
        total += gain
        for tail, head in path:
            room[tail][head] -= gain
            room[head][tail] += gain
    return total
