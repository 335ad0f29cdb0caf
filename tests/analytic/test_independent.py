import itertools
import math
import random

import numpy as np
import pytest
from scipy import integrate, sparse, stats
from scipy.sparse.csgraph import maximum_flow

from tests.analytic.units import agrees, exponential, gamma, solutions


def long_run(*metrics):
    return [{"metric": metric, "at": "long_run"} for metric in metrics]


def random_block(rng, names, depth):
    members = rng.sample(names, 3) + ([random_block(rng, names, depth - 1)] if depth else [])
    kind = rng.choice(["series", "parallel", "at_least", "links"])
    if kind == "links":
        a, b, c, d = rng.sample(names, 4)
        extra = [rng.sample(names, 2) for _ in range(5)]
        return {"links": [["in", a], ["in", b], [a, c], [b, d], [c, "out"], [d, "out"], *extra]}
    return {"at_least": 2, "of": members} if kind == "at_least" else {kind: members}


def capacity(block, state):
    """By the format's definition; 0 if down."""
    if isinstance(block, str):
        return state[block]
    if "links" in block:
        place = {name: 2 * i for i, name in enumerate([*state, "in", "out"])}
        graph = np.zeros((2 * len(place),) * 2, dtype=np.int32)
        for name, value in state.items():
            graph[place[name], place[name] + 1] = value
        for tail, head in block["links"]:
            graph[place[tail] + 1, place[head]] = 10**6
        return maximum_flow(sparse.csr_array(graph), place["in"] + 1, place["out"]).flow_value
    values = [capacity(m, state) for m in block.get("of") or next(iter(block.values()))]
    if "series" in block:
        return min(values)
    return sum(values) if np.count_nonzero(values) >= block.get("at_least", 1) else 0


@pytest.mark.parametrize("seed", range(12))
def test_random_structures_against_every_state(seed):
    rng, names = random.Random(seed), list("abcdef")
    block, demand = random_block(rng, names, 2), 35 * (seed % 2)
    units = {n: (rng.uniform(20, 90), rng.uniform(5, 30), rng.choice([20, 40, 50])) for n in names}
    values = {
        ups: capacity(block, {n: units[n][2] * up for n, up in zip(names, ups, strict=True)})
        for ups in itertools.product([0, 1], repeat=6)
    }
    down = rate = unmet = 0.0
    for ups, value in values.items():
        chance = math.prod(
            u[1 - up] / (u[0] + u[1]) for u, up in zip(units.values(), ups, strict=True)
        )
        down += chance * (value < max(demand, 1))
        unmet += chance * max(demand - value, 0)
        for i in np.flatnonzero(ups):
            after = values[(*ups[:i], 0, *ups[i + 1 :])]
            rate += chance / units[names[i]][0] * (after < max(demand, 1) <= value)
    components = {
        n: {"life": gamma(2, u[0] / 2), "repair": u[1], "capacity": u[2]} for n, u in units.items()
    }
    measures = long_run("unavailability", "failure_rate", *["shortfall_rate"] * bool(demand))
    found = solutions(components, *measures, system=block, **({"demand": demand} if demand else {}))
    for solution, expected in zip(found, (down, rate, unmet), strict=False):
        agrees(solution, expected)


def test_many_units_and_a_tiny_probability():
    units = {"u": {"count": 400, "life": gamma(3, 33), "repair": 1}}
    down, rate = solutions(
        units, *long_run("unavailability", "failure_rate"), system={"fails_at": 60, "of": ["u"]}
    )
    assert down.value == pytest.approx(stats.binom.sf(59, 400, 0.01), rel=1e-9, abs=0)
    assert rate.value == pytest.approx(stats.binom.pmf(59, 400, 0.01) * 341 / 99, rel=1e-9, abs=0)
    assert down.error < 1e-9 * down.value < 1e-55


def test_two_units_over_time_against_a_demand_that_steps():
    def down(t):
        return 0.2 * -math.expm1(-t / 8)

    def integral(f):
        edges = [*np.arange(0, 50, 13.7), 50]
        pieces = enumerate(itertools.pairwise(edges))
        return sum(integrate.quad(lambda t, k=k: f(down(t), k % 2), *ends)[0] for k, ends in pieces)

    unit = {"count": 2, "life": exponential(40), "repair": exponential(10), "capacity": 50}
    found = solutions(
        {"u": unit},
        *({"metric": metric, "at": 50} for metric in ("unavailability", "failures")),
        system={"parallel": ["u"]},
        demand={"table": "load.csv", "column": "x", "step": 13.7},
        files={"load.csv": "x\n30\n80\n"},
    )
    agrees(found[0], integral(lambda q, high: 1 - (1 - q) ** 2 if high else q * q) / 50)
    by_units = integral(lambda q, high: 2 * (1 - q) / 40 * (1 - q if high else q))
    agrees(found[1], by_units + sum(2 * down(t) * (1 - down(t)) for t in (13.7, 41.1)))


def test_unrepaired_units():
    units = {"u": {"count": 3, "life": {"dist": "weibull", "shape": 0.5, "scale": 10}}}
    mttf, early = solutions(
        units,
        {"metric": "mttf"},
        {"metric": "unreliability", "at": 1e-19},
        system={"parallel": ["u"]},
    )
    agrees(mttf, 20 * (3 - 3 / 4 + 1 / 9))
    assert early.value == pytest.approx(1e-30, rel=1e-8, abs=0)


def test_a_block_with_its_own_crew_is_one_independent_part():
    pump = {"count": 2, "life": exponential(100), "repair": {"time": exponential(10), "crew": "c"}}
    found = solutions(
        {"pump": pump, "valve": {"life": gamma(2, 95), "repair": 10}},
        *long_run("availability"),
        {"metric": "availability", "of": "valve", "at": "long_run"},
        crews={"c": 1},
        system={"series": ["valve", {"standby": ["pump"]}]},
    )
    agrees(found[0], 0.95 * 1.1 / 1.11)
    agrees(found[1], 0.95)


def test_units_in_series_that_stop_while_one_is_repaired():
    units = {"a": {"life": gamma(2, 50), "repair": 10}, "b": {"life": gamma(4, 10), "repair": 2}}
    up, rate = solutions(units, *long_run("availability", "failure_rate"), while_down="suspend")
    agrees(up, 1 / 1.15)
    agrees(rate, 0.035 / 1.15)
