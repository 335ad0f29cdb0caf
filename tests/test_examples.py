"""The bundled scenarios load cleanly, run, and say true things in their comments."""

import math
import re
import shlex
from itertools import pairwise

import pytest

import simrel
from simrel import scenario
from simrel.scenario import bundled

NAMES = list(bundled.titles())


def load(name):
    return simrel.load(bundled.files(name)[0])


def near(row, value):
    return abs(row.estimate - value) < 4 * row.se


def test_every_paper_has_examples_and_every_table_an_owner():
    papers = {"flehinger", "garribba", "lesanovsky", "rehmert", "rykov"}
    assert {name.split("_")[0] for name in NAMES} > papers
    owned = {path for name in NAMES for path in bundled.files(name)}
    assert owned == set(bundled.FOLDER.iterdir())


@pytest.mark.parametrize("name", NAMES)
def test_an_example_is_commented_gives_no_warning_and_reaches_its_precision(name):
    plant = scenario.resolve(model := load(name))
    assert bundled.files(name)[0].read_text(encoding="utf-8").startswith("# ")
    assert plant.name == bundled.titles()[name] != ""
    assert plant.warnings == ()
    few = {} if plant.run.precision else {"replications": 20}
    result = simrel.simulate(model, jobs=1, max_time="1h", **few)
    assert result.cut_short is None
    assert [row.keys for row in result if row.estimate is None or row.precise is False] == []


@pytest.mark.parametrize("name", NAMES)
def test_the_flags_that_comments_suggest_name_real_parameters(name):
    text = bundled.files(name)[0].read_text(encoding="utf-8")
    parameters = scenario.resolve(load(name)).parameters
    for line in re.findall(r"^#   (.*)", text, re.MULTILINE):
        words = shlex.split(line)
        assert words[0] == "--set" or words[2] == f"{name}.yaml"
        for flag, setting in pairwise(words):
            if flag == "--set":
                simrel.load(bundled.files(name)[0], dict([scenario.parse_setting(setting)]))
            if flag == "--vary":
                assert setting.partition("=")[0] in parameters


def test_the_values_that_comments_quote():
    assert near(simrel.simulate(load("garribba_immediate_repair"), jobs=1)["failures"], 6.5)
    assert near(simrel.simulate(load("garribba_alternating_renewal"), jobs=1)["availability"], 0.9)
    units = scenario.resolve(load("generation_adequacy")).units
    assert (len(units), sum(unit.component.capacity for unit in units)) == (16, 735)


def test_the_safety_function_is_near_the_simplified_formulas_of_iec_61508():
    def channel(undetected, detected, part):
        return undetected * (8760 / part + 8) + detected * 8

    pair = 2 * channel(1.8e-6, 3e-6, 2) * channel(1.8e-6, 3e-6, 3) + channel(2e-7, 0, 2)
    parts = [pair, channel(5e-8, 2e-6, 2), channel(1.2e-6, 5e-7, 2)]
    result = simrel.simulate(load("safety_function"), jobs=1)
    for row, value in zip(result, [sum(parts), *parts], strict=True):
        assert abs(row.estimate - value) < 4 * row.se + value**2  # the formulas are of first order


def test_generation_adequacy_agrees_with_a_capacity_outage_table():
    plant = scenario.resolve(load("generation_adequacy"))
    chances = {0.0: 1.0}
    for unit in plant.units:
        life, repair = unit.component.life.mean, unit.component.repair.time.mean
        before, chances = chances, {}
        for capacity, chance in before.items():
            for added, weight in ((unit.component.capacity, life), (0.0, repair)):
                share = chance * weight / (life + repair)
                chances[capacity + added] = chances.get(capacity + added, 0.0) + share
    levels = plant.demand.levels
    short = [(load - c, p / len(levels)) for load in levels for c, p in chances.items() if c < load]
    result = simrel.simulate(load("generation_adequacy"), jobs=1)
    assert near(result["unavailability"], math.fsum(p for _, p in short))
    assert near(result["shortfall_rate"], math.fsum(gap * p for gap, p in short))
