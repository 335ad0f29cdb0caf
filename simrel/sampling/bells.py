"""Normal, lognormal and gamma laws, given any age.

Each is a bell-shaped density in a standard variable z: the time itself for the normal law, and its
logarithm for the others. All is computed from Mills's ratio, the nearer tail over the density,
which neither underflows nor cancels however far out z lies.
"""

import math

import numpy as np

from simrel.native import Floats, rule
from simrel.sampling.arithmetic import divide, exp, log
from simrel.sampling.laws import GAMMA, NORMAL, Sampler

NORMAL_LOG_PEAK = -math.log(2 * math.pi) / 2
_SHORT = 1e-3
"""A gain below this share of the cumulative hazard is found by quadrature, not as a difference."""
_GAUSS = 0.5 - math.sqrt(1 / 12)


def gamma_log_peak(shape: float) -> float:
    if shape < 100:
        return shape * math.log(shape) - shape - math.lgamma(shape)
    stirling = (1 / 12 - (1 / 360 - 1 / (1260 * shape**2)) / shape**2) / shape
    return NORMAL_LOG_PEAK + math.log(shape) / 2 - stirling


def density(law: Sampler, z: Floats) -> Floats:
    """The density of the standard variable, up to a factor."""
    return np.exp(law.shape * (z - np.expm1(z)) if law.kind == GAMMA else -z * z / 2)


@rule
def _log_density(law: Sampler, z: float) -> float:
    if law.kind == GAMMA:
        return law.log_peak + law.shape * (z - math.expm1(min(z, 709.0)))
    return law.log_peak - z * z / 2


@rule(inline=False)
def _mills(law: Sampler, z: float) -> float:
    """The upper tail over the density; or, with a minus sign, the lower tail over it."""
    if law.kind != GAMMA:
        x = abs(z)
        if x < 30:
            ratio = math.erfc(x * math.sqrt(0.5)) * exp(x * x / 2) * math.sqrt(math.pi / 2)
        else:
            w = 1 / (x * x)
            ratio = (1 - w * (1 - w * (3 - w * (15 - w * (105 - w * 945))))) / x
        return ratio if z > 0 else -ratio
    k, n = law.shape, 0.0
    x = k * exp(z)
    if x < k + 1:
        term = ratio = 1 / k
        while term > 1e-17 * ratio:
            n += 1
            term *= x / (k + n)
            ratio += term
        return -ratio
    b = x + 1 - k  # Legendre's continued fraction, summed by Steed's method
    d = term = ratio = 1 / b
    while abs(term) > 1e-17 * ratio:
        n += 1
        b += 2
        a = n * (k - n) * d
        d = 1 / (b + a)
        term *= -a * d
        ratio += term
    return ratio


@rule(inline=False)
def _cumulative(law: Sampler, z: float, mills: float) -> float:
    if mills >= 0:
        return -_log_density(law, z) - log(mills)
    return -math.log1p(max(mills * exp(_log_density(law, z)), 2.0**-53 - 1))


@rule
def _cumulative_at(law: Sampler, z: float) -> float:
    return _cumulative(law, z, _mills(law, z)) if z > -math.inf else 0.0


@rule(inline=False)
def _hazard(law: Sampler, z: float, mills: float) -> float:
    if mills >= 0:
        return divide(1.0, mills)
    height = exp(_log_density(law, z))
    return divide(height, 1 + mills * height)


@rule
def _mean_hazard(law: Sampler, z: float, step: float) -> float:
    near, far = z + _GAUSS * step, z + (1 - _GAUSS) * step
    return (_hazard(law, near, _mills(law, near)) + _hazard(law, far, _mills(law, far))) / 2


@rule
def _standard(law: Sampler, t: float) -> float:
    if law.kind == NORMAL:
        return t / law.scale - law.shape
    return log(t / law.scale) / law.spread


@rule
def solve(law: Sampler, total: float) -> float:
    """The z at which the cumulative hazard is `total`: Newton's method, within a bracket."""
    log_failed = log(-math.expm1(-total))
    high = math.sqrt(2 * max(total, -log_failed))
    low = -high
    top = 2.515517 + high * (0.802853 + high * 0.010328)  # Hastings's approximation
    z = high - top / (1 + high * (1.432788 + high * (0.189269 + high * 0.001308)))
    z = z if total > -log_failed else -z
    if law.kind == GAMMA:
        k = law.shape
        low, high = (log_failed + log(k) - law.log_peak) / k - 1, log(2 + 2 * total / k)
        root = 1 - 1 / (9 * k) + z / (3 * math.sqrt(k))  # Wilson and Hilferty's
        z = min(max(3 * log(max(root, 0.0)), low), high)
    steps = 0
    while steps < 100:
        mills = _mills(law, z)
        reached = _cumulative(law, z, mills)
        miss = log(reached / total)
        if miss < 0:
            low = z
        else:
            high = z
        z -= miss * divide(reached, _hazard(law, z, mills))
        if abs(miss) < 3e-8:
            break
        z = z if low < z < high else (low + high) / 2
        steps += 1
    return z


@rule
def bell_gain(law: Sampler, age: float, span: float) -> float:
    z, end = _standard(law, age), _standard(law, age + span)
    total = _cumulative_at(law, end)
    gain = total - _cumulative_at(law, z)
    if gain >= _SHORT * total:
        return gain
    step = span / law.scale if law.kind == NORMAL else math.log1p(span / age) / law.spread
    return step * _mean_hazard(law, z, step)


@rule
def bell_span(law: Sampler, age: float, gain: float) -> float:
    z = _standard(law, age)
    before = _cumulative_at(law, z)
    if gain < _SHORT * before:
        step, last, steps = 0.0, -1.0, 0
        while abs(step - last) > 1e-11 * step and steps < 20:
            last, step, steps = step, divide(gain, _mean_hazard(law, z, step)), steps + 1
    else:
        end = solve(law, before + gain)
        step = end - z
        if law.kind != NORMAL and law.spread * step > 1:
            return law.scale * exp(law.spread * end) - age
    return law.scale * step if law.kind == NORMAL else age * math.expm1(law.spread * step)
