"""Pieces of a diagram and the ways to join them. Lengths are in pixels, and y runs down."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from simrel.report.wording import shortened, width

GAP = 18
LETTER = 7.2
"""A generous mean width of a letter."""


class Rectangle(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    style: str


class Label(NamedTuple):
    x: float
    y: float
    text: str
    style: str


class Wire(NamedTuple):
    path: str
    style: str = "wire"


@dataclass
class Piece:
    """A drawing that is entered on its left and left on its right, both at the height `port`."""

    width: float
    height: float
    port: float
    rectangles: list[Rectangle] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    wires: list[Wire] = field(default_factory=list)
    parts: list[tuple[float, float, Piece]] = field(default_factory=list)
    tip: str = ""
    stands_for: int | None = None
    """The block that this piece only names, and that needs a panel of its own."""

    def walk(self) -> Iterator[Piece]:
        yield self
        for _, _, part in self.parts:
            yield from part.walk()


def box(name: str, remark: str, style: str, stacked: bool = False) -> Piece:
    text, remark = shortened(name, 24), shortened(remark, 30)
    wide = round(max(64, LETTER * width(text) + 18, 0.82 * LETTER * width(remark) + 16))
    high = 40 if remark else 30
    piece = Piece(wide, high, high / 2, tip=name)
    piece.labels.append(Label(wide / 2, 17.5 if remark else 19.5, text, "name"))
    piece.labels += [Label(wide / 2, 32, remark, "remark")] if remark else []
    return _outlined(piece, style, stacked)


def framed(inner: Piece, title: str, rule: str, style: str, stacked: bool = False) -> Piece:
    """A block's outline, with its name and its rule at the top."""
    lines = [
        (shortened(text, 44), kind) for text, kind in ((title, "title"), (rule, "rule")) if text
    ]
    top = 10 + 14 * len(lines)
    wide = round(max([inner.width + 24, *(0.92 * LETTER * width(text) + 18 for text, _ in lines)]))
    left = (wide - inner.width) / 2
    piece = Piece(
        wide, inner.height + top + 9, inner.port + top, parts=[(left, top, inner)], tip=title
    )
    piece.labels += [Label(9, 16 + 14 * row, *line) for row, line in enumerate(lines)]
    piece.wires.append(Wire(f"M0 {piece.port}H{left}M{left + inner.width} {piece.port}H{wide}"))
    return _outlined(piece, style, stacked)


def _outlined(piece: Piece, style: str, stacked: bool) -> Piece:
    """A stack of outlines stands for many like things."""
    for shift in (6, 3, 0) if stacked else (0,):
        piece.rectangles.append(Rectangle(shift, shift, piece.width, piece.height, style))
    if stacked:
        piece.wires.append(Wire(f"M{piece.width} {piece.port}h6"))
        piece.width, piece.height = piece.width + 6, piece.height + 6
    return piece


def in_a_row(pieces: Sequence[Piece]) -> Piece:
    port = max(piece.port for piece in pieces)
    row = Piece(-GAP, port + max(piece.height - piece.port for piece in pieces), port)
    for piece in pieces:
        row.wires += [Wire(f"M{row.width} {port}h{GAP}")] if row.parts else []
        row.parts.append((row.width + GAP, port - piece.port, piece))
        row.width += GAP + piece.width
    return row


def side_by_side(pieces: Sequence[Piece], standing_by: Sequence[bool]) -> Piece:
    """Branches between two bars. Those that stand by have dashed wires."""
    if len(pieces) == 1:
        return pieces[0]
    whole = Piece(max(piece.width for piece in pieces) + 2 * GAP + 12, -10, 0)
    ports = []
    for piece, idle in zip(pieces, standing_by, strict=True):
        x, y = (whole.width - piece.width) / 2, whole.height + 10
        ports.append(port := y + piece.port)
        path = f"M6 {port}H{x}M{x + piece.width} {port}H{whole.width - 6}"
        whole.wires.append(Wire(path, "wire idle" if idle else "wire"))
        whole.parts.append((x, y, piece))
        whole.height = y + piece.height
    whole.port = (ports[0] + ports[-1]) / 2
    for x in (6, whole.width - 6):
        whole.wires.append(Wire(f"M{x} {ports[0]}V{ports[-1]}"))
    whole.wires.append(Wire(f"M0 {whole.port}h6M{whole.width} {whole.port}h-6"))
    return whole


def wrapped(pieces: Sequence[Piece], most: float) -> Piece:
    """A series from end to end, which goes on in a new row wherever it would be too wide."""
    rows: list[list[Piece]] = [[]]
    for piece in pieces:
        if rows[-1] and sum(each.width + GAP for each in rows[-1]) + piece.width > most:
            rows.append([])
        rows[-1].append(piece)
    whole, margin = Piece(0, 0, 0), 28
    for number, members in enumerate(rows):
        row = in_a_row(members)
        top = whole.height + (26 if number else 2)
        y, right = top + row.port, margin + row.width
        whole.parts.append((margin, top, row))
        whole.width, whole.height = max(whole.width, right + margin), top + row.height
        whole.wires.append(Wire(f"M12 {top - 13}V{y}H{margin}" if number else f"M6 {y}H{margin}"))
        last = number == len(rows) - 1
        whole.wires.append(
            Wire(f"M{right} {y}" + ("h22" if last else f"h14V{whole.height + 13}H12"))
        )
        ends = [2] * (not number) + [right + 18] * last
        whole.rectangles += [Rectangle(x, y - 4, 8, 8, "end") for x in ends]
    whole.height += 2
    return whole
