"""Scenarios whose answers were worked out apart from simrel, on both engines."""

import csv
import json
from pathlib import Path

import pytest

import simrel

CASES = Path(__file__).parent / "cases"
SCENARIOS = sorted(
    f for name in ("core", "policies", "plant") for f in (CASES / name).glob("*.yaml")
)
EXACT = [case for case in SCENARIOS if case.with_suffix(".json").exists()]
TRACED = [case for case in SCENARIOS if case.with_suffix(".trace.csv").exists()]
SIGMAS = 4.5


def stem(case):
    return case.stem


@pytest.mark.parametrize("case", EXACT, ids=stem)
def test_estimates_agree_with_exact_values_at_the_precision_asked(case):
    exact = json.loads(case.with_suffix(".json").read_text())["values"]
    result = simrel.simulate(case, precision="3%", jobs=1)
    assert [row.keys["metric"] for row in result] == [want["metric"] for want in exact]
    for row, want in zip(result, exact, strict=True):
        assert abs(row.estimate - want["value"]) <= SIGMAS * row.se + want["error"], row
        assert row.low <= row.estimate <= row.high
        assert row.precise
        assert row.high - row.low <= 2 * 0.03 * row.estimate


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
@pytest.mark.parametrize("case", TRACED, ids=stem)
def test_models_with_no_randomness_give_the_events_worked_out_by_hand(case, engine):
    with case.with_suffix(".trace.csv").open() as file:
        want = sorted(
            (float(row["time"]), row["unit"], row["event"]) for row in csv.DictReader(file)
        )
    got = simrel.trace(case, engine=engine).query("event in ('failure', 'job_start', 'job_end')")
    assert sorted(zip(got.time, got.unit, got.event, strict=True)) == want


@pytest.mark.parametrize("case", EXACT, ids=stem)
def test_both_engines_give_the_same_events(case):
    compiled, simpy = (simrel.trace(case, seed=11, engine=e) for e in ("compiled", "simpy"))
    assert compiled.equals(simpy)
