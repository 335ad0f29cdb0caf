"""The result of a simulation."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from simrel.estimation.outcome import Estimate, Outcome
from simrel.model.errors import SimrelError
from simrel.report.digits import label
from simrel.report.exports import Rows
from simrel.report.summary import detail_tables, estimates_table
from simrel.report.tables import Table
from simrel.report.uncertainty import spread_tables
from simrel.results.base import Findings, frame, pick

if TYPE_CHECKING:
    import pandas as pd

    from simrel.estimation.settings import Settings
    from simrel.estimation.stages import Stage
    from simrel.model.plant import Plant

FORMAT = 1
_PROVENANCE = ("seed", "engine", "version", "model_hash")


class Result(Findings):
    """Estimates in the order of the model's measures: `result[0]`, or `result["availability"]`."""

    def __init__(
        self,
        outcome: Outcome,
        plant: Plant | None = None,
        settings: Settings | None = None,
        stages: Sequence[Stage] = (),
    ) -> None:
        self._outcome, self._plant, self._settings, self._stages = outcome, plant, settings, stages
        self.seed, self.replications, self.engine = (
            outcome.seed,
            outcome.replications,
            outcome.engine,
        )
        self.version, self.model_hash = outcome.version, outcome.model_hash
        self.notes, self.cut_short = outcome.notes, outcome.cut_short

    def __len__(self) -> int:
        return len(self._outcome.estimates)

    def __iter__(self) -> Iterator[Estimate]:
        return iter(self._outcome.estimates)

    def __getitem__(self, row: int | str) -> Estimate:
        return pick(self._outcome.estimates, row)

    @property
    def estimates(self) -> pd.DataFrame:
        return frame([row.as_dict() for row in self])

    @property
    def detail(self) -> pd.DataFrame:
        """A row for each `part`, `of` and `metric`, from a run with `detail=True`."""
        if not self._outcome.detail:
            raise SimrelError("this run has no detail: ask for it with detail=True")
        return frame([row.as_dict() for row in self._outcome.detail])

    def values(self, replications: int | None = None) -> pd.DataFrame:
        """Each replication's value of each row, or those of the first `replications`.

        A run keeps only sums, so that its memory does not grow; this runs the same replications
        again. A ratio is given for each replication alone, and is NaN where it has no divisor.
        """
        import pandas as pd

        from simrel.estimation.replay import replay

        if replications is not None and not (
            hasattr(replications, "__index__") and replications >= 0
        ):
            raise SimrelError(f"replications: {replications!r} is not a whole number of 0 or more")
        if self._plant is None:
            raise SimrelError("a saved result holds no single replications: run its model again")
        if self._plant.uncertain:
            raise SimrelError("with uncertain inputs there are no single values: set the inputs")
        columns = replay(self._stages, self._outcome.estimates, replications)
        table = pd.concat([pd.Series(column, dtype=float) for column in columns], axis=1)
        table.columns = pd.Index([label(row.keys, self._outcome.time_unit) for row in self])
        return table.rename_axis("replication")

    def to_dict(self) -> dict[str, Any]:
        outcome = self._outcome
        document = {"simrel_result": FORMAT, "kind": "run"}
        document |= {
            field.name: getattr(outcome, field.name) for field in dataclasses.fields(outcome)
        }
        rows = {
            name: [row.as_dict() for row in getattr(outcome, name)]
            for name in ("estimates", "detail")
        }
        return {
            **document,
            "notes": list(outcome.notes),
            "parameters": dict(outcome.parameters),
            **rows,
        }

    @classmethod
    def _from_dict(cls, document: Mapping[str, Any]) -> Result:
        fields = {field.name: document[field.name] for field in dataclasses.fields(Outcome)}
        rows = {
            name: tuple(map(Estimate.from_dict, fields[name])) for name in ("estimates", "detail")
        }
        return cls(Outcome(**{**fields, **rows, "notes": tuple(fields["notes"])}))

    def _rows(self) -> Rows:
        outcome = self._outcome
        about = {name: getattr(outcome, name) for name in _PROVENANCE}
        return [{**row.as_dict(), **about} for row in outcome.estimates + outcome.detail]

    def _tables(self) -> list[Table]:
        outcome = self._outcome
        return [estimates_table(outcome), *spread_tables(outcome), *self._detail_tables()]

    def _detail_tables(self) -> list[Table]:
        return detail_tables(self._outcome)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a run. `result` holds what was known by then."""

    def __init__(self, result: Findings) -> None:
        super().__init__()
        self.result = result
