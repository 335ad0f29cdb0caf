import itertools
import math

import numpy as np
import pytest
from scipy import stats
from scipy.special import gammainc

import simrel
from simrel.analytic import Answer, Declined
from simrel.analytic.refine import allowance, converge
from simrel.analytic.renewal import alternating_renewal
from simrel.model.distributions import Empirical, Gamma, Weibull
from tests.analytic.units import agrees

N = np.arange(1, 20_000)


@pytest.mark.parametrize("at", [3.3, 61.7, 417.3, 9000.1])
@pytest.mark.parametrize(("life", "repair"), [(0.4, 0.3), (0.7, 0.01), (1.3, 0.5), (40, 2.5)])
def test_gamma_laws_have_sums_in_closed_form(life, repair, at):
    unit, x = alternating_renewal(Gamma(life, 7.0), Gamma(repair, 7.0)), at / 7
    failed, repaired = N * (life + repair) - repair, N * (life + repair)

    def area(shape):
        return x * gammainc(shape, x) - shape * gammainc(shape + 1, x)

    agrees(unit.failures(at), gammainc(failed, x).sum())
    agrees(unit.point_unavailability(at), (gammainc(failed, x) - gammainc(repaired, x)).sum())
    agrees(unit.unavailability(at), (area(failed) - area(repaired)).sum() / x, slack=1e-9)
    agrees(unit.failures(at, cap=3), gammainc(failed[:3], x).sum())


@pytest.mark.parametrize(
    ("shape", "at"), [*itertools.product([0.5, 1.0, 2.2], [25.4, 333.33]), (1.0, 50.6), (2.2, 50.6)]
)
def test_a_fixed_repair_off_the_grid(shape, at):
    unit = alternating_renewal(Gamma(shape, 30.0), 25.3)
    failed, repaired = (gammainc(N * shape, np.maximum(at - n * 25.3, 0) / 30) for n in (N - 1, N))
    agrees(unit.point_unavailability(at), (failed - repaired).sum())
    agrees(unit.failure_count_probability(at, 1), failed[0] - failed[1], slack=1e-7)


def test_the_law_of_the_up_time():
    unit = alternating_renewal(Gamma(1.7, 50.0), Gamma(0.6, 20.0))
    reached = np.append(1.0, gammainc(N * 0.6, 71.5 / 20))
    expected = gammainc(N * 1.7, 428.5 / 50) @ -np.diff(reached)
    agrees(unit.uptime_probability(500, 428.5), expected)


@pytest.mark.parametrize("at", [0.3, 0.7, 1.1, 1.25, 1.8])
def test_discrete_laws_against_every_path(at):
    lives, repairs = (0.3, 0.4), (0.1, 0.4)
    paths = np.cumsum(list(itertools.product(*[lives, repairs] * 5)), axis=1)
    passed = paths <= at + 1e-9
    unit = alternating_renewal(Empirical(lives), Empirical(repairs))
    agrees(unit.failures(at), passed[:, ::2].sum(axis=1).mean())
    agrees(unit.point_unavailability(at), (passed.sum(axis=1) % 2).mean())


def test_windows_of_an_exponential_life():
    unit = alternating_renewal(stats.expon(scale=90), stats.expon(scale=10))
    up = 0.9 + 0.1 * math.exp(-37.7 / 9)
    agrees(unit.reliability(37.7, window=11.3), up * math.exp(-11.3 / 90))
    agrees(unit.reliability(math.inf, window=11.3), 0.9 * math.exp(-11.3 / 90))


def test_a_million_cycles():
    variance = 100**2 * (1 - math.pi / 4) / (25 * math.pi * 100)
    expected = 1e8 / (50 * math.sqrt(math.pi)) + (variance - 1) / 2
    agrees(alternating_renewal(Weibull(2.0, 100.0)).failures(1e8), expected)


def test_small_probabilities_keep_their_digits():
    unit = alternating_renewal(simrel.Weibull(shape=12, scale=1e4), repair=None)
    assert unit.unreliability(1.0).value == pytest.approx(1e-48, rel=1e-9, abs=0)
    assert unit.reliability(1.5e4).value == pytest.approx(math.exp(-(1.5**12)), rel=1e-9, abs=0)


def test_a_unit_that_starts_old():
    unit = alternating_renewal(Weibull(2.0, 100.0), 1e3, age=70)
    agrees(unit.failures(50), 1 - math.exp(0.49 - 1.44))


@pytest.mark.parametrize("power", [0.5, 1.0, 1.5, 2.0])
def test_extrapolation_is_honest_at_any_order(power):
    def compute(level):
        step = 0.01 / 2**level
        return 1 + step**power + math.sin(7 * level) * step**2

    found = converge(compute)
    assert abs(found.value - 1) <= found.error


def test_errors_are_carried_through_arithmetic():
    found = (Answer(3, 0.1) - 1) * Answer(5, 0.2) / Answer(2, 0.5)
    assert found.value == 5
    assert found.error >= 2.1 * 5.2 / 1.5 - 5 - 1e-12


def test_a_solver_out_of_time_declines():
    with allowance(-1), pytest.raises(Declined, match="out of time"):
        alternating_renewal(Weibull(2.0, 1.0)).failures(5)
