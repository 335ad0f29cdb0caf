"""What the engines draw with. A draw is a pure function of a law and a position in a stream.

Every rule here gives the same bits in Python and compiled. A draw that meets a fault in a hazard
is negative: minus the time until the fault, which `fault` describes.
"""

import math

from simrel.model.distributions import Law
from simrel.native import rule
from simrel.sampling import bells, closed
from simrel.sampling.arithmetic import power
from simrel.sampling.building import sampler
from simrel.sampling.curves import curve_gain, curve_span
from simrel.sampling.laws import (
    EMPIRICAL,
    FIXED,
    TRIANGULAR,
    UNIFORM,
    WEIBULL,
    Sampler,
)
from simrel.sampling.quantiles import look_up
from simrel.sampling.streams import uniform
from simrel.sampling.thinning import ending, first_candidate, thin

__all__ = [
    "Sampler",
    "draw",
    "fault",
    "hazard_gain",
    "residual",
    "sampler",
    "time_to_gain",
    "uniform",
]


@rule(inline=True)
def draw(law: Sampler, position: int) -> float:
    """A fresh duration; infinite if it never ends."""
    if law.kind == FIXED:
        return law.scale
    quantile = look_up(law.table, uniform(position))
    return law.scale * quantile if quantile >= 0 else _draw_without_table(law, position)


@rule(inline=False)
def _draw_without_table(law: Sampler, position: int) -> float:
    if law.envelope:
        life = first_candidate(law, law.envelope, position)
        return life if life >= 0 else thin(law, law.envelope, 0.0, 1.0, position)
    u = uniform(position)
    if law.kind == UNIFORM:
        return law.values[0] + u * (law.values[1] - law.values[0])
    if law.kind == EMPIRICAL:
        return law.values[int(u * len(law.values))]
    root = look_up(law.root, u)
    if root >= 0:
        return law.scale * power(root, law.spread)
    return time_to_gain(law, 0.0, -math.log(1 - u))


@rule(inline=False)
def residual(law: Sampler, age: float, speed: float, position: int) -> float:
    """The time from `age` to the end, given survival so far, under `speed` times the hazard."""
    if (age == 0 and speed == 1) or (law.kind == WEIBULL and law.shape == 1):
        return draw(law, position) / speed
    if law.envelope:
        return thin(law, law.envelope, age, speed, position)
    u = uniform(position)
    if law.kind == WEIBULL:
        gain = look_up(law.exponential, u)
        if gain >= 0:
            return closed.weibull_span(law, age, gain / speed)
    return time_to_gain(law, age, -math.log(1 - u) / speed)


@rule(inline=False)
def hazard_gain(law: Sampler, age: float, span: float) -> float:
    """The cumulative hazard that a smooth law gains from `age` over `span`."""
    if span <= 0:
        return 0.0
    if law.curve:
        if law.bounded and age + span >= law.end:
            return math.inf
        return curve_gain(law.curve, age / law.scale, span / law.scale)
    if law.kind == WEIBULL:
        return closed.weibull_gain(law, age, span)
    if law.kind == UNIFORM:
        return closed.uniform_gain(law, age, span)
    if law.kind == TRIANGULAR:
        return closed.triangular_gain(law, age, span)
    return bells.bell_gain(law, age, span) if span < math.inf else math.inf


@rule(inline=False)
def time_to_gain(law: Sampler, age: float, gain: float) -> float:
    """The time from `age` in which a smooth law's cumulative hazard gains `gain`."""
    if law.kind == FIXED:
        return max(law.scale - age, 0.0)
    if law.kind == EMPIRICAL:
        return closed.empirical_span(law, age, gain)
    if gain <= 0:
        return 0.0
    if law.curve:
        span = law.scale * curve_span(law.curve, age / law.scale, gain)
        return span if span < math.inf else ending(law, age)
    if law.kind == WEIBULL:
        return closed.weibull_span(law, age, gain)
    if law.kind == UNIFORM:
        return closed.uniform_span(law, age, gain)
    if law.kind == TRIANGULAR:
        return closed.triangular_span(law, age, gain)
    return bells.bell_span(law, age, gain) if gain < math.inf else math.inf


def fault(law: Law) -> str:
    """What is wrong with a law whose draw was negative."""
    return sampler(law).fault
