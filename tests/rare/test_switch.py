"""When a rare-event method runs, and what is said of it."""

import subprocess
import sys

import numpy as np
import pytest

from simrel import simulate
from simrel.engines.experiment import Batch
from simrel.estimation.settings import Settings
from simrel.execution.sample import Sample
from simrel.model.errors import SimrelError
from simrel.rare.goals import Goal
from simrel.rare.task import Tuning
from simrel.rare.weighted import Weighted
from simrel.scenario import resolve, save
from tests.rare.plants import LASTING, birth_and_death, exp, model, queue, units

EVERY_KIND = [*LASTING, "mttf", "unreliability"]


def test_a_common_failure_stays_plain_to_the_last_bit():
    source = queue(3, 2, 100, measures=EVERY_KIND)
    auto, plain = (list(simulate(source, precision=0.02, method=m)) for m in ("auto", "plain"))
    assert auto == plain
    assert {row.method for row in auto} == {"plain"}


def test_a_common_failure_never_loads_the_kernel(tmp_path):
    save(queue(3, 2, 100, measures=EVERY_KIND), path := tmp_path / "common.yaml")
    script = f"import simrel, sys; simrel.simulate({str(path)!r}, precision=0.05)"
    script += "; sys.exit('simrel.rare.search' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_other_rows_of_the_run_stay_plain():
    measures = [LASTING[0], {"metric": "utilisation", "of": "fitter", "at": "long_run"}]
    rare, common = simulate(queue(4, 4, 1000, measures=measures), precision=0.1)
    assert (rare.method, common.method) == ("importance", "plain")
    assert rare.precise and common.precise
    assert abs(common.estimate - (1 - 1 / 1.004012024)) < 4 * common.se


def test_workers_and_checkpoints_change_nothing(tmp_path):
    source, file = queue(4, 4, 1000, measures=EVERY_KIND), tmp_path / "run.checkpoint"
    alone = list(simulate(source, precision=0.1, jobs=1))
    assert {row.method for row in alone} == {"importance"}
    for _ in range(2):
        assert list(simulate(source, precision=0.1, jobs=3, checkpoint=file)) == alone


def test_a_forced_method_with_replications_holds_its_level():
    exact = birth_and_death([0.004, 0.003, 0.002, 0.001])[0]
    source = queue(4, 4, 1000, measures=LASTING[:1])
    options = {"method": "importance", "replications": 30, "jobs": 1}
    rows = [simulate(source, seed=seed, **options)[0] for seed in range(40)]
    assert {row.replications for row in rows} == {30}
    assert sum(row.low <= exact <= row.high for row in rows) >= 34  # a true 95% fails 1 in 300


def test_simpy_refuses_a_forced_method_and_says_why_auto_is_plain():
    source = queue(4, 4, 1000, measures=["unreliability"])
    with pytest.raises(SimrelError, match="splitting needs the compiled engine"):
        simulate(source, engine="simpy", method="splitting")
    (row,) = simulate(source, engine="simpy", precision=0.1, max_time=0.3, jobs=1)
    assert row.method == "plain"
    assert "need the compiled engine" in row.note


def test_what_cannot_be_forced_is_declined_by_name():
    source = model(
        components={"unit": units(3, exp(1e4), exp(1))},
        system={"parallel": ["unit"]},
        shocks=[{"of": "unit", "every": 100, "probability": 0.001}],
        measures=["unreliability"],
    )
    (row,) = simulate(source, method="importance", replications=100)
    assert row.method == "plain"
    assert "shock 1" in row.note
    assert row.high > 0


def test_an_estimate_that_rests_on_one_path_is_flagged_and_does_not_end_the_run():
    plant, settings = resolve(queue(4, 4, 1000, measures=["failures"])), Settings(precision=0.2)
    goal = Goal(plant, settings, dict(enumerate(plant.rows)), None, None)
    stage = Weighted(goal, Tuning(profiled=False), "importance")

    def sample(largest):
        values = np.full((10_000, stage.task.experiment.columns), 1e-9)
        values[::2], values[0] = 2e-9, largest
        return Sample.of(Batch(values, 10**6), stage.task.pair_columns, [], 0)

    assert stage.has_enough(sample(2e-9))
    assert stage.estimates(sample(2e-9))[0].note is None
    assert not stage.has_enough(sample(3e-7))
    row = stage.estimates(sample(3e-7))[0]
    assert "a few weighted paths" in row.note
    assert not row.precise
    assert row.high > row.estimate + 8 * row.se
