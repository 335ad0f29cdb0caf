import math

import pytest

import simrel
from simrel import Exponential, Gamma, Job, Measure, Model, SimrelError, Weibull

PUMP = {
    "count": 3,
    "life": Weibull(2, 100),
    "repair": {"time": Exponential(mean=5), "crew": "fitter"},
}
OVERHAUL = Job(time=Gamma(2, 1), crew="fitter", cost=3)


def plant(*policies, **more):
    keys = {"components": {"pump": PUMP}, "system": {"standby": ["pump"], "need": 2}, **more}
    return Model(horizon=1000, crews={"fitter": 1}, policies=policies, **keys)


@pytest.mark.parametrize("every", [70, 33.3, Gamma(4, 20)])
def test_block_change_written_by_a_user_matches_the_built_in_one(every):
    def block_change(sim):
        while True:
            yield sim.wait(every)
            for unit in sim.units("pump"):
                unit.request(OVERHAUL)

    built_in = plant(simrel.BlockChange(every=every, job=OVERHAUL))
    assert simrel.trace(plant(block_change), replications=5).equals(
        simrel.trace(built_in, replications=5)
    )
    ours, theirs = (
        simrel.simulate(model, replications=40) for model in (plant(block_change), built_in)
    )
    assert (ours.engine, theirs.engine) == ("simpy", "compiled")
    assert "SimPy" in str(ours)
    assert list(ours.estimates.estimate) == pytest.approx(
        list(theirs.estimates.estimate), rel=1e-12
    )


def test_a_policy_wakes_after_all_the_failures_of_an_instant_and_before_jobs_start():
    seen = []

    def watch(sim):
        failed = yield sim.on("failure", of=["a", "b"])
        (other,) = sim.units("c")
        seen.append((sim.now, [unit.name for unit in failed], sim.system_up, other.age, other.up))
        assert other.request({"time": 1, "crew": "fitter", "priority": 1})
        assert not other.request(2)
        timeout = sim.wait("1 d")
        first = yield timeout | sim.on("system_up")
        seen.append((sim.now, timeout in first))

    unit = {"life": 10, "repair": {"time": 2, "crew": "fitter"}}
    model = plant(watch, components={"a": unit, "b": unit, "c": {"age": 5}}, system=None)
    starts = simrel.trace(model).query("event == 'job_start'")
    assert seen == [(10, ["a", "b"], False, 15, True), (15, False)]
    assert list(zip(starts.unit, starts.time, strict=True))[:3] == [("c", 10), ("a", 11), ("b", 13)]


def test_a_policy_has_a_stream_of_its_own():
    draws = []

    def idle(sim):
        while True:
            draws.append(sim.random())
            yield sim.wait(Exponential(mean=1))

    assert simrel.trace(plant(idle)).equals(simrel.trace(plant()))
    assert len(set(draws)) == len(draws) > 800
    assert abs(sum(draws) / len(draws) - 0.5) < 4.5 / math.sqrt(12 * len(draws))


def test_a_measure_can_be_any_function_of_the_history():
    def longest_outage(history):
        return max(end - start for start, end in history.outages)

    def failures_of_a(history):
        return len(history.times("failure", of="a"))

    model = Model(
        horizon=100,
        components={"a": {"life": 10, "repair": {"time": 2, "growth": 2}}, "b": {"life": 999}},
        measures=[Measure(longest_outage, at=[30, 40]), Measure(failures_of_a, at=36)],
    )
    result = simrel.simulate(model, replications=3)
    assert [row.estimate for row in result] == [4, 4, 3]
    assert result["failures_of_a"].keys["at"] == 36


def test_own_code_runs_on_other_processes_with_the_same_result(monkeypatch):
    age = 60

    def replace_the_old(sim):
        while True:
            yield sim.wait(25)
            for unit in sim.units():
                if unit.age > age:
                    unit.request(OVERHAUL)

    monkeypatch.setattr("simrel.execution.pools.WORTH_PROCESSES", 0)
    one, two = (
        simrel.simulate(plant(replace_the_old), replications=60, jobs=jobs) for jobs in (1, 2)
    )
    assert one.to_dict() == two.to_dict()


def does(action):
    def policy(sim):
        while True:
            yield action(sim) or sim.wait(1)

    return policy


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        (does(lambda sim: sim.units("pmup")), "'pmup'.*did you mean 'pump'"),
        (does(lambda sim: sim.on("fail")), "did you mean 'failure'"),
        (does(lambda sim: sim.wait(-1)), "-1.* 0 or more"),
        (does(lambda sim: sim.wait(0)), "policy 1: no time passes"),
        (does(lambda sim: sim.units()[0].request({"crew": "fiter"})), "fiter.*fitter"),
        (does(lambda sim: sim.units()[0].check(detection=2)), "detection"),
        (does(lambda sim: sim.units()[0].check(detecton=1)), "detecton.*detection"),
        (does(lambda sim: 5), "yield"),
        (lambda sim: None, "generator function"),
    ],
)
def test_a_slip_in_a_policy_is_named(policy, words):
    with pytest.raises(SimrelError, match=words):
        simrel.simulate(plant(policy), replications=1)


def test_the_compiled_engine_declines_own_code():
    with pytest.raises(SimrelError, match="only on simpy"):
        simrel.simulate(plant(does(lambda sim: None)), engine="compiled")
