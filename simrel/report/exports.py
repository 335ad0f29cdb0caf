"""Rows of results as CSV, xlsx or JSON. In a spreadsheet a name is text, never a formula."""

import csv
import io
import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from simrel.model.errors import SimrelError
from simrel.scenario.files import check_writable, name_of, write_atomically

Rows = Sequence[Mapping[str, Any]]

SUFFIXES = (".csv", ".json", ".xlsx")
_FIRST = ("part", "metric", "of", "at", "window", "cap", "n", "below", "failed", "percentile")


def check_target(path: str | os.PathLike[str]) -> None:
    if Path(name_of(path)).suffix.lower() not in SUFFIXES:
        raise SimrelError(f"{os.fspath(path)}: the name must end in .csv, .json or .xlsx")
    check_writable(path)


def check_page(path: str | os.PathLike[str]) -> None:
    if Path(name_of(path)).suffix.lower() not in ("", ".html", ".htm"):
        raise SimrelError(f"{os.fspath(path)}: a report is a web page; end its name in .html")
    check_writable(path)


def export(path: str | os.PathLike[str], document: Mapping[str, Any], rows: Rows) -> None:
    """Write the `document` as JSON, or else the `rows`, as the path's ending says."""
    check_target(path)
    match Path(path).suffix.lower():
        case ".json":
            write_atomically(path, as_json(document))
        case ".csv":
            text = as_csv(rows)
            write_atomically(path, text if text.isascii() else "\ufeff" + text)  # as Excel needs
        case _:
            write_atomically(path, _as_xlsx(rows))


def as_json(document: Mapping[str, Any]) -> str:
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


def columns_of(rows: Rows) -> list[str]:
    """Every key of any row; a measure's own keys stay together, where the first of them is."""
    found = list(dict.fromkeys(key for row in rows for key in row))
    own = [key for key in _FIRST if key in found]
    start = min((found.index(key) for key in own), default=0)
    return [*found[:start], *own, *(key for key in found[start:] if key not in own)]


def inert(value: Any) -> Any:
    """Text that a spreadsheet would run gets the apostrophe that marks it as text."""
    risky = isinstance(value, str) and value.lstrip(" ").startswith(
        ("=", "+", "-", "@", "\t", "\r")
    )
    return f"'{value}" if risky else value


def as_csv(rows: Rows) -> str:
    columns, text = columns_of(rows), io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(inert, columns))
    writer.writerows([inert(row.get(column)) for column in columns] for row in rows)
    return text.getvalue()


def _as_xlsx(rows: Rows) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = Workbook(write_only=True)
    sheet, columns = book.create_sheet("simrel"), columns_of(rows)

    def cell(value: Any) -> Any:
        if isinstance(value, int) and abs(value) > 10**15:  # a long seed would lose digits
            value = str(value)
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        text.data_type = "s"
        return text

    sheet.append([cell(column) for column in columns])
    for row in rows:
        sheet.append([cell(row.get(column)) for column in columns])
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()
