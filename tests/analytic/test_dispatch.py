import json
from pathlib import Path

import pytest

from simrel.analytic import solve_plant
from simrel.scenario import load, resolve
from tests.analytic.units import agrees, exponential, gamma, solutions

CASES = Path(__file__).parents[1] / "cases"
BEYOND_THE_SOLVERS = {"rare_ageing_three"}
KNOWN = [
    path
    for path in sorted(CASES.rglob("*.json"))
    if path.parent.name != "optimum" and path.stem not in BEYOND_THE_SOLVERS
]


@pytest.mark.parametrize("path", KNOWN, ids=lambda path: path.stem)
def test_reference_case(path):
    found = solve_plant(resolve(load(path.with_suffix(".yaml"))))
    for solution, known in zip(found, json.loads(path.read_text())["values"], strict=True):
        assert solution.value is not None, solution.reason
        assert abs(solution.value - known["value"]) <= solution.error + known["error"], solution
        assert solution.error <= 1e-4 * known["value"], solution


@pytest.mark.parametrize("path", sorted(CASES.glob("optimum/*.json")), ids=lambda path: path.stem)
def test_the_cost_at_a_known_optimum(path):
    known = json.loads(path.read_text())
    best = {known["vary"]: known["best"] or known["range"][1]}
    (found,) = solve_plant(resolve(load(path.with_suffix(".yaml"), best)))
    assert found.value == pytest.approx(known["value"], rel=1e-7 if known["best"] else 1e-2)


UNIT = {"life": gamma(2.5, 40), "repair": gamma(2.5, 4)}
AGE = {"policy": "age_replacement", "age": 60}
TESTED = {**UNIT, "hidden": True}
TEST = {"policy": "check_out", "every": 20}


def own_policy(**keys):
    return {"policies": [{**AGE, **keys}]}


@pytest.mark.parametrize(
    ("word", "unit", "rest"),
    [
        ("modes", {**UNIT, "modes": {"leak": {"life": gamma(2, 90), "repair": 3}}}, {}),
        (
            "spare",
            {**UNIT, "repair": {"time": 5, "spare": "s"}},
            {"spares": {"s": {"stock": 1, "lead_time": 50}}},
        ),
        (
            "shifts",
            {**UNIT, "repair": {"time": 5, "crew": "c"}},
            {
                "crews": {
                    "c": {"size": 1, "shifts": {"days": "mon", "from": "08:00", "to": "16:00"}}
                }
            },
        ),
        ("no members", {**UNIT, "repair": {"time": 5, "crew": "c"}}, {"crews": {"c": 0}}),
        ("shocks", UNIT, {"shocks": [{"every": exponential(50)}]}),
        ("delay", UNIT, own_policy(job={"time": 2, "delay": 5})),
        ("effect", UNIT, own_policy(job={"time": 2, "effect": {"kijima2": 0.5}})),
        ("one policy", UNIT, {"policies": [AGE, {"policy": "block_change", "every": 99}]}),
        ("duration", TESTED, {"policies": [{**TEST, "duration": 2}]}),
        ("fixed times", TESTED, {"policies": [{**TEST, "every": gamma(2, 9)}]}),
        ("hidden", TESTED, own_policy()),
        ("usage", {**UNIT, "usage": {"idle": 5, "busy": 5}}, own_policy()),
        ("steady state", {**UNIT, "repair": {"time": 5, "growth": 1.1}}, {}),
        (
            "not exponential",
            {**UNIT, "count": 2, "repair": {"time": 5, "crew": "c"}},
            {"crews": {"c": 1}},
        ),
        ("standby", {**UNIT, "count": 3}, {"system": {"standby": ["u"]}}),
        (
            "random schedule",
            {**UNIT, "count": 2},
            {"policies": [{"policy": "block_change", "every": gamma(2, 30)}]},
        ),
        ("in step", {**UNIT, "count": 2}, {"policies": [{"policy": "block_change", "every": 60}]}),
        ("suspend", {**UNIT, "count": 2}, {"system": {"parallel": ["u"]}, "while_down": "suspend"}),
    ],
)
def test_a_neighbouring_model_is_declined_by_name(word, unit, rest):
    (found,) = solutions({"u": unit}, {"metric": "availability", "at": "long_run"}, **rest)
    assert found.value is None
    assert word in found.reason


def test_rows_that_follow_from_others():
    unit = {
        "count": 2,
        "life": gamma(2, 45),
        "repair": {"time": 10, "cost": 100, "cost_per_time": 3},
    }
    metrics = "availability", "mean_down_time", "cost_rate", "preventive_rate"
    found = solutions(
        {"u": unit},
        *({"metric": metric, "at": "long_run"} for metric in metrics),
        {"metric": "state_probability", "at": "long_run", "failed": 1},
        system={"parallel": ["u"]},
        downtime_cost=50,
    )
    for solution, expected in zip(found, (0.99, 5, 2 * 1.3 + 0.5, 0, 0.18), strict=True):
        agrees(solution, expected)


def test_a_unit_under_a_shared_random_schedule_is_solved_by_itself():
    (found,) = solutions(
        {"a": {"life": exponential(50), "repair": 0}, "b": UNIT},
        {"metric": "failures", "of": "a", "at": 200},
        policies=[{"policy": "block_change", "every": gamma(2, 30)}],
    )
    agrees(found, 4)
