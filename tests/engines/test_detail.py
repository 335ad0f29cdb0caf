"""What drives the result, against histories worked out by hand and a queue's formulas."""

import re

import pytest

import simrel
from simrel import Exponential, Model


def detail(model, **options):
    frame = simrel.simulate(model, detail=True, jobs=1, **options).detail
    frame = frame[frame.part != "percentile"]
    return {(row.of, row.metric): row for row in frame.itertuples()}


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
def test_down_time_is_split_by_cause_and_shared_among_the_units_behind_it(engine):
    fit = {"crew": "fitter", "cost": 5}
    model = Model(
        horizon=50,
        downtime_cost=2,
        crews={"fitter": 1},
        spares={"seal": {"stock": 0, "lead_time": 6}},
        components={
            "a": {
                "life": 26,
                "hidden": True,
                "repair": {"time": 4, "delay": 1, "spare": "seal", **fit},
            },
            "b": {"life": 30, "repair": {"time": 9, **fit}},
            "c": {"life": 48},
        },
        blocks={"pair": {"parallel": ["a", "b"]}},
        system={"series": ["pair", "c"]},
        policies=[{"policy": "check_out", "of": "a", "every": 28, "cost": 1}],
    )
    # a: hidden 26-28, in delay to 29, no seal until 35, no fitter until 39, repaired by 43.
    # b is repaired from 30 to 39, so the pair is down then. c is down from 48.
    found = {key: row.estimate for key, row in detail(model, engine=engine, replications=2).items()}
    causes = ("hidden", "delay", "waiting_for_spare", "waiting_for_crew", "worked_on", "unattended")
    assert [found["a", f"down_time_{cause}"] for cause in causes] == [2, 1, 6, 4, 4, 0]
    assert [found["pair", f"down_time_{cause}"] for cause in causes] == [0, 0, 2.5, 2, 4.5, 0]
    assert [found["system", f"down_time_{cause}"] for cause in causes] == [0, 0, 2.5, 2, 4.5, 2]
    assert [found[of, "share_of_failures"] for of in ("a", "b", "c", "pair")] == [
        0.25,
        0.25,
        0.5,
        0.5,
    ]
    assert [found[of, "share_of_down_time"] for of in "abc"] == pytest.approx(
        [4.5 / 11, 4.5 / 11, 2 / 11]
    )
    assert (found["fitter", "utilisation"], found["fitter", "mean_wait"]) == (13 / 50, 4 / 2)
    assert (found["seal", "used"], found["seal", "stock_out_share"]) == (1, 1)
    assert [found[kind, "cost"] for kind in ("repairs", "tests", "downtime", "total")] == [
        10,
        1,
        22,
        33,
    ]


def test_lost_production_goes_to_the_bottleneck_by_capacity_lost(tmp_path):
    (tmp_path / "load.csv").write_text("mw\n110\n90\n")
    model = Model(
        horizon=20,
        components={
            "big": {"life": 15, "capacity": 30},
            "small": {"life": 15, "capacity": 10},
            "steady": {"capacity": 60},
            "dryer": {"count": 2, "capacity": 200},
        },
        system={"series": [{"parallel": ["big", "small", "steady"]}, {"parallel": ["dryer"]}]},
        demand={"table": str(tmp_path / "load.csv"), "column": "mw", "step": 10},
    )
    # 10 short for 10 hours with nothing down; then 30 short for 5 hours.
    found = detail(model, replications=2)
    shares = [
        found[of, "share_of_lost_production"].estimate
        for of in ("big", "small", "demand", "dryer.1")
    ]
    assert found["system", "down_time"].estimate == 15
    assert re.search(r"\nsystem +\S+ ±\S+ +15", str(simrel.simulate(model, detail=True)))
    assert shares == pytest.approx([0.6 * 0.75, 0.6 * 0.25, 0.4, 0])


def test_a_crew_waits_as_the_machine_repair_queue_says():
    repair = {"time": Exponential(mean=5), "crew": "fitter"}
    model = Model(
        horizon=200_000,
        crews={"fitter": 1},
        components={"a": {"count": 2, "life": Exponential(mean=20), "repair": repair}},
    )
    found = detail(model, replications=100)
    weights = [1, 2 / 4, 2 / 16]
    # A failure finds the other unit under repair one time in five, and then waits a mean repair.
    for key, exact in {
        ("fitter", "utilisation"): 1 - 1 / sum(weights),
        ("fitter", "mean_wait"): 1,
    }.items():
        assert abs(found[key].estimate - exact) < 4.5 * found[key].se < 0.03 * exact


def test_percentiles_are_those_of_single_replications():
    model = Model(horizon=100, downtime_cost=1, components={"a": {"life": simrel.Uniform(0, 100)}})
    frame = simrel.simulate(model, detail=True, replications=20_000, confidence=0.9999).detail
    rows = frame[frame.part == "percentile"]
    exact = rows.percentile * rows.metric.map({"availability": 0.01, "cost": 1})
    assert len(rows) == 6
    assert ((rows.low < exact) & (exact < rows.high) & (rows.high - rows.low < 0.2 * exact)).all()
