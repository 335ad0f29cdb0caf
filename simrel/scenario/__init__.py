"""Scenarios and tables in, with errors that name file, line and key; and models back out.

The names here are imported on first use, so that `files` alone loads quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from simrel.scenario.json_schema import schema
    from simrel.scenario.resolver import resolve, resolve_job, resolve_law
    from simrel.scenario.storage import load, parse_setting, save
    from simrel.scenario.summary import describe

__all__ = [
    "describe", "load", "parse_setting", "resolve", "resolve_job", "resolve_law", "save", "schema",
]  # fmt: skip

_HOMES = {
    "describe": "summary",
    "schema": "json_schema",
    **dict.fromkeys(("load", "parse_setting", "save"), "storage"),
    **dict.fromkeys(("resolve", "resolve_job", "resolve_law"), "resolver"),
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
