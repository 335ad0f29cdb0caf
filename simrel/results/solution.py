"""A model's measures as the analytic solvers give them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from simrel.report.digits import MISSING, label, rounded
from simrel.report.exports import Rows
from simrel.report.tables import Footnotes, Table
from simrel.results.base import Findings, frame, pick
from simrel.results.run import FORMAT

if TYPE_CHECKING:
    import pandas as pd

_ABOUT = ("name", "model_hash", "version", "time_unit", "parameters")


@dataclass(frozen=True)
class Solved:
    """One row: a `value`, a bound on its `error` and the `method`; or else only a `reason`."""

    keys: Mapping[str, Any]
    value: float | None = None
    error: float | None = None
    method: str | None = None
    reason: str | None = None

    def as_dict(self) -> dict[str, Any]:
        found = {"value": self.value, "error": self.error, "method": self.method}
        return {**self.keys, **found, **({"reason": self.reason} if self.reason else {})}

    @classmethod
    def from_dict(cls, row: Mapping[str, Any]) -> Solved:
        own = ("value", "error", "method", "reason")
        keys = {name: value for name, value in row.items() if name not in own}
        return cls(keys, row["value"], row["error"], row["method"], row.get("reason"))


def digits_of(value: float | None, error: float | None) -> str:
    """A solver's value: to 7 digits, or as far as its error allows. Near 1, 7 of the complement."""
    if value is None:
        return MISSING
    size = min(value, 1 - value) if 0 < value < 1 else abs(value)
    text = rounded(value, max(10 * (error or 0.0), size * 1e-5))
    return text.rstrip("0").rstrip(".") if not error and "." in text and "e" not in text else text


class Solutions(Findings):
    """Solved rows in the order of the model's measures: `found[0]`, or `found["mttf"]`."""

    def __init__(self, rows: Sequence[Solved], about: Mapping[str, Any]) -> None:
        self._solved, self._about = tuple(rows), {name: about[name] for name in _ABOUT}
        self.version: str = about["version"]
        self.model_hash: str = about["model_hash"]

    def __len__(self) -> int:
        return len(self._solved)

    def __iter__(self) -> Iterator[Solved]:
        return iter(self._solved)

    def __getitem__(self, row: int | str) -> Solved:
        return pick(self._solved, row)

    @property
    def solutions(self) -> pd.DataFrame:
        return frame([row.as_dict() for row in self])

    def to_dict(self) -> dict[str, Any]:
        rows = [row.as_dict() for row in self]
        return {"simrel_result": FORMAT, "kind": "solve", **self._about, "solutions": rows}

    @classmethod
    def _from_dict(cls, document: Mapping[str, Any]) -> Solutions:
        return cls([Solved.from_dict(row) for row in document["solutions"]], document)

    def _rows(self) -> Rows:
        about = {"version": self.version, "model_hash": self.model_hash}
        return [{**row.as_dict(), **about} for row in self]

    def _tables(self) -> list[Table]:
        marks = Footnotes()
        rows = [
            (
                label(row.keys, self._about["time_unit"]),
                digits_of(row.value, row.error),
                f"{row.error:.2g}" if row.value is not None and row.error is not None else "",
                row.method or f"unsolved {marks.mark(row.reason)}",
            )
            for row in self
        ]
        notes = marks.notes()
        if notes:
            notes.append("Simulation needs none of these assumptions: simrel run.")
        notes.append(f"simrel {self.version}, model {self.model_hash}")
        heads = ("measure", "value", "error at most", "solver")
        return [Table(heads, rows, self._about["name"], notes, numbers=(1, 2))]
