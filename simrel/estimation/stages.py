"""Replications that estimate some rows, and the rule by which they stop."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from simrel.estimation.intervals import FEW_EVENTS, ROUNDING, Columns, Intervals, intervals
from simrel.estimation.outcome import Estimate
from simrel.estimation.quantities import Quantity
from simrel.estimation.settings import Settings
from simrel.execution.sample import Sample
from simrel.execution.task import Task
from simrel.native import Floats

DETAIL = -1
"""Rows are numbered as the plant's; rows of detail count down from here."""

FEWEST = 100
"""Replications before a run may stop on precision, and in one that was asked for nothing."""

USUAL_SECONDS, USUAL_MOST = 1.0, 100_000
PATIENCE_SECONDS, HOPELESS_SECONDS = 8.0, 1e6
"""After the first, in nominal time, a run gives up on rows that would need more than the second."""


class Stage:
    """Plain Monte Carlo. Subclasses add what the long run, first failures and rare events need."""

    method = "plain"
    fewest = FEWEST

    def __init__(self, task: Task, quantities: Mapping[int, Quantity], settings: Settings) -> None:
        self.task, self.quantities, self.settings = task, dict(quantities), settings
        self.columns = Columns.of(list(quantities.values()), task.pairs)
        self.extra: dict[str, float] = {}
        self._bounded = np.array([q.kind in ("probability", "share") for q in quantities.values()])

    def intervals(self, sample: Sample) -> Intervals:
        return intervals(self.columns, sample, self.settings.confidence)

    def limit(self, sample: Sample | None) -> float:
        return self.settings.replications or math.inf

    def expected(self, sample: Sample) -> float:
        if not self.settings.precision:
            return self.settings.replications or self._usual_number(sample)
        needed = self.needed(sample)
        most = needed[~self._hopeless(sample, needed)].max(initial=self.fewest)
        return min(float(most), 1e18)

    def review(self, sample: Sample) -> Sequence[Stage] | None:
        return [] if self.has_enough(sample) else None

    def has_enough(self, sample: Sample) -> bool:
        if not self.settings.precision:
            return sample.count >= self.expected(sample)
        return sample.count >= self.fewest and sample.count >= self.expected(sample)

    def _usual_number(self, sample: Sample) -> float:
        affordable = USUAL_SECONDS * sample.count / self.task.seconds(sample)
        return min(max(affordable, self.fewest), USUAL_MOST)

    def needed(self, sample: Sample) -> Floats:
        """About how many replications each row needs to reach the precision."""
        found = self.intervals(sample)
        size = np.where(
            self._bounded, np.minimum(found.estimate, 1 - found.estimate), found.estimate
        )
        with np.errstate(all="ignore"):
            excess = (found.high - found.low) / 2 / (np.abs(size) * (self.settings.precision or 1))
            needed = sample.count * np.where(found.se > 0, excess**2, excess)
        return np.where(np.isnan(needed), np.inf, needed)

    def _hopeless(self, sample: Sample, needed: Floats) -> NDArray[np.bool_]:
        seconds = self.task.seconds(sample)
        return (needed * (seconds / sample.count) > HOPELESS_SECONDS) & (seconds > PATIENCE_SECONDS)

    def estimates(self, sample: Sample | None) -> dict[int, Estimate]:
        """By the number of the row. Those of a later stage take the place of an earlier one's."""
        if sample is None:
            note = "the run ended before any replication of this row"
            precise = False if self.settings.precision else None
            return {
                n: Estimate(q.keys, note=note, precise=precise) for n, q in self.quantities.items()
            }
        found = zip(*(array.tolist() for array in self.intervals(sample)), strict=True)
        precise = (self.needed(sample) <= sample.count).tolist()
        return {
            number: self._estimate(quantity, sample.count, numbers, reached)
            for (number, quantity), numbers, reached in zip(
                self.quantities.items(), found, precise, strict=True
            )
        }

    def _estimate(
        self, quantity: Quantity, count: int, numbers: Sequence[float], reached: bool
    ) -> Estimate:
        value, se, low, high, seen = numbers
        precise, notes = reached if self.settings.precision else None, []
        if not math.isfinite(value):
            why = f"no value: what it is divided by was 0 in all {count:,} replications"
            return Estimate(quantity.keys, None, None, None, None, count, self.method, why, precise)
        if count == 1:
            notes.append("one replication tells nothing of the spread")
        elif seen == 0:
            bound = "this is only a bound" if math.isfinite(high) else "its scale is not known"
            notes.append(f"nothing was seen in {count:,} replications, so {bound}")
        elif seen < FEW_EVENTS and quantity.kind != "probability":
            notes.append(
                f"it rests on {seen:.0f} of {count:,} replications, so the bounds are wide"
            )
        elif quantity.kind != "probability" and se * math.sqrt(count) <= ROUNDING * abs(value):
            notes.append(f"all {count:,} replications agree; the bounds allow for a rare exception")
        if precise is False:
            notes.append(self.settings.falls_short)
        if quantity.complement:
            value, low, high = 1 - value, 1 - high, 1 - low
        se_, low_, high_ = (x if math.isfinite(x) else None for x in (se, low, high))
        note = "; ".join(notes) or None
        return Estimate(
            quantity.keys, value, se_, low_, high_, count, self.method, note, precise, self.extra
        )
