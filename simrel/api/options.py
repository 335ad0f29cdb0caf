"""What the public functions have in common."""

import logging
import os
from collections.abc import Callable
from typing import Any, TypedDict

from simrel import scenario
from simrel.estimation.settings import Settings
from simrel.model import Model
from simrel.model.errors import SimrelError
from simrel.model.plant import Plant
from simrel.model.spelling import quote, suggest
from simrel.scenario.files import name_of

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


def warn(*plants: Plant) -> None:
    """Log what is probably a slip. Unless logging is set up, it goes to standard error."""
    for warning in dict.fromkeys(warning for plant in plants for warning in plant.warnings):
        logging.getLogger("simrel.scenario").warning("warning: %s", warning)


def settings_of(plant: Plant, options: Options, **more: Any) -> Settings:
    known = [*Options.__annotations__, *more]
    for name in options:
        if name not in known:
            raise SimrelError(f"there is no option '{name}'{suggest(name, known)}")
    if (progress := options.get("progress")) is not None and not callable(progress):
        raise SimrelError(
            "progress: must be a function of the share done and the number of replications, "
            f"not {quote(progress)}"
        )
    if more.get("checkpoint") is not None:
        name_of(more["checkpoint"])
    return Settings.of(plant, **options, **more)
