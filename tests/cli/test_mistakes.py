"""Ordinary mistakes, on the command line and in Python, lose nothing and are told clearly."""

import os
import subprocess
import sys

import pytest

import simrel
from simrel.report.tables import Table

SIMREL = [sys.executable, "-m", "simrel"]
UNITS, LOAD = "tag,life\na,5\n", "load\n1\n2\n"
PLANT = """
horizon: 10
parameters: {file: units.csv, repair: 1}
tables: [{file: $file, component: {name: {column: tag}, life: {column: life}, repair: $repair}}]
demand: {table: load.csv, column: load, step: 1}
"""


@pytest.fixture
def plant(tmp_path):
    for name, text in {"plant.yaml": PLANT, "units.csv": UNITS, "load.csv": LOAD}.items():
        (tmp_path / name).write_text(text)
    return tmp_path / "plant.yaml"


@pytest.mark.parametrize("table", ["units.csv", "./load.csv"])
@pytest.mark.parametrize(
    "words",
    [
        "run",
        "solve",
        "validate",
        "importance",
        "compare plant.yaml",
        "sweep --vary repair=1,2",
        "optimize --vary repair=1:2",
    ],
)
def test_a_result_is_never_written_over_a_table(command, plant, tmp_path, words, table):
    status, _, err = command(*words.split(), plant, "--out", table)
    assert status == 2
    assert "already uses that file" in err
    assert [(tmp_path / name).read_text() for name in ("units.csv", "load.csv")] == [UNITS, LOAD]


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("run plant.yaml --report page.pdf", "end its name in .html"),
        ("run plant", "did you mean 'plant.yaml'?"),
        ("run plnat.yaml", "did you mean 'plant.yaml'?"),
        ("run cooling_water", "did you mean 'example:cooling_water'?"),
        ("sweep plant.yaml --vary repair=1,000,2,000", "for one number write 1000"),
    ],
)
def test_a_mistake_is_told_before_the_run(command, plant, words, said):
    status, out, err = command(*words.split())
    assert (status, out) == (2, "")
    assert said in err


def test_an_example_is_written_to_a_new_folder(command):
    assert command("example", "generation_adequacy", "new/folder")[0] == 0
    assert command("check", "new/folder/generation_adequacy.yaml")[0] == 0


def test_python_takes_an_examples_name():
    assert simrel.load("example:cooling_water").name.startswith("Cooling water")


@pytest.mark.parametrize("call", [simrel.simulate, simrel.solve, simrel.trace, simrel.importance])
def test_python_warns_of_a_slip_once(call, plant, caplog):
    call(simrel.load(plant, {"repair": 50}))
    assert caplog.text.count("the mean repair is longer than the mean life") == 1


@pytest.mark.parametrize("name", ["run", "solve", "trace", "check"])
def test_a_command_warns_of_a_slip_once(command, plant, name):
    assert command(name, plant, "--set", "repair=50")[2].count("the mean repair is longer") == 1


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda path: simrel.load(None), "a file's path"),
        (lambda path: simrel.load(path, ["repair=2"]), "a mapping"),
        (lambda path: simrel.load_result(3), "a file's path"),
        (lambda path: simrel.save(simrel.load(path), None), "a file's path"),
        (lambda path: simrel.simulate(path, progress=True), "must be a function"),
        (lambda path: simrel.simulate(path, checkpoint=True), "a file's path"),
        (lambda path: simrel.simulate(path).save(None), "a file's path"),
        (lambda path: simrel.simulate(path).report(path), ".html"),
        (lambda path: simrel.simulate(path).values(-1), "whole number"),
        (lambda path: simrel.importance(path, of=3), "a name"),
    ],
)
def test_a_wrong_argument_is_our_own_error(plant, call, said):
    with pytest.raises(simrel.SimrelError, match=said):
        call(plant)


def test_a_missing_row_is_told_with_the_nearest(plant):
    with pytest.raises(KeyError, match="did you mean 'availability'"):
        simrel.simulate(plant)["availabilty"]


def test_a_trace_with_no_events_has_numbers_for_times():
    events = simrel.trace(simrel.Model(horizon=1, components={"a": simrel.Component()}))
    assert (len(events), events["time"].dtype) == (0, float)


def test_columns_line_up_under_wide_characters():
    text = Table(("unit", "n"), [("ポンプ", "1"), ("e\u0301", "2")]).text()
    assert text.splitlines() == ["unit    n", "------  -", "ポンプ  1", "e\u0301       2"]


@pytest.mark.parametrize("words", ["schema", "--version"])
def test_a_closed_pipe_is_not_taken_for_a_failed_validation(words):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        done = subprocess.run([*SIMREL, words], stdout=pipe, stderr=subprocess.PIPE, check=False)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_is_told_without_a_traceback():
    with open("/dev/full", "wb") as full:
        done = subprocess.run(
            [*SIMREL, "example"], stdout=full, stderr=subprocess.PIPE, check=False
        )
    assert done.returncode == 2
    assert done.stderr == b"error: the output cannot be written: No space left on device\n"
