"""What an engine is asked to do, and what it gives back."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from simrel.native import Floats, Ints

# What a gauge reads. Totals run from time 0.
(
    DOWN_TIME,
    IS_DOWN,
    FAILURES,  # at most `level` of them
    OUTAGES,
    HAS_FAILED,  # or started down
    WINDOW_OPENS,  # these two share a column: down at the first, or failed by the second
    WINDOW_CLOSES,
    CLEAR_TIME,  # up time that no failure followed within `level`
    FAILURES_ARE,
    UP_TIME_AT_MOST,
    FAILED_ARE,
    TIME_WITH_FAILED,
    FIRST_FAILURE,
    FIRST_DOWN_TIME,
    ELAPSED,  # 1, unless the replication ended before it was read
    PREVENTIVE_JOBS,
    COST,
    DISCOUNTED_COST,
    COST_OF_KIND,  # `level` is a purpose of jobs
    UNIT_FAILURES,  # of all the units under the subject
    UNITS_FAILED,
    SHORTFALL,
    DEMAND,
    DOWN_TIME_BY_CAUSE,  # `level` is a place in CAUSES
    BLAME,  # `level` is a place in LOSSES; the system's own is what no unit caused
    CREW_WORK,
    CREW_HOURS,
    CREW_JOBS,
    CREW_WAITING,
    SPARES_USED,
    SPARES_ASKED,
    STOCK_OUTS,
    HAD_STOCK_OUT,
) = range(33)

CAUSES = ("hidden", "delay", "waiting_for_crew", "waiting_for_spare", "worked_on", "unattended")
LOSSES = ("failures", "down_time", "lost_production")

EVENTS = (
    "failure",
    "job_start",
    "job_end",
    "job_dropped",
    "marginal",
    "latent_fault",
    "found",
    "switch_in",
    "test_start",
    "test_end",
    "system_failure",
    "system_down",
    "system_up",
)


class Gauge(NamedTuple):
    """At `time`, add `weight` times a reading to a column of the replication's values."""

    time: float
    what: int
    column: int
    subject: int | str | None = None
    """A node, the name of a crew or spare, or None for the system."""
    weight: float = 1.0
    level: float = math.inf


class UserGauge(NamedTuple):
    time: float
    function: Callable[..., float]
    column: int


@dataclass(frozen=True)
class Experiment:
    """How to run one replication, which lasts until its last gauge has been read."""

    gauges: tuple[Gauge, ...]
    columns: int
    caps: Mapping[int | None, int] = field(default_factory=dict)
    """If given, a replication ends early once each of these subjects has had so many failures."""
    jitter: float = 0.0
    """Each replication reads all its gauges later by a random share of this. The share has
    a smooth law, so that what is periodic in a model averages out."""
    patience: float = math.inf
    """After so many events a replication is given up, and its batch with it. The time of a
    failure that has not come then reads as infinite."""
    user_gauges: tuple[UserGauge, ...] = ()
    traced: bool = False
    """The order of events within an instant will be looked at."""


class Batch(NamedTuple):
    values: Floats
    """A row for each replication, a column for each of the experiment's."""
    events: int


class Event(NamedTuple):
    """Something that happened to a unit, or to "system"."""

    time: float
    unit: str
    event: str


class Stopped(Exception):
    """The caller asked for the work to be dropped."""


class Runner(Protocol):
    """An engine, set up for one plant and one experiment. Only one thread may use it at a time."""

    def run(self, seed: int, start: int, count: int, stop: Ints) -> Batch:
        """Run `count` replications from number `start`, unless `stop[0]` is set meanwhile."""

    def trace(self, seed: int, replication: int) -> list[Event]: ...
