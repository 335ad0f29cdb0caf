"""Lays a network of links out in columns, so that no link runs through a box."""

from __future__ import annotations

from collections.abc import Sequence
from graphlib import TopologicalSorter
from itertools import pairwise
from statistics import fmean

from simrel.model.plant import IN, OUT
from simrel.report.diagram.pieces import Piece, Wire

_ACROSS, _DOWN = 40, 14

Link = tuple[int, int]


def network(members: Sequence[Piece], links: Sequence[Link]) -> Piece:
    pieces = {IN: Piece(0, 0, 0), OUT: Piece(0, 0, 0), **dict(enumerate(members))}
    column = _columns(links)
    hops: list[tuple[int, int, str]] = []
    for source, target in links:
        if source == target:
            continue
        left, right = sorted((source, target), key=column.__getitem__)
        route = [left]
        for passed in range(column[left] + 1, column[right]):  # a link keeps a place in each column
            route.append(len(pieces))
            column[route[-1]], pieces[route[-1]] = passed, Piece(0, 4, 2)
        for start, end in pairwise([*route, right]):
            forward = " forward" * (end == target and target != OUT)
            hops.append((start, end, f"wire{forward}{' backward' * (start == target)}"))
    return _placed(pieces, column, hops)


def _columns(links: Sequence[Link]) -> dict[int, int]:
    """By the longest way from `in`, leaving out the links that close a loop."""
    earlier: dict[int, set[int]] = {IN: set()}

    def visit(node: int, way: tuple[int, ...]) -> None:
        for source, target in links:
            if source == node and target not in way:
                fresh = target not in earlier
                earlier.setdefault(target, set()).add(node)
                if fresh:
                    visit(target, (*way, target))

    visit(IN, (IN,))
    earlier[OUT] = set(earlier) - {OUT}
    column: dict[int, int] = {}
    for node in TopologicalSorter(earlier).static_order():
        column[node] = max((column[before] + 1 for before in earlier[node]), default=0)
    return column


def _placed(
    pieces: dict[int, Piece], column: dict[int, int], hops: Sequence[tuple[int, int, str]]
) -> Piece:
    columns = [[n for n in pieces if column.get(n) == place] for place in range(column[OUT] + 1)]
    heights = [sum(pieces[node].height + _DOWN for node in nodes) - _DOWN for nodes in columns]
    whole = Piece(-_ACROSS, max(heights), max(heights) / 2)
    ports: dict[int, tuple[float, float, float]] = {}

    def level(node: int) -> float:
        return fmean([ports[start][2] for start, end, _ in hops if end == node] or [0])

    for nodes, height in zip(columns, heights, strict=True):
        x, y = whole.width + _ACROSS, (whole.height - height) / 2
        whole.width = x + max(pieces[node].width for node in nodes)
        for node in sorted(nodes, key=level):
            piece = pieces[node]
            left, port = (x + whole.width - piece.width) / 2, y + piece.port
            whole.parts.append((left, y, piece))
            if piece.width:
                ports[node] = (left, left + piece.width, port)
            else:
                ports[node] = (x, whole.width, port)
                whole.wires.append(Wire(f"M{x} {port}H{whole.width}"))
            y += piece.height + _DOWN
    for start, end, style in hops:
        (_, x, y), (to_x, _, to_y) = ports[start], ports[end]
        middle = (x + to_x) / 2
        curve = f"M{x} {y}h6C{middle} {y} {middle - 4} {to_y} {to_x - 9} {to_y}H{to_x}"
        whole.wires.append(Wire(curve, style))
    return whole
