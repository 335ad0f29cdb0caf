"""What to estimate and how closely, as written."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from simrel.model.kinds import (
    FRACTION,
    TIME,
    WHOLE,
    Count,
    Many,
    Names,
    Number,
    Numeric,
    Part,
    Time,
)
from simrel.model.written import Written


@dataclass(frozen=True)
class Metric:
    """What a measure of some metric may and must say."""

    span: Literal["point", "average", "total", "first"]
    """An average needs a time above 0, a total has no long run, and `first` takes no time."""
    needs: str = ""
    may: str = ""
    instead: str = ""
    """What to ask for in the long run, in place of a total."""


METRICS = {
    "availability": Metric("average"),
    "unavailability": Metric("average"),
    "point_availability": Metric("point"),
    "point_unavailability": Metric("point"),
    "reliability": Metric("point", may="window"),
    "unreliability": Metric("point", may="window"),
    "failures": Metric("total", may="cap", instead="failure_rate"),
    "failure_rate": Metric("average", may="cap"),
    "preventive_jobs": Metric("total", instead="preventive_rate"),
    "preventive_rate": Metric("average"),
    "cost": Metric("total", instead="cost_rate"),
    "cost_rate": Metric("average"),
    "discounted_cost": Metric("total", instead="cost_rate"),
    "failure_count_probability": Metric("total", needs="n", instead="failure_rate"),
    "uptime_probability": Metric("total", needs="below", instead="availability"),
    "state_probability": Metric("point", needs="failed"),
    "mean_down_time": Metric("average"),
    "mttf": Metric("first"),
    "first_down_time": Metric("first"),
    "utilisation": Metric("average"),
    "production_availability": Metric("average"),
    "shortfall_rate": Metric("average"),
}


class Measure(Written):
    """Something to estimate. A list under a key gives a row for each value."""

    metric: Annotated[Any, Part("metric")]
    """A metric's name; in Python also a function of one replication's history."""
    of: Names = "system"
    """The system, a block, a unit or a crew."""
    at: Annotated[Any, Many(Part("at"))] = None
    """A time, a list of times or long_run; by default the horizon."""
    window: Time = None
    """For reliability: up at `at`, and no failure for this long after."""
    cap: Count = None
    """For failures: count no more than this many."""
    n: Annotated[Any, Many(WHOLE)] = None
    """For failure_count_probability: the number of failures."""
    below: Annotated[Any, Many(TIME)] = None
    """For uptime_probability: the up time."""
    failed: Annotated[Any, Many(WHOLE)] = None
    """For state_probability: the number of failed units."""


class Run(Written):
    """How long to run. Give `replications` or `precision`."""

    replications: Annotated[Numeric, Number(low=1, high=1e15, whole=True)] = None
    precision: Annotated[Numeric, FRACTION] = None
    """The half-width of each interval as a share of its estimate, such as 1%."""
    seed: Annotated[Numeric, Number(high=2**63 - 1, whole=True)] = None
    confidence: Annotated[Numeric, FRACTION] = 0.95
