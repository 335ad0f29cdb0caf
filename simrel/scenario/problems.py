"""The errors and warnings of one model, each with its file, line and key."""

import os
from dataclasses import dataclass, field
from functools import cached_property

from simrel.model.errors import SimrelError
from simrel.model.spelling import quote
from simrel.scenario import document, limits
from simrel.scenario.document import Document, Place


class Reported(Exception):
    """A value cannot be read and its error is on the list. Reading goes on with the next."""


@dataclass(frozen=True)
class Source:
    """The file that a model was read from."""

    name: str
    folder: str
    text: str = field(repr=False)
    notes: tuple[str, ...] = ()
    """Warnings about the file itself."""


class Problems:
    def __init__(self, source: Source | None = None, parsed: Document | None = None) -> None:
        self.source, self.parsed = source, parsed
        self.errors: dict[str, int] = {}
        self.warnings: dict[str, None] = dict.fromkeys(source.notes if source else ())
        self.row = ""
        """The table and row that are being read."""
        self.count = 0
        self._in_rows: set[tuple[Place, str]] = set()
        for line, cause in parsed.problems if parsed else ():
            self._add(line, cause)

    @cached_property
    def _document(self) -> Document:
        return self.parsed or (document.parse(self.source.text) if self.source else Document())

    def table_path(self, written: str) -> str:
        """Where a path in the model leads, also if it is written as on Windows."""
        folder = self.source.folder if self.source else ""
        if os.path.exists(path := os.path.join(folder, written)):
            return path
        return os.path.join(folder, written.strip().replace("\\", "/"))

    def add(self, place: Place, cause: str, cell: str = "") -> None:
        if self.row and not cell:  # a fault of a table's component is the same in every row
            if (place, cause) in self._in_rows:
                self.count += 1
                return
            self._in_rows.add((place, cause))
        parts = (_spell(place), cell or self.row, cause)
        self._add(self._document.line(place), ": ".join(filter(None, parts)))

    def _add(self, line: int | None, text: str) -> None:
        if self.source:
            text = f"{self.source.name}{f', line {line}' if line else ''}: {text}"
        self.errors[text] = line or 0
        self.count += 1
        if self.count >= limits.PROBLEMS:
            raise SimrelError(f"{self.error()}\nReading stopped here; there may be more.")

    def warn(self, place: Place, cause: str) -> None:
        if len(self.warnings) < limits.PROBLEMS:
            self.warnings[": ".join(filter(None, (_spell(place), cause)))] = None

    def error(self) -> SimrelError:
        """All the errors, one to a line, in the order of the file."""
        return SimrelError("\n".join(sorted(self.errors, key=self.errors.__getitem__)))

    def stop_if_any(self) -> None:
        if self.errors:
            raise self.error()


def _spell(place: Place) -> str:
    """A place such as `policies[2].job.time`. Items count from 1."""
    steps = (f"[{s + 1}]" if isinstance(s, int) else f".{quote(s)[1:-1]}" for s in place)
    text = "".join(steps).removeprefix(".")
    return text if len(text) < 200 else f"{text[:80]}...{text[-80:]}"
