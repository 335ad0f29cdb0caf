import math

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import expm
from scipy.special import gammainc

from simrel.analytic import Declined, rehmert
from simrel.analytic.measures import Grid
from simrel.model.distributions import Exponential, Gamma, Weibull
from tests.analytic.units import Periodic, agrees, exponential, gamma, solutions


def stages(means, at):
    """The probability of being in each of successive exponential stages."""
    rates = 1 / np.array(means)
    return expm((np.diag(rates[:-1], 1) - np.diag(rates)) * at)[0]


@pytest.mark.parametrize(("a", "b"), [(0.83, 1.17), (1.2, 0.7)])
def test_quasi_renewal_with_exponential_laws(a, b):
    unit = rehmert.quasi_renewal(Exponential(73.0), Exponential(9.1), a=a, b=b)
    law = stages([mean for n in range(30) for mean in (73 * a**n, 9.1 * b**n)], 411.1)
    agrees(unit.point_availability(411.1), law[::2].sum(), slack=1e-9)
    agrees(unit.failures(411.1), law @ ((np.arange(60) + 1) // 2), slack=1e-9)
    agrees(unit.failure_count_probability(411.1, 4), law[7:9].sum(), slack=1e-9)
    lower, upper = unit.bounds(411.1, terms=5)
    agrees(lower, law[:11:2].sum(), slack=1e-9)
    agrees(upper, 1 - law[1:10:2].sum(), slack=1e-9)


def test_an_exploding_count_has_only_a_capped_mean():
    unit = rehmert.quasi_renewal(Exponential(50.0), a=0.7)
    law = stages(50 * 0.7 ** np.arange(9), 123.4)
    agrees(unit.failures(123.4, cap=9), 9 - law @ (9 - np.arange(9)))
    with pytest.raises(Declined, match="cap"):
        unit.failures(123.4)


def test_policy_n_at_a_finite_time():
    rates = 1 / np.array([60, 8, 45, 20])
    law = expm((np.roll(np.diag(rates), 1, axis=1) - np.diag(rates)) * 222.2)[0]
    unit = rehmert.quasi_renewal(
        Exponential(60.0), Exponential(8.0), a=0.75, failures=2, job=Exponential(20.0)
    )
    agrees(unit.point_unavailability(222.2), law[1::2].sum())
    agrees(unit.availability(), 105 / 133)


def test_minimal_repair_gives_a_poisson_count():
    unit, count = rehmert.imperfect_repair(Weibull(1.5, 25.0), "minimal"), stats.poisson(8)
    agrees(unit.failure_count_probability(100, 5), count.pmf(5))
    agrees(unit.failures(100, cap=6), count.sf(np.arange(6)).sum())
    agrees(unit.reliability(25, window=75), math.exp(-7))


@pytest.mark.parametrize("shape", [0.9, 2.6])
@pytest.mark.parametrize(
    ("effect", "nearly_perfect", "nearly_minimal"),
    [("kijima1", 1e-14, 1 - 1e-12), ("kijima2", 1e-14, 1 - 1e-12), ("age_reduction", 1e6, 1e-10)],
)
def test_virtual_ages_at_both_extremes(effect, nearly_perfect, nearly_minimal, shape):
    life, within = Gamma(shape, 30.0), 1e-4 if shape > 1 else 2e-3
    renewals = gammainc(np.arange(1, 200) * shape, 3.3).sum()
    found = rehmert.imperfect_repair(life, effect, nearly_perfect).failures(99)
    agrees(found, renewals, within, slack=1e-8)
    found = rehmert.imperfect_repair(life, effect, nearly_minimal).failures(99)
    agrees(found, -stats.gamma(shape).logsf(3.3), within, slack=1e-8)


def test_the_long_run_of_imperfect_repair():
    life, mean = Weibull(2.0, 100.0), 50 * math.sqrt(math.pi)
    unit = rehmert.imperfect_repair(life, "brown_proschan", 0.25, repair=5)
    agrees(unit.unavailability(), 5 / (5 + mean / 2))
    agrees(rehmert.imperfect_repair(life, "kijima2", 1e-12).failure_rate(), 1 / mean)


def test_minimal_repair_until_a_replacement():
    unit = {"life": {"dist": "weibull", "shape": 2, "scale": 100}, "repair": {"effect": "minimal"}}
    measure = {"metric": "failure_rate", "at": "long_run"}
    for policy, rate in [
        ({"policy": "replace_after_failures", "failures": 4}, 4 / (100 * math.gamma(4.5) / 6 + 7)),
        ({"policy": "age_replacement", "age": 300}, 9 / 307),
    ]:
        agrees(*solutions({"u": unit}, measure, policies=[{**policy, "job": 7}]), rate)


def hidden(detection, every, first=None):
    """Two phases of life, failed unseen, and under repair."""
    rates, counted, jump = np.zeros((4, 4)), np.zeros((4, 4)), np.eye(4)
    rates[0, 1], rates[3, 0], counted[1, 2] = 1 / 40, 1 / 14, 1 / 40
    jump[2] = [0, 0, 1 - detection, detection]
    return Periodic(rates, counted, jump, every, first)


@pytest.mark.parametrize("detection", [1.0, 0.55])
def test_inspection(detection):
    chain = hidden(detection, 17.9)
    unit = rehmert.inspection(
        Gamma(2.0, 40.0), 17.9, repair=Exponential(14.0), detection=detection, cost=3
    )
    law, spent, met = chain.run(np.eye(4)[0], 0, 200.2)
    agrees(unit.point_unavailability(200.2), law[2:].sum())
    agrees(unit.unavailability(200.2), spent[2:].sum() / 200.2)
    agrees(unit.cost(200.2), 3 * met[:3].sum())
    _, spent, met = chain.period()
    agrees(unit.unavailability(), spent[2:].sum() / 17.9)
    agrees(unit.cost_rate(), 3 * met[:3].sum() / 17.9)


def test_a_life_of_many_thousand_tests():
    for life in (Exponential(1e8), Gamma(2.0, 5e7)):
        agrees(
            rehmert.inspection(life, 1e3, repair=8).unavailability(), 508 / (1e8 + 508), slack=1e-5
        )


@pytest.mark.parametrize("first", [17.9, 5.0])
def test_tested_channels_keep_in_step(first):
    channel = {"life": gamma(2, 40), "hidden": True, "repair": exponential(14)}
    policies = [
        {"policy": "check_out", "of": "a", "every": 17.9},
        {"policy": "check_out", "of": "b", "every": 17.9, "first": first},
    ]
    measures = [{"metric": m, "at": "long_run"} for m in ("unavailability", "failure_rate")]
    found = solutions(
        {"a": channel, "b": channel}, *measures, policies=policies, system={"parallel": ["a", "b"]}
    )
    chains, down, rate = [hidden(1, 17.9), hidden(1, 17.9, first)], 0.0, 0.0
    nodes, weights = np.polynomial.legendre.leggauss(12)
    for low, high in ((17.9, 17.9 + first), (17.9 + first, 35.8)):
        for t, w in zip(low + (high - low) * (nodes + 1) / 2, weights, strict=True):
            a, b = (chain.run(chain.steady(), chain.first, t)[0] for chain in chains)
            down += w * (high - low) / 35.8 * a[2:].sum() * b[2:].sum()
            rate += w * (high - low) / 35.8 * (a[1] * b[2:].sum() + b[1] * a[2:].sum()) / 40
    agrees(found[0], down)
    agrees(found[1], rate)


def test_hundreds_of_terms():
    """The lives, which total 2 on average, vanish, and the repairs alone fill the time."""
    unit = rehmert.quasi_renewal(Exponential(1.0), 1, a=0.5)
    assert unit.flows(Grid(600.0, 0.25)).failures.at(600) == pytest.approx(598.5, abs=0.05)


def test_growing_lives_have_no_long_run():
    with pytest.raises(Declined, match="steady state"):
        rehmert.quasi_renewal(Exponential(50.0), a=1.2).reliability(math.inf, window=5)


def test_a_common_cause_of_one_tested_unit_is_a_further_failure_rate():
    unit = {"life": exponential(100), "hidden": True, "repair": exponential(6)}
    found = solutions(
        {"u": unit},
        {"metric": "unavailability", "at": [95.5, "long_run"]},
        shocks=[{"every": exponential(50), "probability": 0.5}],
        policies=[{"policy": "check_out", "every": 17.9, "detection": 0.7}],
    )
    alone = rehmert.inspection(Exponential(50.0), 17.9, repair=Exponential(6.0), detection=0.7)
    for solution, at in zip(found, (95.5, math.inf), strict=True):
        agrees(solution, alone.unavailability(at).value, slack=2e-6)
