"""Confidence intervals from a sample's sums."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from simrel.estimation.quantities import Quantity
from simrel.execution.sample import Sample
from simrel.native import Floats

FEW_EVENTS = 5
"""With fewer replications than this that saw anything, their spread is not to be trusted."""


class Intervals(NamedTuple):
    """Of what was tallied, so before any complement. NaN where there is no answer."""

    estimate: Floats
    se: Floats
    low: Floats
    high: Floats
    seen: Floats
    """How many replications saw anything."""


@dataclass(frozen=True)
class Columns:
    """Quantities as arrays, so that thousands of rows are judged at once."""

    column: NDArray[np.intp]
    per: NDArray[np.intp]
    pair: NDArray[np.intp]
    kind: NDArray[np.str_]
    step: Floats
    ceiling: Floats

    @classmethod
    def of(cls, quantities: list[Quantity], pairs: tuple[tuple[int, int], ...]) -> Columns:
        places = {pair: place for place, pair in enumerate(pairs)}
        return cls(
            np.array([q.column for q in quantities], dtype=np.intp),
            np.array([-1 if q.per is None else q.per for q in quantities], dtype=np.intp),
            np.array(
                [-1 if q.per is None else places[q.column, q.per] for q in quantities], np.intp
            ),
            np.array([q.kind for q in quantities], dtype=str),
            np.array([q.step for q in quantities], dtype=float),
            np.array([q.ceiling for q in quantities], dtype=float),
        )


def intervals(columns: Columns, sample: Sample, confidence: float) -> Intervals:
    n, tail, at = sample.count, (1 - confidence) / 2, columns.column
    mean, variance, seen = sample.mean[at], sample.variance[at], sample.nonzero[at]
    jump = np.maximum(sample.most[at] - mean, columns.step)
    with np.errstate(all="ignore"):
        if (ratio := columns.per >= 0).any():
            below = np.where(ratio, sample.mean[columns.per], 1.0)
            mean, jump = mean / below, jump / below
            covariance = sample.products[columns.pair] / max(n - 1, 1)
            residual = variance - 2 * mean * covariance + mean**2 * sample.variance[columns.per]
            variance = np.where(ratio, np.maximum(residual, 0) / below**2, variance)
        se = np.sqrt(variance / n)
        low, high = _gamma(mean, se, jump, n, tail)
        unseen = 1 - tail ** (1 / n)
        constant = sample.least[at] == sample.most[at]
        largest = np.where(columns.kind == "count", np.maximum(columns.step, mean), columns.ceiling)
        largest = np.where(np.isinf(largest) & (mean > 0), 2 * mean, largest)
        low = np.where(constant, mean * (1 - unseen), low)
        high = np.where(constant, mean + unseen * largest, high)

        half = special.stdtrit(n - 1, 1 - tail) * se
        signed, binary = columns.kind == "signed", columns.kind == "probability"
        low, high = np.where(signed, mean - half, low), np.where(signed, mean + half, high)
        mean = np.where(binary, seen / n, mean)
        low = np.where(
            binary, np.where(seen > 0, special.betaincinv(seen, n - seen + 1, tail), 0), low
        )
        high = np.where(
            binary, np.where(seen < n, special.betaincinv(seen + 1, n - seen, 1 - tail), 1), high
        )
    mean = np.minimum(mean, columns.ceiling)
    return Intervals(mean, se, np.minimum(low, mean), np.clip(high, mean, columns.ceiling), seen)


def _gamma(mean: Floats, se: Floats, jump: Floats, n: int, tail: float) -> tuple[Floats, Floats]:
    """After Fay and Feuer: the upper end allows for one more replication like the largest."""
    spread = (se * special.stdtrit(n - 1, tail) / special.ndtri(tail)) ** 2
    more, wider = mean + jump / n, spread + (jump / n) ** 2
    low = special.gammaincinv(mean**2 / spread, tail) * spread / mean
    return low, special.gammaincinv(more**2 / wider, 1 - tail) * wider / more
