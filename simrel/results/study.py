"""What the results of all studies have in common."""

from __future__ import annotations

import dataclasses
from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from simrel.estimation.outcome import Estimate, Outcome
from simrel.report.exports import Rows
from simrel.report.tables import Table
from simrel.results.base import Findings
from simrel.results.run import Result

if TYPE_CHECKING:
    from simrel.estimation.settings import Settings
    from simrel.model.plant import Plant

T = TypeVar("T")


class Study(Findings):
    """`_outcome`, `_plant` and `_settings` are those of the first model, or of the best."""

    _kind: ClassVar[str]

    def __init__(self, outcome: Outcome, plant: Plant | None, settings: Settings | None) -> None:
        self._outcome, self._plant, self._settings = outcome, plant, settings
        self.seed, self.replications = outcome.seed, outcome.replications
        self.engine, self.version = outcome.engine, outcome.version
        self.model_hash = outcome.model_hash
        self.notes, self.cut_short = outcome.notes, outcome.cut_short

    @property
    @abstractmethod
    def answer(self) -> str:
        """What the study found, in a sentence or two."""

    @abstractmethod
    def _findings(self) -> dict[str, Any]:
        """What this kind adds to `to_dict`."""

    def to_dict(self) -> dict[str, Any]:
        document = Result(self._outcome).to_dict()
        del document["detail"]
        head = {"simrel_result": document["simrel_result"], "kind": self._kind}
        return {**head, "answer": self.answer, **document, **head, **self._findings()}

    @staticmethod
    def _outcome_in(document: Mapping[str, Any]) -> Outcome:
        return Result._from_dict({**document, "detail": []})._outcome

    def _stamped(self, rows: Rows) -> Rows:
        """Rows for a spreadsheet, each with what is needed to make it again."""
        names = ("seed", "engine", "version", "model_hash")
        return [{**row, **{n: row.get(n, getattr(self, n)) for n in names}} for row in rows]

    def __repr__(self) -> str:
        return Table((), (), notes=[self.answer]).text().strip().replace("\n  ", "\n") + (
            f"\n\n{super().__repr__()}"
        )

    def _repr_html_(self) -> str:
        import html

        return f"<p>{html.escape(self.answer)}</p>{super()._repr_html_()}"


def written(record: Any) -> Any:
    """A record as plain data."""
    if isinstance(record, Estimate):
        return record.as_dict()
    if dataclasses.is_dataclass(record):
        return {f.name: written(getattr(record, f.name)) for f in dataclasses.fields(record)}
    if isinstance(record, tuple | list):
        return [written(item) for item in record]
    return dict(record) if isinstance(record, Mapping) else record


def read(kind: type[T], data: Mapping[str, Any]) -> T:
    """The record that `written` wrote."""
    values = {}
    for field in dataclasses.fields(kind):  # type: ignore[arg-type]
        value = data[field.name]
        if field.type == "Estimate":
            value = Estimate.from_dict(value)
        elif field.type == "tuple[Estimate, ...]":
            value = tuple(map(Estimate.from_dict, value))
        values[field.name] = value
    return kind(**values)
