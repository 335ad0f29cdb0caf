"""Random numbers as pure functions of a position: SplitMix64 (Steele, Lea and Flood 2014)."""

import numpy as np

from simrel.native import compiled_as, rule

_GAMMA, _FIRST, _SECOND = 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB
_WORD = 2**64 - 1


def scramble(position: int) -> int:
    """The top 62 random bits at `position`; as a position, they start a stream of their own."""
    z = position * _GAMMA & _WORD
    z = (z ^ z >> 30) * _FIRST & _WORD
    z = (z ^ z >> 27) * _SECOND & _WORD
    return (z ^ z >> 31) >> 2


@compiled_as(scramble)
def _scramble(position: int) -> int:
    z = np.uint64(position) * np.uint64(_GAMMA)
    z = (z ^ z >> np.uint64(30)) * np.uint64(_FIRST)
    z = (z ^ z >> np.uint64(27)) * np.uint64(_SECOND)
    return np.int64((z ^ z >> np.uint64(31)) >> np.uint64(2))  # type: ignore[return-value]


@rule(inline=True)
def uniform(position: int) -> float:
    """A number in (0, 1): the middle of one of 2^52 equal steps, so that 1 - u is exact too."""
    return (scramble(position) >> 9 | 1) * 2.0**-53
