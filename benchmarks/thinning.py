"""Thinning beside a plain Python loop and vectorised numpy: `python -m benchmarks.thinning`.

The rivals thin under the best constant bound, as one would by hand. Each figure is how many times
as many lifetimes simrel draws in a second of processor time, with its set-up counted and its
compile not. The contestants take turns, and the quickest of several turns counts.
"""

import math
import random
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from simrel.native import Floats
from simrel.sampling import lifetimes

TIMES, RATES = [0.0, 50.0, 400.0, 1000.0], [0.01, 0.001, 0.001, 0.02]
TURNS = 7


class Case(NamedTuple):
    law: dict[str, Any]
    scalar: Callable[[float], float]
    vector: Callable[[Floats], Floats]
    bound: float


def _bathtub(t: float) -> float:
    for i in range(1, len(TIMES)):
        if t < TIMES[i]:
            share = (t - TIMES[i - 1]) / (TIMES[i] - TIMES[i - 1])
            return RATES[i - 1] + share * (RATES[i] - RATES[i - 1])
    return RATES[-1]


CASES = {
    "seasonal formula": Case(
        {"dist": "hazard", "formula": "0.002 * (1 + 0.8 * sin(2 * pi * t / 365))"},
        lambda t: 0.002 * (1 + 0.8 * math.sin(2 * math.pi * t / 365)),
        lambda t: 0.002 * (1 + 0.8 * np.sin(2 * np.pi * t / 365)),
        0.0036,
    ),
    "peaked formula": Case(
        {"dist": "hazard", "formula": "0.002 + 0.02 * exp(-((t - 300) / 20)^2)"},
        lambda t: 0.002 + 0.02 * math.exp(-(((t - 300) / 20) ** 2)),
        lambda t: 0.002 + 0.02 * np.exp(-(((t - 300) / 20) ** 2)),
        0.022,
    ),
    "bathtub table": Case(
        {"dist": "hazard", "table": list(zip(TIMES, RATES, strict=True))},
        _bathtub,
        lambda t: np.asarray(np.interp(t, TIMES, RATES)),
        0.02,
    ),
}


def python_loop(case: Case, size: int) -> list[float]:
    generator, hazard, bound, lives = random.Random(1), case.scalar, case.bound, []
    for _ in range(size):
        t = generator.expovariate(bound)
        while generator.random() * bound >= hazard(t):
            t += generator.expovariate(bound)
        lives.append(t)
    return lives


def vectorised(case: Case, size: int) -> Floats:
    generator = np.random.default_rng(1)
    lives, left, t = np.empty(size), np.arange(size), np.zeros(size)
    while left.size:
        t += generator.exponential(1 / case.bound, left.size)
        lives[left] = t
        going = generator.random(left.size) * case.bound >= case.vector(t)
        left, t = left[going], t[going]
    return lives


def measure() -> dict[str, float]:
    ratios = {}
    for name, case in CASES.items():
        contestants: dict[str, tuple[Callable[[int], Any], int]] = {
            "simrel": (partial(lifetimes, case.law, seed=1), 1_000_000),
            "a Python loop": (partial(python_loop, case), 20_000),
            "numpy": (partial(vectorised, case), 100_000),
        }
        best, means = dict.fromkeys(contestants, math.inf), {}
        for _ in range(TURNS):
            for who, (run, size) in contestants.items():
                start = time.process_time()
                lives = run(size)
                best[who] = min(best[who], (time.process_time() - start) / size)
                means[who] = float(np.mean(lives))
        if max(means.values()) > 1.03 * min(means.values()):
            raise RuntimeError(f"the contestants draw different laws for the {name}: {means}")
        for who in list(contestants)[1:]:
            ratios[f"thinning a {name}, against {who}"] = best[who] / best["simrel"]
    return ratios


if __name__ == "__main__":
    for label, ratio in measure().items():
        print(f"{label:<55}{ratio:6.1f}×")
