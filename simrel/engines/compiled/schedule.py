"""The compiled engine's hooks, over a tournament tree with one leaf for each clock.

A node of the tree is two words: a time, as bits, which order as non-negative floats do, and the
phase and slot that break ties. Node 1 holds the next event, and nothing is ever allocated.
"""

import numpy as np

from simrel.engines import hooks, state
from simrel.engines.rules.standby import fill_vacancies
from simrel.engines.rules.structure import recount
from simrel.engines.state import SLOT_BITS, Node, Sim
from simrel.native import compiled_as, prefetch, rule

SLOT_MASK = (1 << SLOT_BITS) - 1
LARGE = 1500
"""Units, from which the state outgrows the processor's nearer caches."""

NEVER = int(np.float64(np.inf).view(np.int64))


def plant_tree(sim: Sim) -> None:
    sim.leaves = max(sim.slots, 1)
    sim.tree = [NEVER, 0] * 2 * sim.leaves
    sim.changed = [sim.root] * (1 + sum(not node.unit for node in sim.nodes))
    if len(sim.units) >= LARGE and (edges := [n.parents[0] for n in sim.nodes if n.parents]):
        nodes = (node for node in sim.nodes if node.unit)
        sim.first_places = tuple(node.parents[0] if node.parents else edges[0] for node in nodes)
        sim.first_blocks = tuple(edge.block for edge in sim.first_places)
        sim.near_root = sim.leaves.bit_length() - 5


@rule(inline=True)
def look_ahead(sim: Sim, slot: int) -> None:
    """After a slot's event, fetch the next of its sixteenth of the tree, which will come soon."""
    soon = sim.tree[((sim.leaves + slot) >> sim.near_root) * 2 + 1] & SLOT_MASK
    if soon < len(sim.first_places):
        prefetch(sim.units[soon])
        prefetch(sim.nodes[soon])
        prefetch(sim.first_places[soon])
        prefetch(sim.first_blocks[soon])
        place = 2 * (sim.leaves + soon)
        for level in range(5):
            prefetch(sim.tree, place >> level)


@rule(inline=True)
def next_time(sim: Sim) -> float:
    return np.int64(sim.tree[2]).view(np.float64)


@compiled_as(hooks.set_clock)
def _set_clock(sim: Sim, slot: int, time: float, phase: int) -> None:
    tree, place = sim.tree, 2 * (sim.leaves + slot)
    bits, order = int(np.float64(time).view(np.int64)), phase << SLOT_BITS | slot
    tree[place], tree[place + 1] = bits, order
    while place > 2:
        rival_bits, rival_order = tree[place ^ 2], tree[(place ^ 2) + 1]
        # Who wins is a coin toss, so a mask is much faster than a branch.
        loses = (rival_bits - bits + ((rival_order - order) >> 63)) >> 63
        bits ^= (bits ^ rival_bits) & loses
        order ^= (order ^ rival_order) & loses
        place = place >> 2 << 1
        tree[place], tree[place + 1] = bits, order


@compiled_as(hooks.call_workshop)
def _call_workshop(sim: Sim) -> None:
    sim.startable = True


@compiled_as(hooks.announce)
def _announce(sim: Sim, node: Node) -> None:
    first = last = 0
    while True:
        for edge in node.parents:
            block = edge.block
            if recount(sim, edge) and len(block.parents) and not block.changed:
                block.changed, sim.changed[last] = True, block
                last = last + 1 if last + 1 < len(sim.changed) else 0
        if first == last:
            return
        node = sim.changed[first]
        node.changed, first = False, first + 1 if first + 1 < len(sim.changed) else 0


@compiled_as(hooks.switch_over)
def _switch_over(sim: Sim, block: Node) -> None:
    fill_vacancies(sim, block)


@compiled_as(hooks.emit)
def _emit(sim: Sim, event: int, slot: int) -> None:
    if len(sim.log):
        _log(sim, event, slot)
    if event == state.SYSTEM_FAILURE and len(sim.full_repairs):
        _call_full_repairs(sim)


@rule(inline=False)
def _call_full_repairs(sim: Sim) -> None:
    for policy in sim.full_repairs:
        hooks.set_clock(sim, policy.slot, sim.now, policy.phase)


@rule(inline=False)
def _log(sim: Sim, event: int, slot: int) -> None:
    """The count runs on when the log is full, to say how much room is needed."""
    if sim.logged + 3 <= len(sim.log):
        sim.log[sim.logged], sim.log[sim.logged + 1], sim.log[sim.logged + 2] = sim.now, slot, event
    sim.logged += 3
