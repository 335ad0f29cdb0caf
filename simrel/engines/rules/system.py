"""What follows from a change of units, once all of it is known: switch-overs, then the tallies."""

from simrel.engines import state
from simrel.engines.hooks import emit, switch_over
from simrel.engines.rules.demand import compare
from simrel.engines.rules.detail import blame
from simrel.engines.rules.tallies import note, note_here
from simrel.engines.rules.wear import retime
from simrel.engines.state import SYSTEM, Demand, Node, Sim
from simrel.native import rule


@rule(inline=True)
def settle_here(sim: Sim) -> None:
    if sim.unsettled:
        _settle_blocks(sim)
    up = sim.root.up and not sim.short
    if up != sim.system.up:
        note_here(sim, sim.system, up, sim.struck)
        if up:
            emit(sim, state.SYSTEM_UP, SYSTEM)
        else:
            if sim.struck:
                emit(sim, state.SYSTEM_FAILURE, SYSTEM)
                if sim.detailed:
                    blame(sim, 1.0, 0.0, 0.0)
            emit(sim, state.SYSTEM_DOWN, SYSTEM)
        if sim.suspends:
            _suspend(sim, not up)
    sim.struck = False


@rule(inline=False)
def settle(sim: Sim) -> None:
    """Blocks and the system are judged only now, so a standby that takes over leaves no gap in
    capacity, and one that fails to start after its repair does not end an outage."""
    settle_here(sim)


@rule(inline=False)
def _settle_blocks(sim: Sim) -> None:
    while sim.pending_count:
        switch_over(sim, _innermost_pending(sim))
    for place in range(sim.touched_count):
        tally = sim.touched[place]
        tally.touched = False
        if tally.up != tally.node.up:
            note(sim, tally, tally.node.up, sim.struck)
    sim.touched_count = 0
    demand = sim.demand
    if demand and demand.capacity != sim.root.capacity:
        compare(sim, demand)
    sim.unsettled = False


@rule
def _innermost_pending(sim: Sim) -> Node:
    first = 0
    for place in range(1, sim.pending_count):
        if sim.pending[place].number < sim.pending[first].number:
            first = place
    block = sim.pending[first]
    sim.pending_count -= 1
    sim.pending[first] = sim.pending[sim.pending_count]
    block.pending = False
    return block


@rule(inline=False)
def _suspend(sim: Sim, suspended: bool) -> None:
    sim.suspended = suspended
    for unit in sim.units:
        if unit.node.up:
            retime(sim, unit)


@rule(inline=False)
def step_demand(sim: Sim, demand: Demand) -> None:
    sim.late, sim.struck = sim.now, True
    compare(sim, demand)
    settle(sim)
