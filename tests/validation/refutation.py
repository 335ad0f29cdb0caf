"""Solves a model, and simulates the rows that were solved."""

import re
from dataclasses import replace

from simrel.analytic import solve_plant
from simrel.estimation.settings import Settings
from simrel.model.errors import SimrelError
from simrel.model.plant import LONG_RUN
from simrel.runs.run import estimate, workers
from simrel.studies.validate import judge

LONGEST_WAIT = 20_000
"""A mean time to failure beyond this takes too long to simulate."""


def checks_of(plant, replications, seed=1):
    """The solutions, and a check of each that has a value."""
    solutions = solve_plant(plant)
    solved = [found for found in solutions if found.value is not None]
    waits = [found for found in solved if found.row.at is None]
    lives = solve_plant(plant, [replace(found.row, metric="mttf") for found in waits])
    groups = [
        ([s for s in solved if s.row.at not in (None, LONG_RUN)], replications),
        ([s for s in solved if s.row.at == LONG_RUN], replications // 20),
        (
            [s for s, life in zip(waits, lives, strict=True) if (life.value or 0) < LONGEST_WAIT],
            replications // 4,
        ),
    ]
    checks = []
    for group, count in groups:
        if group:
            part = replace(plant, rows=tuple(found.row for found in group))
            how = {"replications": count, "seed": seed, "jobs": 1, "max_time": 10}
            settings = Settings.of(part, method="plain", **how)
            try:
                with workers(settings) as pool:
                    outcome, _ = estimate(part, settings, pool)
            except SimrelError as error:
                if not re.search("infinitely often|no time passes", str(error)):
                    raise
                continue
            checks += judge(part, group, outcome.estimates, settings.confidence)
    return solutions, checks
