"""What the studies find. An `Outcome` goes with each: that of the first, or the best, model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from simrel.estimation.outcome import Estimate

Verdict = Literal["better", "worse", "higher", "lower", "same", "cannot tell yet", "no value"]
"""`higher` and `lower` are for metrics of which neither is plainly better."""


@dataclass(frozen=True)
class Design:
    """One model of a comparison, or one point of a sweep."""

    name: str
    values: Mapping[str, Any]
    """Of the parameters that vary, as written: numbers, or text such as "2 y" or a whole law."""
    numbers: Mapping[str, float | None]
    """The same as numbers in the model's time unit; None for a value that is no number."""
    model_hash: str
    estimates: tuple[Estimate, ...]


@dataclass(frozen=True)
class Difference:
    """One row of `design` less the same row of `baseline`."""

    design: str
    baseline: str
    change: Estimate
    relative: float | None
    """Over the baseline's value; for a probability or a share, over the smaller of p and 1 − p."""
    verdict: Verdict


@dataclass(frozen=True)
class Gain:
    """How much better a measure gets. Above 0 is better, whichever way the measure runs."""

    component: str
    units: int
    perfect: Estimate
    improved: Estimate
    share: float | None
    """The gain when perfect, over the measure: for an availability, over what it lacks of 1."""


@dataclass(frozen=True)
class Choice:
    """One parameter at the optimum. Its numbers are in the model's time unit."""

    name: str
    best: float
    low: float
    high: float
    """With `low`, the range that was searched."""
    near_low: float
    near_high: float
    """With `near_low`, the range within 1% of the best, while the other parameters stay."""
    bound: Literal["low", "high"] | None
    """The end that is best, or cannot be told from the best."""
    whole: bool
    log: bool
    """Whether the range was searched by ratios."""
    unit: str = ""
    """In which the range was written, such as "y" or "/d"."""
    unit_size: float = 1.0


@dataclass(frozen=True)
class Trial:
    """A point that the search tried, and the objective there."""

    values: Mapping[str, float]
    estimate: float | None
    low: float | None
    high: float | None
    replications: int
    """0 for a solver's value."""
    feasible: bool


@dataclass(frozen=True)
class Check:
    """A constraint at the optimum."""

    keys: Mapping[str, Any]
    sign: Literal[">=", "<="]
    limit: float
    estimate: float | None
    verdict: Literal["met", "not met", "too close to tell"]


@dataclass(frozen=True)
class Search:
    """What an optimisation found."""

    objective: Mapping[str, Any]
    """The keys of the row."""
    sense: Literal["minimise", "maximise"]
    method: str
    """ "simulation", or the solver's name."""
    value: float | None
    """The solver's value at the optimum."""
    feasible: bool
    """If False no point met the constraints, and the best is the one that came nearest."""
    run_to_failure: bool
    saving: float | None
    """What the best saves of the objective without the policies that vary, as a share of that."""
    choices: tuple[Choice, ...]
    constraints: tuple[Check, ...]
    trials: tuple[Trial, ...]
