import csv
import io
import json
import os
import pty
import re
import signal
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

import simrel
from simrel.estimation.outcome import Estimate
from simrel.report.digits import with_interval

CASES = Path(__file__).parents[1] / "cases"
PRIORITY = CASES / "core/priority.yaml"
SIMREL = [sys.executable, "-m", "simrel"]


def test_run_prints_a_table_and_says_how_it_was_made(command):
    status, out, err = command("run", PRIORITY, "--replications", 500, "--seed", 3)
    assert (status, err.replace("Compiling for this machine. This happens once.\n", "")) == (0, "")
    assert re.search(r"reliability at 50 h +0\.\d{3} +0\.\d{3} to 0\.\d{3}\n", out)
    assert re.search(
        rf"500 replications, seed 3, compiled engine, simrel {simrel.__version__}, model \w{{16}}",
        out,
    )
    assert "\x1b" not in out


@pytest.mark.parametrize(
    ("numbers", "shown"),
    [
        ((0.99812345, 0.99809, 0.99816), ("0.998123", "0.998090 to 0.998160")),
        ((123456.7, 121000.2, 125913.2), ("123500", "121000 to 125900")),
        ((1.23456e-9, 1.1e-9, 1.37e-9), ("1.23e-09", "1.10e-09 to 1.37e-09")),
        ((0.0, 0.0, 0.00368), ("0", "0 to 0.0037")),
    ],
)
def test_only_the_digits_that_mean_something_are_shown(numbers, shown):
    value, low, high = numbers
    assert with_interval(Estimate({}, value, 1.0, low, high)) == shown


def test_json_and_files_hold_the_same_rows_as_python(command, tmp_path):
    flags = (PRIORITY, "--replications", 200, "--detail")
    result = simrel.simulate(PRIORITY, replications=200, detail=True)
    assert (
        json.loads(command("run", *flags, "--json", "--out", tmp_path / "r.json")[1])
        == result.to_dict()
    )
    loaded = simrel.load_result(tmp_path / "r.json")
    assert loaded.to_dict() == result.to_dict()
    assert str(loaded) == str(result)
    command("run", *flags, "--out", tmp_path / "r.csv")
    rows = list(csv.DictReader(io.StringIO((tmp_path / "r.csv").read_text())))
    assert [float(row["estimate"]) for row in rows[:6]] == list(result.estimates.estimate)
    assert len(rows) == 6 + len(result.detail)
    assert {(row["seed"], row["model_hash"]) for row in rows} == {("1", result.model_hash)}


def test_single_replications_average_to_the_estimates():
    result = simrel.simulate(PRIORITY, replications=300)
    values = result.values()
    assert values.shape == (300, 6)
    assert list(values.mean()) == pytest.approx(list(result.estimates.estimate), rel=1e-12)
    assert result.values(7).equals(values.head(7))


def test_the_hash_follows_the_model_and_not_its_spelling():
    def hashed(**keys):
        model = simrel.Model(**{"horizon": 48, "components": {"a": {"life": 10}}, **keys})
        return simrel.simulate(model).model_hash

    assert hashed() == hashed(horizon="2 d", name="other") != hashed(components={"a": {"life": 11}})


def test_a_name_stays_text_in_a_spreadsheet_and_a_notebook(command, tmp_path):
    names = ["=1+1", "<b>"]
    model = simrel.Model(
        horizon=9,
        components={name: {"life": 5} for name in names},
        measures=[{"metric": "failures", "of": name} for name in names],
    )
    simrel.save(model, tmp_path / "m.yaml")
    result = simrel.simulate(model)
    result.save(tmp_path / "r.csv")
    result.save(tmp_path / "r.xlsx")
    assert "failures,'=1+1," in (tmp_path / "r.csv").read_text()
    cell = openpyxl.load_workbook(tmp_path / "r.xlsx").active["B2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert "0,5,'=1+1,failure" in command("trace", tmp_path / "m.yaml")[1]
    assert "failures of &lt;b&gt;" in result._repr_html_()


def test_set_replaces_a_parameter(command, tmp_path):
    (tmp_path / "m.yaml").write_text(
        "horizon: 100\nparameters: {life: 10}\ncomponents: {a: {life: $life}}"
    )
    out = command("trace", tmp_path / "m.yaml", "--set", "life=2 d", "--replications", 2)[1]
    assert out.splitlines()[:2] == ["replication,time,unit,event", "0,48,a,failure"]
    assert "1,48,a,failure" in out


@pytest.mark.parametrize(
    "case", sorted((CASES / "refused").glob("*.yaml")), ids=lambda case: case.stem
)
def test_a_bad_scenario_gets_status_2_and_its_cause(command, case):
    status, out, err = command("run", case)
    assert (status, out) == (2, "")
    for word in case.read_text().splitlines()[0].split()[2:]:
        assert word in err.lower().replace(case.stem, "")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--precision", "5"], "precision.*1%"),
        (["--precision", "1%", "--replications", "5"], "not both"),
        (["--replications", "0"], "replications: 0"),
        (["--seed", "-1"], "seed"),
        (["--engine", "numba"], "compiled, simpy"),
        (["--max-time", "soon"], "max_time.*5min"),
        (["--jobs", "0"], "jobs"),
        (["--set", "nothing=1"], "nothing"),
        (["--out", "no/such/folder.csv"], "folder does not exist"),
        (["--out", "result.txt"], ".csv, .json or .xlsx"),
        (["--report", PRIORITY], "already uses that file"),
        (["--out", "a.json", "--checkpoint", "a.json"], "already uses that file"),
    ],
)
def test_a_bad_flag_is_refused_before_any_work(command, monkeypatch, flags, words):
    monkeypatch.delattr("simrel.execution.driver.Driver.run")
    status, out, err = command("run", PRIORITY, *flags)
    assert (status, out) == (2, "")
    assert re.search(words, err)


def test_examples_are_listed_and_written_but_never_over_a_users_file(command, tmp_path):
    assert "cooling_water" in command("example")[1]
    assert command("example", "generation_adequacy")[0] == 0
    assert command("check", "generation_adequacy.yaml")[0] == 0
    (tmp_path / "cooling_water.yaml").write_text("mine")
    assert command("example", "cooling_water")[0] == 2
    assert (tmp_path / "cooling_water.yaml").read_text() == "mine"
    assert "did you mean 'cooling_water'" in command("example", "coolingwater")[2]


def test_check_shows_a_rate_typed_as_a_mean(command, tmp_path):
    (tmp_path / "m.yaml").write_text(
        "horizon: 1 y\ncomponents: {a: {life: {dist: exponential, rate: 5000}, repair: 8}}"
    )
    status, out, err = command("check", "m.yaml")
    assert status == 0
    assert "0.0002 h" in out
    assert "warning" in err


@pytest.mark.parametrize(
    "words", [["--help"], ["check", PRIORITY], ["example"], ["solve", PRIORITY]]
)
def test_commands_that_simulate_nothing_load_no_numba(words):
    script = (
        "import atexit, sys, simrel.cli; "
        "atexit.register(lambda: print('numba' in sys.modules)); simrel.cli.main()"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, *words], capture_output=True, text=True, check=True
    )
    assert done.stdout.endswith("False\n")


def test_the_shell_completes_commands():
    asked = {"_SIMREL_COMPLETE": "complete_bash", "COMP_WORDS": "simrel tr", "COMP_CWORD": "1"}
    done = subprocess.run(
        SIMREL, env=os.environ | asked, capture_output=True, text=True, check=True
    )
    assert done.stdout.split() == ["trace"]


def test_a_terminal_gets_a_progress_bar_and_ctrl_c_gives_what_is_known():
    ours, theirs = pty.openpty()
    flags = ["--replications", str(10**12), "--max-time", "120", "--json", "--jobs", "1"]
    # A test run in the background ignores SIGINT, and its children would inherit that.
    script = (
        "import signal, simrel.cli\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "simrel.cli.main()"
    )
    words = [sys.executable, "-c", script, "run", CASES / "core/no_repair.yaml", *flags]
    env = {**os.environ, "TERM": "xterm", "NO_COLOR": "", "COLUMNS": "120"}
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=theirs, env=env) as run:
        os.close(theirs)
        shown = b""
        try:
            while not re.search(rb"\d,\d{3} replications; Ctrl-C", shown):  # enough to judge by
                shown += os.read(ours, 4096)
        finally:
            run.send_signal(signal.SIGINT)
        result = json.loads(run.stdout.read())
    os.close(ours)
    assert (run.returncode, result["cut_short"]) == (130, "interrupted")
    first = result["estimates"][0]
    assert abs(first["estimate"] - 0.9261) < 4.5 * first["se"] + 1e-4
