"""The commands that help with writing a scenario: `check`, `example` and `schema`."""

import json
import os
from contextlib import suppress
from typing import Annotated

from typer import Argument

from simrel.cli import console, flags
from simrel.model.errors import SimrelError


def check(file: flags.File, set_: flags.Set = None) -> None:
    """Read a scenario, and say it back in plain words."""
    from simrel import scenario

    print(scenario.describe(scenario.resolve(console.read(file, set_))))


def example(
    name: Annotated[
        str | None, Argument(help="The example to write out.", show_default=False)
    ] = None,
    to: Annotated[
        str | None, Argument(help="A folder or a .yaml file, or - to print it.", show_default=False)
    ] = None,
) -> None:
    """List the bundled scenarios, or write one out to edit."""
    from simrel.report.tables import Table
    from simrel.scenario import bundled
    from simrel.scenario.files import write_atomically

    if name is None:
        hints = ["Run one:        simrel run example:NAME", "Write one out:  simrel example NAME"]
        print(
            Table(("name", "what it shows"), list(bundled.titles().items())).text(),
            "",
            *hints,
            sep="\n",
        )
        return
    scenario, *tables = bundled.files(name)
    if to == "-":
        print(scenario.read_text(encoding="utf-8"), end="")
        return
    named = to is not None and to.lower().endswith((".yaml", ".yml"))
    folder = os.path.dirname(to or "") if named else to or ""
    targets = {os.path.join(folder, source.name): source for source in tables}
    targets = {to if named and to else os.path.join(folder, scenario.name): scenario, **targets}
    for target, source in targets.items():
        if os.path.lexists(target) and not _is_same(target, source.read_bytes()):
            raise SimrelError(
                f"{target}: exists, and is left as it is; name another folder or file"
            )
    with suppress(OSError):  # the write then says what is wrong
        os.makedirs(folder, exist_ok=True)
    for target, source in targets.items():
        write_atomically(target, source.read_bytes())
        print(f"Wrote {target}")


def _is_same(path: str, content: bytes) -> bool:
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as file:
        return file.read(len(content) + 1) == content


def schema() -> None:
    """Print the JSON Schema of scenario files, for an editor's completion."""
    from simrel import scenario

    print(json.dumps(scenario.schema(), indent=1))
