"""Rare values against closed forms and the solvers."""

import math

import pytest

from simrel import simulate
from simrel.analytic import solve_plant
from simrel.scenario import resolve
from tests.rare.plants import (
    CASES,
    LASTING,
    birth_and_death,
    case_values,
    exp,
    lognormal,
    model,
    queue,
    units,
    weibull,
)


def agree(source, exact, method="importance", precision=0.1):
    rows = list(simulate(source, method=method, precision=precision, jobs=1))
    for row, value in zip(rows, exact, strict=True):
        assert abs(row.estimate - value) <= 4 * row.se, (row, value)
        assert row.high - row.low <= 2.6 * precision * min(value, abs(1 - value)), (row, value)
        assert row.precise
        assert row.method == ("importance" if method == "auto" else method)
    return rows


@pytest.mark.parametrize("name", sorted(case.stem for case in CASES.glob("*.yaml")))
def test_reference_cases_switch_by_themselves(name):
    rows = agree(CASES / f"{name}.yaml", case_values(name), "auto")
    assert all(row.extra["gain"] > 100 for row in rows)


def test_many_small_steps_by_splitting():
    exact = birth_and_death([(24 - failed) / 60 for failed in range(12)])
    agree(queue(24, 12, 60), exact, "splitting", 0.2)


def test_splitting_still_sees_a_single_rare_failure():
    """Half of the down time comes from a unit that no number of copies would ever see fail."""
    parts = {"pump": units(4, exp(100), exp(1)), "main": units(1, exp(1e12), exp(1e4))}
    system = {"series": ["main", {"parallel": ["pump"]}]}
    source = model(components=parts, system=system, measures=LASTING[:1])
    agree(source, [101.0**-4 + 1e-8], "splitting", 0.2)


def test_a_mission_that_is_short_beside_the_lives():
    times = [4, 40]
    source = model(
        components={"unit": units(3, weibull(2, 1000))},
        system={"parallel": ["unit"]},
        measures=[
            {"metric": "unreliability", "at": times},
            {"metric": "point_availability", "at": 40},
        ],
    )
    lost = [(-math.expm1(-((time / 1000) ** 2))) ** 3 for time in times]
    agree(source, [*lost, 1 - lost[1]])


def test_a_hazard_formula_is_forced_too():
    life = {"dist": "hazard", "formula": "1e-5 * (1 + t / 100)"}
    measures = [{"metric": "unreliability", "at": 100}]
    source = model(components={"u": units(3, life)}, system={"parallel": ["u"]}, measures=measures)
    agree(source, [(-math.expm1(-1.5e-3)) ** 3])


def test_mttf_of_ageing_units_that_never_regenerate():
    """So rare a failure's mean time is one over the long-run rate, to a millionth."""
    source = model(
        components={"unit": units(3, weibull(2, 3000), lognormal(4, 3))},
        system={"parallel": ["unit"]},
        measures=["mttf"],
    )
    down = 4 / (4 + 3000 * math.gamma(1.5))
    (row,) = agree(source, [4 / (3 * down**3)])
    assert "warm_up" in row.extra


def test_mttf_that_regenerates_is_exact_even_if_it_is_short():
    agree(queue(3, 2, 10), birth_and_death([0.3, 0.2]), precision=0.02)


def test_a_block_of_a_system_that_often_fails():
    source = model(
        components={
            "pump": units(3, weibull(1.5, 2000), exp(2)),
            "belt": units(1, exp(50), exp(5)),
        },
        blocks={"pumps": {"parallel": ["pump"]}},
        system={"series": ["pumps", "belt"]},
        measures=[{"metric": "point_unavailability", "of": "pumps", "at": "long_run"}],
    )
    agree(source, [(2 / (2 + 2000 * math.gamma(1 + 1 / 1.5))) ** 3])


EARLY = [{"metric": "unreliability", "at": 300}]
BRIDGE = [*(["in", x] for x in "ab"), *(list(x) for x in ("ac", "bd", "ae", "ed", "be", "ec"))]
SOLVED = {
    "the longer way is as likely": {
        "crews": {"f": 1},
        "components": {
            "a": units(2, exp(1e7), exp(10), "f"),
            "b": units(6, exp(1000), exp(1), "f"),
        },
        "system": {"series": [{"parallel": ["a"]}, {"parallel": ["b"]}]},
        "measures": [*LASTING, *EARLY],
    },
    "the rarer way lasts longer": {
        "components": {"s": units(1, exp(1e12), exp(5000)), "p": units(3, weibull(2, 2000), 3)},
        "system": {"series": ["s", {"parallel": ["p"]}]},
    },
    "long-tailed repairs by one fitter": {
        "crews": {"f": 1},
        "components": {"u": units(5, exp(20000), lognormal(5, 6), "f")},
        "system": {"fails_at": 4, "of": ["u"]},
        "while_down": "suspend",
    },
    "cold standby with ageing": {
        "crews": {"f": 1},
        "components": {"u": units(2, weibull(2, 3000), lognormal(1, 0.5), "f")},
        "system": {"standby": ["u"]},
        "measures": [*LASTING, *EARLY, "mttf"],
    },
    "start failures": {
        "crews": {"f": 1},
        "components": {"u": units(3, exp(1e5), exp(5), "f", start_failure=1e-4, standby_aging=0.2)},
        "system": {"standby": ["u"]},
        "measures": [*LASTING, *EARLY],
    },
    "shocks": {
        "components": {"u": units(3, exp(1e4), exp(5))},
        "system": {"parallel": ["u"]},
        "shocks": [{"of": "u", "every": exp(1e4), "probability": 0.01}],
    },
    "hidden failures": {
        "components": {"u": units(2, exp(1e6), 8, hidden=True), "v": units(1, exp(1e4), exp(2))},
        "system": {"parallel": ["u", "v"]},
        "policies": [{"policy": "check_out", "of": "u", "every": 4000}],
    },
    "instant repair": {
        "components": {"u": units(1, exp(1e9), 0), "v": units(3, exp(1e4), exp(8))},
        "system": {"series": ["u", {"parallel": ["v"]}]},
    },
    "links": {
        "components": {x: units(1, exp(1e5 * n), exp(n)) for n, x in enumerate("abcde", 1)},
        "system": {"links": [*BRIDGE, ["c", "out"], ["d", "out"]]},
    },
    "capacity": {
        "components": {
            "g": units(5, exp(5000), exp(10), capacity=50),
            "h": units(3, exp(9000), exp(20), capacity=120),
        },
        "system": {"parallel": ["g", "h"]},
        "demand": 230,
    },
}


@pytest.mark.parametrize("name", SOLVED)
def test_against_the_solvers(name):
    source = model(**{"measures": LASTING, **SOLVED[name]})
    exact = [solution.value for solution in solve_plant(resolve(source))]
    assert min(exact) < 1e-7
    agree(source, exact)
