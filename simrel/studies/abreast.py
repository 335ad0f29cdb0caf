"""Several plants run on the same replications, with their columns side by side."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simrel.engines.experiment import Batch, Event, Experiment, Runner
from simrel.execution.sample import Sample
from simrel.execution.task import Task
from simrel.native import Ints

ROUNDING = 1e-10
"""Two values that differ by less than this share of their columns' largest are the same."""

MOST_VALUES = 1 << 19

_OF_PAIRS = ("products", "triples")


@dataclass(frozen=True)
class Abreast(Task):
    """The columns of each part in turn. Then, for each of `gaps`, by how much its first column
    exceeds its second; and then, for each, by how much it falls short."""

    parts: tuple[Task, ...] = ()
    gaps: tuple[tuple[int, int], ...] = ()

    @classmethod
    def of(
        cls,
        parts: Sequence[Task],
        gaps: Sequence[tuple[int, int]],
        pairs: Sequence[tuple[int, int]],
        seed: int,
    ) -> Abreast:
        """`gaps` and `pairs` count columns across all parts, from the `starts` of each."""
        first = starts(parts)
        own = [
            (a + at, b + at) for part, at in zip(parts, first, strict=False) for a, b in part.pairs
        ]
        shape = Experiment((), first[-1] + 2 * len(gaps))
        plant, engine = parts[0].plant, parts[0].engine
        return cls(plant, engine, shape, seed, (*own, *pairs), (), tuple(parts), tuple(gaps))

    def runner(self) -> Runner:
        return _Runner(self)

    def identity(self) -> object:
        return ([part.identity() for part in self.parts], self.seed, self.gaps, self.pairs)

    def seconds(self, sample: Sample) -> float:
        idle = dataclasses.replace(sample, events=0)
        return self.parts[0].seconds(sample) + sum(part.seconds(idle) for part in self.parts[1:])

    def largest_chunk(self, first: Sample) -> int:
        """Larger than for one plant, as each part costs a call."""
        most = super().largest_chunk(first) * min(len(self.parts), 8)
        return max(1, min(most, MOST_VALUES // self.experiment.columns))

    @cached_property
    def _places(self) -> tuple[list[int], list[int]]:
        pairs = itertools.accumulate((len(part.pairs) for part in self.parts), initial=0)
        return starts(self.parts), list(pairs)

    def part_of(self, sample: Sample, number: int) -> Sample:
        """The sample that one part would have had alone, but for the count of events."""
        columns, pairs = (slice(*places[number : number + 2]) for places in self._places)
        arrays = {
            name: value[..., pairs if name in _OF_PAIRS else columns]
            for name, value in vars(sample).items()
            if isinstance(value, np.ndarray) and name != "kept"
        }
        return dataclasses.replace(sample, **arrays)  # type: ignore[arg-type]


def starts(parts: Sequence[Task]) -> list[int]:
    """The first column of each part, and at the end how many they have in all."""
    return list(itertools.accumulate((part.experiment.columns for part in parts), initial=0))


class _Runner:
    def __init__(self, task: Abreast) -> None:
        self._runners = [part.runner() for part in task.parts]
        self._left, self._right = np.array(task.gaps, dtype=np.intp).reshape(-1, 2).T

    def run(self, seed: int, start: int, count: int, stop: Ints) -> Batch:
        batches = [runner.run(seed, start, count, stop) for runner in self._runners]
        values = np.hstack([batch.values for batch in batches])
        with np.errstate(invalid="ignore"):
            gaps = values[:, self._left] - values[:, self._right]
            largest = np.abs(values).max(axis=0)
            gaps[
                np.abs(gaps) < ROUNDING * np.minimum(largest[self._left], largest[self._right])
            ] = 0
            values = np.hstack([values, np.maximum(gaps, 0), np.maximum(-gaps, 0)])
        return Batch(values, sum(batch.events for batch in batches))

    def trace(self, seed: int, replication: int) -> list[Event]:
        return self._runners[0].trace(seed, replication)
