"""Makes a sampler from a law. Tables belong to a shape, and are shared between its scales."""

import math
from functools import lru_cache

import numpy as np

from simrel.model import distributions as laws
from simrel.model.errors import SimrelError
from simrel.native import Floats
from simrel.sampling import bells, envelopes, quantiles, tabulation
from simrel.sampling.laws import (
    EMPIRICAL,
    FIXED,
    GAMMA,
    LOGNORMAL,
    NORMAL,
    TRIANGULAR,
    UNIFORM,
    WEIBULL,
    Sampler,
)

MAX_GAMMA_SHAPE = 1e9


def sampler(law: laws.Law, tabled: bool = True) -> Sampler:
    """The law, ready to draw from. Without `tabled` it is smaller, sooner built, and slower."""
    match law:
        case laws.Fixed(value) | laws.Empirical((value,)):
            return Sampler(FIXED, float(value), smooth=False)
        case laws.Empirical(values):
            return Sampler(EMPIRICAL, values=tuple(sorted(map(float, values))), smooth=False)
        case laws.Uniform(low, high) | laws.Triangular(low, _, high) if low == high:
            return sampler(laws.Fixed(low))
        case laws.Uniform(low, high):
            return Sampler(UNIFORM, values=(float(low), float(high)))
        case laws.Triangular(low, mode, high):
            return Sampler(TRIANGULAR, values=(float(low), float(mode), float(high)))
        case laws.Exponential(scale) | laws.Weibull(1, scale) | laws.Gamma(1, scale):
            return Sampler(WEIBULL, float(scale), quantiles.exponential_table())
        case laws.Weibull(shape, scale):
            made = _standard(WEIBULL, shape)
        case laws.Gamma(shape, scale):
            if shape > MAX_GAMMA_SHAPE:
                raise SimrelError(
                    f"a gamma law's shape can be at most {MAX_GAMMA_SHAPE:g}, not {shape:g}: "
                    "use a normal law or a fixed duration"
                )
            made, scale = _standard(GAMMA, shape), shape * scale
        case laws.Lognormal(mu, shape):
            made, scale = _standard(LOGNORMAL, shape), math.exp(mu)
        case laws.Normal(mu, scale):
            shape = mu / scale
            made = _standard(NORMAL, shape)
        case laws.HazardTable():
            return envelopes.table_sampler(law, tabled)
        case laws.HazardFormula(text):
            return envelopes.formula_sampler(text, tabled)
        case laws.Scipy():
            return tabulation.scipy_sampler(law)
    made.scale = float(scale)
    made.table = _table(made.kind, shape) if tabled else ()
    if made.kind in (WEIBULL, LOGNORMAL) and made.spread <= 8:
        made.root = _table(LOGNORMAL, 1.0) if made.kind == LOGNORMAL else made.exponential
    return made


def _standard(kind: int, shape: float) -> Sampler:
    spread = 1 / shape if kind == WEIBULL else shape if kind == LOGNORMAL else 1
    log_peak = bells.gamma_log_peak(shape) if kind == GAMMA else bells.NORMAL_LOG_PEAK
    return Sampler(kind, shape=float(shape), spread=float(spread), log_peak=log_peak)


@lru_cache(maxsize=256)
def _table(kind: int, shape: float) -> quantiles.Table:
    with np.errstate(all="ignore"):
        if kind == WEIBULL:
            tail = quantiles.tail_probabilities()
            sides = np.array([-np.log1p(-tail), -np.log(tail)]) ** (1 / shape)
        elif kind == LOGNORMAL:
            sides = np.exp(shape * _bell_quantiles(LOGNORMAL, 1.0))
        elif kind == GAMMA and shape >= 0.05:
            sides = np.exp(_bell_quantiles(GAMMA, shape))
        elif kind == NORMAL and shape > -2:
            sides = _bell_quantiles(NORMAL, min(shape, 40.0)) + shape
        else:
            return ()
    return quantiles.tabulate(*sides)


@lru_cache(maxsize=8)
def _bell_quantiles(kind: int, shape: float) -> Floats:
    """Quantiles of the standard variable in both tails."""
    law = _standard(kind, shape)
    cut = -math.log1p(-math.erfc(shape / math.sqrt(2)) / 2) if kind == NORMAL else 0.0
    gains = -math.log1p(-quantiles.LEAST), -math.log(quantiles.LEAST), math.log(2)
    *ends, median = (bells.solve(law, cut + gain) for gain in gains)
    return np.array(
        [quantiles.invert_density(lambda z: bells.density(law, z), end, median) for end in ends]
    )
