import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy import sparse, stats

from simrel.analytic import markov
from simrel.analytic.answer import Answer, Declined
from simrel.analytic.markov import elimination, transient
from tests.analytic.systems import answers, check_case, exp, holds, plant_of

LONG = {"at": "long_run"}


def solved(measures, **keys):
    rows = [{"metric": row} if isinstance(row, str) else row for row in measures]
    return answers(markov, measures=rows, **keys)


def all_hold(found, exact, **options):
    for answer, value in zip(found, exact, strict=True):
        holds(answer, value, **options)


@pytest.mark.parametrize(
    "name",
    [
        *(
            f"core/{name}"
            for name in ("priority", "ross_repair_problem", "storm_warm_spare", "warm_standby")
        ),
        *(
            f"plant/{name}"
            for name in ("shock_instant_repair", "shocks", "spares", "start_failure")
        ),
        "rare/rare_unbalanced_queue",
    ],
)
def test_reference_case(name):
    check_case(markov, name)


@pytest.mark.parametrize("time", [1e-3, 7.7, 3.1e4, 2.9e9, 5e13])
def test_a_stiff_chain_keeps_every_entry_to_its_stated_error(time):
    rng = np.random.default_rng(5)
    rates = 10.0 ** rng.uniform(-9, 2, (7, 7)) * (rng.random((7, 7)) < 0.4)
    rates += np.eye(7, k=1) * 1e-4
    np.fill_diagonal(rates, 0)
    exits = np.array([0, 0, 0, 0, 0, 0, 3e-7])
    course = transient.evolve(sparse.csr_array(rates), exits, np.eye(7)[0], time)
    times = elimination.occupancy(sparse.csr_array(rates), exits, np.eye(7)[0])
    with mpmath.workdps(70):
        q = mpmath.matrix(rates.tolist())
        for i in range(7):
            q[i, i] = -mpmath.fsum([*rates[i], exits[i]])
        later, inverse = mpmath.expm(q * time), q**-1
        spent = (later - mpmath.eye(7)) * inverse
    for j in range(7):
        for found, exact in ((course.point[j], later[0, j]), (course.spent[j], spent[0, j])):
            holds(Answer(found, found * course.error + 1e-38), exact)
        holds(Answer(times[j], 1e-13 * times[j]), -inverse[0, j])


@pytest.mark.parametrize("method", ["_by_series", "_by_elimination"])
def test_a_large_chain_gives_a_rare_exit_its_digits(method):
    # A walk on a 30 × 30 grid with a drift to one corner. From anywhere it leaves at 1e-11.
    line = sparse.diags_array([np.full(29, 0.07), np.ones(29)], offsets=[1, -1])
    rates = sparse.csr_array(sparse.kronsum(line, line))
    times = getattr(elimination, method)(rates, np.full(900, 1e-11), np.eye(900)[0])
    shares = 0.07 ** np.arange(30) * 0.93
    assert times.sum() == pytest.approx(1e11, rel=1e-12)
    assert times == pytest.approx(1e11 * np.outer(shares, shares).ravel(), rel=1e-8, abs=0)


def test_unlike_units_match_their_product_form():
    lives = [3100 * 1.37**i for i in range(10)]
    units = {f"u{i}": {"life": exp(life), "repair": exp(5 + i)} for i, life in enumerate(lives)}
    measures = [{"metric": "point_unavailability", "at": [9.1, 1e6, "long_run"]}]
    found = solved(measures, components=units, system={"fails_at": 4, "of": list(units)})
    for answer, at in zip(found, (9.1, 1e6, math.inf), strict=True):
        counts = [1.0]
        for i, life in enumerate(lives):
            down = (5 + i) / (life + 5 + i) * -math.expm1(-at * (1 / life + 1 / (5 + i)))
            counts = np.convolve(counts, [1 - down, down])
        holds(answer, counts[4:].sum(), within=1e-5)


def test_two_thousand_like_units_are_one_lump():
    # All of them up has a probability near 10⁻⁶⁰⁰, which no float can hold.
    found = solved(
        [{"metric": "unavailability", **LONG}],
        components={"u": {"count": 2000, "life": exp(10), "repair": exp(11)}},
        system={"at_least": 820, "of": ["u"]},
    )
    all_hold(found, [stats.binom.cdf(819, 2000, 10 / 21)])


def test_a_very_long_mean_life_matches_exact_fractions():
    step, total = Fraction(0), Fraction(0)
    for failed in range(8):
        step = (1 + Fraction(min(failed, 2), 3) * step) / Fraction(9 - failed, 70_001)
        total += step
    found = solved(
        ["mttf"],
        crews={"c": 2},
        components={
            "u": {"count": 9, "life": exp(70_001), "repair": {"time": exp(3), "crew": "c"}}
        },
        system={"fails_at": 8, "of": ["u"]},
    )
    all_hold(found, [total])


def test_every_measure_of_one_unit():
    a, b, t, fade = 1 / 31, 1 / 7, 100, 0.02
    unit = {
        "life": exp(31),
        "capacity": 3,
        "repair": {"time": exp(7), "cost": 50, "cost_per_time": 2},
    }
    down = a / (a + b) * (t + math.expm1(-(a + b) * t) / (a + b))
    now = a / (a + b) * -math.expm1(-(a + b) * t)
    faded = -math.expm1(-fade * t) / fade
    faded_down = a / (a + b) * (faded + math.expm1(-(a + b + fade) * t) / (a + b + fade))
    exact = [
        ("unavailability", down / t),
        ("failures", a * (t - down)),
        ("mean_down_time", down / (a * (t - down))),
        ("cost", 50 * a * (t - down) + 11 * down),
        ({"metric": "cost", "of": "u"}, 50 * a * (t - down) + 2 * down),
        ("discounted_cost", 50 * a * (faded - faded_down) + 11 * faded_down),
        ({"metric": "reliability", "window": 9}, (1 - now) * math.exp(-9 * a)),
        ({"metric": "unreliability", "window": 9, **LONG}, 1 - 31 / 38 * math.exp(-9 * a)),
        ({"metric": "state_probability", "failed": 1}, now),
        ({"metric": "failures", "cap": 1}, -math.expm1(-a * t)),
        ("shortfall_rate", 2.5 * down / t),
        ("production_availability", 1 - down / t),
        ("first_down_time", 7),
    ]
    keys = {"components": {"u": unit}, "downtime_cost": 9, "demand": 2.5}
    keys |= {"time_unit": "y", "discount": math.expm1(fade)}
    all_hold(solved([row for row, _ in exact], **keys), [value for _, value in exact])


def test_a_stationary_start_may_be_down():
    unit = {"life": exp(30), "repair": exp(10), "start": "stationary"}
    found = solved(["unavailability", "reliability", "mean_down_time"], components={"u": unit})
    all_hold(found, [0.25, 0.75 * math.exp(-100 / 30), 25 / (0.25 + 2.5)])


def test_a_chain_that_can_end_in_two_ways():
    # Whichever of a and b fails first stops the plant for good, and with it the other's ageing.
    units = {
        "a": {"life": exp(10)},
        "b": {"life": exp(30)},
        "c": {"life": exp(3), "repair": exp(1)},
    }
    found = solved(
        [{"metric": "availability", "of": name, **LONG} for name in "abc"],
        components=units,
        while_down="suspend",
    )
    all_hold(found, [0.25, 0.75, 1])
    with pytest.raises(Declined, match="never end"):
        solved(["first_down_time"], components=units)
    with pytest.raises(Declined, match="never fail"):
        solved(["mttf"], components={**units, "d": {}}, system={"parallel": ["a", "d"]})


def test_failures_to_start_after_instant_repairs_are_one_outage():
    # A lone member fails, and is then repaired and called on until it starts.
    found = solved(
        ["failures", {"metric": "failures", "of": "u"}, "first_down_time"],
        components={"u": {"life": exp(20), "repair": 0, "start_failure": 0.3}},
        system={"standby": ["u"]},
    )
    all_hold(found, [5, 5 / 0.7, 0])


@pytest.mark.parametrize(("priority", "first"), [(0, "a"), (1, "b")])
def test_simultaneous_requests_start_by_priority_and_then_in_unit_order(priority, first):
    def unit(priority):
        return {"repair": {"time": exp(5), "crew": "c", "priority": priority}}

    found = solved(
        [{"metric": "first_down_time", "of": name} for name in "ab"],
        crews={"c": 1},
        components={"a": unit(0), "b": unit(priority)},
        shocks=[{"of": ["b", "a"], "every": exp(1e15)}],
    )
    all_hold(found, [5, 10] if first == "a" else [10, 5])


def test_a_unit_that_fails_to_start_queues_behind_the_one_it_was_to_replace():
    units = {
        "a": {"start_failure": 0.5, "repair": {"time": exp(7), "crew": "c"}},
        "b": {"life": exp(40), "repair": {"time": exp(5), "crew": "c"}},
    }
    row = {"metric": "first_down_time", "of": "b"}
    all_hold(solved([row], crews={"c": 1}, components=units, system={"standby": ["b", "a"]}), [5])


def test_modes_and_delays_have_their_own_times():
    mode = {"life": exp(90), "repair": {"time": exp(4), "delay": exp(11)}}
    unit = {"life": exp(30), "repair": exp(2), "modes": {"leak": mode}}
    found = solved([{"metric": "availability", **LONG}], components={"u": unit})
    all_hold(found, [1 / (1 + 2 / 30 + 15 / 90)])


def test_a_standby_block_inside_a_resting_train_does_not_age():
    found = solved(
        ["mttf"],
        components={name: {"life": exp(mean)} for name, mean in zip("abc", (3, 5, 7), strict=True)},
        system={"standby": ["a", {"standby": ["b", "c"]}]},
    )
    all_hold(found, [15])


def test_flow_through_a_bridge():
    sizes = dict(zip("abcde", (3, 1, 1, 1, 3), strict=True))
    links = [("in", "a"), ("in", "b"), "ad", "be", "ac", "ce", ("d", "out"), ("e", "out")]
    found = solved(
        [{"metric": "shortfall_rate", **LONG}],
        components={n: {"life": exp(9), "repair": exp(1), "capacity": c} for n, c in sizes.items()},
        system={"links": [list(link) for link in links]},
        demand=4,
    )
    all_hold(found, [4 - 2 * 0.9**2 - 0.9**3])  # three paths, none of which limits another


@pytest.mark.parametrize(
    "system", [{"standby": ["p", "q", "r"], "need": 2}, {"at_least": 3, "of": ["p", "q", "r"]}]
)
def test_lumping_changes_nothing(system, monkeypatch):
    def unit(life, time, count):
        repair = {"time": exp(time), "crew": "c", "spare": "s", "cost": time}
        return {
            "count": count,
            "life": exp(life),
            "repair": repair,
            "standby_aging": 0.3,
            "start_failure": 0.1,
        }

    keys = {
        "crews": {"c": 1},
        "spares": {"s": {"stock": 0, "lead_time": exp(3)}},
        "components": {"p": unit(40, 9, 2), "q": unit(25, 4, 1), "r": unit(40, 9, 1)},
        "system": system,
        "shocks": [{"every": exp(70), "probability": 0.4}],
    }
    measures = ["unavailability", "cost", "mttf", {"metric": "failures", "of": "r"}]
    lumped = solved(measures, **keys)
    monkeypatch.setattr(markov, "partition", lambda plant, apart: ((0,), (1,), (2,), (3,)))
    all_hold(lumped, [answer.value for answer in solved(measures, **keys)])


def test_a_large_plant_is_declined_but_its_first_failure_is_solved():
    units = {f"u{i}": {"life": exp(100 + i), "repair": exp(3)} for i in range(40)}
    plant = plant_of(components=units, measures=[{"metric": "availability"}, {"metric": "mttf"}])
    solve = markov.fit(plant)
    with pytest.raises(Declined, match="20,000 states"):
        solve(plant.rows[0])
    holds(solve(plant.rows[1]), 1 / sum(1 / (100 + i) for i in range(40)))


@pytest.mark.parametrize(
    ("unit", "keys", "reason"),
    [
        ({"life": {"dist": "gamma", "shape": 2, "scale": 9}}, {}, "life of u is not exponential"),
        ({"repair": 3}, {}, "repair time of u is not exponential"),
        ({"repair": {"time": exp(3), "delay": 1}}, {}, "delay"),
        ({"repair": {"time": exp(3), "growth": 1.1}}, {}, "growth"),
        ({"repair": {"time": exp(3), "effect": {"quasi_renewal": 0.9}}}, {}, "quasi_renewal"),
        ({"hidden": True}, {}, "hidden"),
        ({"usage": {"idle": exp(1), "busy": exp(1)}}, {}, "usage"),
        ({"marginal": {"onset": exp(1), "life": exp(1)}}, {}, "marginal"),
        ({"repair": {"spare": "s"}}, {"spares": {"s": {"stock": 1, "lead_time": 5}}}, "lead time"),
        ({}, {"shocks": [{"every": 50}]}, "between shocks"),
        ({}, {"policies": [{"policy": "block_change", "every": exp(9)}]}, "block_change"),
    ],
)
def test_a_model_that_is_not_a_chain_is_declined(unit, keys, reason):
    with pytest.raises(Declined, match=reason):
        solved(
            ["availability"], components={"u": {"life": exp(9), "repair": exp(1), **unit}}, **keys
        )
