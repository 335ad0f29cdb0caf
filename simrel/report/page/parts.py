"""What a page is made of. All text is plain, and is escaped as the page is written."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from simrel.report.diagram.pieces import Piece
from simrel.report.plots.canvas import Chart
from simrel.report.tables import Table


@dataclass(frozen=True)
class Card:
    """A number to be seen first."""

    name: str
    value: str
    unit: str = ""
    remarks: Sequence[str] = ()


@dataclass(frozen=True)
class Figure:
    title: str
    caption: str
    narrow: bool
    svg: str

    @classmethod
    def of(cls, chart: Chart) -> Figure:
        return cls(chart.title, chart.caption, chart.narrow, chart.svg())


@dataclass(frozen=True)
class Diagram:
    title: str
    piece: Piece


@dataclass(frozen=True)
class Lead:
    """A finding in a sentence or two."""

    text: str


@dataclass(frozen=True)
class Note:
    text: str


@dataclass(frozen=True)
class Listing:
    title: str
    text: str


@dataclass(frozen=True)
class Outline:
    """Text in paragraphs, each a heading over indented lines."""

    text: str

    @property
    def paragraphs(self) -> list[tuple[str, list[tuple[bool, str]]]]:
        """Each heading, with its lines and whether they lie a level deeper."""
        found = [paragraph.splitlines() or [""] for paragraph in self.text.split("\n\n")]
        return [
            (head, [(line.startswith("    "), line.strip()) for line in lines])
            for head, *lines in found
        ]


Part = Card | Figure | Diagram | Lead | Note | Listing | Outline | Table


@dataclass(frozen=True)
class Section:
    title: str
    parts: list[Part]
