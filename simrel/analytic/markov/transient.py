"""A Markov chain at a time, by sums of positive terms, so that small probabilities keep digits."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import gammainc, gammaln

from simrel.analytic.answer import ROUNDING, Answer, Declined
from simrel.analytic.assumptions import require
from simrel.analytic.markov.elimination import Mask, Vector, between, reached
from simrel.analytic.refine import check_time

ACCURACY = 1e-10
"""The relative error that is allowed for rounding in the rates and in short sums of them."""
TRUNCATION = 1e-38
"""A bound on the probability that is dropped from the tails of sums."""

_MAX_WORK = 2e9
"""About the number of nanoseconds that one time may take."""
_TERMS = 30
_STIFF = "the Markov chain is too large for rates that differ so much over so long a time"


class Course(NamedTuple):
    """The states' probabilities at a time, and the mean time spent in each up to it."""

    point: Vector
    spent: Vector
    error: float
    """Relative, of every entry."""


def evolve(rates: sparse.csr_array, exits: Vector, start: Vector, time: float) -> Course:
    """Follow a chain from `start` for `time`. Probability that takes an exit is gone."""
    seen = reached(rates, start > 0)
    rates, exits = between(rates[seen][:, seen]), exits[seen]
    totals = rates.sum(axis=1) + exits
    size, pace = len(exits), 1.05 * totals.max(initial=0.0)
    if pace * time == 0:
        return Course(start, start * time, ACCURACY)
    require(pace * time < 1e30, _STIFF)
    jumps = (rates / pace + sparse.diags_array(1 - totals / pace)).tocsr()
    step_work = 8000 + 1.5 * jumps.nnz + 3 * size
    doublings = max(0, math.ceil(math.log2(2 * pace * time)))
    square_work = doublings * (0.08 * size**3 + 10 * size**2) + _TERMS * jumps.nnz * size
    affordable = square_work < _MAX_WORK
    steps = int((square_work / 2 if affordable else _MAX_WORK) / step_work)
    found = _by_steps(jumps, start[seen], pace * time, steps)
    if affordable and (found is None or found.error > 100 * ACCURACY):
        found = _by_squaring(jumps, exits / pace, start[seen], pace * time, doublings)
    if found is None:
        raise Declined(_STIFF)
    point, spent = np.zeros((2, len(start)))
    point[seen], spent[seen] = found.point, found.spent / pace
    return Course(point, spent, found.error)


def _last_count(mean: float) -> float:
    """A count that a Poisson variable passes with less than the probability that is dropped."""
    return mean + 14 * math.sqrt(mean) + 70


def _poisson(mean: float, last: int) -> Vector:
    """Poisson probabilities of 0 to `last`, by ratios from the mode, as logarithms would cancel."""
    end, mode = int(_last_count(mean)), int(mean)
    above = np.cumprod(mean / np.arange(mode + 1, end + 1))
    below = np.cumprod(np.arange(mode, 0, -1) / mean)[::-1]
    weights = np.concatenate([below, [1.0], above])
    return np.asarray(weights[: last + 1] / weights.sum())


def _by_steps(jumps: sparse.csr_array, start: Vector, mean: float, most: int) -> Course | None:
    """Uniformisation, with time counted in mean steps; None if `most` steps are too few.

    Once a step multiplies every entry by nearly one factor, all later steps are bound to do the
    same (the matrix has no negative entry), and the rest of the sum has a closed form.
    """
    last = int(_last_count(mean))
    early = max(int(mean - 14 * math.sqrt(mean)), 0)
    if early > most:
        chances, beyond = np.zeros(most + 1), np.ones(most + 1)
    elif last > 2 * most:
        return None
    else:
        chances = _poisson(mean, last)
        beyond = np.append(np.cumsum(chances[::-1])[-2::-1], 0.0)
    forward = jumps.T.tocsr()
    rounding = ROUNDING * (np.diff(forward.indptr).max() + 4)
    now, point, spent = start, np.zeros(len(start)), np.zeros(len(start))
    for step, (chance, share) in enumerate(zip(chances, beyond, strict=True)):
        if step % 256 == 0:
            check_time()
        after = forward @ now
        if step % 64 == 63 and step < early:
            held = now > 1e-280
            if not held.any():
                return Course(point, spent, ACCURACY + step * rounding)
            ratios = after[held] / now[held]
            if np.ptp(ratios) < 4 * rounding and after[~held].max(initial=0.0) < 1e-270:
                loss = max(1 - float(ratios.mean()), 1e-300)
                decay = -mean * loss - step * math.log1p(-loss)
                doubt = 5 * rounding * min(last, step + 700 / loss)
                rest = now * -math.expm1(decay) / loss
                return Course(
                    now * math.exp(decay), spent + rest, ACCURACY + math.expm1(min(doubt, 9))
                )
        if chance:
            point += chance * now
        spent += share * now
        now = after
    return None if early > most else Course(point, spent, ACCURACY + last * rounding)


def _by_squaring(
    jumps: sparse.csr_array, exits: Vector, start: Vector, mean: float, doublings: int
) -> Course:
    """The matrix for a short time, squared again and again.

    An added state collects the exits, so that each row can be scaled back to a sum of 1. Otherwise
    rounding would act as a leak that doubles with every squaring.
    """
    size, short = len(start), mean / 2**doublings
    closed = sparse.block_array([[jumps, exits[:, None]], [None, np.ones((1, 1))]], format="csr")
    start = np.append(start, 0.0)
    power = np.eye(size + 1)
    matrix, spent = np.zeros_like(power), np.zeros(size + 1)
    for count in range(_TERMS + 1):
        matrix += math.exp(count * math.log(short) - short - gammaln(count + 1)) * power
        spent += gammainc(count + 1, short) * (start @ power)
        power = closed @ power
    for _ in range(doublings):
        check_time()
        matrix[matrix < 1e-150] = 0  # products of these would be slow, and are dropped anyway
        spent += spent @ matrix
        matrix = matrix @ matrix
        matrix /= matrix.sum(axis=1, keepdims=True)
    return Course((start @ matrix)[:size], spent[:size], ACCURACY + mean * TRUNCATION)


def share_at_least(
    rates: sparse.csr_array, start: Vector, counted: Mask, time: float, share: float
) -> Answer:
    """The probability that at least `share` of `time` is spent in the counted states.

    If m of the n + 1 spells of the uniformised chain are counted, their share of the time has a
    beta law with parameters m and n + 1 − m (de Souza e Silva and Gail 1986).
    """
    from scipy.special import betaincc

    rates = between(rates)
    totals = rates.sum(axis=1)
    pace = max(totals.max(), 1e-9 / time)
    last = int(_last_count(pace * time))
    affordable = last * (20_000 + last * (rates.nnz + 4 * len(start) + 30) / 2) < 2 * _MAX_WORK
    require(affordable, "the Markov chain makes too many moves for the law of the up time")
    forward = (rates / pace + sparse.diags_array(1 - totals / pace)).T.tocsr()
    now, total = start[:, None], 0.0
    for spells, chance in enumerate(_poisson(pace * time, last), 1):
        check_time()
        grown = np.zeros((len(start), spells + 1))
        grown[counted, 1:], grown[~counted, :-1] = now[counted], now[~counted]
        grown[grown < 1e-100] = 0
        if chance > 1e-45:
            weights = grown.sum(axis=0)
            some = np.flatnonzero(weights[1:-1] > 1e-45) + 1
            total += chance * (weights[-1] + weights[some] @ betaincc(some, spells - some, share))
        now = forward @ grown
    return Answer(total, total * ACCURACY + TRUNCATION)
