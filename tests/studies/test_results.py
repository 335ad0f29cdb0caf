"""What all the studies share: saving, repeating, being cut short, and the commands."""

import json

import pytest
from typer.testing import CliRunner

import simrel
from simrel.cli.app import app
from simrel.execution import driver
from tests.studies.plants import repairable, replaced

MEASURES = ({"metric": "availability"}, {"metric": "mean_down_time", "at": "long_run"})
STUDIES = {
    "comparison": lambda **how: simrel.compare(
        repairable(*MEASURES), vary={"mend": "5,1 d"}, **how
    ),
    "sweep": lambda **how: simrel.sweep(repairable(*MEASURES), {"mend": "5,1 d"}, **how),
    "importance": lambda **how: simrel.importance(repairable(*MEASURES), **how),
    "optimum": lambda **how: simrel.optimize(
        replaced(), {"age": (100, 2000)}, subject_to="failure_rate <= 1", solver=False, **how
    ),
    "run": lambda **how: simrel.simulate(
        repairable(*MEASURES, mend={"dist": "uniform", "low": 5, "high": 9}), **how
    ),
}


@pytest.mark.parametrize("kind", STUDIES)
def test_a_study_repeats_on_any_workers_and_reads_back_whole(kind, tmp_path):
    result = STUDIES[kind](replications=80, jobs=1)
    assert STUDIES[kind](replications=80, jobs=3).to_dict() == result.to_dict()
    for name in ("r.json", "r.csv"):
        result.save(tmp_path / name)
    again = simrel.load_result(tmp_path / "r.json")
    assert type(again) is type(result) and again.to_dict()["kind"] == kind
    assert (again.to_dict(), str(again)) == (result.to_dict(), str(result))
    assert result.model_hash in (tmp_path / "r.csv").read_text()


@pytest.mark.parametrize("kind", STUDIES)
@pytest.mark.parametrize("calls", [1, 12])
def test_ctrl_c_gives_what_is_known(kind, calls, monkeypatch):
    monkeypatch.setattr(driver, "TELL_SECONDS", -1.0)
    shares = []

    def progress(share, replications):
        shares.append(share)
        if len(shares) == calls:
            raise KeyboardInterrupt

    with pytest.raises(simrel.Interrupted) as stopped:
        STUDIES[kind](replications=10**7, jobs=1, progress=progress)
    result = stopped.value.result
    assert "Interrupted" in str(result) and all(0 <= share <= 1 for share in shares)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["cut_short"] == "interrupted"


@pytest.mark.parametrize("kind", STUDIES)
def test_max_time_ends_a_study(kind):
    result = STUDIES[kind](precision=1e-6, max_time=0.2, jobs=1)
    assert result.cut_short == "max_time" and "Cut short" in str(result)


def test_the_commands(tmp_path):
    path = tmp_path / "plant.yaml"
    simrel.save(replaced(), path)

    def run(command, *words):
        done = CliRunner().invoke(
            app, [command, str(path), *words, "--replications", "50", "--json"]
        )
        assert done.exit_code == 0, done.exception
        return json.loads(done.stdout)

    assert run("compare", str(path))["differences"][0]["verdict"] == "same"
    assert run("compare", "--vary", "age=100,500")["leaders"] == ["age=500"]
    assert len(run("sweep", "--vary", "age=100:900:3")["points"]) == 3
    assert run("importance", "--measure", "failure_rate")["gains"][0]["share"] == pytest.approx(1)
    found = run("optimize", "--vary", "age=100:2000", "--subject-to", "failure_rate <= 2e-4")
    assert found["best"]["age"] < 400 and not found["at_bound"]
