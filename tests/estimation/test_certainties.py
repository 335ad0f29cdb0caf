"""Rows that are known, infinite or explosive before any replication."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings

from simrel import SimrelError
from simrel.estimation import first_failure
from simrel.estimation.certainties import always_zero
from simrel.estimation.cycles import NoSteadyState
from simrel.estimation.quantities import Sheet
from simrel.estimation.settings import Settings
from simrel.estimation.settling import settling_time
from simrel.model.plant import Row
from simrel.scenario import resolve
from tests.engines.random_models import HORIZON, models
from tests.estimation.plants import exponential, hazard, model, run, unit, weibull

INSTANT, BOTH = {"time": 0}, {"system": {"parallel": ["a", "b"]}}
WINDOW = {"dist": "uniform", "low": 50, "high": 80}


@pytest.mark.parametrize(
    ("components", "keys", "measure", "value"),
    [
        ({"a": unit(10, 1)}, {}, {"metric": "reliability", "at": 0}, 1),
        ({"a": unit(WINDOW, 1)}, {}, {"metric": "failures", "at": 49}, 0),
        ({"a": unit(10, 1), "b": {}}, BOTH, {"metric": "unreliability"}, 0),
        ({"a": unit(10, 1), "b": unit(10, INSTANT)}, BOTH, {"metric": "availability"}, 1),
        ({"a": unit(10, INSTANT)}, {}, {"metric": "mean_down_time"}, 0),
        ({"a": unit(10, INSTANT)}, {}, {"metric": "state_probability", "failed": 1}, 0),
        ({"a": unit(10)}, {}, {"metric": "failure_count_probability", "n": 2}, 0),
        ({"a": unit(10, 1), "b": unit(10, {"cost": 5})}, {}, {"metric": "cost", "of": "a"}, 0),
        ({"a": unit(10, 1)}, {"crews": {"f": 1}}, {"metric": "utilisation", "of": "f"}, 0),
    ],
)
def test_what_cannot_happen_takes_no_replication(components, keys, measure, value):
    (found,) = run(model(components, [measure], horizon=100, **keys), precision=0.01)
    assert (found.estimate, found.replications, found.precise) == (value, 0, True)


@pytest.fixture(scope="module")
def demand_table(tmp_path_factory):
    path = tmp_path_factory.mktemp("demand") / "load.csv"
    path.write_text("load\n1\n3\n0\n12\n")
    return path


def test_on_random_models_no_row_that_is_called_zero_is_ever_seen(demand_table):
    metrics = "unavailability point_unavailability unreliability failures cost preventive_jobs"
    forms = [Row(metric) for metric in [*metrics.split(), "mean_down_time"]]
    forms += [Row("state_probability", failed=count) for count in (1, 2)]
    forms += [Row("failure_count_probability", n=count) for count in (1, 2)]
    forms += [Row("unreliability", window=1.0)]
    claims = []

    @given(models(demand_table))
    @settings(max_examples=60)
    def check(written):
        try:
            plant = resolve(written)
        except SimrelError:
            return
        try:
            assert 0 < settling_time(plant) < np.inf
        except NoSteadyState:
            claims.append(None)
        nodes = [None, *range(len(plant.units) + len(plant.blocks))]
        rows = [
            dataclasses.replace(form, node=node, at=at)
            for form in forms
            for node in nodes
            for at in (0.5, HORIZON)
        ]
        sheet = Sheet(plant)
        zeros = {sheet.at_time(row, row.at).column: row for row in filter(always_zero(plant), rows)}
        if zeros:
            try:
                batch = sheet.task(Settings(), []).runner().run(1, 0, 20, np.zeros(1, np.int64))
            except SimrelError:
                return
            assert not [row for column, row in zeros.items() if batch.values[:, column].any()]
            claims.extend(zeros)

    check()
    assert len(claims) > 300


DEFECTIVE = hazard([[0, 0.5], [100, 0]])
IMPROVING = unit(10, {"time": 100, "effect": {"quasi_renewal": 1.01}})
NEVER_DUE = {"policies": [{"policy": "age_replacement", "age": 40}]}


@pytest.mark.parametrize(
    ("components", "keys", "metric"),
    [
        ({"a": unit(DEFECTIVE)}, {}, "mttf"),
        ({"a": unit(DEFECTIVE, clock="calendar")}, NEVER_DUE, "mttf"),
        ({"a": unit(10, 1), "b": {}}, BOTH, "mttf"),
        ({"a": IMPROVING, "b": IMPROVING}, BOTH, "mttf"),
        ({"a": unit(WINDOW)}, NEVER_DUE, "mttf"),
        ({"a": unit(10, INSTANT), "b": unit(10, INSTANT)}, BOTH, "mttf"),
        ({"a": unit(10, 1), "b": unit(1e9)}, {}, "first_down_time"),
        ({"a": unit(10, {"time": DEFECTIVE})}, {}, "first_down_time"),
    ],
)
def test_a_mean_that_may_be_infinite_says_so_and_the_run_goes_on(
    components, keys, metric, monkeypatch
):
    monkeypatch.setitem(first_failure.PATIENCE, "compiled", 1e5)
    measures = [{"metric": metric}, {"metric": "mttf", "of": "c"}]
    written = model(
        {**components, "c": unit(20, 1)}, measures, **{"system": {"series": [*components]}, **keys}
    )
    endless, usual = run(written, replications=200)
    assert endless.estimate is None
    assert "may be infinite" in endless.note
    assert abs(usual.estimate - 20) < 4 * usual.se


def test_a_life_that_may_not_end_is_harmless_in_series():
    written = model(
        {"a": unit(hazard([[0, 0], [1e4, 0], [10001, 1], [10002, 0]])), "b": unit(20)},
        [{"metric": "mttf"}],
        horizon=1,
    )
    (found,) = run(written, replications=2000)
    assert abs(found.estimate - 20) < 4 * found.se


@pytest.mark.parametrize("repair", [{}, {"time": exponential(1), "growth": 0.5}])
def test_an_explosion_is_refused_however_unlikely_unless_capped(repair):
    pump = {"a": unit(weibull(2, 1e6), {**repair, "effect": {"quasi_renewal": 0.9}})}
    with pytest.raises(SimrelError, match="infinite"):
        run(model(pump, [{"metric": "failures"}], horizon=1), replications=10)
    (capped,) = run(model(pump, [{"metric": "failures", "cap": 5}], horizon=1e9), replications=10)
    assert capped.estimate == 5
