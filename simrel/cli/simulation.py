"""The commands `run` and `trace`."""

import csv
import sys
from typing import Annotated

from typer import Option

from simrel.cli import console, flags


def run(
    file: flags.File,
    set_: flags.Set = None,
    replications: flags.Replications = None,
    precision: flags.Precision = None,
    seed: flags.Seed = None,
    confidence: flags.Confidence = None,
    engine: flags.Engine = None,
    method: flags.Method = None,
    detail: Annotated[bool, Option("--detail", help="Also say what drives the result.")] = False,
    jobs: flags.Jobs = None,
    max_time: flags.MaxTime = None,
    checkpoint: Annotated[
        str | None, Option(metavar="FILE", help="Save progress here, and resume from it.")
    ] = None,
    scheduler: flags.Scheduler = None,
    as_json: flags.Json = False,
    out: flags.Out = None,
    report: flags.Report = None,
) -> None:
    """Estimate a scenario's measures, each with a confidence interval."""
    model = console.read(file, set_)
    from simrel.api.simulation import simulate

    console.answer(
        lambda progress: simulate(
            model, replications=replications, precision=precision, seed=seed, confidence=confidence,
            engine=engine, method=method, detail=detail, jobs=jobs, max_time=max_time,
            checkpoint=checkpoint, scheduler=scheduler, progress=progress,
        ),
        as_json, out, report, keep=(model, checkpoint),
    )  # fmt: skip


def trace(
    file: flags.File,
    set_: flags.Set = None,
    replications: Annotated[int, Option(metavar="N", help="How many to list.")] = 1,
    seed: flags.Seed = None,
    engine: flags.Engine = None,
) -> None:
    """List the events of a replication up to the horizon, as CSV."""
    model = console.read(file, set_)
    from simrel.api.options import plant_of, settings_of
    from simrel.estimation.tracing import traces
    from simrel.report.exports import inert

    plant = plant_of(model)
    settings = settings_of(plant, {"replications": replications, "seed": seed, "engine": engine})
    writer = csv.writer(sys.stdout, lineterminator="\n")
    with console.progress():
        for number, events in enumerate(traces(plant, settings)):
            if not number:
                writer.writerow(("replication", "time", "unit", "event"))
            writer.writerows((number, f"{e.time:.15g}", inert(e.unit), e.event) for e in events)
