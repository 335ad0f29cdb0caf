"""The units, blocks and names of a model or of one subsystem, while they are being gathered."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NoReturn

from simrel.model import plant
from simrel.model.spelling import quote, suggest
from simrel.scenario import limits
from simrel.scenario.problems import Reported
from simrel.scenario.reading import Value

Nodes = tuple[int, ...]
"""Until all units are known, unit i is i and block j is ~j."""


@dataclass
class Scope:
    units: list[plant.Unit] = field(default_factory=list)
    blocks: list[plant.Block] = field(default_factory=list)
    depths: list[int] = field(default_factory=list)
    """How many levels each block has."""
    names: dict[str, Nodes] = field(default_factory=dict)
    groups: set[str] = field(default_factory=set)
    """The names that are a component's, a table's or a subsystem's."""
    parts: list[int] = field(default_factory=list)
    """Its own units and its subsystems' instances."""
    system: int | None = None
    policies: list[plant.Policy] = field(default_factory=list)
    shocks: list[plant.Shock] = field(default_factory=list)
    broken: set[str] = field(default_factory=set)
    """Names whose definition has an error, so that their use is not another."""
    partial: bool = False
    """Whether an error may have hidden any name at all."""
    misses: int = 0

    def claim(self, value: Value, name: str, nodes: Nodes) -> None:
        if name == "system":
            value.fail("the name 'system' is kept for the whole, which the key `system` describes")
        if name in self.names:
            value.fail(
                f"the name {quote(name)} is used twice; components, units, groups, blocks and "
                "subsystems each need their own"
            )
        self.names[name] = nodes

    def find(self, value: Value, later: Iterable[str] = ()) -> Nodes:
        """The units or blocks that a name stands for. `later` are names that are yet to be read."""
        if (name := value.name()) not in self.names:
            self._unknown(value, name, later)
        value.spend(len(self.names[name]))
        return self.names[name]

    def _unknown(self, value: Value, name: str, later: Iterable[str]) -> NoReturn:
        stems = (name[:cut] for cut, mark in enumerate(name + ".") if mark == ".")
        if self.partial or any(stem in self.broken for stem in stems):
            raise Reported
        self.misses += 1  # a hint is slow among very many names, so only the first few get one
        hint = suggest(name, [*self.names, *later]) if self.misses * len(self.names) < 1e6 else ""
        if "," in name:
            hint = "; write several names as a list, in [square brackets]"
        value.fail(f"there is no unit or block {quote(name)}{hint}")

    def units_under(self, nodes: Nodes) -> Nodes:
        seen, todo = set(nodes), [node for node in nodes if node < 0]
        while todo:
            fresh = set(self.blocks[~todo.pop()].members) - seen
            seen |= fresh
            todo += [node for node in fresh if node < 0]
        return tuple(sorted(node for node in seen if node >= 0))

    def node_name(self, node: int) -> str:
        return self.units[node].name if node >= 0 else self.blocks[~node].name

    def make_room(self, value: Value, units: int) -> None:
        if len(self.units) + units > limits.UNITS:
            value.report(f"this count takes the model past the limit of {limits.UNITS:,} units")
            raise value.reader.problems.error()
        value.spend(units)

    def add_units(
        self, value: Value, name: str, component: plant.Component, count: int | None
    ) -> Nodes:
        self.make_room(value, count or 1)
        nodes = tuple(range(len(self.units), len(self.units) + (count or 1)))
        self.claim(value, name, nodes)
        self.groups.add(name)
        names = [f"{name}.{i + 1}" for i in range(count)] if count else [name]
        self.units += [plant.Unit(unit, component) for unit in names]
        self.parts += nodes
        if count:
            for unit, node in zip(names, nodes, strict=True):
                self.claim(value, unit, (node,))
        return nodes

    def add_block(self, value: Value, block: plant.Block) -> int:
        depth = 1 + max((self.depths[~node] for node in block.members if node < 0), default=0)
        if depth > limits.BLOCK_DEPTH:
            value.fail(f"blocks are nested deeper than the limit of {limits.BLOCK_DEPTH}")
        self.blocks.append(block)
        self.depths.append(depth)
        return -len(self.blocks)

    def add_instances(self, value: Value, name: str, inner: Scope, count: int | None) -> None:
        """Copy a subsystem in, once for each instance."""
        self.make_room(value, len(inner.units) * (count or 1))
        size = 2 * sum(map(len, inner.names.values())) + sum(len(b.members) for b in inner.blocks)
        size += sum(len(getattr(rule, "units", ())) for rule in (*inner.policies, *inner.shocks))
        value.spend((size + 4 * len(inner.blocks)) * (count or 1))
        everywhere: dict[str, list[int]] = {}
        for prefix in [f"{name}.{i + 1}" for i in range(count)] if count else [name]:
            for suffix, nodes in self._copy(prefix, inner).items():
                self.claim(value, prefix + suffix, nodes)
                everywhere.setdefault(suffix, []).extend(nodes)
            self.groups.update(f"{prefix}.{group}" for group in inner.groups)
        self.parts += everywhere[""]
        self.groups.update([name], (f"{name}.{group}" for group in inner.groups))
        for suffix, found in everywhere.items() if count else ():
            self.claim(value, name + suffix, tuple(found))

    def _copy(self, prefix: str, inner: Scope) -> dict[str, Nodes]:
        """Add one instance, and give its nodes by what their names add to its own."""
        units, blocks = len(self.units), len(self.blocks)

        def move(nodes: Nodes) -> Nodes:
            return tuple([node + units if node >= 0 else node - blocks for node in nodes])

        self.units += [plant.Unit(f"{prefix}.{unit.name}", unit.component) for unit in inner.units]
        for index, block in enumerate(inner.blocks):
            whole = ~index == inner.system
            name = prefix if whole else f"{prefix}.{block.name}"
            members, named = move(block.members), whole or block.named
            self.blocks.append(
                plant.Block(name, block.kind, members, block.need, block.links, named)
            )
        self.depths += inner.depths
        for policy in inner.policies:
            assert not isinstance(policy, plant.UserPolicy)
            self.policies.append(replace(policy, units=move(policy.units)))
        self.shocks += [replace(shock, units=move(shock.units)) for shock in inner.shocks]
        assert inner.system is not None
        names = {f".{name}": move(nodes) for name, nodes in inner.names.items()}
        return {"": move((inner.system,))} | names

    def node(self, node: int) -> int:
        """A node's number in the plant."""
        return node if node >= 0 else len(self.units) + ~node
