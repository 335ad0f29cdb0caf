"""`python -m validation coverage`: how often 95% intervals hold the solvers' values."""

from __future__ import annotations

import contextlib
import math
import statistics
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import NamedTuple

from scipy import special

from simrel.analytic import solve_plant
from simrel.engines import experiment as what
from simrel.estimation.detail import PERCENTILES, Detail
from simrel.estimation.first_failure import FirstFailure
from simrel.estimation.long_run import LongRun, WarmUpPilot
from simrel.estimation.quantities import Quantity, Sheet
from simrel.estimation.settings import Settings
from simrel.estimation.settling import settling_time
from simrel.estimation.stages import Stage
from simrel.execution.pools import Threads
from simrel.model.errors import SimrelError
from simrel.model.plant import LONG_RUN, Plant, Row
from simrel.runs.planning import AtTimes
from simrel.runs.run import drive
from validation.coverage import models
from validation.coverage.trials import PRECISION, Tally, runs

SEEDS, SIZES = 1000, (30, 200, 5000)
QUICK_SEEDS, QUICK_SIZES = 40, (30, 200)
AVERAGE, WORST, WIDEST = 0.945, 0.925, 1.15


class Target(NamedTuple):
    label: str
    value: float
    error: float = 0.0
    share: bool = False


class Trial(NamedTuple):
    """A stage, and the exact values of those of its rows that are counted."""

    model: str
    make: Callable[[Settings], Stage]
    targets: Mapping[int, Target]
    precision: float | None = None


class Line(NamedTuple):
    model: str
    target: Target
    tallies: dict[int | str, Tally]

    def is_tight(self, size: int | str) -> bool:
        """The standard error is within a tenth of the value, as with 100 events or more."""
        value = self.target.value
        scale = min(value, 1 - value) if self.target.share else abs(value)
        return self.tallies[size].se <= scale / 10

    def is_plentiful(self, size: int | str) -> bool:
        """The smallest run can be tight on a steady cost while it sees only a few failures."""
        return self.is_tight(size) and size != SIZES[0]


def main(quick: bool) -> int:
    """With few seeds, the limits give way by what chance alone may take off a true 95%."""
    seeds, sizes = (QUICK_SEEDS, QUICK_SIZES) if quick else (SEEDS, SIZES)
    heads = ["model", "row", *(f"{size:,}" for size in sizes), PRECISION]
    print(f"Share of {seeds:,} seeds whose 95% interval held the exact value, by replications.")
    print("In brackets, where se is within 10%: median width over the normal interval's.\n")
    print("|", " | ".join(heads), "|\n|" + "---|" * len(heads))
    lines = []
    for trial in list(_trials()):
        for line in _count(trial, sizes, seeds):
            lines.append(line)
            cells = [_cell(line, size) for size in (*sizes, PRECISION)]
            print("|", " | ".join([line.model, line.target.label, *cells]), "|", flush=True)
    coverages = [tally.coverage for line in lines for tally in line.tallies.values()]
    average, worst = statistics.fmean(coverages), min(coverages)
    widest = max(
        tally.width
        for line in lines
        for size, tally in line.tallies.items()
        if line.is_plentiful(size)
    )
    least = float(special.bdtrik(1e-5, seeds, 0.95)) / seeds if quick else WORST
    mean = AVERAGE - quick * math.sqrt(0.95 * 0.05 / seeds) / 2
    print(f"\nAverage {average:.1%} (at least {mean:.1%} is wanted), worst {worst:.1%} ", end="")
    print(f"({least:.1%}), widest where plentiful {widest:.2f} (at most {WIDEST}).")
    return int(average < mean or worst < least or widest > WIDEST)


def _cell(line: Line, size: int | str) -> str:
    if not (tally := line.tallies.get(size)):
        return ""
    return f"{100 * tally.coverage:.1f}" + (f" ({tally.width:.2f})" * line.is_tight(size))


def _count(trial: Trial, sizes: tuple[int, ...], seeds: int) -> list[Line]:
    lines = {number: Line(trial.model, target, {}) for number, target in trial.targets.items()}
    for size, estimates in runs(trial.make, sizes, trial.precision, seeds):
        for number, (_, target, tallies) in lines.items():
            tallies.setdefault(size, Tally(target.value)).add(estimates[number], target.error)
    return list(lines.values())


def _trials() -> Iterator[Trial]:
    cases = models.cases()
    for name, plant, precision in cases:
        targets = dict(enumerate(_targets(plant, plant.rows)))
        rows = dict(enumerate(plant.rows))
        first = {number: row for number, row in rows.items() if row.at is None}
        lasting = {number: row for number, row in rows.items() if row.at == LONG_RUN}
        timed = {n: row for n, row in rows.items() if n not in first and n not in lasting}
        makers: list[tuple[dict[int, Row], Callable[[Settings], Stage]]] = [
            (timed, partial(AtTimes, plant, timed)),
            (first, partial(FirstFailure, plant, first)),
            (lasting, partial(_long_run, plant, lasting)),
        ]
        for own, make in makers:
            if own:
                yield Trial(name, make, {number: targets[number] for number in own}, precision)
    yield _signed(cases[0])
    yield _percentiles()


def _targets(plant: Plant, rows: tuple[Row, ...]) -> Iterator[Target]:
    for row in rows:
        (solved,) = solve_plant(plant, [row])
        if solved.value is None or solved.error is None:
            raise SimrelError(f"no exact value for {row.keys()}: {solved.reason}")
        when = "" if row.at is None else ", long run" if row.at == LONG_RUN else f" at {row.at:g}"
        share = row.metric.endswith(("ability", "utilisation"))
        yield Target(f"`{row.metric}`{when}", solved.value, solved.error, share)


def _long_run(plant: Plant, rows: Mapping[int, Row], settings: Settings) -> Stage:
    """One pilot finds the warm-up for all the seeds."""
    brief = Settings(replications=1, method="plain")
    with contextlib.closing(Threads(1)) as pool:
        done, _ = drive([WarmUpPilot(plant, rows, brief, settling_time(plant))], brief, pool)
    found = done[-1].stage
    if not isinstance(found, LongRun):
        raise SimrelError("the pilot found no steady state")
    return LongRun(plant, rows, settings, found.warm_up)


def _signed(case: models.Case) -> Trial:
    """A bonus less a penalty, estimated as a user's own measure is: with nothing known of it."""
    plant, at, bonus, penalty = case.plant, case.plant.horizon or 0.0, 100.0, -5.0

    def make(settings: Settings) -> Stage:
        sheet = Sheet(plant)
        column = sheet.column(None, (at, what.FAILURES, bonus), (at, what.DOWN_TIME, penalty))
        quantity = Quantity({}, "signed", column)
        return Stage(sheet.task(settings, [quantity]), {0: quantity}, settings)

    failures, down = _targets(plant, (Row("failures", at=at), Row("unavailability", at=at)))
    value = bonus * failures.value + penalty * at * down.value
    error = bonus * failures.error - penalty * at * down.error
    return Trial(case.name, make, {0: Target("a signed measure", value, error)}, case.precision)


def _percentiles() -> Trial:
    make = partial(Detail, models.spread_plant())
    stage = make(Settings(replications=1))
    first = min(stage.quantities) - 1
    targets = {
        first - place: Target(
            f"percentile {percent} of `availability`",
            -models.LIFE * math.log1p(-percent / 100) / models.HORIZON,
            share=True,
        )
        for place, percent in enumerate(PERCENTILES)
    }
    return Trial("exponential life", make, targets)
