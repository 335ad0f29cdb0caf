"""Files that release 0.1 saved, which later releases must still read. Never write them anew."""

import json
import shutil
from pathlib import Path

import pytest

import simrel
from simrel.execution.checkpoint import Checkpoint

SAVED = Path(__file__).parents[1] / "fixtures" / "format1" / "results"
AVAILABILITY = 90 / (90 + 10)


@pytest.mark.parametrize(
    "kind", ["run", "solve", "validate", "comparison", "sweep", "optimum", "importance"]
)
def test_a_saved_result_loads_with_all_that_it_held(kind):
    path = SAVED / f"{kind}.json"
    result, held = simrel.load_result(path), json.loads(path.read_text())
    assert {key: result.to_dict()[key] for key in held} == held
    assert "availability" in str(result)


def test_a_saved_checkpoint_is_resumed(tmp_path):
    path = shutil.copy(SAVED / "checkpoint.json", tmp_path)
    before = simrel.load_result(SAVED / "run.json")
    tasks = Checkpoint(path, before.model_hash, 1, "compiled").saved
    assert max(task.sample.count for task in tasks.values()) > 1000
    after = simrel.simulate(SAVED / "unit.yaml", replications=4000, checkpoint=path, jobs=1)
    assert Checkpoint(path, after.model_hash, 1, "compiled").saved.keys() == tasks.keys()
    assert after[0].se < before[0].se
    assert after[0].estimate == pytest.approx(AVAILABILITY, abs=4 * after[0].se)
