"""When a run stops: on precision, on giving up, and on its budget of time."""

import math
import types

import pytest

from simrel.estimation import stages
from simrel.estimation.settings import Settings
from simrel.execution import driver
from simrel.execution.sample import Sample
from tests.estimation.plants import long_run, model, plant, run, unit

MEASURES = [{"metric": "availability"}, {"metric": "reliability"}, {"metric": "mttf"}]
PUMP = {"a": unit(1000, 10)}


def test_a_run_stops_soon_after_its_last_row_is_precise():
    up, reliable, life = run(model(PUMP, MEASURES, horizon=100), precision=0.02)
    for found, size in ((up, 1 - up.estimate), (reliable, 1 - reliable.estimate), (life, 1000)):
        assert found.precise
        assert (found.high - found.low) / 2 <= 0.0205 * size
    assert (1.96 / 0.02) ** 2 * 0.95 < life.replications < (1.96 / 0.02) ** 2 * 1.35


def test_a_lucky_start_does_not_stop_a_run():
    """The first hundred replications see no failure, and so have no spread at all."""
    (found,) = run(model({"a": unit(1e5, 1)}, [{"metric": "failures"}], horizon=1), precision=0.5)
    assert found.estimate * found.replications >= 15


def test_a_hopeless_row_is_given_up_and_the_others_are_finished(monkeypatch):
    monkeypatch.setattr(stages, "PATIENCE_SECONDS", 0.01)
    measures = [{"metric": "failures", "of": name} for name in "ab"]
    written = model({**PUMP, "b": unit(1e15, 1)}, measures, horizon=100)
    usual, hopeless = run(written, precision=0.01)
    assert usual.precise
    assert hopeless.precise is False
    assert "short of the precision" in hopeless.note
    assert hopeless.high > 0


@pytest.fixture
def ticking(monkeypatch):
    """The driver's clock gains a second with each chunk of replications that comes in."""
    chunks, merge = [], Sample.merged
    monkeypatch.setattr(Sample, "merged", lambda *parts: chunks.append(1) or merge(*parts))
    monkeypatch.setattr(driver, "time", types.SimpleNamespace(monotonic=lambda: len(chunks)))


def test_a_run_that_is_cut_short_marks_its_rows_and_can_be_made_again(ticking):
    policies = [{"policy": "block_change", "every": 30}]
    measures = [{"metric": "preventive_jobs"}, {"metric": "failures"}]
    written = model({"a": unit(1e4, {"time": 0})}, measures, horizon=100, policies=policies)
    result = run(written, precision=0.001, max_time=35, seed=5)
    steady, noisy = result
    assert result.cut_short == "max_time"
    assert noisy.precise is False
    assert "short of the precision" in noisy.note
    assert steady.precise == ((steady.high - steady.low) / 2 <= 0.003)
    assert str(noisy.replications) in result.notes[0].replace(",", "")
    again = run(written, replications=noisy.replications, seed=5)[1]
    assert (again.estimate, again.low, again.high) == (noisy.estimate, noisy.low, noisy.high)


def test_a_long_run_that_is_cut_short_can_be_made_again(ticking):
    written = model(PUMP, long_run("unavailability"))
    (cut,) = run(written, precision=1e-5, max_time=50)
    (again,) = run(written, replications=cut.replications)
    assert cut.precise is False
    assert (again.estimate, again.high, again.extra) == (cut.estimate, cut.high, cut.extra)


def test_a_pilot_that_is_cut_short_does_not_deny_the_steady_state(ticking):
    (found,) = run(model(PUMP, long_run("unavailability")), precision=0.01, max_time=3)
    assert (found.estimate, found.precise) == (None, False)
    assert "the run ended" in found.note


def test_only_a_precision_with_no_checkpoint_has_a_budget_by_default():
    pump = plant(PUMP, MEASURES, horizon=100)
    assert Settings.of(pump, precision=0.01).max_time < math.inf
    assert Settings.of(pump, precision=0.01, checkpoint="run.json").max_time == math.inf
    assert Settings.of(pump, replications=10).max_time == math.inf
