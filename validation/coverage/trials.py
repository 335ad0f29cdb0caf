"""Runs one of the product's stages on many seeds, and counts the intervals that hold."""

from __future__ import annotations

import dataclasses
import math
import statistics
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from simrel.engines.experiment import Batch, Runner
from simrel.estimation.outcome import Estimate
from simrel.estimation.settings import Settings
from simrel.estimation.stages import Stage
from simrel.execution.sample import Sample
from simrel.execution.task import chunk_at

PRECISION = "precision"
NORMAL_WIDTH = 2 * 1.959964

_GO_ON = np.zeros(1, np.int64)


@dataclass
class Tally:
    """Of one row at one size of run."""

    exact: float
    runs: int = 0
    held: int = 0
    widths: list[float] = field(default_factory=list)
    """Each over that of the normal interval."""
    errors: list[float] = field(default_factory=list)

    def add(self, found: Estimate, error: float) -> None:
        """A row that gives no bound on a side claims nothing there. One with no value holds only
        if it is a ratio with nothing to divide by."""
        self.runs += 1
        if found.estimate is None:
            self.held += "divided by" in (found.note or "")
            return
        low = -math.inf if found.low is None else found.low
        high = math.inf if found.high is None else found.high
        self.held += low - error <= self.exact <= high + error
        self.widths.append((high - low) / (NORMAL_WIDTH * found.se) if found.se else math.inf)
        self.errors.append(found.se or math.inf)

    @property
    def coverage(self) -> float:
        return self.held / self.runs

    @property
    def width(self) -> float:
        return statistics.median(self.widths or [math.inf])

    @property
    def se(self) -> float:
        return statistics.median(self.errors or [math.inf])


class _Replications:
    """Those of one seed. Runs of every size begin with the same ones, so each is simulated once."""

    def __init__(self, runner: Runner, seed: int, count: int) -> None:
        self._runner, self._seed = runner, seed
        self._values, self._events = runner.run(seed, 0, count, _GO_ON)

    def sample(self, stage: Stage, start: int, count: int) -> Sample:
        if (more := start + count - len(self._values)) > 0:
            values, events = self._runner.run(self._seed, len(self._values), more, _GO_ON)
            self._values, self._events = np.vstack([self._values, values]), self._events + events
        events = self._events * count // len(self._values)
        batch = Batch(self._values[start : start + count], events)
        return Sample.of(batch, stage.task.pair_columns, list(stage.task.kept), start)

    def until_precise(self, stage: Stage) -> Sample:
        """In the chunks that a run has, so the stopping rule looks when it would there."""
        sample = self.sample(stage, 0, chunk_at(0, 0))
        largest = stage.task.largest_chunk(sample)
        while stage.review(sample) is None:
            chunk = self.sample(stage, sample.count, chunk_at(sample.count, largest))
            sample = sample.merged(chunk, stage.task.pair_columns)
        return sample


def runs(
    make: Callable[[Settings], Stage], sizes: tuple[int, ...], precision: float | None, seeds: int
) -> Iterator[tuple[int | str, Mapping[int, Estimate]]]:
    """The estimates of each seed, at each size and under the precision."""
    settings = Settings(replications=max(sizes), method="plain")
    fixed = make(settings)
    stopped = make(dataclasses.replace(settings, replications=None, precision=precision))
    runner = fixed.task.runner()
    for seed in range(seeds):
        replications = _Replications(runner, seed, max(sizes))
        for size in sizes:
            yield size, fixed.estimates(replications.sample(fixed, 0, size))
        if precision:
            yield PRECISION, stopped.estimates(replications.until_precise(stopped))
