"""CSV and xlsx files as rows of cells under a header, however they were saved."""

import csv
import hashlib
import io
import os
import re
import stat
import time
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice
from typing import Any

from simrel.model.errors import SimrelError
from simrel.model.spelling import fold, quote, suggest, tidy
from simrel.scenario import files, limits

Cell = str | int | float | bool
Rows = Iterator[tuple[int, Sequence[Any]]]
"""Rows with their numbers, from 1, as an editor or a spreadsheet shows them."""

_HEADER_WITHIN = 50
_TOTALS = {
    "total",
    "totals",
    "subtotal",
    "grand total",
    "grand_total",
    "sum",
    "summe",
    "gesamt",
    "average",
    "mean",
}
_TOO_MANY_ROWS = f"has more than the limit of {limits.TABLE_ROWS:,} rows"
_TOO_MANY_CELLS = f"has more than the limit of {limits.TABLE_CELLS:,} cells"
_FILLED_ROW = re.compile(
    rb"</(?:\w{1,9}:)?c>\s*(?:<(?:\w{1,9}:)?c\b[^<>]*/>\s*)*+</(?:\w{1,9}:)?row>"
)
_DECIMALS = re.compile(
    r"[-+]?(?:0|[0-9]{4,})([.,])[0-9]+|[-+]?[0-9]+([.,])(?:[0-9]{1,2}|[0-9]{4,})"
)


@dataclass(frozen=True, eq=False)
class Sheet:
    """The wanted columns of a table, without its title and its empty rows."""

    rows: tuple[tuple[int, tuple[Cell, ...]], ...]
    width: int
    """How many columns the whole table has."""
    marks: str
    """The decimal marks that the file shows signs of."""
    notes: tuple[str, ...] = ()

    @property
    def decimal(self) -> str:
        """How far that settles `1,500` and `1.500`, as `quantities.parse` takes it."""
        return {",": ",?", ",.": "?"}.get(self.marks, "")


def read(
    path: str, columns: tuple[str, ...], sheet: str | None, encoding: str | None, enough: int
) -> Sheet:
    """Read these columns, or give them again if the file has not changed.

    Of a CSV file, the rows after the first `enough` may be left unread.
    """
    try:
        status = os.stat(path)
    except (OSError, ValueError) as error:
        raise SimrelError(f"cannot be read: {files.cause(error)}") from None
    if not stat.S_ISREG(status.st_mode):
        raise SimrelError("is not a file")
    stamp: object = status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino
    if time.time() - status.st_mtime < 2:  # a file's clock is too coarse to show a second change
        stamp = hashlib.sha256(files.read_bytes(path, limits.TABLE_BYTES)).digest()
    return _read(os.path.realpath(path), columns, sheet, encoding, enough, stamp)


@lru_cache(maxsize=16)
def _read(
    path: str,
    columns: tuple[str, ...],
    sheet: str | None,
    encoding: str | None,
    enough: int,
    stamp: object,
) -> Sheet:
    data = files.read_bytes(path, limits.TABLE_BYTES)
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, columns, sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise SimrelError("is an old .xls file or has a password; save it as plain xlsx or CSV")
    text, guessed = files.decode(data, encoding)
    note = "is not UTF-8, so it was read as Windows-1252; if names look wrong, give its `encoding`"
    return _csv(text, columns, enough, (note,) if guessed else ())


def _csv(text: str, columns: tuple[str, ...], enough: int, notes: tuple[str, ...]) -> Sheet:
    if text.count("\n") > 2 * limits.TABLE_ROWS:
        raise SimrelError(_TOO_MANY_ROWS)
    # A lone column is tried with semicolons first, which leaves its decimal commas whole.
    headers = {mark: _header(_split(text[:1_000_000], mark, False), columns) for mark in ";\t,|"}
    mark = max(headers, key=lambda mark: headers[mark].score)
    if text.count(mark) > limits.TABLE_CELLS:
        raise SimrelError(_TOO_MANY_CELLS)
    header = headers[mark]
    rows = (
        row for row in _split(text, mark, True) if row[0] > header.row and any(map(_filled, row[1]))
    )
    sheet = _body(islice(rows, enough), header, columns, ragged=False)
    if header.width > 1 and (mark, sheet.marks) in ((",", ","), (";", "")):
        sheet = replace(sheet, marks=",.")  # the cells do not bear out what the separator implies
    return replace(sheet, notes=notes + sheet.notes)


def _split(text: str, mark: str, whole: bool) -> Rows:
    """The rows of CSV text. If it is only the file's start, a fault just ends them."""
    record: list[str] = []

    def lines() -> Iterator[str]:
        for found in re.finditer(r".*\n|.+", text):
            record.append(found[0])
            yield found[0]

    line = 1
    try:
        for cells in csv.reader(lines(), delimiter=mark, skipinitialspace=True):
            if whole and len(record) > 1:  # a cell of several lines, or a quote that swallows rows
                list(csv.reader(record, delimiter=mark, skipinitialspace=True, strict=True))
            yield line, cells
            line += len(record)
            record.clear()
    except csv.Error as error:
        if whole:
            cause = "a quotation mark is not closed" if len(record) > 1 else error
            raise SimrelError(f"row {line}: {cause}") from None


@dataclass(frozen=True)
class _Header:
    row: int = 0
    names: tuple[str, ...] = ()
    found: int = 0

    @property
    def width(self) -> int:
        return sum(map(bool, self.names))

    @property
    def score(self) -> tuple[int, int]:
        return self.found, self.width


def _header(rows: Rows, columns: tuple[str, ...]) -> _Header:
    """The first of the top rows that has the most of the wanted columns, and is widest."""
    best, wanted = _Header(), {fold(column) for column in columns}
    filled = ((number, cells) for number, cells in rows if any(map(_filled, cells)))
    for number, cells in islice(filled, _HEADER_WITHIN):
        names = tuple(tidy(str(_cell(cell))) for cell in cells[:20_000])
        header = _Header(number, names, len(wanted & {fold(name[:300]) for name in names}))
        if header.score > best.score:
            best = header
    return best


def _position(header: _Header, column: str) -> int:
    exact = [i for i, name in enumerate(header.names) if name == column]
    found = exact or [i for i, name in enumerate(header.names) if fold(name[:300]) == fold(column)]
    if len(found) > 1:
        raise SimrelError(f"row {header.row}: there are {len(found)} columns {quote(column)}")
    return found[0] if found else -1


def _body(rows: Rows, header: _Header, columns: tuple[str, ...], ragged: bool) -> Sheet:
    if not header.names:
        raise SimrelError("is empty")
    positions = [_position(header, column) for column in columns]
    if missing := [column for column, at in zip(columns, positions, strict=True) if at < 0]:
        names = [name for name in header.names if name]
        raise SimrelError(
            " and ".join(f"has no column {quote(c)}{suggest(c, names)}" for c in missing)
        )
    body, width = [], len(header.names)
    totals = []
    while not header.names[width - 1] and header.width == 1:
        width -= 1
    for number, cells in rows:
        if number <= header.row or not any(map(_filled, cells)):
            continue
        if not ragged and len(cells) > width and any(map(_filled, cells[width:])):
            raise SimrelError(
                f"row {number}: has {len(cells)} cells but the header has {width}; "
                "a number or a name that holds the separator needs quotation marks"
            )
        body.append((number, tuple([_cell(cells[i]) if i < len(cells) else "" for i in positions])))
        if len(body) > limits.TABLE_ROWS:
            raise SimrelError(_TOO_MANY_ROWS)
        if str(next(filter(_filled, cells))).strip()[:20].rstrip(": ").lower() in _TOTALS:
            totals.append(number)
    notes: tuple[str, ...] = ()
    if totals and totals[-1] == body[-1][0]:
        body.pop()
        notes = (f"ends with totals in row {totals.pop()}, which were left out",)
    if totals:
        notes += (f"seems to have totals in row {totals[0]}, which is read like any other",)
    if not body:
        raise SimrelError("has no rows under its header")
    return Sheet(tuple(body), header.width, _marks(body), notes)


def _filled(cell: Any) -> bool:
    return bool(cell.strip()) if isinstance(cell, str) else cell is not None


def _cell(cell: Any) -> Cell:
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return int(cell)
    return "" if cell is None else cell if isinstance(cell, int | float) else str(cell)


def _marks(rows: Iterable[tuple[int, tuple[Cell, ...]]]) -> str:
    """The decimal marks in the cells that can be read only one way."""
    marks = {
        found[1] or found[2]
        for _, cells in rows
        for cell in cells
        if isinstance(cell, str) and (found := _DECIMALS.fullmatch(cell))
    }
    return "".join(sorted(marks))


def _workbook(data: bytes, columns: tuple[str, ...], name: str | None) -> Sheet:
    import openpyxl

    try:
        _check_size(data)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
            return _worksheet(book.worksheets, columns, name)
    except SimrelError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged file causes
        raise SimrelError(f"is not a readable xlsx file: {quote(str(error))}") from None


def _check_size(data: bytes) -> None:
    """Refuse a workbook that is too large, without the slow work of parsing it."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(item.file_size for item in archive.infolist()) > limits.UNPACKED_BYTES:
            raise SimrelError(
                f"unpacks to more than the limit of {limits.UNPACKED_BYTES >> 20} MiB"
            )
        for item in archive.infolist():
            with archive.open(item) as part:
                xml = part.read(item.file_size)
            if xml.count(b"</row>") > limits.TABLE_ROWS + _HEADER_WITHIN:
                raise SimrelError(_TOO_MANY_ROWS)
            if any(islice(_FILLED_ROW.finditer(xml), limits.XLSX_ROWS, None)):
                raise SimrelError(
                    f"has a sheet with more than the limit of {limits.XLSX_ROWS:,} rows for xlsx; "
                    "a longer table must be CSV"
                )
            if xml.count(b"<c ") + xml.count(b"<c>") > limits.TABLE_CELLS:
                raise SimrelError(_TOO_MANY_CELLS)


def _worksheet(sheets: list[Any], columns: tuple[str, ...], name: str | None) -> Sheet:
    if name is not None:
        titles = [sheet.title for sheet in sheets]
        sheets = [sheet for sheet in sheets if tidy(sheet.title).casefold() == name.casefold()]
        if not sheets:
            raise SimrelError(f"has no sheet {quote(name)}{suggest(name, titles)}")
    sheets = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    headers = [(_header(_cells(sheet), columns), sheet) for sheet in sheets]
    header, sheet = max(headers, key=lambda pair: (pair[0].found, bool(pair[0].names)))
    found = _body(_cells(sheet), header, columns, ragged=True)
    if sum(other.found == header.found for other, _ in headers) > 1:
        note = f"has several sheets with these columns; {quote(sheet.title)} was read"
        return replace(found, notes=(note, *found.notes))
    return found


def _cells(sheet: Any) -> Rows:
    sheet.reset_dimensions()  # some programs record a wrong size, which would cut the table short
    count = 0
    for number, cells in enumerate(sheet.iter_rows(values_only=True), 1):
        if (count := count + len(cells) + 1) > limits.TABLE_CELLS:
            raise SimrelError(_TOO_MANY_CELLS)
        if cells:
            yield number, cells
