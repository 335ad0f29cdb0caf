"""The plant's own processes."""

from collections.abc import Callable
from typing import Any

from simrel.engines import state
from simrel.engines.hooks import call_workshop
from simrel.engines.process.clock import Clock, Process, Signal, Timer
from simrel.engines.rules.failures import change_use, shake
from simrel.engines.rules.jobs import advance_job, start_jobs, wear_out
from simrel.engines.rules.queues import deliver
from simrel.engines.rules.standby import fill_vacancies
from simrel.engines.rules.structure import recount
from simrel.engines.rules.system import settle_here, step_demand
from simrel.engines.rules.wear import plan, ring
from simrel.engines.state import Node, Sim, Unit


def unit_life(sim: Sim, unit: Unit, timer: Timer) -> Process:
    """A unit wears out, comes back from its jobs, and calls the policies that watch its age."""
    while True:
        phase = yield timer.ringing()
        if phase == state.WEARING:
            wear_out(sim, unit)
        elif phase == state.RESTORING and unit.job:
            advance_job(sim, unit, unit.job)
        elif alarm := unit.alarm:
            ring(sim, unit, alarm)
            if signal := alarm.signal:
                if not signal.callbacks:
                    alarm.signal = None  # unheard, so it rings again for whoever next waits
                signal.happen()
            if not unit.held:
                plan(sim, unit)


def group(sim: Sim, block: Node, member_changes: Signal) -> Process:
    """A block counts its members, and tells the blocks above when its own state changes."""
    while True:
        if recount(sim, (yield member_changes)) and block.parents and not block.changed:
            block.changed = True
            sim.changed.append(block)


def standby_switch(sim: Sim, block: Node, vacancy: Signal) -> Process:
    """A standby block keeps as many members working as it needs."""
    while True:
        yield vacancy
        fill_vacancies(sim, block)


def workshop(sim: Sim, all_else_done: Timer) -> Process:
    """The repair facilities. One process serves them all, as crews may compete for a spare."""
    while True:
        yield all_else_done.ringing()
        start_jobs(sim)


def recurring(sim: Sim, timer: Timer, happen: Callable[..., None], *what: Any) -> Process:
    """Changes of use, shocks, steps of demand, deliveries, and the start of a shift."""
    while True:
        yield timer.ringing()
        happen(sim, *what)
        settle_here(sim)


def start_plant(clock: Clock, sim: Sim) -> None:
    """Start every process, and run each as far as its first wait."""
    timers = sim.timers = [Timer(clock, slot) for slot in range(sim.slots + 1)]
    blocks = [node for node in sim.nodes if not node.unit]
    sim.signals = {block.number: Signal(clock) for block in blocks}
    sim.switches = {block.number: Signal(clock) for block in blocks if block.kind == state.STANDBY}
    processes = [
        workshop(sim, timers[sim.slots]),
        *(unit_life(sim, unit, timers[unit.slot]) for unit in sim.units),
        *(group(sim, block, sim.signals[block.number]) for block in blocks),
        *(standby_switch(sim, sim.nodes[n], vacancy) for n, vacancy in sim.switches.items()),
        *(
            recurring(sim, timers[u.usage.slot], change_use, u, u.usage)
            for u in sim.units
            if u.usage
        ),
        *(recurring(sim, timers[shock.slot], shake, shock) for shock in sim.shocks),
        *(recurring(sim, timers[spare.slot], deliver, spare) for spare in sim.spares),
        *(recurring(sim, timers[crew.slot], call_workshop) for crew in sim.crews if crew.opens),
    ]
    if sim.demand:
        processes.append(recurring(sim, timers[sim.demand.slot], step_demand, sim.demand))
    for process in processes:
        clock.process(process)
        clock.step()
