"""Turns measures into gauges, and says how their columns make each row's estimate."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from simrel.engines import experiment as what
from simrel.engines.experiment import Experiment, Gauge, UserGauge
from simrel.estimation.likeness import Likeness
from simrel.estimation.risks import Risk, Risks, scaled
from simrel.estimation.settings import Settings
from simrel.execution.task import Task
from simrel.model.plant import Plant, Row

Kind = Literal["probability", "share", "count", "amount", "signed"]
"""What a replication's value can be: 0 or 1; 0 to 1; a multiple of `step`; 0 or more; anything."""

Subject = int | str | None

COMPLEMENTS = ("availability", "point_availability", "reliability", "production_availability")
"""These are tallied as what is missing from 1, which keeps its digits when it is tiny."""

_TOTALS = {
    "failures": (what.FAILURES, "count", False),
    "failure_rate": (what.FAILURES, "count", True),
    "preventive_jobs": (what.PREVENTIVE_JOBS, "count", False),
    "preventive_rate": (what.PREVENTIVE_JOBS, "count", True),
    "cost": (what.COST, "amount", False),
    "discounted_cost": (what.DISCOUNTED_COST, "amount", False),
    "cost_rate": (what.COST, "amount", True),
    "shortfall_rate": (what.SHORTFALL, "amount", True),
    "availability": (what.DOWN_TIME, "share", True),
    "unavailability": (what.DOWN_TIME, "share", True),
}
_RATIOS = {
    "mean_down_time": (what.DOWN_TIME, what.OUTAGES, "amount"),
    "utilisation": (what.CREW_WORK, what.CREW_HOURS, "share"),
    "production_availability": (what.SHORTFALL, what.DEMAND, "share"),
}
_RISKS = {
    what.DOWN_TIME: Risks.outages,
    what.FAILURES: Risks.bursts,
    what.COST: Risks.costs,
    what.DISCOUNTED_COST: Risks.costs,
}


@dataclass(frozen=True)
class Quantity:
    """The mean of a column, or the ratio of that to the mean of the column `per`."""

    keys: Mapping[str, Any]
    kind: Kind
    column: int
    per: int | None = None
    complement: bool = False
    step: float = 0.0
    """What one more event adds to a replication's value, where that is known."""
    ceiling: float = math.inf
    """The most that a replication's value can be."""
    risks: tuple[Risk, ...] = ()
    """What the model says that single failures may add to `column`, seen in the sample or not."""


class Sheet:
    """The columns of an experiment as they are laid out, each once however many rows need it."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.gauges: list[Gauge] = []
        self.user_gauges: list[UserGauge] = []
        self._columns: dict[object, int] = {}
        self._risks: dict[tuple[float, float], Risks] = {}

    def column(
        self, subject: Subject, *terms: tuple[float, int, float], level: float = math.inf
    ) -> int:
        """A column that sums its terms, each a time, what is read then, and a weight."""
        key = (subject, terms, level)
        if key not in self._columns:
            column = self._columns[key] = len(self._columns)
            self.gauges += [
                Gauge(t, read, column, subject, weight, level) for t, read, weight in terms
            ]
        return self._columns[key]

    def gain(
        self,
        subject: Subject,
        read: int,
        start: float,
        end: float,
        rate: bool,
        level: float = math.inf,
    ) -> int:
        """What a total gains over a span; with `rate`, per unit of time."""
        weight = 1 / (end - start) if rate else 1.0
        opening = [(start, read, -weight)] if start else []
        return self.column(subject, *opening, (end, read, weight), level=level)

    @cached_property
    def _likeness(self) -> Likeness:
        return Likeness(self.plant)

    def risks(self, subject: Subject, read: int, start: float, end: float) -> tuple[Risk, ...]:
        """Of what a total gains over a span."""
        if isinstance(subject, str) or end <= start or read not in _RISKS:
            return ()
        if (start, end) not in self._risks:
            self._risks[start, end] = Risks(self._likeness, start, end)
        return _RISKS[read](self._risks[start, end], subject)

    def over(self, row: Row, start: float, end: float) -> Quantity | None:
        """A row that is a total, an average or a ratio over a span; None for any other."""
        keys, complement = row.keys(), row.metric in COMPLEMENTS
        kind: Any
        if row.metric in _TOTALS:
            read, kind, rate = _TOTALS[row.metric]
            cap, unit = math.inf if row.cap is None else row.cap, 1 / (end - start) if rate else 1.0
            column = self.gain(row.node, read, start, end, rate, cap)
            ceiling = 1.0 if kind == "share" else cap * unit
            if row.metric == "shortfall_rate" and self.plant.demand:
                ceiling = max(self.plant.demand.levels)
            step = unit if kind == "count" else 0.0
            risks = scaled(self.risks(row.node, read, start, end), unit)
            return Quantity(keys, kind, column, None, complement, step, ceiling, risks)
        if row.metric in _RATIOS:
            *reads, kind = _RATIOS[row.metric]
            subject = row.of if row.metric == "utilisation" else row.node
            above, below = (self.gain(subject, read, start, end, rate=True) for read in reads)
            ceiling = 1.0 if kind == "share" else math.inf
            risks = scaled(self.risks(subject, reads[0], start, end), 1 / (end - start))
            return Quantity(keys, kind, above, below, complement, 0.0, ceiling, risks)
        return None

    def at_time(self, row: Row, at: float) -> Quantity:
        if row.function:
            column = self._columns.setdefault(object(), len(self._columns))
            self.user_gauges.append(UserGauge(at, row.function, column))
            return Quantity(row.keys(), "signed", column)
        if spanning := self.over(row, 0.0, at):
            return spanning
        if row.window is not None:
            ends = (at, what.WINDOW_OPENS, 1.0), (at + row.window, what.WINDOW_CLOSES, 1.0)
            column = self.column(row.node, *ends)
        else:
            read, level = {
                "failure_count_probability": (what.FAILURES_ARE, row.n),
                "uptime_probability": (what.UP_TIME_AT_MOST, row.below),
                "state_probability": (what.FAILED_ARE, row.failed),
            }.get(row.metric, (what.HAS_FAILED if "reliability" in row.metric else what.IS_DOWN, 0))
            column = self.column(row.node, (at, read, 1.0), level=level or 0.0)
        return Quantity(
            row.keys(), "probability", column, None, row.metric in COMPLEMENTS, 1.0, 1.0
        )

    def task(
        self, settings: Settings, quantities: list[Quantity], kept: tuple[int, ...] = (), **how: Any
    ) -> Task:
        """`how` is passed on to the `Experiment`."""
        users = tuple(self.user_gauges)
        gauges = [*self.gauges, *(Gauge(user.time, what.IS_DOWN, user.column) for user in users)]
        experiment = Experiment(tuple(gauges), len(self._columns), user_gauges=users, **how)
        pairs = tuple(dict.fromkeys((q.column, q.per) for q in quantities if q.per is not None))
        return Task(self.plant, settings.engine, experiment, settings.seed, pairs, kept)


def caps_of(rows: list[Row]) -> dict[int | None, int]:
    """After how many failures of each subject all rows are known; empty if some never are."""
    caps: dict[int | None, int] = {}
    for row in rows:
        first_only = row.metric in ("reliability", "unreliability") and row.window is None
        if row.function or (row.cap is None and not first_only):
            return {}
        caps[row.node] = max(caps.get(row.node, 1), row.cap or 1)
    return caps
