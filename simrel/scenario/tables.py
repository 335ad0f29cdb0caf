"""Components and demand from tables."""

import os
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise
from typing import Any

from simrel.model import components as written
from simrel.model import plant, quantities, surroundings
from simrel.model.errors import SimrelError
from simrel.model.kinds import SIGNED
from simrel.model.quantities import Quantity
from simrel.model.spelling import fold, quote, suggest, tidy
from simrel.scenario import limits, sheets
from simrel.scenario.components import component
from simrel.scenario.document import Place
from simrel.scenario.problems import Reported
from simrel.scenario.reading import Value
from simrel.scenario.scope import Scope
from simrel.scenario.sheets import Cell, Sheet

_MARKS = {"point": ".", "comma": ","}


def _open(value: Value, key: str, given: dict[str, Any], columns: tuple[str, ...]) -> Sheet:
    name, at = given[key], value.child(key, None)
    path = value.reader.problems.table_path(name)
    most = limits.UNITS if key == "file" and not given.get("where") else limits.TABLE_ROWS
    try:
        # One row more shows that the limit is passed, and the last may be left out as totals.
        sheet = sheets.read(path, columns, given.get("sheet"), given.get("encoding"), most + 2)
    except SimrelError as error:
        hint = ""
        with suppress(OSError, ValueError):
            if not os.path.exists(path):
                hint = suggest(os.path.basename(path), os.listdir(os.path.dirname(path) or "."))
        at.fail(f"{_label(name)}: {error}{hint if hint.endswith('?') else ''}")
    for note in sheet.notes:
        at.warn(f"{_label(name)} {note}")
    return sheet


def _label(path: str) -> str:
    return quote(path if len(path) <= 60 else "..." + path[-57:])[1:-1]


def _leaves(value: Value) -> Iterator[Value]:
    """The scalars and the `{column: ...}` in a table's component."""
    raw = value.raw
    if isinstance(raw, tuple) or (isinstance(raw, dict) and "column" not in map(fold, raw)):
        for step, item in raw.items() if isinstance(raw, dict) else enumerate(raw):
            yield from _leaves(value.child(step, item))
    else:
        yield value


class _Rows:
    """Reads one table's component again for each of its rows."""

    def __init__(self, value: Value, given: dict[str, Any]) -> None:
        self.template: Value = given["component"]
        leaves = list(_leaves(self.template))
        self.size = len(leaves)
        self.columns: dict[Place, dict[str, Any]] = {
            leaf.place: leaf.record(written.Column) for leaf in leaves if isinstance(leaf.raw, dict)
        }
        if not isinstance(self.template.raw, dict) or "name" not in map(fold, self.template.raw):
            self.template.fail("needs a `name`, such as {column: Tag}")
        self.name_key = next(key for key in self.template.raw if fold(key) == "name")
        where = given.get("where", {})
        headers = [column["column"] for column in self.columns.values()]
        self.headers = {name: i for i, name in enumerate(dict.fromkeys([*headers, *where]))}
        self.sheet = _open(value, "file", given, tuple(self.headers))
        self.file = _label(given["file"])
        self.decimal = _MARKS.get(given.get("decimal", ""), self.sheet.decimal)
        self.cells: tuple[Cell, ...] = ()

    def cell(self, value: Value) -> Value:
        column = self.columns.get(value.place) or value.fail("a column cannot be read here")
        header = column["column"]
        raw = self.cells[self.headers[header]]
        value.raw, value.via = raw, ()
        if raw == "" and "default" in column:
            default: Value = column["default"]
            value.raw = None if default.raw == "omit" else default.raw
            value.via, value.unit = default.via, default.unit
        elif isinstance(raw, str) and raw[:1] == "$" and raw[1:] in value.reader.parameters:
            value = value.child(None, raw)
        else:
            value.decimal = self.decimal
        value.unit = value.unit or column.get("unit", "")
        value.cell = f"{value.reader.problems.row}, column {quote(header)}"
        if value.raw == "":
            value.fail("the cell is empty; fill it, or give the column a `default`")
        return value

    def chosen(self, value: Value, where: dict[str, list[str]]) -> list[tuple[int, Any]]:
        rows = list(self.sheet.rows)
        for header, wanted in where.items():
            at, keys = self.headers[header], {_key(word): word for word in wanted}
            present = {_key(cell): str(cell) for cell in {row[at] for _, row in self.sheet.rows}}
            for word in [word for key, word in keys.items() if key not in present][:5]:
                hint = suggest(word, sorted(present.values()))
                cause = f"no row of {self.file} has {quote(word)} under {quote(header)}{hint}"
                place = value.child("where", None)
                (place.warn if keys.keys() & present.keys() else place.fail)(cause)
            bare = {_letters(key) for key in keys}
            for key in [key for key in present if key not in keys and _letters(key) in bare][:5]:
                cause = f"leaves out the rows with {quote(present[key])} under {quote(header)}"
                value.child("where", None).warn(f"{cause}, which is close to a listed value")
            rows = [row for row in rows if _key(row[1][at]) in keys]
        return rows or value.fail(f"`where` leaves no row of {self.file}")


@lru_cache(maxsize=4096, typed=True)
def _key(cell: Cell) -> str:
    """What `where` compares: text in any letter case, and 1 the same as 1.0."""
    text = tidy(unicodedata.normalize("NFKC", str(cell))).casefold()
    return text.removesuffix(".0").removesuffix(",0")


def _letters(text: str) -> str:
    """Text without its accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFD", text)))


def _where(value: Value) -> dict[str, list[str]]:
    def words(item: Value | None) -> list[str]:
        if item is None:
            raise Reported
        return item.some(Value.text)

    return {header: words(item) for header, item in value.entries()}


def add_table(value: Value, scope: Scope) -> None:
    given = value.record(written.Table, where=_where)
    table = _Rows(value, given)
    rows = table.chosen(value, given.get("where", {}))
    if len(rows) > limits.UNITS:
        value.fail(f"{table.file} has more than the limit of {limits.UNITS:,} units")
    value.spend(len(rows) * table.size // 2)
    reader, template, first = value.reader, table.template, len(scope.units)
    name_place = (*template.place, table.name_key)
    used = [table.headers[c["column"]] for at, c in table.columns.items() if at != name_place]
    known: dict[tuple[Any, ...], tuple[plant.Component, int | None]] = {}
    reader.row, bad = table.cell, 0
    try:
        for number, table.cells in rows:
            reader.problems.row = f"{table.file}, row {number}"
            key = tuple([repr(table.cells[i]) for i in used])
            try:
                name = template.child(table.name_key, template.raw[table.name_key])
                if key not in known:
                    known[key] = component(template)
                scope.add_units(name, name.name(), *known[key])
            except Reported:
                scope.partial = True
                if (bad := bad + 1) == limits.BAD_ROWS:
                    break
    finally:
        reader.row, reader.problems.row = None, ""
    if "group" in given:
        scope.claim(value, given["group"], tuple(range(first, len(scope.units))))
        scope.groups.add(given["group"])


def demand(value: Value) -> plant.Demand:
    if not isinstance(value.raw, dict) or "dist" in value.raw:
        return plant.Demand((max(value.number(SIGNED), 0.0),))
    given = value.record(surroundings.Demand)
    sheet = _open(value, "table", given, (given["column"],))
    decimal = _MARKS.get(given.get("decimal", ""), sheet.decimal)
    levels, faults = _levels(sheet, decimal)
    for number, raw in faults:
        cell = Value(value.reader, raw, (*value.place, "table"))
        cell.cell = f"{_label(given['table'])}, row {number}, column {quote(given['column'])}"
        cell.decimal = decimal
        with suppress(Reported):
            if raw == "":
                cell.fail("the cell is empty")
            cell.number(SIGNED)
            cell.expect("a bare number")
    if faults:
        raise Reported
    gaps = [row + 1 for (row, _), (after, _) in pairwise(sheet.rows) if after > row + 1]
    if sheet.width == 1 and 0 < len(gaps) < len(sheet.rows) - 1:
        value.warn(f"row {gaps[0]} of {_label(given['table'])} is empty, and counts as no step")
    scale = given.get("scale", 1.0)
    scaled = tuple([level if (level := x * scale) > 0 else 0.0 for x in levels])
    return plant.Demand(scaled, given["step"]) if len(scaled) > 1 else plant.Demand(scaled)


@lru_cache(maxsize=4)
def _levels(sheet: Sheet, decimal: str) -> tuple[list[float], list[tuple[int, Cell]]]:
    """A column's numbers, and the cells that are none."""
    levels, faults = [], []
    for number, (cell,) in sheet.rows:
        try:
            if isinstance(cell, bool):
                raise SimrelError
            read = quantities.parse(cell, decimal) if isinstance(cell, str) else Quantity(cell)
            if read.unit:
                raise SimrelError
            levels.append(SIGNED.check(read.amount))
        except SimrelError:
            faults.append((number, cell))
            if len(faults) == limits.BAD_ROWS:
                break
    return levels, faults
