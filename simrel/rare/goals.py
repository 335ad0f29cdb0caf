"""Which rows the rare-event methods can estimate, and from what scores."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from simrel.estimation.settings import Settings
from simrel.estimation.stages import Stage
from simrel.model.plant import LONG_RUN, Plant, Row
from simrel.rare import state
from simrel.rare.diagram import Declined
from simrel.rare.survey import Survey
from simrel.rare.task import Question

CYCLES = 64
"""About so many in a replication, where the model regenerates."""

_SCORED = {
    "availability": state.DOWN_TIME,
    "unavailability": state.DOWN_TIME,
    "point_availability": state.IS_DOWN,
    "point_unavailability": state.IS_DOWN,
    "reliability": state.FIRST_FAILURE,
    "unreliability": state.FIRST_FAILURE,
    "failures": state.FAILURES,
    "failure_rate": state.FAILURES,
    "mttf": state.FIRST_FAILURE,
}


class Window(NamedTuple):
    """Where the long run is read: see `LongRun`."""

    warm_up: float
    length: float
    jitter: float


class Reading(NamedTuple):
    """A row's columns. For `mttf` their ratio is the rate of first failures."""

    column: int
    per: int | None
    events: int
    """The expected number of the events that plain sampling would have to see."""
    early: int | None = None
    """For `mttf` with no regeneration, the chance of a failure in the warm-up."""


Fallback = Callable[[Mapping[int, Row], str], Sequence[Stage]]
"""Gives the plain stages for some rows, with a note."""


@dataclass(frozen=True)
class Goal:
    """Rows of one subject: all at times, all in the long run, or `mttf`."""

    plant: Plant
    settings: Settings
    rows: Mapping[int, Row]
    window: Window | None
    fallback: Fallback
    cycles: float = 0.0
    """If set, the least length of a replication that is made of regeneration cycles."""

    def only(self, numbers: Sequence[int]) -> Goal:
        return replace(self, rows={number: self.rows[number] for number in numbers})

    def decline(self, why: str) -> Sequence[Stage]:
        return self.fallback(self.rows, f"no rare-event method ran: {why}")

    @cached_property
    def survey(self) -> Survey:
        survey = self.question.survey(self.plant)
        times = [row.at for row in self.rows.values() if row.at and not self.window]
        stationary = any(each.start == "stationary" for each in self.plant.components)
        if stationary and times and min(times) < 200 * survey.longest:
            raise Declined("a stationary start matters so early, and cannot be forced")
        return survey

    def regenerative(self) -> Goal:
        if self.window and self.survey.rate and self.survey.regenerates():
            return replace(self, cycles=CYCLES / self.survey.rate)
        return self

    @property
    def question(self) -> Question:
        return self._laid_out[0]

    @property
    def readings(self) -> dict[int, Reading]:
        return self._laid_out[1]

    @cached_property
    def _laid_out(self) -> tuple[Question, dict[int, Reading]]:
        scores: dict[tuple[int, float, float, float], int] = {}

        def column(what: int, start: float, end: float, weight: float = 1.0) -> int:
            return scores.setdefault((what, start, end, weight), len(scores))

        start, span, jitter = 0.0, max(row.at or 0.0 for row in self.rows.values()), 0.0
        if self.window:
            span = self.window.warm_up + self.window.length
            start, jitter = (0.0, 0.0) if self.cycles else (self.window.warm_up, self.window.jitter)
        readings = {}
        for number, row in self.rows.items():
            what = _SCORED[row.metric]
            what = state.DOWN_TIME if what == state.IS_DOWN and row.at == LONG_RUN else what
            end = math.inf if self.cycles else span if self.window else row.at or 0.0
            events = column(state.OUTAGES if what == state.DOWN_TIME else what, start, end)
            if row.metric == "mttf":
                early = None if self.cycles else column(what, 0.0, start)
                time = column(state.TIME_UNFAILED, start, end)
                readings[number] = Reading(events, time, events, early)
            elif self.cycles:
                time = column(state.TIME, start, end)
                readings[number] = Reading(column(what, start, end), time, events)
            else:
                rate = what == state.DOWN_TIME or row.metric == "failure_rate"
                own = column(what, start, end, 1 / (end - start) if rate else 1.0)
                readings[number] = Reading(own, None, events)
        subject = next(iter(self.rows.values())).node
        first_only = all(_SCORED[row.metric] == state.FIRST_FAILURE for row in self.rows.values())
        question = Question(
            subject, tuple(scores), self.cycles or span, span, jitter, bool(self.cycles), first_only
        )
        return question, readings
