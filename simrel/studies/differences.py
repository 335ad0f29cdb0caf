"""Intervals for the difference between two rows.

On common random numbers most replications may show no difference at all, and the rest a skewed
one. So what one design has above the other, and what it has below, each get the gamma interval of
Fay and Feuer (1997), and the two are joined by the method of Zou and Donner (2008).
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from scipy import special

from simrel.estimation.outcome import Estimate
from simrel.estimation.quantities import Quantity
from simrel.execution.sample import Sample

FEW = 10
"""With fewer differences seen than this, the next may be as large as any value's range."""


class Change(NamedTuple):
    estimate: float
    se: float
    low: float
    high: float
    seen: float = math.inf
    """How many replications showed any."""

    @property
    def half(self) -> float:
        return (self.high - self.low) / 2

    def times(self, sign: int) -> Change:
        if sign > 0:
            return self
        return Change(0.0 - self.estimate, self.se, 0.0 - self.high, 0.0 - self.low, self.seen)


NONE = Change(0.0, 0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Layout:
    """Where a sample holds what the differences need."""

    gaps: Mapping[tuple[int, int], tuple[int, int]]
    """For two columns, those of the first's excess and of its shortfall."""
    pairs: Mapping[tuple[int, int], int]


def needs(ours: Quantity, theirs: Quantity) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
    """The gaps and the covariances that the difference of two quantities needs."""
    if ours.per is None or theirs.per is None:
        return [(ours.column, theirs.column)], []
    across = [(a, b) for a in (ours.column, ours.per) for b in (theirs.column, theirs.per)]
    return [(ours.column, theirs.column), (ours.per, theirs.per)], across


def paired(
    sample: Sample, layout: Layout, ours: Quantity, theirs: Quantity, confidence: float
) -> Change:
    tail = (1 - confidence) / 2
    change = _of_columns(sample, layout, ours, theirs, tail)
    if ours.per is not None:
        change = _of_ratios(sample, layout, ours, theirs, tail, change)
    return change.times(-1 if ours.complement else 1)


def _of_columns(
    sample: Sample, layout: Layout, ours: Quantity, theirs: Quantity, tail: float
) -> Change:
    n, columns = sample.count, [ours.column, theirs.column]
    sides = list(layout.gaps[ours.column, theirs.column])
    (above, below), seen = sample.mean[sides].tolist(), float(sample.nonzero[sides].sum())
    if n < 2:
        return Change(above - below, math.inf, -math.inf, math.inf, seen)
    jump = max(float(sample.most[sides].max()), ours.step, theirs.step)
    for size, chance in {*ours.risks} ^ {*theirs.risks}:  # what the models fear, where they differ
        jump = max(jump, size * min(n * chance, 1.0))
    if seen < FEW:
        spread = float(sample.most[columns].max() - sample.least[columns].min())
        jump = max(jump, spread) or float(abs(sample.mean[ours.column])) or ours.ceiling
    stretch = float(special.stdtrit(n - 1, tail) / special.ndtri(tail))
    errors = [math.sqrt(sample.squares[side] / (n - 1) / n) for side in sides]
    (above_down, above_up), (below_down, below_up) = (
        reach(mean, stretch * se, jump / n, tail)
        for mean, se in zip((above, below), errors, strict=True)
    )
    widest = max(ours.ceiling, theirs.ceiling) if ours.per is None else math.inf
    opposed = 2 * above * below / (n - 1)  # no replication is on both sides
    both = opposed * float(special.stdtrit(n - 1, tail)) ** 2
    return Change(
        above - below,
        math.sqrt(errors[0] ** 2 + errors[1] ** 2 + opposed),
        max(above - below - math.sqrt(above_down**2 + below_up**2 + both), -widest),
        min(above - below + math.sqrt(above_up**2 + below_down**2 + both), widest),
        seen,
    )


def reach(mean: float, se: float, one_more: float, tail: float) -> tuple[float, float]:
    """How far the interval of a mean of values of 0 or more reaches below it, and above."""

    def quantile(mean: float, sd: float, level: float) -> float:
        if sd <= 1e-6 * mean:
            return mean + sd * float(special.ndtri(level))
        return float(special.gammaincinv((mean / sd) ** 2, level)) * sd * (sd / mean)

    if math.isinf(one_more):
        return mean, math.inf
    low = quantile(mean, se, tail) if mean else 0.0
    return mean - low, quantile(mean + one_more, math.hypot(se, one_more), 1 - tail) - mean


def _of_ratios(
    sample: Sample, layout: Layout, ours: Quantity, theirs: Quantity, tail: float, tops: Change
) -> Change:
    """By the delta method, widened as much as the differences of the tops and bottoms are."""
    assert ours.per is not None and theirs.per is not None
    n, mean = sample.count, sample.mean.tolist()
    first, second = mean[ours.column] / mean[ours.per], mean[theirs.column] / mean[theirs.per]
    if n < 2:
        return Change(first - second, math.inf, -math.inf, math.inf, tops.seen)
    weights = {
        ours.column: 1 / mean[ours.per],
        ours.per: -first / mean[ours.per],
        theirs.column: -1 / mean[theirs.per],
        theirs.per: second / mean[theirs.per],
    }
    squares = sum(weight**2 * sample.squares[column] for column, weight in weights.items())
    for a, b in ((a, b) for a in weights for b in weights if (a, b) in layout.pairs):
        squares += 2 * weights[a] * weights[b] * sample.products[layout.pairs[a, b]]
    se, critical = math.sqrt(max(squares, 0.0) / (n - 1) / n), -float(special.stdtrit(n - 1, tail))
    pers = [Quantity({}, "amount", per, ceiling=0.0) for per in (ours.per, theirs.per)]
    bottoms = _of_columns(sample, layout, pers[0], pers[1], tail)

    def beyond_normal(change: Change) -> float:
        longer = max(change.high - change.estimate, change.estimate - change.low)
        return max(longer - critical * change.se, 0.0)

    more = beyond_normal(tops) + max(first, second) * beyond_normal(bottoms)
    half = critical * se + more / min(mean[ours.per], mean[theirs.per])
    seen = max(tops.seen, bottoms.seen)
    estimate = first - second if seen else 0.0
    return Change(estimate, se, estimate - half, estimate + half, seen)


def unpaired(ours: Estimate, theirs: Estimate, stretch: float = 1.0) -> Change:
    """From two rows' own intervals, `stretch` times as wide. Right where one of them is exact."""

    def side(row: Estimate, end: float | None) -> float:
        return math.inf if end is None else stretch * abs(end - (row.estimate or 0.0))

    change = (ours.estimate or 0.0) - (theirs.estimate or 0.0)
    errors = (math.inf if row.se is None else row.se for row in (ours, theirs))
    return Change(
        change,
        math.hypot(*errors),
        change - math.hypot(side(ours, ours.low), side(theirs, theirs.high)),
        change + math.hypot(side(ours, ours.high), side(theirs, theirs.low)),
    )
