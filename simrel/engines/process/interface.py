"""What a policy sees of the running simulation. The built-in policies use nothing else."""

from __future__ import annotations

from collections.abc import Generator, Iterable
from math import inf
from typing import TYPE_CHECKING, Any

import simpy

from simrel.engines import state
from simrel.engines.experiment import EVENTS
from simrel.engines.process.clock import Happening, Process
from simrel.engines.rules import jobs, standby, wear
from simrel.engines.rules.timing import after, halt
from simrel.engines.streams import draw, stream, uniform
from simrel.model.distributions import Fixed, Law
from simrel.model.errors import SimrelError
from simrel.model.plant import UserPolicy
from simrel.model.spelling import suggest

if TYPE_CHECKING:
    from simrel.engines.process.replication import Replication

MOST_ALARMS = 16
"""Of one policy on one unit. Beyond that, fixed ages that have come are forgotten."""

_NEVER = Fixed(inf)


class Simulation:
    """One policy's view of one replication. A policy is a generator function that takes this.

    It yields what it waits for: `wait`, `on`, a unit's `aged`, or several joined by `|`. It wakes
    in its own turn: after the failures of that instant, and before any job starts. Laws and jobs
    are written as in a model.
    """

    def __init__(self, run: Replication, index: int) -> None:
        self._run, self._sim, self._index = run, run.sim, index
        self._phase, self._stream = state.POLICIES + index, stream("policy", index)
        self._slot = run.slots[index]
        self._units: dict[int, Unit] = {}

    @property
    def now(self) -> float:
        return self._sim.now

    @property
    def system_up(self) -> bool:
        return self._sim.system.up

    def units(self, of: str | Iterable[Any] | None = None) -> list[Unit]:
        """The units that names of units, components, groups or blocks stand for; by default all."""
        numbers = self._run.library.select(of)
        for number in numbers:
            if number not in self._units:
                self._units[number] = Unit(self, self._sim.units[number])
        return [self._units[number] for number in numbers]

    def draw(self, law: Any) -> float:
        """A duration, from this policy's own random stream."""
        self._stream += 1
        law = self._run.library.law(law)
        if isinstance(law, float):
            return law
        duration = draw(self._run.build.parts.sampler(law), self._sim.key + self._stream)
        if duration < 0:
            halt(self._sim, state.BAD_HAZARD, self._slot)
        return abs(duration)

    def random(self) -> float:
        """A uniform number between 0 and 1, from this policy's own random stream."""
        self._stream += 1
        return uniform(self._sim.key + self._stream)

    def wait(self, duration: Any) -> simpy.Event:
        """Yield this to wait for a duration, which may be a law."""
        clock = self._run.clock
        return clock.at(
            after(self._sim, self.draw(duration)), self._phase, self._slot, Happening(clock)
        )

    def on(self, event: str, of: str | Iterable[Any] | None = None) -> simpy.Event:
        """Yield this to wait for an event of the trace, such as "failure" or "system_down".

        It gives the list of units, among those of `of`, to which it happened at that instant.
        """
        if event not in EVENTS:
            raise SimrelError(f"sim.on: there is no event '{event}'{suggest(str(event), EVENTS)}")
        numbers = self._run.library.select(of)
        return self._run.subscribe(self, EVENTS.index(event), numbers)

    def start(self, process: Process) -> None:
        """Run another generator beside this one, such as one for each unit."""
        if not isinstance(process, Generator):
            raise SimrelError(
                f"policy {self._index + 1} must be a generator function: one that uses `yield`"
            )
        self._run.clock.process(process)

    def repair_fully(self, of: str | Iterable[Any] | None, job: Any) -> None:
        """Drop the units' jobs and hold them all down for one job, after which all are new."""
        stand_in, build = self._run.build.stand_ins[self._index], self._run.build
        if stand_in.stage == state.NO_JOB:
            stand_in.members = build.pick(self._run.library.select(of))
            perfect = build.job(self._run.library.job(job).made_perfect())
            jobs.repair_fully(self._sim, stand_in, perfect, self._phase)


class Unit:
    """A unit as a policy sees it: its state, and what can be asked of it."""

    def __init__(self, simulation: Simulation, unit: state.Unit) -> None:
        self._run, self._sim, self._unit = simulation._run, simulation._sim, unit
        self._phase = simulation._phase
        self._alarms: dict[Law, state.Alarm] = {}
        self._count = state.Alarm(self._phase, self._run.build.parts.sampler(_NEVER), 0)
        """It never rings, but knows the ageing since this policy's last job."""
        self._latest: tuple[Law, state.Alarm] = (_NEVER, self._count)
        if isinstance(self._run.build.plant.policies[simulation._index], UserPolicy):
            unit.alarms += (self._count,)
        self.name = self._run.build.owners[unit.slot]

    def __repr__(self) -> str:
        return f"<unit {self.name}>"

    def __index__(self) -> int:
        return self._unit.slot

    @property
    def up(self) -> bool:
        """Neither failed nor being worked on."""
        return self._unit.node.up

    @property
    def failed(self) -> bool:
        """Failed, whether or not anybody knows."""
        return self._unit.failed

    @property
    def hidden(self) -> bool:
        """Failed, and not yet found."""
        return self._unit.hidden

    @property
    def marginal(self) -> bool:
        return self._unit.marginal

    @property
    def in_standby(self) -> bool:
        return self.up and not self._unit.node.on_duty

    @property
    def has_job(self) -> bool:
        return self._unit.stage != state.NO_JOB

    @property
    def has_cover(self) -> bool:
        """A good standby, other than itself, could take over now."""
        return standby.has_cover(self._unit)

    @property
    def age(self) -> float:
        unit = self._unit
        return unit.age + unit.aged + (self._sim.now - unit.since) * unit.speed

    @property
    def failures(self) -> int:
        """Since time 0."""
        return self._unit.failures

    def request(self, job: Any = 0) -> bool:
        """Ask for a preventive job. Returns False if the unit already has a job."""
        return jobs.request_service(self._sim, self._unit, self._run.job(job), self._phase)

    def check(self, **test: Any) -> bool:
        """Test the unit, unless it has a job, with the keys of a `check_out` but its schedule.

        With `marginal=True` it is a marginal test. Returns whether it found something; a test with
        a `duration` finds it later, as the event "found".
        """
        return jobs.check(self._sim, self._unit, self._run.test(test), self._phase)

    def aged(self, age: Any) -> simpy.Event:
        """Yield this to wait until the unit has aged that much since its last perfect job or this
        policy's last job. It comes once, and again after each job; a law is drawn afresh."""
        known, alarm = self._latest
        if age is not known:
            law = self._run.library.law(age, as_law=True)
            alarm = self._alarms.get(law) or self._new_alarm(law)
            self._latest = (law, alarm)
        if alarm.signal is None:
            sim, unit, alarm.rung = self._sim, self._unit, False
            wear.catch_up(sim, unit)
            wear.choose_alarm(unit, unit.aged)
            wear.plan(sim, unit)
        if alarm.signal is None or alarm.signal.callbacks is None:
            alarm.signal = Happening(self._run.clock)
        event: Happening = alarm.signal
        return event

    def _new_alarm(self, law: Law) -> state.Alarm:
        unit, alarms = self._unit, self._alarms
        served = unit.served - self._count.counts_from
        if type(law) is Fixed and len(alarms) > MOST_ALARMS:
            for old, alarm in alarms.items():
                if type(old) is Fixed and not (alarm.signal and alarm.signal.callbacks is not None):
                    unit.alarms = tuple(each for each in unit.alarms if each is not alarm)
                    del alarms[old]
                    break
        alarm = alarms[law] = self._run.build.alarm(unit, self._phase, law)
        wear.wind(self._sim, unit, alarm, served)
        return alarm

    def replace_at_failure(self, failures: int, job: Any = 0) -> None:
        """From now on give `job` in place of the repair at that failure since it was replaced."""
        others = tuple(limit for limit in self._unit.limits if limit.phase != self._phase)
        counts = [limit.failures for limit in self._unit.limits if limit.phase == self._phase]
        self._unit.limits = (
            *others,
            state.Limit(self._phase, self._run.job(job), failures, *counts),
        )
