"""When a subject is down, as a binary decision diagram over the units (Bryant 1986).

It only steers the effort, so it may be a little off: a standby block delivers what its members that
are up could, capacities may be rounded, and a demand curve is reduced to a few of its levels.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from simrel.model.plant import IN, OUT, Block, Plant

DOWN, UP = 0, 1
MOST_NODES, MOST_UNITS, MOST_STEPS = 20_000, 600, 400_000
MOST_CAPACITIES, MOST_CUTS = 256, 2000
DEMAND_SHARES = (0.001, 0.01, 0.05, 0.2, 0.5, 1.0)
"""Of the time, counted from the highest demand down."""


class Declined(Exception):
    """The rare-event methods do not suit this model or row. The message says why."""


class Diagram(NamedTuple):
    """Nodes 0 and 1 are `DOWN` and `UP`; each other node comes after its two branches."""

    units: tuple[int, ...]
    if_up: tuple[int, ...]
    if_down: tuple[int, ...]
    roots: tuple[int, ...]
    shares: tuple[float, ...]
    """Of the time for which each root holds."""

    def is_down_from_the_start(self) -> bool:
        node = self.roots[-1]
        while node > UP:
            node = self.if_up[node]
        return node == DOWN


def diagram(plant: Plant, subject: int | None) -> Diagram:
    top = plant.system if subject is None else subject
    demands = {0.0: 1.0}
    if subject is None and plant.demand:
        levels, demands, before = sorted(plant.demand.levels, reverse=True), {}, 0.0
        for share in DEMAND_SHARES:
            level = levels[int(before * len(levels))]
            demands[level], before = demands.get(level, 0.0) + share - before, share
    peak = max(demands)
    for quantum in (0.0, peak / 24) if peak else (0.0,):
        try:
            builder = _Builder(plant, top, peak, quantum)
            return builder.finish([builder.carries(top, d) for d in demands], [*demands.values()])
        except (_TooLarge, RecursionError):
            continue
    raise Declined("the structure is too large to rank its states")


class _TooLarge(Exception):
    pass


class _Builder:
    def __init__(self, plant: Plant, top: int, peak: float, quantum: float) -> None:
        self.plant, self.peak, self.quantum = plant, peak, quantum
        self.order: dict[int, int] = {}
        self._visit(top, set())
        if len(self.order) > MOST_UNITS:
            raise _TooLarge
        self.nodes = [(len(self.order), end, end) for end in (DOWN, UP)]
        self._unique: dict[tuple[int, int, int], int] = {}
        self._choices: dict[tuple[int, int, int], int] = {}
        self._carried: dict[tuple[int, float], int] = {}
        self._capacities: dict[int, list[float]] = {}

    def _visit(self, node: int, seen: set[int]) -> None:
        if node not in seen:
            seen.add(node)
            if block := self.plant.block(node):
                for member in block.members:
                    self._visit(member, seen)
            else:
                self.order[node] = len(self.order)

    def finish(self, roots: list[int], shares: list[float]) -> Diagram:
        used, todo = {DOWN, UP}, list(roots)
        while todo:
            if (node := todo.pop()) not in used:
                used.add(node)
                todo += self.nodes[node][1:]
        if len(used) > MOST_NODES:
            raise _TooLarge
        place = {node: new for new, node in enumerate(sorted(used))}
        units = [*self.order, 0]
        rows = [(units[v], place[a], place[b]) for v, a, b in map(self.nodes.__getitem__, place)]
        tested, if_up, if_down = zip(*rows, strict=True)
        return Diagram(tested, if_up, if_down, tuple(place[r] for r in roots), tuple(shares))

    def _node(self, variable: int, if_up: int, if_down: int) -> int:
        if if_up == if_down:
            return if_up
        key = (variable, if_up, if_down)
        if key not in self._unique:
            self._unique[key] = len(self.nodes)
            self.nodes.append(key)
        return self._unique[key]

    def _choose(self, test: int, then: int, otherwise: int) -> int:
        if test <= UP or then == otherwise:
            return then if test else otherwise
        key = (test, then, otherwise)
        if key not in self._choices:
            if len(self._choices) > MOST_STEPS:
                raise _TooLarge
            first = min(self.nodes[node][0] for node in key)
            up = [self.nodes[n][1] if self.nodes[n][0] == first else n for n in key]
            down = [self.nodes[n][2] if self.nodes[n][0] == first else n for n in key]
            self._choices[key] = self._node(first, self._choose(*up), self._choose(*down))
        return self._choices[key]

    def _all(self, tests: Sequence[int]) -> int:
        found = UP
        for test in reversed(tests):
            found = self._choose(test, found, DOWN)
        return found

    def carries(self, node: int, demand: float) -> int:
        """Whether the node is up, with at least this capacity."""
        if (node, demand) not in self._carried:
            self._carried[node, demand] = self._carries(node, demand)
        return self._carried[node, demand]

    def _carries(self, node: int, demand: float) -> int:
        block = self.plant.block(node)
        if not block:
            ample = self._values(node)[0] >= demand * (1 - 1e-9)
            return self._node(self.order[node], UP, DOWN) if ample else DOWN
        if block.kind == "series":
            return self._all([self.carries(member, demand) for member in block.members])
        if demand > 0:
            cuts = _cuts(block) if block.kind == "links" else [block.members]
            sums = [self._sum(cut, demand, self._values, self.carries) for cut in cuts]
            return self._all([self.carries(node, 0.0), *sums])
        if block.kind == "links":
            return self._connected(block)
        return self._sum(
            block.members, block.need, lambda _: [1.0], lambda m, _: self.carries(m, 0)
        )

    def _sum(
        self,
        members: Sequence[int],
        wanted: float,
        values: Callable[[int], list[float]],
        gives: Callable[[int, float], int],
    ) -> int:
        """Whether the members give so much together, each the most of its `values` that it can."""
        most = [0.0]
        for member in reversed(members):
            most.insert(0, most[0] + values(member)[-1])
        known: dict[tuple[int, int], int] = {}

        def rest(place: int, left: float) -> int:
            if left <= 1e-9 * wanted or left > most[place] + 1e-9 * wanted:
                return UP if left <= 1e-9 * wanted else DOWN
            key = (place, round(left / wanted * 1e9))
            if key not in known:
                if len(known) > MOST_STEPS:
                    raise _TooLarge
                found = rest(place + 1, left)
                for value in values(members[place]):
                    test = gives(members[place], value)
                    found = self._choose(test, rest(place + 1, left - value), found)
                known[key] = found
            return known[key]

        return rest(0, wanted)

    def _values(self, node: int) -> list[float]:
        """The capacities that a node can have while it is up, in order, or a few more."""
        if node not in self._capacities:
            block = self.plant.block(node)
            if not block:
                own = min(self.plant.units[node].component.capacity, self.peak)
                found = {
                    math.ceil(own / self.quantum - 1e-9) * self.quantum if self.quantum else own
                }
            elif block.kind == "series":
                found = {value for member in block.members for value in self._values(member)}
            else:
                found = set()
                for member in block.members:
                    sums = (a + b for a in (0.0, *found) for b in self._values(member))
                    found |= {float(f"{min(total, self.peak):.12g}") for total in sums}
                    if len(found) > MOST_CAPACITIES:
                        raise _TooLarge
            self._capacities[node] = sorted(found)
        return self._capacities[node]

    def _connected(self, block: Block) -> int:
        reached, before = {IN: UP}, None
        while reached != before:
            before = dict(reached)
            for start, end in block.links:
                up = UP if end == OUT else self.carries(block.members[end], 0.0)
                way = self._choose(reached.get(start, DOWN), up, DOWN)
                reached[end] = self._choose(way, UP, reached.get(end, DOWN))
        return reached.get(OUT, DOWN)


def _cuts(block: Block) -> list[tuple[int, ...]]:
    """The least sets of members that part the two ends. The flow is the least of their sums."""
    cuts: list[frozenset[int]] = []
    todo: list[frozenset[int]] = [frozenset()]
    seen = set(todo)
    for removed in todo:
        if any(cut <= removed for cut in cuts):
            continue
        paths: dict[int, tuple[int, ...]] = {IN: ()}
        queue = [IN]
        for place in queue:
            for start, end in block.links:
                if start == place and end not in paths and end not in removed:
                    paths[end] = (*paths[start], end)
                    queue.append(end)
        if OUT not in paths:
            cuts.append(removed)
            continue
        fresh = [larger for on in paths[OUT][:-1] if (larger := removed | {on}) not in seen]
        seen.update(fresh)
        todo += fresh
        if len(todo) > MOST_CUTS:
            raise _TooLarge
    return [tuple(block.members[place] for place in sorted(cut)) for cut in cuts]
