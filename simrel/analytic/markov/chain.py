"""The states that a layout can reach, and the moves between them, as arrays."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from simrel.analytic.assumptions import require
from simrel.analytic.markov.dynamics import Budget, Dynamics, Marks, State
from simrel.analytic.markov.elimination import Vector, limit
from simrel.analytic.markov.layout import Layout
from simrel.model.distributions import INSTANT

MAX_STATES = 20_000
_TOO_MANY = f"the Markov chain has more than {MAX_STATES:,} states"


class Chain:
    """With `until`, a move in which that node fails leads nowhere: its target is not listed."""

    def __init__(self, layout: Layout, budget: Budget, until: int | None = None) -> None:
        require(until is not None or _fewest_states(layout) <= MAX_STATES, _TOO_MANY)
        self.layout = layout
        self.states: list[State] = []
        dynamics = Dynamics(layout, budget)
        numbers: dict[State, int] = {}

        def number(state: State) -> int:
            if (found := numbers.setdefault(state, len(numbers))) == len(self.states):
                require(found < MAX_STATES, _TOO_MANY)
                self.states.append(state)
            return found

        start = {number(state): chance for chance, state in dynamics.initial()}
        marks: dict[Marks, int] = {}
        moves, rates = [], []
        for source, state in enumerate(self.states):
            for rate, target, mark in dynamics.moves(state):
                if rate > 0:
                    end = source if until in mark.failed else number(target)
                    moves.append((source, end, marks.setdefault(mark, len(marks))))
                    rates.append(rate)
        self.size = len(self.states)
        self.start = np.array([start.get(state, 0.0) for state in range(self.size)])
        self.source, self.target, self._mark = np.array(moves, dtype=np.intp).reshape(-1, 3).T
        self.rate = np.array(rates, dtype=float)
        self._marks = list(marks)
        self.levels = np.array([dynamics.status(state.up, state.working) for state in self.states])
        self.running = np.array([state.running for state in self.states], dtype=float)

    def up(self, node: int) -> NDArray[np.bool_]:
        """For each state, whether the node is up."""
        return np.asarray(self.levels[:, node] > 0)

    def tally(self, count: Callable[[Marks], float]) -> Vector:
        """For each move, what it adds to a tally."""
        return np.array([count(mark) for mark in self._marks], dtype=float)[self._mark]

    def failures(self, node: int) -> Vector:
        """For each move, how often the node fails in it."""
        return self.tally(lambda mark: mark.failed.count(node))

    def flow(self, tally: Vector | NDArray[np.bool_]) -> Vector:
        """For each state, the rate at which a tally grows."""
        return np.bincount(self.source, self.rate * tally, self.size).astype(float)

    def matrix(self, chosen: NDArray[np.bool_] | None = None) -> sparse.csr_array:
        """The rates from state to state, of all moves or of the chosen."""
        pick = slice(None) if chosen is None else chosen
        ends = (self.source[pick], self.target[pick])
        return sparse.csr_array((self.rate[pick], ends), shape=(self.size, self.size))

    @cached_property
    def long_run(self) -> Vector:
        return limit(self.matrix(), self.start)


def _fewest_states(layout: Layout) -> int:
    """A lower bound, from the units that can be failed in any combination."""
    if layout.plant.suspend:
        return 1
    return math.prod(
        len(lump.units) + 1
        for lump in layout.lumps
        if any(rate for rate, _ in lump.wear)
        and (lump.component.standby_aging or not lump.under)
        and all(job.time != INSTANT for job in lump.component.repairs)
    )
