"""Long-run rows against known limits. Each model would mislead a short or an aligned warm-up."""

import math

import numpy as np
import pytest

from simrel.estimation.long_run import LongRun, WarmUpPilot, steady_rows
from simrel.estimation.settings import Settings
from simrel.runs.run import drive, workers
from tests.estimation.plants import (
    exponential,
    hazard,
    lognormal,
    long_run,
    model,
    normal,
    plant,
    run,
    unit,
    weibull,
)  # fmt: skip

DOWN, RATE = long_run("unavailability"), long_run("failure_rate")
PAIR, STANDBY = {"system": {"parallel": ["a"]}}, {"system": {"standby": ["a"]}}
BOTH = {"system": {"parallel": ["a", "b"]}}
INSTANT, MINIMAL = {"time": 0}, {"effect": "minimal"}


def rounds(policy, every, **keys):
    return {"policy": policy, "every": every, **keys}


def queue_tail(units, life, repair, least):
    """The chance that so many units or more wait for one fitter, from the birth-death chain."""
    logs = np.cumsum([0, *(math.log((units - k) * repair / life) for k in range(units))])
    chances = np.exp(logs - logs.max())
    return chances[least:].sum() / chances.sum()


def queue(units, life):
    fitted = {"time": exponential(11), "crew": "f"}
    system = {"fails_at": units // 10, "of": ["a"]}
    return {"a": unit(life, fitted, count=units)}, DOWN, {"crews": {"f": 1}, "system": system}


LIMITS = {
    "a long-tailed life": (({"a": unit(lognormal(100, 400), 10)}, DOWN, {}), 1 / 11),
    "a long-tailed repair": (({"a": unit(1000, lognormal(10, 40))}, DOWN, {}), 1 / 101),
    "nearly fixed lives that start together": (
        ({"a": {"count": 2, "life": normal(100, 2), "repair": 20}}, DOWN, PAIR), 1 / 36,
    ),
    "overhauls that start together": (
        ({"a": unit(2000, 20, count=2)}, DOWN,
         {**PAIR, "policies": [{"policy": "age_replacement", "age": 100, "job": 20}]}),
        (20 / (20 + 2000 * -math.expm1(-0.05))) ** 2,
    ),
    "a huge ageing life beside a short one": (
        ({"a": unit(100, 1), "b": unit(weibull(3, 1e4), 1e3)}, DOWN, {}),
        1 - 100 / 101 / (1 + 0.1 / math.gamma(4 / 3)),
    ),
    "tests that seldom find the fault": (
        ({"a": unit(2000, INSTANT, hidden=True)}, DOWN,
         {"policies": [rounds("check_out", exponential(10), detection=0.005)]}),
        0.5,
    ),
    "a saturated crew": (queue(100, 1000), queue_tail(100, 1000, 11, 10)),
    "one of a pair is never repaired": (({"a": unit(100, 10), "b": unit(1e4)}, DOWN, BOTH), 1 / 11),
    "a life that may never end": (
        ({"a": unit(hazard([[0, 0.01], [100, 0]])), "b": unit(100, 100)}, DOWN, BOTH),
        -math.expm1(-0.5) / 2,
    ),
    "seasons": (
        ({"a": unit(hazard("0.01*(1+0.9*sin(2*pi*t/8760))"), INSTANT, clock="calendar")}, RATE, {}),
        0.01,
    ),
    "a hazard that steps up late in life": (
        ({"a": unit(hazard([[0, 0.1], [5000, 0.1], [5001, 0.2]]), MINIMAL)}, RATE, {}), 0.2,
    ),
    "a fixed block change": (
        ({"a": unit(weibull(3, 500), MINIMAL)}, RATE, {"policies": [rounds("block_change", 900)]}),
        1.8**3 / 900,
    ),
    "an age that settles slowly": (
        ({"a": unit(weibull(2, 100), {"effect": {"age_reduction": 10}})}, RATE, {}), 1 / 10,
    ),
    "500 units": (
        ({"a": unit(weibull(2, 1e4), 1, count=500)}, DOWN, {}),
        1 - (1 + 1e-4 / math.gamma(1.5)) ** -500,
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", LIMITS)
def test_the_start_leaves_no_bias(name):
    (components, measures, keys), limit = LIMITS[name]
    (found,) = run(model(components, measures, **keys), precision=0.02)
    assert found.precise
    assert abs(found.estimate - limit) < 4 * found.se < 0.05 * limit


def test_a_period_leaves_no_bias_at_high_precision():
    """With instant repair at tests, the unit is down for T − (1 − exp(−λT)) / λ of each period."""
    policies = [rounds("check_out", 700, first=130)]
    (found,) = run(
        model({"a": unit(1000, INSTANT, hidden=True)}, DOWN, policies=policies), precision=0.002
    )
    assert abs(found.estimate - (1 + math.expm1(-0.7) / 0.7)) < 4 * found.se


def test_a_year_of_demand_is_averaged_over_whole_years(tmp_path):
    table = tmp_path / "load.csv"
    table.write_text("load\n" + "1\n" * 6570 + "2\n" * 2190)
    demand = {"table": str(table), "column": "load", "step": 1}
    written = model({"a": unit(1000, 50, count=2, capacity=1)}, DOWN, **PAIR, demand=demand)
    (found,) = run(written, precision=0.02)
    assert abs(found.estimate - (0.75 / 21**2 + 0.25 * (1 - (20 / 21) ** 2))) < 4 * found.se
    assert found.extra["length"] == 2 * 8760


@pytest.mark.parametrize(
    ("components", "keys", "limit"),
    [
        ({"a": {"life": 100, "repair": 7}}, {}, 7 / 107),
        ({"a": {"count": 2, "life": 100, "repair": 10}}, PAIR, 1 / 11),
        ({"a": {"life": 100, "repair": 10}, "b": {"life": 101, "repair": 10}}, BOTH, 10 / 1221),
        (
            {"a": {}, "b": {}},
            {**BOTH, "policies": [rounds("block_change", 100, of="a", job=10),
                                  rounds("block_change", 101, of="b", job=10)]},
            1 / 101,
        ),
    ],
)  # fmt: skip
def test_a_model_with_no_randomness_gets_its_time_average(components, keys, limit):
    (found,) = run(model(components, DOWN, **keys), replications=50)
    assert found.estimate == pytest.approx(limit, rel=1e-9)


def stages_from(start, written):
    settings = Settings(replications=400, jobs=1)
    with workers(settings) as pool:
        done, _ = drive([start(written, dict(enumerate(written.rows)), settings)], settings, pool)
    return done, done[-1].stage.estimates(done[-1].sample)[0]


@pytest.mark.parametrize(("stage", "warm_up"), [(WarmUpPilot, 20.0), (LongRun, 100.0)])
def test_a_warm_up_that_is_far_too_short_is_found_out(stage, warm_up):
    components, measures, keys = queue(100, 1000)
    done, found = stages_from(lambda *a: stage(*a, warm_up), plant(components, measures, **keys))
    assert done[-1].stage.warm_up >= 16 * warm_up
    if stage is WarmUpPilot or found.estimate is not None:
        assert abs(found.estimate - queue_tail(100, 1000, 11, 10)) < 4 * found.se


def test_drift_that_the_laws_do_not_show_gets_a_message():
    ageing = plant({"a": unit(weibull(2, 100), MINIMAL)}, RATE)
    _, found = stages_from(lambda *a: LongRun(*a, 100.0), ageing)
    assert found.estimate is None
    assert "still drifting" in found.note


@pytest.mark.parametrize(
    ("components", "keys"),
    [
        ({"a": unit(weibull(2, 100), count=30)}, STANDBY),
        ({"a": unit(100, count=5, standby_aging=0.01)}, STANDBY),
        ({"a": unit(1e4, INSTANT, hidden=True)}, {}),
        ({"a": unit(weibull(3, 1000))}, {"policies": [{"policy": "age_replacement", "age": 150}]}),
        ({"a": {}}, {"shocks": [{"every": exponential(10), "probability": 1e-3}]}),
        ({"a": unit(100, {"crew": "f"})},
         {"crews": {"f": 0}, "policies": [rounds("block_change", 10)]}),
    ],
)  # fmt: skip
def test_what_fails_for_good_gets_its_limit_at_once(components, keys):
    down, rate = run(model(components, DOWN + RATE, **keys), precision=0.01)
    assert (down.estimate, rate.estimate) == (1, 0)
    assert down.precise
    assert down.replications < 100
    assert "for good" in down.note


def test_a_spare_that_is_seldom_called_is_waited_for():
    components = {"a": unit(1000, 10, count=2), "b": unit(1000)}
    measures = long_run("unavailability", of="b")
    (found,) = run(model(components, measures, system={"standby": ["a", "b"]}), replications=50)
    assert found.estimate == 1


SHRINKING = unit(100, {"time": 1, "effect": {"quasi_renewal": 0.99}})


@pytest.mark.parametrize(
    ("component", "keys", "cause"),
    [
        (SHRINKING, {}, "lives keep changing"),
        (unit(100, {"time": 1, "growth": 1.001}), {}, "growth"),
        (unit(weibull(2, 100), {"time": 1, "effect": {"kijima1": 0.1}}), {}, "age grows"),
        (unit(weibull(1.05, 100), {"time": 1, **MINIMAL}),
         {"policies": [rounds("check_out", 100)]}, "age grows"),
        (unit(weibull(1.1, 100), 1, clock="calendar"), {}, "calendar"),
        (unit(hazard("0.01+1e-9*t"), 1, clock="calendar"), {}, "calendar"),
        (unit(hazard("0.8/(20+t)"), 10), {}, "no finite mean"),
        ({"count": 2, "life": normal(100, 0.001), "repair": 10}, PAIR, "rhythm"),
    ],
)  # fmt: skip
def test_no_steady_state_gets_a_message_and_other_rows_their_numbers(component, keys, cause):
    measures = [*DOWN, {"metric": "unavailability", "at": 500}]
    lasting, timed = run(model({"a": component}, measures, **keys), replications=20)
    assert lasting.estimate is None
    assert cause in lasting.note
    assert timed.estimate > 0


def test_a_unit_that_waits_for_a_full_repair_can_leave_the_system_down_for_good():
    policies = [{"policy": "full_repair", "of": "a", "job": 10}]
    (alone,) = run(model({"a": unit(100)}, DOWN, policies=policies), replications=200)
    assert abs(alone.estimate - 1 / 11) < 4 * alone.se
    components = {"a": unit(100), "b": unit(1e4, 0.01)}
    (trapped,) = run(model(components, DOWN, policies=policies), replications=200)
    assert trapped.estimate is None
    assert "stays down" in trapped.note


def test_a_drifting_unit_spoils_only_the_rows_that_it_can_affect():
    fitted = {"time": exponential(10), "crew": "f"}
    components = {
        "a": unit(100, {**fitted, "growth": 1.1}),
        "b": unit(100, fitted),
        "c": unit(100, 25),
    }
    measures = [*DOWN, *(long_run("unavailability", of=name)[0] for name in "abc")]
    written = plant(components, measures, crews={"f": 1})
    steady, warm_up, refused = steady_rows(written, dict(enumerate(written.rows)))
    assert sorted(refused) == [0, 1, 2]
    assert all("growth" in row.note for row in refused.values())
    settings = Settings(replications=400, jobs=1)
    with workers(settings) as pool:
        pilot = WarmUpPilot(written, steady, settings, warm_up)
        done, _ = drive([pilot], settings, pool)
    found = done[-1].stage.estimates(done[-1].sample)[3]
    assert abs(found.estimate - 0.2) < 4 * found.se
