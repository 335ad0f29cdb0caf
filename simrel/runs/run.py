"""A whole run: plan it, drive it, and gather what it found."""

import contextlib
from collections.abc import Iterator, Sequence

from simrel.estimation.outcome import Estimate, Outcome
from simrel.estimation.settings import Settings
from simrel.estimation.stages import Stage
from simrel.execution.checkpoint import Checkpoint
from simrel.execution.driver import Driver, Progress
from simrel.execution.pools import Pool, Processes, Threads, all_cores
from simrel.model.plant import Plant
from simrel.runs.planning import plan
from simrel.version import __version__


@contextlib.contextmanager
def workers(settings: Settings) -> Iterator[Pool]:
    pool: Pool
    if settings.scheduler is not None:
        from simrel.execution.cluster import Cluster

        pool = Cluster(settings.scheduler)
    else:
        pool = (Processes if settings.engine == "simpy" else Threads)(settings.jobs or all_cores())
    with contextlib.closing(pool):
        yield pool


def drive(
    stages: Sequence[Stage], settings: Settings, pool: Pool, checkpoint: Checkpoint | None = None
) -> tuple[list[Progress[Stage]], str | None]:
    """Every stage with its sample, and why the run was cut short, if it was."""
    driver = Driver(stages, pool, checkpoint)
    try:
        finished = driver.run(settings.max_time, settings.progress)
    except KeyboardInterrupt:
        return driver.stages, "interrupted"
    return driver.stages, None if finished else "max_time"


def estimate(plant: Plant, settings: Settings, pool: Pool) -> tuple[Outcome, list[Progress[Stage]]]:
    """Ctrl-C does not raise here: the outcome says that it was interrupted."""
    found, stages = plan(plant, settings)
    checkpoint = None
    if settings.checkpoint is not None:
        checkpoint = Checkpoint(settings.checkpoint, plant.digest, settings.seed, settings.engine)
    done, cut_short = drive(stages, settings, pool, checkpoint)
    for each in done:
        found |= each.stage.estimates(each.sample)
    estimates = tuple(found[number] for number in range(len(plant.rows)))
    detail = tuple(found[number] for number in sorted(found, reverse=True) if number < 0)
    outcome = Outcome(
        name=plant.name,
        model_hash=plant.digest,
        version=__version__,
        engine=settings.engine,
        seed=settings.seed,
        replications=max((row.replications for row in estimates + detail), default=0),
        precision=settings.precision,
        confidence=settings.confidence,
        time_unit=plant.time_unit,
        parameters={name: _plain(value) for name, value in plant.parameters.items()},
        cut_short=cut_short,
        notes=tuple(_notes(plant, settings, estimates, cut_short)),
        estimates=estimates,
        detail=detail,
    )
    return outcome, done


def _plain(value: object) -> object:
    finite = isinstance(value, int | float) and abs(value) < float("inf")
    return value if finite else str(value)


def _notes(
    plant: Plant, settings: Settings, estimates: Sequence[Estimate], cut_short: str | None
) -> Iterator[str]:
    if plant.has_user_code:
        yield "The model holds Python code of its own, so it ran on the SimPy engine."
    if cut_short:
        why = (
            "Interrupted"
            if cut_short == "interrupted"
            else f"Cut short after {settings.max_time:g} s"
        )
        counts = " or ".join(map(str, sorted({row.replications for row in estimates} - {0})))
        again = (
            f" A row comes out the same with seed {settings.seed} and its replications ({counts})."
        )
        yield f"{why}: these are the estimates so far.{again if counts else ''}"
