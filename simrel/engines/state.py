"""The state of one replication. The process engine uses these objects as they are; the compiled
engine uses a packed image of them. Fields that most events touch come first."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import inf
from typing import Any

import numpy as np

from simrel.native import Const, Floats, Struct
from simrel.sampling.draws import Sampler

# Events at one instant go by phase, then by the slot of their clock. Policy i has POLICIES + i.
RESTORING, WEARING, POLICIES, STARTING = 1, 2, 3, 2**30
SLOT_BITS = 32

# How far a unit's job has got. HELD: it waits for a full repair of its whole group.
NO_JOB, DELAYED, QUEUED, RUNNING, HELD = range(5)

# The purpose of a job. A REPLACEMENT is a policy's job in place of a repair.
REPAIR, PREVENTIVE, REPLACEMENT, TEST, FULL_REPAIR = range(5)

FRESH, CALENDAR, CUMULATIVE = range(3)
PERFECT, MINIMAL, KIJIMA1, KIJIMA2, AGE_REDUCTION, BROWN_PROSCHAN, QUASI_RENEWAL = range(7)
SERIES, VOTING, STANDBY, LINKS = range(4)

# In the order of `experiment.EVENTS`.
(
    FAILURE,
    JOB_START,
    JOB_END,
    JOB_DROPPED,
    MARGINAL,
    LATENT_FAULT,
    FOUND,
    SWITCH_IN,
    TEST_START,
    TEST_END,
    SYSTEM_FAILURE,
    SYSTEM_DOWN,
    SYSTEM_UP,
) = range(13)
SYSTEM = -1

# Why a replication ended, in `Sim.ended`. From LOOPS on, the model is at fault.
(
    GOING,
    COMPLETE,
    GIVEN_UP,
    STOPPED,
    LOOPS,
    TOO_LONG,
    BAD_HAZARD,
    TOO_MANY_ORDERS,
    TOO_MANY_OUTAGES,
) = range(9)

ROUNDING = 1e-12
"""Times or capacities this close, relatively, are the same."""

_NOTHING = np.empty(0)


@dataclass(eq=False)
class Job(Const):
    time: Sampler
    lane: Lane
    plain: bool
    """Its duration is a fresh draw that does not grow."""
    metered: bool
    """It has a crew or a running cost."""
    effect: int
    degree: float
    cost: float
    cost_per_time: float
    delay: Sampler | None
    clock: int
    growth: float
    most_repairs: float
    """Past this many repairs, `growth` to that power is out of range."""
    takes_down: bool = True
    unhindered: bool = False
    """It waits for nothing, and takes some time."""


@dataclass(eq=False)
class Mode(Const):
    life: Sampler | None
    repair: Job | None
    hidden: bool
    name: int
    """Modes of one name have one number. The unit's own life is -1."""


@dataclass(eq=False)
class Kind(Const):
    """What the units of one component share."""

    own: Mode
    plain: bool
    """It has one life, by age, and no marginal state or pattern of use."""
    standby_aging: float
    calendar: bool
    modes: tuple[Mode, ...]
    onset: Sampler | None
    marginal_life: Sampler | None
    start_failure: float
    starts_failed: float
    capacity: float


@dataclass(eq=False)
class Test(Const):
    job: Job
    detection: float
    cost: float
    sees_marginal: bool
    misses: tuple[int, ...]
    work: Job | None
    """The test itself as a job, if it takes time."""


@dataclass(eq=False, slots=True)
class Alarm(Struct):
    """Calls a policy when a unit has aged to `due`, or with no `age` when it turns marginal."""

    phase: int
    age: Sampler | None
    stream: int
    job: Job | None = None
    needs_standby: bool = False
    due: float = inf
    counts_from: float = 0.0
    """The unit's `served` when this alarm's count was last at 0."""
    rung: bool = False
    signal: Any = None


@dataclass(eq=False, slots=True)
class Limit(Struct):
    """A job that takes the place of the repair once `failures` reaches `most`."""

    phase: int
    job: Job
    most: int
    failures: int = 0


@dataclass(eq=False, slots=True)
class Usage(Struct):
    slot: int
    stream: int
    idle: Sampler
    busy: Sampler
    idle_aging: float
    in_use: bool = False


@dataclass(eq=False, slots=True)
class Unit(Struct):
    """A unit, or the stand-in that queues for a full repair of `members`.

    Wear is measured as `aged`: ageing since the end of the last job, when its age was `age`.
    """

    slot: int
    kind: Kind
    node: Node
    mode: Mode
    """How it has failed, or will."""
    life_stream: int
    repair_stream: int
    service_stream: int
    age: float = 0.0
    aged: float = 0.0
    since: float = 0.0
    """When `aged` was last brought up to date."""
    speed: float = 0.0
    scale: float = 1.0
    wear_end: float = inf
    """`aged` at the next failure or onset."""
    mark: float = inf
    """`aged` at `mark_at`, the time of its next wear or alarm."""
    mark_at: float = inf
    failed: bool = False
    hidden: bool = False
    held: bool = False
    """Down because it is being worked on."""
    marginal: bool = False
    latent: bool = False
    failures: int = 0
    job: Job | None = None
    stage: int = NO_JOB
    purpose: int = REPAIR
    asked_by: int = 0
    """The phase of the policy that asked for the job."""
    job_at: float = inf
    """When its job's delay or work ends."""
    job_since: float = 0.0
    """When its job joined the queue; once it runs, how far its work has been charged."""
    work: float = 0.0
    ticket: int = 0
    before: Unit | None = None
    after: Unit | None = None
    repairs: int = 0
    repair_time: float = 0.0
    served: float = 0.0
    """Ageing from the last perfect job to the last job."""
    alarm: Alarm | None = None
    """The next to ring."""
    alarms: tuple[Alarm, ...] = ()
    limits: tuple[Limit, ...] = ()
    counted_in: tuple[Tally, ...] = ()
    """Tallies that follow how many of their units are failed."""
    fault_end: float = inf
    """`aged` at which a hazard formula stops making sense."""
    usage: Usage | None = None
    preventive_jobs: int = 0
    cost: float = 0.0
    discounted_cost: float = 0.0
    chance_stream: int = 0
    prepaid: bool = False
    empty_time: float = 0.0
    """That of its job's spare, when the job joined the queue."""
    own_end: float = inf
    onset: float = inf
    modes_end: float = inf
    first_mode: Mode | None = None
    test: Test | None = None
    holder: Unit | None = None
    members: tuple[Unit, ...] = ()
    standby_blocks: tuple[Node, ...] = ()


@dataclass(eq=False, slots=True)
class Node(Struct):
    """A unit or a block, as the structure sees it."""

    up: bool = True
    parents: tuple[Edge, ...] = ()
    tally: Tally | None = None
    on_duty: bool = True
    """False while a standby block keeps it in standby."""
    governed: bool = False
    """Whether it lies under a standby block."""
    capacity: float = 0.0
    kind: int = VOTING
    need: int = 0
    members_up: int = 0
    changed: bool = False
    flow: float = 0.0
    working: int = 0
    pending: bool = False
    members: tuple[Edge, ...] = ()
    network: Network | None = None
    unit: Unit | None = None
    number: int = 0


@dataclass(eq=False, slots=True)
class Edge(Struct):
    """A member's place in a block, with what the block last heard of it."""

    block: Node
    member: Node
    up: bool = False
    working: bool = True
    carried: float = 0.0
    below: tuple[Node, ...] = ()
    """In a standby block, the member and all under it, from the top down."""


@dataclass(eq=False, slots=True)
class Network(Struct):
    """Links as a flow network. Member i is arc 2i, and arc a's reverse is a ^ 1."""

    heads: tuple[int, ...]
    arcs: tuple[int, ...]
    """Arcs by the vertex they leave: those of v are `arcs[starts[v]:starts[v + 1]]`."""
    starts: tuple[int, ...]
    room: list[float]
    reached_by: list[int]
    frontier: list[int]


@dataclass(eq=False, slots=True)
class Crew(Struct):
    size: int
    slot: int
    opens: tuple[float, ...]
    closes: tuple[float, ...]
    week: float
    weekly_hours: float
    busy: int = 0
    work: float = 0.0
    jobs: int = 0
    waiting: float = 0.0


@dataclass(eq=False, slots=True)
class Spare(Struct):
    stock: int
    slot: int
    stream: int
    lead_time: Sampler
    on_hand: int
    arrivals: list[float]
    """Delivery times of what is on order, the latest first."""
    on_order: int = 0
    queued: int = 0
    asked: int = 0
    used: int = 0
    stock_outs: int = 0
    empty_time: float = 0.0
    """For how long the shelf has been empty, up to `empty_since`."""
    empty_since: float = 0.0


@dataclass(eq=False, slots=True)
class Lane(Struct):
    """The queue of jobs with one priority that need the same crew and spare."""

    priority: float
    crew: Crew | None
    spare: Spare | None
    first: Unit | None = None
    last: Unit | None = None
    listed: bool = False


@dataclass(eq=False, slots=True)
class Shock(Struct):
    slot: int
    stream: int
    every: Sampler
    probability: float
    units: tuple[Unit, ...]


@dataclass(eq=False)
class Curve(Const):
    """A repeating demand, with running sums, and the extremes of each `stride` steps."""

    levels: tuple[float, ...]
    step: float
    sums: tuple[float, ...]
    stride: int
    highs: tuple[float, ...]
    lows: tuple[float, ...]
    peak: float
    trough: float


@dataclass(eq=False, slots=True)
class Demand(Struct):
    curve: Curve
    slot: int
    ceiling: float
    """No capacity needs to be greater."""
    capacity: float = -1.0
    since: float = 0.0
    shortfall: float = 0.0


@dataclass(eq=False, slots=True)
class Window(Struct):
    """Follows a subject `length` behind the clock, adding up time that no failure followed."""

    length: float
    turns: list[float]
    """A ring of the times at which it went up or down."""
    first: int = 0
    count: int = 0
    up: bool = True
    since: float = 0.0
    clear: float = 0.0


@dataclass(eq=False, slots=True)
class Account(Struct):
    """The detail of a subject: why it was down, and the share of the system's losses it bears."""

    full_capacity: float
    causes: list[float]
    """How its present outage divides among the causes."""
    down_time: list[float]
    blame: list[float]
    share: float = 0.0


@dataclass(eq=False, slots=True)
class Tally(Struct):
    """What has happened to the system, a block or a unit."""

    node: Node
    up: bool = True
    since: float = 0.0
    down_time: float = 0.0
    outages: int = 0
    failures: int = 0
    cap: int = 0
    """The number of failures after which no gauge needs more of it; 0 if there is none."""
    fussy: bool = False
    """It has windows, an account or a discount, or a gauge asks about its first failure."""
    first_failure: float = inf
    first_down_time: float = inf
    awaits_recovery: bool = False
    started_down: bool = False
    touched: bool = False
    windows: tuple[Window, ...] = ()
    account: Account | None = None
    units: tuple[Unit, ...] = ()
    failed: int = 0
    failed_since: float = 0.0
    time_with_failed: list[float] = field(default_factory=list)
    discounted_down_time: float = 0.0


@dataclass(eq=False)
class Reading(Const):
    """An `experiment.Gauge`, with its subject looked up."""

    time: float
    what: int
    column: int
    weight: float
    level: float
    tally: Tally
    crew: Crew | None
    spare: Spare | None


@dataclass(eq=False, slots=True)
class Round(Struct):
    """A policy's own clock, in the compiled engine."""

    slot: int
    phase: int
    stream: int
    job: Job
    units: tuple[Unit, ...]
    every: Sampler | None = None
    first: Sampler | None = None
    test: Test | None = None
    stand_in: Unit | None = None


@dataclass(eq=False, slots=True)
class Sim(Struct):
    root: Node
    system: Tally
    now: float = 0.0
    key: int = 0
    """Where this replication's random streams start."""
    grid: float = 0.0
    """Fixed durations are whole multiples of 1 / grid. 0 if there are none."""
    events: int = 0
    ended: int = GOING
    next_reading: float = 0.0
    next_check: int = 0
    startable: bool = False
    """Some job may be able to start once this instant's other events are over."""
    struck: bool = False
    """A failure or a step of demand is among the changes that are yet to be settled."""
    unsettled: bool = False
    short: bool = False
    eager: bool = False
    """An unhindered repair may start at its failure: no policy or trace could tell that from
    starting last."""
    eager_service: bool = False
    """So may an unhindered preventive job, when asked for: there is no standby to switch."""
    suspends: bool = False
    suspended: bool = False
    beginning: bool = True
    late: float = 0.0
    """The last instant at which the turn of the demand's step has passed."""
    tickets: int = 0
    lanes: list[Lane] = field(default_factory=list)
    lanes_listed: int = 0
    units: tuple[Unit, ...] = ()
    """The plant's units, then the stand-ins."""
    nodes: tuple[Node, ...] = ()
    demand: Demand | None = None
    detailed: bool = False
    discount: float = 0.0
    downtime_cost: float = 0.0
    costs: list[float] = field(default_factory=lambda: [0.0] * 5)
    """By the purpose of the job."""
    changed: list[Node] = field(default_factory=list)
    """Blocks whose parents are yet to recount them, each once; a ring in the compiled engine."""
    pending: list[Node] = field(default_factory=list)
    pending_count: int = 0
    touched: list[Tally] = field(default_factory=list)
    touched_count: int = 0
    down: list[Node] = field(default_factory=list)
    """With `detailed`, the nodes that are down, in order."""
    down_count: int = 0
    detailed_to: float = 0.0
    tallies: tuple[Tally, ...] = ()
    in_use: tuple[Unit, ...] = ()
    """Units with a pattern of use."""
    shocks: tuple[Shock, ...] = ()
    spares: tuple[Spare, ...] = ()
    crews: tuple[Crew, ...] = ()
    slots: int = 0
    readings: tuple[Reading, ...] = ()
    readings_taken: int = 0
    jitter: float = 0.0
    shift: float = 0.0
    awaited: int = 0
    """Caps and recoveries still to come before the replication may end early."""
    patience: float = inf
    check_every: int = 0
    checked_at: float = -1.0
    culprit: int = 0
    """The slot of the clock that was at fault."""
    values: Floats = field(default_factory=lambda: _NOTHING)
    offset: int = 0
    """Where this replication's row starts in `values`."""

    # The compiled engine's scheduling.
    tree: list[int] = field(default_factory=list)
    leaves: int = 0
    near_root: int = 0
    first_places: tuple[Edge, ...] = ()
    """In a large plant, each unit's first place in a block, and that block: what to prefetch."""
    first_blocks: tuple[Node, ...] = ()
    rounds: tuple[Round, ...] = ()
    full_repairs: tuple[Round, ...] = ()
    log: Floats = field(default_factory=lambda: _NOTHING)
    logged: int = 0

    # The process engine's.
    timers: Any = None
    signals: Any = None
    switches: Any = None
    listener: Any = None
