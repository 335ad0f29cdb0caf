"""Confidence intervals from a sample's sums.

A probability gets the exact interval of Clopper and Pearson. For a mean or a ratio, each end is a
quantile of a gamma-shaped law with the sample's spread and skewness, after allowing for one more
event in that direction than was seen. For rare events of one size that is the exact Poisson
interval, and where events are plentiful it is the normal one.
"""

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

ROUNDING = 1e-10
"""Values that differ by a smaller share than this are the same."""

SMALL_SAMPLE, LONE_EVENT = 10.0, 3.0
"""An event that was missed may be larger than those seen: twice as large with this many
replications, and larger by this many times again where the sample is all but one event."""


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
    risks: Floats
    """Sizes and chances, each with a row for every quantity, filled out with 0."""

    @classmethod
    def of(cls, quantities: list[Quantity], pairs: tuple[tuple[int, int], ...]) -> Columns:
        places = {pair: place for place, pair in enumerate(pairs)}
        risks = np.zeros((len(quantities), max((len(q.risks) for q in quantities), default=0), 2))
        for place, quantity in enumerate(quantities):
            if quantity.risks:
                risks[place, : len(quantity.risks)] = quantity.risks
        return cls(
            np.array([q.column for q in quantities], dtype=np.intp),
            np.array([-1 if q.per is None else q.per for q in quantities], dtype=np.intp),
            np.array(
                [-1 if q.per is None else places[q.column, q.per] for q in quantities], np.intp
            ),
            np.array([q.kind for q in quantities], dtype=str),
            np.array([q.step for q in quantities], dtype=float),
            np.array([q.ceiling for q in quantities], dtype=float),
            risks.transpose(2, 0, 1),
        )


class _Moments(NamedTuple):
    """Of an estimate."""

    mean: Floats
    variance: Floats
    third: Floats
    scale: Floats
    """What the estimate gains when one replication's value gains 1."""
    telling: Floats
    """How many replications tell of its spread."""
    entry: Floats
    """The part of a ratio's denominator that one event makes up; 0 for a mean."""


def intervals(columns: Columns, sample: Sample, confidence: float) -> Intervals:
    n, tail, at = sample.count, (1 - confidence) / 2, columns.column
    seen, signed = sample.nonzero[at], columns.kind == "signed"
    with np.errstate(all="ignore"):
        moments = _moments(columns, sample)
        mean, se = moments.mean, np.sqrt(moments.variance)
        down, up = _missed(columns, sample, moments)
        low, high = mean - _reach(moments, down, -1, tail), mean + _reach(moments, up, 1, tail)
        if (same := se * np.sqrt(n) <= ROUNDING * np.abs(mean)).any():
            down, up = _reach_of_constant(columns, moments, seen, tail)
            low, high = np.where(same, mean - down, low), np.where(same, mean + up, high)
        if (binary := columns.kind == "probability").any():
            mean = np.where(binary, seen / n, mean)
            least = np.where(seen > 0, special.betaincinv(seen, n - seen + 1, tail), 0)
            most = np.where(seen < n, special.betaincinv(seen + 1, n - seen, 1 - tail), 1)
            low, high = np.where(binary, least, low), np.where(binary, most, high)
    floor = np.where(signed, -np.inf, 0.0)
    mean = np.clip(mean, floor, columns.ceiling)
    se = se if n > 1 else np.full_like(se, np.nan)
    return Intervals(
        mean, se, np.clip(low, floor, mean), np.clip(high, mean, columns.ceiling), seen
    )


def _moments(columns: Columns, sample: Sample) -> _Moments:
    """A ratio R has those of its residuals, numerator − R × denominator."""
    n, at = sample.count, columns.column
    mean, squares, cubes = sample.mean[at], sample.squares[at], sample.cubes[at]
    scale, count, entry = np.full(len(at), 1 / n), np.full(len(at), float(n)), np.zeros(len(at))
    if (ratios := np.flatnonzero(columns.per >= 0)).size:
        per, pair = columns.per[ratios], columns.pair[ratios]
        below = sample.mean[per]
        ratio = np.where(below == 0, np.nan, mean[ratios] / below)
        left = squares[ratios] + ratio * (ratio * sample.squares[per] - 2 * sample.products[pair])
        squares[ratios] = np.where(left < 1e-13 * squares[ratios], 0.0, left)
        first, second = sample.triples[:, pair]
        cubes[ratios] -= ratio * (3 * first - ratio * (3 * second - ratio * sample.cubes[per]))
        mean[ratios], scale[ratios], count[ratios] = ratio, 1 / (n * below), sample.nonzero[per]
        entry[ratios] = np.clip(sample.cubes[per] / sample.squares[per] * scale[ratios], 0, 1)
    variance = squares * scale**2 * count / np.maximum(count - 1, 1)
    return _Moments(mean, variance, cubes * scale**3, scale, count, np.nan_to_num(entry))


def _missed(columns: Columns, sample: Sample, moments: _Moments) -> tuple[Floats, Floats]:
    """How far one event that the sample missed could move the estimate down, and up."""
    mean, variance, third, scale, count, entry = moments
    at, counted, ceiling = columns.column, columns.kind == "count", columns.ceiling
    event = np.clip(third / variance, -np.sqrt(variance), np.sqrt(variance))
    # Amounts that vary much against their mean have a long tail, whether or not it showed.
    tail = np.where(columns.kind == "amount", 2 * variance / mean, 0.0)
    larger = 1 + SMALL_SAMPLE / sample.count + LONE_EVENT * (event**2 / variance) ** 2
    larger = np.where(counted & (np.abs(event) < 2 * columns.step * scale), 1.0, larger)
    down, up = np.maximum(-event, 0) * larger, np.fmax(event, tail) * larger

    sizes, chances = columns.risks
    feared = (sizes * np.minimum(sample.count * chances, 1)).max(axis=1, initial=0)
    up = np.maximum(up, np.maximum(feared, columns.step) * scale - mean * entry)
    down = np.maximum(down, np.where(sample.least[at] > 0, columns.step * scale, 0.0))
    full = (sample.most[at] >= ceiling * (1 - ROUNDING)) & (columns.per < 0) & ~counted
    down = np.maximum(down, np.where(full, mean * scale, 0.0))

    entry = entry * 2 * FEW_EVENTS / (2 * FEW_EVENTS + count)
    room = np.where(np.isfinite(ceiling), ceiling - mean, np.abs(mean))
    down, up = np.maximum(down, np.abs(mean) * entry), np.maximum(up, room * entry)
    return down, np.fmin(up, np.where(columns.per < 0, (ceiling - mean) * scale, np.inf))


def _reach(moments: _Moments, missed: Floats, sign: int, tail: float) -> Floats:
    """From the estimate to one end. The gamma law's quantile is Wilson and Hilferty's."""
    normal = -float(special.ndtri(tail))
    student = -special.stdtrit(np.maximum(moments.telling - 1, 1), tail)
    variance = moments.variance * (student / normal) ** 2 + missed**2
    skew = np.clip((sign * moments.third + missed**3) / variance**1.5, -1, 1)
    root = normal / 3 - skew / 9
    spreads: Floats = root * (3 + skew * root * (3 + skew * root))
    return np.asarray(missed + np.sqrt(variance) * spreads)


def _reach_of_constant(
    columns: Columns, moments: _Moments, seen: Floats, tail: float
) -> tuple[Floats, Floats]:
    """All replications gave one value, so only a small share can give another, and the question
    is how far off that can be. With no scale to go by, the answer is infinite."""
    size, alone = np.abs(moments.mean), moments.telling == 1
    share = 1 - tail ** (1 / moments.telling)
    feared = columns.risks[0].max(axis=1, initial=0) * moments.scale * moments.telling
    known = np.maximum(columns.step, 2 * feared)
    other = np.maximum(known, size)
    bounded = np.isfinite(columns.ceiling) & (columns.kind != "count")
    other = np.where(bounded & (seen == 0), columns.ceiling, other)
    other = np.where((other == 0) | (alone & (columns.kind != "count")), np.inf, other)
    odds = np.where(columns.per >= 0, share / (1 - share), -np.log1p(-share))
    return np.where(columns.kind == "signed", other, size) * share, other * odds
