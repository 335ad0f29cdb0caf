"""The independent parts of a structure: units, and blocks that keep their ties to themselves."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

from simrel.analytic import flehinger, rehmert, renewal
from simrel.analytic.answer import Answer, Declined
from simrel.analytic.laws import duration
from simrel.analytic.parts import Parts, plans_outages
from simrel.analytic.process import Process
from simrel.model.plant import Plant, Row

Ask = Callable[[Plant, Row], Answer]
"""Solves a row of a plant that was cut out of a larger one, with whichever solver fits."""


class Member:
    """One part, cut out as a plant of its own."""

    def __init__(self, plant: Plant, ask: Ask) -> None:
        self.plant, self._ask = plant, ask
        self.name = plant.node_name(plant.system)
        self._known: dict[Row, Answer] = {}

    def ask(
        self, metric: str, at: float | None, window: float | None = None, failed: int | None = None
    ) -> Answer:
        if (row := Row(metric, at=at, window=window, failed=failed)) not in self._known:
            try:
                self._known[row] = self._ask(self.plant, row)
            except Declined as refusal:
                raise Declined(f"for {self.name} by itself, {refusal}") from None
        return self._known[row]

    @cached_property
    def process(self) -> Process | None:
        """The unit's whole course over time, if one of the solvers has it."""
        if len(self.plant.units) == 1:
            for read in (renewal.read, flehinger.read, rehmert.read):
                with suppress(Declined):
                    return read(self.plant)
        return None

    @property
    def always_up(self) -> bool:
        return bool(self.process and self.process.always_up)

    @property
    def sudden(self) -> bool:
        """Whether it may fail at a given instant."""
        lives = [law for unit in self.plant.units for law in unit.component.lives]
        lives += [shock.every for shock in self.plant.shocks]
        return self.process.sudden if self.process else any(duration(law).atoms for law in lives)

    @property
    def periodic(self) -> bool:
        """Whether it may keep to a beat for ever."""
        if self.process:
            return self.process.periodic
        schedules = [getattr(policy, "every", None) for policy in self.plant.policies]
        components = [unit.component for unit in self.plant.units]
        clocks = [c.clock for c in components] + [j.clock for c in components for j in c.repairs]
        shifts = any(crew.shifts for crew in self.plant.crews.values())
        fixed = any(law and duration(law).atoms for law in schedules)
        return self.sudden or fixed or shifts or "calendar" in clocks

    @property
    def plans_outages(self) -> bool:
        return not self.process.instant_jobs if self.process else plans_outages(self.plant)


def whole_blocks(parts: Parts) -> set[int]:
    """The smallest blocks that between them enclose every tie among the system's units."""
    plant = parts.plant
    nodes = parts.under(plant.system)
    ties = [tie for tie in parts.ties if not tie.units.isdisjoint(nodes)]
    blocks = {node: block for node in nodes if (block := plant.block(node))} if ties else {}
    found: set[int] = set()
    for node in blocks:  # members come before the blocks that hold them
        below = set(parts.under(node))
        if not any(tie.units <= below for tie in ties) or parts.loose_end(node, outside=True):
            continue
        others = (block for other, block in blocks.items() if other not in below)
        if all((below - {node}).isdisjoint(block.members) for block in others):
            if node == plant.system and (
                len(below) >= len(plant.units) + len(blocks) or plant.demand
            ):
                break
            found.add(node)
            ties = [tie for tie in ties if not tie.units <= below]
    if ties:
        raise Declined(f"the units depend on each other, through {ties[0].what}")
    return found
