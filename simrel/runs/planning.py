"""Sorts a plant's rows into the stages that will estimate them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from simrel.estimation import certainties
from simrel.estimation.detail import Detail
from simrel.estimation.first_failure import FirstFailure
from simrel.estimation.long_run import WarmUpPilot, steady_rows
from simrel.estimation.outcome import Estimate
from simrel.estimation.quantities import COMPLEMENTS, Sheet, caps_of
from simrel.estimation.settings import Settings
from simrel.estimation.stages import Stage
from simrel.execution.sample import Sample
from simrel.model.plant import LONG_RUN, Plant, Row
from simrel.rare.switch import check_method, watched


class AtTimes(Stage):
    """Rows taken at finite times."""

    def __init__(self, plant: Plant, rows: Mapping[int, Row], settings: Settings) -> None:
        sheet, self.rows = Sheet(plant), rows
        quantities = {number: sheet.at_time(row, row.at or 0.0) for number, row in rows.items()}
        task = sheet.task(settings, list(quantities.values()), caps=caps_of(list(rows.values())))
        super().__init__(task, quantities, settings)


class Certain(Stage):
    """A stage of a model with no randomness, whose first replication is the answer."""

    def __init__(self, stage: AtTimes | FirstFailure) -> None:
        super().__init__(stage.task, stage.quantities, stage.settings)
        self._stage = stage

    def limit(self, sample: Sample | None) -> float:
        return 1

    def review(self, sample: Sample) -> Sequence[Stage]:
        if isinstance(self._stage, FirstFailure):
            return [
                Certain(s) for s in self._stage.review(sample) or () if isinstance(s, FirstFailure)
            ]
        return []

    def estimates(self, sample: Sample | None) -> dict[int, Estimate]:
        estimates = self._stage.estimates(sample)
        return {
            number: found
            if found.estimate is None
            else _exact(found.keys, found.estimate, self.settings, 1)
            for number, found in estimates.items()
        }


def _exact(keys: Mapping[str, object], value: float, settings: Settings, count: int) -> Estimate:
    precise = True if settings.precision else None
    return Estimate(keys, value, 0.0, value, value, count, "exact", precise=precise)


def plan(plant: Plant, settings: Settings) -> tuple[dict[int, Estimate], list[Stage]]:
    """The rows that need no replication, by number, and the first stages for the others."""
    check_method(settings)
    certainties.refuse_explosions(plant, list(plant.rows))
    is_zero = certainties.always_zero(plant)
    known: dict[int, Estimate] = {}
    timed: dict[int, Row] = {}
    first: dict[int, Row] = {}
    lasting: dict[int, Row] = {}
    for number, row in enumerate(plant.rows):
        if is_zero(row):
            known[number] = _exact(row.keys(), float(row.metric in COMPLEMENTS), settings, 0)
        elif row.at is None and (why := certainties.endless_wait(plant, row)):
            known[number] = Estimate(row.keys(), note=f"may be infinite: {why}")
        elif row.metric == "utilisation" and not plant.crews[row.of].size:
            known[number] = Estimate(row.keys(), note="no value: the crew has no members")
        else:
            (first if row.at is None else lasting if row.at == LONG_RUN else timed)[number] = row

    stages: list[Stage] = []
    for rows, kind in ((timed, AtTimes), (first, FirstFailure)):
        make: Callable[..., AtTimes | FirstFailure] = partial(kind, plant, settings=settings)
        if rows and certainties.is_deterministic(plant):
            stages.append(Certain(make(rows)))
        else:
            stages += watched(rows, make, settings)
    if lasting:
        steady, warm_up, refused = steady_rows(plant, lasting)
        known |= refused
        pilot = partial(WarmUpPilot, plant, settings=settings, warm_up=warm_up)
        stages += watched(steady, pilot, settings)
    if settings.detail:
        stages.append(Detail(plant, settings))
    return known, stages
