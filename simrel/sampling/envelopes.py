"""Stepped bounds for thinning a hazard table or formula, and the search for faults in a formula."""

import math
from functools import lru_cache

import numpy as np

from simrel.model import formula
from simrel.model.distributions import HazardTable
from simrel.native import Floats
from simrel.sampling.curves import curve
from simrel.sampling.intervals import Flags, bound
from simrel.sampling.laws import FOREVER, THINNED, Sampler
from simrel.sampling.programs import program

_OVERFLOW = 1e305
"""A hazard above this ends the life at once."""
_NARROWEST = 1e-13
_ROUNDS, _SPLITS = 100, 400
_AMPLE = 4000
"""Beyond so many cells, none is halved only to save a few candidates."""
_HOPELESS = 1e4
"""Candidates for each one that is kept, above which a bound is of no use."""
_NEGLIGIBLE = 1e-12
"""A negative stretch of hazard with a smaller integral than this is not searched for."""


def _waste(tight: bool) -> float:
    """The candidates that a step of the bound may waste, in a life that passes through it."""
    return 0.0001 if tight else 0.2


def table_sampler(table: HazardTable, tight: bool) -> Sampler:
    times, rates = np.array(table.times, float), np.array(table.rates, float)
    slack = abs(np.diff(rates)) * np.diff(times)
    most = max(_AMPLE // times.size, 1) if tight else 8
    parts = np.clip(np.ceil(np.sqrt(slack / _waste(tight))), 1, most).astype(int)
    row = np.repeat(np.arange(parts.size), parts)
    share = (np.arange(row.size) - (np.cumsum(parts) - parts)[row]) / parts[row]
    knots = np.union1d(times[row] + share * np.diff(times)[row], times)
    while True:  # close in on the low end of a steep line, where a life may spend all its time
        left, width = np.interp(knots, times, rates), np.diff(knots)
        rise, high = abs(np.diff(left)), np.maximum(left[:-1], left[1:])
        steep = (rise * width > 0.5) & (rise > high / 3) & (width > 4 * np.spacing(knots[1:]))
        if not steep.any():
            break
        knots = np.union1d(knots, (knots[:-1] + width / 2)[steep])
    knots, right = np.append(knots, math.inf), np.append(left[1:], left[-1])
    return Sampler(
        THINNED,
        curve=curve(knots, np.column_stack([left, right - left])),
        envelope=curve(knots, np.maximum(left, right)[:, None], guided=tight),
        floors=tuple(np.minimum(left, right).tolist()),
    )


@lru_cache(maxsize=64)
def formula_sampler(text: str, tight: bool) -> Sampler:
    with np.errstate(all="ignore"):
        steps = _Steps(text, _waste(tight))
        for _ in range(_ROUNDS):
            if not steps.refine():
                break
        knots, floors, ceilings = steps.finish()
    return Sampler(
        THINNED,
        smooth=False,
        envelope=curve(knots, ceilings[:, None], guided=tight),
        floors=tuple(floors.tolist()),
        formula=program(text),
        end=steps.end,
        fault=f"the hazard '{text}' {steps.fault}",
    )


class _Steps:
    """Cells of time, halved wherever that tightens the bound or may uncover a fault."""

    def __init__(self, text: str, waste: float) -> None:
        self.text, self.waste = text, waste
        self.end = math.inf
        self.fault = (
            "is negative or not a number at that time, or lies so far below any bound that can be "
            "proved for it that nothing can be drawn; check it, or write it more simply"
        )
        knots = np.geomspace(1.1e-300, FOREVER, 101)
        # Close to 0 a sound formula can overflow, or give 0/0. That part is left to `_pole`.
        lost = np.flatnonzero(~(abs(self._at(knots)) < _OVERFLOW) & (knots < 1e-30))
        knots = knots[lost[-1] + 1 :] if lost.size else knots
        self.cells = self._measure(knots[:-1], knots[1:])

    def _at(self, t: Floats) -> Floats:
        return formula.evaluate(self.text, t)

    def _is_bad(self, t: Floats) -> Flags:
        """Whether the hazard is at fault at each time, beyond rounding and not at a lone point."""
        bad = ~(self._at(t) >= 0)
        if bad.any():
            after = t[bad] * (1 + _NARROWEST / 8)
            highest = bound(self.text, after, after.copy(), rounding=True).high
            bad[bad] = np.isnan(self._at(after)) | (highest < 0)
        return bad

    def _measure(self, start: Floats, end: Floats) -> Floats:
        """A column for each cell: its start, middle, end, floor, ceiling and so on, as unpacked."""
        middle = np.where(end > 2 * start, np.sqrt(start) * np.sqrt(end), (start + end) / 2)
        halves = bound(self.text, np.append(start, middle), np.append(middle, end))
        low, highs = halves.low.reshape(2, -1).min(axis=0), halves.high.reshape(2, -1)
        highs = np.maximum(np.fmin(highs, np.inf), 0)
        doubtful = halves.doubtful.reshape(2, -1).any(axis=0)
        high, width = highs.max(axis=0), end - start
        whole = bound(self.text, start, end).high
        bad = self._is_bad(np.concatenate([start, middle, end])).reshape(3, -1).any(axis=0)
        negative = (-low * width > _NEGLIGIBLE) & ((low < -1e-14 * high) | (end > 2 * start))
        floor = np.where(doubtful, 0, np.maximum(low, 0))
        guess = np.fmin(np.fmax(self._at(middle), 0), high)
        shrink = np.nan_to_num(highs.min(axis=0) / whole)
        return np.array([start, middle, end, floor, high, guess, shrink, doubtful | negative, bad])

    def refine(self) -> bool:
        """Halve the cells that need it, earliest first; false if none does."""
        if (faults := np.flatnonzero(self.cells[-1])).size:
            self.cells = self.cells[:, : faults[0] + 1]
        start, middle, end, floor, high, guess, shrink, suspect, bad = self.cells
        width = end - start
        reached = np.append(0, np.cumsum(guess * width)[:-1])
        waste = (high - floor) * width
        likely = (waste > self.waste * np.exp(reached / 2)) & (floor < 0.99 * high)
        likely &= start.size < _AMPLE
        steep = (waste > 0.5) & (shrink < np.where(reached < 1e6, 0.9, 0.3))
        can = (width > _NARROWEST * end) & (floor < _OVERFLOW)
        chosen = (bad > 0) & (width > _NARROWEST * end)
        for reason in (likely, steep, high > _OVERFLOW, suspect > 0):
            chosen[np.flatnonzero(reason & can)[:_SPLITS]] = True
        if not chosen.any():
            return False
        halves = self._measure(
            np.append(start[chosen], middle[chosen]), np.append(middle[chosen], end[chosen])
        )
        cells = np.concatenate([self.cells[:, ~chosen], halves], axis=1)
        self.cells = cells[:, np.argsort(cells[0], kind="stable")]
        return True

    def finish(self) -> tuple[Floats, Floats, Floats]:
        """The knots, floors and ceilings, from 0 up to the first fault."""
        start, _, end, floor, high, _, _, _, bad = self.cells
        certain = floor >= _OVERFLOW
        unbounded = (high > _OVERFLOW) & ~certain
        narrow = end - start <= _NARROWEST * end
        floor[certain] = high[certain] = _OVERFLOW
        if (poles := unbounded & narrow).any():
            left, right = start[poles], end[poles]
            rate = self._pole(left, left - right) + self._pole(right, right - left)
            floor[poles] = high[poles] = np.minimum(rate, _OVERFLOW)
        stops = np.flatnonzero((bad > 0) | (unbounded & ~narrow))
        count = int(stops[0]) if stops.size else start.size
        if (usable := self._usable(count)) < count:
            stops, count, bad = np.array([usable]), usable, np.zeros_like(bad)
        knots = np.concatenate([[0.0], start[:1], end[:count]])
        first = self._rate_from_zero(start[0]) if count else 0.0
        floor, high = np.append(first, floor[:count]), np.append(first, high[:count])
        if stops.size:
            late_gains = (high * np.diff(knots))[knots[1:] > 1e30]
            self._stop(knots[-1], end[count], bad[count] > 0, late_gains)
            if bad[count] and self._pole(knots[-1:], knots[-1:] * -_NARROWEST)[0] == _OVERFLOW:
                floor[-1] = high[-1] = _OVERFLOW
        return knots, floor, high

    def _usable(self, count: int) -> int:
        """How many cells come before a fresh life would be lost among candidates turned down."""
        start, _, end, floor, high, guess = self.cells[:6, :count]
        candidates, gains = high * (end - start), np.fmax(guess, floor) * (end - start)
        shares = np.arange(1, 4097) * (math.sqrt(5) - 1) / 2 % 1
        for cell in np.flatnonzero((candidates > 100) & (floor < high / 100)):
            if gains[:cell].sum() > 40:
                break
            width = end[cell] - start[cell]
            gains[cell] = np.fmax(self._at(start[cell] + width * shares), 0).mean() * width
            if candidates[: cell + 1].sum() > _HOPELESS * (1 + gains[: cell + 1].sum()):
                return int(cell)
        return count

    def _stop(self, t: float, after: float, bad: bool, late_gains: Floats) -> None:
        if late_gains.size and late_gains.sum() < _NEGLIGIBLE:
            return  # the hazard died away long before its arithmetic overflowed
        self.end = float(t)
        values = self._at(np.linspace(t, after, 3) * (1 + _NARROWEST / 8))
        what = "is not a number" if np.isnan(values).any() else "is negative"
        what = what if bad else "has no close bound that can be proved"
        self.fault = f"{what} from about t = {t if t > 1e-26 else 0:.6g}"

    def _rate_from_zero(self, t: float) -> float:
        """The mean hazard before the first knot, taken to follow a power of the time there."""
        near, far = self._at(np.array([t, 2 * t]))
        if not near > 0 or not far > 0:
            return 0.0
        exponent = 1 + math.log2(far / near) if near < math.inf else 0.0
        return min(near / exponent, _OVERFLOW) if exponent > 1e-9 else _OVERFLOW

    def _pole(self, edge: Floats, outwards: Floats) -> Floats:
        """The mean hazard on one side of a pole in a narrowest cell, from its power further out."""
        near, far = self._at(edge + 1e4 * outwards), self._at(edge + 1e6 * outwards)
        exponent = 1 + np.log(far / near) / np.log(100)
        rate = np.where(exponent > 1e-3, near * 2e4 ** (1 - exponent) / (2 * exponent), _OVERFLOW)
        return np.where(near == np.inf, _OVERFLOW, np.where((near > 0) & (far > 0), rate, 0))
