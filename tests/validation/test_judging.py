"""The verdict of `validate`: it finds what is wrong, and does not cry wolf."""

import math

import pytest
from scipy import stats

import simrel
from simrel.analytic import Solution
from simrel.estimation.outcome import Estimate
from simrel.model.plant import Row
from simrel.scenario import resolve
from simrel.studies.validate import judge

PLANT = resolve(simrel.Model(components={"a": {"life": 1}}, horizon=1))


def judged(metric, value, estimate, error=0.0, rows=1):
    row = Row(metric, at=1.0)
    sides = [Solution(row, value, error, "a solver", None)], [Estimate(row.keys(), *estimate)]
    return judge(PLANT, sides[0] * rows, sides[1] * rows, 0.95)[0]


def normal(mean, se):
    return mean, se, mean - 1.96 * se, mean + 1.96 * se, 1_000_000


@pytest.mark.parametrize("metric", ["failures", "cost", "mttf", "unavailability", "availability"])
@pytest.mark.parametrize("z", [-3, 1, 2.5])
def test_with_many_events_z_is_the_gap_in_standard_errors(metric, z):
    assert judged(metric, 0.3, normal(0.3 + z * 3e-4, 3e-4)).z == pytest.approx(z, abs=0.05)


def test_the_limit_allows_for_the_number_of_rows():
    assert judged("failures", 10, normal(10.04, 0.01)).verdict == "disagrees"
    assert judged("failures", 10, normal(10.04, 0.01), rows=100).verdict == "agrees"


def test_the_solvers_error_is_allowed_for():
    assert judged("failures", 10, normal(10.1, 0.01)).verdict == "disagrees"
    assert judged("failures", 10, normal(10.1, 0.01), error=0.09).z == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(("seen", "value"), [(0, 0.001), (0, 0.02), (3, 1e-4), (9, 0.02)])
def test_a_probability_is_judged_by_the_binomial_law(seen, value):
    law = stats.binom(1000, value)
    chance = law.sf(seen - 1) if seen > 1000 * value else law.cdf(seen)
    for metric, flip in (("unreliability", lambda p: p), ("reliability", lambda p: 1 - p)):
        found = judged(metric, flip(value), (flip(seen / 1000), 0.0, 0.0, 1.0, 1000))
        assert abs(found.z) == pytest.approx(stats.norm.isf(chance))


def test_exact_rows_agree_to_within_rounding_and_no_further():
    exact = (0.3, 0.0, 0.3, 0.3, 1, "exact")
    assert judged("cost", 0.1 + 0.2, exact).verdict == "agrees"
    assert judged("cost", 0.300001, exact).verdict == "disagrees"
    assert judged("availability", 0.0, (1e-16, 7e-18, 1e-16, 1e-16, 500)).verdict == "agrees"


def rarely_failing(mean):
    repair = {"time": {"dist": "lognormal", "mean": 10, "sd": 15}, "cost": 1e4}
    metrics = "availability failures reliability cost mean_down_time point_availability"
    return simrel.Model(
        horizon=1000,
        components={"a": {"life": {"dist": "exponential", "mean": mean}, "repair": repair}},
        downtime_cost=100,
        measures=metrics.split(),
    )


@pytest.mark.parametrize("events", [0.3, 2, 6, 20])
def test_few_events_raise_no_false_alarm(events):
    """Of 100 runs, 1 in 10 sets would have a false alarm by chance, and 1 in 200 would have two."""
    model = rarely_failing(200 * 1000 / events)
    runs = [
        simrel.validate(model, replications=200, seed=seed, method="plain", jobs=1)
        for seed in range(100)
    ]
    assert sum(run.agrees is False for run in runs) <= 1


def test_few_events_still_refute_a_value_that_is_far_off():
    how = {"replications": 200, "method": "plain", "jobs": 1}
    few = rarely_failing(50_000)
    estimates = list(simrel.simulate(few, **how))
    for factor in (1e-3, 30):
        wrong = simrel.solve(rarely_failing(50_000 / factor))
        solutions = [Solution(Row(""), row.value, row.error, row.method, None) for row in wrong]
        checks = judge(resolve(few), solutions, estimates, 0.95)
        refuted = {row.keys["metric"] for row in checks if row.verdict == "disagrees"}
        assert refuted >= {"failures", "reliability"}
        assert all(math.isfinite(row.z) for row in checks)
