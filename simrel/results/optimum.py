"""The result of an optimisation."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from simrel.estimation.outcome import Outcome
from simrel.report import optimizing
from simrel.report.exports import Rows
from simrel.report.summary import estimates_table
from simrel.report.tables import Table
from simrel.results.base import frame
from simrel.results.study import Study, read, written
from simrel.studies.records import Check, Choice, Search, Trial

if TYPE_CHECKING:
    import pandas as pd

    from simrel.estimation.settings import Settings
    from simrel.model.plant import Plant

_TRIAL_COLUMNS = ("estimate", "low", "high", "replications", "feasible")


class Optimum(Study):
    """The best values of some parameters, and the measures there from fresh replications."""

    _kind = "optimum"

    def __init__(
        self,
        outcome: Outcome,
        search: Search,
        plant: Plant | None = None,
        settings: Settings | None = None,
    ) -> None:
        super().__init__(outcome, plant, settings)
        self._search = search
        self.best = {choice.name: choice.best for choice in search.choices}
        """In the model's time unit."""
        self.within_1pct = {c.name: (c.near_low, c.near_high) for c in search.choices}
        """How far each parameter can move, alone, before the objective is 1% worse."""
        self.at_bound = any(choice.bound for choice in search.choices)
        self.run_to_failure, self.feasible = search.run_to_failure, search.feasible
        self.method = search.method

    @property
    def answer(self) -> str:
        return optimizing.answer(self._outcome, self._search)

    @property
    def estimates(self) -> pd.DataFrame:
        return frame([row.as_dict() for row in self._outcome.estimates])

    @property
    def trials(self) -> pd.DataFrame:
        """The objective at each point that the search tried. Points far from the best are rough."""
        return frame(
            [
                {(f"${n}" if n in _TRIAL_COLUMNS else n): v for n, v in trial.values.items()}
                | {name: getattr(trial, name) for name in _TRIAL_COLUMNS}
                for trial in self._search.trials
            ]
        )

    def _findings(self) -> dict[str, Any]:
        return {
            "best": dict(self.best),
            "at_bound": self.at_bound,
            "within_1pct": {name: list(ends) for name, ends in self.within_1pct.items()},
            **written(self._search),
        }

    @classmethod
    def _from_dict(cls, document: Mapping[str, Any]) -> Optimum:
        search = dataclasses.replace(
            read(Search, document),
            choices=tuple(read(Choice, each) for each in document["choices"]),
            constraints=tuple(read(Check, each) for each in document["constraints"]),
            trials=tuple(read(Trial, each) for each in document["trials"]),
        )
        return cls(cls._outcome_in(document), search)

    def _rows(self) -> Rows:
        rows: list[dict[str, Any]] = [
            {"part": "best", "parameter": c.name, "value": c.best, "at_bound": bool(c.bound)}
            | {"within_1pct_low": c.near_low, "within_1pct_high": c.near_high}
            | {"feasible": self.feasible}
            for c in self._search.choices
        ]
        rows += [{"part": "estimate", **row.as_dict()} for row in self._outcome.estimates]
        return self._stamped(rows)

    def _tables(self) -> list[Table]:
        there = dataclasses.replace(self._outcome, name="There, from fresh replications")
        return [*optimizing.tables(self._outcome, self._search), estimates_table(there)]
