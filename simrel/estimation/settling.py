"""How long a model takes to forget its start, as far as its laws tell, or why it never does."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

from simrel.estimation.cycles import CYCLES, LASTING, Cycle, NoSteadyState, forgets, rhythm_fades
from simrel.estimation.likeness import policies_by_unit
from simrel.estimation.structure import is_up
from simrel.estimation.tails import sketch
from simrel.model import plant as described
from simrel.model.distributions import INSTANT, Fixed, Law, constant_rate
from simrel.model.plant import Plant

MOST_PERIODS = 50
"""Of the longest, in a span after which all that is periodic repeats together."""

MOST_EVENTS = 2e7
"""In one warm-up."""


def settling_time(plant: Plant) -> float:
    """The first warm-up to try. Raises `NoSteadyState` if no warm-up will do."""
    return Settling(plant).time()


class Settling:
    """What a plant's laws tell of its long run."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        policies = policies_by_unit(plant)
        known: dict[object, Cycle] = {}
        self._cycles: list[Cycle] = []
        for number, unit in enumerate(plant.units):
            own = policies[number]
            if (key := (id(unit.component), *map(id, own))) not in known:
                known[key] = Cycle(plant, unit.component, own)
            self._cycles.append(known[key])
        self._rounds: list[tuple[Law, int]] = [
            (every, len(getattr(each, "units", ())))
            for each in (*plant.policies, *plant.shocks)
            if (every := getattr(each, "every", None))
        ]

    @property
    def doomed(self) -> set[int]:
        """The units that sooner or later fail for good, if they go on being used."""
        worn = {n for n, cycle in enumerate(self._cycles) if cycle.doom and cycle.life < LASTING}
        return worn | {number for number, _ in self._fatal_shocks()}

    def _fatal_shocks(self) -> Iterator[tuple[int, float]]:
        """A unit, and its mean wait for a shock from which it does not come back."""
        for shock in self._plant.shocks:
            for number in shock.units if shock.probability else ():
                if (cycle := self._cycles[number]).is_final(cycle.component):
                    yield number, shock.every.mean / shock.probability

    @property
    def pace(self) -> float:
        """About how many events there are in a unit of time, in the long run."""
        spells = [(cycle.life + cycle.work, 2) for cycle in self._cycles if not cycle.doom]
        spells += [(every.mean, 1 + units) for every, units in self._rounds]
        uses = [cycle.component.usage for cycle in self._cycles]
        spells += [(usage.idle.mean + usage.busy.mean, 2) for usage in uses if usage]
        if (demand := self._plant.demand) and len(demand.levels) > 1:
            spells.append((demand.step * len(demand.levels), 1))
        return sum(events / length for length, events in spells if 0 < length < LASTING)

    @cached_property
    def periods(self) -> list[float]:
        """Of what repeats exactly, the longest first."""
        plant = self._plant
        found = {every.value for every, _ in self._rounds if isinstance(every, Fixed)}
        found |= {plant.week for crew in plant.crews.values() if crew.shifts}
        if plant.demand and len(plant.demand.levels) > 1:
            found.add(plant.demand.step * len(plant.demand.levels))
        found |= {c.life + c.work for c in set(self._cycles) if c.rhythm == math.inf}
        return sorted((period for period in found if 0 < period < LASTING), reverse=True)

    @property
    def common_period(self) -> float | None:
        """After which they all repeat together, unless that takes too long."""
        periods, count = self.periods, 1
        for period in periods:
            share = periods[0] / period
            near = Fraction(share).limit_denominator(MOST_PERIODS)
            count = math.lcm(count, near.denominator)
            if count > MOST_PERIODS or not math.isclose(near, share, rel_tol=1e-12):
                return None
        return count * periods[0] if periods else None

    def time(self) -> float:
        self._refuse_deadlock()
        needs = [*self._units(), *self._surroundings(), self._rhythms()]
        time, slowest = max(needs)
        events = self.pace * time + sum(CYCLES / c.doom for c in self._cycles if c.doom)
        if events > MOST_EVENTS:
            raise NoSteadyState(
                f"none is within reach, as {slowest} would settle only by time {time:.3g}, "
                f"after some {events:.0e} events"
            )
        return time or 1 / (self.pace or 1 / (self._plant.horizon or 1.0))

    def _refuse_deadlock(self) -> None:
        """A full repair needs a system failure, and a system that is down cannot have one."""
        plant, every = self._plant, set(range(len(self._cycles)))
        held = {n for p in plant.policies if isinstance(p, described.FullRepair) for n in p.units}
        helpless = {n for n in held if self._cycles[n].needs_full_repair}
        if plant.suspend or not helpless or is_up(plant, plant.system, every - helpless):
            return
        stopped = {n for n in every - held if self._cycles[n].work}
        for policy in plant.policies:
            if (
                isinstance(policy, described.AgeReplacement | described.BlockChange)
                and policy.job.time != INSTANT
                and len(every) > 1
            ):
                stopped.update(policy.units)
        if not is_up(plant, plant.system, every - stopped):
            raise NoSteadyState(
                f"{plant.units[min(helpless)].name}: only a full repair mends it, and none comes "
                "if it fails while the system is down, so in the end the system stays down"
            )

    def _units(self) -> list[tuple[float, str]]:
        plant, loads = self._plant, self._loads()
        slowness, waits = self._standby()
        times: dict[object, float] = {}
        needs = []
        for number, (unit, cycle) in enumerate(zip(plant.units, self._cycles, strict=True)):
            if (key := (cycle, slowness.get(number, 1.0))) not in times:
                load = max((loads[job.crew] for job in cycle.jobs if job.crew), default=0.0)
                try:
                    times[key] = cycle.settling_time(min(load, 1.0), key[1])
                except NoSteadyState as why:
                    raise NoSteadyState(f"{unit.name}: {why}") from None
            needs.append((times[key] + waits.get(number, 0.0), unit.name))
        for number, wait in self._fatal_shocks():
            if not self._cycles[number].doom or self._cycles[number].life >= LASTING:
                needs.append((CYCLES * wait, plant.units[number].name))
        return needs

    def _loads(self) -> dict[str, float]:
        """The work that each crew is offered, over what it can do."""
        plant = self._plant
        loads = dict.fromkeys(plant.crews, 0.0)
        for cycle in self._cycles:
            for name in {job.crew for job in cycle.jobs if job.crew}:
                crew = plant.crews[name]
                hours = sum(end - start for start, end in crew.shifts) / plant.week or 1.0
                loads[name] += cycle.work / max(cycle.life * crew.size * hours, 1e-100)
        return loads

    def _standby(self) -> tuple[dict[int, float], dict[int, float]]:
        """By how much standby slows each unit's ageing, and how long a spare that is never
        repaired may wait for the call that ends it."""
        slowness: dict[int, float] = {}
        waits: dict[int, float] = {}
        for block in self._plant.blocks:
            if block.kind != "standby":
                continue
            mended, called, patience = 0, 0.0, 1.0
            for place, member in enumerate(block.members):
                cycles = {number: self._cycles[number] for number in self._plant.units_of(member)}
                for number, cycle in cycles.items():
                    component = cycle.component
                    slow = min(place + 1, block.need + 1) / block.need
                    if place > block.need and component.standby_aging:
                        slow = max(slow, min(1 / component.standby_aging, patience))
                    slowness[number] = slowness.get(number, 1.0) * max(slow, 1.0)
                    wait = CYCLES * called * patience if mended else 3 * called
                    if cycle.doom:
                        warm = component.standby_aging / max(cycle.life, 1e-100)
                        waits[number] = min(wait, CYCLES / warm) if warm else wait
                    elif component.start_failure and cycle.is_final(component):
                        turn = called + min(cycle.life + cycle.work, called or math.inf)
                        waits[number] = CYCLES * turn * patience / component.start_failure
                first = min(cycles.values(), key=lambda cycle: cycle.life)
                if first.life < LASTING:
                    called += first.life / block.need
                    mended += not first.doom
                    if mended > block.need and first.work:
                        patience = min(patience * max(first.life / first.work, 1.0), 1e100)
        return slowness, waits

    def _surroundings(self) -> list[tuple[float, str]]:
        plant = self._plant
        times = [forgets(spare.lead_time) for spare in plant.spares.values()]
        for every, _ in self._rounds:
            if isinstance(every, Fixed):
                times.append(4 * every.value)
            elif constant_rate(every) is None:
                times.append(forgets(every))
        firsts = [first for policy in plant.policies if (first := getattr(policy, "first", None))]
        start = max((min(forgets(first), sketch(first).times[-1]) for first in firsts), default=0)
        if not all(map(math.isfinite, [*times, *(first.mean for first in firsts)])):
            raise NoSteadyState(
                "a policy's interval, a lead time or a time between shocks has no finite mean"
            )
        if not self.common_period:
            # Close periods beat slowly against each other, and the window must span many beats.
            times += [CYCLES * period for period in self.periods]
            pairs = itertools.pairwise(self.periods)
            times += [4 * a * b / (a - b) for a, b in pairs if not math.isclose(a, b)]
        return [(4 * start + max(times, default=0.0), "its schedules")]

    def _rhythms(self) -> tuple[float, str]:
        """Things that start together are down together until all but one have lost the beat."""
        counts = Counter(self._cycles)
        fades = [cycle.rhythm for cycle, count in counts.items() for _ in range(min(count, 2))]
        fades += [rhythm_fades([sketch(every)]) for every, _ in self._rounds]
        fades += [math.inf] * bool(self.periods and math.inf not in fades)
        finite = [fade for fade in sorted(fades)[:-1] if fade < math.inf]
        return max(finite, default=0.0), "the rhythm of its nearly fixed cycles"
