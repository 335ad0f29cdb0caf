"""Whatever the targets, weighted paths have the mean of plain ones, for every key of the format."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simrel.estimation.settings import Settings
from simrel.model.errors import SimrelError
from simrel.model.plant import Row
from simrel.rare.diagram import DOWN, UP, Declined, diagram
from simrel.rare.goals import Goal
from simrel.rare.levels import LEVELS
from simrel.rare.task import Tuning
from simrel.rare.weighted import Weighted
from simrel.runs.planning import AtTimes
from simrel.scenario import resolve
from tests.engines.random_models import models
from tests.rare.plants import exp, model, units, weibull

MEASURES = {"unavailability": 30.0, "failures": 30.0, "unreliability": 10.0}
TARGETS = tuple(0.9**level for level in range(LEVELS))


def values(stage, count):
    batch = stage.task.runner().run(1, 0, count, np.zeros(1, np.int64))
    return batch.values[:, [quantity.column for quantity in stage.quantities.values()]]


def compare(plant, tuning, count):
    rows = dict(enumerate(Row(metric, at=at) for metric, at in MEASURES.items()))
    plain = values(AtTimes(plant, rows, Settings()), 8 * count)
    goal = Goal(plant, Settings(), rows, None, None)
    weighted = values(Weighted(goal, tuning, "importance"), count)
    variance = np.maximum(weighted.var(axis=0), plain.var(axis=0)) * (1 + 1 / 8) / count
    assert (abs(weighted.mean(axis=0) - plain.mean(axis=0)) <= 4.5 * variance**0.5 + 1e-9).all()
    return plain.mean(axis=0)


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("demand") / "load.csv"
    path.write_text("load\n0.1\n1\n3\n0\n0.5\n")
    return path


@settings(max_examples=30)
@given(
    st.data(), st.sampled_from([0, 3]), st.sampled_from([1, 0.6]), st.sampled_from([0, math.inf])
)
def test_random_models(load, data, home, attention, jump):
    try:
        plant = resolve(data.draw(models(load)))
        compare(plant, Tuning(home, attention, TARGETS, 8, jump, 2, False), 500)
    except (Declined, SimrelError):
        return


REPAIR = {"time": weibull(0.7, 3), "crew": "fitter"}
WEARS = {
    "modes": {"modes": {"leak": {"life": weibull(3, 25), "repair": 6}}},
    "marginal": {"marginal": {"onset": weibull(2, 8), "life": weibull(3, 9)}},
    "usage": {"usage": {"idle": exp(3), "busy": 2, "idle_aging": 0.5}},
    "calendar": {"clock": "calendar", "standby_aging": 0.5},
    "shrinking": {"repair": {**REPAIR, "effect": {"quasi_renewal": 0.6}}, "age": 10},
    "minimal": {"repair": {**REPAIR, "effect": "minimal"}, "start_failure": 0.1},
    "discrete": {"life": {"dist": "empirical", "values": [2, 4, 8, 12]}, "standby_aging": 1},
    "formula": {"life": {"dist": "hazard", "formula": "0.06 * (1 + sin(t / 3))"}},
}


@pytest.mark.parametrize("wear", WEARS)
def test_each_kind_of_wear_closely(wear):
    source = model(
        crews={"fitter": 1},
        components={"unit": {**units(2, weibull(2, 15)), "repair": REPAIR, **WEARS[wear]}},
        system={"standby": ["unit"]},
        shocks=[{"of": "unit", "every": weibull(2, 30), "probability": 0.2}],
    )
    assert (compare(resolve(source), Tuning(0, 1, TARGETS, 4, 0, 2, False), 10_000) > 0.005).all()


def test_the_diagram_follows_the_flow_through_links():
    links = [
        ["in", "a"],
        ["in", "b"],
        ["a", "c"],
        ["b", "c"],
        ["b", "d"],
        ["c", "out"],
        ["d", "out"],
    ]
    sizes = dict(zip("abcd", (4, 5, 6, 2), strict=True))
    parts = {name: units(1, exp(1), capacity=size) for name, size in sizes.items()}
    found = diagram(resolve(model(components=parts, system={"links": links}, demand=6)), None)
    for state in range(16):
        a, b, c, d = (size * (state >> unit & 1) for unit, size in enumerate(sizes.values()))
        node = found.roots[0]
        while node > UP:
            node = (found.if_up if state >> found.units[node] & 1 else found.if_down)[node]
        assert (node == DOWN) == (min(a + b, b + c, c + d) < 6)
