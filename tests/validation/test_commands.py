"""`solve` and `validate`, from Python and from the command line."""

import csv
import dataclasses
import json
import math
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import simrel
from simrel.api import solving
from simrel.cli.app import app

SCENARIO = """
name: Pump
horizon: 500
parameters: {life: 90}
discount: 5%
components:
  pump:
    life: {dist: exponential, mean: $life}
    repair: {time: {dist: gamma, shape: 2, scale: 5}, cost: 1}
measures:
  - {metric: availability, at: long_run}
  - {metric: reliability, at: 100}
  - {metric: discounted_cost}
run: {replications: 2000}
"""


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "pump.yaml").write_text(SCENARIO)
    return path


def command(*words):
    return CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)


def test_solve_gives_values_or_reasons_and_loads_no_numba(file):
    words = ["-X", "importtime", "-m", "simrel", "solve", file, "--json", "--set", "life=190"]
    done = subprocess.run([sys.executable, *words], capture_output=True, text=True, check=True)
    assert "numba" not in done.stderr
    document = json.loads(done.stdout)
    assert (document["kind"], document["parameters"]) == ("solve", {"life": 190})
    lasting, surviving, discounted = document["solutions"]
    assert abs(lasting["value"] - 0.95) <= lasting["error"] < 1e-8
    assert surviving["value"] == pytest.approx(math.exp(-100 / 190), rel=1e-9)
    assert surviving["method"]
    assert discounted["value"] is None
    assert "discounted_cost" in discounted["reason"]


@pytest.mark.parametrize("function", [simrel.solve, simrel.validate])
def test_a_result_reads_as_rows_and_comes_back_from_its_file(function, file, tmp_path):
    found = function(file)
    assert found["availability"] is found[0]
    assert found[0].value == pytest.approx(0.9)
    table = found.solutions if function is simrel.solve else found.checks
    assert table["value"].isna().tolist() == [False, False, True]
    found.save(tmp_path / "found.json")
    again = simrel.load_result(tmp_path / "found.json")
    assert (again.to_dict(), list(again), repr(again)) == (
        found.to_dict(),
        list(found),
        repr(found),
    )
    assert again.model_hash == simrel.simulate(file, replications=2).model_hash
    assert "availability in the long run" in found._repr_html_()


def test_validate_exits_0_on_agreement_and_says_what_was_left_out(file, tmp_path):
    done = command("validate", file, "--seed", 3, "--out", tmp_path / "checks.csv")
    assert done.exit_code == 0
    assert "agrees with the solvers on all 2 rows compared; 1 row had no solver" in done.stdout
    with open(tmp_path / "checks.csv") as text:
        assert [row["verdict"] for row in csv.DictReader(text)] == ["agrees", "agrees", "unsolved"]


def test_validate_exits_1_on_disagreement(file, monkeypatch):
    solve = solving.solve_plant

    def wrongly(plant):
        first, *others = solve(plant)
        return [dataclasses.replace(first, value=first.value - 0.005), *others]

    monkeypatch.setattr(solving, "solve_plant", wrongly)
    done = command("validate", file, "--json")
    document = json.loads(done.stdout)
    assert (done.exit_code, document["agrees"]) == (1, False)
    assert "1 of 2 rows compared (availability in the long run)" in document["answer"]
    assert document["checks"][0]["z"] > document["z_limit"]


def test_validate_says_when_nothing_could_be_compared():
    life = {"dist": "exponential", "mean": 1e12}
    model = simrel.Model(
        horizon=10,
        discount=0.1,
        components={"a": {"life": life, "repair": {"time": 1, "cost": 1}}},
        measures=["unreliability", "discounted_cost"],
    )
    found = simrel.validate(model, replications=100, method="plain")
    assert found.agrees is None
    assert found.answer == (
        "Nothing could be compared: 1 row had no solver, 1 row had too few events to tell."
    )


def test_bad_input_is_refused(file):
    with pytest.raises(simrel.SimrelError, match="did you mean 'seed'"):
        simrel.validate(file, sead=1)
    with pytest.raises(simrel.SimrelError, match=r"must end in \.csv"):
        command("solve", file, "--out", file)
