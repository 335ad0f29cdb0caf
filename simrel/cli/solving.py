"""The commands `solve` and `validate`."""

import typer

from simrel.cli import console, flags

DISAGREES = 1


def solve(
    file: flags.File, set_: flags.Set = None, as_json: flags.Json = False, out: flags.Out = None
) -> None:
    """Find the measures by formula, where a solver fits the scenario."""
    model = console.read(file, set_)
    from simrel.api import solving

    console.answer(lambda _: solving.solve(model), as_json, out, keep=(model,))


def validate(
    file: flags.File,
    set_: flags.Set = None,
    replications: flags.Replications = None,
    precision: flags.Precision = None,
    seed: flags.Seed = None,
    confidence: flags.Confidence = None,
    engine: flags.Engine = None,
    method: flags.Method = None,
    jobs: flags.Jobs = None,
    max_time: flags.MaxTime = None,
    scheduler: flags.Scheduler = None,
    as_json: flags.Json = False,
    out: flags.Out = None,
    report: flags.Report = None,
) -> None:
    """Check solvers and simulation against each other; exit 1 if they disagree."""
    model = console.read(file, set_)
    from simrel.api import solving

    validation = console.answer(
        lambda progress: solving.validate(
            model, replications=replications, precision=precision, seed=seed, confidence=confidence,
            engine=engine, method=method, jobs=jobs, max_time=max_time, scheduler=scheduler,
            progress=progress,
        ),
        as_json, out, report, keep=(model,),
    )  # fmt: skip
    if validation.agrees is False:
        raise typer.Exit(DISAGREES)
