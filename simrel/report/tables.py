"""Tables for people: built once, and shown as text or as HTML."""

import html
import textwrap
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

WIDTH = 100


@dataclass(frozen=True)
class Table:
    heads: Sequence[str]
    rows: Sequence[Sequence[str]]
    title: str = ""
    notes: Sequence[str] = field(default_factory=tuple)
    numbers: Sequence[int] = ()
    """Columns that are set to the right."""

    def text(self) -> str:
        lines = [[_printable(cell) for cell in row] for row in (self.heads, *self.rows)]
        widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        body = [
            "  ".join(
                _padded(cell, width, right=place in self.numbers)
                for place, (cell, width) in enumerate(zip(line, widths, strict=True))
            ).rstrip()
            for line in lines
        ]
        notes = [
            textwrap.fill(_printable(note), WIDTH, subsequent_indent="  ") for note in self.notes
        ]
        parts = (_printable(self.title), "\n".join(body), "\n".join(notes))
        return "\n\n".join(part for part in parts if part)

    def html(self) -> str:
        def line(cells: Sequence[str], tag: str) -> str:
            sides = ("right" if place in self.numbers else "left" for place in range(len(cells)))
            return "<tr>{}</tr>".format(
                "".join(
                    f'<{tag} style="text-align:{side}">{html.escape(cell)}</{tag}>'
                    for cell, side in zip(cells, sides, strict=True)
                )
            )

        title = f"<p><b>{html.escape(self.title)}</b></p>" if self.title else ""
        body = "".join(line(row, "td") for row in self.rows)
        notes = "".join(f"<p><small>{html.escape(note)}</small></p>" for note in self.notes)
        head = line(self.heads, "th")
        return f"{title}<table><thead>{head}</thead><tbody>{body}</tbody></table>{notes}"


class Footnotes:
    """Numbers each distinct note as it first comes."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}

    def mark(self, note: str | None) -> str:
        return f"[{self._numbers.setdefault(note, len(self._numbers) + 1)}]" if note else ""

    def notes(self) -> list[str]:
        return [f"[{number}] {note}" for note, number in self._numbers.items()]


def _width(text: str) -> int:
    """Columns on a terminal: two for an East Asian character, none for a combining accent."""
    if text.isascii():
        return len(text)
    return sum(
        1 + (unicodedata.east_asian_width(c) in "WF") for c in text if not unicodedata.combining(c)
    )


def _padded(text: str, width: int, right: bool) -> str:
    gap = " " * (width - _width(text))
    return gap + text if right else text + gap


def _printable(text: str) -> str:
    """A name must not be able to move the terminal's cursor."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)
