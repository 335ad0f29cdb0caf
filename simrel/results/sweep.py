"""The result of a sweep."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from simrel.estimation.outcome import Outcome
from simrel.report import sweeping
from simrel.report.exports import Rows
from simrel.report.tables import Table
from simrel.results.base import frame
from simrel.results.study import Study, read, written
from simrel.studies.records import Design

if TYPE_CHECKING:
    import pandas as pd

    from simrel.estimation.settings import Settings
    from simrel.model.plant import Plant


class Sweep(Study):
    """The measures at every combination of some parameters' values; the last varies fastest."""

    _kind = "sweep"

    def __init__(
        self,
        outcome: Outcome,
        points: Sequence[Design],
        log: Sequence[str] = (),
        plant: Plant | None = None,
        settings: Settings | None = None,
    ) -> None:
        super().__init__(outcome, plant, settings)
        self._points = tuple(points)
        self._log = tuple(log)
        """The parameters whose values were spaced by ratios."""
        self.varied = tuple(points[0].values)

    @property
    def answer(self) -> str:
        return sweeping.answer(self._outcome, self._points)

    @property
    def estimates(self) -> pd.DataFrame:
        """A row for each measure at each point, with a column for each parameter.

        That holds numbers in the model's time unit where all its values are numbers. A parameter
        with the name of another column, such as `n`, has its column headed `$n`.
        """
        return frame(self._tidy(hashes=False))

    def _tidy(self, hashes: bool) -> Rows:
        rows = [
            (point, {**row.as_dict(), **({"model_hash": point.model_hash} if hashes else {})})
            for point in self._points
            for row in point.estimates
        ]
        taken = {key for _, row in rows for key in row} | {"seed", "engine", "version", "part"}
        heads = {name: f"${name}" if name in taken else name for name in self.varied}
        numeric = {n for n in self.varied if all(p.numbers[n] is not None for p in self._points)}
        return [
            {heads[n]: (p.numbers if n in numeric else p.values)[n] for n in self.varied} | row
            for p, row in rows
        ]

    def _findings(self) -> dict[str, Any]:
        return {
            "varied": list(self.varied),
            "log": list(self._log),
            "points": written(self._points),
        }

    @classmethod
    def _from_dict(cls, document: Mapping[str, Any]) -> Sweep:
        points = [read(Design, point) for point in document["points"]]
        if not points:
            raise ValueError("a sweep has points")
        return cls(cls._outcome_in(document), points, document["log"])

    def _rows(self) -> Rows:
        return self._stamped(self._tidy(hashes=True))

    def _tables(self) -> list[Table]:
        return [sweeping.table(self._outcome, self._points)]
