"""What a run found."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Estimate:
    """One row of a result. A row with no answer has None for `estimate`, and a `note`."""

    keys: Mapping[str, Any]
    """`metric`, `of`, `at` and whatever else names the row."""
    estimate: float | None = None
    se: float | None = None
    low: float | None = None
    high: float | None = None
    replications: int = 0
    method: str = "plain"
    note: str | None = None
    precise: bool | None = None
    """Whether it reached the `precision` that was asked for; None if none was."""
    extra: Mapping[str, float] = field(default_factory=dict)
    """What the method has to add: `warm_up` and `length` of long runs, the `gain` over plain."""

    def as_dict(self) -> dict[str, Any]:
        numbers = {"estimate": self.estimate, "se": self.se, "low": self.low, "high": self.high}
        how = {"replications": self.replications, "method": self.method, **self.extra}
        remarks = {"precise": self.precise, "note": self.note}
        return {
            **self.keys,
            **numbers,
            **how,
            **{k: v for k, v in remarks.items() if v is not None},
        }

    @classmethod
    def from_dict(cls, row: Mapping[str, Any]) -> Estimate:
        own = ("estimate", "se", "low", "high", "replications", "method", "note", "precise")
        names = list(row)
        keys = {name: row[name] for name in names[: names.index("estimate")]}
        extra = {name: row[name] for name in names if name not in keys and name not in own}
        return cls(keys, extra=extra, **{name: row[name] for name in own if name in row})


@dataclass(frozen=True)
class Outcome:
    """The estimates, with all that is needed to make them again."""

    name: str
    model_hash: str
    version: str
    engine: str
    seed: int
    replications: int
    """The most that any row had."""
    precision: float | None
    confidence: float
    time_unit: str
    parameters: Mapping[str, Any]
    cut_short: str | None
    """"max_time" or "interrupted", if the run did not come to its end."""
    notes: tuple[str, ...]
    estimates: tuple[Estimate, ...]
    detail: tuple[Estimate, ...] = ()
