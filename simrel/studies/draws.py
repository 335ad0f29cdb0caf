"""Draws of uncertain inputs, and a task that runs a few replications of the plant at each."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simrel.engines.experiment import Batch, Event, Runner
from simrel.estimation.quantities import Quantity
from simrel.execution.sample import Sample
from simrel.execution.task import CHUNK_SECONDS, EVENTS_PER_SECOND, MOST_VALUES, Task
from simrel.model import distributions as laws
from simrel.model.plant import Plant
from simrel.native import Floats, Ints

MISSING, ENDLESS = -1.0, -2.0
"""In place of a variance, where a draw has no value: no divisor, or no first failure."""

SETUP_SECONDS = 1e-3
"""Nominal, for one stage of one draw."""


def hypercube(seed: int, number: int, size: int, inputs: int) -> Floats:
    """Probabilities for one block of draws: each input takes each of `size` slices once."""
    generator = np.random.default_rng([seed, number])
    slices = generator.permuted(np.tile(np.arange(size), (inputs, 1)), axis=1).T
    chances: Floats = (slices + generator.random((size, inputs))) / size
    return chances.clip(1e-12, 1 - 1e-12)


def inputs_at(plant: Plant, chances: Floats) -> Floats:
    """A column of quantiles for each uncertain input. Counts are rounded."""
    columns = []
    for (name, law), column in zip(plant.uncertain.items(), chances.T, strict=True):
        if isinstance(law, laws.Empirical):
            values = np.array(law.values)[(column * len(law.values)).astype(int)]
        else:
            assert isinstance(law, laws.Continuous)
            values = law.frozen().ppf(column)
        columns.append(np.round(values) if name in plant.whole else values)
    return np.column_stack(columns)


class Draw(NamedTuple):
    """The plant at one draw of the inputs."""

    number: int
    replications: int
    stages: tuple[tuple[Task, dict[int, Quantity]], ...]
    """Each with its quantities, by the number of their row in the result."""
    known: dict[int, float]


@dataclass(frozen=True)
class Draws(Task):
    """A replication of this task is one of its `draws`. For each row of the result it gives the
    mean of what is tallied and, in the second half of the columns, the variance of that mean."""

    draws: tuple[Draw, ...] = ()

    def runner(self) -> Runner:
        return _Runner(self.draws, self.experiment.columns // 2)

    def identity(self) -> object:
        return (self.plant.digest, self.seed, [draw[:2] for draw in self.draws])

    def seconds(self, sample: Sample) -> float:
        first = self.draws[0]
        upkeep = first.replications * (4 + 2 * len(self.plant.units)) * max(len(first.stages), 1)
        events = sample.events + sample.count * upkeep
        return events / EVENTS_PER_SECOND[self.engine] + sample.count * SETUP_SECONDS

    def largest_chunk(self, first: Sample) -> int:
        return max(1, int(CHUNK_SECONDS[self.engine] * first.count / self.seconds(first)))


class _Runner:
    def __init__(self, draws: Sequence[Draw], rows: int) -> None:
        self._draws, self._rows = draws, rows

    def run(self, seed: int, start: int, count: int, stop: Ints) -> Batch:
        values, events = np.zeros((count, 2, self._rows)), 0
        values[:, 1] = MISSING
        for found, draw in zip(values, self._draws[start : start + count], strict=True):
            for row, value in draw.known.items():
                found[:, row] = (value, 0.0) if math.isfinite(value) else (0.0, ENDLESS)
            for task, quantities in draw.stages:
                sample = _sample(task, draw.replications, stop)
                events += sample.events
                for row, quantity in quantities.items():
                    found[:, row] = _mean(task, sample, quantity)
        return Batch(values.reshape(count, -1), events)

    def trace(self, seed: int, replication: int) -> list[Event]:
        raise NotImplementedError("a draw is many replications")


def _sample(task: Task, count: int, stop: Ints) -> Sample:
    runner, size = task.runner(), max(MOST_VALUES // task.experiment.columns, 1)
    (sample,) = task.sample(runner, [(0, min(size, count))], stop)
    for start in range(size, count, size):
        (later,) = task.sample(runner, [(start, min(size, count - start))], stop)
        sample = sample.merged(later, task.pair_columns)
    return sample


def _mean(task: Task, sample: Sample, quantity: Quantity) -> tuple[float, float]:
    """A mean and its variance. A ratio is Beale's, which has little bias in a small sample."""
    n, top, per = sample.count, quantity.column, quantity.per
    if (sample.most == math.inf).any():
        return 0.0, ENDLESS if sample.most[top] == math.inf else MISSING
    mean, variance = sample.mean, sample.variance
    if per is None:
        return mean[top], variance[top] / n
    if not mean[per]:
        return 0.0, MISSING
    covariance = sample.products[task.pairs.index((top, per))] / (n - 1)
    ratio = (mean[top] * mean[per] + covariance / n) / (mean[per] ** 2 + variance[per] / n)
    residual = variance[top] - 2 * ratio * covariance + ratio**2 * variance[per]
    return ratio, max(residual, 0.0) / mean[per] ** 2 / n
