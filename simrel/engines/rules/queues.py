"""Jobs that wait: their queues, the crews and spares that they wait for, and what they cost."""

import math
from math import inf

from simrel.engines import state
from simrel.engines.hooks import call_workshop, emit, set_clock
from simrel.engines.rules.timing import after_draw, halt, hours, next_working_time
from simrel.engines.rules.wear import retime
from simrel.engines.state import RESTORING, Job, Lane, Sim, Spare, Unit
from simrel.native import rule


@rule(inline=True)
def request(sim: Sim, unit: Unit, job: Job, purpose: int, phase: int) -> bool:
    """Ask for a job, for the policy with that phase. A unit that has one ignores it."""
    if unit.stage != state.NO_JOB:
        return False
    unit.job, unit.purpose, unit.asked_by = job, purpose, phase
    if not (job.delay and _delay(sim, unit, job)):
        enqueue(sim, unit, job.lane)
    return True


@rule(inline=False)
def ask(sim: Sim, unit: Unit, job: Job, purpose: int, phase: int) -> bool:
    """`request`, for the less travelled paths."""
    return request(sim, unit, job, purpose, phase)


@rule(inline=False)
def _delay(sim: Sim, unit: Unit, job: Job) -> bool:
    unit.chance_stream += 1
    ready = after_draw(sim, job.delay, unit.chance_stream, unit.slot) if job.delay else sim.now
    if ready > sim.now:
        unit.stage, unit.job_at = state.DELAYED, ready
        retime(sim, unit)
    return ready > sim.now


@rule(inline=True)
def enqueue(sim: Sim, unit: Unit, lane: Lane) -> None:
    sim.tickets += 1
    unit.stage, unit.ticket, unit.job_since = state.QUEUED, sim.tickets, sim.now
    last = lane.last
    unit.before, unit.after, lane.last = last, None, unit
    if last:
        last.after = unit
    else:
        lane.first = unit
    if not lane.listed:
        lane.listed = True
        sim.lanes[sim.lanes_listed] = lane
        sim.lanes_listed += 1
    if lane.spare:
        _claim(sim, unit, lane.spare)
    call_workshop(sim)


@rule(inline=True)
def dequeue(unit: Unit, lane: Lane) -> None:
    before, after = unit.before, unit.after
    if before:
        before.after = after
    else:
        lane.first = after
    if after:
        after.before = before
    else:
        lane.last = before
    if lane.spare:
        lane.spare.queued -= 1


@rule(inline=True)
def next_to_start(sim: Sim) -> Unit | None:
    """Of the jobs whose crew and spare are free, the most urgent, then the first. It must start."""
    best, ticket, priority = -1, 0, -inf
    place = 0
    while place < sim.lanes_listed:
        lane = sim.lanes[place]
        first = lane.first
        if not first:
            _unlist(sim, place)
            continue
        ahead = lane.priority > priority or (lane.priority == priority and first.ticket < ticket)
        if ahead and _is_served(sim, lane):
            best, ticket, priority = place, first.ticket, lane.priority
        place += 1
    if best < 0:
        return None
    lane = sim.lanes[best]
    if lane.first is lane.last:
        _unlist(sim, best)
    return lane.first


@rule(inline=True)
def _unlist(sim: Sim, place: int) -> None:
    sim.lanes[place].listed = False
    sim.lanes_listed -= 1
    sim.lanes[place] = sim.lanes[sim.lanes_listed]


@rule(inline=True)
def _is_served(sim: Sim, lane: Lane) -> bool:
    crew = lane.crew
    if (lane.spare and lane.spare.on_hand == 0) or (crew and crew.busy == crew.size):
        return False
    if crew and len(crew.opens):
        opens = next_working_time(sim, crew)
        if opens > sim.now:
            set_clock(sim, crew.slot, opens, RESTORING)
            return False
    return True


@rule(inline=False)
def _claim(sim: Sim, unit: Unit, spare: Spare) -> None:
    unit.empty_time = spare.empty_time + (0.0 if spare.on_hand else sim.now - spare.empty_since)
    spare.asked += 1
    spare.queued += 1
    if spare.queued > spare.on_hand:
        spare.stock_outs += 1
    if spare.on_hand + spare.on_order - spare.queued >= spare.stock:
        return
    if spare.on_order == len(spare.arrivals):
        halt(sim, state.TOO_MANY_ORDERS, spare.slot)
        return
    spare.stream += 1
    arrival = after_draw(sim, spare.lead_time, spare.stream, spare.slot)
    place = spare.on_order
    while place and spare.arrivals[place - 1] < arrival:
        spare.arrivals[place] = spare.arrivals[place - 1]
        place -= 1
    spare.arrivals[place] = arrival
    set_clock(sim, spare.slot, spare.arrivals[spare.on_order], RESTORING)
    spare.on_order += 1


@rule(inline=False)
def take(sim: Sim, unit: Unit, spare: Spare) -> None:
    """Time that the job waited with the shelf empty is no fault of its crew's."""
    unit.job_since = min(unit.job_since + (spare.empty_time - unit.empty_time), sim.now)
    spare.on_hand -= 1
    spare.used += 1
    spare.empty_since = sim.now


@rule(inline=False)
def deliver(sim: Sim, spare: Spare) -> None:
    if not spare.on_hand:
        spare.empty_time += sim.now - spare.empty_since
    spare.on_hand += 1
    spare.on_order -= 1
    time = spare.arrivals[spare.on_order - 1] if spare.on_order else inf
    set_clock(sim, spare.slot, time, RESTORING)
    call_workshop(sim)


@rule(inline=True)
def release(sim: Sim, unit: Unit, job: Job) -> None:
    """Stop a running job's meter, and free its crew."""
    meter(sim, unit, job, sim.now)
    if job.lane.crew:
        job.lane.crew.busy -= 1
        if sim.lanes_listed:
            call_workshop(sim)


@rule(inline=False)
def drop(sim: Sim, unit: Unit) -> None:
    """Take away a unit's job, however far it has got. The caller plans the unit anew."""
    job = unit.job
    if job and unit.stage == state.QUEUED:
        dequeue(unit, job.lane)
    elif job and unit.stage == state.RUNNING:
        release(sim, unit, job)
    unit.stage, unit.job_at, unit.held = state.NO_JOB, inf, False
    emit(sim, state.JOB_DROPPED, unit.slot)


@rule(inline=True)
def meter(sim: Sim, unit: Unit, job: Job, time: float) -> None:
    """Book a running job's work and running cost up to `time`."""
    crew = job.lane.crew
    worked = hours(crew, unit.job_since, time, 0.0)
    if crew:
        crew.work += worked
    if job.cost_per_time:
        present = hours(crew, unit.job_since, time, sim.discount) if sim.discount else worked
        _book(sim, unit, unit.purpose, job.cost_per_time * worked, job.cost_per_time * present)
    unit.job_since = time


@rule(inline=False)
def charge(sim: Sim, unit: Unit, purpose: int, cost: float) -> None:
    present = cost * math.exp(-sim.discount * sim.now) if sim.discount else cost
    _book(sim, unit, purpose, cost, present)


@rule(inline=False)
def _book(sim: Sim, unit: Unit, purpose: int, cost: float, present: float) -> None:
    """The units of a full repair bear equal parts of its cost."""
    sim.costs[purpose] += cost
    unit.cost += cost
    unit.discounted_cost += present
    for member in unit.members:
        member.cost += cost / len(unit.members)
        member.discounted_cost += present / len(unit.members)
