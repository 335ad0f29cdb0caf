"""YAML text to plain data and back.

A scalar becomes a number only if that loses nothing of its spelling; all else stays text until
its place says what it is. So a unit named `no` or `1.10` keeps its name, and `1e-5` is a number.
"""

import gc
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import yaml

from simrel.model.errors import SimrelError
from simrel.model.spelling import fold, quote
from simrel.model.written import MAX_NESTING, FrozenDict
from simrel.scenario import limits

Place = tuple[str | int, ...]
"""The keys and positions that lead to a value."""
Problem = tuple[int, str]
"""A line, from 1, and what is wrong there."""

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_WORDS = {"true": True, "false": False, "null": None, "~": None, "inf": math.inf}
_TAGS = {None, "!", *(f"tag:yaml.org,2002:{t}" for t in ("str", "int", "float", "seq", "map"))}
_NUMBER = re.compile(r"-?[0-9][-+.e0-9]{0,30}")
_ONE_NUMBER = re.compile(r"[1-9][0-9]?(,[0-9]{3})+(\.[0-9]+)?|[0-9.]+,[0-9]+ ?[^-+.,0-9eE].*")
"""A whole list that looks like one number, such as `[1,500]` or `[2,5 y]`."""


class Unreadable(SimrelError):
    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


def scalar(text: str) -> Any:
    """What unquoted text stands for."""
    if not _NUMBER.fullmatch(text):
        return _WORDS.get(text, text)
    try:
        number = int(text) if text.lstrip("-").isdigit() else float(text)
    except ValueError:
        return text
    return number if repr(number) == text else text


@dataclass
class Document:
    """One YAML document. `lines` finds the line of each key and item from its container's id."""

    data: Any = None
    problems: list[Problem] = field(default_factory=list)
    lines: dict[int, Any] = field(default_factory=dict)

    def line(self, place: Place) -> int | None:
        """The line of a place, or of the nearest place above it that is written."""
        value, line = self.data, None
        for step in place:
            if isinstance(value, dict) and step not in value:
                step = next((key for key in value if fold(key) == step), step)
            try:
                line, value = self.lines[id(value)][step], value[step]
            except (LookupError, TypeError):
                break
        return line


@contextmanager
def without_collection() -> Iterator[None]:
    """Pause the garbage collector, which would go over a large growing model again and again."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@without_collection()
def parse(text: str) -> Document:
    """Read a document. What leaves the rest readable, such as a repeated key, is in `problems`."""
    try:
        return _Composer(yaml.parse(text, Loader=_LOADER)).compose()
    except yaml.MarkedYAMLError as error:
        raise _explain(error, text.split("\n")) from None
    except (yaml.YAMLError, UnicodeError):
        odd = yaml.reader.Reader.NON_PRINTABLE.search(text)
        line = text.count("\n", 0, odd.start() if odd else 0) + 1
        raise Unreadable(line, "holds a character that is not text") from None


def _explain(error: yaml.MarkedYAMLError, lines: list[str]) -> Unreadable:
    line = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    cause = f"this is not valid YAML: {error.problem}"
    if "\t" in lines[line][: len(lines[line]) - len(lines[line].lstrip())]:
        cause = "this line is indented with a tab; YAML needs spaces"
    elif "mapping values" in cause:
        cause += "; check the indentation, and put text that holds ': ' in quotes"
    elif error.context_mark and error.context_mark.line != line:
        cause += f", {error.context} that starts on line {error.context_mark.line + 1}"
    return Unreadable(line + 1, cause)


class _Composer:
    """Builds data from the parser's events, and counts it as if every alias were spelt out."""

    def __init__(self, events: Iterator[Any]) -> None:
        self.events = events
        self.document = Document()
        self.anchors: dict[str, tuple[Any, int, int]] = {}
        self.size = 0
        self.deepest = 0
        self.kept: list[Any] = []  # an id is only good while its container lives

    def compose(self) -> Document:
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self.value(first := next(self.events), 0)
                if value != "" and self.document.data is not None:
                    raise Unreadable(first.start_mark.line + 1, "a second document starts here")
                if value != "":
                    self.document.data = value
        return self.document

    def value(self, event: Any, depth: int) -> Any:
        kind, size = type(event), self.size
        if kind is yaml.AliasEvent:
            if event.anchor not in self.anchors:
                cause = f"the alias {quote('*' + event.anchor)} has no finished anchor before it"
                raise Unreadable(event.start_mark.line + 1, cause)
            value, count, height = self.anchors[event.anchor]
            self.grow(event, count, depth + height)
            return value
        if event.tag not in _TAGS:
            cause = f"the tag {quote(event.tag)} is not allowed: a scenario holds only data"
            raise Unreadable(event.start_mark.line + 1, cause)
        deepest, self.deepest = self.deepest, 0
        self.grow(event, 1, depth)
        if kind is yaml.ScalarEvent:
            value = event.value if event.style else scalar(event.value)
        else:
            build = self.mapping if kind is yaml.MappingStartEvent else self.sequence
            value, lines = build(event, depth + 1)
            self.document.lines[id(value)] = lines
            self.kept.append(value)
        if event.anchor:
            self.anchors[event.anchor] = value, self.size - size, self.deepest - depth
        if deepest > self.deepest:
            self.deepest = deepest
        return value

    def grow(self, event: Any, count: int, depth: int) -> None:
        self.size += count
        if depth > self.deepest:
            self.deepest = depth
        if self.size > limits.VALUES:
            cause = f"with aliases spelt out, this passes the limit of {limits.VALUES:,} values"
            raise Unreadable(event.start_mark.line + 1, cause)
        if depth > MAX_NESTING:
            cause = f"this is nested deeper than the limit of {MAX_NESTING}"
            raise Unreadable(event.start_mark.line + 1, cause)

    def sequence(self, start: Any, depth: int) -> tuple[Any, Any]:
        items, lines = [], []
        last, joined, spaced, whole = None, None, False, ""
        while type(event := next(self.events)) is not yaml.SequenceEndEvent:
            items.append(self.value(event, depth))
            lines.append(event.start_mark.line + 1)
            if start.flow_style and last:
                if text := _joined(last, event):
                    whole = text if len(items) == 2 else f"{whole[:40]},{event.value}"
                    if not joined or re.search(r",0[0-9]", text):
                        joined = lines[-1], text
                else:
                    whole = "-"
                    spaced |= last.end_mark.line == event.start_mark.line
            last = event
        if joined and (spaced or re.search(r",0[0-9]", joined[1])):
            self.comma(*joined)
        elif _ONE_NUMBER.fullmatch(whole):
            self.comma(lines[0], whole)
        return tuple(items), lines

    def mapping(self, start: Any, depth: int) -> tuple[Any, Any]:
        items: dict[str, Any] = {}
        lines: dict[str, int] = {}
        merged: dict[str, Any] = {}
        last = None
        while type(event := next(self.events)) is not yaml.MappingEndEvent:
            line = event.start_mark.line + 1
            if type(event) is not yaml.ScalarEvent:
                raise Unreadable(line, "a key must be a plain word or name")
            self.value(event, depth) if event.anchor or event.tag else self.grow(event, 1, depth)
            key, before = event.value, last
            value = self.value(last := next(self.events), depth)
            if value == "" and start.flow_style and (text := _joined(before, event)):
                self.comma(line, text)
            elif key in lines:
                cause = f"{quote(key)} is given twice; the first is on line {lines[key]}"
                self.document.problems.append((line, cause))
            elif key == "<<" and not event.style:
                for other in reversed(value if isinstance(value, tuple) else (value,)):
                    if not isinstance(other, dict):
                        raise Unreadable(line, "'<<' merges only mappings")
                    merged |= other
            else:
                items[key], lines[key] = value, line
        return FrozenDict(merged | items if merged else items), lines

    def comma(self, line: int, text: str) -> None:
        cause = (
            f"{quote(text)} is ambiguous: inside brackets a comma parts two values. Write one "
            "number with a decimal point and no commas, or put a space after the comma"
        )
        self.document.problems.append((line, cause))


def _joined(left: Any, right: Any) -> str | None:
    """The text, if only a comma parts two scalars so that they look like one number."""
    if (
        {type(left), type(right)} == {yaml.ScalarEvent}
        and left.end_mark.index + 1 == right.start_mark.index
        and not (left.style or right.style)
        and re.fullmatch(r"[-+]?[0-9.]+,[0-9].*", text := f"{left.value},{right.value}")
    ):
        return text
    return None


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def resolve(self, kind: Any, value: Any, implicit: Any) -> str:
        """Every scalar is written as text, so none needs a tag."""
        names = {yaml.ScalarNode: "str", yaml.SequenceNode: "seq", yaml.MappingNode: "map"}
        return f"tag:yaml.org,2002:{names[kind]}"

    def text(self, text: str) -> yaml.Node:
        odd = not text.isprintable()
        style = '"' if odd or scalar(text) is not text or text in ("", "<<") else None
        return self.represent_scalar("tag:yaml.org,2002:str", text, style)

    def word(self, value: float | None) -> yaml.Node:
        text = "null" if value is None else repr(value).lower()
        return self.represent_scalar("tag:yaml.org,2002:str", text)


_Dumper.add_representer(str, _Dumper.text)
for _type in (bool, int, float, type(None)):
    _Dumper.add_representer(_type, _Dumper.word)


def dump(data: dict[str, Any]) -> str:
    """YAML that `parse` reads back as the same data."""
    try:
        return yaml.dump(
            data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None
        )
    except yaml.YAMLError:
        raise SimrelError("the model holds a function, which cannot be saved") from None
