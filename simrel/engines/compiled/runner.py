"""Runs replications on the compiled engine."""

import copy

import numpy as np

from simrel.engines.build import Build
from simrel.engines.compiled.loop import PLAIN, replicate, replicate_plain
from simrel.engines.compiled.policies import build_policies
from simrel.engines.compiled.schedule import plant_tree
from simrel.engines.experiment import EVENTS, Batch, Event, Experiment
from simrel.engines.faults import raise_if_faulty
from simrel.engines.parts import Parts
from simrel.engines.state import SYSTEM
from simrel.engines.streams import stream
from simrel.model.plant import Plant
from simrel.native import Floats, Image, Ints

_NO_LOG = np.empty(0)


class CompiledRunner:
    """Any number of threads may use one of these: each borrows an image of its own."""

    def __init__(self, plant: Plant, experiment: Experiment) -> None:
        build = Build(plant, Parts(plant), experiment)
        build_policies(build)
        plant_tree(build.sim)
        self._plant, self._owners, self._columns = plant, build.owners, experiment.columns
        self._image = Image(build.sim)
        plain = self._image.satisfies(PLAIN) and not experiment.traced
        self._replicate = (replicate_plain if plain else replicate).load()
        self._idle: list[tuple[Image, Ints]] = []

    def run(self, seed: int, start: int, count: int, stop: Ints) -> Batch:
        return self._run(seed, start, count, stop, _NO_LOG)[0]

    def trace(self, seed: int, replication: int) -> list[Event]:
        log, needed = _NO_LOG, 3 << 12
        while needed > log.size:
            log = np.empty(needed)
            needed = self._run(seed, replication, 1, np.zeros(1, np.int64), log)[1]
        return [
            Event(time, "system" if slot == SYSTEM else self._owners[int(slot)], EVENTS[int(event)])
            for time, slot, event in log[:needed].reshape(-1, 3).tolist()
        ]

    def _run(self, seed: int, start: int, count: int, stop: Ints, log: Floats) -> tuple[Batch, int]:
        try:
            image, fresh = self._idle.pop()
        except IndexError:
            image = copy.copy(self._image)
            fresh = image.memory[: image.state_size].copy()
        values = np.zeros((count, self._columns))
        events = (replicate if log.size else self._replicate)(
            image.address, image.memory.ctypes.data, fresh.ctypes.data, fresh.size,
            stream("seed", seed), start, count, values.reshape(-1), log, stop,
        )  # fmt: skip
        ended, culprit, now, logged = (image[key] for key in ("ended", "culprit", "now", "logged"))
        self._idle.append((image, fresh))
        raise_if_faulty(self._plant, self._owners, ended, culprit, now)
        return Batch(values, events), logged
