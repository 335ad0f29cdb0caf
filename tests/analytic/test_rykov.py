import math

import mpmath
import numpy as np
import pytest
from scipy import linalg, stats

from simrel.analytic import markov, rykov
from simrel.analytic.answer import Declined
from simrel.analytic.rykov import KOutOfN
from simrel.model import distributions as d
from tests.analytic.systems import answers, check_case, exp, holds


@pytest.mark.parametrize(
    "name",
    [
        "core/rykov_partial_fixed",
        "policies/rykov_full_gamma",
        "exact/rykov_sixty_gamma",
        "rare/rykov_rare_gamma",
    ],
)
def test_reference_case(name):
    check_case(rykov, name)


def test_full_repair_of_sixty_units_matches_a_chain_of_erlang_phases():
    n, k, rate, phase, renewal = 60, 27, 1 / 371, 3 / 8.9, 2 / 133
    states = [(0, 0), *((j, p) for j in range(1, k) for p in range(3)), (k, 0), (k, 1)]
    q = np.zeros((len(states), len(states)))
    for i, (j, p) in enumerate(states[:-2]):
        q[i, states.index((j + 1, p if j + 1 < k else 0))] = (n - j) * rate
        if j:
            q[i, states.index((j, p + 1) if p < 2 else (j - 1, 0))] = phase
    q[-2, -1] = q[-1, 0] = renewal
    q -= np.diag(q.sum(axis=1))
    failed = np.array([j for j, _ in states])
    system = KOutOfN(n, k, rate, d.Gamma(3, 1 / phase), d.Gamma(2, 1 / renewal))
    steady = linalg.null_space(q.T)[:, 0]
    for at, shares in ((417.3, linalg.expm(q * 417.3)[0]), (math.inf, steady / steady.sum())):
        for j in (0, 11, 26, 27):
            holds(system.state_probability(j, at), shares[failed == j].sum(), slack=1e-10)
    holds(system.reliability(2345.6), linalg.expm(q[:-2, :-2] * 2345.6)[0].sum())
    holds(system.mttf(), -linalg.inv(q[:-2, :-2])[0].sum())
    holds(system.first_down_time(), 133)


@pytest.mark.parametrize(
    ("repair", "transform"),
    [
        (d.Gamma(0.17, 31.0), lambda s: (1 + 31 * s) ** -mpmath.mpf(0.17)),
        (d.Gamma(900.0, 0.01), lambda s: (1 + s * 0.01) ** -900),
        (d.Fixed(7.3), lambda s: mpmath.exp(-7.3 * s)),
        (
            d.Uniform(2.1, 9.4),
            lambda s: (mpmath.exp(-2.1 * s) - mpmath.exp(-9.4 * s)) / (s * (mpmath.mpf(9.4) - 2.1)),
        ),
        (
            d.Empirical((0.0, 3.3, 3.3, 11.9)),
            lambda s: (1 + 2 * mpmath.exp(-3.3 * s) + mpmath.exp(-11.9 * s)) / 4,
        ),
        (d.HazardFormula("t / (3 * (3 + t))"), lambda s: (1 + 3 * s) ** -2),
    ],
    ids=lambda value: type(value).__name__,
)
@pytest.mark.parametrize("rate", [0.013, 3.1e-7])
def test_two_failures_have_a_closed_form_for_any_repair(repair, transform, rate):
    system = KOutOfN(7, 2, rate, repair)
    with mpmath.workdps(50):
        first, second = 7 * mpmath.mpf(rate), 6 * mpmath.mpf(rate)
        holds(system.mttf(), 1 / second + 1 / (first * (1 - transform(second))))
        holds(
            system.state_probability(0),
            1 / (1 + first * repair_mean(transform) / transform(second)),
        )

        def unreliability(s):
            done = transform(s + second)
            return first * second * (1 - done) / (s * (s + second) * (s + first - first * done))

        at = 1.37 / first / (1 - transform(second)) + 200
        exact = mpmath.invertlaplace(unreliability, at, method="dehoog")
    holds(system.unreliability(float(at)), exact)


def repair_mean(transform):
    return (1 - transform(mpmath.mpf(1e-17))) / 1e-17


@pytest.mark.parametrize(
    ("at", "full"),
    [(3.0, False), (7.3, True), (7.31, False), (14.6, False), (801.7, False), (801.7, True)],
)
def test_a_fixed_repair_keeps_its_corners_and_its_ripple(at, full):
    system = KOutOfN(4, 1, 0.61, d.Exponential(1.0) if full else 7.3, 7.3 if full else None)
    repairs = np.arange(int(at / 7.3) + 1)
    exact = stats.poisson.pmf(repairs, 2.44 * np.maximum(at - 7.3 * repairs, 0)).sum()
    found = system.state_probability(0, at)
    assert abs(found.value - exact) <= found.error < (1e-8 if at in (3.0, 801.7) else 5e-3)


def test_an_early_failure_of_many_units_keeps_its_digits():
    # No repair can end so soon, so the count is binomial.
    found = KOutOfN(60, 9, 1e-3, 10.0).unreliability(4.7)
    holds(found, stats.binom.sf(8, 60, -math.expm1(-4.7e-3)))


MEASURES = [
    {"metric": metric, "at": [41.3, "long_run"]}
    for metric in (
        "unavailability",
        "point_availability",
        "failure_rate",
        "mean_down_time",
        "cost_rate",
    )
] + [
    {"metric": "utilisation", "of": "fitter", "at": [41.3, "long_run"]},
    {"metric": "state_probability", "failed": [1, 3], "at": 17},
    {"metric": "mttf"},
]


def scenario(unit=(), repair=(), **keys):
    job = {"time": exp(7.7), "crew": "fitter", "cost": 13, "cost_per_time": 0.7, **dict(repair)}
    return {
        "crews": {"fitter": 1},
        "components": {"unit": {"count": 5, "life": exp(53), "repair": job, **dict(unit)}},
        "system": {"fails_at": 3, "of": ["unit"]},
        "while_down": "suspend",
        "downtime_cost": 9,
        "measures": MEASURES,
        **keys,
    }


@pytest.mark.parametrize(
    "keys",
    [
        {"measures": [*MEASURES, {"metric": "first_down_time"}]},
        {"while_down": "run"},
        {"system": {"series": ["unit"]}},
    ],
)
def test_exponential_repair_agrees_with_the_markov_solver(keys):
    pairs = zip(
        answers(rykov, **scenario(**keys)), answers(markov, **scenario(**keys)), strict=True
    )
    for found, other in pairs:
        holds(found, other.value, slack=1e-10)


def test_a_full_repair_is_charged_and_keeps_its_crew_busy():
    # Two states: all five up for 53/5, and then a full repair of 4.
    job = {"time": 4, "crew": "fitter", "cost": 100, "cost_per_time": 3}
    cost, busy = answers(
        rykov,
        **scenario(
            system={"series": ["unit"]},
            policies=[{"policy": "full_repair", "job": job}],
            measures=[
                {"metric": "cost_rate", "at": "long_run"},
                {"metric": "utilisation", "of": "fitter", "at": "long_run"},
            ],
        ),
    )
    holds(cost, (100 + 4 * (3 + 9)) / 14.6)
    holds(busy, 4 / 14.6)


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"crews": {"fitter": 2}}, "crew of one"),
        ({"unit": {"life": {"dist": "weibull", "shape": 1.01, "scale": 53}}}, "not exponential"),
        ({"unit": {"hidden": True}}, "hidden"),
        ({"repair": {"delay": 1}}, "delay"),
        ({"repair": {"clock": "cumulative"}}, "cumulative"),
        ({"repair": {"growth": 1.1}}, "growth"),
        ({"repair": {"effect": {"quasi_renewal": 0.9}}}, "quasi_renewal"),
        ({"system": {"standby": ["unit"], "need": 3}}, "k-out-of-n"),
        ({"blocks": {"aside": {"standby": ["unit.1", "unit.2"]}}}, "in standby"),
        ({"shocks": [{"of": "unit", "every": exp(99)}]}, "shocks"),
        ({"policies": [{"policy": "block_change", "every": 9}]}, "block_change"),
        ({"policies": [{"policy": "full_repair", "of": "unit.1"}]}, "leaves some units out"),
        ({"measures": [{"metric": "reliability", "window": 3}]}, "window"),
        ({"measures": [{"metric": "failures", "cap": 3}]}, "cap"),
        ({"measures": [{"metric": "availability", "of": "unit.1"}]}, "unit.1"),
        ({"while_down": "run", "measures": [{"metric": "first_down_time"}]}, "go on failing"),
    ],
)
def test_a_neighbouring_model_is_declined(keys, reason):
    with pytest.raises(Declined, match=reason):
        answers(rykov, **scenario(**keys))
