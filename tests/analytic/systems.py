"""Helpers for the tests of the system solvers."""

import json
from pathlib import Path

from simrel.model.system import Model
from simrel.scenario import load, resolve

CASES = Path(__file__).parents[1] / "cases"


def exp(mean):
    return {"dist": "exponential", "mean": mean}


def plant_of(**keys):
    return resolve(Model(**{"horizon": 100, **keys}))


def answers(solver, **keys):
    plant = plant_of(**keys)
    solve = solver.fit(plant)
    return [solve(row) for row in plant.rows]


def holds(answer, exact, within=1e-6, slack=1e-13):
    """The stated error covers the true one, and is itself small. `slack` is the reference's own."""
    exact = float(exact)
    assert abs(answer.value - exact) <= answer.error + slack * abs(exact), (answer, exact)
    assert answer.error <= within * abs(exact) + 1e-30, (answer, exact)


def check_case(solver, name):
    plant = resolve(load(CASES / f"{name}.yaml"))
    solve = solver.fit(plant)
    wanted = json.loads((CASES / f"{name}.json").read_text())["values"]
    for row, want in zip(plant.rows, wanted, strict=True):
        holds(solve(row), want["value"], slack=want["error"] / want["value"])
