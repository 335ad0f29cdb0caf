"""The engines share their rules, so only an independent simulator can show them to be right."""

import csv
import json
import math
import os
from collections import Counter
from pathlib import Path

import pytest
import yaml

import simrel
from tests.engines.fixed_models import Maker
from tests.engines.reference import EndlessError, Reference

TRACED = ("failure", "job_start", "job_end")
CASES = Path(__file__).parents[1] / "cases"
EXAMPLES = int(os.environ.get("SIMREL_EXAMPLES", "15"))
MIXES = [
    ("instant",),
    ("crews", "usage", "check_out"),
    ("crews", "spares", "delay", "age_replacement"),
    ("standby", "trains", "hidden", "start_failure"),
    ("standby", "marginal", "condition_monitoring"),
    ("effects", "age_replacement", "suspend"),
    ("demand", "links", "block_change"),
]


def load(scenario, folder):
    demand = scenario.get("demand")
    if isinstance(demand, dict):
        (folder / "load.csv").write_text("\n".join(map(str, ["load", *demand["values"]])))
        demand = {"table": "load.csv", "column": "load", "step": demand["step"]}
    (folder / "model.yaml").write_text(json.dumps(scenario | {"demand": demand}))
    return simrel.load(folder / "model.yaml")


def counted(events):
    return Counter((round(float(time) + 1e-11, 7), unit, event) for time, unit, event in events)


def differences(scenario, reference, folder, engine="compiled"):
    firsts = [
        {"metric": metric, "of": of}
        for of in ["system", *scenario.get("blocks", ())]
        for metric in ("mttf", "first_down_time")
    ]
    known = [(row, reference.measure(row)) for row in scenario["measures"] + firsts]
    known = [(row, float(value)) for row, value in known if value is not None]
    rows = [row for row, _ in known]
    model = load(scenario | {"measures": rows}, folder)
    trace = simrel.trace(model, engine=engine)
    events = zip(trace.time, trace.unit, trace.event, strict=True)
    got, wanted = counted(each for each in events if each[2] in TRACED), counted(reference.trace)
    if got != wanted:
        return [("missing", sorted(wanted - got)[:4]), ("extra", sorted(got - wanted)[:4])]
    result = simrel.simulate(model, replications=2, jobs=1, engine=engine)
    values = ((*each, got.estimate) for each, got in zip(known, result, strict=True))
    return [
        (row, wanted, got)
        for row, wanted, got in values
        if (row not in firsts if got is None else not math.isclose(wanted, got, abs_tol=1e-9))
    ]


@pytest.mark.parametrize("path", sorted(CASES.glob("*/*.trace.csv")), ids=lambda path: path.name)
def test_the_reference_gives_the_known_traces(path):
    scenario = yaml.safe_load(path.with_name(path.name.replace(".trace.csv", ".yaml")).read_text())
    _, *events = csv.reader(path.read_text().splitlines())
    assert counted(Reference(scenario).trace) == counted(events)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("surely", MIXES, ids=" ".join)
def test_models_with_no_randomness_go_as_the_reference_says(surely, tmp_path):
    compared = 0
    for seed in range(EXAMPLES):
        scenario = Maker(f"{surely}{seed}", surely).scenario()
        try:
            reference = Reference(scenario)
        except EndlessError:
            continue
        engine = "compiled" if seed % 5 else "simpy"
        assert differences(scenario, reference, tmp_path, engine) == [], scenario
        compared += 1
    assert compared > EXAMPLES / 2
