"""Components as written, with their jobs, and the tables that list them."""

import math
from typing import Annotated, Any

from simrel.model.kinds import (
    FACTOR,
    NAME,
    PROBABILITY,
    SIGNED,
    TIME,
    Amount,
    Choice,
    Count,
    Factor,
    Flag,
    JobLike,
    LawLike,
    Many,
    Name,
    Named,
    Number,
    Numeric,
    Part,
    Probability,
    Rate,
    Text,
    Time,
)
from simrel.model.written import Written

EFFECTS: dict[str, Number | None] = {
    "perfect": None,
    "minimal": None,
    "kijima1": Number(share=True),
    "kijima2": Number(share=True),
    "age_reduction": TIME,
    "brown_proschan": PROBABILITY,
    "quasi_renewal": FACTOR,
}
"""Each effect of a job, and the number that goes with it."""

Decimal = Annotated[Any, Choice(("point", "comma"))]


class Job(Written):
    """Work on a unit: a repair, or what a policy asks for."""

    time: LawLike = 0
    """How long the work takes."""
    clock: Annotated[Any, Choice(("fresh", "calendar", "cumulative"))] = "fresh"
    """Where the hazard of `time` is read: from 0, at simulation time, or at total repair time."""
    growth: Factor = 1
    """Each finished repair makes the next this many times as long."""
    effect: Annotated[Any, Part("effect")] = "perfect"
    """What the unit is afterwards: perfect, minimal, or such as {kijima1: 0.4}."""
    delay: LawLike = None
    """The time before the job joins the queue."""
    crew: Name = None
    """The crew that does the job. With none, it does not wait."""
    spare: Name = None
    """The spare that the job uses up."""
    priority: Annotated[Numeric, SIGNED] = 0
    """Higher goes first."""
    cost: Amount = 0
    """Charged when the job starts."""
    cost_per_time: Rate = 0
    """Charged while the job runs."""


class Mode(Written):
    """One more way for a unit to fail."""

    life: LawLike
    repair: JobLike = None
    """By default the component's."""
    hidden: Flag = None
    """By default the component's."""


class Marginal(Written):
    """A state between good and failed, in which the unit still works."""

    onset: LawLike
    """The age at which a good unit turns marginal."""
    life: LawLike
    """How much longer it then lasts."""


class Usage(Written):
    """Intermittent use, starting idle."""

    idle: LawLike
    busy: LawLike
    idle_aging: Probability = 0
    """The speed of ageing while idle, from 0 to 1."""


class Component(Written):
    """A unit, or `count` identical ones."""

    life: LawLike = None
    """The time to failure from new. With none, the unit never fails by itself."""
    repair: JobLike = None
    """A job, or just its time. With none, a failed unit waits for a policy's job."""
    count: Count = None
    """How many identical units, named NAME.1, NAME.2 and so on."""
    clock: Annotated[Any, Choice(("age", "calendar"))] = "age"
    """Whether the hazard follows the unit's age or simulation time."""
    age: Time = 0
    """The age at time 0."""
    hidden: Flag = False
    """Whether a failure waits for a test to find it."""
    modes: Annotated[Any, Named(Part("Mode"))] = None
    """Further ways to fail, each with its own life and repair."""
    marginal: Annotated[Any, Part("Marginal")] = None
    usage: Annotated[Any, Part("Usage")] = None
    standby_aging: Probability = 0
    """The speed of ageing in standby, from 0 (cold) to 1 (hot)."""
    start_failure: Probability = 0
    """The probability of failing when switched in from standby."""
    capacity: Annotated[Numeric, Number(high=math.inf)] = None
    """The output while up. With none, it is unlimited."""
    start: Annotated[Any, Choice(("new", "stationary"))] = "new"
    """With `stationary`, the unit starts failed with its long-run probability."""
    name: Name = None
    """Only in a table: the name of each row's component."""


class Column(Written):
    """In a table's component, the cell of each row under a header."""

    column: Name
    """The header."""
    unit: Text = None
    """The unit of the column's bare numbers, such as `d`, `/y` or `%`."""
    default: Annotated[Any, Part("any")] = None
    """What an empty cell stands for. `omit` leaves the key out for that row."""


class Table(Written):
    """A CSV or xlsx file with a component in each row."""

    file: Text
    component: Annotated[Any, Part("Component")]
    """A component in which {column: HEADER} reads the row's cell."""
    group: Name = None
    """A name for all the table's units."""
    where: Annotated[Any, Named(Many(NAME))] = None
    """Keeps only the rows that have one of the listed values in each of these columns."""
    sheet: Name = None
    """By default the first sheet that has the columns."""
    decimal: Decimal = None
    """The decimal mark, where the file leaves it open."""
    encoding: Text = None
    """The code page of a CSV file that is neither Unicode nor Windows-1252."""
