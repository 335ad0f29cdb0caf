"""The values that a study gives to parameters: lists, ranges, and all their combinations."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

from simrel import scenario
from simrel.model import Model, quantities, written
from simrel.model.errors import SimrelError
from simrel.model.plant import Plant
from simrel.model.quantities import Quantity
from simrel.model.spelling import quote, tidy
from simrel.model.system import set_parameters
from simrel.studies.bench import recorded

USUAL_POINTS = 9
MOST_POINTS = 1000


@dataclass(frozen=True)
class Range:
    """From `low` to `high`, in the `unit` in which the low end was written."""

    name: str
    low: float
    high: float
    unit: str
    unit_size: float
    """One such unit, in the model's time unit."""
    whole: bool
    count: int | None
    log: bool

    def written(self, amount: float) -> Any:
        """An amount as the parameter takes it."""
        number = int(amount) if amount == round(amount) and abs(amount) < 1e15 else amount
        return f"{number!r} {self.unit}" if self.unit else number

    def at(self, share: float, digits: int = 6) -> float:
        """The value that share of the way along, with no more digits than tell points apart."""
        if not 0 < share < 1:
            return self.high if share >= 1 else self.low
        if self.log:
            value = self.low * math.exp(share * math.log(self.high / self.low))
        else:
            value = self.low + share * (self.high - self.low)
        scale = min(value, self.high - self.low) if self.log else self.high - self.low
        places = 0 if self.whole else digits - 1 - math.floor(math.log10(scale))
        return min(max(round(value, places), self.low), self.high)

    def share(self, value: float) -> float:
        if self.log:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def spaced(self, count: int) -> list[float]:
        return list(dict.fromkeys(self.at(place / (count - 1)) for place in range(count)))


def checked(model: Model, vary: Any) -> dict[str, Any]:
    """What is to vary, by the names of parameters that the model has."""
    if not isinstance(vary, Mapping) or not vary:
        raise SimrelError("vary: name at least one parameter, with its values or its range")
    named = {tidy(str(name)): values for name, values in vary.items()}
    set_parameters(model.parameters, named)
    return named


def read_range(model: Model, name: str, given: Any) -> Range:
    """From `LOW:HIGH[:N][:log]`, or from a pair of ends."""
    parts = given.split(":") if isinstance(given, str) else given
    parts = list(parts) if isinstance(parts, Iterable) and not isinstance(parts, Mapping) else []
    if log := len(parts) > 2 and str(parts[-1]).strip().lower() == "log":
        parts.pop()
    if not 2 <= len(parts) <= (3 if isinstance(given, str) else 2):
        raise SimrelError(f"vary {name}: {quote(given)} is not a range; write it as LOW:HIGH")
    count = None
    if len(parts) == 3:
        text = parts.pop().strip()
        count = int(text) if text.isascii() and text.isdigit() and len(text) < 9 else 0
        if not 2 <= count <= MOST_POINTS:
            raise SimrelError(
                f"vary {name}: in LOW:HIGH:N, N is the number of values, from 2 to "
                f"{MOST_POINTS:,}, not {quote(text)}"
            )
    plant = scenario.resolve(model)
    low, high = (_quantity(name, end) for end in parts)
    if low.dimension != high.dimension and low.amount != 0:
        raise SimrelError(f"vary {name}: give both ends a unit of the same kind, or neither")
    unit = low if low.amount else high
    start, end = (
        float(each.convert(unit.unit) if unit.unit else each.amount) for each in (low, high)
    )
    if not start < end:
        raise SimrelError(f"vary {name}: the low end must be below the high end in {quote(given)}")
    if log and start <= 0:
        raise SimrelError(f"vary {name}: a log range must start above 0")
    if (whole := name in plant.whole) and not (start.is_integer() and end.is_integer()):
        raise SimrelError(f"vary {name}: it is used as a count, so its ends must be whole numbers")
    size = unit._replace(amount=1.0).convert(plant.time_unit)
    return Range(
        name, start, end, "/" * (unit.dimension == "rate") + unit.unit, size, whole, count, log
    )


def _quantity(name: str, end: Any) -> Quantity:
    try:
        end = written.freeze(end)
        numeric = isinstance(end, Real) and not isinstance(end, bool)
        found = Quantity(end) if numeric else quantities.parse(str(end))
    except SimrelError as error:
        raise SimrelError(f"vary {name}: {error}") from None
    if not abs(found.amount) < 1e100:
        raise SimrelError(f"vary {name}: {quote(end)} cannot be the end of a range")
    return found


def read_values(model: Model, name: str, given: Any) -> tuple[list[Any], bool]:
    """From a list, from `A,B,C` or from a range; and whether they are spaced by ratios."""
    values: list[Any]
    if isinstance(given, str):
        if grouped := re.search(r"(?<![\d.])\d{1,3}(,0\d\d)+(?![\d.])", given):
            raise SimrelError(
                f"vary {name}: '{grouped[0]}' is ambiguous, as a comma parts two values; "
                f"for one number write {grouped[0].replace(',', '')}"
            )
        items = _items(given)
        if len(items) == 1 and ":" in given and not given.lstrip().startswith(tuple("{[\"'")):
            span = read_range(model, name, given)
            each = span.whole and not span.log and span.high - span.low < 50
            count = span.count or (int(span.high - span.low) + 1 if each else USUAL_POINTS)
            return [span.written(value) for value in span.spaced(count)], span.log
        if not all(map(str.strip, items)):
            raise SimrelError(f"vary {name}: {quote(given)} has an empty value")
        values = [scenario.parse_setting(f"{name}={item}")[1] for item in items]
    elif isinstance(given, Iterable) and not isinstance(given, Mapping | written.Written):
        values = list(itertools.islice(given, MOST_POINTS + 1))
    else:
        values = [given]
    if not values:
        raise SimrelError(f"vary {name}: there are no values")
    return values, False


def _items(text: str) -> list[str]:
    """Parted at the commas that are outside brackets and quotes."""
    items, depth, mark = [""], 0, ""
    for character in text:
        if mark or character in "\"'":
            mark = "" if character == mark else mark or character
        else:
            depth += (character in "{[") - (character in "}]")
        if character == "," and not depth and not mark:
            items.append("")
        else:
            items[-1] += character
    return items


@dataclass(frozen=True)
class Variant:
    """A model with some values set."""

    name: str
    values: Mapping[str, Any]
    numbers: Mapping[str, float | None]
    plant: Plant


def variants(model: Model, vary: Any, most: int = MOST_POINTS) -> tuple[list[Variant], list[str]]:
    """Every combination of the values, and the parameters whose values are spaced by ratios."""
    read = {name: read_values(model, name, given) for name, given in checked(model, vary).items()}
    if math.prod(len(values) for values, _ in read.values()) > most:
        raise SimrelError(f"vary: these values make more than the limit of {most:,} combinations")
    found = [
        variant(model, dict(zip(read, values, strict=True)))
        for values in itertools.product(*(values for values, _ in read.values()))
    ]
    return found, [name for name, (_, log) in read.items() if log]


def variant(model: Model, values: Mapping[str, Any]) -> Variant:
    try:
        plant = scenario.resolve(model.with_parameters(**values))
    except SimrelError as error:
        raise SimrelError(f"with {titled(values)}: {error}") from None
    shown = {name: recorded(plant.parameters[name]) for name in values}
    numbers = {name: _number(value, plant.time_unit) for name, value in shown.items()}
    return Variant(titled(shown), shown, numbers, plant)


def titled(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={recorded(value)}" for name, value in values.items())


def _number(value: Any, time_unit: str) -> float | None:
    try:
        number = quantities.parse(value).convert(time_unit) if isinstance(value, str) else value
    except SimrelError:
        return None
    return number if math.isfinite(number) and not isinstance(number, bool) else None


def idle_notes(found: Sequence[Variant]) -> list[str]:
    if len(found) > 1 and len({each.plant.digest for each in found}) == 1:
        return ["The values that vary change nothing in the model."]
    return []
