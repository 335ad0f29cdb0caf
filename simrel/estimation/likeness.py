"""What acts on each unit, and which units and blocks are alike, so that they can share work."""

import dataclasses
from collections import defaultdict

from simrel.model.plant import BuiltInPolicy, Plant, Shock, UserPolicy


def policies_by_unit(plant: Plant) -> defaultdict[int, list[BuiltInPolicy]]:
    found = defaultdict(list)
    for policy in plant.policies:
        if not isinstance(policy, UserPolicy):
            for number in policy.units:
                found[number].append(policy)
    return found


class Likeness:
    """Units are alike if their components, policies and shocks are; blocks, if their members are
    and they need as many. Neither names nor the links of a network are compared."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.policies = plant, policies_by_unit(plant)
        self.shocks: defaultdict[int, list[Shock]] = defaultdict(list)
        for shock in plant.shocks:
            for number in shock.units:
                self.shocks[number].append(shock)
        self.first: list[int] = []
        """For each node, the first that is like it."""
        kinds: dict[object, int] = {}
        rules = {
            id(rule): kinds.setdefault(dataclasses.replace(rule, units=()), len(kinds))
            for rule in (*plant.policies, *plant.shocks)
            if not isinstance(rule, UserPolicy)
        }
        firsts: dict[object, int] = {}
        for number, unit in enumerate(plant.units):
            own = (rules[id(rule)] for rule in (*self.policies[number], *self.shocks[number]))
            self.first.append(firsts.setdefault((unit.component, *own), number))
        for number, block in enumerate(plant.blocks, len(plant.units)):
            members = (self.first[member] for member in block.members)
            self.first.append(firsts.setdefault((block.kind, block.need, *members), number))
