"""Folds a block's like members into one, so that a diagram stays small however large the plant."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Sequence
from itertools import groupby

from simrel.model.plant import Block, Plant

MOST_APART = 3
"""Like members of one family are drawn apart if there are no more than this; in series, fewer."""

MOST_MEMBERS = 10

_NUMBER = re.compile(r"\.[0-9]+(?=$|[.\[])|\[[0-9]+\]")


def stem(name: str) -> str:
    return _NUMBER.sub("", name)


class Folding:
    """Two nodes are alike if they are built alike, and are shared by the same blocks, if by any."""

    def __init__(self, plant: Plant) -> None:
        self._plant, first = plant, len(plant.units)
        parents: list[list[int]] = [[] for _ in range(first + len(plant.blocks))]
        reached = {plant.system}
        for node in range(plant.system, first - 1, -1):
            for member in plant.blocks[node - first].members if node in reached else ():
                parents[member].append(node)
                reached.add(member)
        self.shared = {node for node, above in enumerate(parents) if len(above) > 1}
        self.outside = [node for node in range(first) if node not in reached]
        """Units on which the system does not depend."""
        self.shape: list[int] = []
        known: dict[Hashable, int] = {}
        for node, above in enumerate(parents):
            if block := plant.block(node):
                members = tuple(self.shape[member] for member in block.members)
                build: Hashable = (block.kind, block.need, block.links, members)
            else:
                build = id(plant.units[node].component)
            key = (build, tuple(above) if node in self.shared else None)
            self.shape.append(known.setdefault(key, len(known)))

    def folds(self, block: Block) -> list[list[int]]:
        """The members in groups, each drawn as one. Units in standby keep their order."""
        keys: list[Callable[[int], Hashable]] = [
            lambda node: (self.shape[node], stem(self._plant.node_name(node))),
            lambda node: self.shape[node],
        ]
        first = MOST_APART - (block.kind == "series")
        for apart, key in zip((first, 1, 1), (keys[0], *keys), strict=True):
            groups = _grouped(block.members, key, block.kind == "standby")
            folds = [
                fold
                for group in groups
                for fold in ([group] if len(group) > apart else [[node] for node in group])
            ]
            if len(folds) <= MOST_MEMBERS:
                break
        return folds


def _grouped(
    nodes: Sequence[int], key: Callable[[int], Hashable], in_order: bool
) -> list[list[int]]:
    if in_order:
        return [list(run) for _, run in groupby(nodes, key)]
    groups: dict[Hashable, list[int]] = {}
    for node in nodes:
        groups.setdefault(key(node), []).append(node)
    return list(groups.values())
