import os
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simrel import SimrelError, engines
from simrel.engines.compiled.loop import PLAIN
from simrel.engines.experiment import EVENTS
from simrel.estimation.detail import Detail
from simrel.estimation.quantities import Sheet
from simrel.estimation.settings import Settings
from simrel.scenario import resolve
from tests.engines.random_models import HORIZON, models, plain_models

EXAMPLES = int(os.environ.get("SIMREL_EXAMPLES", "400"))
GO_ON = np.zeros(1, np.int64)


@pytest.fixture(scope="module")
def demand_table(tmp_path_factory):
    path = tmp_path_factory.mktemp("demand") / "load.csv"
    path.write_text("load\n" + "\n".join(map(str, [1, 3, 0.05, 0, 12, 2.5, 2.5, 5, -1, 0.15])))
    return path


def outcome(engine, plant, seed):
    sheet = Sheet(plant)
    rows = [sheet.at_time(row, row.at) for row in plant.rows]
    experiment = sheet.task(Settings(), rows).experiment
    plain = engines.runner(engine, plant, experiment)
    traced = engines.runner(engine, plant, replace(experiment, traced=True))
    detail = Detail(plant, Settings())
    try:
        events = [traced.trace(seed, replication) for replication in range(2)]
        values = plain.run(seed, 0, 2, GO_ON).values
        # Untraced, jobs that wait for nothing start early, which must change nothing.
        np.testing.assert_allclose(values, traced.run(seed, 0, 2, GO_ON).values, rtol=1e-12)
        details = (
            engines.runner(engine, plant, detail.task.experiment).run(seed, 0, 1, GO_ON).values[0]
        )
    except SimrelError as error:
        return str(error).split(":")[1], None, None, None
    named = {
        (q.keys["part"], q.keys["of"], q.keys["metric"]): details[q.column]
        for q in detail.quantities.values()
    }
    return events, values, named, [values[0, row.column] for row in rows]


def check_the_books(plant, events, detail, row_values):
    """What must hold in any model, with the trace as the witness."""
    system = [event for event in events if event.unit == "system"]
    downs = [e.time for e in system if e.event == "system_down"]
    ups = [e.time for e in system if e.event == "system_up"]
    down_time = sum(up - down for down, up in zip(downs, [*ups, HORIZON], strict=False))
    failures = sum(e.event == "system_failure" for e in system)
    assert [e.time for e in events] == sorted(e.time for e in events)
    assert row_values[1] * HORIZON == pytest.approx(down_time, abs=1e-9)
    assert detail["system", "system", "failures"] == failures
    for loss, total in (("failures", failures), ("down_time", down_time)):
        shares = [
            v for (part, _, m), v in detail.items() if m == f"share_of_{loss}" and part != "block"
        ]
        assert sum(shares) == pytest.approx(total, abs=1e-9)
    totals = {}
    for (part, of, metric), value in detail.items():
        if metric.startswith("down_time_"):
            totals[part, of] = totals.get((part, of), 0) + value
    for (part, of), total in totals.items():
        assert total == pytest.approx(detail[part, of, "down_time"], abs=1e-9)
    for unit in plant.units:
        failed = sum(e.event == "failure" and e.unit == unit.name for e in events)
        assert detail["unit", unit.name, "failures"] == failed
    costs = {of: value for (part, of, _), value in detail.items() if part == "cost"}
    assert 2 * costs.get("total", 0) == pytest.approx(sum(costs.values()))


def compare(plant, seed):
    """Returns the events, or None if both engines refused the model for the same reason."""
    events, values, detail, row_values = outcome("compiled", plant, seed)
    theirs = outcome("simpy", plant, seed)
    assert events == theirs[0]
    if values is None:
        return None
    np.testing.assert_array_equal(values, theirs[1])
    assert detail == theirs[2]
    check_the_books(plant, events[0], detail, row_values)
    return events[0]


def test_random_models_give_the_same_events_and_values_on_both_engines(demand_table):
    traces = []

    @settings(max_examples=EXAMPLES)
    @given(models(demand_table), st.integers(0, 2**70))
    def check(model, seed):
        traces.append(compare(resolve(model), seed))

    check()
    assert {event.event for trace in traces for event in trace or ()} == set(EVENTS)
    assert traces.count(None) < 0.3 * len(traces)


@settings(max_examples=EXAMPLES // 2)
@given(plain_models(), st.integers(0, 2**70))
def test_the_lean_loop_agrees_too(model, seed):
    plant = resolve(model)
    sheet = Sheet(plant)
    task = sheet.task(Settings(), [sheet.at_time(row, row.at) for row in plant.rows])
    assert task.runner()._image.satisfies(PLAIN)
    compare(plant, seed)
