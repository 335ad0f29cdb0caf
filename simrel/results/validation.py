"""Simulation and solvers side by side, and whether they agree."""

from __future__ import annotations

import dataclasses
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from simrel.estimation.outcome import Estimate, Outcome
from simrel.report.digits import label, with_interval
from simrel.report.exports import Rows
from simrel.report.summary import provenance
from simrel.report.tables import Footnotes, Table
from simrel.results.base import Findings, frame, pick
from simrel.results.run import FORMAT, Result
from simrel.results.solution import digits_of
from simrel.studies.validate import FALSE_ALARM, Check, z_limit

if TYPE_CHECKING:
    import pandas as pd

    from simrel.estimation.settings import Settings
    from simrel.model.plant import Plant

_PROVENANCE = ("seed", "engine", "version", "model_hash")
_MOST_NAMED = 3


class Validation(Findings):
    """A check for each of the model's measures, in order: `found[0]`, or `found["mttf"]`."""

    def __init__(
        self,
        outcome: Outcome,
        checks: Sequence[Check],
        plant: Plant | None = None,
        settings: Settings | None = None,
    ) -> None:
        self._outcome, self._checks = outcome, tuple(checks)
        self._plant, self._settings = plant, settings
        self.seed, self.replications = outcome.seed, outcome.replications
        self.engine, self.cut_short = outcome.engine, outcome.cut_short
        self.version, self.model_hash = outcome.version, outcome.model_hash

    def __len__(self) -> int:
        return len(self._checks)

    def __iter__(self) -> Iterator[Check]:
        return iter(self._checks)

    def __getitem__(self, row: int | str) -> Check:
        return pick(self._checks, row)

    @property
    def checks(self) -> pd.DataFrame:
        return frame([row.as_dict() for row in self]).astype({"z": float})

    @property
    def agrees(self) -> bool | None:
        """False if any row disagrees; None if no row could be compared."""
        verdicts = {row.verdict for row in self}
        return False if "disagrees" in verdicts else True if "agrees" in verdicts else None

    @property
    def z_limit(self) -> float:
        """The size of z-score beyond which a row disagrees. It grows with the number of rows."""
        return z_limit(sum(row.z is not None for row in self))

    @property
    def answer(self) -> str:
        """The verdict, in a sentence."""
        counts = Counter[str](row.verdict for row in self)
        compared = counts["agrees"] + counts["disagrees"]
        left = [
            f"{_rows(counts[verdict])} had {why}"
            for verdict, why in (
                ("unsolved", "no solver"),
                ("no estimate", "no estimate from simulation"),
                ("too few events", "too few events to tell"),
            )
            if counts[verdict]
        ]
        if self.agrees is None:
            return f"Nothing could be compared: {', '.join(left) or 'the model has no measures'}."
        rest = f"; {', '.join(left)}." if left else "."
        if self.agrees:
            which = "the 1 row" if compared == 1 else f"all {compared} rows"
            return f"Simulation agrees with the solvers on {which} compared{rest}"
        unit = self._outcome.time_unit
        names = [label(row.keys, unit) for row in self if row.verdict == "disagrees"]
        named = "; ".join(names[:_MOST_NAMED] + ["and more"] * (len(names) > _MOST_NAMED))
        share = f"{len(names)} of {_rows(compared)}"
        return f"Simulation DISAGREES with the solvers on {share} compared ({named}){rest}"

    def to_dict(self) -> dict[str, Any]:
        run = Result(self._outcome).to_dict()
        about = {name: run[name] for name in run if name not in ("estimates", "detail")}
        verdict = {"agrees": self.agrees, "answer": self.answer, "z_limit": self.z_limit}
        rows = [row.as_dict() for row in self]
        return {**about, "simrel_result": FORMAT, "kind": "validate", **verdict, "checks": rows}

    @classmethod
    def _from_dict(cls, document: Mapping[str, Any]) -> Validation:
        checks = [Check.from_dict(row) for row in document["checks"]]
        run = Result._from_dict({**document, "estimates": [], "detail": []})
        outcome = dataclasses.replace(run._outcome, estimates=tuple(map(_simulated, checks)))
        return cls(outcome, checks)

    def _rows(self) -> Rows:
        about = {name: getattr(self._outcome, name) for name in _PROVENANCE}
        return [{**row.as_dict(), **about} for row in self]

    def _tables(self) -> list[Table]:
        outcome, marks = self._outcome, Footnotes()
        rows = [
            (
                label(row.keys, outcome.time_unit),
                digits_of(row.value, row.error),
                *with_interval(_simulated(row)),
                "" if row.z is None else f"{row.z:+z.1f}",
                f"{row.verdict} {marks.mark(row.reason)}{marks.mark(row.note)}".strip(),
            )
            for row in self
        ]
        notes = [self.answer, *marks.notes()]
        if any(row.z is not None for row in self):
            notes.append(
                f"A row disagrees if |z| is over {self.z_limit:.1f}, which chance alone brings "
                f"about in 1 run of {1 / FALSE_ALARM:,.0f}, over all these rows together."
            )
        if solvers := dict.fromkeys(row.solver for row in self if row.solver):
            notes.append(f"Solved by: {'; '.join(solvers)}.")
        notes += [*outcome.notes, provenance(outcome)]
        interval = f"{100 * outcome.confidence:g}% interval"
        heads = ("measure", "solved", "simulated", interval, "z", "verdict")
        return [Table(heads, rows, outcome.name, notes, numbers=(1, 2, 4))]


def _rows(count: int) -> str:
    return f"{count} row{'s' * (count != 1)}"


def _simulated(row: Check) -> Estimate:
    numbers = (row.estimate, row.se, row.low, row.high)
    return Estimate(row.keys, *numbers, row.replications, row.method, row.note)
