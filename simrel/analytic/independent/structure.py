"""A system of independent parts, where each part's probability of being down is one number.

That is so at one instant, in the long run, and at all times if the units start in the steady state.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from simrel.analytic.answer import Answer
from simrel.analytic.assumptions import require
from simrel.analytic.independent.demand import Load
from simrel.analytic.independent.diagram import Diagram
from simrel.analytic.independent.members import Ask, Member, whole_blocks
from simrel.analytic.panels import Array
from simrel.analytic.parts import Parts, likeness
from simrel.model.plant import Plant


def ranges(answers: Sequence[Answer]) -> Array:
    """A row for each answer: its value, and the least and the most that it can be."""
    table = np.array([(a.value, a.value - a.error, a.value + a.error) for a in answers])
    return np.asarray(np.maximum(table, 0.0))


class Structure:
    def __init__(self, plant: Plant, ask: Ask) -> None:
        self.plant, self.parts, self._ask = plant, Parts(plant), ask
        self.load = Load(plant.demand)
        self.whole = whole_blocks(self.parts)
        require(
            not (self.whole and plant.demand), "with `demand`, no units may depend on each other"
        )
        self._alike: dict[object, Member] = {}

    def member(self, node: int) -> Member:
        """Parts that are alike share one member, and so its work."""
        part = self.parts.cut(node)
        return self._alike.setdefault(likeness(part), Member(part, self._ask))

    @cached_property
    def diagram(self) -> Diagram:
        return Diagram(self.plant, self.whole, self.load.peak)

    @cached_property
    def members(self) -> list[Member]:
        return [self.member(node) for node in self.diagram.parts]

    @cached_property
    def is_series(self) -> bool:
        """Whether the system is up just while all its parts are."""
        if self.load.steps:
            return False
        up = np.ones((len(self.members), 1))
        worth = self.load.up(self.diagram.capacities, 1.0)[:, None]
        if_up, if_down = self.diagram.given(up, 1 - up, worth)
        return bool((if_up > 0.5).all() and (if_down < 0.5).all())

    def _states(self, at: float) -> tuple[Array, Array]:
        up = ranges([member.ask("point_availability", at) for member in self.members])
        return up, ranges([member.ask("point_unavailability", at) for member in self.members])

    def _bounded(self, values: Array) -> Answer:
        """From a sum of positive terms, taken at the parts' values and at both their bounds."""
        rounding = 1e-15 * (len(self.members) + self.load.levels.size + 10) * values[2]
        return Answer(values[0], max(values[2] - values[0], values[0] - values[1]) + rounding)

    def mean(self, worth: Array, at: float) -> Answer:
        """The mean of something that depends on the capacity."""
        return self._bounded(worth @ self.diagram.outcomes(*self._states(at)))

    def crossings(self, down: Array, rates: Sequence[Answer], at: float) -> Answer:
        """How often a part's going down, at its rate, takes the system with it.

        Each rate counts by the probability that the part is critical: Birnbaum's importance.
        """
        states = self._states(at)
        if_up, if_down = self.diagram.given(*states, down[:, None])
        if if_up[:, 0].mean() > 0.5:  # then the digits are in the probability of being up
            if_down, if_up = self.diagram.given(*states, down.max() - down[:, None])
        critical = np.maximum(if_down - if_up[:, [0, 2, 1]], 0.0)
        cancelled = 1e-15 * (len(rates) + 10) * float(ranges(rates)[:, 0] @ if_down[:, 0])
        return self._bounded((critical * ranges(rates)).sum(axis=0)) + Answer(0.0, cancelled)

    def failed_count(self, count: int, at: float) -> Answer:
        """The probability that exactly so many of all the units are failed."""
        units = [self.member(unit) for unit in range(len(self.plant.units))]
        sound = ranges([unit.ask("state_probability", at, failed=0) for unit in units])
        failed = ranges([unit.ask("state_probability", at, failed=1) for unit in units])
        law = np.zeros((count + 1, 3))
        law[0] = 1.0
        for p, q in zip(sound, failed, strict=True):
            law = law * p + np.vstack([np.zeros(3), law[:-1] * q])
        return self._bounded(law[count])
