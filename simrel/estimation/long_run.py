"""Long-run values, from independent long replications with the warm-up removed.

The laws suggest a warm-up, and a pilot doubles it until a stretch at a quarter of it cannot be told
from a much later one. The run proper compares its own two halves, and starts again, longer, if they
differ. Each replication reads its window at a random delay, so that nothing periodic biases it.
"""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy import special

from simrel.engines import experiment as what
from simrel.estimation.cycles import NoSteadyState
from simrel.estimation.influence import concerning, influences, reduced
from simrel.estimation.intervals import ROUNDING
from simrel.estimation.outcome import Estimate
from simrel.estimation.quantities import COMPLEMENTS, Quantity, Sheet
from simrel.estimation.risks import scaled
from simrel.estimation.settings import Settings
from simrel.estimation.settling import Settling, settling_time
from simrel.estimation.stages import Stage
from simrel.estimation.structure import up_nodes
from simrel.execution.sample import Sample
from simrel.execution.task import EVENTS_PER_SECOND
from simrel.model.plant import Plant, Row
from simrel.native import Floats

LENGTH = 4
"""Of the window, in warm-ups."""

FEWEST_EVENTS = 40
"""A window is made long enough for about so many, however quickly the model settles."""

PILOT_SECONDS = {"compiled": 0.2, "simpy": 1.0}
PILOT_FEWEST, PILOT_MOST = 32, 4000
MOST_DOUBLINGS = 14
LONGEST_SECONDS = {"compiled": 0.4, "simpy": 4.0}
"""A warm-up is not doubled once a pilot's replication takes this long, nominally."""

PATIENCE_SECONDS = {"compiled": 3.0, "simpy": 10.0}
"""Nor is one replication of a pilot waited for any longer than this."""

_OF_STATE = ("availability", "reliability", "failure_rate")
"""How the names end of the metrics that tell only whether their subject is up."""


def steady_rows(
    plant: Plant, rows: Mapping[int, Row]
) -> tuple[dict[int, Row], float, dict[int, Estimate]]:
    """The rows that have a steady state and the first warm-up to try for them; and for each of the
    others, the reason. A row is judged only by the units that can affect it."""
    reach = dict(zip(rows, influences(plant, rows.values()), strict=True))
    if isinstance(joint := _verdict(plant, frozenset().union(*reach.values())), float):
        return dict(rows), joint, {}
    verdicts = {units: _verdict(plant, units) for units in dict.fromkeys(reach.values())}
    alone = [number for number in rows if isinstance(verdicts[reach[number]], float)]
    joint = _verdict(plant, frozenset().union(*(reach[number] for number in alone)))
    refused = {}
    for number, row in rows.items():
        if isinstance(why := joint if number in alone else verdicts[reach[number]], str):
            refused[number] = Estimate(row.keys(), note=f"no steady state: {why}. Give `at` a time")
    steady = {number: row for number, row in rows.items() if number not in refused}
    return steady, joint if isinstance(joint, float) else 0.0, refused


def _verdict(plant: Plant, units: frozenset[int]) -> float | str:
    try:
        return float(settling_time(reduced(plant, units)))
    except NoSteadyState as why:
        return str(why)


def averaged(sheet: Sheet, row: Row, start: float, end: float) -> Quantity:
    """A row as an average over a span. Point and window measures become shares of its time."""
    if spanning := sheet.over(row, start, end):
        return spanning
    complement = row.metric in COMPLEMENTS
    if row.failed is not None:
        column = sheet.gain(row.node, what.TIME_WITH_FAILED, start, end, True, row.failed)
    elif row.window is not None:
        column = sheet.gain(
            row.node, what.CLEAR_TIME, start + row.window, end + row.window, True, row.window
        )
        complement = not complement
    else:
        column = sheet.gain(row.node, what.DOWN_TIME, start, end, True)
    plain = row.failed is None and row.window is None
    risks = scaled(sheet.risks(row.node, what.DOWN_TIME, start, end), plain / (end - start))
    return Quantity(row.keys(), "share", column, complement=complement, ceiling=1.0, risks=risks)


class _Drift:
    """Compares two spans, on the rows' own columns and on what all the units do."""

    def __init__(
        self,
        sheet: Sheet,
        rows: Mapping[int, Row],
        early: tuple[float, float],
        late: tuple[float, float],
    ) -> None:
        spans = (early, late)
        columns = [[averaged(sheet, row, *span).column for span in spans] for row in rows.values()]
        columns.append([sheet.gain(None, what.UNIT_FAILURES, *span, rate=True) for span in spans])
        columns.append(
            [
                sheet.column(
                    None, *((t, what.UNITS_FAILED, 1 / 8) for t in np.linspace(*span, 8).tolist())
                )
                for span in spans
            ]
        )
        self.quantities = [
            Quantity({}, "signed", a, b) for a, b in dict.fromkeys(map(tuple, columns))
        ]

    def shows(self, stage: Stage, sample: Sample, false_alarms: float) -> bool:
        if sample.count < 8:
            return False
        places = {pair: place for place, pair in enumerate(stage.task.pairs)}
        early, late = (
            np.array(side)
            for side in zip(*((q.column, q.per) for q in self.quantities), strict=True)
        )
        products = sample.products[[places[q.column, q.per or 0] for q in self.quantities]]
        squares = np.maximum(sample.squares[early] + sample.squares[late] - 2 * products, 0)
        # Where one span saw few events, the other's spread is the better guide.
        squares = np.maximum(squares, np.abs(sample.squares[early] - sample.squares[late]))
        se = np.sqrt(squares / (sample.count - 1) / sample.count)
        critical = -special.stdtrit(sample.count - 1, false_alarms / 2 / len(early))
        gap = np.abs(sample.mean[early] - sample.mean[late])
        seen = np.maximum(sample.nonzero[early], sample.nonzero[late]) >= min(20, sample.count)
        return bool((seen & (gap > critical * se + 1e-9 * np.abs(sample.mean[late]))).any())


class LongRun(Stage):
    """The run proper. Each replication averages over many cycles, so fewer of them will do."""

    fewest = 32

    def __init__(
        self,
        plant: Plant,
        rows: Mapping[int, Row],
        settings: Settings,
        warm_up: float,
        retries: int = 2,
    ) -> None:
        self.rows, self.warm_up, self._retries = rows, warm_up, retries
        plant = concerning(plant, rows.values())
        settling = Settling(plant)
        period, pace = _period(settling), settling.pace
        half = _whole_periods(max(LENGTH * warm_up, FEWEST_EVENTS / (pace or math.inf)) / 2, period)
        middle, self.end = warm_up + half, warm_up + 2 * half
        sheet = Sheet(plant)
        quantities = {
            number: averaged(sheet, row, warm_up, self.end) for number, row in rows.items()
        }
        self._drift = _Drift(sheet, rows, (warm_up, middle), (middle, self.end))
        living = set(range(len(plant.units))) - settling.doomed
        up = up_nodes(plant, living)
        self._lost = [
            sheet.gain(row.node, what.DOWN_TIME, warm_up, self.end, rate=True)
            if _is_lost(plant, row, up) or not (living or pace)
            else None
            for row in rows.values()
        ]
        jitter = warm_up if settling.common_period else 3 * _whole_periods(warm_up / 3, period)
        task = sheet.task(settings, [*quantities.values(), *self._drift.quantities], jitter=jitter)
        super().__init__(task, quantities, settings)
        self.extra = {"warm_up": warm_up, "length": 2 * half}

    def _is_over(self, sample: Sample) -> list[bool]:
        """Of each row, whether its subject fails for good and had done so in every replication."""
        return [down is not None and sample.least[down] > 1 - ROUNDING for down in self._lost]

    def needed(self, sample: Sample) -> Floats:
        return np.where(self._is_over(sample), 0.0, super().needed(sample))

    def _drifts(self, sample: Sample) -> bool:
        return self._drift.shows(self, sample, 1e-4)

    def review(self, sample: Sample) -> Sequence[Stage] | None:
        if not self.has_enough(sample):
            return None
        if self._drifts(sample) and self._retries:
            return [
                LongRun(
                    self.task.plant, self.rows, self.settings, 4 * self.warm_up, self._retries - 1
                )
            ]
        return []

    def estimates(self, sample: Sample | None) -> dict[int, Estimate]:
        if sample and self._drifts(sample):
            return _unsettled(self.rows, f"it was still drifting at time {self.end:.3g}")
        estimates = super().estimates(sample)
        for number in itertools.compress(self.rows, self._is_over(sample) if sample else ()):
            if (found := estimates[number]).estimate is not None:
                value = round(found.estimate, 12)
                note = "this is the limit, in which what is not repaired has failed for good"
                estimates[number] = dataclasses.replace(
                    found, estimate=value, se=0.0, low=value, high=value, note=note
                )
        return estimates


class WarmUpPilot(Stage):
    """Finds the warm-up, on random numbers of its own. It is the same whatever the run asks for."""

    def __init__(
        self,
        plant: Plant,
        rows: Mapping[int, Row],
        settings: Settings,
        warm_up: float,
        doublings: int = 0,
    ) -> None:
        self.rows, self.warm_up = rows, warm_up
        self._doublings, self._settings = doublings, settings
        plant = concerning(plant, rows.values())
        sheet, period = Sheet(plant), _period(Settling(plant))
        early = (warm_up / 4, warm_up / 4 + _whole_periods(warm_up / 4, period))
        late = warm_up / 4 + _whole_periods(3 * warm_up / 4, period)
        self._end = late + _whole_periods(warm_up, period)
        self._drift = _Drift(sheet, rows, early, (late, self._end))
        self._finished = sheet.column(None, (self._end, what.ELAPSED, 1.0))
        own = dataclasses.replace(
            settings, seed=-1 - settings.seed, replications=None, precision=None
        )
        patience = PATIENCE_SECONDS[settings.engine] * EVENTS_PER_SECOND[settings.engine]
        task = sheet.task(own, self._drift.quantities, jitter=warm_up / 4, patience=patience)
        super().__init__(task, {}, own)

    def expected(self, sample: Sample) -> float:
        affordable = PILOT_SECONDS[self.task.engine] * sample.count / self.task.seconds(sample)
        return min(max(affordable, PILOT_FEWEST), PILOT_MOST)

    def _drifts(self, sample: Sample) -> bool:
        return self.has_enough(sample) and self._drift.shows(self, sample, 0.005)

    def _too_slow(self, sample: Sample) -> bool:
        return bool(sample.least[self._finished] == 0)

    def review(self, sample: Sample) -> Sequence[Stage] | None:
        if self._too_slow(sample):
            return []
        if not self.has_enough(sample):
            return None
        plant = self.task.plant
        if not self._drifts(sample):
            return self.settled()
        slow = self.task.seconds(sample) / sample.count > LONGEST_SECONDS[self.task.engine]
        if slow or self._doublings == MOST_DOUBLINGS:
            return []
        return [
            WarmUpPilot(plant, self.rows, self._settings, 2 * self.warm_up, self._doublings + 1)
        ]

    def settled(self) -> Sequence[Stage]:
        return [LongRun(self.task.plant, self.rows, self._settings, self.warm_up)]

    def estimates(self, sample: Sample | None) -> dict[int, Estimate]:
        if sample is None or not (self._too_slow(sample) or self._drifts(sample)):
            note = "the run ended while the warm-up was still being found"
            precise = False if self._settings.precision else None
            return {n: Estimate(r.keys(), note=note, precise=precise) for n, r in self.rows.items()}
        why = f"the model had not been seen to settle by time {self._end:.3g}"
        if self._too_slow(sample):
            why = f"its slowest part needs until time {self._end:.3g}, which takes too many events"
        return _unsettled(self.rows, why)


def _is_lost(plant: Plant, row: Row, up: set[int]) -> bool:
    """Whether the row tells only if its subject is up, which in the end it is not."""
    node = plant.system if row.node is None else row.node
    stated = row.metric.endswith(_OF_STATE) and row.metric != "production_availability"
    return (stated or row.metric == "mean_down_time") and node not in up


def _period(settling: Settling) -> float:
    return settling.common_period or max(settling.periods, default=0.0)


def _whole_periods(time: float, period: float) -> float:
    return math.ceil(time / period - 1e-9) * period if period else time


def _unsettled(rows: Mapping[int, Row], why: str) -> dict[int, Estimate]:
    note = f"no steady state was found: {why}. Give `at` a time"
    return {number: Estimate(row.keys(), note=note) for number, row in rows.items()}
