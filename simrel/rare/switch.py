"""Watches plain stages, and hands their rare rows to a rare-event method.

The kernel and its stages are imported only when a row is handed over.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from scipy import special

from simrel.estimation.first_failure import FirstFailure
from simrel.estimation.intervals import Intervals
from simrel.estimation.long_run import LongRun, WarmUpPilot, steady_rows
from simrel.estimation.outcome import Estimate
from simrel.estimation.settings import Settings
from simrel.estimation.stages import FEWEST, Stage
from simrel.execution.sample import Sample
from simrel.execution.task import EVENTS_PER_SECOND
from simrel.model.errors import SimrelError
from simrel.model.plant import LONG_RUN, Plant, Row
from simrel.native import Floats

if TYPE_CHECKING:
    from simrel.rare.goals import Fallback

Rows = Mapping[int, Row]

PLAIN_SECONDS = 20.0
"""Nominal. Plain sampling keeps a row that it can finish in this time."""

FIRST_LOOK = 0.1
"""Nominal seconds before any row is judged."""

RARE = 5000.0
"""A row is rare only if plain sampling needs more events than this for each one that tells."""

VERY_RARE, BRIEF_SECONDS = 200_000.0, 2.0
"""With more events than the first for each, the gain is sure, and the second is time enough."""

LONGEST_WAIT = 3e6
"""Events of one replication in the pilot for `mttf`."""

_UNSETTLED = "no rare-event method ran: the model does not settle"

METRICS = (
    *("availability", "unavailability", "point_availability", "point_unavailability"),
    *("reliability", "unreliability", "failures", "failure_rate", "mttf"),
)


def is_covered(row: Row) -> bool:
    plain = row.function is None and row.window is None and row.cap is None
    return plain and row.metric in METRICS and row.at != 0


def check_method(settings: Settings) -> None:
    if settings.method in ("importance", "splitting") and settings.engine != "compiled":
        raise SimrelError(
            f"method: {settings.method} needs the compiled engine, and this run is on simpy"
        )


def watched(rows: Rows, make: Callable[[Rows], Stage], settings: Settings) -> Sequence[Stage]:
    """What runs in place of the plain stage that `make` gives for some rows."""
    return _watch(make(rows), rows, make, settings) if rows else []


def _watch(
    stage: Stage, rows: Rows, make: Callable[[Rows], Stage], settings: Settings
) -> Sequence[Stage]:
    covered = {number: row for number, row in rows.items() if is_covered(row)}
    if settings.method == "plain" or not covered:
        return [stage]
    if settings.method == "auto" and not settings.precision:
        return [stage]
    watch = _Watched(stage, rows, make)
    if isinstance(stage, WarmUpPilot) or settings.engine != "compiled":
        return [watch]
    if settings.method != "auto":
        return watch.hand_over(covered)
    return [_Wait(watch, covered) if isinstance(stage, FirstFailure) else watch]


def _replications(settings: Settings) -> float:
    """Of a value whose deviation is its mean."""
    return float(special.ndtri((1 + settings.confidence) / 2) / (settings.precision or 1)) ** 2


class _Wrapper(Stage):
    """Runs a stage just as it would run by itself."""

    def __init__(self, stage: Stage) -> None:
        self.stage = stage

    def __getattr__(self, name: str) -> Any:
        if name == "stage":
            raise AttributeError(name)
        return getattr(self.stage, name)

    def intervals(self, sample: Sample) -> Intervals:
        return self.stage.intervals(sample)

    def needed(self, sample: Sample) -> Floats:
        return self.stage.needed(sample)

    def limit(self, sample: Sample | None) -> float:
        return self.stage.limit(sample)

    def expected(self, sample: Sample) -> float:
        return self.stage.expected(sample)

    def estimates(self, sample: Sample | None) -> dict[int, Estimate]:
        return self.stage.estimates(sample)


def _with_note(estimate: Estimate, note: str) -> Estimate:
    return dataclasses.replace(estimate, note="; ".join(filter(None, (estimate.note, note))))


class _Noted(_Wrapper):
    """Plain sampling, with the reason for it."""

    def __init__(self, stage: Stage, note: str) -> None:
        super().__init__(stage)
        self._note = note

    def review(self, sample: Sample) -> Sequence[Stage] | None:
        following = self.stage.review(sample)
        return following and [_Noted(stage, self._note) for stage in following]

    def estimates(self, sample: Sample | None) -> dict[int, Estimate]:
        return {n: _with_note(e, self._note) for n, e in self.stage.estimates(sample).items()}


class _Watched(_Wrapper):
    def __init__(self, stage: Stage, rows: Rows, make: Callable[[Rows], Stage]) -> None:
        super().__init__(stage)
        self.all_rows, self._make = rows, make

    def review(self, sample: Sample) -> Sequence[Stage] | None:
        following = self.stage.review(sample)
        if following is not None:
            return [stage for each in following for stage in self._follower(each)]
        if self.task.engine != "compiled" or isinstance(self.stage, WarmUpPilot):
            return None
        rare = self._rare_rows(sample)
        return self.hand_over(rare) if rare else None

    def _follower(self, stage: Stage) -> Sequence[Stage]:
        rows: Rows = getattr(stage, "rows", self.all_rows)
        if isinstance(stage, LongRun):
            plant, settings, warm_up = stage.task.plant, stage.settings, stage.warm_up
            return _watch(
                stage, rows, lambda some: LongRun(plant, some, settings, warm_up), settings
            )
        return [_Watched(stage, rows, self._make)]

    def _rare_rows(self, sample: Sample) -> Rows:
        """Once one rare row is beyond plain sampling, the other rare rows go with it."""
        seconds = self.task.seconds(sample)
        if seconds < FIRST_LOOK:
            return {}
        found, hits = self.stage.intervals(sample), {}
        for place, number in enumerate(self.quantities):
            value, se = float(found.estimate[place]), float(found.se[place])
            if number in self.all_rows and is_covered(self.all_rows[number]):
                hits[number] = 1 + ((value / se) ** 2 if se > 0 else math.inf if value else 0.0)
        events = seconds * EVENTS_PER_SECOND["compiled"]
        rare = {number: self.all_rows[number] for number in hits if hits[number] < events / RARE}
        work = _replications(self.settings) * seconds
        too_few = max(work / PLAIN_SECONDS, min(work / BRIEF_SECONDS, events / VERY_RARE))
        return rare if any(hits[number] < too_few for number in rare) else {}

    def hand_over(self, rare: Rows) -> Sequence[Stage]:
        plant, settings = self.task.plant, self.settings
        others = {number: row for number, row in self.all_rows.items() if number not in rare}
        stages = watched(others, self._make, settings)

        def fallback(rows: Rows, note: str) -> Sequence[Stage]:
            return [_Noted(self._make(rows), note)]

        if not isinstance(self.stage, FirstFailure):
            return [*stages, *_begin(plant, settings, rare, self.stage, fallback)]
        rates = {n: Row("failure_rate", row.of, row.node, LONG_RUN) for n, row in rare.items()}
        steady, warm_up, refused = steady_rows(plant, rates)
        if refused:
            stages = [*stages, *fallback({number: rare[number] for number in refused}, _UNSETTLED)]
        if steady:
            pilot = WarmUpPilot(plant, steady, settings, warm_up)
            stages = [*stages, _Settling(pilot, {n: rare[n] for n in steady}, fallback)]
        return stages

    def estimates(self, sample: Sample | None) -> dict[int, Estimate]:
        estimates = self.stage.estimates(sample)
        if self.task.engine != "compiled":
            for number, found in estimates.items():
                if found.precise is False and is_covered(self.all_rows[number]):
                    note = "rare-event methods need the compiled engine"
                    estimates[number] = _with_note(found, note)
        return estimates


class _Wait(Stage):
    """A few waits for the first failure, each given up once plain sampling could not afford it."""

    def __init__(self, plain: _Watched, covered: Rows) -> None:
        self._plain, self._covered = plain, covered
        replications = max(_replications(plain.settings), FEWEST)
        affordable = PLAIN_SECONDS * EVENTS_PER_SECOND["compiled"] / replications
        self._events = min(4 * max(affordable, RARE), LONGEST_WAIT)
        experiment = dataclasses.replace(plain.task.experiment, patience=self._events)
        task = dataclasses.replace(plain.task, experiment=experiment, seed=-1 - plain.task.seed)
        super().__init__(task, {}, plain.settings)

    def limit(self, sample: Sample | None) -> float:
        return 4

    def expected(self, sample: Sample) -> float:
        return 4

    def review(self, sample: Sample) -> Sequence[Stage] | None:
        if sample.events < self._events:
            return [self._plain]
        quantities = self._plain.quantities
        waits = {number: sample.most[quantities[number].column] for number in self._covered}
        longest = max(waits.values())
        return self._plain.hand_over({n: self._covered[n] for n in waits if waits[n] == longest})

    def estimates(self, sample: Sample | None) -> dict[int, Estimate]:
        return self._plain.estimates(None)


class _Settling(_Wrapper):
    """Finds the warm-up after which first failures come at a steady rate."""

    def __init__(self, pilot: Stage, rows: Rows, fallback: Fallback) -> None:
        super().__init__(pilot)
        self._rows, self._fallback = rows, fallback

    def review(self, sample: Sample) -> Sequence[Stage] | None:
        following = self.stage.review(sample)
        if following is None:
            return None
        if not following:
            return self._fallback(self._rows, _UNSETTLED)
        if isinstance(stage := following[0], LongRun):
            return _begin(stage.task.plant, stage.settings, self._rows, stage, self._fallback)
        return [_Settling(stage, self._rows, self._fallback)]

    def estimates(self, sample: Sample | None) -> dict[int, Estimate]:
        note = "the run ended before any replication of this row"
        return {number: Estimate(row.keys(), note=note) for number, row in self._rows.items()}


def _begin(
    plant: Plant, settings: Settings, rows: Rows, plain: Stage, fallback: Fallback
) -> Sequence[Stage]:
    from simrel.rare.goals import Goal, Window
    from simrel.rare.pilots import begin

    window = None
    if isinstance(plain, LongRun):
        window = Window(plain.warm_up, plain.extra["length"], plain.task.experiment.jitter)
    subjects: dict[int | None, dict[int, Row]] = {}
    for number, row in rows.items():
        subjects.setdefault(row.node, {})[number] = row
    goals = (Goal(plant, settings, own, window, fallback) for own in subjects.values())
    return [stage for goal in goals for stage in begin(goal)]
