"""`solve` never gives a number that simulation refutes: not for a near miss either."""

import os
import random
from collections import Counter

import pytest
from hypothesis import Phase, given, reject, settings
from hypothesis import strategies as st

import simrel
from simrel.analytic import dispatch
from simrel.scenario import resolve
from simrel.studies.validate import with_limit, z_limit
from tests.validation.refutation import checks_of
from tests.validation.solvable_models import scenario

EXAMPLES, ROWS = int(os.environ.get("SIMREL_EXAMPLES", 70)), 10


@pytest.fixture
def demand_table(tmp_path):
    (path := tmp_path / "load.csv").write_text("load\n1\n4\n7\n2\n0\n")
    return path


def test_simulation_refutes_no_solution(demand_table, monkeypatch):
    monkeypatch.setattr(dispatch, "SECONDS", 1.0)
    limit, counts, solvers = z_limit(EXAMPLES * ROWS, 1e-4), Counter(), set()

    @settings(max_examples=EXAMPLES, phases=[Phase.generate])
    @given(st.integers(0, 2**32))
    def check(seed):
        keys = scenario(random.Random(seed), demand_table, rows=ROWS)
        try:
            plant = resolve(simrel.Model(**keys))
        except simrel.SimrelError:
            reject()
        solutions, checks = checks_of(plant, 6000, seed)
        checks = with_limit(checks, limit)
        assert [row for row in checks if row.verdict == "disagrees"] == [], keys
        assert all(found.reason for found in solutions if found.value is None)
        telling = [row for row in checks if row.verdict == "agrees" and row.se]
        counts.update(rows=len(solutions), telling=len(telling))
        solvers.update(row.solver for row in telling)

    check()
    assert counts["telling"] > counts["rows"] / 5
    for name in ("Flehinger", "Garribba", "Rehmert", "Markov", "independent", "renewal"):
        assert any(name in solver for solver in solvers), name


def test_a_life_that_ends_at_the_replacement_age_is_not_taken_to_stay_failed():
    """The failure comes first, and the policy's job then restores the unit: 4 jobs by 260."""
    model = simrel.Model(
        horizon=260,
        components={"a": {"life": 50}},
        policies=[{"policy": "age_replacement", "age": 50, "job": 10}],
        measures=["preventive_jobs"],
    )
    (row,) = simrel.validate(model)
    assert row.estimate == 4
    assert "just as its `age_replacement` falls due" in row.reason


def test_a_life_that_ends_at_the_horizon_leaves_no_down_time():
    measures = ["unavailability", "availability", "mean_down_time"]
    model = simrel.Model(horizon=50, components={"a": {"life": 50}}, measures=measures)
    assert [row.value for row in simrel.solve(model)] == [0, 1, 0]
