"""The kernel's data: a `Path`, which is saved and copied whole, and the `Search`, which is not."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import inf

import numpy as np

from simrel.engines.state import Kind, Mode, Shock, Sim, Tally, Unit
from simrel.native import Const, Floats, Struct
from simrel.rare.levels import LEVELS, Guide
from simrel.sampling.draws import Sampler

# What a score adds up between its two times. The last two are the main path's own.
DOWN_TIME, FAILURES, OUTAGES, FIRST_FAILURE, IS_DOWN, TIME, TIME_UNFAILED = range(7)

# Columns that follow the scores'. With `Search.profiled`, two for each level come after them.
MAIN_EVENTS, FORCED, PROFILE = range(3)

DEEPEST = 200
"""Paths that are saved at once. Beyond this a path is neither split nor forced."""


@dataclass(eq=False)
class Score(Const):
    what: int
    start: float
    end: float
    weight: float = 1.0


@dataclass(eq=False, slots=True)
class Member(Struct):
    """A unit, with what the engine does not keep of it. Spells are places in `Guide.spells`."""

    unit: Unit
    kind: Kind
    wary: Kind
    """Its kind, but with a start failure made likely."""
    planned: int
    sources: tuple[Source, ...] = ()
    onset: float = 0.0
    """`aged` when it turned marginal."""


@dataclass(eq=False, slots=True)
class Source(Struct):
    """A life, or the wait for a shock: its end can be forced if its law has a hazard."""

    law: Sampler | None
    forcible: bool
    rate: float
    """The hazard, if it is constant; else 0."""
    member: Member | None = None
    mode: Mode | None = None
    marginal: bool = False
    hidden_spell: int = 0
    open_spell: int = 0
    drag: float = 0.0
    """How fast the time left of its repair grows with the time spent, as a share of a new one."""
    always: bool = False
    """A toss of chance follows it, which only a forced copy can weight."""
    level: int = -1
    """That it leads to, if it is forced until the next event; else -1."""
    shock: Shock | None = None
    since: float = 0.0
    due: float = inf
    stream: int = 0


@dataclass(eq=False, slots=True)
class Path(Struct):
    sim: Sim
    subject: Tally
    members: tuple[Member, ...]
    sources: tuple[Source, ...]
    shocks: tuple[Source, ...]
    three_state: tuple[Member, ...]
    weight: float = 0.0
    """0 while the main path is away from home, where copies stand for it."""
    level: int = 0
    drag: float = 0.0
    drags_since: float = 0.0
    """Of the running repair that has dragged on the most."""
    failures: int = 0
    outages: int = 0
    """These two as far as they have been scored."""
    failed: bool = False
    until: float = 0.0
    """The next event, or the end if that is sooner."""
    last: bool = False
    doomed: bool = False
    """The next event is one that forced copies stand for."""
    clones: int = 0
    clone_weight: float = 0.0
    cursor: int = 0
    """How many sources have been turned to since the last event."""
    children: int = 0
    brood: int = 0
    """Of the source at the cursor: copies still to be made, and all."""
    child_weight: float = 0.0
    gain: float = 0.0
    offset: float = 0.0


@dataclass(eq=False, slots=True)
class Search(Struct):
    guide: Guide
    scores: tuple[Score, ...]
    end: float
    jitter: float
    regenerates: bool
    """The main path ends at home, at `end` or as soon after as it can, and copies have no end."""
    first_only: bool
    home: int
    """The highest level at which the main path speaks for itself."""
    attention: float
    """The share of the main path's stays at home that count."""
    targets: tuple[float, ...]
    """The weight that a path should have at each level."""
    most: float
    """About how many paths of a replication may enter a level before its target is raised."""
    jump: float
    """A failure is forced if it leads to a target so many times below the path's weight."""
    redraws_jobs: bool
    """Not if one may never end: the engine then forgets how much of it is done."""
    stretch: float
    """The share of its true hazard that a stretched job has."""
    by_spells: bool
    """It is quicker to rule out forcing spell by spell than source by source."""
    most_shocks: float
    profiled: bool
    toil: int
    """The nominal cost of an instant, in the engine's events; `birth_toil` that of a copy."""
    birth_toil: int
    crossed: list[float] = field(default_factory=lambda: [0.0] * LEVELS)
    """The weight that has risen to each level, or past it, in this replication."""
    stayed: list[float] = field(default_factory=lambda: [0.0] * LEVELS)
    """The main path's time at each level."""
    depth: int = 0
    position: int = 0
    shift: float = 0.0
    first_failure: float = inf
    work: int = 0
    forced: int = 0
    row: int = 0
    values: Floats = field(default_factory=lambda: np.empty(0))
    log: Floats = field(default_factory=lambda: np.empty(0))
