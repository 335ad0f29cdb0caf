import math

import pytest

import simrel
from simrel import Model, SimrelError
from tests.studies.plants import COST_RATE, exponential, near, weibull


def gains(result):
    return {gain["component"]: gain for gain in result.to_dict()["gains"]}


def test_gains_agree_with_the_structure_function():
    lives = {"valve": 1000, "pump": 50, "tank": 3000}
    parts = {n: {"life": exponential(m), "repair": exponential(10)} for n, m in lives.items()}
    parts["pump"]["count"] = 2
    system = {"series": ["valve", {"parallel": ["pump"]}, "tank"]}
    model = Model(parts, system, measures=[{"metric": "availability", "at": "long_run"}])

    def exact(name="", factor=1.0):
        down = {n: 10 / (10 + m * (factor if n == name else 1)) for n, m in lives.items()}
        return (1 - down["valve"]) * (1 - down["pump"] ** 2) * (1 - down["tank"])

    result = simrel.importance(model, replications=3000)
    assert result.ranking == ("pump", "valve", "tank") and result.answer.startswith("pump")
    for name, gain in gains(result).items():
        assert near(gain["perfect"], exact(name, math.inf) - exact())
        assert near(gain["improved"], exact(name, 1.1) - exact())
    assert simrel.importance(model, of=["pump.2"], replications=20).ranking == ("pump.2",)


LAWS = [
    100,
    exponential(100),
    weibull(2, 100),
    {"dist": "gamma", "shape": 2, "scale": 50},
    {"dist": "lognormal", "mean": 100, "sd": 30},
    {"dist": "normal", "mean": 100, "sd": 80},
    {"dist": "uniform", "low": 50, "high": 150},
    {"dist": "triangular", "low": 50, "mode": 60, "high": 150},
    {"dist": "empirical", "values": [50, 150]},
    {"dist": "hazard", "table": [[0, 0], [100, 0.02]]},
    {"dist": "hazard", "formula": "sqrt(t) / 1000"},
    {"dist": "scipy", "name": "fisk", "parameters": {"c": 5, "loc": 20, "scale": 70}},
]
UNITS = [
    *({"life": law} for law in LAWS),
    {"life": weibull(2, 100), "modes": {"leak": {"life": exponential(90)}}},
    {"marginal": {"onset": weibull(2, 100), "life": exponential(30)}},
]


@pytest.mark.parametrize("unit", UNITS)
def test_ten_per_cent_better_lasts_ten_per_cent_longer(unit):
    result = simrel.importance(Model({"u": unit}, measures=["mttf"]), replications=2000)
    gain = gains(result)["u"]
    assert abs(gain["improved"]["estimate"] - result.baseline.estimate / 10) <= (
        4.5 * gain["improved"]["se"] + 1e-9
    )
    assert gain["perfect"]["estimate"] is None and "may be infinite" in result.answer


def test_a_hazard_on_the_calendar_is_lowered_in_place():
    life = {"dist": "hazard", "formula": "t / 100"}
    model = Model({"u": {"life": life, "clock": "calendar", "repair": 0}}, horizon=100)
    gain = gains(simrel.importance(model, measure="failures", replications=300))["u"]
    assert near(gain["perfect"], 50) and near(gain["improved"], 50 - 50 / 1.1)


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
def test_a_perfect_component_costs_nothing_in_shocks_jobs_or_tests(engine):
    worn = {"repair": {"cost": 50}, "modes": {"stuck": {"life": exponential(500), "repair": 0}}}
    model = Model(
        {"worn": worn, "other": {"life": exponential(100), "repair": {"cost": 100}}},
        shocks=[{"of": "worn", "every": exponential(100)}],
        policies=[
            {"policy": "block_change", "of": "worn", "every": 50, "job": {"cost": 10}},
            {"policy": "check_out", "of": "worn", "every": 99, "cost": 10, "misses": ["stuck"]},
        ],
        horizon=1000,
    )
    found = gains(simrel.importance(model, measure="cost_rate", replications=40, engine=engine))
    assert near(found["worn"]["perfect"], 0.5 + 0.2 + 0.1) and near(found["other"]["perfect"], 1)


def test_of_many_components_those_that_matter_are_ranked():
    def unit(cost):
        return {"life": exponential(100), "repair": {"cost": cost}}

    parts = {f"u{number}": unit(1) for number in range(30)} | {"dear": unit(400)}
    model = Model(parts, horizon=100, measures=[COST_RATE | {"at": 100}])
    result = simrel.importance(model, replications=100)
    assert result.ranking[0] == "dear" and len(result.ranking) == 25 and "31" in result.notes[0]
    assert near(gains(result)["dear"]["perfect"], 4)
    with pytest.raises(SimrelError, match="no unit or block 'daer'"):
        simrel.importance(model, of="daer")
