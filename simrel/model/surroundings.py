"""What surrounds the units, as written: crews, spares, shocks and demand."""

from typing import Annotated, Any

from simrel.model.components import Decimal
from simrel.model.kinds import (
    SIGNED,
    TEXT,
    LawLike,
    Many,
    Name,
    Names,
    Numeric,
    Part,
    PositiveTime,
    Probability,
    Text,
    Whole,
)
from simrel.model.written import Written


class Shift(Written):
    """Working hours that come round each week. Time 0 is Monday 00:00."""

    days: Annotated[Any, Many(TEXT)] = "mon-sun"
    """The days on which the shift starts, such as mon-fri or [sat, sun]."""
    from_: Text = "00:00"
    """The time of day at which it starts, such as 08:00."""
    to: Text = "24:00"
    """The time of day at which it ends; the next day's, if not after `from`."""


class Crew(Written):
    """People or facilities, each of which does one job at a time."""

    size: Whole
    shifts: Annotated[Any, Many(Part("Shift"))] = None
    """When the crew works; by default at all hours."""


class Spare(Written):
    """A shelf of spares that is refilled one for one."""

    stock: Whole
    lead_time: LawLike
    """The time from an order to its delivery."""


class Shock(Written):
    """A common cause that may fail several units at once."""

    every: LawLike
    """The time between shocks."""
    of: Names = None
    probability: Probability = 1
    """The chance that a shock fails each unit that is up."""


class Demand(Written):
    """A column of a CSV or xlsx file, each row holding for `step`, repeated."""

    table: Text
    column: Name
    step: PositiveTime
    scale: Annotated[Numeric, SIGNED] = 1
    """Multiplies every row."""
    sheet: Name = None
    """By default the first sheet that has the column."""
    decimal: Decimal = None
    """The decimal mark, where the file leaves it open."""
    encoding: Text = None
    """The code page of a CSV file that is neither Unicode nor Windows-1252."""
