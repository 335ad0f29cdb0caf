"""The example scenarios that ship with simrel."""

import re
from pathlib import Path

from simrel.model.errors import SimrelError
from simrel.model.spelling import suggest

PREFIX = "example:"

_PACKAGE = Path(__file__).parent.parent
FOLDER = (
    _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent / "scenarios"
)
"""A wheel holds them inside the package; a checkout, beside it."""


def titles() -> dict[str, str]:
    found = {}
    for path in sorted(FOLDER.glob("*.yaml")):
        title = re.search(r"^name: *(.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
        found[path.stem] = title[1].strip("'\"") if title else ""
    return found


def files(name: str) -> list[Path]:
    """An example's scenario, then the tables that it reads."""
    name = name.removeprefix(PREFIX).removesuffix(".yaml")
    if name not in (known := titles()):
        raise SimrelError(f"there is no example '{name}'{suggest(name, known)}")
    text = (FOLDER / f"{name}.yaml").read_text(encoding="utf-8")
    return [FOLDER / f"{name}.yaml", *(t for t in sorted(FOLDER.glob("*.csv")) if t.name in text)]


def locate(file: str) -> str | Path:
    return files(file)[0] if file.startswith(PREFIX) else file
