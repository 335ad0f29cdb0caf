"""The mean time to the first failure, and the mean length of the outage that it starts."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from simrel.engines import experiment as what
from simrel.estimation.outcome import Estimate
from simrel.estimation.quantities import Quantity, Sheet
from simrel.estimation.risks import first_outages, long_waits
from simrel.estimation.settings import Settings
from simrel.estimation.stages import Stage
from simrel.execution.sample import Sample
from simrel.model.plant import Plant, Row

PATIENCE = {"compiled": 1e8, "simpy": 2e6}
"""Events after which one replication's wait for a failure is given up."""


class FirstFailure(Stage):
    """No horizon cuts these replications off. If one of them never ends, its rows have no value,
    and the others start again without them."""

    def __init__(self, plant: Plant, rows: Mapping[int, Row], settings: Settings) -> None:
        sheet, self.rows = Sheet(plant), rows
        quantities = {}
        for number, row in rows.items():
            read = what.FIRST_FAILURE if row.metric == "mttf" else what.FIRST_DOWN_TIME
            column = sheet.column(row.node, (math.inf, read, 1.0))
            risks = (long_waits if row.metric == "mttf" else first_outages)(plant, row.node)
            quantities[number] = Quantity(row.keys(), "amount", column, risks=risks)
        caps = dict.fromkeys((row.node for row in rows.values()), 1)
        task = sheet.task(settings, [], caps=caps, patience=PATIENCE[settings.engine])
        super().__init__(task, quantities, settings)

    def _endless(self, sample: Sample) -> list[int]:
        return [
            n for n, quantity in self.quantities.items() if sample.most[quantity.column] == math.inf
        ]

    def review(self, sample: Sample) -> Sequence[Stage] | None:
        if not (endless := self._endless(sample)):
            return super().review(sample)
        others = {number: row for number, row in self.rows.items() if number not in endless}
        return [FirstFailure(self.task.plant, others, self.settings)] if others else []

    def estimates(self, sample: Sample | None) -> dict[int, Estimate]:
        estimates = super().estimates(sample)
        for number in self._endless(sample) if sample else ():
            row = self.rows[number]
            awaited = "failure" if row.metric == "mttf" else "first outage that ends"
            note = (
                f"may be infinite: a replication had no {awaited}, before nothing more could "
                f"happen or within {self.task.experiment.patience:.0e} events"
            )
            precise = False if self.settings.precision else None
            estimates[number] = Estimate(row.keys(), note=note, precise=precise)
        return estimates
