"""Scenario files: loading them, and saving a model as one."""

import os
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from simrel.model import system, written
from simrel.model.errors import SimrelError
from simrel.model.spelling import fold, quote, suggest
from simrel.model.system import Model
from simrel.scenario import bundled, document, files, limits
from simrel.scenario.problems import Problems, Source
from simrel.scenario.resolver import read_plant, resolve

_ORDER = (
    *("simrel", "name", "description", "time_unit", "horizon", "parameters", "crews", "spares"),
    *("components", "tables", "subsystems", "blocks", "system"),
)


def load(path: files.Path, parameters: Mapping[str, Any] | None = None) -> Model:
    """Read and check a scenario and its tables, with other values for some parameters.

    `example:NAME` is a bundled scenario.
    """
    name = os.fspath(bundled.locate(files.name_of(path)))
    if not isinstance(parameters, Mapping | None):
        raise SimrelError("parameters: must be a mapping of names to values")
    if not os.path.lexists(name):
        raise SimrelError(f"{name}: cannot be read: no such file or directory{_meant(name)}")
    try:
        text, guessed = files.decode(files.read_bytes(name, limits.SCENARIO_BYTES))
        parsed = document.parse(text)
        data = _with_settings(parsed.data, parameters or {})
    except document.Unreadable as error:
        raise SimrelError(f"{name}, line {error.line}: {error}") from None
    except SimrelError as error:
        raise SimrelError(f"{name}: {error}") from None
    note = "the file is not UTF-8, so it was read as Windows-1252; if names look wrong, save it so"
    folder = os.path.dirname(os.path.realpath(name)) if os.path.isfile(name) else os.getcwd()
    source = Source(name, folder, text, (note,) if guessed else ())
    plant = read_plant(data, Problems(source, parsed))
    model = Model.model_construct(**{fold(k): v for k, v in data.items() if v is not None})
    model._source, model._plant = source, plant
    return model


def _meant(name: str) -> str:
    """A hint at the file or the example that a missing path may stand for."""
    folder, base = os.path.split(name)
    with suppress(OSError, ValueError):
        near = [n for n in os.listdir(folder or ".") if n.lower().endswith((".yaml", ".yml"))]
        if f"{base}.yaml" in near:
            return f"; did you mean {quote(base + '.yaml')}?"
        if (stem := name.removesuffix(".yaml")) in bundled.titles():
            return f"; did you mean {quote(bundled.PREFIX + stem)}?"
        if (hint := suggest(base, near)).endswith("?"):
            return hint
    return ""


def files_of(model: Model) -> list[str]:
    """The scenario that a model was read from, and its tables."""
    problems, found = Problems(model._source), [model._source.name] if model._source else []

    def note(table: str) -> str:
        found.append(problems.table_path(table))
        return table

    system.document(model, note)
    return found


def _with_settings(data: Any, settings: Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(data, dict):
        what = "is empty" if data is None else "is not a scenario"
        raise SimrelError(f"{what}: it needs keys such as `horizon:` and `components:`")
    if not settings:
        return data
    values = {
        name: _setting(name, value) if isinstance(value, str) else value
        for name, value in settings.items()
    }
    key = next((key for key in data if fold(key) == "parameters"), "parameters")
    return {**data, key: written.freeze(system.set_parameters(data.get(key), values))}


def parse_setting(text: str) -> tuple[str, Any]:
    """The name and the value in `name=value`. The value is written as in a scenario."""
    name, equals, value = text.partition("=")
    if not equals or not name.strip() or not value.strip():
        raise SimrelError(f"{quote(text)} is not a setting; write it as name=value")
    return name.strip(), _setting(name.strip(), value)


def _setting(name: str, text: str) -> Any:
    if not (text := text.strip()).startswith(("{", "[", '"', "'")):
        return document.scalar(text)
    try:
        parsed = document.parse(text)
    except SimrelError as error:
        raise SimrelError(f"the value for {quote(name)}: {error}") from None
    if parsed.problems:
        raise SimrelError(f"the value for {quote(name)}: {parsed.problems[0][1]}")
    return parsed.data


def save(model: Model, path: files.Path) -> None:
    """Write a scenario that loads as an equal model. Its tables stay where they are."""
    plant = resolve(model)
    if plant.has_user_code:
        raise SimrelError(
            "a model with a policy or a measure that is a Python function cannot be saved: "
            "a scenario holds no code"
        )
    problems, folder = (
        Problems(model._source),
        os.path.dirname(os.path.realpath(files.name_of(path))),
    )

    def move(table: str) -> str:
        target = os.path.realpath(problems.table_path(table))
        try:
            return table if os.path.isabs(table) else os.path.relpath(target, folder)
        except ValueError:  # on another drive
            return target

    data = system.document(model, move)
    text = document.dump({key: data[key] for key in _ORDER if key in data} | data)
    files.write_atomically(path, text)
