"""The structure: blocks, their members, and the system."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from itertools import product
from typing import Any

from simrel.model import plant
from simrel.model.blocks import BLOCKS
from simrel.model.plant import IN, OUT
from simrel.model.spelling import fold, quote, suggest
from simrel.model.written import Written, mapping
from simrel.scenario import limits
from simrel.scenario.problems import Reported
from simrel.scenario.reading import Value
from simrel.scenario.scope import Nodes, Scope


class Structure:
    """Reads a scope's blocks so that each comes after its members."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.waiting: dict[str, Value] = {}
        self.open: list[str] = []
        """The blocks being read, outermost first."""

    def read_blocks(self, value: Value) -> None:
        for name, item in value.entries():
            if item is None:
                self.scope.broken.add(name)
            else:
                self.waiting[name] = item
        uses = {name: list(self._mentions(item.raw)) for name, item in self.waiting.items()}
        try:
            order = list(TopologicalSorter(uses).static_order())
        except CycleError:  # reading them shows where
            order = list(uses)
        for name in order:
            if name in self.waiting:
                with suppress(Reported):
                    self._named(name)

    def _mentions(self, raw: Any) -> Iterator[str]:
        """The named blocks in a written one. Reading those first keeps the recursion shallow."""
        todo = [raw]
        while todo:
            item = mapping(item) if isinstance(item := todo.pop(), Written) else item
            if isinstance(item, dict | tuple):
                todo += item.values() if isinstance(item, dict) else item
            elif isinstance(item, str) and item in self.waiting:
                yield item

    def read_system(self, value: Value) -> int:
        return self._whole(value, "system", named=False)

    def _named(self, name: str) -> None:
        value = self.waiting.pop(name)
        self.scope.broken.add(name)
        self.scope.claim(value, name, (self._whole(value, name, named=True),))
        self.scope.broken.remove(name)

    def _whole(self, value: Value, name: str, named: bool) -> int:
        """A block that is written out, or that is just one other unit or block."""
        if len(self.open) >= limits.IN_PLACE_DEPTH:
            value.fail(f"blocks are nested deeper than the limit of {limits.IN_PLACE_DEPTH}")
        if isinstance(value.raw, tuple):
            value.fail("say how the members combine, as in {series: [...]} or {parallel: [...]}")
        self.open.append(name)
        try:
            if isinstance(value.raw, dict):
                return self.scope.add_block(value, self._block(value, name, named))
            if len(members := self._member(value, name)) > 1:
                value.fail(
                    f"{quote(value.raw)} stands for {len(members)} members; say how they combine, "
                    "as in {series: [...]} or {parallel: [...]}"
                )
            return self.scope.add_block(value, plant.Block(name, "series", members, 1, (), named))
        finally:
            self.open.pop()

    def _member(self, value: Value, place: str) -> Nodes:
        if isinstance(value.raw, dict | tuple):
            return (self._whole(value, place, named=False),)
        if (name := value.name()) not in self.scope.names:
            if name in self.open:
                circle = [*self.open[self.open.index(name) :], name]
                value.fail("a block cannot hold itself: " + " -> ".join(map(quote, circle)))
            if name in self.waiting:
                self._named(name)
        return self.scope.find(value, self.waiting)

    def _block(self, value: Value, name: str, named: bool) -> plant.Block:
        kinds = [fold(key) for key in value.raw if fold(key) in BLOCKS]
        if len(kinds) != 1:
            for key in value.raw if not kinds else ():
                if fold(key) not in ("of", "need"):
                    value.child(key, None).fail(f"unknown key {quote(key)}{suggest(key, BLOCKS)}")
            value.fail(f"a block has exactly one of {', '.join(BLOCKS)}")
        kind: Any = kinds[0]
        if kind == "links":
            links = value.record(BLOCKS[kind], links=lambda pairs: self._links(pairs, name))
            return plant.Block(name, kind, links["links"][0], 0, links["links"][1], named)
        key = "of" if kind in ("at_least", "fails_at") else kind
        given = value.record(BLOCKS[kind], **{key: lambda items: self._members(items, name)})
        members = given[key]
        count_key = kind if key == "of" else "need"
        need = given.get(count_key, len(members) if kind == "series" else 1)
        if need > len(members):
            value.child(count_key, None).fail(
                f"{count_key} is {need}, but the block has only {len(members)} "
                f"member{'s' * (len(members) > 1)}"
            )
        if kind == "fails_at":
            kind, need = "at_least", len(members) - need + 1
        return plant.Block(name, kind, members, need, (), named)

    def _members(self, value: Value, name: str) -> Nodes:
        def read(item: Value) -> Nodes:
            return self._member(item, f"{name}[{_position(item)}]")

        members = tuple(node for nodes in value.some(read) for node in nodes)
        if len(set(members)) < len(members):
            twice = self.scope.node_name(Counter(members).most_common(1)[0][0])
            value.fail(f"{quote(twice)} is in this block twice")
        return members

    def _links(self, value: Value, name: str) -> tuple[Nodes, tuple[tuple[int, int], ...]]:
        positions: dict[int, int] = {}
        in_place: dict[str, Nodes] = {}

        def end(item: Value) -> list[int]:
            word = item.raw.strip() if isinstance(item.raw, str) else ""
            if word in ("in", "out") and (word in self.scope.names or word in self.waiting):
                item.fail(f"'{word}' is an end of the network, so nothing else can have that name")
            if word.lower() in ("in", "out") and word not in self.scope.names:
                return [IN if word.lower() == "in" else OUT]
            if (text := repr(item.raw)) not in in_place:  # a block written twice is one member
                in_place[text] = self._member(item, f"{name}[{len(positions) + 1}]")
            return [positions.setdefault(node, len(positions)) for node in in_place[text]]

        def link(pair: Value) -> Iterable[tuple[int, int]]:
            if not isinstance(pair.raw, tuple) or len(pair.raw) != 2:
                pair.fail("a link is a pair [from, to]")
            tails, heads = pair.each(end)
            if tails == [OUT] or heads == [IN]:
                pair.fail("links are one-way, and lead from `in` towards `out`")
            if (tails, heads) == ([IN], [OUT]) or (len(tails) == 1 and tails == heads):
                pair.fail("this link passes through no member, or leads from one to itself")
            pair.spend(len(tails) * len(heads))
            return ((tail, head) for tail, head in product(tails, heads) if tail != head)

        links = tuple(dict.fromkeys(pair for pairs in value.some(link) for pair in pairs))
        reached = _reach(IN, links)
        if OUT not in reached:
            value.fail("no path leads from `in` to `out`")
        useful = reached & _reach(OUT, ((head, tail) for tail, head in links))
        if idle := [node for node, position in positions.items() if position not in useful]:
            value.warn(
                f"{quote(self.scope.node_name(idle[0]))} is on no path from `in` to `out`; "
                "links are one-way"
            )
        return tuple(positions), links


def _position(item: Value) -> int:
    return item.place[-1] + 1 if isinstance(item.place[-1], int) else 1


def _reach(start: int, links: Iterable[tuple[int, int]]) -> set[int]:
    onward: dict[int, list[int]] = {}
    for tail, head in links:
        onward.setdefault(tail, []).append(head)
    seen, todo = {start}, [start]
    while todo:
        fresh = set(onward.get(todo.pop(), ())) - seen
        seen |= fresh
        todo += fresh
    return seen
