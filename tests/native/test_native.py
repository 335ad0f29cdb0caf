from __future__ import annotations

import copy
import pickle
from dataclasses import dataclass

import numpy as np

from simrel.native import Const, Floats, Image, Struct, compiled_as, copy_words, entry, rule


@dataclass(eq=False)
class Prices(Const):
    values: Floats
    label: str = "only in Python"


@dataclass(eq=False, slots=True)
class Link(Struct):
    weight: float
    seen: bool = False
    next: Link | None = None


@dataclass(eq=False, slots=True)
class Chain(Struct):
    links: tuple[Link, ...]
    counts: list[int]
    prices: Prices
    total: float = 0.0


def side() -> int:
    return 1


@compiled_as(side)
def compiled_side() -> int:
    return 2


@rule
def walk(chain: Chain) -> None:
    link = chain.links[0].next
    while link:
        chain.total += link.weight * chain.prices.values[chain.counts[1]]
        link.seen = True
        link = link.next
    for each in chain.links:
        if each.seen and each is not chain.links[2] and not each.next:
            chain.total += 1000
        elif each.seen:
            chain.counts[0] += 1
    chain.links[1].next = None


@entry(nogil=True)
def walk_twice(chain: Chain, out: Floats) -> int:
    walk(chain)
    walk(chain)
    out[0], out[1] = chain.counts[0], len(out)
    return side()


@entry()
def restore(target: int, source: int, count: int) -> None:
    copy_words(target, source, count)


def chain():
    last = Link(4.0)
    middle = Link(2.0, next=last)
    return Chain((Link(1.0, next=middle), middle, last), [0, 1], Prices(np.array([5.0, 10.0])))


def test_a_rule_does_the_same_in_python_and_compiled():
    plain, image, out = chain(), Image(chain()), np.zeros(2)
    walk(plain)
    walk(plain)
    assert walk_twice(image.address, out) == 2
    assert image["total"] == plain.total == 60 + 20 + 1000
    assert list(out) == [plain.counts[0], 2] == [3, 2]


def test_copies_start_afresh_in_memory_of_their_own():
    image = Image(chain())
    walk_twice(image.address, np.zeros(2))
    for other in (copy.copy(image), pickle.loads(pickle.dumps(image))):
        assert other["total"] == 0
        walk_twice(other.address, np.zeros(2))
        assert other["total"] == image["total"] == 1080


def test_the_state_can_be_saved_and_put_back():
    image = Image(chain())
    saved = image.memory[: image.state_size].copy()
    walk_twice(image.address, np.zeros(2))
    restore(image.memory.ctypes.data, saved.ctypes.data, saved.size)
    walk_twice(image.address, np.zeros(2))
    assert image["total"] == 1080
    assert image.state_size < image.memory.size
