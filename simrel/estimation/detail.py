"""What drives a result: who fails, who waits, what it costs, and the spread over replications."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from simrel.engines import experiment as what
from simrel.engines import state
from simrel.engines.experiment import CAUSES, LOSSES
from simrel.estimation.outcome import Estimate
from simrel.estimation.quantities import Kind, Quantity, Sheet, Subject
from simrel.estimation.risks import scaled
from simrel.estimation.settings import Settings
from simrel.estimation.stages import DETAIL, Stage
from simrel.execution.sample import Sample
from simrel.model.errors import SimrelError
from simrel.model.plant import Plant
from simrel.native import Floats

PERCENTILES = (10, 50, 90)
_COSTS = {
    "repairs": state.REPAIR,
    "preventive_jobs": state.PREVENTIVE,
    "replacements": state.REPLACEMENT,
    "tests": state.TEST,
    "full_repairs": state.FULL_REPAIR,
}


class Detail(Stage):
    """All over [0, horizon]. Its rows have a `part`, an `of` and a `metric`. They take the run's
    `replications`, or else the usual number: a `precision` does not apply to them."""

    def __init__(self, plant: Plant, settings: Settings) -> None:
        if not plant.horizon:
            raise SimrelError("detail is taken up to the `horizon`, which the model does not give")
        self._sheet, self._at = Sheet(plant), plant.horizon
        quantities = [*self._structure(plant), *self._resources(plant), *self._costs(plant)]
        self._spread = list(self._spreads(plant))
        kept = [column for q in self._spread for column in (q.column, q.per) if column is not None]
        self._kept = tuple(dict.fromkeys(kept))
        own = dataclasses.replace(settings, precision=None)
        numbered = {DETAIL - place: quantity for place, quantity in enumerate(quantities)}
        super().__init__(self._sheet.task(own, quantities, self._kept), numbered, own)

    def _read(self, subject: Subject, read: int, level: float = np.inf, weight: float = 1.0) -> int:
        return self._sheet.column(subject, (self._at, read, weight), level=level)

    def _row(
        self,
        part: str,
        of: str,
        metric: str,
        kind: Kind,
        column: int,
        per: int | None = None,
        **more: Any,
    ) -> Quantity:
        more.setdefault("ceiling", 1.0 if kind in ("share", "probability") else np.inf)
        keys = {"part": part, "of": of, "metric": metric, "at": self._at}
        return Quantity(keys, kind, column, per, step=float(kind == "count"), **more)

    def _structure(self, plant: Plant) -> Iterator[Quantity]:
        losses = [
            self._read(None, read) for read in (what.FAILURES, what.DOWN_TIME, what.SHORTFALL)
        ]
        for node in (None, *range(len(plant.units) + len(plant.blocks))):
            if node == plant.system and plant.node_name(node) == "system":
                continue  # the outermost block has no name of its own, and the system speaks for it
            part = "system" if node is None else "block" if plant.block(node) else "unit"
            name = "system" if node is None else plant.node_name(node)
            yield self._row(part, name, "failures", "count", self._read(node, what.FAILURES))
            down = self._read(node, what.DOWN_TIME)
            risks = self._sheet.risks(node, what.DOWN_TIME, 0.0, self._at)
            yield self._row(part, name, "down_time", "amount", down, ceiling=self._at, risks=risks)
            for level, cause in enumerate(CAUSES):
                column = self._read(node, what.DOWN_TIME_BY_CAUSE, level)
                yield self._row(
                    part, name, f"down_time_{cause}", "amount", column, ceiling=self._at
                )
            if node is None and not plant.demand:
                continue
            part, name = ("demand", "demand") if node is None else (part, name)
            for level, loss in enumerate(LOSSES[: 3 if plant.demand else 2]):
                column = self._read(node, what.BLAME, level)
                yield self._row(part, name, f"share_of_{loss}", "share", column, losses[level])

    def _resources(self, plant: Plant) -> Iterator[Quantity]:
        for name in plant.crews:
            reads = (what.CREW_WORK, what.CREW_HOURS, what.CREW_WAITING, what.CREW_JOBS)
            work, hours, waiting, jobs = (self._read(name, read) for read in reads)
            yield self._row("crew", name, "utilisation", "share", work, hours)
            yield self._row("crew", name, "jobs", "count", jobs)
            yield self._row("crew", name, "mean_wait", "amount", waiting, jobs)
        for name in plant.spares:
            reads = (what.SPARES_USED, what.SPARES_ASKED, what.STOCK_OUTS, what.HAD_STOCK_OUT)
            used, asked, missed, ever = (self._read(name, read) for read in reads)
            yield self._row("spare", name, "used", "count", used)
            yield self._row("spare", name, "stock_out_share", "share", missed, asked)
            yield self._row("spare", name, "stock_out_probability", "probability", ever)

    def _costs(self, plant: Plant) -> Iterator[Quantity]:
        if not plant.has_costs:
            return
        for kind, purpose in _COSTS.items():
            yield self._row(
                "cost", kind, "cost", "amount", self._read(None, what.COST_OF_KIND, purpose)
            )
        downtime = self._read(None, what.DOWN_TIME, weight=plant.downtime_cost)
        risks = scaled(self._sheet.risks(None, what.DOWN_TIME, 0.0, self._at), plant.downtime_cost)
        yield self._row("cost", "downtime", "cost", "amount", downtime, risks=risks)
        risks = self._sheet.risks(None, what.COST, 0.0, self._at)
        yield self._row("cost", "total", "cost", "amount", self._read(None, what.COST), risks=risks)

    def _spreads(self, plant: Plant) -> Iterator[Quantity]:
        down = self._read(None, what.DOWN_TIME, weight=1 / self._at)
        yield self._row("percentile", "system", "availability", "share", down, complement=True)
        if plant.demand:
            lost, wanted = self._read(None, what.SHORTFALL), self._read(None, what.DEMAND)
            yield self._row(
                "percentile",
                "system",
                "production_availability",
                "share",
                lost,
                wanted,
                complement=True,
            )
        if plant.has_costs:
            yield self._row("percentile", "system", "cost", "amount", self._read(None, what.COST))

    def estimates(self, sample: Sample | None) -> dict[int, Estimate]:
        estimates = super().estimates(sample)
        for quantity in self._spread if sample else ():
            assert sample
            values = sample.kept[self._kept.index(quantity.column)]
            if quantity.per is not None:
                values = values / np.maximum(sample.kept[self._kept.index(quantity.per)], 1e-300)
            values = np.sort(1 - values if quantity.complement else values)
            for percent in PERCENTILES:
                found = percentile(values, percent, self.settings.confidence, quantity)
                estimates[DETAIL - len(estimates)] = found
        return estimates


def percentile(ordered: Floats, percent: float, confidence: float, quantity: Quantity) -> Estimate:
    """The interval runs between two order statistics, and holds whatever the law."""
    count, share, tail = len(ordered), percent / 100, (1 - confidence) / 2
    at_most = special.bdtr(np.arange(count + 1), count, share)
    lower, upper = (
        int(np.searchsorted(at_most, tail, "right")) - 1,
        int(np.searchsorted(at_most, 1 - tail)),
    )
    ceiling = quantity.ceiling if quantity.ceiling < np.inf else None
    low = float(ordered[lower]) if lower >= 0 else 0.0
    high = float(ordered[upper]) if upper < count else ceiling
    enough = lower >= 0 and upper < count
    return Estimate(
        {**quantity.keys, "percentile": percent},
        estimate=float(ordered[max(int(np.ceil(share * count - 1e-9)) - 1, 0)]),
        se=(high - low) / (-2 * float(special.ndtri(tail)))
        if enough and high is not None
        else None,
        low=low,
        high=high,
        replications=count,
        note=None if enough else f"{count} replications bound this percentile on one side only",
    )
