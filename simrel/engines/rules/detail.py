"""Why units and blocks are down, and who bears the system's losses.

One rule divides both. A block that is down passes its share equally to its members that are down.
One that is up but short of capacity passes it to what holds it back: in a series equally to the
members with the least capacity, otherwise in proportion to the capacity that each has lost. What
no member can take is put down to the demand.
"""

from simrel.engines import state
from simrel.engines.rules.demand import book_shortfall
from simrel.engines.rules.timing import hours
from simrel.engines.state import Account, Edge, Node, Sim, Unit
from simrel.native import rule

HIDDEN, DELAY, CREW, SPARE, WORK, UNATTENDED = range(6)
CAUSES = 6


@rule(inline=False)
def account_until(sim: Sim, time: float) -> None:
    """Book the time up to the next event, over which nothing changes."""
    start = sim.detailed_to
    if time <= start:
        return
    sim.detailed_to = time
    for place in range(sim.down_count):
        node = sim.down[place]
        account = _account(node)
        for cause in range(CAUSES):
            account.causes[cause] = 0.0
        if node.unit:
            _explain_unit(node.unit, account, start, time)
        else:
            _explain_block(node, account)
        for cause in range(CAUSES):
            account.down_time[cause] += account.causes[cause] * (time - start)
    if not sim.system.up:
        lost, demand = 0.0, sim.demand
        if demand:
            before = demand.shortfall
            book_shortfall(sim, demand, time)
            lost = demand.shortfall - before
        blame(sim, 0.0, time - start, lost)


@rule(inline=True)
def _account(node: Node) -> Account:
    return node.tally.account  # type: ignore[union-attr,return-value]  # with detail, all have one


@rule
def _explain_unit(unit: Unit, account: Account, start: float, end: float) -> None:
    unit = unit.holder if unit.stage == state.HELD and unit.holder else unit
    job = unit.job
    if unit.hidden and not unit.held:
        account.causes[HIDDEN] = 1.0
    elif unit.stage == state.NO_JOB or not job:
        account.causes[UNATTENDED] = 1.0
    elif unit.stage == state.DELAYED:
        account.causes[DELAY] = 1.0
    elif unit.stage == state.QUEUED:
        spare = job.lane.spare
        account.causes[SPARE if spare and spare.on_hand == 0 else CREW] = 1.0
    else:
        worked = min(max(hours(job.lane.crew, start, end, 0.0) / (end - start), 0.0), 1.0)
        account.causes[WORK], account.causes[CREW] = worked, 1 - worked


@rule
def _explain_block(block: Node, account: Account) -> None:
    down = len(block.members) - block.members_up
    if down == 0:
        account.causes[UNATTENDED] = 1.0
    for edge in block.members:
        if not edge.up:
            for cause in range(CAUSES):
                account.causes[cause] += _account(edge.member).causes[cause] / down


@rule(inline=False)
def blame(sim: Sim, failures: float, down_time: float, lost: float) -> None:
    """Share out some of the system's losses, from the top of the structure down."""
    system = sim.system.account
    if not system:
        return
    _account(sim.root).share = 1.0
    for number in range(sim.root.number, -1, -1):
        node = sim.nodes[number]
        account = _account(node)
        share, account.share = account.share, 0.0
        if share == 0:
            continue
        total = 0.0
        for edge in node.members:
            total += _weight(edge)
        for edge in node.members:
            if total:
                _account(edge.member).share += share * _weight(edge) / total
        if node.unit and not node.up:
            for cause in range(CAUSES):
                system.down_time[cause] += share * down_time * account.causes[cause]
        elif total == 0:
            account = system
            system.down_time[UNATTENDED] += share * down_time
        account.blame[0] += share * failures
        account.blame[1] += share * down_time
        account.blame[2] += share * lost


@rule
def _weight(edge: Edge) -> float:
    block, member = edge.block, edge.member
    if not block.up:
        return 0.0 if member.up else 1.0
    if block.kind == state.SERIES:
        return 1.0 if member.capacity == block.flow else 0.0
    return _account(member).full_capacity - member.capacity
