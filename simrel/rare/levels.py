"""The level of a state: how likely the subject is to go down before the present repairs are over.

It is read from the structure, with each unit that is up given the chance of failing in that time.
Levels only steer the effort. No estimate's mean depends on them.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from simrel.native import Const, Ints, Struct, rule

LEVELS = 96
"""Level 0 is the state with every unit up."""

MEMORY = 1 << 16
"""Places in the table of states whose level is known."""

SAME_SCALE = 4.0
"""Spells within this factor of one another are taken to end together."""

_TINY = 1e-300


@dataclass(eq=False, slots=True)
class Spell(Struct):
    """One way in which the units of a group are down."""

    rate: float
    """At which a unit that is up enters it."""
    length: float
    crew: int
    """Its place in `Guide.crews`, or -1."""
    code: int
    """A random number. Those of all the spells under way add up to the code of the state."""
    count: int = 0


@dataclass(eq=False, slots=True)
class Group(Struct):
    """Units that can change places without changing the model."""

    units: tuple[int, ...]
    spells: tuple[Spell, ...]
    start_failure: float


@dataclass(eq=False)
class Cause(Const):
    """A shock."""

    rate: float
    probability: float
    units: tuple[int, ...]


@dataclass(eq=False, slots=True)
class Guide(Struct):
    """A `Diagram`, the model's rates and times, and room to work."""

    units: tuple[int, ...]
    if_up: tuple[int, ...]
    if_down: tuple[int, ...]
    roots: tuple[int, ...]
    shares: tuple[float, ...]
    groups: tuple[Group, ...]
    spells: tuple[Spell, ...]
    causes: tuple[Cause, ...]
    crews: tuple[int, ...]
    chance: list[float]
    """That each unit is down."""
    hazard: list[float]
    spared: list[float]
    down: list[float]
    """The chance of ending at `DOWN` from each node."""
    reach: list[float]
    jobs: list[int]
    backlog: list[float]
    time_worth: float = 0.0
    """What a unit of down time counts for beside a failure."""
    lowest: float = 1.0
    width: float = 1.0
    """Of a level, in the logarithm of importance."""
    code: int = 0
    known: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """Pairs of a code and its level."""


@rule(inline=True)
def level_with(guide: Guide, spell: Spell) -> int:
    """The level after one more such spell has begun."""
    spell.count += 1
    guide.code += spell.code
    found = level(guide)
    spell.count -= 1
    guide.code -= spell.code
    return found


@rule(inline=True)
def level(guide: Guide) -> int:
    if guide.code == 0:
        return 0
    place = 2 * (guide.code & (MEMORY - 1))
    if guide.known[place] != guide.code:
        steps = math.log(max(importance(guide), _TINY) / guide.lowest) / guide.width
        guide.known[place] = guide.code
        guide.known[place + 1] = 1 + int(min(max(steps, 0.0), LEVELS - 2.0))
    return int(guide.known[place + 1])


@rule(inline=False)
def importance(guide: Guide) -> float:
    """The greatest over the time scales of the spells under way, as long ones outlast others."""
    for crew in range(len(guide.crews)):
        guide.jobs[crew], guide.backlog[crew] = 0, 0.0
    for spell in guide.spells:
        if spell.crew >= 0:
            guide.jobs[spell.crew] += spell.count
            guide.backlog[spell.crew] += spell.count * spell.length
    found, below = 0.0, math.inf
    while True:
        scale = 0.0
        for spell in guide.spells:
            if spell.count and scale < spell.length < below:
                scale = spell.length
        if scale == 0:
            return found
        found, below = max(found, _importance_within(guide, scale)), scale / SAME_SCALE


@rule(inline=False)
def _importance_within(guide: Guide, scale: float) -> float:
    set_chances(guide, scale, 0.0)
    already = chance_down(guide)
    set_chances(guide, scale, 1.0)
    down = chance_down(guide)
    failure = min(already + scale * failure_rate(guide), 1.0)
    return failure + guide.time_worth * scale * min(down, failure)


@rule(inline=False)
def set_chances(guide: Guide, scale: float, share: float) -> None:
    """Units in spells that last are down. The others get `share` of their chance to go down."""
    for group in guide.groups:
        down, hazard, odds = 0, 0.0, 0.0
        for spell in group.spells:
            if spell.length * SAME_SCALE >= scale:
                down += spell.count
            length = spell.length
            if spell.crew >= 0 and guide.jobs[spell.crew] >= guide.crews[spell.crew]:
                length += guide.backlog[spell.crew] / guide.crews[spell.crew]
            hazard += spell.rate
            odds += spell.rate / (1 / length + 1 / scale)
        chance = share * (odds + group.start_failure) / (1 + odds)
        for unit in group.units:
            guide.chance[unit] = 1.0 if down > 0 else chance
            guide.hazard[unit] = 0.0 if down > 0 else hazard
            down -= 1


@rule(inline=False)
def chance_down(guide: Guide) -> float:
    down = guide.down
    for node in range(2, len(down)):
        chance = guide.chance[guide.units[node]]
        down[node] = chance * down[guide.if_down[node]] + (1 - chance) * down[guide.if_up[node]]
    total = 0.0
    for place in range(len(guide.roots)):
        total += guide.shares[place] * down[guide.roots[place]]
    return total


@rule(inline=False)
def failure_rate(guide: Guide) -> float:
    """Each unit's hazard times its Birnbaum importance, and the shocks. Follows `chance_down`."""
    reach, rate = guide.reach, 0.0
    for node in range(len(reach)):
        reach[node] = 0.0
    for place in range(len(guide.roots)):
        reach[guide.roots[place]] += guide.shares[place]
    for node in range(len(reach) - 1, 1, -1):
        unit, if_up, if_down = guide.units[node], guide.if_up[node], guide.if_down[node]
        rate += reach[node] * guide.hazard[unit] * max(guide.down[if_down] - guide.down[if_up], 0.0)
        reach[if_down] += reach[node] * guide.chance[unit]
        reach[if_up] += reach[node] * (1 - guide.chance[unit])
    for cause in guide.causes:
        for unit in cause.units:
            guide.spared[unit] = guide.chance[unit]
            guide.chance[unit] += cause.probability * (1 - guide.chance[unit])
        rate += cause.rate * chance_down(guide)
        for unit in cause.units:
            guide.chance[unit] = guide.spared[unit]
    return rate
