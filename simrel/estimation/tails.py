"""Rough pictures of laws, far into both tails, for judging scales. No estimate is made of them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import special

from simrel.model import distributions as laws
from simrel.model.distributions import Law
from simrel.native import Floats

NEVER = 1e150
"""Stands for the length of what never ends, so that products stay finite."""

_LOGITS = np.arange(-30.0, 70.0, 0.2)
_BELOW, _ABOVE = special.expit(_LOGITS), special.expit(-_LOGITS)
_WEIGHTS = _BELOW * _ABOVE / (_BELOW @ _ABOVE)
_HAZARDS = np.logaddexp(0, _LOGITS)
_NORMAL = -special.ndtri_exp(-_HAZARDS)


@dataclass(frozen=True)
class Sketch:
    """A law as some hundreds of `times`, in order, each with its chance."""

    times: Floats
    chances: Floats

    @cached_property
    def mean(self) -> float:
        return float(self.times @ self.chances)

    @cached_property
    def long(self) -> float:
        """A draw of the size that a mean depends on, and that a small sample may lack: the root
        mean square, with each draw weighted by its length. The rarest draws are cut down."""
        cut = self.times[np.searchsorted(np.cumsum(self.chances), 1 - 1e-5)]
        times = np.minimum(self.times / cut, 1) if cut else self.times * 0
        return float(cut * np.sqrt(times**3 @ self.chances / (times @ self.chances or 1)))

    @cached_property
    def reach(self) -> float:
        """The time beyond which lies a ten-thousandth of the mean."""
        beyond = np.cumsum((self.times * self.chances)[::-1])[::-1]
        return float(self.times[max(int((beyond > 1e-4 * self.mean).sum()) - 1, 0)])

    def ended_by(self, time: float) -> float:
        return float(self.chances[: np.searchsorted(self.times, time, "right")].sum())

    def outlasts(self, times: Floats, ties: bool) -> Floats:
        left = np.append(np.cumsum(self.chances[::-1])[::-1], 0.0)
        return left[np.searchsorted(self.times, times, "left" if ties else "right")]

    def rhythm(self, cycle: float) -> float:
        """The share of a rhythm of that length that is left after one draw: 1 for a fixed time."""
        return float(abs(np.exp(2j * math.pi * (self.times / cycle % 1)) @ self.chances))


@lru_cache(maxsize=8192)
def sketch(law: Law) -> Sketch:
    if isinstance(law, laws.Fixed | laws.Empirical):
        times = np.array(law.values if isinstance(law, laws.Empirical) else [law.value])
        return Sketch(np.minimum(times, NEVER), np.full(len(times), 1 / len(times)))
    with np.errstate(all="ignore"):
        times = np.nan_to_num(_quantiles(law), nan=0.0)
    return Sketch(np.maximum.accumulate(np.clip(times, 0, NEVER)), _WEIGHTS)


def race(rivals: Sequence[Law]) -> tuple[Sketch, list[float]]:
    """The least of some durations, and each one's chance to be it. Ties go to the first listed."""
    sketches = [sketch(law) for law in rivals]
    if len(sketches) == 1:
        return sketches[0], [1.0]
    wins = [each.chances for each in sketches]
    for place, each in enumerate(sketches):
        for other, rival in enumerate(sketches):
            if other != place:
                wins[place] = wins[place] * rival.outlasts(each.times, ties=other > place)
    times, chances = np.concatenate([each.times for each in sketches]), np.concatenate(wins)
    order = np.argsort(times, kind="stable")
    return Sketch(times[order], chances[order] / chances.sum()), [float(w.sum()) for w in wins]


@lru_cache(maxsize=256)
def _gamma_quantiles(shape: float) -> Floats:
    lower, upper = special.gammaincinv(shape, _BELOW), special.gammainccinv(shape, _ABOVE)
    return np.asarray(np.where(_LOGITS < 0, lower, upper))


def _quantiles(law: laws.Continuous | laws.HazardTable | laws.HazardFormula) -> Floats:
    times: Floats
    match law:
        case laws.Exponential(mean):
            times = mean * _HAZARDS
        case laws.Weibull(shape, scale):
            times = scale * _HAZARDS ** (1 / shape)
        case laws.Gamma(shape, scale):
            times = scale * _gamma_quantiles(shape)
        case laws.Lognormal(mu, sigma):
            times = np.exp(mu + sigma * _NORMAL)
        case laws.Normal(mu, sigma):
            times = mu - sigma * special.ndtri_exp(special.log_ndtr(mu / sigma) - _HAZARDS)
        case laws.Uniform(low, high):
            times = low + (high - low) * _BELOW
        case laws.Triangular(low, mode, high):
            rising = low + np.sqrt(_BELOW * (high - low) * (mode - low))
            falling = high - np.sqrt(_ABOVE * (high - low) * (high - mode))
            times = np.where(rising < mode, rising, falling)
        case laws.Scipy():
            times = law.frozen().isf(_ABOVE)
        case _:
            edges = np.geomspace(1e-30, 1e30, 12_001)
            rates = np.nan_to_num(law.hazard((edges[1:] + edges[:-1]) / 2), nan=math.inf)
            total = np.cumsum(np.minimum(np.abs(rates) * np.diff(edges), 1e3))
            times = np.interp(_HAZARDS, total, edges[1:], right=NEVER)
    return times
