"""The result of ranking components."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from simrel.estimation.outcome import Outcome
from simrel.report import ranking
from simrel.report.exports import Rows
from simrel.report.tables import Table
from simrel.results.base import frame
from simrel.results.study import Study, read, written
from simrel.studies.records import Gain

if TYPE_CHECKING:
    import pandas as pd

    from simrel.estimation.settings import Settings
    from simrel.model.plant import Plant


class Importance(Study):
    """Components, ranked by what one measure gains when each is made perfect."""

    _kind = "importance"

    def __init__(
        self,
        outcome: Outcome,
        gains: Sequence[Gain],
        plant: Plant | None = None,
        settings: Settings | None = None,
    ) -> None:
        super().__init__(outcome, plant, settings)
        self._gains = tuple(gains)
        self.baseline = outcome.estimates[0]
        """The measure with every component as it is."""
        self.ranking = tuple(gain.component for gain in gains)

    @property
    def answer(self) -> str:
        return ranking.answer(self._outcome, self._gains)

    @property
    def gains(self) -> pd.DataFrame:
        """A row for each component and `change`, "perfect" or "improved". Above 0 is better."""
        return frame(self._tidy())

    def _tidy(self) -> Rows:
        return [
            {"rank": rank, "component": gain.component, "units": gain.units, "change": change}
            | getattr(gain, change).as_dict()
            for rank, gain in enumerate(self._gains, 1)
            for change in ("perfect", "improved")
        ]

    def _findings(self) -> dict[str, Any]:
        return {"gains": written(self._gains)}

    @classmethod
    def _from_dict(cls, document: Mapping[str, Any]) -> Importance:
        if not document["estimates"]:
            raise ValueError("a ranking has a baseline")
        return cls(cls._outcome_in(document), [read(Gain, gain) for gain in document["gains"]])

    def _rows(self) -> Rows:
        return self._stamped([*self._tidy(), {"change": "baseline", **self.baseline.as_dict()}])

    def _tables(self) -> list[Table]:
        return [ranking.table(self._outcome, self._gains)]
