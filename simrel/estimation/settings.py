"""How a run is to be made: the scenario's `run`, with the caller's choices over it."""

from __future__ import annotations

import math
import operator
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from simrel.engines import ENGINES
from simrel.model.errors import SimrelError
from simrel.model.plant import Plant

METHODS = ("auto", "plain", "importance", "splitting")
DEFAULT_SEED = 1
DEFAULT_MAX_TIME = 240.0
"""Seconds; only under `precision`, and with no checkpoint."""

MOST_JOBS = 1024


@dataclass(frozen=True)
class Settings:
    """With neither `replications` nor `precision`, a run is about a second's work."""

    replications: int | None = None
    precision: float | None = None
    seed: int = DEFAULT_SEED
    confidence: float = 0.95
    engine: str = "compiled"
    method: str = "auto"
    detail: bool = False
    jobs: int | None = None
    max_time: float = math.inf
    checkpoint: str | os.PathLike[str] | None = None
    scheduler: Any = None
    progress: Callable[[float, int], None] | None = None

    @property
    def falls_short(self) -> str:
        """The note on a row that did not reach the `precision`."""
        return f"short of the precision of {100 * (self.precision or 0):g}%"

    @classmethod
    def of(cls, plant: Plant, **given: Any) -> Settings:
        """Check what the caller gave, where None means no choice, and fill in the rest."""
        chosen = {key: value for key, value in given.items() if value is not None}
        if "replications" in chosen and "precision" in chosen:
            raise SimrelError("give replications or precision, not both")
        run = plant.run
        if "replications" not in chosen and "precision" not in chosen:
            chosen.update(replications=run.replications, precision=run.precision)
        chosen.setdefault("seed", DEFAULT_SEED if run.seed is None else run.seed)
        chosen.setdefault("confidence", run.confidence)
        for key, least, most in (
            ("replications", 1, 10**15),
            ("seed", 0, math.inf),
            ("jobs", 1, MOST_JOBS),
        ):
            if chosen.get(key) is not None:
                chosen[key] = _whole(key, chosen[key], least, most)
        for key in ("precision", "confidence"):
            if chosen.get(key) is not None:
                chosen[key] = _fraction(key, chosen[key])
        if "max_time" in chosen:
            chosen["max_time"] = _seconds(chosen["max_time"])
        elif chosen.get("precision") and "checkpoint" not in chosen:
            chosen["max_time"] = DEFAULT_MAX_TIME
        _choose("method", chosen.get("method", "auto"), METHODS)
        _choose("engine", chosen.get("engine", "compiled"), ENGINES)
        if plant.has_user_code:
            if chosen.get("engine") == "compiled":
                raise SimrelError(
                    "engine: a model with its own policy or measure runs only on simpy"
                )
            chosen["engine"] = "simpy"
        return cls(**chosen)


def _choose(key: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise SimrelError(f"{key}: {value!r} is not one of {', '.join(choices)}")


def _whole(key: str, value: Any, least: int, most: float) -> int:
    try:
        number = (
            int(value) if isinstance(value, float) and value.is_integer() else operator.index(value)
        )
    except TypeError:
        number = least - 1
    if isinstance(value, bool) or not least <= number <= most:
        reach = f"from {least} to {most:g}" if most < math.inf else f"of {least} or more"
        raise SimrelError(f"{key}: {value!r} is not a whole number {reach}")
    return number


def _fraction(key: str, value: Any) -> float:
    text = str(value).strip()
    try:
        number = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        number = math.nan
    if not 0 < number < 1:
        example = "1% or 0.01" if key == "precision" else "95% or 0.95"
        raise SimrelError(f"{key}: {value!r} is not a share between 0 and 1; write, say, {example}")
    return number


def _seconds(value: Any) -> float:
    text, factor = str(value).strip().lower(), 1
    for suffix, seconds in (("min", 60), ("m", 60), ("s", 1), ("h", 3600), ("d", 86400)):
        if text.endswith(suffix):
            text, factor = text.removesuffix(suffix), seconds
            break
    try:
        number = float(text) * factor
    except ValueError:
        number = math.nan
    if not number > 0:
        raise SimrelError(f"max_time: {value!r} is not a time above 0, such as 90, 90s, 5min or 2h")
    return number
