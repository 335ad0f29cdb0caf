"""Work that can be sent anywhere, and how its replications are cut into chunks."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simrel import engines
from simrel.engines.experiment import Experiment, Runner
from simrel.execution.sample import Sample
from simrel.model.plant import Plant
from simrel.native import Floats, Ints

FIRST_CHUNK = 4
EVENTS_PER_SECOND = {"compiled": 2.5e7, "simpy": 1.25e5}
"""A nominal pace. Budgets are counted in events, never by the clock, so that results repeat."""

CHUNK_SECONDS = {"compiled": 0.03, "simpy": 0.2}
MOST_VALUES = 1 << 17
"""In one chunk, so that they stay in the processor's cache."""

Span = tuple[int, int]
"""The first replication of a chunk, and how many."""


@dataclass(frozen=True)
class Task:
    """An experiment on a plant. A subclass may run it by other means, with its own `runner`."""

    plant: Plant
    engine: str
    experiment: Experiment
    seed: int
    pairs: tuple[tuple[int, int], ...] = ()
    """Columns whose covariance is wanted."""
    kept: tuple[int, ...] = ()
    """Columns whose single values are wanted."""

    def runner(self) -> Runner:
        return engines.runner(self.engine, self.plant, self.experiment)

    def identity(self) -> object:
        """All that decides the values, in a form whose `repr` is the same in any process."""
        plain = self.experiment
        users = [(gauge.time, gauge.column) for gauge in plain.user_gauges]
        what = (plain.gauges, list(plain.caps.items()), plain.jitter, plain.patience, users)
        return (self.plant.digest, self.engine, self.seed, what, self.pairs, self.kept)

    @cached_property
    def key(self) -> str:
        return hashlib.sha256(repr(self.identity()).encode()).hexdigest()[:24]

    @cached_property
    def pair_columns(self) -> Floats:
        return np.array(self.pairs, dtype=float).reshape(-1, 2).T

    def sample(self, runner: Runner, spans: list[Span], stop: Ints) -> list[Sample]:
        return [
            Sample.of(
                runner.run(self.seed, start, count, stop), self.pair_columns, list(self.kept), start
            )
            for start, count in spans
        ]

    def seconds(self, sample: Sample) -> float:
        """The nominal time that a sample took, the setting up of each replication included."""
        upkeep = 4 + 2 * len(self.plant.units) + len(self.experiment.gauges) / 2
        return (sample.events + sample.count * upkeep) / EVENTS_PER_SECOND[self.engine]

    def largest_chunk(self, first: Sample) -> int:
        affordable = CHUNK_SECONDS[self.engine] * first.count / self.seconds(first)
        return max(1, int(min(affordable, MOST_VALUES / max(self.experiment.columns, 4))))


def chunk_at(start: int, largest: int) -> int:
    """The size of the chunk that begins there. It never depends on the workers, so sums, and the
    points at which a run may stop, are the same to the last bit on any number of them."""
    return min(max(FIRST_CHUNK, start // 4), largest) if start else FIRST_CHUNK
