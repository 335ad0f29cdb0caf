"""The commands `compare`, `sweep`, `optimize` and `importance`."""

import itertools
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from simrel.cli import console, flags
from simrel.model.errors import SimrelError

if TYPE_CHECKING:
    from simrel.model import Model

_VALUES = "A parameter's values: A,B,C or LOW:HIGH, LOW:HIGH:N or LOW:HIGH:N:log."
Measure = Annotated[
    str | None,
    Option(metavar='"METRIC [of NAME] [at TIME]"', help="In place of the first measure."),
]


def _varied(texts: list[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        name, _, values = (part.strip() for part in text.partition("="))
        if not name or not values:
            raise SimrelError(f"--vary {text}: write NAME=LOW:HIGH, or NAME=A,B,C")
        if name in found:
            raise SimrelError(f"--vary {name}: it is given twice")
        found[name] = values
    return found


def compare(
    files: Annotated[
        list[str],
        Argument(
            metavar="FILE...", help="Scenarios; the first is the baseline.", show_default=False
        ),
    ],
    vary: Annotated[list[str] | None, Option(metavar="NAME=VALUES", help=_VALUES)] = None,
    set_: flags.Set = None,
    replications: flags.Replications = None,
    precision: flags.Precision = None,
    seed: flags.Seed = None,
    confidence: flags.Confidence = None,
    engine: flags.Engine = None,
    jobs: flags.Jobs = None,
    max_time: flags.MaxTime = None,
    scheduler: flags.Scheduler = None,
    as_json: flags.Json = False,
    out: flags.Out = None,
    report: flags.Report = None,
) -> None:
    """Say which design is better, on common random numbers."""
    stems = [Path(file.removeprefix("example:")).stem for file in files]
    names = stems if len(set(stems)) == len(set(files)) else files
    models: dict[str, Model] = {}
    for name, file in zip(names, files, strict=True):
        titles = (f"{name} ({n})" if n > 1 else name for n in itertools.count(1))
        models[next(title for title in titles if title not in models)] = console.read(file, set_)
    varied = _varied(vary) if vary else None
    from simrel.api import studies

    console.answer(
        lambda progress: studies.compare(
            models, vary=varied, replications=replications, precision=precision, seed=seed,
            confidence=confidence, engine=engine, jobs=jobs, max_time=max_time,
            scheduler=scheduler, progress=progress,
        ),
        as_json, out, report, keep=tuple(models.values()),
    )  # fmt: skip


def sweep(
    file: flags.File,
    vary: Annotated[list[str], Option(metavar="NAME=VALUES", help=_VALUES, show_default=False)],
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
    """Estimate the measures at each value of some parameters."""
    model, varied = console.read(file, set_), _varied(vary)
    from simrel.api import studies

    console.answer(
        lambda progress: studies.sweep(
            model, varied, replications=replications, precision=precision, seed=seed,
            confidence=confidence, engine=engine, method=method, jobs=jobs, max_time=max_time,
            scheduler=scheduler, progress=progress,
        ),
        as_json, out, report, keep=(model,),
    )  # fmt: skip


def optimize(
    file: flags.File,
    vary: Annotated[
        list[str], Option(metavar="NAME=LOW:HIGH", help="A parameter's range.", show_default=False)
    ],
    subject_to: Annotated[
        list[str] | None,
        Option(metavar="LIMIT", help='A constraint, such as "availability >= 0.999".'),
    ] = None,
    measure: Measure = None,
    no_solver: Annotated[bool, Option("--no-solver", help="Search by simulation alone.")] = False,
    set_: flags.Set = None,
    replications: Annotated[
        int | None,
        Option(metavar="N", help="So many at the best point, and at most so many at any."),
    ] = None,
    precision: flags.Precision = None,
    seed: flags.Seed = None,
    confidence: flags.Confidence = None,
    engine: flags.Engine = None,
    jobs: flags.Jobs = None,
    max_time: flags.MaxTime = None,
    scheduler: flags.Scheduler = None,
    as_json: flags.Json = False,
    out: flags.Out = None,
    report: flags.Report = None,
) -> None:
    """Find the parameters' values that make the first measure best."""
    model, varied = console.read(file, set_), _varied(vary)
    from simrel.api import studies

    console.answer(
        lambda progress: studies.optimize(
            model, varied, measure=measure, subject_to=subject_to, solver=not no_solver,
            replications=replications, precision=precision, seed=seed, confidence=confidence,
            engine=engine, jobs=jobs, max_time=max_time, scheduler=scheduler, progress=progress,
        ),
        as_json, out, report, keep=(model,),
    )  # fmt: skip


def importance(
    file: flags.File,
    measure: Measure = None,
    of: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Rank these units, groups or blocks; by default, components."),
    ] = None,
    set_: flags.Set = None,
    replications: flags.Replications = None,
    precision: flags.Precision = None,
    seed: flags.Seed = None,
    confidence: flags.Confidence = None,
    engine: flags.Engine = None,
    jobs: flags.Jobs = None,
    max_time: flags.MaxTime = None,
    scheduler: flags.Scheduler = None,
    as_json: flags.Json = False,
    out: flags.Out = None,
    report: flags.Report = None,
) -> None:
    """Rank components by the gain from making each perfect, or 10% better."""
    model = console.read(file, set_)
    from simrel.api import studies

    console.answer(
        lambda progress: studies.importance(
            model, measure=measure, of=of or None, replications=replications, precision=precision,
            seed=seed, confidence=confidence, engine=engine, jobs=jobs, max_time=max_time,
            scheduler=scheduler, progress=progress,
        ),
        as_json, out, report, keep=(model,),
    )  # fmt: skip
