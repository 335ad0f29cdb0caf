"""Simulate a model, or follow its events."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Unpack

from simrel.api.options import Options, Source, model_of, plant_of, settings_of, warn
from simrel.estimation.tracing import traces
from simrel.results.run import Interrupted, Result
from simrel.runs.run import estimate, workers

if TYPE_CHECKING:
    import pandas as pd

    from simrel.estimation.stages import Stage
    from simrel.execution.driver import Progress


def simulate(
    model: Source,
    *,
    detail: bool = False,
    checkpoint: str | os.PathLike[str] | None = None,
    **options: Unpack[Options],
) -> Result:
    """Estimate the model's measures, each with a confidence interval.

    `detail` adds what drives the result. With a `checkpoint` file, a run that is killed, or asked
    again for more, goes on from where it was. Ctrl-C raises `Interrupted`, which holds a result.

    If some inputs are uncertain, each row is the mean over them, and its `extra` holds the
    percentiles of its true value.
    """
    model = model_of(model)
    plant = plant_of(model)
    settings = settings_of(plant, options, detail=detail, checkpoint=checkpoint)
    warn(plant)
    stages: list[Progress[Stage]] = []
    with workers(settings) as pool:
        if plant.uncertain:
            from simrel.studies.bench import Bench
            from simrel.studies.uncertain import Uncertain

            outcome = Uncertain(Bench(settings, pool), model).run()
        else:
            outcome, stages = estimate(plant, settings, pool)
    result = Result(outcome, plant, settings, [each.stage for each in stages])
    if outcome.cut_short == "interrupted":
        raise Interrupted(result)
    return result


def trace(
    model: Source, *, replications: int = 1, seed: int | None = None, engine: str | None = None
) -> pd.DataFrame:
    """The events of the first replications up to the horizon: replication, time, unit, event."""
    import pandas as pd

    plant = plant_of(model)
    settings = settings_of(plant, {"replications": replications, "seed": seed, "engine": engine})
    warn(plant)
    rows = [
        (number, *event)
        for number, events in enumerate(traces(plant, settings))
        for event in events
    ]
    table = pd.DataFrame(rows, columns=["replication", "time", "unit", "event"])
    return table.astype({"replication": "int64", "time": float})
