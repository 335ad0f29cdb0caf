# mypy: disable-error-code="misc"
"""Keeps compiled code on disk, in a folder named by a hash of all that went into it.

numba's own check looks only at the entry's file, and so misses a change in a rule. A folder per
hash is never stale, and two processes that fill one at once write the same things, atomically.
"""

import contextlib
import getpass
import hashlib
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding
from numba.core import caching

PACKAGE = Path(__file__).parent.parent
LAYERS = ("native", "sampling", "engines", "rare")
UNUSED_FOR = 30 * 86400
"""Seconds after which another version's code is removed."""


class Cache(caching.NullCache):
    """A cache whose faults (no writable folder, a damaged file) only cost a compile."""

    def __init__(
        self, function: Callable[..., Any], variant: str, on_miss: Callable[[], None]
    ) -> None:
        self._on_miss = on_miss
        self._folder = _folder(Path(function.__code__.co_filename))
        name = f"{function.__module__}.{function.__qualname__}"
        name += "-" + hashlib.sha256(variant.encode()).hexdigest()[:8]
        self._files = caching.IndexDataCacheFile(str(self._folder), name, "simrel")

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        if self._folder:
            with contextlib.suppress(Exception):
                if stored := self._files.load("code"):
                    return numba.core.compiler.CompileResult._rebuild(context, *stored)
        self._on_miss()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if self._folder and not result.library.has_dynamic_globals:
            with contextlib.suppress(OSError):
                self._files.flush()
                self._files.save("code", result._reduce())


@cache
def _folder(source: Path) -> Path | None:
    for home in _homes():
        folder = home / f"code-{_fingerprint(source)}"
        with contextlib.suppress(OSError):
            home.mkdir(mode=0o700, parents=True, exist_ok=True)
            if hasattr(os, "getuid") and home.stat().st_uid not in (0, os.getuid()):
                continue  # never load code that another user could have put there
            if not folder.exists():
                _remove_unused(home)
            folder.mkdir(exist_ok=True)
            os.utime(folder)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _homes() -> Iterator[Path]:
    if chosen := os.environ.get("SIMREL_CACHE"):
        yield Path(chosen)
    with contextlib.suppress(RuntimeError):
        usual = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
        yield Path(usual or Path.home() / ".cache") / "simrel"
    with contextlib.suppress(OSError, KeyError):
        yield Path(tempfile.gettempdir()) / f"simrel-{getpass.getuser()}"


def _fingerprint(source: Path) -> str:
    """An entry may call the rules of its own package, and of those before it in `LAYERS`."""
    own = [place for place, name in enumerate(LAYERS) if source.is_relative_to(PACKAGE / name)]
    folders = LAYERS[: own[0] + 1] if own else LAYERS
    files = sorted(file for folder in folders for file in (PACKAGE / folder).rglob("*.py"))
    machine = (binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten())
    chosen = (numba.config.CPU_NAME, numba.config.CPU_FEATURES, int(numba.config.OPT))
    digest = hashlib.sha256(repr((sys.version, numba.__version__, machine, chosen)).encode())
    for file in files if source in files or not source.is_file() else [*files, source]:
        digest.update(file.read_bytes())
    return digest.hexdigest()[:20]


def _remove_unused(home: Path) -> None:
    for folder in home.glob("code-" + "[0-9a-f]" * 20):
        with contextlib.suppress(OSError):
            if folder.stat().st_mtime < time.time() - UNUSED_FOR:
                shutil.rmtree(folder)
