"""Corners of the engines, each with a value worked out by hand."""

import gc

import numpy as np
import pytest
from scipy import stats

import simrel
from simrel import Component, Job, Model

ENGINES = ["compiled", "simpy"]
MOSTLY_TINY = {"dist": "gamma", "shape": 0.02, "scale": 50}
"""Over half of its draws are too small to move a clock that stands at 10."""


def times(model, event, engine=None):
    events = simrel.trace(model, engine=engine)
    return list(events[events.event == event].time)


def watched(policy, horizon=600, **component):
    return Model(horizon=horizon, components={"a": Component(**component)}, policies=[policy])


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("time", [1e-16, MOSTLY_TINY])
def test_simultaneous_failures_overlap_however_short_the_repair(engine, time):
    model = Model(
        horizon=10,
        components={"a": Component(life=10, repair=Job(time=time)), "b": Component(life=10)},
        system={"parallel": ["a", "b"]},
        measures=["failures"],
    )
    assert simrel.simulate(model, replications=50, jobs=1, engine=engine)[0].estimate == 1


@pytest.mark.parametrize("engine", ENGINES)
def test_a_second_round_skips_a_unit_however_short_its_job(engine):
    change = {"policy": "block_change", "every": 10, "job": Job(time=MOSTLY_TINY)}
    age = {"policy": "age_replacement", "age": 10, "job": Job(time=MOSTLY_TINY)}
    model = Model(
        horizon=10, components={"a": {}}, policies=[age, change], measures=["preventive_jobs"]
    )
    assert simrel.simulate(model, replications=50, jobs=1, engine=engine)[0].estimate == 1


@pytest.mark.parametrize("engine", ENGINES)
def test_an_age_reached_as_ageing_stops_is_reached_despite_rounding(engine):
    # The unit fails at 0.1, and again 0.7 later, when it has aged 0.8 and has no more repairs due.
    model = Model(
        horizon=0.9,
        components={"a": Component(life=0.1 + 0.7, age=0.1), "b": Component(life=5)},
        policies=[{"policy": "age_replacement", "of": "a", "age": 0.8}],
    )
    assert times(model, "failure", engine) == [0.7]
    assert times(model, "job_start", engine) == [0.7]


def test_each_age_that_a_policy_waits_for_counts_from_its_last_job():
    def policy(sim):
        (unit,) = sim.units()
        for age in (100, 120, 50):
            yield unit.aged(age)
            unit.request(Job(time=1, effect="minimal"))
            yield sim.on("job_end")

    assert times(watched(policy), "job_start") == [100, 221, 272]


def test_a_job_given_before_the_first_wait_for_an_age_counts_too():
    def policy(sim):
        (unit,) = sim.units()
        yield sim.wait(30)
        unit.request(Job(effect="minimal"))
        yield sim.wait(5)
        yield unit.aged(100)
        unit.request()

    assert times(watched(policy), "job_start") == [30, 130]


def test_an_age_passed_while_the_policy_waited_for_something_else_comes_at_once():
    def policy(sim):
        (unit,) = sim.units()
        while True:
            yield unit.aged(50)
            unit.request(1)
            yield sim.wait(80)

    assert times(watched(policy, horizon=300), "job_start") == [50, 130, 210, 290]


def test_a_new_age_each_time_leaves_no_heap_of_alarms():
    alarms = []

    def policy(sim):
        (unit,) = sim.units()
        for age in range(1, 101):
            yield unit.aged(age)
            unit.request()
            yield sim.on("job_end")
        alarms.append(len(unit._unit.alarms))

    assert times(watched(policy, horizon=6000), "job_start") == list(np.cumsum(range(1, 101)))
    assert alarms[0] < 20


def test_a_job_written_anew_each_time_is_read_anew():
    def policy(sim):
        (unit,) = sim.units()
        for length in (10, 20, 30, 40):
            yield sim.wait(100)
            unit.request({"time": stats.uniform(length, 1e-6)})
            gc.collect()

    assert times(watched(policy), "job_end") == pytest.approx([110, 220, 330, 440])


def test_a_tests_job_may_be_changed_in_place():
    def policy(sim):
        (unit,) = sim.units()
        job = {"time": 0}
        while True:
            yield sim.wait(100)
            job["time"] += 1
            unit.check(job=job, marginal=True)

    model = watched(policy, horizon=350, marginal={"onset": 10, "life": 500})
    assert times(model, "job_end") == [101, 202, 303]


@pytest.mark.parametrize("engine", ENGINES)
def test_a_latent_fault_strikes_in_its_units_turn(engine):
    repair = Job(time=3, crew="fitter")
    usage = {"idle": 10, "busy": 50, "idle_aging": 1}
    model = Model(
        horizon=14,
        crews={"fitter": 1},
        components={
            "a": Component(life=8, usage=usage, repair=repair),
            "b": Component(life=10, repair=repair),
        },
    )
    events = simrel.trace(model, engine=engine)
    starts = events[events.event == "job_start"]
    assert list(zip(starts.time, starts.unit, strict=True)) == [(10, "a"), (13, "b")]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("standbys", "starts"), [(["a"], []), (["a", "c"], [2])])
def test_a_unit_in_standby_is_not_its_own_good_standby(engine, standbys, starts):
    worn = Component(marginal={"onset": 2, "life": 9}, standby_aging=1)
    model = Model(
        horizon=3,
        components={name: worn if name == "a" else {} for name in ["b", *standbys]},
        system={"standby": ["b", *standbys]},
        policies=[{"policy": "condition_monitoring", "needs_standby": True}],
    )
    assert times(model, "job_start", engine) == starts


@pytest.mark.parametrize("engine", ENGINES)
def test_a_block_that_is_short_finds_a_hidden_failure_in_a_train_that_is_down(engine):
    # The pump is in repair from 5 to 8. The valve fails at 6, and must not keep the train down.
    model = Model(
        horizon=10,
        components={
            "pump": Component(life=5, repair=3),
            "valve": Component(life=6, repair=1, hidden=True, standby_aging=1),
        },
        system={"standby": [{"series": ["pump", "valve"]}]},
    )
    assert times(model, "system_up", engine) == [8]
