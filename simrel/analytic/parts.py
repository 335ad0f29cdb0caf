"""Which units of a plant affect each other, and the parts that can be cut out and solved alone."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from simrel.analytic.answer import Declined
from simrel.analytic.assumptions import policy_name, require
from simrel.model.distributions import INSTANT, Fixed
from simrel.model.plant import (
    BlockChange,
    CheckOut,
    FullRepair,
    Job,
    Plant,
    ReplaceAfterFailures,
    UserPolicy,
)


class Tie(NamedTuple):
    """Something that makes `units` depend on each other."""

    units: frozenset[int]
    what: str
    outside: bool = False
    """Whether it only acts on them from outside, so that each by itself can still be solved."""
    block: int | None = None


class Parts:
    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.policies: dict[int, list[int]] = defaultdict(list)
        """For each unit, the places in the plant's list of the policies that act on it."""
        for number, policy in enumerate(plant.policies):
            if isinstance(policy, UserPolicy):
                raise Declined(f"the policy {policy.name} is Python code, which no solver can read")
            for unit in policy.units:
                self.policies[unit].append(number)

    def jobs(self, unit: int) -> list[Job]:
        policies: list[Any] = [self.plant.policies[number] for number in self.policies[unit]]
        return self.plant.units[unit].component.repairs + [policy.job for policy in policies]

    @cached_property
    def ties(self) -> list[Tie]:
        return [tie for tie in self._ties() if len(tie.units) > 1 or tie.block is not None]

    def _ties(self) -> Iterator[Tie]:
        plant = self.plant
        crews: dict[str | None, set[int]] = defaultdict(set)
        spares: dict[str | None, set[int]] = defaultdict(set)
        for unit in range(len(plant.units)):
            for job in self.jobs(unit):
                crews[job.crew].add(unit)
                spares[job.spare].add(unit)
        for policy in plant.policies:
            if isinstance(policy, CheckOut):
                crews[policy.crew].update(policy.units)
            if isinstance(policy, BlockChange | CheckOut) and not (
                isinstance(policy.every, Fixed) and isinstance(policy.first, Fixed | None)
            ):
                yield Tie(
                    frozenset(policy.units), f"the random schedule of `{policy_name(policy)}`", True
                )
        for name, users in crews.items():
            if name is not None and 0 < plant.crews[name].size < len(users):
                yield Tie(frozenset(users), f"the crew {name}")
        for name, users in spares.items():
            if name is not None:
                yield Tie(frozenset(users), f"the spares {name}")
        for shock in plant.shocks:
            yield Tie(frozenset(shock.units), "`shocks`", True)
        for node, block in enumerate(plant.blocks, len(plant.units)):
            if block.kind == "standby":
                yield Tie(
                    frozenset(plant.units_of(node)), f"the `standby` block {block.name}", block=node
                )

    @cached_property
    def ties_of(self) -> dict[int, list[Tie]]:
        found: dict[int, list[Tie]] = defaultdict(list)
        for tie in self.ties:
            for unit in tie.units:
                found[unit].append(tie)
        return found

    def under(self, node: int) -> list[int]:
        """The node and all the nodes below it, in order."""
        seen, todo = {node}, [node]
        while todo:
            if block := self.plant.block(todo.pop()):
                fresh = set(block.members) - seen
                seen |= fresh
                todo += fresh
        return sorted(seen)

    def loose_end(self, node: int, outside: bool = False) -> Tie | None:
        """A tie that leads out of the node. Those that act from `outside` count only if asked."""
        nodes = set(self.under(node))
        ties = {id(tie): tie for unit in sorted(nodes) for tie in self.ties_of.get(unit, ())}
        for tie in ties.values():
            inside = tie.units <= nodes and (tie.block is None or tie.block in nodes)
            if not inside and (outside or not tie.outside):
                return tie
        return None

    def cut(self, node: int) -> Plant:
        """The plant that has just this node, as its system, if the rest cannot affect it."""
        plant, name = self.plant, self.plant.node_name(node)
        require(
            not plant.suspend, f"with `while_down: suspend`, {name} depends on the whole system"
        )
        if tie := self.loose_end(node):
            raise Declined(f"{name} depends on other units, through {tie.what}")
        nodes = self.under(node)
        place = {old: new for new, old in enumerate(nodes)}
        units = [old for old in nodes if old < len(plant.units)]

        def narrowed(part: Any) -> Any:
            own = units if len(units) == 1 else part.units
            return replace(part, units=tuple(place[unit] for unit in own if unit in place))

        numbers = sorted({number for unit in units for number in self.policies[unit]})
        policies = [plant.policies[number] for number in numbers]
        whole = any(isinstance(policy, FullRepair) for policy in policies)
        require(not whole, f"under `full_repair`, {name} depends on the whole system")
        blocks = filter(None, map(plant.block, nodes))
        return replace(
            plant,
            units=tuple(plant.units[unit] for unit in units),
            blocks=tuple(replace(b, members=tuple(place[m] for m in b.members)) for b in blocks),
            system=place[node],
            policies=tuple(map(narrowed, policies)),
            shocks=tuple(narrowed(s) for s in plant.shocks if not place.keys().isdisjoint(s.units)),
            rows=(),
            groups={},
            demand=None,
            downtime_cost=0.0,
        )


def likeness(part: Plant) -> object:
    """What is equal for two parts of one plant if they differ only in their names."""
    blocks = tuple((b.kind, b.members, b.need, b.links) for b in part.blocks)
    return tuple(unit.component for unit in part.units), blocks, part.policies, part.shocks


def in_series(plant: Plant, node: int) -> set[int] | None:
    """The units under the node, if it is up only while all of them are."""
    units, seen, todo = set(), {node}, [node]
    while todo:
        if (block := plant.block(found := todo.pop())) is None:
            units.add(found)
        elif block.kind in ("links", "standby") or block.need < len(block.members):
            return None
        else:
            todo += set(block.members) - seen
            seen.update(block.members)
    return units


def plans_outages(plant: Plant) -> bool:
    """Whether anything but a failure can take a unit down."""
    for policy in plant.policies:
        if isinstance(policy, ReplaceAfterFailures | FullRepair):
            continue
        if isinstance(policy, UserPolicy) or policy.job.time != INSTANT:
            return True
        if isinstance(policy, CheckOut) and policy.duration:
            return True
    return False
