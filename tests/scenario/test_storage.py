"""Saving, the schema, and the model in words."""

import math
import os
import shutil
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
import yaml

from simrel.model import Model
from simrel.model import distributions as d
from simrel.model.errors import SimrelError
from simrel.scenario import describe, load, resolve, save, schema, words
from simrel.scenario.files import check_writable, write_atomically

TESTS = Path(__file__).parents[1]
FIXTURE = TESTS / "fixtures" / "format1" / "scenario.yaml"
CASES = [FIXTURE, *sorted(c for c in TESTS.glob("cases/*/*.yaml") if c.parent.name != "refused")]


def test_the_saved_scenario_of_format_1_still_means_the_same():
    found = resolve(load(FIXTURE))
    assert (len(found.units), len(found.policies), len(found.rows)) == (22, 10, 12)
    assert found.units[0].component.life == d.Weibull(2.5, 6000)
    assert found.units[3].component.modes[0].life.mean == pytest.approx(87600)
    assert found.demand.levels == (50.25, 625.125, 0, 0.0625, 1000)
    assert found.crews["fitters"].shifts[-1] == (104, 112)
    assert found.discount == pytest.approx(math.log(1.08) / 8760)
    assert not found.warnings


def test_every_case_saves_loads_equal_and_fits_the_schema(tmp_path):
    jsonschema.Draft7Validator.check_schema(schema())
    validator = jsonschema.Draft7Validator(schema())
    assert len(CASES) > 50
    for case in CASES:
        model = load(case)
        save(model, tmp_path / "s.yaml")
        again = load(tmp_path / "s.yaml")
        assert again == model
        assert resolve(again) == resolve(model)
        assert validator.is_valid(yaml.safe_load(case.read_text(encoding="utf-8"))), case
    assert not validator.is_valid({"components": {"a": {"repiar": 5}}})
    assert not validator.is_valid({"components": {"a": {"life": {"dist": "weibull", "shape": 1}}}})


def test_awkward_names_and_numbers_survive_saving(tmp_path):
    names = ["no", "1.10", "1.1", "null", "true", "a: b", "#x", "<<", "1,5", "é", "1e-05", "-"]
    model = Model(
        {name: {"life": 1e-5, "capacity": math.inf} for name in names},
        {"parallel": names},
        description="two\nlines\x85",
        measures={"metric": "cost", "at": [1, 500, 2e22]},
    )
    save(model, tmp_path / "s.yaml")
    assert load(tmp_path / "s.yaml") == model
    assert resolve(load(tmp_path / "s.yaml")) == resolve(model)


def test_tables_are_found_from_any_folder_also_through_a_parameter(tmp_path, monkeypatch):
    home = shutil.copytree(FIXTURE.parent, tmp_path / "a")
    text = FIXTURE.read_text(encoding="utf-8").replace("load.csv", "$loads")
    text = text.replace("parameters:\n", "parameters:\n  loads: load.csv\n", 1)
    (home / "scenario.yaml").write_text(text, encoding="utf-8")
    monkeypatch.chdir(home)
    model = load("scenario.yaml")
    monkeypatch.chdir(tmp_path)
    save(model.with_parameters(pumps=3), "moved.yaml")
    assert "a/load.csv" in Path("moved.yaml").read_text(encoding="utf-8")
    assert load("moved.yaml") == model


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "out").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(SimrelError, match="no space left"):
        write_atomically(tmp_path / "out", "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out", "old")]


def test_writing_keeps_links_and_permissions(tmp_path):
    (tmp_path / "real").write_text("old")
    (tmp_path / "real").chmod(0o640)
    (tmp_path / "link").symlink_to("real")
    write_atomically(tmp_path / "link", b"new")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "real").read_text() == "new"
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o640


def test_standard_output_is_written_to_and_not_replaced(tmp_path):
    script = "from simrel.scenario.files import *; print(1); write_atomically('/dev/stdout', '2')"
    with open(tmp_path / "log", "w") as log:
        subprocess.run([sys.executable, "-c", script], stdout=log, check=True)
    assert (tmp_path / "log").read_text() == "1\n2"


def test_an_unwritable_path_is_found_without_writing(tmp_path):
    for path in (tmp_path, tmp_path / "none" / "out", tmp_path / ("x" * 300), ""):
        with pytest.raises(SimrelError, match="cannot be written"):
            check_writable(path)
    check_writable(tmp_path / "out")
    assert not list(tmp_path.iterdir())


def test_words_give_each_laws_mean():
    assert words.law(d.Weibull(2, 100), "h") == "Weibull (shape 2, scale 100 h), mean 88.623 h"
    assert words.law(d.Exponential(17520), "h").endswith("mean 17520 h (2 y)")
    text = describe(resolve(load(FIXTURE)))
    assert "cooling needs 2 working, with 1 in standby, of pump (3 of them)" in text
    assert "40 hours a week" in text


def test_a_large_plant_is_described_briefly(read):
    text = describe(
        read("""
        subsystems:
          pair:
            count: 1000
            components: {u: {count: 2, life: 5}}
            system: {parallel: [u]}
            policies: [{policy: block_change, every: 9, stagger: true}]
        """)
    )
    assert "pair.u (2000 of them)" in text
    assert len(text) < 1000
