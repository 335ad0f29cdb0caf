"""Laws whose cumulative hazard inverts in closed form, written so that no digits cancel.

Each `*_gain` is the hazard gained over a span from an age, and each `*_span` is its inverse.
"""

import math

from simrel.native import rule
from simrel.sampling.arithmetic import divide, exp, log, power
from simrel.sampling.curves import search
from simrel.sampling.laws import Sampler


@rule
def weibull_gain(law: Sampler, age: float, span: float) -> float:
    total = power((age + span) / law.scale, law.shape)
    return total * -math.expm1(-law.shape * math.log1p(span / age)) if age > 0 else total


@rule
def weibull_span(law: Sampler, age: float, gain: float) -> float:
    x = age / law.scale
    before = x * x if law.shape == 2 else power(x, law.shape)
    if gain < 1e-3 * law.shape * before and gain < before:
        return age * math.expm1(min(math.log1p(gain / before) * law.spread, 709.0))
    x = math.sqrt(before + gain) if law.shape == 2 else power(before + gain, law.spread)
    return max(law.scale * x - age, 0.0)


@rule
def empirical_span(law: Sampler, age: float, gain: float) -> float:
    last = len(law.values) - 1
    first = search(law.values, age, -1, last) + 1 if age > 0 else 0
    if first > last:
        return 0.0
    return law.values[min(first + int((last + 1 - first) * -math.expm1(-gain)), last)] - age


@rule
def uniform_gain(law: Sampler, age: float, span: float) -> float:
    start = max(age, law.values[0])
    span, room = max(span - (start - age), 0.0), law.values[1] - start
    return -math.log1p(-span / room) if span < room else math.inf


@rule
def uniform_span(law: Sampler, age: float, gain: float) -> float:
    start = max(age, law.values[0])
    return start - age + max(law.values[1] - start, 0.0) * -math.expm1(-gain)


@rule
def triangular_gain(law: Sampler, age: float, span: float) -> float:
    low, mode, high = law.values[0], law.values[1], law.values[2]
    t = max(age, low)
    span, gain = max(span - (t - age), 0.0), 0.0
    if span >= high - t:
        return math.inf
    if t < mode:
        part = min(span, mode - t)
        lost = part * (2 * (t - low) + part)
        left = (high - mode) * (mode - low) + (mode - t - part) * (mode + t + part - 2 * low)
        gain, span, t = math.log1p(divide(lost, left)), span - part, mode
    if span > 0:
        share = span / (high - t)
        gain -= 2 * (math.log1p(-share) if share < 0.5 else log(max(1 - share, 0.0)))
    return gain


@rule
def triangular_span(law: Sampler, age: float, gain: float) -> float:
    low, mode, high = law.values[0], law.values[1], law.values[2]
    t = max(age, low)
    if t >= mode:
        return t - age + max(high - t, 0.0) * -math.expm1(-gain / 2)
    x, rise, fall = t - low, mode - low, high - mode
    to_mode = (mode - t) * (rise + x)  # probabilities are times (high - low) × rise
    left = to_mode + fall * rise
    lost = left * -math.expm1(-gain)
    if lost <= to_mode:
        return t - age + (lost / (math.sqrt(x * x + lost) + x) if lost > 0 else 0.0)
    beyond = math.sqrt(left * exp(-gain) * fall / rise)
    return mode - age + fall * (lost - to_mode) / (rise * (fall + beyond))
