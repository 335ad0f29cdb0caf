"""Reading written values by their place, and collecting all that is wrong with them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NoReturn, TypeVar

from simrel.model import quantities, written
from simrel.model.distributions import Law
from simrel.model.errors import SimrelError
from simrel.model.kinds import FLAG, NAME, TEXT, Choice, Kind, Many, Number
from simrel.model.quantities import Dimension, Quantity
from simrel.model.spelling import fold, quote, suggest, tidy
from simrel.model.written import Written
from simrel.scenario import limits
from simrel.scenario.document import Place
from simrel.scenario.problems import Problems, Reported

T = TypeVar("T")

PARAMETER = re.compile(r"\$([^\W\d]\w*)")
_WITH_UNIT = re.compile(PARAMETER.pattern + r"\s*((?:/|%|\s)[\w\s/]*)")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_FLAGS = dict.fromkeys(("true", "yes", "y", "on", "1"), True) | dict.fromkeys(
    ("false", "no", "n", "off", "0"), False
)


@dataclass
class Reader:
    """What the reading of one value needs to know of the rest of the model."""

    problems: Problems
    time_unit: str = "h"
    horizon: float | None = None
    crews: Iterable[str] = ()
    spares: Iterable[str] = ()
    parameters: dict[str, Any] = field(default_factory=dict)
    broken: set[str] = field(default_factory=set)
    """Parameters whose own error is already reported."""
    used: set[str] = field(default_factory=set)
    whole: set[str] = field(default_factory=set)
    as_laws: set[str] = field(default_factory=set)
    uncertain: dict[str, Law] = field(default_factory=dict)
    modes: set[str] = field(default_factory=set)
    row: Callable[[Value], Value] | None = None
    """While a table's row is read: gives the cell for a `{column: ...}`."""
    references: int = 0


class Value:
    """A written value at its place, with a parameter or a column already looked up."""

    __slots__ = ("cell", "decimal", "place", "raw", "reader", "unit", "via")

    def __init__(self, reader: Reader, raw: Any, place: Place = (), via: tuple[str, ...] = ()):
        self.reader, self.raw, self.place = reader, raw, place
        self.via = via
        """The parameters that led here."""
        self.cell = self.decimal = self.unit = ""

    def child(self, step: str | int | None, raw: Any) -> Value:
        value = Value(self.reader, raw, self.place if step is None else (*self.place, step))
        while isinstance(raw, str) and "$" in raw and (name := value._parameter(raw.strip())):
            value.via += (name,)
            raw = value.raw = value.parameter(name)
        if isinstance(raw, Written):
            raw = value.raw = written.mapping(raw)
        if value.unit and isinstance(raw, tuple | dict) and "dist" not in raw:
            value.fail("only a parameter that is a number can be given a unit")
        if self.reader.row and isinstance(raw, dict) and "column" in map(fold, raw):
            return self.reader.row(value)
        return value

    def _parameter(self, text: str) -> str | None:
        if text[0] == "$" and text[1:] in self.reader.parameters:
            return text[1:]
        if found := PARAMETER.fullmatch(text):
            return found[1]
        found = _WITH_UNIT.fullmatch(text) if len(text) < limits.NAME_LENGTH else None
        if found and fold(found[2]).removeprefix("per_").strip("/_") in (*quantities.UNITS, "%"):
            if self.unit:
                self.fail(f"{quote(text)} has a unit already")
            self.unit = found[2]
            return found[1]
        return None

    def parameter(self, name: str) -> Any:
        parameters = self.reader.parameters
        if name in self.reader.broken:
            raise Reported
        if name not in parameters:
            self.fail(f"there is no parameter {quote(name)}{suggest(name, parameters)}")
        self.reader.used.add(name)
        return parameters[name]

    def report(self, cause: str) -> None:
        origin = f" (from ${self.via[-1]})" if self.via else ""
        self.reader.problems.add(self.place, cause + origin, self.cell)

    def fail(self, cause: str) -> NoReturn:
        self.report(cause)
        raise Reported

    def warn(self, cause: str) -> None:
        self.reader.problems.warn(self.place, cause)

    def spend(self, references: int) -> None:
        """Count what this value spells out, before it is spelt out."""
        self.reader.references += references
        if self.reader.references > limits.REFERENCES:
            self.report(f"the model passes the limit of {limits.REFERENCES:,} names and members")
            raise self.reader.problems.error()

    def expect(self, what: str) -> NoReturn:
        if self.raw is None or self.raw == "":
            self.fail(f"has no value; it needs {what}")
        self.fail(f"must be {what}, not {quote(self.raw)}")

    def text(self) -> str:
        """A scalar as it was spelt."""
        if isinstance(self.raw, str):
            return self.raw
        if self.raw is None or isinstance(self.raw, bool):
            return "null" if self.raw is None else str(self.raw).lower()
        if not isinstance(self.raw, int | float) or abs(self.raw) > 1e308:
            self.expect("text")
        return str(self.raw)

    def name(self) -> str:
        if isinstance(self.raw, dict | tuple) or not (name := tidy(self.text())):
            self.expect("a name")
        if len(name) > limits.NAME_LENGTH or _CONTROL.search(name):
            self.fail(f"a name is at most {limits.NAME_LENGTH} printable characters: {quote(name)}")
        return name

    def flag(self) -> bool:
        if isinstance(self.raw, dict | tuple) or fold(self.text()) not in _FLAGS:
            self.expect("true or false")
        return _FLAGS[fold(self.text())]

    def choice(self, words: Iterable[str]) -> str:
        if isinstance(self.raw, str) and self.raw in words:
            return self.raw
        return self.checked(Choice(tuple(words)).check, self.name())

    def checked(self, check: Callable[..., T], *arguments: Any) -> T:
        """Call something that raises SimrelError, and report that error here."""
        try:
            return check(*arguments)
        except SimrelError as error:
            cause = str(error)
        if self.cell and "is ambiguous" in cause:
            cause += ", or give the table `decimal: point` or `decimal: comma`"
        self.report(cause)
        raise Reported

    def quantity(self) -> Quantity:
        raw = self.raw
        if type(raw) in (int, float):
            quantity = Quantity(raw)
        elif isinstance(raw, str) and raw.strip():
            quantity = self.checked(quantities.parse, raw, self.decimal)
        elif isinstance(raw, dict) and "dist" in map(fold, raw):
            self.fail("must be a number. To make it uncertain, make the law a parameter")
        else:
            self.expect("a number")
        if not self.unit or quantity.unit or quantity.percent:
            if self.unit and self.via:
                self.fail(f"{quote(raw)} has a unit already")
            return quantity
        return self.scaled(quantity.amount)

    def scaled(self, amount: float) -> Quantity:
        """A bare number in the unit that was written beside its parameter or column."""
        one = self.checked(quantities.parse, f"1 {self.unit.strip()}")
        return one._replace(amount=amount / 100 if one.percent else amount)

    def number(self, kind: Number, times_are: Dimension = "time") -> Any:
        """The number in the model's time unit. In an uncertain input, `times_are` what it is."""
        if kind.whole:
            self.reader.whole.update(self.via)
        wanted = kind.dimension
        if times_are != "time":
            wanted = times_are if wanted == "time" else "plain"
        if self.via and isinstance(self.raw, dict):
            from simrel.scenario.parameters import uncertain  # which reads laws, which read numbers

            quantity = uncertain(self, wanted)
            if kind.whole:
                quantity = quantity._replace(amount=round(quantity.amount))
        else:
            quantity = self.quantity()
        if quantity.dimension not in ("plain", wanted) or (
            quantity.percent and not kind.share and (times_are, wanted) != ("plain", "plain")
        ):
            needs = {"plain": "a bare number", "time": "a time, such as 3 d"}
            self.expect(needs.get(wanted, "a rate, such as 0.1 /y"))
        if not abs(quantity.amount) < 1e200:
            return self.checked(kind.check, quantity.amount)
        return self.checked(kind.check, quantity.convert(self.reader.time_unit))

    def each(self, read: Callable[[Value], T]) -> list[T]:
        """Read every item of a list, or the one value that stands in its place."""
        if not isinstance(self.raw, tuple):
            return [] if self.raw is None or self.raw == "" else [read(self)]
        found = []
        for index, raw in enumerate(self.raw):
            try:
                found.append(read(self.child(index, raw)))
            except Reported:
                continue
        if len(found) < len(self.raw):
            raise Reported
        return found

    def some(self, read: Callable[[Value], T]) -> list[T]:
        return self.each(read) or self.fail("is empty")

    def entries(self) -> Iterator[tuple[str, Value | None]]:
        """The user's names in a mapping, each with its value, or None if that is reported."""
        if self.raw is None or self.raw in ("", ()):
            return
        if not isinstance(self.raw, dict):
            self.report(f"must be a mapping, as in `name: ...`, not {quote(self.raw)}")
            return
        seen = set()
        for key, raw in self.raw.items():
            label, name = Value(self.reader, key, (*self.place, key)), None
            try:
                if (tidied := label.name()) in seen:
                    label.fail(f"{quote(tidied)} is given twice")
                seen.add(name := tidied)
                value = self.child(key, raw)
            except Reported:
                value = None
            if name is not None:
                yield name, value

    def fields(self, part: type[Written]) -> tuple[dict[str, Value], bool]:
        """The values under a part's keys, and whether all its keys are in order."""
        known = written.keys(part)
        raw = {} if self.raw is None or self.raw == "" else self.raw
        if not isinstance(raw, dict):
            self.expect(f"a mapping with keys such as {', '.join(list(known)[:3])}")
        found, seen, sound = {}, set(), True
        for spelt, item in raw.items():
            key = spelt if spelt in known else fold(spelt).replace("ageing", "aging")
            try:
                if key in seen or not (key in known or key in part.tag):
                    if self.reader.row and self.child(spelt, item).raw is None:
                        continue  # another row's law has this key, and this row leaves it out
                    cause = (
                        f"{quote(key)} is given twice" if key in seen else _unknown(spelt, known)
                    )
                    Value(self.reader, item, (*self.place, spelt), self.via).fail(cause)
                seen.add(key)
                if key in known and (value := self.child(spelt, item)).raw is not None:
                    found[key] = value
            except Reported:
                sound = False
        if sound and (missing := [key for key in written.required(part) if key not in found]):
            self.report(f"needs {' and '.join(map(quote, missing))}")
            sound = False
        return found, sound

    def record(self, part: type[Written], **readers: Callable[[Value], Any]) -> dict[str, Any]:
        """Read all that is given of a part: each key by its reader, or else by its kind."""
        fields, sound = self.fields(part)
        kinds, found = written.keys(part), {}
        for key, value in fields.items():
            try:
                found[key] = readers[key](value) if key in readers else value.read(kinds[key])
            except Reported:
                sound = False
        if not sound:
            raise Reported
        return found

    def read(self, kind: Kind) -> Any:
        """Read a simple kind of value. Any other is handed back for its owner to read."""
        if isinstance(kind, Number):
            return self.number(kind)
        if isinstance(kind, Choice):
            return self.choice(kind.words)
        if isinstance(kind, Many) and (isinstance(kind.item, Number) or kind.item is NAME):
            return self.some(lambda item: item.read(kind.item))
        if kind is FLAG:
            return self.flag()
        return self.name() if kind is NAME else self.text() if kind is TEXT else self

    def tagged(self, tag: str, parts: Mapping[str, type[Written]]) -> str:
        """Which of several parts a mapping is, by its `dist` or `policy`."""
        if not isinstance(self.raw, dict):
            self.expect(f"a mapping with the key '{tag}'")
        for key, raw in self.raw.items():
            if key == tag or fold(key) == tag:
                return self.child(key, raw).choice(parts)
        for key in self.raw:
            if suggest(key, [tag]).endswith("?") or fold(key).startswith(tag):
                self.child(key, None).fail(f"unknown key {quote(key)}; did you mean '{tag}'?")
        self.report(f"needs '{tag}', one of {', '.join(parts)}")
        raise Reported


def _unknown(key: str, known: Iterable[str]) -> str:
    hint = "; put a space after the colon" if ":" in key else suggest(key, known)
    return f"unknown key {quote(key)}{hint}"
