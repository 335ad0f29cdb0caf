"""A hazard made of polynomial pieces: its integral over a span, and the inverse of that."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from simrel.native import Const, Floats, rule
from simrel.sampling.arithmetic import divide

GUIDE_STEPS = 512.0
_GUIDE_REACH = 6
_CANCELS = 1e-4
"""A gain below this share of the total before it is summed cell by cell, to keep its digits."""


@dataclass(eq=False)
class Curve(Const):
    knots: tuple[float, ...]
    """The cells' edges, from 0; the last may be infinite."""
    terms: tuple[float, ...]
    """For each cell, `order` coefficients of the integral of the rate over a cell of width 1."""
    order: int
    gains: tuple[float, ...]
    totals: tuple[float, ...]
    """The cumulative hazard at each knot."""
    guide: tuple[int, ...]
    """The cell in which the total reaches each of a row of even steps (Chen and Asau 1974)."""


def curve(knots: Floats, rates: Floats, *, guided: bool = False) -> Curve:
    """A row of `rates` is a polynomial in the share of its cell gone by, lowest power first."""
    order = rates.shape[1]
    terms = rates / np.arange(1, order + 1)
    means = terms.sum(axis=1)
    with np.errstate(all="ignore"):
        gains = np.where(means > 0, means * np.diff(knots), 0.0)
        totals = np.concatenate([[0.0], np.cumsum(gains)])
    steps = np.arange(GUIDE_STEPS * _GUIDE_REACH if guided else 0) / GUIDE_STEPS
    return Curve(
        tuple(knots.tolist()),
        tuple(terms[:, ::-1].ravel().tolist()),
        order,
        tuple(gains.tolist()),
        tuple(totals.tolist()),
        tuple((np.searchsorted(totals, steps, side="right") - 1).tolist()),
    )


@rule
def search(values: tuple[float, ...], x: float, low: int, high: int) -> int:
    """The last place from `low` to `high` whose value is at most `x`; `low` if there is none."""
    while low < high:
        middle = (low + high + 1) >> 1
        if values[middle] <= x:
            low = middle
        else:
            high = middle - 1
    return low


@rule
def cell_at(curve: Curve, t: float) -> int:
    """The cell that holds `t`; the number of cells if it is past the last."""
    return 0 if t < curve.knots[1] else search(curve.knots, t, 1, len(curve.gains))


@rule
def cell_after(curve: Curve, cell: int, gain: float) -> int:
    """The cell in which the hazard has gained `gain` since the start of `cell`."""
    last = len(curve.gains)
    if gain < _CANCELS * curve.totals[cell]:
        while cell < last and gain >= curve.gains[cell]:
            gain -= curve.gains[cell]
            cell += 1
        return cell
    total = curve.totals[cell] + gain
    if total * GUIDE_STEPS < len(curve.guide) - 1:
        step = int(total * GUIDE_STEPS)
        cell, last = curve.guide[step], curve.guide[step + 1]
    return search(curve.totals, total, cell, last)


@rule
def gain_between(curve: Curve, first: int, last: int) -> float:
    """The hazard gained between two knots."""
    gain = curve.totals[last] - curve.totals[first]
    if gain > _CANCELS * curve.totals[first]:
        return gain
    gain = 0.0
    while first < last:
        gain += curve.gains[first]
        first += 1
    return gain


@rule(inline=False)
def mean_rate(curve: Curve, cell: int, t: float, span: float) -> float:
    """The mean rate from `t` over `span`, within one cell: a divided difference, so exact at 0."""
    left = curve.knots[cell]
    width = curve.knots[cell + 1] - left
    start = (t - left) / width
    end = start + span / width if span < width else 1.0
    value = mean = 0.0
    i = cell * curve.order
    while i < (cell + 1) * curve.order:
        value = value * start + curve.terms[i]
        mean = mean * end + value
        i += 1
    return max(mean, 0.0)


@rule
def curve_gain(curve: Curve, age: float, span: float) -> float:
    """The hazard gained over `span`, as far as the curve goes."""
    first, cells = cell_at(curve, age), len(curve.gains)
    if first == cells:
        return 0.0
    part = min(span, curve.knots[first + 1] - age)
    rate = mean_rate(curve, first, age, part)
    gain = rate * part if rate > 0 else 0.0
    if part == span:
        return gain
    last = max(cell_at(curve, age + span), first + 1)
    gain += gain_between(curve, first + 1, last)
    if last < cells:
        part = max(span - (curve.knots[last] - age), 0.0)
        gain += part * mean_rate(curve, last, curve.knots[last], part)
    return gain


@rule(inline=False)
def curve_span(curve: Curve, age: float, gain: float) -> float:
    """The time in which the hazard gains `gain`; infinite if the curve ends first."""
    cell, cells, t = cell_at(curve, age), len(curve.gains), age
    if cell == cells:
        return math.inf
    room = curve.knots[cell + 1] - t
    rate = mean_rate(curve, cell, t, room)
    ahead = rate * room if rate > 0 else 0.0
    if gain > ahead:
        first = cell + 1
        cell = cell_after(curve, first, gain - ahead)
        if cell == cells:
            return math.inf
        gain = gain - ahead - gain_between(curve, first, cell)
        t = curve.knots[cell]
        room = curve.knots[cell + 1] - t
        rate = mean_rate(curve, cell, t, room)
    if gain <= 0:
        return t - age
    # Start from the answer for a linear rate, then take Newton's steps.
    start = divide(mean_rate(curve, cell, t, 0.0), rate)
    bend = 4 * (1 - start) * divide(gain, rate * room)
    span = divide(2 * gain, rate * (start + math.sqrt(max(start * start + bend, 0.0))))
    steps = 0
    while curve.order > 2 and steps < 40:
        span = span if 0 <= span < room else room
        excess = span * mean_rate(curve, cell, t, span) - gain
        span -= divide(excess, mean_rate(curve, cell, t + span, 0.0))
        steps = 40 if abs(excess) < 1e-8 * gain else steps + 1
    return t - age + (span if 0 <= span < room else room)
