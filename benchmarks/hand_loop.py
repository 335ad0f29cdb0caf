# mypy: disable-error-code="misc, untyped-decorator"
"""The limit to approach: a numba loop that can simulate the `single` workload and nothing else.

SplitMix64 gives the bits, the Weibull life is inverted directly, and the lognormal repair uses the
128-layer ziggurat of Marsaglia and Tsang (2000).
"""

import math

import numba
import numpy as np

_EDGE, _AREA = 3.442619855899, 9.91256303526217e-3


def _layers() -> list[float]:
    widths = [_AREA / math.exp(-(_EDGE**2) / 2), _EDGE]
    while len(widths) < 128:
        widths.append(
            math.sqrt(-2 * math.log(_AREA / widths[-1] + math.exp(-(widths[-1] ** 2) / 2)))
        )
    return [*widths, 0.0]


_WIDTH = np.array(_layers())
_HEIGHT = np.exp(-(_WIDTH**2) / 2)


@numba.njit(inline="always")
def _next(state: np.uint64) -> tuple[np.uint64, float, int]:
    """The new state, a uniform in (0, 1), and 7 more random bits."""
    state += np.uint64(0x9E3779B97F4A7C15)
    z = (state ^ state >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ z >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    z ^= z >> np.uint64(31)
    return (
        state,
        (int(np.int64(z >> np.uint64(11))) | 1) * 2.0**-53,
        int(np.int64(z & np.uint64(127))),
    )


@numba.njit(inline="always")
def _normal(state: np.uint64) -> tuple[np.uint64, float]:
    while True:
        state, u, layer = _next(state)
        x = (2 * u - 1) * _WIDTH[layer]
        if abs(x) < _WIDTH[layer + 1]:
            return state, x
        while layer == 0:
            state, first, _ = _next(state)
            state, second, _ = _next(state)
            beyond = -math.log(first) / _EDGE
            if -2 * math.log(second) > beyond * beyond:
                return state, math.copysign(_EDGE + beyond, x)
        state, u, _ = _next(state)
        if _HEIGHT[layer] + u * (_HEIGHT[layer + 1] - _HEIGHT[layer]) < math.exp(-x * x / 2):
            return state, x


@numba.njit(error_model="numpy")
def simulate(
    replications: int,
    seed: int,
    horizon: float,
    shape: float,
    scale: float,
    mu: float,
    sigma: float,
) -> tuple[float, float]:
    """The mean availability, and the mean number of failures."""
    state, down, failures, power = np.uint64(seed) << np.uint64(40), 0.0, 0, 1 / shape
    for _ in range(replications):
        now = 0.0
        while now < horizon:
            state, u, _ = _next(state)
            now += scale * (-math.log(u)) ** power
            if now > horizon:
                break
            state, z = _normal(state)
            repair = math.exp(mu + sigma * z)
            down += min(repair, horizon - now)
            failures += 1
            now += repair
    return 1 - down / replications / horizon, failures / replications
