import math

import pytest
from scipy import optimize

import simrel
from simrel import Model, SimrelError
from tests.studies.plants import (
    COST_RATE,
    exponential,
    near,
    repairable,
    replaced,
    replacement_rates,
    weibull,
)

QUICK = {"replications": 4000, "jobs": 1}


def cost(age):
    return replacement_rates(age)[0]


BEST = optimize.minimize_scalar(cost, bounds=(100, 2000)).x
NEAR = [optimize.brentq(lambda a: cost(a) - 1.01 * cost(BEST), BEST, end) for end in (100, 2000)]


def test_a_solver_finds_the_best_age_and_the_range_within_one_per_cent():
    found = simrel.optimize(replaced(), {"age": (100, 2000)}, replications=500)
    assert found.best["age"] == pytest.approx(BEST, rel=1e-3)
    assert found.within_1pct["age"] == pytest.approx(NEAR, rel=1e-3)
    assert found.method != "simulation" and not (found.at_bound or found.run_to_failure)
    assert found.to_dict()["saving"] == pytest.approx(1 - cost(BEST) / cost(1e4), rel=1e-3)
    assert near(found.to_dict()["estimates"][0], cost(BEST))


def test_simulation_finds_it_too_and_reports_from_fresh_replications():
    found = simrel.optimize(replaced(), {"age": "100:2000"}, solver=False, **QUICK)
    assert NEAR[0] < found.best["age"] < NEAR[1] and not found.at_bound
    assert found.within_1pct["age"] == pytest.approx(NEAR, rel=0.06)
    alone = simrel.simulate(replaced().with_parameters(**found.best), **QUICK)
    assert found.estimates.estimate[0] == alone[0].estimate
    assert alone[0].estimate not in set(found.trials.estimate)


def test_a_solver_that_is_given_up_leaves_no_trace_on_the_search(monkeypatch):
    monkeypatch.setattr("simrel.studies.judges.SOLVE_SECONDS", -1.0)
    late, never = (
        simrel.optimize(replaced(), {"age": "100:2000"}, solver=solver, replications=64, jobs=1)
        for solver in (True, False)
    )
    late, never = late.to_dict(), never.to_dict()
    assert "too slow on this machine" in late["notes"][0]
    assert all(late[part] == never[part] for part in ("choices", "trials", "estimates"))


@pytest.mark.parametrize("solver", [True, False])
def test_where_prevention_does_not_pay_it_says_run_to_failure(solver):
    found = simrel.optimize(replaced(1), {"age": (100, 20_000)}, solver=solver, **QUICK)
    assert found.at_bound and found.run_to_failure and found.answer.startswith("Run to failure")
    assert replacement_rates(found.best["age"], 1)[0] < 1.01 * 5 / 1000


@pytest.mark.parametrize("solver", [True, False])
def test_a_range_that_is_too_narrow_is_no_reason_to_run_to_failure(solver):
    found = simrel.optimize(replaced(), {"age": (100, 350)}, solver=solver, **QUICK)
    assert found.best == {"age": 350} and found.at_bound and not found.run_to_failure
    assert "high end" in found.answer


@pytest.mark.parametrize(("solver", "error"), [(True, 1e-3), (False, 0.04)])
def test_a_constraint_holds_the_optimum_back(solver, error):
    edge = optimize.brentq(lambda age: replacement_rates(age)[1] - 2e-4, 100, 2000)
    limit = "failure_rate <= 1.752 /y"
    found = simrel.optimize(
        replaced(), {"age": (100, 2000)}, subject_to=limit, solver=solver, **QUICK
    )
    assert found.best["age"] == pytest.approx(edge, rel=error) and found.feasible
    assert list(found.estimates.metric) == ["cost_rate", "failure_rate"]


@pytest.mark.parametrize("solver", [True, False])
def test_a_constraint_that_nothing_meets_is_said_plainly(solver):
    limit = "failure_rate <= 1e-6"
    found = simrel.optimize(
        replaced(), {"age": (100, 2000)}, subject_to=limit, solver=solver, **QUICK
    )
    assert not found.feasible and found.answer.startswith("Nothing")
    assert found.best["age"] < 115


def test_two_parameters_follow_a_curved_constraint():
    def unit(scale):
        return {"life": weibull(2, scale), "repair": {"effect": "minimal"}}

    model = Model(
        {"a": unit(1000), "b": unit(2000)},
        parameters={"x": 1, "y": 1},
        policies=[
            {"policy": "block_change", "of": name, "every": every, "job": {"cost": 1}}
            for name, every in (("a", "$x"), ("b", "$y"))
        ],
        measures=[COST_RATE],
    )
    # The least of 1/x + 1/y with x / 1000² + y / 2000² <= 6e-4 is at y = 2x.
    ranges = {"x": (50, 5000), "y": (50, 5000)}
    found = simrel.optimize(model, ranges, subject_to="failure_rate <= 6e-4", replications=20)
    assert found.best == pytest.approx({"x": 400, "y": 800}, rel=0.02)


def test_a_count_and_an_interval_together():
    """A failure stays until the next round, so the system is down (1 − exp(−t / 1000))ⁿ."""
    model = Model(
        {"u": {"count": "$n", "life": exponential(1000)}},
        {"parallel": ["u"]},
        parameters={"n": 1, "every": 100},
        policies=[{"policy": "block_change", "every": "$every", "job": {"cost": 10}}],
        downtime_cost=1,
        measures=[COST_RATE],
    )

    def exact(n, every):
        down = sum((-math.expm1(-every * (i + 0.5) / 2e5)) ** n for i in range(200)) / 200
        return 10 * n / every + down

    least = min(exact(n, every) for n in range(1, 5) for every in range(100, 1500, 10))
    found = simrel.optimize(
        model, {"n": (1, 4), "every": (100, 1500)}, solver=False, replications=1000
    )
    assert isinstance(found.best["n"], int) and exact(**found.best) < 1.01 * least


@pytest.mark.parametrize("solver", [True, False])
def test_over_a_finite_time_the_last_round_is_just_avoided(solver):
    model = Model(
        {"u": {"life": weibull(2.5), "repair": {"cost": 400, "effect": "minimal"}}},
        policies=[{"policy": "block_change", "every": "$every", "job": {"cost": 1000}}],
        parameters={"every": 1},
        measures=[{"metric": "cost", "at": 12_000}],
    )

    def exact(every):
        rounds, rest = divmod(12_000, every)
        return rounds * (1000 + 400 * (every / 1000) ** 2.5) + 400 * (rest / 1000) ** 2.5

    least = min(exact(every + 0.01) for every in range(200, 4000))
    found = simrel.optimize(model, {"every": (200, 4000)}, solver=solver, **QUICK)
    low, high = found.within_1pct["every"]
    assert exact(found.best["every"]) < 1.005 * least
    assert max(exact(low + (high - low) * n / 20) for n in range(1, 21)) < 1.02 * least


def test_an_availability_is_maximised_and_ranges_may_have_units():
    model = repairable({"metric": "availability", "at": "long_run"})
    found = simrel.optimize(model, {"life": "1 d:1 wk"}, replications=20)
    assert found.best == {"life": 168} and "life = 7 d" in found.answer
    assert found.within_1pct["life"][0] == pytest.approx(178 / 1.01 - 10, rel=1e-3)


def test_points_that_make_no_model_are_passed_over():
    found = simrel.optimize(replaced(), {"age": (0, 2000)}, replications=20)
    assert found.best["age"] == pytest.approx(BEST, rel=1e-3) and "age=0" in found.notes[0]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"vary": {"age": "1,2"}}, "not a range"),
        ({"vary": {"age": (-5, -1)}}, "with age=-"),
        ({"subject_to": "availability"}, "not a constraint"),
        ({"subject_to": "availabilty >= 0.9"}, "no metric.*availability"),
        ({"subject_to": "availability >= 99.9"}, "between 0 and 1"),
        ({"subject_to": "availability of pump >= 0.9"}, "no unit or block"),
        ({"measure": "cost"}, "needs `at`"),
    ],
)
def test_bad_questions_are_refused(given, words):
    with pytest.raises(SimrelError, match=words):
        simrel.optimize(replaced(), **{"vary": {"age": (100, 2000)}} | given)
