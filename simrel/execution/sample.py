"""What is kept of many replications: a few sums for each column, so memory does not grow."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from simrel.engines.experiment import Batch
from simrel.native import Floats

MOST_KEPT = 100_000
"""Replications whose own values are kept, in the columns that ask for it."""


@dataclass(frozen=True)
class Sample:
    count: int
    events: int
    mean: Floats
    squares: Floats
    """Of the deviations from the mean, summed; `cubes` likewise."""
    cubes: Floats
    products: Floats
    """Of the deviations of each of the task's `pairs` of columns."""
    triples: Floats
    """Two rows: those products times the first column's deviation again, and times the second's."""
    least: Floats
    most: Floats
    """Infinite in a column that held a value that was not finite. Those count as 0 elsewhere."""
    nonzero: Floats
    kept: Floats
    """A row for each of the task's `kept` columns."""

    @classmethod
    def of(cls, batch: Batch, pairs: Floats, kept: list[int], start: int) -> Sample:
        values = np.ascontiguousarray(batch.values.T)
        least, most = values.min(axis=1), values.max(axis=1)
        if (broken := ~(np.isfinite(least) & np.isfinite(most))).any():
            values[broken], least[broken], most[broken] = 0.0, 0.0, np.inf
        mean = np.where(least == most, least, values.mean(axis=1))
        deviations = values - mean[:, None]
        left, right = pairs.astype(int)
        with np.errstate(over="ignore", invalid="ignore"):
            squares = deviations * deviations
            cubes = (squares * deviations).sum(axis=1)
            first, second = deviations[left], deviations[right]
            products = first * second
            triples = np.array([(products * first).sum(axis=1), (products * second).sum(axis=1)])
        return cls(
            len(batch.values), batch.events, mean, squares.sum(axis=1), cubes,
            products.sum(axis=1), triples, least, most,
            nonzero=np.count_nonzero(values, axis=1).astype(float),
            kept=values[kept, : max(MOST_KEPT - start, 0)],
        )  # fmt: skip

    def merged(self, later: Sample, pairs: Floats) -> Sample:
        """By the updating formulas of Chan, Golub and LeVeque, and of Pébay."""
        a, b = self.count, later.count
        n, gap = a + b, later.mean - self.mean
        twice = pairs.astype(int)
        (left, right), once = twice, twice[::-1]
        with np.errstate(over="ignore", invalid="ignore"):
            lean, tilt = a * b * (a - b) / n**2, (a * later.squares - b * self.squares) / n
            skew = gap**3 * lean + 3 * gap * tilt
            mixed = gap[once] * (gap[twice] ** 2 * lean + tilt[twice])
            mixed += 2 * gap[twice] * (a * later.products - b * self.products) / n
            return Sample(
                count=n,
                events=self.events + later.events,
                mean=self.mean + gap * (b / n),
                squares=self.squares + later.squares + gap * gap * (a * b / n),
                cubes=self.cubes + later.cubes + skew,
                products=self.products + later.products + gap[left] * gap[right] * (a * b / n),
                triples=self.triples + later.triples + mixed,
                least=np.minimum(self.least, later.least),
                most=np.maximum(self.most, later.most),
                nonzero=self.nonzero + later.nonzero,
                kept=np.hstack([self.kept, later.kept]) if later.kept.size else self.kept,
            )

    @property
    def variance(self) -> Floats:
        return self.squares / max(self.count - 1, 1)
