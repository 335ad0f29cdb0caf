"""What the public functions have in common."""

import os
from collections.abc import Callable
from typing import Any, TypedDict

from simrel import scenario
from simrel.estimation.settings import Settings
from simrel.model import Model
from simrel.model.errors import SimrelError
from simrel.model.plant import Plant
from simrel.model.spelling import suggest

Source = Model | str | os.PathLike[str]


class Options(TypedDict, total=False):
    """How to simulate. Each replaces what the model's `run` says; None leaves that as it is."""

    replications: int | None
    precision: float | str | None
    seed: int | None
    confidence: float | str | None
    engine: str | None
    method: str | None
    jobs: int | None
    max_time: float | str | None
    scheduler: Any
    progress: Callable[[float, int], None] | None


def model_of(source: Source) -> Model:
    if isinstance(source, Model):
        return source
    if not isinstance(source, str | os.PathLike):
        raise SimrelError(f"expected a Model or a scenario's path, not a {type(source).__name__}")
    return scenario.load(source)


def plant_of(source: Source) -> Plant:
    return scenario.resolve(model_of(source))


def settings_of(plant: Plant, options: Options, **more: Any) -> Settings:
    known = [*Options.__annotations__, *more]
    for name in options:
        if name not in known:
            raise SimrelError(f"there is no option '{name}'{suggest(name, known)}")
    return Settings.of(plant, **options, **more)
