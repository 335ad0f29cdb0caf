"""Reads a saved result back."""

import json
import os
from importlib import import_module
from typing import Any

from simrel.model.errors import SimrelError
from simrel.results.run import FORMAT
from simrel.scenario.files import decode, name_of, read_bytes

_KINDS = {
    "run": "run.Result",
    "comparison": "comparison.Comparison",
    "sweep": "sweep.Sweep",
    "optimum": "optimum.Optimum",
    "importance": "importance.Importance",
    "solve": "solution.Solutions",
    "validate": "validation.Validation",
}
"""The class, within this package, of each `kind` of result."""

_LARGEST = 1 << 30


def load_result(path: str | os.PathLike[str]) -> Any:
    """A result that was saved as JSON, by `save` or by `--out` or `--json`."""
    path = name_of(path)
    try:
        text = decode(read_bytes(path, _LARGEST))[0]
    except SimrelError as error:
        raise SimrelError(f"{path}: {error}") from None
    try:
        document = json.loads(text)
        version = document["simrel_result"]
        if version == FORMAT:
            module, name = _KINDS[document["kind"]].split(".")
            return getattr(import_module(f"{__package__}.{module}"), name)._from_dict(document)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise SimrelError(f"{path}: is not a result saved as JSON, or it is damaged") from None
    raise SimrelError(f"{path}: its format is {version}, and this simrel reads format {FORMAT}")
