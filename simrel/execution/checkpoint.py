"""Progress on disk: JSON, with each array as base 64 of little-endian doubles, so bits are kept."""

import base64
import dataclasses
import hashlib
import json
import os
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from simrel.execution.sample import Sample
from simrel.model.errors import SimrelError
from simrel.scenario.files import cause, check_writable, write_atomically
from simrel.version import __version__

FORMAT = 1
SAVE_SECONDS = 2.0


class Saved(NamedTuple):
    sample: Sample
    largest_chunk: int


class Checkpoint:
    """The whole chunks done so far of each task, for one model, seed and engine."""

    def __init__(self, path: str | os.PathLike[str], model: str, seed: int, engine: str) -> None:
        self._path = Path(path)
        self._about = {"model": model, "seed": seed, "engine": engine}
        self.saved: dict[str, Saved] = {}
        self._next_save, self._changed = time.monotonic() + SAVE_SECONDS, False
        check_writable(path)
        if self._path.exists():
            self._load()

    def note(self, key: str, progress: Saved) -> None:
        if key not in self.saved or progress.sample.count > self.saved[key].sample.count:
            self.saved[key], self._changed = progress, True
        if time.monotonic() > self._next_save:
            self.save()

    def save(self) -> None:
        if not self._changed:
            return
        began = time.monotonic()
        tasks = {key: _written(saved) for key, saved in self.saved.items()}
        document = {"simrel_checkpoint": FORMAT, "version": __version__, **self._about}
        write_atomically(self._path, json.dumps({**document, "sum": _sum(tasks), "tasks": tasks}))
        self._changed = False
        self._next_save = time.monotonic() + max(SAVE_SECONDS, 20 * (time.monotonic() - began))

    def _load(self) -> None:
        try:
            document = json.loads(self._path.read_bytes())
            version = document["simrel_checkpoint"]
        except OSError as error:
            raise self._refusal(f"it cannot be read: {cause(error)}") from None
        except (ValueError, KeyError, TypeError, RecursionError):
            raise self._refusal("it is not a simrel checkpoint, or it is damaged") from None
        if version != FORMAT:
            raise self._refusal(f"its format is {version}, and this simrel reads format {FORMAT}")
        for key, ours in self._about.items():
            if document.get(key) != ours:
                raise self._refusal(f"it is of another {key} ({document.get(key)}, not {ours})")
        try:
            if document["sum"] != _sum(document["tasks"]):
                raise ValueError
            self.saved = {key: _read(task) for key, task in document["tasks"].items()}
        except (ValueError, KeyError, TypeError, AttributeError):
            raise self._refusal("it is damaged") from None

    def _refusal(self, why: str) -> SimrelError:
        return SimrelError(f"{self._path}: cannot resume: {why}. The file is left as it was")


def _sum(tasks: object) -> str:
    return hashlib.sha256(json.dumps(tasks, sort_keys=True).encode()).hexdigest()[:16]


def _written(saved: Saved) -> dict[str, Any]:
    fields: dict[str, Any] = {"largest_chunk": saved.largest_chunk}
    for field in dataclasses.fields(Sample):
        value = getattr(saved.sample, field.name)
        if isinstance(value, np.ndarray):
            data = base64.b64encode(value.astype("<f8").tobytes()).decode()
            value = {"shape": list(value.shape), "data": data}
        fields[field.name] = value
    return fields


def _read(task: dict[str, Any]) -> Saved:
    fields: dict[str, Any] = {
        name: np.frombuffer(base64.b64decode(value["data"]), "<f8").reshape(value["shape"])
        if isinstance(value, dict)
        else value
        for name, value in task.items()
    }
    largest = fields.pop("largest_chunk")
    return Saved(Sample(**fields), largest)
