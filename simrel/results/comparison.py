"""The result of a comparison."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from simrel.estimation.outcome import Outcome
from simrel.report import comparing
from simrel.report.exports import Rows
from simrel.report.tables import Table
from simrel.results.base import frame
from simrel.results.study import Study, read, written
from simrel.studies.records import Design, Difference

if TYPE_CHECKING:
    import pandas as pd

    from simrel.estimation.settings import Settings
    from simrel.model.plant import Plant


class Comparison(Study):
    """Designs on the same random numbers. The first is the baseline."""

    _kind = "comparison"

    def __init__(
        self,
        outcome: Outcome,
        designs: Sequence[Design],
        differences: Sequence[Difference],
        leaders: Sequence[str],
        plant: Plant | None = None,
        settings: Settings | None = None,
    ) -> None:
        super().__init__(outcome, plant, settings)
        self._designs, self._differences = tuple(designs), tuple(differences)
        self.leaders = tuple(leaders)
        """The best design on the first measure, then those that cannot be told from it."""

    @property
    def answer(self) -> str:
        return comparing.answer(self._outcome, self._designs, self._differences, self.leaders)

    @property
    def estimates(self) -> pd.DataFrame:
        """A row for each measure of each design."""
        return frame(
            [{"design": d.name, **row.as_dict()} for d in self._designs for row in d.estimates]
        )

    @property
    def differences(self) -> pd.DataFrame:
        """A row for each measure of each design less the baseline's, with its `verdict`."""
        return frame([_flat(difference) for difference in self._differences])

    def _findings(self) -> dict[str, Any]:
        return {
            "leaders": list(self.leaders),
            "designs": written(self._designs),
            "differences": [_flat(difference) for difference in self._differences],
        }

    @classmethod
    def _from_dict(cls, document: Mapping[str, Any]) -> Comparison:
        own = ("design", "baseline", "relative", "verdict")
        differences = [
            read(Difference, {**row, "change": {k: v for k, v in row.items() if k not in own}})
            for row in document["differences"]
        ]
        designs = [read(Design, design) for design in document["designs"]]
        return cls(cls._outcome_in(document), designs, differences, document["leaders"])

    def _rows(self) -> Rows:
        hashes = {design.name: design.model_hash for design in self._designs}
        rows = [
            {"part": "estimate", "design": design.name, **row.as_dict()}
            for design in self._designs
            for row in design.estimates
        ]
        rows += [{"part": "difference", **_flat(each)} for each in self._differences]
        return self._stamped([{**row, "model_hash": hashes[row["design"]]} for row in rows])

    def _tables(self) -> list[Table]:
        return [comparing.table(self._outcome, self._designs, self._differences)]


def _flat(difference: Difference) -> dict[str, Any]:
    return {
        "design": difference.design,
        "baseline": difference.baseline,
        **difference.change.as_dict(),
        "relative": difference.relative,
        "verdict": difference.verdict,
    }
