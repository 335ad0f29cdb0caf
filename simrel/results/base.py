"""What every kind of result can do: print, show in a notebook, plot, and be saved."""

from __future__ import annotations

import os
import time
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from simrel.model.spelling import suggest
from simrel.report.exports import Rows, check_page, columns_of, export
from simrel.report.tables import Table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from simrel.estimation.settings import Settings
    from simrel.model.plant import Plant

STARTED = time.time()
"""Before any result was worked out. A scenario that was saved later is not the one that ran."""


class Findings(ABC):
    _plant: Plant | None = None
    """With `_settings`, what pictures of the model are made from. A loaded result has neither."""
    _settings: Settings | None = None

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""

    @abstractmethod
    def _rows(self) -> Rows:
        """What goes into a spreadsheet."""

    @abstractmethod
    def _tables(self) -> list[Table]:
        """What a person reads."""

    def _detail_tables(self) -> list[Table]:
        """The last of `_tables`, if they are not the answer but what drives it."""
        return []

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .json, .csv or .xlsx file. If that fails, an older file stays whole."""
        export(path, self.to_dict(), self._rows())

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write a self-contained HTML page. Its pictures of the model take a few short runs."""
        from simrel.results.page import write_page

        check_page(path)
        write_page(self, path)

    def plot(self, metric: str | None = None, *, ax: Axes | None = None) -> Axes:
        """The chart that fits this kind of result, for the first measure or for `metric`."""
        from simrel.report.plots.findings import chart_of

        return chart_of(self.to_dict(), metric).plot(ax)

    def plot_over_time(self, metric: str = "availability", *, ax: Axes | None = None) -> Axes:
        """A metric of the system up to the horizon, with its band and any exact curve."""
        from simrel.results.pictures import Pictures

        return Pictures(self._plant, self._settings).over_time(metric).plot(ax)

    def plot_losses(self, *, ax: Axes | None = None) -> Axes:
        """Each kind of unit's share of the lost production, or else of the down time."""
        from simrel.results.pictures import Pictures

        return Pictures(self._plant, self._settings).losses().plot(ax)

    def plot_timeline(self, *, ax: Axes | None = None) -> Axes:
        """The failures, jobs and outages of the first replication."""
        from simrel.results.pictures import Pictures

        return Pictures(self._plant, self._settings).timeline().plot(ax)

    def __repr__(self) -> str:
        return "\n\n".join(table.text() for table in self._tables())

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in self._tables())


class _Keyed(Protocol):
    @property
    def keys(self) -> Mapping[str, Any]: ...


R = TypeVar("R", bound=_Keyed)


def pick(rows: Sequence[R], row: int | str) -> R:
    """A row by its number, or by its metric if no other row has that one."""
    if not isinstance(row, str):
        return rows[row]
    found = [each for each in rows if each.keys["metric"] == row]
    if not found:
        metrics = dict.fromkeys(each.keys["metric"] for each in rows)
        raise KeyError(f"no row is of {row!r}{suggest(row, metrics)}")
    if len(found) > 1:
        first = rows.index(found[0])
        raise KeyError(f"{len(found)} rows are of {row!r}: ask by number, such as [{first}]")
    return found[0]


def frame(rows: Rows) -> pd.DataFrame:
    import pandas as pd

    table = pd.DataFrame([dict(row) for row in rows], columns=columns_of(rows))
    numbers = [
        name for name in ("estimate", "se", "low", "high", "value", "error") if name in table
    ]
    return table.astype(dict.fromkeys(numbers, float))
