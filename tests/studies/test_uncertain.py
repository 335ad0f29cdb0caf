import math

import pytest
from scipy import stats

import simrel
from simrel import Model, SimrelError
from tests.studies.plants import exponential, near, repairable

RATE = {"dist": "gamma", "shape": 3, "scale": "0.5 /y"}


def poisson(*measures):
    """Failures in a year are Poisson, with a mean that is gamma(3, 0.5)."""
    unit = {"life": {"dist": "exponential", "rate": "$rate"}, "repair": 0}
    return Model({"u": unit}, parameters={"rate": RATE}, horizon="1 y", measures=list(measures))


def test_means_and_percentiles_agree_with_closed_forms_despite_the_noise():
    result = simrel.simulate(poisson("failures", "reliability"), replications=512 * 4)
    failures, reliability = result
    assert result.replications == 512 * 4
    assert near(failures, 1.5) and near(reliability, 1.5**-3)
    law = stats.gamma(3, scale=0.5)
    # Left in, the noise would raise the spread by 22% and bring P5 down to about 0.25.
    assert failures.extra["noise_sd"] == pytest.approx(math.sqrt(1.5 / 4), rel=0.1)
    assert failures.extra["input_sd"] == pytest.approx(law.std(), rel=0.12)
    for level in (5, 50, 95):
        assert failures.extra[f"p{level}"] == pytest.approx(law.ppf(level / 100), rel=0.25)
        exact = math.exp(-law.isf(level / 100))
        assert reliability.extra[f"p{level}"] == pytest.approx(exact, abs=0.08)
    assert "Spread over the uncertain inputs" in str(result)


def test_an_input_that_does_not_matter_gives_little_spread():
    model = repairable({"metric": "reliability"}, mend={"dist": "uniform", "low": 1, "high": 50})
    (row,) = simrel.simulate(model, replications=2000)
    assert near(row, math.exp(-1)) and row.extra["input_sd"] < row.extra["noise_sd"] / 4


def test_the_long_run_and_ratios_over_two_inputs():
    lives, mends = [50, 200], [5, 20]
    model = repairable(
        {"metric": "unavailability", "at": "long_run"},
        {"metric": "mean_down_time", "at": "long_run"},
        life={"dist": "empirical", "values": lives},
        mend={"dist": "empirical", "values": mends},
    )
    down, outage = simrel.simulate(model, replications=256 * 2)
    assert near(down, sum(m / (m + life) for life in lives for m in mends) / 4)
    assert near(outage, 12.5)


def test_counts_are_rounded_and_precision_draws_more(monkeypatch):
    monkeypatch.setattr("simrel.studies.uncertain.DRAW_SECONDS", 0.0)
    count = {"dist": "uniform", "low": 0.5, "high": 3.5}
    unit = {"count": "$n", "life": exponential(100), "repair": 0}
    model = Model({"u": unit}, parameters={"n": count}, horizon=100, measures=["failures"])
    (row,) = simrel.simulate(model, precision="3%")
    assert near(row, 2) and row.precise and row.high - row.low <= 2 * 0.03 * row.estimate
    assert row.extra["draws"] > 512
    assert [row.extra[p] for p in ("p5", "p50", "p95")] == pytest.approx([1, 2, 3], abs=0.25)


def test_other_studies_say_that_they_use_the_medians():
    model = repairable(life={"dist": "uniform", "low": 50, "high": 150})
    found = simrel.sweep(model, {"mend": [10]}, replications=200)
    assert near(found.estimates.iloc[0].to_dict(), 10 / 110) and "medians: life" in found.notes[0]


def test_what_cannot_be_done_is_refused(tmp_path):
    with pytest.raises(SimrelError, match="checkpoint"):
        simrel.simulate(poisson("failures"), checkpoint=tmp_path / "saved")
    with pytest.raises(SimrelError, match="no single values"):
        simrel.simulate(poisson("failures"), replications=8).values()
    chance = {"dist": "lognormal", "median": 0.5, "error_factor": 3}
    model = Model({"u": {"start_failure": "$p"}}, parameters={"p": chance}, horizon=1)
    with pytest.raises(SimrelError, match="uncertain inputs can be p="):
        simrel.simulate(model)
