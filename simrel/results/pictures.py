"""Charts of a result's model, each from a short run of its own."""

from __future__ import annotations

from functools import cached_property

from simrel.estimation.outcome import Estimate
from simrel.estimation.settings import Settings
from simrel.model.errors import SimrelError
from simrel.model.plant import Plant
from simrel.report.plots import portrait
from simrel.report.plots.canvas import Chart
from simrel.studies.portrait.curves import Curve, over_time
from simrel.studies.portrait.losses import losses
from simrel.studies.portrait.sitting import Sitting
from simrel.studies.portrait.timeline import timeline


class Pictures:
    def __init__(self, plant: Plant | None, settings: Settings | None) -> None:
        if plant is None or settings is None:
            raise SimrelError("this result holds no model to draw: simulate the model again")
        self._plant, self._settings = plant, settings

    @cached_property
    def sitting(self) -> Sitting:
        return Sitting(self._plant, self._settings)

    @cached_property
    def detail(self) -> list[Estimate]:
        return losses(self.sitting)

    def curves(self, metric: str) -> list[Curve]:
        return over_time(self.sitting, metric)

    def drawn(self, found: list[Curve]) -> Chart:
        return portrait.over_time(found, self._plant.time_unit, self._settings.confidence)

    def over_time(self, metric: str) -> Chart:
        return self.drawn(self.curves(metric))

    def losses(self) -> Chart:
        return portrait.losses(self.detail)

    def timeline(self) -> Chart:
        return portrait.history(timeline(self.sitting), self._plant.time_unit)
