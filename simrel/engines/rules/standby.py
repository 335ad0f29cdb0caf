"""Which members of a standby block work."""

from simrel.engines import state
from simrel.engines.hooks import announce, emit
from simrel.engines.rules.failures import reveal, strike
from simrel.engines.rules.structure import recount, works_in
from simrel.engines.rules.wear import chance, retime
from simrel.engines.state import Edge, Node, Sim, Unit
from simrel.native import rule


@rule(inline=False)
def fill_vacancies(sim: Sim, block: Node) -> None:
    """Stand down working members that are down, and call on the others in the order listed."""
    for edge in block.members:
        if edge.working and not edge.up:
            _set_working(sim, edge, False)
    for edge in block.members:
        if block.working == block.need:
            return
        if edge.working:
            continue
        if edge.up:
            _set_working(sim, edge, True)
        elif block.on_duty:
            _call_in_vain(sim, edge)


@rule(inline=False)
def _call_in_vain(sim: Sim, edge: Edge) -> None:
    """Calling on a member that is down finds its hidden failures."""
    for node in edge.below:
        if node.unit and node.unit.hidden:
            reveal(sim, node.unit)


@rule(inline=False)
def _set_working(sim: Sim, edge: Edge, working: bool) -> None:
    edge.working = working
    edge.block.working += 1 if working else -1
    if sim.demand and recount(sim, edge):
        announce(sim, edge.block)
    for node in edge.below:
        on_duty = is_on_duty(node)
        if on_duty != node.on_duty:
            node.on_duty = on_duty
            if node.unit:
                _change_duty(sim, node.unit)
            elif on_duty and node.kind == state.STANDBY and node.working < node.need:
                for inner in node.members:
                    if not inner.working:
                        _call_in_vain(sim, inner)


@rule
def is_on_duty(node: Node) -> bool:
    """A node under standby blocks works if any one of them has it working."""
    for edge in node.parents:
        block = edge.block
        if (block.governed or block.kind == state.STANDBY) and block.on_duty and edge.working:
            return True
    return False


@rule
def _change_duty(sim: Sim, unit: Unit) -> None:
    if unit.node.on_duty and unit.hidden:
        reveal(sim, unit)
    elif unit.node.on_duty and unit.node.up and not sim.beginning:
        emit(sim, state.SWITCH_IN, unit.slot)
        if chance(sim, unit, unit.kind.start_failure):
            strike(sim, unit)
    retime(sim, unit)


@rule(inline=False)
def has_cover(unit: Unit) -> bool:
    """Whether a good standby other than the unit itself could take over now."""
    for block in unit.standby_blocks:
        if not unit.node.on_duty or works_in(block, unit.node):
            for edge in block.members:
                if edge.up and not edge.working and _is_good(edge, unit):
                    return True
    return False


@rule
def _is_good(edge: Edge, without: Unit) -> bool:
    for node in edge.below:
        if node is without.node or (node.unit and node.unit.marginal):
            return False
    return True
