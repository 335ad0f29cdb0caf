"""Runs replications on the process engine."""

import math

import numpy as np

from simrel.engines import state
from simrel.engines.build import Build
from simrel.engines.experiment import Batch, Event, Experiment, Stopped, UserGauge
from simrel.engines.faults import raise_if_faulty
from simrel.engines.parts import Parts
from simrel.engines.process.history import History
from simrel.engines.process.library import Library
from simrel.engines.process.replication import Replication
from simrel.engines.streams import replication_key, stream
from simrel.model.errors import SimrelError
from simrel.model.plant import Plant
from simrel.native import Floats, Ints


class ProcessRunner:
    def __init__(self, plant: Plant, experiment: Experiment) -> None:
        self._plant, self._experiment = plant, experiment
        self._parts, self._library = Parts(plant), Library(plant)

    def run(self, seed: int, start: int, count: int, stop: Ints) -> Batch:
        values, events = np.zeros((count, self._experiment.columns)), 0
        gauges = self._experiment.user_gauges
        for row in range(count):
            if stop[0]:
                raise Stopped
            done = self._replicate(seed, start + row, values[row], stop, traced=bool(gauges))
            events += done.sim.events
            if done.sim.ended == state.GIVEN_UP:
                break
            for gauge in gauges:
                values[row, gauge.column] = self._measure(gauge, done.events)
        return Batch(values, events)

    def trace(self, seed: int, replication: int) -> list[Event]:
        values, stop = np.zeros(self._experiment.columns), np.zeros(1, np.int64)
        return self._replicate(seed, replication, values, stop, traced=True).events

    def _replicate(
        self, seed: int, number: int, values: Floats, stop: Ints, traced: bool
    ) -> Replication:
        build = Build(self._plant, self._parts, self._experiment)
        sim, replication = build.sim, Replication(build, self._library, traced)
        sim.values = values
        try:
            replication.run(replication_key(stream("seed", seed), number), stop)
        except RuntimeError as error:
            if "Invalid yield value" not in str(error):
                raise
            place = " ".join(str(error).split())
            raise SimrelError(f"{place}: a policy yields sim.wait, sim.on or unit.aged") from None
        raise_if_faulty(self._plant, build.owners, sim.ended, sim.culprit, sim.now)
        return replication

    def _measure(self, gauge: UserGauge, events: list[Event]) -> float:
        value = gauge.function(History(gauge.time, events, self._plant, self._library))
        if not isinstance(value, int | float | np.number | np.bool_) or not math.isfinite(value):
            name = getattr(gauge.function, "__name__", "function")
            raise SimrelError(f"the measure {name} returned {value!r}; it must be a finite number")
        return float(value)
