"""What every kind of result can do: print, show in a notebook, and be saved."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

from simrel.report.exports import Rows, columns_of, export
from simrel.report.tables import Table

if TYPE_CHECKING:
    import pandas as pd


class Findings(ABC):
    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""

    @abstractmethod
    def _rows(self) -> Rows:
        """What goes into a spreadsheet."""

    @abstractmethod
    def _tables(self) -> list[Table]:
        """What a person reads."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .json, .csv or .xlsx file. If that fails, an older file stays whole."""
        export(path, self.to_dict(), self._rows())

    def __repr__(self) -> str:
        return "\n\n".join(table.text() for table in self._tables())

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in self._tables())


def frame(rows: Rows) -> pd.DataFrame:
    import pandas as pd

    table = pd.DataFrame([dict(row) for row in rows], columns=columns_of(rows))
    numbers = [
        name for name in ("estimate", "se", "low", "high", "value", "error") if name in table
    ]
    return table.astype(dict.fromkeys(numbers, float))
