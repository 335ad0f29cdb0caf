"""Replications of the rare-event kernel, as a task that any pool can run."""

from __future__ import annotations

import copy
import dataclasses
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simrel.engines import experiment as what
from simrel.engines.build import Build
from simrel.engines.compiled.policies import build_policies
from simrel.engines.compiled.schedule import plant_tree
from simrel.engines.experiment import Batch, Event, Experiment, Gauge, Runner
from simrel.engines.faults import raise_if_faulty
from simrel.engines.parts import Parts
from simrel.engines.state import Job, Mode, Sim, Unit
from simrel.engines.streams import stream
from simrel.execution.task import Task
from simrel.model.distributions import Law, constant_rate
from simrel.model.errors import SimrelError
from simrel.model.plant import Component, Plant
from simrel.native import Floats, Image, Ints
from simrel.native.structs import layout
from simrel.rare.copies import LIKELY
from simrel.rare.levels import LEVELS, MEMORY
from simrel.rare.search import explore
from simrel.rare.state import (
    DEEPEST,
    DOWN_TIME,
    IS_DOWN,
    PROFILE,
    Member,
    Path,
    Score,
    Search,
    Source,
)
from simrel.rare.survey import Spells, Survey, is_forcible
from simrel.sampling.draws import time_to_gain

LIGHT_LOAD, STRETCH = 0.3, 0.3
"""If fewer units than the first are down on average, a stretched job has the second as a share of
its hazard, or half of that where repairs have long tails."""


class Question(NamedTuple):
    """What is to be scored of a subject. A score is its kind, start, end and weight."""

    subject: int | None
    scores: tuple[tuple[int, float, float, float], ...]
    end: float
    span: float
    """The time over which the model's laws are judged."""
    jitter: float = 0.0
    regenerates: bool = False
    first_only: bool = False

    def survey(self, plant: Plant) -> Survey:
        timed = any(score[0] in (DOWN_TIME, IS_DOWN) for score in self.scores)
        return Survey(plant, self.subject, self.span, timed)


class Tuning(NamedTuple):
    """See `Search`. With no attention, only the main path runs."""

    home: int = LEVELS
    attention: float = 0.0
    targets: tuple[float, ...] = (1.0,) * LEVELS
    most: float = 1.0
    jump: float = math.inf
    most_shocks: float = 2.0
    profiled: bool = True


@dataclass(frozen=True, kw_only=True)
class RareTask(Task):
    question: Question
    tuning: Tuning
    purpose: str
    """Tasks of one seed but different purposes have independent draws."""

    @classmethod
    def of(
        cls,
        plant: Plant,
        seed: int,
        question: Question,
        tuning: Tuning,
        purpose: str,
        pairs: tuple[tuple[int, int], ...] = (),
    ) -> RareTask:
        """Its one gauge has the engine keep a tally of the subject, and is never read."""
        never = math.inf if question.regenerates else 2 * (question.end + question.jitter) + 1
        columns = len(question.scores) + PROFILE + 2 * LEVELS * tuning.profiled
        experiment = Experiment((Gauge(never, what.IS_DOWN, 0, question.subject),), columns)
        return cls(
            plant, "compiled", experiment, seed, pairs,
            question=question, tuning=tuning, purpose=purpose,
        )  # fmt: skip

    def runner(self) -> Runner:
        return _Runner(self)

    def identity(self) -> object:
        return (super().identity(), self.question, self.tuning, self.purpose)


class _Desk:
    """One thread's images, and its room to work."""

    def __init__(self, path: Image, search: Image, log: int) -> None:
        self.path, self.search = copy.copy(path), copy.copy(search)
        self.fresh = self.path.memory[: path.state_size].copy()
        self.stack = np.empty((DEEPEST + 1) * path.state_size, np.int64)
        self.known = np.zeros(2 * MEMORY, np.int64)
        self.log = np.empty(log)

    def of_sim(self, name: str) -> Ints:
        """A field of the path's `Sim`, as compiled code left it."""
        memory = self.path.memory
        start = (self.path["sim"] - memory.ctypes.data) // 8
        return memory[start + layout(Sim).fields[name][0] :][:1]


class _Runner:
    def __init__(self, task: RareTask) -> None:
        plant, question = task.plant, task.question
        build = Build(plant, Parts(plant), task.experiment)
        build_policies(build)
        plant_tree(build.sim)
        survey, units = question.survey(plant), len(plant.units)
        path = _path(build, survey, question.subject)
        laws = (source.law for source in path.sources if not source.rate)
        ageing = sum(law is not None for law in laws)
        drags = any(source.drag for source in path.sources)
        grouped = 4 * len(survey.guide.spells) < len(path.sources)
        search = Search(
            survey.guide, tuple(Score(*score) for score in question.scores), question.end,
            question.jitter, question.regenerates, question.first_only, **task.tuning._asdict(),
            redraws_jobs=all(math.isfinite(law.mean) for law in _job_times(plant)),
            stretch=1.0 if survey.load > LIGHT_LOAD else STRETCH / (1 + drags),
            by_spells=grouped and not any(source.always for source in path.sources),
            toil=3 + units // 6 + (ageing if task.tuning.attention else 0),
            birth_toil=8 + 3 * units // 2 + ageing,
        )  # fmt: skip
        self._task, self._owners = task, build.owners
        self._images = Image(path), Image(search)
        self._log = 3 * (64 + 8 * units * (1 + sum(b.kind == "standby" for b in plant.blocks)))
        self._idle: list[_Desk] = []
        explore.load()

    def run(self, seed: int, start: int, count: int, stop: Ints) -> Batch:
        try:
            desk = self._idle.pop()
        except IndexError:
            desk = _Desk(*self._images, self._log)
        values: Floats = np.zeros((count, self._task.experiment.columns))
        work = explore(
            desk.path.address, desk.search.address, desk.path.memory.ctypes.data,
            desk.fresh.ctypes.data, desk.stack.ctypes.data, desk.fresh.size,
            stream("seed", seed, self._task.purpose), start, count, values.reshape(-1),
            desk.known, desk.log, stop,
        )  # fmt: skip
        ended, culprit = int(desk.of_sim("ended")[0]), int(desk.of_sim("culprit")[0])
        now = float(desk.of_sim("now").view(np.float64)[0])
        self._idle.append(desk)
        raise_if_faulty(self._task.plant, self._owners, ended, culprit, now)
        return Batch(values, work)

    def trace(self, seed: int, replication: int) -> list[Event]:
        raise SimrelError("a replication of a rare-event method is a tree of paths, with no trace")


def _job_times(plant: Plant) -> list[Law]:
    tests = (getattr(policy, "duration", None) for policy in plant.policies)
    return [job.time for job in plant.jobs] + [law for law in tests if law]


def _path(build: Build, survey: Survey, subject: int | None) -> Path:
    plant, sim = build.plant, build.sim
    members = [
        _member(build, unit, given.component, survey.spells_of[unit.slot])
        for unit, given in zip(build.units, plant.units, strict=True)
    ]
    wary = {block for m in members if m.wary is not m.kind for block in m.unit.standby_blocks}
    sources = [source for member in members for source in member.sources]
    for source in sources:
        source.always = bool(source.member and wary & {*source.member.unit.standby_blocks})
    shocks = [
        Source(shock.every, True, constant_rate(given.every) or 0.0, always=True, shock=shock)
        for shock, given in zip(sim.shocks, plant.shocks, strict=True)
        if is_forcible(given.every) and given.probability
    ]
    tally = sim.system if subject is None else sim.nodes[subject].tally
    assert tally
    three_state = tuple(member for member in members if member.kind.onset)
    return Path(sim, tally, tuple(members), (*sources, *shocks), tuple(shocks), three_state)


def _drag(job: Job | None) -> float:
    if not (job and job.plain and job.time.smooth) or (job.lane.crew and job.lane.crew.opens):
        return 0.0
    usual, long = (time_to_gain(job.time, 0.0, gain) for gain in (1.0, 8.0))
    if not 0 < usual < long < math.inf:
        return 0.0
    left = time_to_gain(job.time, long, 1.0)
    return (left / usual - 1) / long if 1.2 * usual < left < math.inf else 0.0


def _member(build: Build, unit: Unit, component: Component, spells: Spells) -> Member:
    kind = wary = unit.kind
    if 0 < kind.start_failure < LIKELY:
        wary = dataclasses.replace(kind, start_failure=LIKELY)
    member = Member(unit, kind, wary, spells.planned)

    def source(law: Law | None, mode: Mode, way: int, marginal: bool = False) -> Source:
        rate = (constant_rate(law) or 0.0) if law else 0.0
        forcible = law is not None and is_forcible(law)
        sampler = build.parts.optional(law)
        drag = _drag(mode.repair)
        return Source(sampler, forcible, rate, member, mode, marginal, *spells.ways[way], drag)

    modes = zip(component.ways, (kind.own, *kind.modes), strict=True)
    member.sources = tuple(source(way.life, mode, n) for n, (way, mode) in enumerate(modes))
    if component.marginal:
        member.sources += (source(component.marginal.life, kind.own, 0, marginal=True),)
    return member
