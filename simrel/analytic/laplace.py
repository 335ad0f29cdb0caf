"""Numerical inversion of Laplace transforms, with an estimate of its error.

This is Abate and Whitt's (1995) Fourier series. It reads the transform only where Re s > 0, so it
serves for lognormal and Weibull laws. Where they average the last partial sums, the series is here
tapered over its whole length, which converges much faster when the function has corners.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import erfc

from simrel.analytic.answer import ROUNDING, Answer
from simrel.analytic.assumptions import require
from simrel.analytic.refine import check_time, time_left

Complex = NDArray[np.complex128]
Transform = Callable[[Complex], Complex]
"""Takes values of s. Gives a row for each: the transform, then any rougher versions of it."""

FEWEST_TERMS = 128
_AIM = 1e-8
_SHIFTS = (22.0, 34.0, 50.0)


class Ripple(NamedTuple):
    """A wave that nearly fixed durations may have left in the function.

    A series that is too short to see it converges all the same, but to the wrong value.
    """

    terms: float
    """How many terms see it."""
    size: float
    """Relative to the function."""


def invert(
    transform: Transform,
    at: float,
    *,
    bound: float = 1.0,
    ripples: Sequence[Ripple] = (),
    most: float = 8192,
) -> Answer:
    """The function at `at` > 0. It must be continuous, and at most `bound` up to 9 × `at`.

    The series gives f(t) + exp(−A) f(3t) + exp(−2A) f(5t) + …, for a shift A. The second term is
    measured and the rest bounded; if they matter, as for a tiny and fast-growing f, A is raised.
    The terms are doubled, up to `most`, until shorter series agree. The error adds up their
    disagreement, the aliased terms, rounding, the effect of the rougher transforms, and any ripple
    that is too fine to see.
    """
    seen = [wave for wave in ripples if wave.size > _AIM / 10 and wave.terms <= most]
    fewest = max((wave.terms for wave in seen), default=FEWEST_TERMS)
    unseen = sum(wave.size for wave in ripples if wave.terms > fewest)
    require(unseen < 0.01, "the durations are nearly fixed, and too many pass before that time")
    answers = []
    for shift in _SHIFTS:
        here = _series(transform, at, shift, fewest, most)
        later = _series(transform, 3 * at, shift, FEWEST_TERMS, FEWEST_TERMS)
        fade = math.exp(-shift)
        aliased = fade * (abs(later.value) + later.error + 3 * fade * bound)
        answers.append(Answer(here.value - fade * later.value, here.error + aliased))
        if aliased < max(_AIM * abs(here.value), here.error):
            break
    best = min(answers, key=lambda answer: answer.error)
    require(math.isfinite(best.error), "the Laplace transform could not be inverted")
    return Answer(min(max(best.value, 0.0), bound), best.error + unseen * abs(best.value))


def ripple(
    at: float, period: float, cycle: float, kept: Callable[[Complex], float], *, total: bool
) -> Ripple:
    """The ripple of about `period` that is left at `at`, in a rate or in its running `total`.

    `kept` takes points on the imaginary axis, and gives the largest share of a wave of those
    frequencies that survives a `cycle`.
    """
    if (terms := 6 * at / period) <= FEWEST_TERMS:
        return Ripple(terms, 0.0)
    share = kept(np.arange(0.75, 6, 0.125, dtype=complex) * (2j * math.pi / period))
    return Ripple(terms, 10 * min(share, 1.0) ** (at / cycle) * (period / at if total else 1))


def lattice(most: float) -> Ripple:
    """The ripple of a law with a few values, whose period may be far less than its mean."""
    return Ripple(min(most, 1024), 1.0)


def remembered(transform: Transform) -> Transform:
    """The transform, computed once for each set of points."""
    known: dict[bytes, Complex] = {}

    def lookup(s: Complex) -> Complex:
        if (key := s.tobytes()) not in known:
            if len(known) > 1000:
                known.clear()
            known[key] = transform(s)
        return known[key]

    return lookup


def _series(transform: Transform, at: float, shift: float, fewest: float, most: float) -> Answer:
    blocks: list[Complex] = []
    count = FEWEST_TERMS * math.ceil(max(fewest / FEWEST_TERMS, 1))
    spare = time_left()
    while True:
        for first in range(len(blocks) * FEWEST_TERMS, count, FEWEST_TERMS):
            check_time()
            k = np.arange(first, first + FEWEST_TERMS, dtype=complex)
            blocks.append(transform((shift / 2 + 1j * math.pi * k) / at).reshape(len(k), -1))
        terms = np.concatenate(blocks) * (math.exp(shift / 2) / at)
        terms[0] /= 2
        terms[1::2] *= -1
        lengths = count * np.array([[1], [0.7], [0.5], [0.35], [0.25]])
        tapers = erfc(12 * np.arange(count) / lengths - 6) / 2
        sums = tapers @ terms.real
        noise = 16 * ROUNDING * float(tapers[0] @ np.abs(terms[:, 0]))
        noise += 2 * float(np.ptp(sums[0]))
        plain = sums[:, 0]
        # At a corner the error falls as 1/terms, and can be extrapolated away.
        extrapolated = 2 * plain[:3] - plain[2:]
        value, doubt = min(
            (plain[0], 2 * np.ptp(plain[:3])),
            (extrapolated[0], 4 * np.ptp(extrapolated)),
            key=lambda pair: pair[1],
        )
        last = 2 * count > most or time_left() < 0.8 * spare
        if last or not doubt > max(_AIM * abs(value), 2 * noise):
            return Answer(value, doubt + noise)
        count *= 2
