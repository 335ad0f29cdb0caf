"""Random streams, keyed by seed, replication, name and purpose.

A stream is a position in one long sequence: the replication's key, plus a hash of the name and
purpose, plus the number of draws so far. A unit's draws thus depend on nothing else in the model.
"""

import hashlib
from functools import lru_cache

from simrel.native import compiled_as, entry, rule
from simrel.sampling import draws
from simrel.sampling.draws import Sampler
from simrel.sampling.laws import FIXED

ASIDE = 0x5851F42D4C95
"""From a stream to its side streams, such as those of a unit's further modes."""


@lru_cache(maxsize=1 << 16)
def stream(*key: object) -> int:
    digest = hashlib.blake2b(repr(key).encode(errors="backslashreplace"), digest_size=8).digest()
    return int.from_bytes(digest) >> 3


@entry()
def _sample(law: Sampler, age: float, speed: float, position: int) -> float:
    """One door for all of Python's draws, so that there is one thing to compile."""
    if not law:
        return draws.uniform(position)
    if age == 0 and speed == 1:
        return draws.draw(law, position)
    return draws.residual(law, age, speed, position)


def uniform(position: int) -> float:
    value: float = _sample(0, 0.0, 1.0, position)
    return value


def draw(law: Sampler, position: int) -> float:
    if law.kind == FIXED:
        return law.scale
    value: float = (_sample.compiled or _sample)(law.address, 0.0, 1.0, position)
    return value


def residual(law: Sampler, age: float, speed: float, position: int) -> float:
    value: float = _sample(law.address, age, speed, position)
    return value


@compiled_as(uniform)
def _uniform(position: int) -> float:
    return draws.uniform(position)


@compiled_as(draw)
def _draw(law: Sampler, position: int) -> float:
    return draws.draw(law, position)


@compiled_as(residual)
def _residual(law: Sampler, age: float, speed: float, position: int) -> float:
    return draws.residual(law, age, speed, position)


@rule
def replication_key(seed_stream: int, replication: int) -> int:
    return int(uniform(seed_stream + replication) * 2.0**53) * 255
