"""Erlang lives make each model a Markov chain, which a matrix exponential solves exactly."""

import math

import numpy as np
import pytest
from scipy.linalg import expm, null_space

from simrel.analytic import flehinger
from simrel.model.distributions import Exponential, Gamma, Weibull
from tests.analytic.units import Periodic, agrees, exponential, gamma, solutions

LIFE = Gamma(2.0, 40.0)
WEAR, FAIL = np.array([[0, 1 / 40], [0, 0]]), np.array([[0, 0], [1 / 40, 0]])


def check(unit, chain, removed):
    new, every = np.eye(len(removed))[0], chain.every
    failing = chain.counted.sum(axis=1)
    for at in (chain.first + 2 * every, 333.3):
        _, spent, met = chain.run(new, 0, at)
        agrees(unit.failures(at), spent @ failing)
        agrees(unit.preventive_jobs(at), met @ removed)
        agrees(unit.reliability(at, window=77.7), chain.survival(new, 0, at, 77.7))
    agrees(unit.reliability(151.5), chain.survival(new, 0, 0, 151.5))
    _, spent, met = chain.period()
    agrees(unit.failure_rate(), spent @ failing / every)
    agrees(unit.preventive_rate(), met @ removed / every)
    nodes, weights = np.polynomial.legendre.leggauss(10)
    corner, steady, limit = -77.7 % every, chain.steady(), 0.0
    for low, high in ((0, corner), (corner, every)):
        for x, w in zip(low + (high - low) * (nodes + 1) / 2, weights, strict=True):
            limit += (
                w * (high - low) / 2 * chain.survival(steady, chain.first, chain.first + x, 77.7)
            )
    agrees(unit.reliability(math.inf, window=77.7), limit / every, slack=1e-9)
    if chain.first == every:
        agrees(unit.mttf(), chain.run(new, 0, 200 * every, survive=True)[1].sum(), slack=1e-8)


@pytest.mark.parametrize("first", [None, 100.1])
def test_fixed_block_changes(first):
    chain = Periodic(WEAR, FAIL, np.array([[1, 0], [1, 0]]), 61.3, first)
    check(flehinger.block_change(LIFE, 61.3, first=first), chain, np.ones(2))


@pytest.mark.parametrize("detection", [1.0, 0.6])
def test_marginal_tests(detection):
    rates = np.array([[0, 1 / 30, 0], [0, 0, 1 / 30], [0, 0, 0]])
    counted = np.outer([1 / 200, 1 / 200, 1 / 25], [1, 0, 0])
    jump = np.array([[1, 0, 0], [0, 1, 0], [detection, 0, 1 - detection]])
    unit = flehinger.marginal_test(
        Exponential(200.0),
        23.9,
        onset=Gamma(2.0, 30.0),
        marginal_life=Exponential(25.0),
        detection=detection,
    )
    check(unit, Periodic(rates, counted, jump, 23.9), np.array([0, 0, detection]))


@pytest.mark.parametrize("aging", [0.0, 0.35])
def test_check_outs(aging):
    # Idle in phase 1 and 2, busy in phase 1 and 2, and latent.
    rates, counted, jump = np.zeros((5, 5)), np.zeros((5, 5)), np.eye(5)
    rates[[0, 1], [2, 3]], rates[[2, 3], [0, 1]] = 1 / 30, 1 / 11
    rates[[0, 1], [1, 4]], rates[2, 3] = aging / 20, 1 / 20
    counted[3, 2], counted[4, 2], jump[4] = 1 / 20, 1 / 30, np.eye(5)[0]
    unit = flehinger.check_out(Gamma(2.0, 20.0), 31.7, idle=30, busy=11, idle_aging=aging)
    check(unit, Periodic(rates, counted, jump, 31.7), np.eye(5)[4])


@pytest.mark.parametrize("policy", [flehinger.age_replacement, flehinger.block_change])
def test_exponential_schedules(policy):
    rates = WEAR + np.array([[0, 0], [1 / 55, 0]])
    alive = rates - np.diag((rates + FAIL).sum(axis=1))
    unit = policy(LIFE, Exponential(55.0))
    for at in (47.1, math.inf):
        law = expm((alive + FAIL) * min(at, 5e3))[0]
        agrees(unit.reliability(at, window=33.3), (law @ expm(alive * 33.3)).sum(), slack=1e-9)
    agrees(unit.failure_rate(), law[1] / 40, slack=1e-9)
    agrees(unit.mttf(), np.linalg.solve(-alive, np.ones(2))[0])


def test_a_shared_schedule_is_not_the_product_of_its_units():
    one = WEAR + FAIL - np.eye(2) / 40
    change = (np.outer(np.ones(4), np.eye(4)[0]) - np.eye(4)) / 55
    whole, alive = (
        np.kron(q, np.eye(2)) + np.kron(np.eye(2), q) + change for q in (one, one - FAIL)
    )
    expected = (expm(whole * 90.9)[0] @ expm(alive * 41.1)).sum()
    pair = flehinger.block_change([LIFE, LIFE], Exponential(55.0))
    agrees(pair.reliability(90.9, window=41.1), expected)
    alone = flehinger.block_change(LIFE, Exponential(55.0))
    assert flehinger.series(alone, alone).reliability(90.9, window=41.1).value < expected - 1e-3


@pytest.mark.parametrize("fixed", [True, False])
def test_rounds_skip_a_unit_that_is_under_a_job(fixed):
    # Two phases of life, under repair, and under the preventive job.
    rates, counted, jump = np.zeros((4, 4)), np.zeros((4, 4)), np.eye(4)[[3, 3, 2, 3]]
    rates[0, 1], rates[2, 0], rates[3, 0], counted[1, 2] = 1 / 40, 1 / 25, 1 / 9, 1 / 40
    chain = Periodic(rates, counted, jump, 61.3)
    _, spent, met = chain.period()
    spent /= 61.3
    if not fixed:
        spent = met = null_space((chain.generator + (jump - np.eye(4)) / 61.3).T)[:, 0]
        spent /= spent.sum()
    every = 61.3 if fixed else Exponential(61.3)
    unit = flehinger.block_change(LIFE, every, repair=Exponential(25.0), job=Exponential(9.0))
    agrees(unit.unavailability(), spent[2:].sum())
    agrees(unit.preventive_rate(), met[:2].sum() / 61.3)


@pytest.mark.parametrize("at", [613.7, 1227.4, 2000.0])
def test_age_replacement_does_nothing_for_an_exponential_life(at):
    unit = flehinger.age_replacement(Exponential(900.0), 613.7)
    agrees(unit.failures(at), at / 900)
    starts = np.arange(1, int(at / 613.7 + 1e-9) + 1) * 613.7
    agrees(unit.preventive_jobs(at), np.exp(-starts / 900) @ (1 + (at - starts) / 900))


def test_a_failure_comes_before_a_replacement_at_the_same_age():
    unit = flehinger.age_replacement(5, 5)
    assert (unit.failures(12).value, unit.preventive_jobs(12).value) == (2, 0)


def test_a_rare_failure_under_age_replacement():
    found = flehinger.age_replacement(Weibull(6.0, 1e3), 10).unreliability(1e3)
    assert found.value == pytest.approx(1e-10, rel=1e-8, abs=0)


def test_units_in_series_under_different_policies():
    units = {"a": {"life": gamma(2, 40), "repair": 0}, "b": {"life": exponential(300), "repair": 0}}
    policies = [
        {"policy": "block_change", "of": "a", "every": 61.3},
        {"policy": "age_replacement", "of": "b", "age": 45},
    ]
    measure = {"metric": "reliability", "at": 100, "window": 50}
    (found,) = solutions(units, measure, policies=policies)
    chain = Periodic(WEAR, FAIL, np.array([[1, 0], [1, 0]]), 61.3)
    agrees(found, chain.survival([1, 0], 0, 100, 50) * math.exp(-50 / 300))
    assert found.method == flehinger.NAME
