"""Parameters: their references to each other, their place in formulas, and uncertain inputs."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from statistics import NormalDist
from typing import Any

from simrel.model import distributions as d
from simrel.model import formula, quantities, written
from simrel.model.errors import SimrelError
from simrel.model.kinds import SIGNED
from simrel.model.quantities import Dimension, Quantity
from simrel.model.spelling import fold, quote, tidy
from simrel.scenario import limits
from simrel.scenario.problems import Reported
from simrel.scenario.reading import PARAMETER, Reader, Value


def declare(reader: Reader, value: Value, model: Any) -> None:
    """Take in the parameters, unless they go round in a circle or spell out too much."""
    if not isinstance(value.raw, dict):
        if value.raw not in ("", ()):
            value.report(f"must be a mapping, as in `name: ...`, not {quote(value.raw)}")
        return
    for key, raw in value.raw.items():
        with suppress(Reported):
            label = Value(reader, key, (*value.place, key))
            if (name := label.name()) in reader.parameters:
                label.fail(f"{quote(name)} is given twice")
            reader.parameters[name] = raw
    uses = {name: set(_uses(raw, reader)) for name, raw in reader.parameters.items()}
    try:
        order = list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        circle = " -> ".join(map(quote, error.args[1][::-1][:10]))
        value.child(error.args[1][0], None).report(f"parameters refer to each other: {circle}")
        reader.broken.update(uses)
        return
    sizes: dict[str, tuple[int, int]] = {}
    for name in order:
        size, depth = sizes[name] = extent(reader.parameters[name], sizes)
        if size > limits.VALUES or depth > written.MAX_NESTING:
            break
    if any(size > 1 for size, _ in sizes.values()):
        size, depth = extent(model, sizes)
        if size > limits.VALUES or depth > written.MAX_NESTING:
            value.report(
                f"with parameters spelt out, the model passes the limit of {limits.VALUES:,} "
                f"values or of {written.MAX_NESTING} levels"
            )
            raise reader.problems.error()


def _inside(raw: Any) -> Any:
    if isinstance(raw, written.Written):
        raw = written.mapping(raw)
    return raw.values() if isinstance(raw, dict) else raw if isinstance(raw, tuple) else ()


def _named(text: str) -> set[str]:
    return {text.strip()[1:], *PARAMETER.findall(text)} if "$" in text else set()


def _uses(raw: Any, reader: Reader) -> Iterator[str]:
    if isinstance(raw, str):
        yield from (name for name in _named(raw) if name in reader.parameters)
    for item in _inside(raw):
        yield from _uses(item, reader)


def extent(raw: Any, sizes: dict[str, tuple[int, int]]) -> tuple[int, int]:
    """How many values and levels a value has, given those of the parameters."""
    if isinstance(raw, str):
        parts = [sizes[name] for name in _named(raw) if name in sizes]
    else:
        parts = [extent(item, sizes) for item in _inside(raw)]
    if not parts:
        return 1, 0
    return 1 + sum(size for size, _ in parts), 1 + max(depth for _, depth in parts)


def shown(reader: Reader) -> dict[str, Any]:
    """The parameters as a result records them: as written, but bare numbers as numbers."""
    values = {name: written.plain(raw) for name, raw in reader.parameters.items()}
    for name, raw in values.items():
        with suppress(SimrelError):
            if isinstance(raw, str) and raw[-1:].isdigit():
                values[name] = quantities.parse(raw).amount
    return values


def fill_formula(value: Value) -> str:
    """A formula with each parameter replaced by its number in the model's time unit."""

    def number(found: re.Match[str]) -> str:
        item = value.child(None, found[0])
        if isinstance(item.raw, dict):
            quantity = uncertain(item, _dimension(item.raw))
        else:
            quantity = item.quantity()
        item.checked(SIGNED.check, quantity.amount)
        return f"({float(quantity.convert(value.reader.time_unit))!r})"

    if value.via and (isinstance(value.raw, dict) or _dimension((value.raw,)) != "plain"):
        return PARAMETER.sub(number, f"${value.via[-1]}")  # the formula is one parameter
    if value.unit:
        value.fail("a formula takes no unit; give the parameter one")
    text = value.text()
    return text if len(text) > formula.MAX_LENGTH else PARAMETER.sub(number, tidy(text)).lower()


def _dimension(raw: Any) -> Dimension:
    """What a law stands for where its place does not say: whatever its units show."""
    for item in _inside(raw):
        with suppress(SimrelError):
            found = quantities.parse(item).dimension if isinstance(item, str) else _dimension(item)
            if found != "plain":
                return found
    return "plain"


def uncertain(value: Value, dimension: Dimension) -> Quantity:
    """The median of a parameter that is a law but stands for a number."""
    from simrel.scenario.laws import read_law

    reader, name = value.reader, value.via[-1]
    if "dist" not in map(fold, value.raw):
        value.expect("a number")
    law = read_law(value, "plain" if value.unit else dimension)
    if law is None or isinstance(law, d.HazardFormula | d.HazardTable):
        value.fail("an uncertain number needs a law other than a hazard or a rate of 0")
    if inner := [other for other in _uses(value.raw, reader) if other in reader.uncertain]:
        value.fail(f"the law of an uncertain number cannot hold the uncertain ${inner[0]}")
    if not isinstance(law, d.Fixed) and reader.uncertain.setdefault(name, law) != law:
        value.fail("this uncertain number is used in places with different units")
    if not math.isfinite(middle := median(law)):
        value.fail("this law has no median that can be computed")
    return value.scaled(middle) if value.unit else Quantity(middle)


def median(law: d.Fixed | d.Empirical | d.Continuous) -> float:
    match law:
        case d.Fixed() | d.Uniform():
            return law.mean
        case d.Empirical(values):
            return values[(len(values) - 1) // 2]
        case d.Exponential(mean):
            return mean * math.log(2)
        case d.Weibull(shape, scale):
            return scale * math.pow(math.log(2), 1 / shape)
        case d.Lognormal(mu, _):
            return math.exp(mu)
        case d.Normal(mu, sigma):
            return mu + sigma * NormalDist().inv_cdf((1 + NormalDist().cdf(-mu / sigma)) / 2)
        case d.Triangular(low, mode, high):
            if mode - low >= high - mode:
                return low + math.sqrt((high - low) * (mode - low) / 2)
            return high - math.sqrt((high - low) * (high - mode) / 2)
        case d.Gamma(shape, scale):
            from scipy.special import gammaincinv

            return scale * float(gammaincinv(shape, 0.5))
    return float(law.frozen().median())
