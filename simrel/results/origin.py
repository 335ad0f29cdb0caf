"""Where a result came from: the command that was typed and the scenarios that it names."""

from __future__ import annotations

import os
import shlex
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from simrel.model.errors import SimrelError
from simrel.scenario import bundled, files

MOST_BYTES = 100_000
"""Of a scenario that is quoted in full."""

_COMMANDS = {"comparison": "compare", "optimum": "optimize"}
_FUNCTIONS = {**_COMMANDS, "run": "simulate"}
_ADDRESS_FLAG = "--scheduler"


def arguments(kind: str) -> list[str]:
    """Those of the `simrel` command, if this process is one and made a result of this kind."""
    typed = "simrel.cli.app" in sys.modules and sys.argv[1:2] == [_COMMANDS.get(kind, kind)]
    return sys.argv[1:] if typed else []


def command(typed: list[str]) -> str:
    """Without a cluster's address, which changes no number and is not for handing on."""
    kept = [
        word
        for before, word in zip(["", *typed], typed, strict=False)
        if _ADDRESS_FLAG not in (before, word.partition("=")[0])
    ]
    return (subprocess.list2cmdline if os.name == "nt" else shlex.join)(["simrel", *kept])


def call(document: Mapping[str, Any], options: Mapping[str, Any]) -> str:
    """The call in Python. A study takes its own arguments too, which the dots stand for."""
    kind = document["kind"]
    own = [] if kind in ("run", "validate", "solve") else ["..."]
    given = [f"{name}={value!r}" for name, value in options.items() if value is not None]
    return f"simrel.{_FUNCTIONS.get(kind, kind)}({', '.join(['model', *own, *given])})"


def scenarios(typed: list[str], since: float) -> Iterator[tuple[str, str]]:
    """The name and text of each scenario in a command, unless it has changed `since` then."""
    for word in dict.fromkeys(typed):
        if word.startswith(bundled.PREFIX) or word.lower().endswith((".yaml", ".yml")):
            with suppress(SimrelError, OSError):
                path = bundled.locate(word)
                if os.path.isfile(path) and os.path.getmtime(path) <= since:
                    yield word, files.decode(files.read_bytes(path, MOST_BYTES))[0]
