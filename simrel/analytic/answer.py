"""What a solver gives: a number with a bound on its error, or the reason why it cannot.

A solver module has a `NAME` and a function `fit(plant)`. That raises `Declined` if the model is not
its own, and otherwise returns a `Solver`, which raises `Declined` for a row that it cannot give.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass

from simrel.model.errors import SimrelError
from simrel.model.plant import Row

ROUNDING = sys.float_info.epsilon


class Declined(SimrelError):
    """The model breaks an assumption of the solver. The message says which, in the user's words."""


@dataclass(frozen=True)
class Answer:
    """A value, and a bound on its absolute numerical error. Arithmetic carries the bound along."""

    value: float
    error: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "value", float(self.value))
        object.__setattr__(self, "error", float(self.error))

    @property
    def relative_error(self) -> float:
        if self.error == 0:
            return 0.0
        return self.error / abs(self.value) if self.value else math.inf

    def __float__(self) -> float:
        return self.value

    def __neg__(self) -> Answer:
        return Answer(-self.value, self.error)

    def __add__(self, other: Answer | float) -> Answer:
        other = exact(other)
        return _rounded(self.value + other.value, self.error + other.error)

    def __sub__(self, other: Answer | float) -> Answer:
        return self + -exact(other)

    def __rsub__(self, other: float) -> Answer:
        return -self + other

    def __mul__(self, other: Answer | float) -> Answer:
        other = exact(other)
        if ZERO in (self, other):
            return ZERO
        spread = abs(self.value) * other.error + abs(other.value) * self.error
        return _rounded(self.value * other.value, spread + self.error * other.error)

    def __truediv__(self, other: Answer | float) -> Answer:
        other = exact(other)
        least = abs(other.value) - other.error
        if not least > 0:
            raise Declined("the measure is a ratio whose divisor cannot be told from 0")
        ratio = self.value / other.value
        return _rounded(ratio, (self.error + abs(ratio) * other.error) / least)

    def __rtruediv__(self, other: float) -> Answer:
        return exact(other) / self

    __radd__ = __add__
    __rmul__ = __mul__


def exact(number: Answer | float) -> Answer:
    """A plain number as an answer with no error."""
    return number if isinstance(number, Answer) else Answer(number, 0.0)


def _rounded(value: float, error: float) -> Answer:
    return Answer(value, error + ROUNDING * abs(value))


ZERO = Answer(0.0, 0.0)
ONE = Answer(1.0, 0.0)

Solver = Callable[[Row], Answer]
"""A solver that has been fitted to one model. It keeps its work from row to row."""


@dataclass(frozen=True)
class Solution:
    """One row as solved: `value`, `error` and `method`, or else only a `reason`."""

    row: Row
    value: float | None
    error: float | None
    method: str | None
    reason: str | None
