"""A model as resolved: what the engines, the solvers and the reports read.

Parameters are filled in, tables are read, counts and subsystems are spelt out, every time is a
number in the model's time unit, and every reference has been checked. Units and blocks are the
*nodes* of the structure: node `i` is `units[i]`, and node `len(units) + j` is `blocks[j]`.
"""

from __future__ import annotations

import hashlib
import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Literal

from simrel.model.distributions import INSTANT, Law

HOURS = {"s": 1 / 3600, "min": 1 / 60, "h": 1.0, "d": 24.0, "wk": 168.0, "y": 8760.0}

Effect = Literal[
    "perfect", "minimal", "kijima1", "kijima2", "age_reduction", "brown_proschan", "quasi_renewal"
]


@dataclass(frozen=True)
class Job:
    time: Law = INSTANT
    clock: Literal["fresh", "calendar", "cumulative"] = "fresh"
    growth: float = 1.0
    effect: Effect = "perfect"
    degree: float = 0.0
    """The number that goes with the effect: q, d, p or a."""
    delay: Law | None = None
    crew: str | None = None
    spare: str | None = None
    priority: float = 0.0
    cost: float = 0.0
    cost_per_time: float = 0.0

    def made_perfect(self) -> Job:
        return replace(self, effect="perfect", degree=0.0)

    def laws(self) -> list[Law]:
        return [self.time] if self.delay is None else [self.time, self.delay]


@dataclass(frozen=True)
class Mode:
    """A further way for a unit to fail. It competes with the unit's own life, on the same age."""

    name: str
    life: Law
    repair: Job | None = None
    hidden: bool = False


@dataclass(frozen=True)
class Marginal:
    onset: Law
    life: Law


@dataclass(frozen=True)
class Usage:
    idle: Law
    busy: Law
    idle_aging: float = 0.0


@dataclass(frozen=True)
class Component:
    """All that is said of a unit but its name. Units of one `count` share one."""

    life: Law | None = None
    clock: Literal["age", "calendar"] = "age"
    age: float = 0.0
    repair: Job | None = None
    hidden: bool = False
    modes: tuple[Mode, ...] = ()
    marginal: Marginal | None = None
    usage: Usage | None = None
    standby_aging: float = 0.0
    start_failure: float = 0.0
    capacity: float = math.inf
    start: Literal["new", "stationary"] = "new"

    @property
    def lives(self) -> list[Law]:
        """Every law that wears the unit."""
        marginal = [self.marginal.onset, self.marginal.life] if self.marginal else []
        own = [] if self.life is None else [self.life]
        return own + marginal + [mode.life for mode in self.modes]

    @property
    def ways(self) -> list[Component | Mode]:
        """The ways in which it fails, its own first: each has a `life`, a `repair` and `hidden`."""
        return [self, *self.modes]

    @property
    def repairs(self) -> list[Job]:
        return [way.repair for way in self.ways if way.repair]

    def laws(self) -> list[Law]:
        usage = [self.usage.idle, self.usage.busy] if self.usage else []
        return self.lives + usage + [law for job in self.repairs for law in job.laws()]


@dataclass(frozen=True)
class Unit:
    name: str
    component: Component


IN, OUT = -1, -2
"""The two ends of a `links` network."""


@dataclass(frozen=True)
class Block:
    """A block. Its members are earlier nodes, each listed once."""

    name: str
    """As the user named it. A block written in place has a name made from its place."""
    kind: Literal["series", "parallel", "at_least", "standby", "links"]
    members: tuple[int, ...]
    need: int
    """How many members must be up; `fails_at` is turned into this. 0 for `links`."""
    links: tuple[tuple[int, int], ...] = ()
    """One-way links between positions in `members`, `IN` and `OUT`."""
    named: bool = True


@dataclass(frozen=True)
class Crew:
    size: int
    shifts: tuple[tuple[float, float], ...] = ()
    """Sorted, disjoint working spells within a week that starts at time 0. None: all hours."""


@dataclass(frozen=True)
class Spare:
    stock: int
    lead_time: Law


@dataclass(frozen=True)
class Shock:
    units: tuple[int, ...]
    every: Law
    probability: float = 1.0


@dataclass(frozen=True)
class Demand:
    """Levels, scaled and at least 0, each holding for `step`, repeated. One level is constant."""

    levels: tuple[float, ...]
    step: float = math.inf


@dataclass(frozen=True)
class BlockChange:
    units: tuple[int, ...]
    job: Job
    every: Law
    first: Law | None = None


@dataclass(frozen=True)
class AgeReplacement:
    units: tuple[int, ...]
    job: Job
    age: Law


@dataclass(frozen=True)
class CheckOut:
    """A `check_out`, or with `marginal` a `marginal_test`."""

    units: tuple[int, ...]
    job: Job
    every: Law
    first: Law | None = None
    detection: float = 1.0
    cost: float = 0.0
    marginal: bool = False
    misses: tuple[str, ...] = ()
    """Names of the failure modes that this test can never see."""
    duration: Law | None = None
    """If given, the test is the unit's job for this long, and its finding comes at its end."""
    down: bool = True
    """Whether the unit is down during a test that has a duration."""
    crew: str | None = None
    """Who does a test that has a duration."""


@dataclass(frozen=True)
class ConditionMonitoring:
    units: tuple[int, ...]
    job: Job
    needs_standby: bool = False


@dataclass(frozen=True)
class ReplaceAfterFailures:
    units: tuple[int, ...]
    job: Job
    failures: int


@dataclass(frozen=True)
class FullRepair:
    units: tuple[int, ...]
    job: Job


@dataclass(frozen=True)
class UserPolicy:
    """A user's generator function, which takes the running simulation."""

    name: str
    function: Callable[..., Any]


BuiltInPolicy = (
    BlockChange
    | AgeReplacement
    | CheckOut
    | ConditionMonitoring
    | ReplaceAfterFailures
    | FullRepair
)
Policy = BuiltInPolicy | UserPolicy

LONG_RUN = math.inf


@dataclass(frozen=True)
class Row:
    """One number to find: a measure with its lists spelt out."""

    metric: str
    """A metric of the format, or the name of a user's `function`."""
    of: str = "system"
    node: int | None = None
    """The unit or block that `of` names. None for the system (which feels demand) or a crew."""
    at: float | None = None
    """A time or `LONG_RUN`. None only for `mttf` and `first_down_time`."""
    window: float | None = None
    cap: int | None = None
    n: int | None = None
    below: float | None = None
    failed: int | None = None
    function: Callable[..., float] | None = None
    """A user's measure: a function of one replication's history up to `at`."""

    def keys(self) -> dict[str, Any]:
        """The measure's keys, as they head a row of output."""
        keys = {
            "metric": self.metric,
            "of": self.of,
            "at": "long_run" if self.at == LONG_RUN else self.at,
            "window": self.window,
            "cap": self.cap,
            "n": self.n,
            "below": self.below,
            "failed": self.failed,
        }
        return {key: value for key, value in keys.items() if value is not None}


@dataclass(frozen=True)
class Run:
    """The scenario's `run` settings; `precision` is a fraction, so 1% is 0.01."""

    replications: int | None = None
    precision: float | None = None
    seed: int | None = None
    confidence: float = 0.95


@dataclass(frozen=True)
class Plant:
    units: tuple[Unit, ...]
    blocks: tuple[Block, ...]
    system: int
    """The node that is the system."""
    rows: tuple[Row, ...]
    horizon: float | None = None
    name: str = ""
    description: str = ""
    time_unit: str = "h"
    suspend: bool = False
    """`while_down: suspend`."""
    crews: Mapping[str, Crew] = field(default_factory=dict)
    spares: Mapping[str, Spare] = field(default_factory=dict)
    policies: tuple[Policy, ...] = ()
    shocks: tuple[Shock, ...] = ()
    demand: Demand | None = None
    downtime_cost: float = 0.0
    discount: float = 0.0
    """The continuous rate: in `discounted_cost`, a cost at t counts exp(-discount × t) times."""
    groups: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    """The units that each component's or table group's name stands for."""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    uncertain: Mapping[str, Law] = field(default_factory=dict)
    """Parameters that are laws but stand for numbers. This plant holds their medians."""
    whole: frozenset[str] = frozenset()
    """Parameters that are used as counts."""
    run: Run = Run()
    warnings: tuple[str, ...] = ()
    """What is legal but probably a slip."""

    @property
    def week(self) -> float:
        return HOURS["wk"] / HOURS[self.time_unit]

    @property
    def has_user_code(self) -> bool:
        return any(isinstance(policy, UserPolicy) for policy in self.policies) or any(
            row.function for row in self.rows
        )

    @property
    def has_costs(self) -> bool:
        priced = (isinstance(p, UserPolicy) or getattr(p, "cost", 0) for p in self.policies)
        return (
            bool(self.downtime_cost)
            or any(priced)
            or any(j.cost or j.cost_per_time for j in self.jobs)
        )

    @property
    def components(self) -> list[Component]:
        """The units' components, once each."""
        return list({id(unit.component): unit.component for unit in self.units}.values())

    @property
    def jobs(self) -> list[Job]:
        """Every repair, and the job of every built-in policy."""
        planned = [policy.job for policy in self.policies if not isinstance(policy, UserPolicy)]
        return [job for component in self.components for job in component.repairs] + planned

    def laws(self) -> list[Law]:
        """Every law in the model, some more than once."""
        laws = [law for component in self.components for law in component.laws()]
        for policy in self.policies:
            keys = ("every", "first", "age", "duration")
            laws += [law for key in keys if (law := getattr(policy, key, None))]
            laws += [] if isinstance(policy, UserPolicy) else policy.job.laws()
        laws += [spare.lead_time for spare in self.spares.values()]
        return laws + [shock.every for shock in self.shocks]

    def node_name(self, node: int) -> str:
        count = len(self.units)
        return self.units[node].name if node < count else self.blocks[node - count].name

    def block(self, node: int) -> Block | None:
        return self.blocks[node - len(self.units)] if node >= len(self.units) else None

    def units_of(self, node: int | None) -> list[int]:
        """The units under a node, in order. The system (None) has all of them."""
        if node is None:
            return list(range(len(self.units)))
        seen, todo = {node}, [node]
        while todo:
            if block := self.block(todo.pop()):
                fresh = [member for member in block.members if member not in seen]
                seen.update(fresh)
                todo += fresh
        return sorted(found for found in seen if found < len(self.units))

    @cached_property
    def digest(self) -> str:
        """A hash of all that decides the estimates: not of titles, run settings or spelling."""
        policies = [_essence(p.function) if isinstance(p, UserPolicy) else p for p in self.policies]
        parts: tuple[object, ...] = (
            (self.units, self.blocks, self.system, self.suspend, policies, self.shocks),
            (sorted(self.crews.items()), sorted(self.spares.items()), self.demand),
            (self.downtime_cost, self.discount, self.time_unit, self.horizon),
            ([row.keys() for row in self.rows], sorted(self.uncertain.items())),
        )
        if self.has_user_code:  # which may read any parameter
            own = [_essence(row.function) for row in self.rows if row.function]
            parts += (own, sorted(self.parameters.items()))
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _essence(function: Any) -> object:
    """A user's function: its own code, and the plain values that it reads from around it."""
    if isinstance(function, partial):
        return _essence(function.func), _plain_values([*function.args, *function.keywords.values()])
    code = getattr(function, "__code__", None)
    if code is None:
        return type(function).__name__, _plain_values(getattr(function, "__dict__", {}).values())
    around = inspect.getclosurevars(function)
    read = [*(function.__defaults__ or ()), *around.nonlocals.values(), *around.globals.values()]
    return code.co_code, code.co_names, _plain_values([*code.co_consts, *read])


def _plain_values(values: Iterable[object]) -> list[str]:
    """Those that cannot change, and are written the same way in every process."""
    kept = (
        v for v in values if isinstance(v, int | float | str | tuple) or hasattr(v, "model_dump")
    )
    return [text for text in map(repr, kept) if " at 0x" not in text]
