"""A structure as a layered decision diagram over its independent parts.

Layer i holds every state that the blocks can be in once the first i parts are known. The last layer
holds the system's capacities. A part that is in several blocks is still asked about only once.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simrel.analytic.assumptions import require
from simrel.analytic.panels import Array
from simrel.analytic.refine import check_time
from simrel.model.plant import IN, OUT, Block, Plant

DOWN = -1.0
"""The value of a node that is down. That of one that is up is its capacity."""

MOST_STATES = 4_000_000
MOST_FLOW_MEMBERS = 16
Columns = dict[Any, Array]


class Diagram:
    def __init__(self, plant: Plant, whole: Collection[int], peak: float) -> None:
        """The blocks in `whole` are parts, like units. Capacity above `peak` is of no use."""
        self.plant, self.peak = plant, peak
        self.parts: list[int] = []
        self._parents: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self._open: dict[int, Columns] = {}
        self._left: dict[int, int] = {}
        self._walk(whole)
        self.layers: list[tuple[NDArray[np.intp], NDArray[np.intp]]] = []
        """For each part, the next state from each state if it is up, and if it is down."""
        self.states = size = 1
        for part in self.parts:
            check_time()
            own = plant.units[part].component.capacity if part < len(plant.units) else peak
            self._change(lambda column: np.tile(column, 2))
            self._tell(part, np.repeat([min(own, peak), DOWN], size))
            kept, following = _distinct([c for s in self._open.values() for c in s.values()])
            self._change(lambda column, kept=kept: column[kept])  # type: ignore[misc]
            self.layers.append((following[:size], following[size:]))
            self.states += (size := kept.size)
            require(
                size < 150_000 and self.states < MOST_STATES, "the structure has too many states"
            )
        self.capacities = self._open[-1]["value"]

    def _walk(self, whole: Collection[int]) -> None:
        seen, todo = set(), [self.plant.system]
        while todo:
            if (node := todo.pop()) in seen:
                continue
            seen.add(node)
            if (block := self.plant.block(node)) is None or node in whole:
                self.parts.append(node)
                continue
            self._left[node] = len(block.members)
            for position, member in enumerate(block.members):
                self._parents[member].append((node, position))
            todo += reversed(block.members)

    def _change(self, change: Callable[[Array], Array]) -> None:
        for state in self._open.values():
            state.update({key: change(column) for key, column in state.items()})

    def _tell(self, node: int, value: Array) -> None:
        """Pass a node's value to the blocks that hold it, and theirs on if they are complete."""
        if node == self.plant.system:
            self._open[-1] = {"value": value}
        for parent, position in self._parents[node]:
            block = self.plant.block(parent)
            assert block
            self._left[parent] -= 1
            state, left = self._open.setdefault(parent, {}), self._left[parent]
            if block.kind != "links":
                found = _count(block, state, value, left, self.peak)
            elif self.peak:
                state[position] = value
                found = value if left else np.minimum(_flow(block, state), self.peak)
            else:
                found = _bypass(block, state, position, value >= 0)
            if not left:
                del self._open[parent]
                self._tell(parent, found)

    def outcomes(self, up: Array, down: Array) -> Array:
        """The probability of each capacity. `up` and `down` have a row for each part."""
        return self._forward(up, down, keep=False)[-1]

    def _forward(self, up: Array, down: Array, keep: bool) -> list[Array]:
        laws, width = [np.ones((1, up.shape[1]))], up.shape[1]
        for (if_up, if_down), p, q in zip(self.layers, up, down, strict=True):
            places = (np.append(if_up, if_down)[:, None] * width + np.arange(width)).ravel()
            law = np.bincount(places, np.append(laws[-1] * p, laws[-1] * q)).reshape(-1, width)
            laws = [*laws, law.astype(float)] if keep else [law.astype(float)]
        return laws

    def given(self, up: Array, down: Array, worth: Array) -> tuple[Array, Array]:
        """The mean `worth` of the capacity, given that each part is up, and that it is down."""
        laws, found = self._forward(up, down, keep=True), np.empty((2, *up.shape))
        for i in reversed(range(len(self.layers))):
            branches = [worth[following] for following in self.layers[i]]
            found[:, i] = [(laws[i] * branch).sum(axis=0) for branch in branches]
            worth = branches[0] * up[i] + branches[1] * down[i]
        return found[0], found[1]


def _distinct(columns: list[Array]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """One row of each kind, and each row's kind."""
    table = np.array(columns)
    order = np.lexsort(table)
    fresh = np.append(True, (np.diff(table[:, order]) != 0).any(axis=0))
    kinds = np.empty_like(order)
    kinds[order] = np.cumsum(fresh) - 1
    return order[fresh], kinds


def _count(block: Block, state: Columns, value: Array, left: int, peak: float) -> Array:
    count = np.minimum(state.get("count", 0.0) + (value >= 0), block.need)
    if block.kind == "series":
        capacity = np.minimum(state.get("capacity", peak), value)
    else:
        capacity = np.minimum(state.get("capacity", 0.0) + np.maximum(value, 0), peak)
        if peak:  # so that the order of a sum does not make two states of one
            capacity = np.round(capacity, 12 - int(np.ceil(np.log10(peak))))
    lost = count + left < block.need
    state.update(count=np.where(lost, 0.0, count), capacity=np.where(lost, 0.0, capacity))
    return np.where(lost, DOWN, capacity)


def _bypass(block: Block, state: Columns, member: int, up: NDArray[np.bool_]) -> Array:
    """Take a member out of the network. If it is up, what led to it now leads where it led."""
    if not state:
        state.update({link: np.ones(up.size) for link in block.links})
        state[IN, OUT] = np.zeros(up.size)
    tails = {tail: state.pop((tail, head)) for tail, head in list(state) if head == member}
    heads = {head: state.pop((tail, head)) for tail, head in list(state) if tail == member}
    for tail, head in itertools.product(tails, heads):
        if tail != head:
            state[tail, head] = np.maximum(
                state.get((tail, head), 0.0), tails[tail] * heads[head] * up
            )
    through = state[IN, OUT]
    for tail, head in state:
        if tail != IN and head != OUT:  # a link adds nothing once `in` leads to its head
            state[tail, head] = state[tail, head] * (1 - state.get((IN, head), 0.0))
        if (tail, head) != (IN, OUT):
            state[tail, head] = state[tail, head] * (1 - through)
    return np.where(through > 0, 0.0, DOWN)


def _connected(block: Block, up: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """For each column of members' states, whether a path leads through."""
    reached: dict[int, Any] = defaultdict(lambda: np.zeros(up.shape[1], dtype=bool))
    reached[IN] = ~reached[IN]
    for _ in range(len(block.members) + 1):
        for tail, head in block.links:
            reached[head] = reached[head] | (reached[tail] & (head == OUT or up[head]))
    return np.asarray(reached[OUT])


def _flow(block: Block, state: Columns) -> Array:
    """The maximum flow, which is the least capacity of any cut."""
    size = len(block.members)
    require(
        size <= MOST_FLOW_MEMBERS, f"{block.name} has too many members for its flow to be solved"
    )
    values = np.array([state[position] for position in range(size)])
    sets, bits = np.arange(2**size), 1 << np.arange(size)[:, None]
    cuts = ~_connected(block, (sets & bits) == 0)
    minimal = cuts & ~(cuts[sets ^ bits] & ((sets & bits) > 0)).any(axis=0)
    capacities, flow = np.maximum(values, 0), np.full(values.shape[1], np.inf)
    for cut in ((sets[minimal] & bits) > 0).T:
        flow = np.minimum(flow, capacities[cut].sum(axis=0))
    return np.where(_connected(block, values >= 0), flow, DOWN)
