"""Solve a model by formula, or check the formulas and the simulation against each other."""

from __future__ import annotations

from typing import TYPE_CHECKING, Unpack

from simrel.analytic import solve_plant
from simrel.api.options import Options, Source, plant_of, settings_of, warn
from simrel.results.solution import Solutions, Solved
from simrel.version import __version__

if TYPE_CHECKING:
    from simrel.results.validation import Validation


def solve(model: Source) -> Solutions:
    """The model's measures without simulation, each with a bound on its error and its solver.

    A row that no solver fits has None for its `value`, and the `reason`.
    """
    warn(plant := plant_of(model))
    rows = [
        Solved(found.row.keys(), found.value, found.error, found.method, found.reason)
        for found in solve_plant(plant)
    ]
    about = {
        "name": plant.name,
        "model_hash": plant.digest,
        "version": __version__,
        "time_unit": plant.time_unit,
        "parameters": {name: _plain(value) for name, value in plant.parameters.items()},
    }
    return Solutions(rows, about)


def validate(model: Source, **options: Unpack[Options]) -> Validation:
    """Solve and simulate the model, and say whether the two agree. The options are `simulate`'s."""
    from simrel.results.run import Interrupted
    from simrel.results.validation import Validation
    from simrel.runs.run import estimate, workers
    from simrel.studies.validate import judge

    warn(plant := plant_of(model))
    settings = settings_of(plant, options)
    solutions = solve_plant(plant)
    with workers(settings) as pool:
        outcome, _ = estimate(plant, settings, pool)
    checks = judge(plant, solutions, outcome.estimates, settings.confidence)
    validation = Validation(outcome, checks, plant, settings)
    if outcome.cut_short == "interrupted":
        raise Interrupted(validation)
    return validation


def _plain(value: object) -> object:
    return value if isinstance(value, int | float) and abs(value) < float("inf") else str(value)
