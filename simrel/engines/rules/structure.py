"""The counters that say whether each block is up, and what it can carry.

Capacities are multiples of a power of two and at most the peak demand, so their sums are exact.
"""

from math import inf

from simrel.engines import state
from simrel.engines.hooks import announce
from simrel.engines.rules.network import flow_through
from simrel.engines.rules.tallies import note
from simrel.engines.state import Demand, Edge, Node, Sim, Unit
from simrel.native import rule


@rule(inline=True)
def set_up(sim: Sim, unit: Unit, up: bool, failure: bool) -> None:
    """Put a unit up or down, and let the blocks above it count that."""
    node = unit.node
    node.up = up
    if sim.demand:
        node.capacity = unit.kind.capacity if up else 0.0
        sim.unsettled = True
    if node.tally:
        note(sim, node.tally, up, failure)
    if len(node.parents):
        announce(sim, node)


@rule(inline=True)
def recount(sim: Sim, edge: Edge) -> bool:
    """Take in a member's state. Returns whether the block's own changed."""
    block, up = edge.block, edge.member.up
    if up != edge.up:
        edge.up = up
        block.members_up += 1 if up else -1
        if len(edge.below) and not block.pending:
            block.pending = sim.unsettled = True
            sim.pending[sim.pending_count] = block
            sim.pending_count += 1
    if sim.demand or block.network:
        return _recount_flow(sim, edge)
    return _set_block(sim, block, block.members_up >= block.need)


@rule(inline=True)
def _set_block(sim: Sim, block: Node, up: bool) -> bool:
    if up == block.up:
        return False
    block.up = up
    tally = block.tally
    if tally and not tally.touched:
        tally.touched = sim.unsettled = True
        sim.touched[sim.touched_count] = tally
        sim.touched_count += 1
    return True


@rule(inline=False)
def _recount_flow(sim: Sim, edge: Edge) -> bool:
    block, before = edge.block, edge.carried
    edge.carried = edge.member.capacity if edge.working else 0.0
    if block.kind != state.SERIES:
        block.flow += edge.carried - before
    elif edge.carried < block.flow:
        block.flow = edge.carried
    elif before == block.flow and edge.carried > before:
        block.flow = inf
        for other in block.members:
            block.flow = min(block.flow, other.carried)
    return judge(sim, block, sim.demand)


@rule
def judge(sim: Sim, block: Node, demand: Demand | None) -> bool:
    """Set a block's state and capacity from its counters. Returns whether either changed."""
    peak = demand.ceiling if demand else 0.0
    network = block.network
    if network:
        block.flow = flow_through(block, network, peak, True) if peak else 0.0
        up = block.flow > 0 or flow_through(block, network, 1.0, False) > 0
    else:
        up = block.members_up >= block.need
    before = block.capacity
    block.capacity = min(block.flow, peak) if up else 0.0
    return _set_block(sim, block, up) or block.capacity != before


@rule
def works_in(block: Node, node: Node) -> bool:
    """Whether the node is, or lies under, a working member of a standby block."""
    for edge in block.members:
        for other in edge.below:
            if edge.working and other is node:
                return True
    return False
