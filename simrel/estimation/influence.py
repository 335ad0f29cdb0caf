"""What depends on which units. Those that cannot affect a row need not settle, or be simulated."""

import dataclasses
from collections.abc import Iterable

from simrel.model import plant as described
from simrel.model.plant import Component, Plant, Row, Unit

_INERT = Component()


def influences(plant: Plant, rows: Iterable[Row]) -> list[frozenset[int]]:
    """For each row, its own units and all that are tied to them."""
    everything = frozenset(range(len(plant.units)))
    coupling = described.FullRepair | described.UserPolicy
    if plant.suspend or any(isinstance(policy, coupling) for policy in plant.policies):
        return [everything for _ in rows]
    users: dict[tuple[str, str | None], set[int]] = {}
    doing = [(job, [n]) for n, unit in enumerate(plant.units) for job in unit.component.repairs]
    for policy in plant.policies:
        assert not isinstance(policy, described.UserPolicy)
        doing.append((policy.job, list(policy.units)))
        users.setdefault(("crew", getattr(policy, "crew", None)), set()).update(policy.units)
    for job, units in doing:
        users.setdefault(("crew", job.crew), set()).update(units)
        users.setdefault(("spare", job.spare), set()).update(units)
    ties = [units for (_, name), units in users.items() if name]
    for number, block in enumerate(plant.blocks, len(plant.units)):
        if block.kind == "standby":
            ties.append(set(plant.units_of(number)))

    def tied_to(row: Row) -> frozenset[int]:
        crew = row.metric == "utilisation"
        units, size = set(users.get(("crew", row.of), ()) if crew else plant.units_of(row.node)), -1
        while size < len(units):
            size = len(units)
            units.update(*(tie for tie in ties if not tie.isdisjoint(units)))
        return frozenset(units)

    return [tied_to(row) for row in rows]


def concerning(plant: Plant, rows: Iterable[Row]) -> Plant:
    """The plant with only what can affect these rows."""
    return reduced(plant, frozenset().union(*influences(plant, rows)))


def reduced(plant: Plant, units: frozenset[int]) -> Plant:
    """The plant in which nothing ever happens to any other unit. Nodes keep their numbers."""
    if len(units) == len(plant.units):
        return plant
    policies = [
        dataclasses.replace(policy, units=own)
        for policy in plant.policies
        if not isinstance(policy, described.UserPolicy)
        and (own := tuple(n for n in policy.units if n in units))
    ]
    shocks = [
        dataclasses.replace(shock, units=own)
        for shock in plant.shocks
        if (own := tuple(n for n in shock.units if n in units))
    ]
    return dataclasses.replace(
        plant,
        units=tuple(u if n in units else Unit(u.name, _INERT) for n, u in enumerate(plant.units)),
        policies=tuple(policies),
        shocks=tuple(shocks),
        demand=None,
    )
