import itertools
import math

import mpmath
import numpy as np
import pytest
from scipy import integrate, stats

from simrel.analytic import garribba, laws, markov
from simrel.analytic.answer import Declined
from simrel.analytic.garribba import CalendarTime, EffectiveTime, ImmediateRepair
from simrel.model import distributions as d
from tests.analytic.systems import CASES, answers, check_case, exp, holds

NAMES = sorted(
    f"{path.parent.name}/{path.stem}"
    for folder in ("policies", "exact")
    for path in (CASES / folder).glob("garribba_*.yaml")
)


@pytest.mark.parametrize("name", NAMES)
def test_reference_case(name):
    check_case(garribba, name)


def table_9_2(mean):
    sigma = math.sqrt(math.log(1.01))
    return [
        d.Exponential(mean),
        d.Normal(mean, mean / 10),
        d.Lognormal(math.log(mean) - sigma**2 / 2, sigma),
        d.Gamma(100.0, mean / 100),
        d.Weibull(12.153434, 1.0430377 * mean),
    ]


@pytest.mark.parametrize(
    ("life", "repair"),
    list(itertools.product(table_9_2(1e6), table_9_2(100.0))),
    ids=lambda law: type(law).__name__,
)
def test_every_stiff_pair_matches_the_integral_over_the_last_repair(life, repair):
    # P(t) = ∫ λ(t − x) exp(−∫ (λ + μ)) dx over the last x, with the inner integral taken afresh.
    at, failing, mending = 870_123.0, laws.duration(life).hazard, laws.duration(repair).hazard
    scale = 1 / float(failing(at) + mending(at))
    nodes, weights = np.polynomial.legendre.leggauss(80)
    x = 20 * scale * (nodes + 1)
    inner = at - x[:, None] * (nodes + 1) / 2
    exposure = (failing(inner) + mending(inner)) @ weights * x / 2
    exact = 20 * scale * weights @ (failing(at - x) * np.exp(-exposure))
    holds(CalendarTime(life, repair).point_unavailability(at), exact, slack=1e-11)


@pytest.mark.parametrize("shape", [0.23, 1.0, 3.7])
def test_proportional_hazards_are_constant_ones_on_another_clock(shape):
    process = CalendarTime(d.Weibull(shape, 310.0), d.Weibull(shape, 310.0 / 4.3 ** (1 / shape)))
    steady = EffectiveTime(d.Exponential(1.0), d.Exponential(1 / 4.3))
    clock = (517.3 / 310) ** shape
    holds(process.point_unavailability(517.3), -math.expm1(-5.3 * clock) / 5.3)
    holds(process.failures(517.3), 4.3 * clock / 5.3 - math.expm1(-5.3 * clock) / 5.3**2)
    for n in (1, 4, 19):
        holds(
            process.failure_count_probability(n, 517.3),
            steady.failure_count_probability(n, clock).value,
        )
    holds(process.failures(517.3, cap=3), steady.failures(clock, cap=3).value)


@pytest.mark.parametrize(("life", "repair"), [(37.1, 9.3), (3.3, 41.0), (7e8, 2.1), (1.3, 0.17)])
def test_constant_hazards_give_one_answer_by_three_methods(life, repair):
    share = 0.93 * life / (life + repair)
    measures = [
        {"metric": "unavailability"},
        {"metric": "point_availability"},
        {"metric": "unreliability", "window": 3.3},
        {"metric": "failures", "cap": 2},
        {"metric": "failure_count_probability", "n": round(100 / (life + repair)) + 1},
        {"metric": "uptime_probability", "below": 100 * share},
    ]
    exact = answers(
        markov, components={"u": {"life": exp(life), "repair": exp(repair)}}, measures=measures
    )
    for kind in (CalendarTime, EffectiveTime):
        process = kind(d.Exponential(life), d.Exponential(repair))
        found = [
            process.unavailability(100),
            process.point_availability(100),
            process.unreliability(100, 3.3),
            process.failures(100, 2),
            process.failure_count_probability(measures[4]["n"], 100),
            process.uptime_probability(100 * share, 100),
        ]
        for one, other in zip(found, exact, strict=True):
            holds(one, other.value)


@pytest.mark.parametrize("kind", [CalendarTime, EffectiveTime])
@pytest.mark.parametrize("below", [13.7, 71.9])
def test_the_up_time_of_a_unit_that_is_never_repaired_is_its_life(kind, below):
    found = kind(d.Weibull(0.45, 83.0), None).uptime_probability(below, 100)
    holds(found, -math.expm1(-((below / 83) ** 0.45)))


def test_effective_time_with_poles_matches_two_poisson_counts():
    process = EffectiveTime(d.Weibull(0.4, 3.1), d.Weibull(0.55, 0.9))

    def short(up):
        return stats.skellam.sf(0, (up / 3.1) ** 0.4, ((211 - up) / 0.9) ** 0.55)

    holds(process.uptime_probability(187.3, 211), short(187.3))
    holds(
        process.unavailability(211),
        integrate.tanhsinh(short, 0, 211 - 1e-13).integral / 211,
        slack=1e-9,
    )
    holds(process.first_down_time(), 0.9 * math.gamma(1 + 1 / 0.55))


def test_effective_time_finds_a_narrow_peak():
    # Failures and restorations balance, with 10⁸ of each: (up / 0.01)² = down / 10⁻⁷.
    process = EffectiveTime(d.Weibull(2.0, 0.01), d.Exponential(1e-7))
    assert process.availability(110).value == pytest.approx(100 / 110, rel=1e-7)


@pytest.mark.parametrize("corner", [31.2501, 47.3])
def test_a_formula_with_a_corner_matches_its_table(corner):
    table = d.HazardTable((0.0, corner, 100.0), (0.02, 0.02, 0.02 + 0.003 * (100 - corner)))
    formula = d.HazardFormula(f"0.02 + 0.003 * max(0, t - {corner})")
    for kind in (CalendarTime, EffectiveTime):
        exact = kind(table, d.Weibull(1.4, 9.0)).failures(100)
        holds(kind(formula, d.Weibull(1.4, 9.0)).failures(100), exact.value)


def test_immediate_repair_keeps_its_digits_in_a_short_window():
    process = ImmediateRepair(d.Weibull(2.0, 70.0))
    holds(process.unreliability(900, 1e-7), -mpmath.expm1(-(1800e-7 + 1e-14) / 4900))
    counts = np.arange(60)
    holds(process.failures(140, cap=3), np.minimum(counts, 3) @ stats.poisson.pmf(counts, 4))


WEIBULL = {"dist": "weibull", "shape": 2, "scale": 40}


def scenario(unit=(), repair=(), **keys):
    job = {"time": WEIBULL, "clock": "calendar", **dict(repair)}
    component = {"life": WEIBULL, "clock": "calendar", "repair": job, **dict(unit)}
    return {"components": {"unit": component}, "measures": [{"metric": "availability"}], **keys}


def test_tables_have_a_long_run_and_costs_add_up():
    life = {"dist": "hazard", "table": [[0, 0.5], [10, 0.02]]}
    time = {"dist": "hazard", "table": [[0, 0.01], [70, 0.18]]}
    measures = [{"metric": metric, "at": "long_run"} for metric in ("unavailability", "cost_rate")]
    keys = scenario(
        {"life": life}, {"time": time, "cost": 50, "cost_per_time": 2}, measures=measures
    )
    down, cost = answers(garribba, **keys, downtime_cost=7)
    holds(down, 0.1)
    holds(cost, 50 * 0.018 + 0.9)


def test_age_counts_under_minimal_repair_but_not_on_the_calendar():
    measures = [{"metric": "failures"}]
    for clock, exact in (("age", (130**2 - 30**2) / 1600), ("calendar", 100**2 / 1600)):
        keys = scenario(
            {"clock": clock, "age": 30}, {"time": 0, "effect": "minimal"}, measures=measures
        )
        holds(answers(garribba, **keys)[0], exact)


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"unit": {"clock": "age"}}, "not minimal"),
        ({"repair": {"clock": "fresh"}}, "clock: fresh"),
        ({"repair": {"clock": "cumulative"}}, "clock: cumulative"),
        ({"unit": {"clock": "age"}, "repair": {"effect": "minimal"}}, "clock: calendar"),
        ({"repair": {"growth": 1.1}}, "growth"),
        ({"repair": {"delay": 2}}, "delay"),
        ({"unit": {"hidden": True}}, "hidden"),
        ({"unit": {"count": 2}}, "more than one unit"),
        ({"unit": {"life": {"dist": "uniform", "low": 0, "high": 60}}}, "infinite"),
        ({"repair": {"crew": "none"}, "crews": {"none": 0}}, "no members"),
        ({"policies": [{"policy": "block_change", "every": 9}]}, "block_change"),
        ({"measures": [{"metric": "availability", "at": "long_run"}]}, "end up constant"),
    ],
)
def test_a_neighbouring_model_is_declined(keys, reason):
    with pytest.raises(Declined, match=reason):
        answers(garribba, **scenario(**keys))
