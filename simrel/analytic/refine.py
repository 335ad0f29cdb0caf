"""Finer and finer grids, until their results agree; and the limit on how long that may take."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from simrel.analytic.answer import Answer, Declined, exact

AIM = 1e-6
"""The relative error at which refinement stops."""

ROW_SECONDS = 3.0
_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)


class TooLarge(Declined):
    """The next grid would take too much time or memory."""


@contextmanager
def allowance(seconds: float) -> Iterator[None]:
    """Limit the processor time of what is inside, within any limit that already holds."""
    token = _deadline.set(min(_deadline.get(), time.thread_time() + seconds))
    try:
        yield
    finally:
        _deadline.reset(token)


def time_left() -> float:
    return _deadline.get() - time.thread_time()


def check_time() -> None:
    if time_left() < 0:
        raise TooLarge("the solver ran out of time: ask for fewer rows, or for earlier times")


def converge(compute: Callable[[int], Answer | float], share: bool = False) -> Answer:
    """The limit of `compute(level)`, whose grid is twice as fine at each level.

    An `Answer` from `compute` carries its rounding error. The aim for a `share` is relative to the
    smaller of it and its complement. If the grids grow too large first, the error says so.
    """
    values: list[float] = []
    best: Answer | None = None
    with allowance(ROW_SECONDS):
        for level in range(13):
            begun = time.thread_time()
            try:
                check_time()
                with np.errstate(all="ignore"):
                    found = exact(compute(level))
            except TooLarge:
                if best is None:
                    raise
                break
            if not math.isfinite(found.value):
                raise Declined("a hazard is infinite, negative or undefined within the time asked")
            values.append(found.value)
            if level < 3:
                continue
            noise = found.error + 1e-14 * abs(found.value)
            best = extrapolate(values, noise) + Answer(0.0, noise)
            size = min(best.value, 1 - best.value) if share else best.value
            aim = AIM * min(3.0 ** max(level - 5, 0), 20)
            if best.error <= max(aim * abs(size), 4 * noise):
                break
            if 3 * (time.thread_time() - begun) > time_left():
                break
    assert best is not None
    return best


def extrapolate(values: list[float], noise: float = 0.0) -> Answer:
    """The limit of a sequence from its last four terms, with a bound on the error.

    Where the steps shrink by a steady ratio, this is Aitken's extrapolation. Only the ratio of a
    quarter, which the theory gives for smooth laws, is trusted to shrink the error too: a time
    close to a grid point can mimic other ratios for a while.
    """
    first, second, third = np.diff(values[-4:])
    error = 2 * max(abs(third), abs(second) / 2, abs(first) / 4)
    if min(abs(first), abs(second), abs(third)) <= noise:
        return Answer(values[-1], error)
    before, ratio = second / first, third / second
    if 0.03 < ratio < 0.85 and abs(before - ratio) < 0.15 * ratio:
        step = third * ratio / (1 - ratio)
        drift = abs(third + step - second * before / (1 - before))
        smooth = abs(ratio - 0.25) < 0.005 and abs(before - 0.25) < 0.02
        return Answer(values[-1] + step, 2 * drift + (0.2 if smooth else 2) * abs(step))
    return Answer(values[-1], error * (10 if min(before, ratio) > 0.55 else 1.5))
