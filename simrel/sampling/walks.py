"""One life after another, with a repair between each two: compiled, and for Python functions."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from simrel.model.plant import Effect
from simrel.native import Const, Floats, entry, rule
from simrel.sampling.draws import draw, residual
from simrel.sampling.functions import Thinner
from simrel.sampling.laws import Sampler
from simrel.sampling.streams import scramble, uniform
from simrel.sampling.thinning import first_candidate

DONE, FAULT = range(2)


@dataclass(eq=False)
class Repair(Const):
    """Every effect in one form: the next age is `kept` × (age + `added` × life) − `reduction`."""

    kept: float = 1.0
    added: float = 1.0
    reduction: float = 0.0
    renewal: float = 0.0
    """The probability that the next age is 0 instead."""
    factor: float = 1.0
    """What each repair multiplies the lives by."""


def repair(effect: Effect, degree: float) -> Repair:
    return {
        "perfect": Repair(kept=0.0),
        "minimal": Repair(),
        "kijima1": Repair(added=degree),
        "kijima2": Repair(kept=degree),
        "age_reduction": Repair(reduction=degree),
        "brown_proschan": Repair(renewal=degree),
        "quasi_renewal": Repair(kept=0.0, factor=degree),
    }[effect]


@entry(nogil=True)
def walk(
    law: Sampler, repair: Repair, key: int, ages: Floats, horizon: float, length: int, out: Floats
) -> int:
    """Fill each row of `out` with lives, which are infinite from the first to pass the horizon.

    `ages` has one age, or one for each row. Returns `DONE` or `FAULT`.
    """
    if length == 1 and len(ages) == 1 and ages[0] == 0:
        return _fresh_lives(law, key, horizon, out)
    for row in range(len(out) // length):
        position, age = scramble(key + row), ages[min(row, len(ages) - 1)]
        clock, scale, count = 0.0, 1.0, 0
        while count < length:
            life = residual(law, age, 1.0, position)
            clock += scale * abs(life)
            if not (clock <= horizon and clock < math.inf):
                break
            if life < 0:
                return FAULT
            out[row * length + count] = scale * life
            age = max(repair.kept * (age + repair.added * life) - repair.reduction, 0.0)
            if repair.renewal > 0 and uniform(position + 1) < repair.renewal:
                age = 0.0
            scale *= repair.factor
            position += 2
            count += 1
        while count < length:
            out[row * length + count] = math.inf
            count += 1
    return DONE


@rule
def _fresh_lives(law: Sampler, key: int, horizon: float, out: Floats) -> int:
    """The commonest walk, with nothing in its loop but the draw."""
    for row in range(len(out)):
        position = scramble(key + row)
        life = first_candidate(law, law.envelope, position) if law.envelope else -1.0
        life = life if life >= 0 else draw(law, position)
        if -horizon <= life < 0:
            return FAULT
        out[row] = life if abs(life) <= horizon else math.inf
    return DONE


def walk_function(
    thinner: Thinner, repair: Repair, ages: Floats, horizon: float, size: int, length: int
) -> Floats:
    """`walk` for a hazard that is a Python function: all the rows at once, a life at a time."""
    out, rows = np.full((size, length), math.inf), np.arange(size)
    age, clock, scale = ages + np.zeros(size), np.zeros(size), 1.0
    for count in range(length):
        with np.errstate(all="ignore"):
            limits = np.fmin((horizon - clock) / scale, math.inf)
        life = thinner.lives(age, limits)
        ended = life < math.inf
        rows, age, clock, life = rows[ended], age[ended], clock[ended], life[ended]
        if not rows.size:
            break
        out[rows, count] = scale * life
        clock += scale * life
        age = np.maximum(repair.kept * (age + repair.added * life) - repair.reduction, 0)
        age[thinner.random.random(rows.size) < repair.renewal] = 0
        scale *= repair.factor
    return out
