"""One replication on the process engine."""

from __future__ import annotations

from typing import Any

from simrel.engines import state
from simrel.engines.build import Build
from simrel.engines.experiment import EVENTS, Event
from simrel.engines.process.clock import Clock, Happening
from simrel.engines.process.interface import Simulation
from simrel.engines.process.library import Library, frozen
from simrel.engines.process.plant import start_plant
from simrel.engines.process.policies import PROCESSES
from simrel.engines.rules.detail import account_until
from simrel.engines.rules.readings import finish, take_readings
from simrel.engines.rules.replication import begin, watch
from simrel.engines.rules.timing import halt
from simrel.model import plant as described
from simrel.native import Ints


class Replication:
    def __init__(self, build: Build, library: Library, traced: bool) -> None:
        self.build, self.sim, self.library, self.clock = build, build.sim, library, Clock()
        self.slots = [build.slot(f"policy {i + 1}") for i in range(len(build.plant.policies))]
        self.events: list[Event] = []
        self._traced = traced
        self._jobs: dict[int, tuple[described.Job, state.Job]] = {}
        self._tests: list[tuple[object, state.Test]] = []
        self._waiting: dict[int, dict[tuple[Simulation, tuple[int, ...]], _Subscription]] = {}
        self.sim.listener = self._hear if traced else None

    def run(self, key: int, stop: Ints) -> None:
        sim, clock = self.sim, self.clock
        start_plant(clock, sim)
        begin(sim, key)
        for index, policy in enumerate(self.build.plant.policies):
            view = Simulation(self, index)
            view.start(PROCESSES[type(policy)](policy, view))
        while not sim.ended:
            time, slot = clock.upcoming()
            if time > sim.next_reading:
                take_readings(sim, time)
                continue
            sim.events += 1
            if sim.events >= sim.next_check:
                watch(sim, slot if slot < sim.slots else self._last_queued())
                if stop[0]:
                    halt(sim, state.STOPPED, 0)
            if sim.detailed:
                account_until(sim, time)
            sim.now = time
            clock.step()
        finish(sim)

    def _last_queued(self) -> int:
        return max(self.sim.units, key=lambda unit: unit.ticket).slot

    def job(self, given: Any) -> state.Job:
        if known := self._jobs.get(id(given)):
            return known[1]
        job = self.library.job(given)
        if id(job) not in self._jobs:
            self._jobs[id(job)] = (job, self.build.job(job))
        return self._jobs[id(job)][1]

    def test(self, keys: dict[str, Any]) -> state.Test:
        # Hashing a resolved job takes long, and it cannot change.
        key = {name: v if isinstance(v, described.Job) else frozen(v) for name, v in keys.items()}
        for known, test in self._tests:
            if known == key:
                return test
        self._tests = [(key, self.build.test(self.library.test(keys))), *self._tests[:15]]
        return self._tests[0][1]

    def subscribe(self, view: Simulation, event: int, units: tuple[int, ...]) -> Happening:
        self.sim.listener = self._hear
        waiting = self._waiting.setdefault(event, {})
        subscription = waiting.get((view, units))
        if subscription is None:
            subscription = waiting[view, units] = _Subscription(view, units)
        return subscription.next_event(self.clock)

    def _hear(self, event: int, slot: int) -> None:
        if self._traced:
            name = "system" if slot == state.SYSTEM else self.build.owners[slot]
            self.events.append(Event(self.sim.now, name, EVENTS[event]))
        if event in self._waiting:
            for subscription in self._waiting[event].values():
                subscription.hear(self.clock, slot)


class _Subscription:
    """A policy's interest in one kind of event. It gathers an instant's, for the policy's turn."""

    def __init__(self, view: Simulation, units: tuple[int, ...]) -> None:
        self._view, self._units = view, {state.SYSTEM, *units}
        self._event: Happening | None = None
        self._due = False

    def next_event(self, clock: Clock) -> Happening:
        if self._event is None or self._event.processed:
            self._event, self._due = Happening(clock, []), False
        return self._event

    def hear(self, clock: Clock, slot: int) -> None:
        event, view = self._event, self._view
        if event is None or event.processed or slot not in self._units:
            return
        if slot != state.SYSTEM:
            event._value.extend(view.units([slot]))
        if not self._due:
            self._due = True
            clock.at(view.now, view._phase, view._slot, event)
