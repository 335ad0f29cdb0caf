"""Fills the page's template."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import jinja2
from markupsafe import Markup

from simrel.report.page.parts import Figure, Part, Section
from simrel.report.wording import printable
from simrel.version import __version__

MOST_ROWS = 120
"""Of one table."""


def render(
    title: str, kind: str, description: str, warnings: Sequence[str], sections: Sequence[Section]
) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_tidy,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html").render(
        title=title,
        kind=kind,
        description=description,
        warnings=warnings,
        sections=sections,
        runs=_runs,
        most_rows=MOST_ROWS,
        version=__version__,
    )


def _tidy(value: object) -> object:
    if isinstance(value, float):
        return f"{round(value, 1):g}"
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def _runs(parts: Sequence[Part]) -> list[tuple[str, list[Part]]]:
    """Neighbours of one kind, which may stand side by side, under the name of their macro."""

    def kind(part: Part) -> str:
        narrow = isinstance(part, Figure) and part.narrow
        return "halves" if narrow else f"{type(part).__name__.lower()}s"

    return [(name, list(run)) for name, run in groupby(parts, kind)]
