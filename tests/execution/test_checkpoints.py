import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import simrel
from simrel import SimrelError
from simrel.execution.pools import Threads

CASE = Path(__file__).parents[1] / "cases/core/priority.yaml"


@pytest.fixture
def replications_run(monkeypatch):
    counts, submit = [], Threads.submit

    def counting(pool, task, spans):
        counts.extend(count for _, count in spans)
        return submit(pool, task, spans)

    monkeypatch.setattr(Threads, "submit", counting)
    return counts


@pytest.mark.parametrize("how", [{"precision": "3%"}, {"replications": 3001, "detail": True}])
def test_the_number_of_threads_does_not_change_a_bit(how):
    one, two, five = (simrel.simulate(CASE, jobs=jobs, **how).to_dict() for jobs in (1, 2, 5))
    assert one == two == five


def test_after_kill_9_the_same_command_ends_with_the_same_bits(tmp_path):
    whole = simrel.simulate(CASE, precision="0.6%").to_dict()
    saved = tmp_path / "run.checkpoint"
    # The run saves after every chunk, and then holds still, so that it is killed part of the way.
    script = (
        "import sys, time, simrel.cli, simrel.execution.checkpoint as c\n"
        "note = c.Checkpoint.note\n"
        "def slowly(self, key, saved):\n"
        "    note(self, key, saved)\n"
        "    if saved.sample.count > 20000: self.save(); time.sleep(60)\n"
        "c.Checkpoint.note, c.SAVE_SECONDS = slowly, 600\n"
        "simrel.cli.main()"
    )
    flags = ["run", CASE, "--precision", "0.6%", "--checkpoint", saved, "--json"]
    with subprocess.Popen([sys.executable, "-c", script, *flags]) as run:
        while not saved.exists() and run.poll() is None:
            time.sleep(0.05)
        run.kill()
    assert run.returncode == -signal.SIGKILL
    resumed = subprocess.run(
        [sys.executable, "-m", "simrel", *flags], capture_output=True, check=True
    )
    assert json.loads(resumed.stdout) == whole


@pytest.mark.parametrize(
    ("less", "more"),
    [
        ({"precision": "2%"}, {"precision": "1.5%"}),
        ({"replications": 7001}, {"replications": 9000}),
    ],
)
def test_asking_for_more_reuses_the_work_done(tmp_path, replications_run, less, more):
    whole = simrel.simulate(CASE, jobs=1, **more).to_dict()
    afresh, saved = sum(replications_run), tmp_path / "run.checkpoint"
    simrel.simulate(CASE, checkpoint=saved, **less)
    replications_run.clear()
    assert simrel.simulate(CASE, checkpoint=saved, jobs=1, **more).to_dict() == whole
    assert sum(replications_run) < 0.7 * afresh


def test_asking_for_fewer_gives_those_and_keeps_the_rest(tmp_path):
    saved = tmp_path / "run.checkpoint"
    simrel.simulate(CASE, checkpoint=saved, replications=2000)
    before = saved.read_bytes()
    fewer = simrel.simulate(CASE, checkpoint=saved, replications=500)
    assert fewer.to_dict() == simrel.simulate(CASE, replications=500).to_dict()
    assert saved.read_bytes() == before


@pytest.mark.parametrize(
    ("case", "seed", "spoil", "words"),
    [
        (CASE.with_stem("no_repair"), 1, None, "another model"),
        (CASE, 2, None, r"another seed \(1, not 2\)"),
        (CASE, 1, lambda text: text[:-50], "damaged"),
        (CASE, 1, lambda text: text.replace('"count": ', '"count": 1', 1), "damaged"),
        (CASE, 1, lambda text: text.replace('checkpoint": 1', 'checkpoint": 9'), "format is 9"),
        (CASE, 1, lambda text: "horizon: 5", "not a simrel checkpoint"),
    ],
)
def test_a_checkpoint_that_does_not_fit_is_refused_and_left_whole(
    tmp_path, case, seed, spoil, words
):
    saved = tmp_path / "run.checkpoint"
    simrel.simulate(CASE, checkpoint=saved, replications=50, seed=1)
    if spoil:
        saved.write_text(spoil(saved.read_text()))
    before = saved.read_bytes()
    with pytest.raises(SimrelError, match=words):
        simrel.simulate(case, checkpoint=saved, replications=100, seed=seed)
    assert saved.read_bytes() == before
