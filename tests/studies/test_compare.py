import math

import numpy as np
import pytest

import simrel
from simrel import Model, SimrelError
from tests.studies.plants import DOWN, exponential, near, repairable

MEASURES = [
    DOWN,
    *({"metric": m} for m in ("reliability", "mttf", "failure_rate")),
    {"metric": "mean_down_time", "at": "long_run"},
]


def differences(result):
    return result.to_dict()["differences"]


def test_a_model_is_exactly_the_same_as_itself():
    model = repairable(*MEASURES)
    result = simrel.compare(model, model, replications=50)
    found = {(d["estimate"], d["low"], d["high"], d["verdict"]) for d in differences(result)}
    assert found == {(0, 0, 0, "same")}
    assert "are the same" in result.answer


def test_differences_agree_with_closed_forms_and_verdicts_know_the_direction():
    designs = {"old": repairable(*MEASURES), "new": repairable(*MEASURES, life=150, mend=12)}
    result = simrel.compare(designs, replications=2000)

    def exact(life, mend):
        total = 1 / life + 1 / mend
        up = life / (life + mend)
        mean_up = up + (1 - up) * -math.expm1(-100 * total) / (100 * total)
        return np.array([1 - up, math.exp(-100 / life), life, mean_up / life, mend])

    for row, value in zip(differences(result), exact(150, 12) - exact(100, 10), strict=True):
        assert near(row, value), row
    assert list(result.differences.verdict) == ["better"] * 4 + ["worse"]
    assert result.answer.startswith("new is better than old on unavailability")
    assert "worse on mean_down_time" in result.answer


def test_each_design_is_as_its_own_run_and_the_error_is_that_of_the_paired_values():
    model = repairable({"metric": "availability"})
    runs = [simrel.simulate(model.with_parameters(mend=m), replications=300) for m in (10, 11)]
    result = simrel.compare(model, vary={"mend": [10, 11]}, replications=300)
    assert list(result.estimates.estimate) == pytest.approx([run[0].estimate for run in runs])
    gaps = (runs[1].values() - runs[0].values()).to_numpy()
    assert differences(result)[0]["se"] == pytest.approx(gaps.std(ddof=1) / math.sqrt(300))
    assert differences(result)[0]["se"] < runs[0][0].se / 4


def test_a_difference_that_was_never_seen_is_not_called_zero():
    model = repairable({"metric": "reliability"}, {"metric": "failures"})
    result = simrel.compare(model, vary={"life": [100, 100.001]}, replications=200)
    for row in differences(result):
        assert (row["estimate"], row["verdict"]) == (0, "cannot tell yet")
        assert row["low"] < -3 / 200 and row["high"] > 3 / 200
    assert result.answer.startswith("Cannot tell yet")


def test_intervals_hold_for_rare_skewed_and_ratio_differences():
    def model(rate):
        parts = {
            "often": {"life": exponential(50), "repair": exponential(1)},
            "seldom": {"life": {"dist": "exponential", "rate": rate}, "repair": exponential(30)},
        }
        stationary = {name: part | {"start": "stationary"} for name, part in parts.items()}
        return Model(stationary, horizon=100, measures=["unavailability", "failure_rate"])

    def exact(rate):
        up = 50 / 51 / (1 + 30 * rate)
        return np.array([1 - up, up * (1 / 50 + rate)])

    truth, held = exact(4e-4) - exact(1e-4), np.zeros(2)
    designs = model(1e-4), model(4e-4)
    for seed in range(100):
        rows = differences(simrel.compare(*designs, replications=100, seed=seed, jobs=1))
        held += [row["low"] <= v <= row["high"] for row, v in zip(rows, truth, strict=True)]
    assert held.min() >= 88


def test_verdicts_allow_for_the_number_of_comparisons():
    """Units with other names have other random numbers, and no true difference."""

    def model(name):
        measure = {"metric": "failures", "at": [10, 30, 100, 300]}
        return Model({name: {"life": exponential(10), "repair": 0}}, measures=[measure])

    designs = [model(name) for name in "abcd"]
    apart = wrong = 0
    for seed in range(30):
        rows = differences(simrel.compare(*designs, replications=200, seed=seed, jobs=1))
        apart += any(not row["low"] <= 0 <= row["high"] for row in rows)
        wrong += any(row["verdict"] != "cannot tell yet" for row in rows)
    assert wrong <= 4 < apart


def test_precision_ends_though_the_difference_is_next_to_nothing():
    result = simrel.compare(repairable(), vary={"mend": [10, 10.000001]}, precision="2%")
    (row,) = differences(result)
    assert row["precise"] and result.cut_short is None and result.replications < 20_000


def test_long_runs_share_one_window():
    result = simrel.compare(repairable(), vary={"mend": [2, 10]}, replications=200)
    assert result.estimates.warm_up.nunique() == result.estimates.length.nunique() == 1
    assert near(differences(result)[0], 10 / 110 - 2 / 102)


def test_the_best_of_several_is_named_with_those_that_tie():
    result = simrel.compare(repairable(), vary={"mend": "10,5,20,5"}, replications=300)
    assert result.leaders == ("mend=5", "mend=5 (2)")


def test_rows_match_by_keys_and_a_row_with_no_value_is_said_to_have_none():
    first = repairable({"metric": "mttf"}, {"metric": "failures"}, {"metric": "availability"})
    lasting = Model({"u": {}}, horizon=100, measures=["availability", "mttf"])
    result = simrel.compare(first, lasting, replications=200)
    assert [(d["metric"], d["verdict"]) for d in differences(result)] == [
        ("mttf", "no value"),
        ("availability", "better"),
    ]
    assert "failures" in result.notes[0] and "availability" in result.answer


@pytest.mark.parametrize(
    ("models", "words"),
    [
        ([repairable(), repairable(time_unit="d")], "time_unit"),
        ([repairable(), repairable({"metric": "failures"})], "no measure in common"),
        ([repairable()], "from 2 to"),
    ],
)
def test_designs_that_cannot_be_compared_are_refused(models, words):
    with pytest.raises(SimrelError, match=words):
        simrel.compare(*models)


def test_a_difference_of_probabilities_stays_within_one():
    models = [repairable({"metric": "reliability"}, life=life) for life in (1e6, 1)]
    (found,) = differences(simrel.compare(*models, replications=20))
    assert -1 == found["low"] <= found["estimate"] < found["high"] < 0
