"""Estimates from weighted paths, and the watch on their weights."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from simrel.estimation.intervals import Intervals, intervals
from simrel.estimation.outcome import Estimate
from simrel.estimation.quantities import COMPLEMENTS, Quantity
from simrel.estimation.stages import Stage
from simrel.execution.sample import Sample
from simrel.execution.task import EVENTS_PER_SECOND
from simrel.native import Floats
from simrel.rare.goals import Goal
from simrel.rare.state import MAIN_EVENTS
from simrel.rare.task import RareTask, Tuning

SOUND_SKEW, FEW_SKEW = 0.2, 0.5
"""Of an estimate's own law: 1 if it is all one replication's, 1 / √n if n alike make it up. A run
does not stop above the first, and a row is flagged above the second."""

FEW_PATHS = 20
MISSED = 10.0
"""A flagged row allows for so many more replications like its largest."""


class Weighted(Stage):
    def __init__(
        self, goal: Goal, tuning: Tuning, method: str, fewest: float = 0.0, purpose: str = "rare"
    ) -> None:
        """It does not stop on precision with under `fewest` replications."""
        self.goal, self.tuning, self.method, self._fewest = goal, tuning, method, fewest
        rows, readings = goal.rows, goal.readings
        quantities = {
            n: Quantity(row.keys(), "amount", *readings[n][:2], row.metric in COMPLEMENTS)
            for n, row in rows.items()
        }
        pairs = {(q.column, q.per): None for q in quantities.values() if q.per is not None}
        task = RareTask.of(
            goal.plant, goal.settings.seed, goal.question, tuning, purpose, tuple(pairs)
        )
        super().__init__(task, quantities, goal.settings)
        self._own = np.array([quantity.column for quantity in quantities.values()])
        self._shares = np.array(
            ["ability" in r.metric or "reliab" in r.metric for r in rows.values()]
        )
        for number, row in rows.items():
            if row.metric == "mttf":
                column, per = readings[number][:2]
                self.quantities[number] = Quantity(row.keys(), "amount", per or 0, column)
        if goal.window and not goal.cycles:
            self.extra = {"warm_up": goal.window.warm_up, "length": goal.window.length}

    def _skew(self, sample: Sample) -> Floats:
        scale = np.maximum(sample.most[self._own], 1e-300)
        with np.errstate(all="ignore"):
            squares = sample.squares[self._own] / scale**2
            skew = sample.cubes[self._own] / scale**3 / squares**1.5
        return np.where(skew > 0, np.minimum(skew, 1.0), 0.0)

    def rests_on_few(self, sample: Sample) -> NDArray[np.bool_]:
        return np.where(sample.nonzero[self._own] < FEW_PATHS, True, self._skew(sample) > FEW_SKEW)

    def intervals(self, sample: Sample) -> Intervals:
        value, se, low, high, seen = intervals(self.columns, sample, self.settings.confidence)
        with np.errstate(all="ignore"):
            largest = value * sample.most[self._own] / (sample.count * sample.mean[self._own])
            few = self.rests_on_few(sample)
            low = np.where(few, np.fmin(low, np.fmax(value - MISSED * largest, 0.0)), low)
            high = np.where(
                few, np.where(seen, np.fmax(high, value + MISSED * largest), np.inf), high
            )
            numbers = np.array([value, se, low, high])
            numbers[[0, 2, 3]] = np.minimum(numbers[[0, 2, 3]], np.where(self._shares, 1, np.inf))
            for place, (number, row) in enumerate(self.goal.rows.items()):
                if row.metric == "mttf":
                    numbers[:, place] = self._mttf(sample, number, *numbers[:, place])
        return Intervals(numbers[0], numbers[1], numbers[2], numbers[3], seen)

    def _mttf(
        self, sample: Sample, number: int, rate: float, se: float, low: float, high: float
    ) -> tuple[float, float, float, float]:
        """With no regeneration: the time lived in the warm-up, plus one over the rate for those
        that survive it. The first is known to within half the warm-up of each that does not."""
        early, window = self.goal.readings[number].early, self.goal.window
        lost = lost_se = lived = slack = 0.0
        if early is not None and window:
            lost, lost_se = sample.mean[early], math.sqrt(sample.variance[early] / sample.count)
            slack = lost * (window.warm_up + window.jitter) / 2
            lived = window.warm_up + window.jitter / 2 - slack
        spread = lost_se * (high - low) / (2 * se) if 0 < se < math.inf and lost_se else 0.0
        return (
            lived + (1 - lost) / rate,
            ((1 - lost) * se / rate + lost_se) / rate,
            lived - slack + max(1 - lost - spread, 0.0) / high,
            lived + slack + min(1 - lost + spread, 1.0) / low,
        )

    def needed(self, sample: Sample) -> Floats:
        found = self.intervals(sample)
        size = np.where(
            self._shares, np.minimum(found.estimate, 1 - found.estimate), found.estimate
        )
        with np.errstate(all="ignore"):
            excess = (found.high - found.low) / 2 / (size * (self.settings.precision or 1))
            needed = sample.count * np.maximum(excess, self._skew(sample) / SOUND_SKEW) ** 2
        needed = np.where(self.rests_on_few(sample), np.maximum(needed, 2 * sample.count), needed)
        return np.maximum(np.where(np.isnan(needed), np.inf, needed), self._fewest)

    def costs(self, sample: Sample) -> Floats:
        """Each row's relative variance times the nominal seconds that it took."""
        found = self.intervals(sample)
        with np.errstate(all="ignore"):
            costs = (found.se / found.estimate) ** 2 * self.task.seconds(sample)
        return np.where(np.isnan(costs), np.inf, costs)

    def gains(self, sample: Sample) -> Floats:
        """Plain sampling is taken to count independent events on the main path."""
        events = sample.mean[[self.goal.readings[number].events for number in self.goal.rows]]
        work = sample.mean[len(self.goal.question.scores) + MAIN_EVENTS]
        if not self.goal.cycles:
            work += 4 + 2 * len(self.goal.plant.units)
        chances = np.array([row.at is not None for row in self.goal.rows.values()]) & self._shares
        chances &= np.array([self.goal.readings[n].events for n in self.goal.rows]) == self._own
        with np.errstate(all="ignore"):
            plain = (1 - chances * events) / events * work / EVENTS_PER_SECOND["compiled"]
            gains: Floats = np.maximum(plain / self.costs(sample), 0.0)
        return gains

    def review(self, sample: Sample) -> Sequence[Stage] | None:
        return [] if self.has_enough(sample) else None

    def estimates(self, sample: Sample | None) -> dict[int, Estimate]:
        if sample is None:
            return super().estimates(sample)
        found, count = self.intervals(sample), sample.count
        few, gains = self.rests_on_few(sample), self.gains(sample)
        reached = self.needed(sample) <= count
        estimates = {}
        for place, (number, quantity) in enumerate(self.quantities.items()):
            value, se, low, high, seen = (float(array[place]) for array in found)
            precise, notes = bool(reached[place]) if self.settings.precision else None, []
            if not seen:
                notes.append(f"no weighted path of {count:,} replications got there")
            elif few[place]:
                notes.append("it rests on a few weighted paths, so the bounds are wide")
            elif count < self._fewest / 10:
                notes.append("too few replications to be sure that every way of failing was seen")
            if precise is False:
                notes.append(self.settings.falls_short)
            if quantity.complement:
                value, low, high = 1 - value, 1 - high, 1 - low
            extra = dict(self.extra)
            if not few[place] and math.isfinite(gains[place]):
                extra["gain"] = float(f"{gains[place]:.3g}")
            value_, se_, low_, high_ = (
                x if math.isfinite(x) else None for x in (value, se, low, high)
            )
            estimates[number] = Estimate(
                quantity.keys, value_, se_, low_, high_, count, self.method,
                "; ".join(notes) or None, precise, extra,
            )  # fmt: skip
        return estimates
