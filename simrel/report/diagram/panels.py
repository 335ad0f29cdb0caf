"""Draws the system, and then apart each block that was too large to be drawn in its place."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from simrel.model.plant import Block, Plant
from simrel.report.diagram.folding import MOST_MEMBERS, Folding, stem
from simrel.report.diagram.network import network
from simrel.report.diagram.pieces import Piece, box, framed, in_a_row, side_by_side, wrapped
from simrel.report.digits import plain

WIDTH, HEIGHT = 840, 760
"""The room for one panel."""

PART_HEIGHT = 360
DEPTH = 4
MOST_PANELS = 6
MOST_IN_SERIES = 24
MOST_LINKS = 60

_READING = "The system needs a way from left to right, and as many members as each frame says."


class Panel(NamedTuple):
    title: str
    piece: Piece


def panels(plant: Plant) -> tuple[list[Panel], list[str]]:
    """The panels, the system's first, and notes on how to read them and on what they leave out."""
    drawer = _Drawer(plant)
    waiting, shapes, drawn = [plant.system], {drawer.folding.shape[plant.system]}, list[Panel]()
    while waiting and len(drawn) < MOST_PANELS:
        node = waiting.pop(0)
        for depth in range(DEPTH, -1, -1):
            piece = drawer.panel(node, depth)
            if piece.height <= HEIGHT and piece.width <= WIDTH + 60:
                break
        drawn.append(Panel(f"Inside {plant.node_name(node)}" if drawn else "", piece))
        for part in piece.walk():
            if part.stands_for is not None and drawer.folding.shape[part.stands_for] not in shapes:
                shapes.add(drawer.folding.shape[part.stands_for])
                waiting.append(part.stands_for)
    return drawn, _notes(plant, drawn, len(waiting), drawer.folding.outside)


def _notes(plant: Plant, drawn: list[Panel], undrawn: int, outside: Sequence[int]) -> list[str]:
    parts = [part for panel in drawn for part in panel.piece.walk()]
    styles = {shape.style for part in parts for shape in part.rectangles}
    styles |= {wire.style for part in parts for wire in part.wires}
    notes = {
        _READING: True,
        "It must also meet the demand.": bool(plant.demand),
        "A stack stands for like members.": any(len(part.rectangles) == 3 for part in parts),
        "A dashed wire leads to a standby.": "wire idle" in styles,
        "An amber box is shared: it stands in several places.": any("shared" in s for s in styles),
        "A dark box is a block; blocks of one build are opened once.": any(
            "closed" in s for s in styles
        ),
        f"{undrawn:,} of them are not opened here.": undrawn > 0,
    }
    names = ", ".join(map(plant.node_name, outside[:5]))
    more = f" and {len(outside) - 5:,} more" * (len(outside) > 5)
    notes[f"The system does not depend on {names}{more}."] = bool(outside)
    return [note for note, applies in notes.items() if applies]


class _Drawer:
    def __init__(self, plant: Plant) -> None:
        self.plant, self.folding = plant, Folding(plant)
        self._known: dict[tuple[int, int, int, str, bool], Piece] = {}

    def panel(self, node: int, depth: int) -> Piece:
        """A node from end to end, with blocks opened so many levels below it."""
        block = self.plant.block(node)
        if block is None:
            return wrapped([self._member([node], 0, "")], WIDTH)
        if block.kind == "series":
            return wrapped(self._members(block, depth, block.name, MOST_IN_SERIES)[0], WIDTH - 40)
        inside = self._inside(block, depth, block.name)
        return wrapped(
            [framed(inside, "", _rule(block), "frame") if _rule(block) else inside], WIDTH
        )

    def _members(
        self, block: Block, depth: int, within: str, most: int
    ) -> tuple[list[Piece], list[bool]]:
        """The folded members, and whether each begins in standby."""
        folds = self.folding.folds(block)
        shown = folds if len(folds) <= most else folds[: most - 1]
        pieces = [self._member(fold, depth, within, block.kind == "series") for fold in shown]
        if rest := sum(map(len, folds[len(shown) :])):
            pieces.append(box(f"{rest:,} more", "of other kinds", "box more", stacked=True))
        before = [sum(map(len, folds[:place])) for place in range(len(pieces))]
        return pieces, [block.kind == "standby" and count >= block.need for count in before]

    def _inside(self, block: Block, depth: int, within: str) -> Piece:
        if block.kind == "links" and len(block.links) <= MOST_LINKS:
            piece = network([self._member([n], 0, within) for n in block.members], block.links)
            if piece.width <= 1.5 * WIDTH:
                return piece
        if block.kind == "links":
            remark = f"joined by {len(block.links):,} links"
            return box(f"{len(block.members):,} members", remark, "box more", stacked=True)
        pieces, standing_by = self._members(block, depth, within, MOST_MEMBERS)
        return in_a_row(pieces) if block.kind == "series" else side_by_side(pieces, standing_by)

    def _member(self, fold: Sequence[int], depth: int, within: str, series: bool = False) -> Piece:
        key = (fold[0], len(fold), depth, within, series)
        if key not in self._known:
            self._known[key] = self._draw(fold, depth, within, series)
        return self._known[key]

    def _draw(self, fold: Sequence[int], depth: int, within: str, series: bool) -> Piece:
        node, many = fold[0], len(fold) > 1
        name, block = self._name(fold, within), self.plant.block(node)
        shared = " shared" * (node in self.folding.shared)
        joined = " in series" * (series and many)
        if block is None:
            capacity = self.plant.units[node].component.capacity
            remark = f"capacity {plain(capacity)}{' each' * many}" if capacity < math.inf else ""
            return box(name, (joined or remark or shared).strip(), f"box{shared}", many)
        if depth:
            piece = self._inside(block, depth - 1, block.name if block.named else within)
            title = (name if block.named else f"× {len(fold):,}" * many) + joined
            if title or _rule(block):
                piece = framed(piece, title, _rule(block), f"frame{shared}", many)
            if piece.width <= WIDTH - 60 and piece.height <= PART_HEIGHT:
                return piece
        count = len(block.members)
        piece = box(
            name,
            joined.strip() or f"{count:,} member{'s' * (count > 1)}",
            f"box closed{shared}",
            many,
        )
        piece.stands_for = node
        return piece

    def _name(self, fold: Sequence[int], within: str) -> str:
        """Without the name of the subsystem that it is drawn in."""
        names = [self.plant.node_name(node).removeprefix(f"{within}.") for node in fold]
        if len(names) == 1:
            return names[0]
        if len(stems := set(map(stem, names))) == 1:
            return f"{stems.pop()} × {len(names):,}"
        return f"{names[0]}, … × {len(names):,}"


def _rule(block: Block) -> str:
    """What the wires alone do not say."""
    count = len(block.members)
    return {
        "parallel": f"any 1 of {count:,}" * (count > 3),
        "at_least": f"{block.need:,} of {count:,} needed",
        "standby": f"{block.need:,} working, {count - block.need:,} in standby",
    }.get(block.kind, "")
