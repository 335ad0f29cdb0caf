import math

import pytest

import simrel
from simrel import Model, SimrelError, scenario
from simrel.model.distributions import Fixed
from tests.studies.plants import exponential, near, repairable


def test_every_point_agrees_with_its_closed_form_and_with_its_own_run():
    result = simrel.sweep(repairable(), {"life": "50:200:3:log", "mend": [5, 10]}, replications=300)
    table = result.estimates
    assert list(zip(table.life, table.mend, strict=True)) == [
        (life, mend) for life in (50, 100, 200) for mend in (5, 10)
    ]
    for row in table.to_dict("records"):
        assert near(row, row["mend"] / (row["life"] + row["mend"]))
    assert table.estimate[3] == simrel.simulate(repairable(), replications=300)[0].estimate


@pytest.mark.parametrize(
    ("given", "hours"),
    [("1 d,36,0.5 wk", [24, 36, 84]), ("1d:1wk:3", [24, 96, 168]), ("50:130", range(50, 131, 10))],
)
def test_values_may_have_units(given, hours):
    model = repairable({"metric": "reliability"})
    table = simrel.sweep(model, {"life": given}, replications=500).estimates
    assert list(table.life) == list(hours)
    assert all(near(row, math.exp(-100 / row["life"])) for row in table.to_dict("records"))


def test_a_count_takes_whole_values_and_its_column_is_kept_apart():
    model = Model(
        {"u": {"count": "$n", "life": exponential(100)}},
        parameters={"n": 1},
        measures=[{"metric": "failure_count_probability", "n": 0, "at": 20}],
    )
    table = simrel.sweep(model, {"n": "1:3"}, replications=500).estimates
    assert list(table["$n"]) == [1, 2, 3] and list(table["n"]) == [0, 0, 0]
    assert all(near(row, math.exp(-0.2 * row["$n"])) for row in table.to_dict("records"))


def pair(repair, **parameters):
    """Two units in parallel with one repairer, as in Rykov's study."""
    unit = {"count": 2, "life": exponential(50), "repair": {"time": repair, "crew": "one"}}
    system = {"parallel": ["u"]}
    return Model({"u": unit}, system, crews={"one": 1}, parameters=parameters, measures=["mttf"])


def test_the_shape_of_the_repair_law_can_vary_at_a_fixed_mean():
    model = pair({"dist": "gamma", "mean": 20, "cv": "$cv"}, cv=1)
    for row in simrel.sweep(model, {"cv": "0,0.5,3"}, replications=4000).estimates.to_dict(
        "records"
    ):
        square = row["cv"] ** 2
        in_time = (1 + 0.4 * square) ** (-1 / square) if square else math.exp(-0.4)
        assert near(row, 50 + 25 / (1 - in_time))


def test_whole_laws_can_be_values():
    laws = "{dist: exponential, mean: 20},20"
    table = simrel.sweep(pair("$mend", mend=1), {"mend": laws}, replications=4000).estimates
    assert list(table.mend) == ["{dist: exponential, mean: 20}", 20]
    for row, in_time in zip(table.to_dict("records"), (1 / 1.4, math.exp(-0.4)), strict=True):
        assert near(row, 50 + 25 / (1 - in_time))


@pytest.mark.parametrize("dist", ["weibull", "gamma", "lognormal"])
def test_a_law_by_mean_and_variation_has_them(dist):
    def law(**keys):
        return scenario.resolve(pair({"dist": dist, **keys})).units[0].component.repair.time

    for cv in (0.05, 1, 4):
        found = law(mean="2 d", cv=cv).frozen()
        assert (found.mean(), found.std()) == pytest.approx((48, 48 * cv))
    assert law(mean=48, cv=0) == Fixed(48)
    if dist != "lognormal":
        assert (
            law(mean=48, shape=3).frozen().mean(),
            law(mean=48, shape=3).shape,
        ) == pytest.approx((48, 3))
    with pytest.raises(SimrelError, match="needs"):
        law(cv=1)


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ({}, "at least one"),
        ({"lief": [1]}, "no parameter 'lief'.*life"),
        ({"life": "5:1"}, "low end"),
        ({"life": "0:10:log"}, "above 0"),
        ({"life": "1:2:0.5"}, "number of values"),
        ({"life": "1 d:50"}, "both ends"),
        ({"life": "1,,2"}, "empty"),
        ({"life": "1:inf"}, "end of a range"),
        ({"life": [5, -1]}, "with life=-1"),
        ({"life": "1:2:100", "mend": "1:2:100"}, "limit of 1,000"),
    ],
)
def test_bad_values_are_refused(vary, words):
    with pytest.raises(SimrelError, match=words):
        simrel.sweep(repairable(), vary)


def test_points_that_differ_only_in_what_a_policy_of_ones_own_reads_are_kept_apart():
    def overhaul(sim):
        while True:
            yield sim.wait("$every")
            sim.units()[0].request({"cost": 1})

    model = Model(
        horizon=100,
        parameters={"every": 30},
        components={"u": {"life": 1000}},
        policies=[overhaul],
        measures=["cost"],
    )
    table = simrel.sweep(model, {"every": [30, 7, 45]}, replications=8, jobs=1).estimates
    assert list(table.estimate) == [3, 14, 2]
