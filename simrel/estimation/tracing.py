"""The events of single replications."""

from collections.abc import Iterator

from simrel import engines
from simrel.engines.experiment import IS_DOWN, Event, Experiment, Gauge
from simrel.estimation.quantities import caps_of
from simrel.estimation.settings import Settings
from simrel.model.errors import SimrelError
from simrel.model.plant import LONG_RUN, Plant


def traces(plant: Plant, settings: Settings) -> Iterator[list[Event]]:
    """Those of a run with the same seed, up to the horizon, or else the last time measured."""
    times = [
        row.at + (row.window or 0)
        for row in plant.rows
        if row.at not in (None, LONG_RUN) and row.at
    ]
    end = plant.horizon or max(times, default=None)
    if end is None:
        raise SimrelError("a trace runs up to the `horizon`, which the model does not give")
    caps = caps_of(list(plant.rows)) if all(row.cap is not None for row in plant.rows) else {}
    runner = engines.runner(
        settings.engine, plant, Experiment((Gauge(end, IS_DOWN, 0),), 1, caps, traced=True)
    )
    return (runner.trace(settings.seed, number) for number in range(settings.replications or 1))
