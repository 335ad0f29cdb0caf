"""The detail of a run, with like units taken together."""

from __future__ import annotations

import re
from collections.abc import Iterator

from simrel.engines import experiment as what
from simrel.engines.experiment import CAUSES, LOSSES, Gauge
from simrel.estimation.detail import Detail
from simrel.estimation.outcome import Estimate
from simrel.estimation.quantities import Quantity
from simrel.model.plant import Plant, Row
from simrel.studies.portrait.sitting import Sitting

_NUMBER = re.compile(r"\.[0-9]+(?=$|\.)")


def losses(sitting: Sitting) -> list[Estimate]:
    """Rows of detail for the system, crews, spares and cost, and the shares of each family."""
    plant = sitting.measuring([Row("availability", at=sitting.span)])
    return sitting.estimate(_Folded(plant, sitting.settings))


def families(plant: Plant) -> dict[str, list[int]]:
    """Units that differ only in their numbers, under a name such as `turbine.gearbox × 80`."""
    found: dict[tuple[str, int], list[int]] = {}
    for node, unit in enumerate(plant.units):
        found.setdefault((_NUMBER.sub("", unit.name), id(unit.component)), []).append(node)
    named: dict[str, list[int]] = {}
    for (stem, _), nodes in found.items():
        first = plant.node_name(nodes[0])
        name = first if len(nodes) == 1 else f"{stem} × {len(nodes)}"
        named[f"{first} and {len(nodes) - 1} like it" if name in named else name] = nodes
    return named


class _Folded(Detail):
    """A family's shares are summed within each replication, so that the sum has a true interval."""

    def _structure(self, plant: Plant) -> Iterator[Quantity]:
        reads = (what.FAILURES, what.DOWN_TIME, what.SHORTFALL)[: 3 if plant.demand else 2]
        totals = [self._read(None, read) for read in reads]
        for level, cause in enumerate(CAUSES):
            column = self._read(None, what.DOWN_TIME_BY_CAUSE, level)
            yield self._row("cause", cause, "share_of_down_time", "share", column, totals[1])
        for level, total in enumerate(totals):
            metric = f"share_of_{LOSSES[level]}"
            for name, (first, *others) in families(plant).items():
                column = self._read(first, what.BLAME, level)
                self._sheet.gauges += [
                    Gauge(self._at, what.BLAME, column, node, level=level) for node in others
                ]
                yield self._row("family", name, metric, "share", column, total)
            if plant.demand:
                column = self._read(None, what.BLAME, level)
                yield self._row("family", "the demand itself", metric, "share", column, total)
