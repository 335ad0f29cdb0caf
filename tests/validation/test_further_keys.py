"""A key that the papers lack changes the solution, or else the refusal names it."""

import copy
import re

import pytest

import simrel
from simrel.scenario import resolve
from simrel.studies.validate import with_limit
from tests.validation.refutation import checks_of

WEIBULL = {"dist": "weibull", "shape": 2, "scale": 100}
EXPONENTIAL = {"dist": "exponential", "mean": 30}
DAYS = {"size": 1, "shifts": [{"days": "mon-fri", "from": "08:00", "to": "16:00"}]}
MEASURES = [
    {"metric": "availability", "at": 300},
    {"metric": "cost", "at": 300},
    {"metric": "availability", "at": "long_run"},
]
UNIT = {"life": WEIBULL, "repair": {"time": EXPONENTIAL, "cost": 1}}
BASES = {
    "unit": {"components": {"a": UNIT}},
    "tested": {
        "components": {"a": {**UNIT, "hidden": True}},
        "policies": [{"policy": "check_out", "every": 50}],
    },
    "pair": {
        "components": {"a": {**UNIT, "life": EXPONENTIAL, "count": 2}},
        "system": {"standby": ["a"]},
    },
}
LEAK = {"leak": {"life": EXPONENTIAL}}
SEAL = {"spares": {"seal": {"stock": 0, "lead_time": EXPONENTIAL}}}
# The base; what is added to its unit, repair, policy and top level; the word for it in a refusal.
KEYS = {
    "age": ("unit", {"age": 80}, {}, {}, {}, "age"),
    "modes": ("unit", {"modes": LEAK}, {}, {}, {}, "mode"),
    "delay": ("unit", {}, {"delay": 20}, {}, {}, "delay"),
    "age_reduction": ("unit", {}, {"effect": {"age_reduction": 5}}, {}, {}, "imperfect|age has no"),
    "no one": ("unit", {}, {"crew": "c"}, {}, {"crews": {"c": 0}}, "crew"),
    "shifts": ("unit", {}, {"crew": "c"}, {}, {"crews": {"c": DAYS}}, "shift"),
    "spares": ("unit", {}, {"spare": "seal"}, {}, SEAL, "spare"),
    "shocks": ("unit", {}, {}, {}, {"shocks": [{"of": "a", "every": 70}]}, "shock"),
    "demand": ("unit", {"capacity": 1}, {}, {}, {"demand": 2}, "demand"),
    "first": ("tested", {}, {}, {"first": 200}, {}, "first"),
    "stagger": ("tested", {"count": 2}, {}, {"stagger": True}, {}, "first|stagger"),
    "duration": ("tested", {}, {}, {"duration": 10}, {}, "duration|take time|takes time"),
    "misses": ("tested", {"modes": LEAK}, {}, {"misses": ["leak"]}, {}, "miss|mode"),
    "start_failure": ("pair", {"start_failure": 0.3}, {}, {}, {}, "start"),
    "standby_aging": ("pair", {"standby_aging": 0.5}, {}, {}, {}, "standby"),
    "stationary": ("pair", {"start": "stationary"}, {}, {}, {}, "stationary"),
    "pair's shifts": ("pair", {}, {"crew": "c"}, {}, {"crews": {"c": DAYS}}, "shift"),
    "pair's spares": ("pair", {}, {"spare": "seal"}, {}, SEAL, "spare"),
}


@pytest.mark.parametrize("key", KEYS)
def test_a_further_key_is_solved_or_declined_by_name(key):
    base, unit, repair, policy, top, word = KEYS[key]
    keys = copy.deepcopy(BASES[base]) | top
    keys["components"]["a"] |= unit
    keys["components"]["a"]["repair"] |= repair
    for each in keys.get("policies", ()):
        each |= policy
    solutions, checks = checks_of(resolve(simrel.Model(measures=MEASURES, **keys)), 4000)
    assert all(row.verdict != "disagrees" for row in with_limit(checks, 4.5))
    for found in solutions:
        assert found.value is not None or re.search(word, found.reason), found.reason


@pytest.mark.parametrize(
    ("keys", "word"),
    [
        ({"discount": "8%", "measures": [{"metric": "discounted_cost", "at": 300}]}, "discount"),
        ({"parameters": {"m": WEIBULL}, "downtime_cost": "$m", "measures": MEASURES}, "uncertain"),
    ],
)
def test_a_top_level_key_is_declined_by_name(keys, word):
    for row in simrel.solve(simrel.Model(**BASES["unit"], **keys)):
        assert row.value is None
        assert word in row.reason


def test_subsystems_are_solved_as_their_units():
    skid = {"count": 3, "components": {"a": {"life": EXPONENTIAL, "repair": EXPONENTIAL}}}
    model = simrel.Model(
        subsystems={"skid": skid}, system={"parallel": ["skid"]}, measures=MEASURES[-1:]
    )
    assert simrel.solve(model)[0].value == pytest.approx(1 - 0.5**3, rel=1e-9)
