"""The kinds of value that a key may hold. The checks and the JSON Schema both come from these."""

import math
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic_core import CoreSchema, core_schema

from simrel.model.errors import SimrelError
from simrel.model.quantities import Dimension
from simrel.model.spelling import fold, quote, suggest

LARGEST = 1e100
"""No number is larger, and none but 0 is smaller than its inverse, so products stay finite."""


@dataclass(frozen=True)
class Kind:
    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> CoreSchema:
        return core_schema.any_schema()  # what `$name` or `3 d` means is known only in a model


@dataclass(frozen=True)
class Number(Kind):
    dimension: Dimension = "plain"
    low: float = 0.0
    high: float = LARGEST
    strict: bool = False
    """Whether `low` and `high` themselves are ruled out."""
    whole: bool = False
    share: bool = False
    """Whether it may be written as a percentage."""

    def check(self, number: float) -> float:
        """The number as an int or a float, if it is in range."""
        if number != number:
            raise SimrelError("must be a number, not NaN")
        if number < self.low or (self.strict and number == self.low):
            bound = "above" if self.strict else "at least"
            raise SimrelError(f"must be {bound} {self.low:g}, not {quote(number)}")
        if number > self.high or (self.strict and number == self.high):
            bound = "below" if self.strict else "at most"
            limit = "finite" if number == math.inf else f"{bound} {self.high:g}"
            hint = f"; for a percentage write {number:g}%" if self.share and number <= 100 else ""
            raise SimrelError(f"must be {limit}, not {quote(number)}{hint}")
        if 0 < abs(number) < 1 / LARGEST:
            raise SimrelError(f"{number} is too small: the limit is {1 / LARGEST:g}")
        if not self.whole:
            return math.inf if number > LARGEST else float(number) + 0.0
        if number != int(number):
            raise SimrelError(f"must be a whole number, not {number}")
        return int(number)


@dataclass(frozen=True)
class Choice(Kind):
    words: tuple[str, ...]

    def check(self, text: str) -> str:
        for word in self.words:
            if word == text or word.replace("_", "") == fold(text).replace("_", ""):
                return word
        raise SimrelError(f"{quote(text)} is not known here{suggest(text, self.words)}")


@dataclass(frozen=True)
class Part(Kind):
    """Anything else, by its role: a flag, a name, a law, a job, a block."""

    role: str


@dataclass(frozen=True)
class Many(Kind):
    """A list. One item may stand alone."""

    item: Kind


@dataclass(frozen=True)
class Named(Kind):
    """A mapping from the user's own names."""

    item: Kind


TIME = Number("time")
POSITIVE_TIME = Number("time", strict=True)
RATE = Number("rate")
AMOUNT = Number()
SIGNED = Number(low=-LARGEST)
FACTOR = Number(strict=True, share=True)
PROBABILITY = Number(high=1, share=True)
FRACTION = Number(high=1, strict=True, share=True)
WHOLE = Number(high=1e9, whole=True)
COUNT = Number(low=1, high=1e9, whole=True)
FLAG, NAME, TEXT, LAW = Part("flag"), Part("name"), Part("text"), Part("law")

Numeric = Any
"""A number, text such as "3 d" or "$name", or in a table a `Column`."""

Time = Annotated[Numeric, TIME]
PositiveTime = Annotated[Numeric, POSITIVE_TIME]
Rate = Annotated[Numeric, RATE]
Amount = Annotated[Numeric, AMOUNT]
Factor = Annotated[Numeric, FACTOR]
Probability = Annotated[Numeric, PROBABILITY]
Whole = Annotated[Numeric, WHOLE]
Count = Annotated[Numeric, COUNT]
Flag = Annotated[Any, FLAG]
Name = Annotated[Any, NAME]
Names = Annotated[Any, Many(NAME)]
Text = Annotated[Any, TEXT]
LawLike = Annotated[Any, LAW]
"""A law, a frozen `scipy.stats` distribution, or a fixed duration."""
JobLike = Annotated[Any, Part("job")]
"""A job, or just its time."""
