"""The event loop."""

from math import inf

from simrel.engines import state
from simrel.engines.compiled.policies import answer, await_round, make_round
from simrel.engines.compiled.schedule import SLOT_MASK, look_ahead, next_time
from simrel.engines.hooks import set_clock
from simrel.engines.rules.detail import account_until
from simrel.engines.rules.failures import change_use, shake
from simrel.engines.rules.jobs import advance_job, start_jobs, wear_out
from simrel.engines.rules.queues import deliver
from simrel.engines.rules.readings import finish, take_readings
from simrel.engines.rules.replication import begin, watch
from simrel.engines.rules.system import settle, step_demand
from simrel.engines.rules.timing import halt
from simrel.engines.state import SLOT_BITS, Sim
from simrel.engines.streams import replication_key
from simrel.native import Assumed, Floats, Ints, copy_words, entry, rule


@rule(inline=True)
def step(sim: Sim, stop: Ints) -> None:
    """Take the readings that are due, or else the next event and the jobs that start after it."""
    time, slot, phase = next_time(sim), sim.tree[3] & SLOT_MASK, sim.tree[3] >> SLOT_BITS
    if time == sim.now or not sim.startable:
        if time > sim.next_reading:
            take_readings(sim, time)
            return
        sim.events += 1
        if sim.events >= sim.next_check:
            watch(sim, slot)
            if stop[0]:
                halt(sim, state.STOPPED, 0)
        if sim.detailed:
            account_until(sim, time)
        sim.now = time
        _happen(sim, slot, phase)
        if sim.near_root:
            look_ahead(sim, slot)
    if sim.startable and next_time(sim) > sim.now:
        start_jobs(sim)


@rule(inline=True)
def _happen(sim: Sim, slot: int, phase: int) -> None:
    if slot >= len(sim.units):
        _happen_elsewhere(sim, slot)
        return
    unit = sim.units[slot]
    if phase == state.WEARING:
        wear_out(sim, unit)
    elif phase == state.RESTORING and unit.job:
        advance_job(sim, unit, unit.job)
    elif unit.alarm:
        answer(sim, unit, unit.alarm)


@rule(inline=False)
def _happen_elsewhere(sim: Sim, slot: int) -> None:
    """The clocks after the units', in the order in which `Build` gives out their slots."""
    shocks = len(sim.units) + len(sim.in_use)
    rounds = sim.slots - len(sim.rounds)
    crews = rounds - len(sim.crews)
    spares = crews - len(sim.spares)
    if slot >= rounds:
        make_round(sim, sim.rounds[slot - rounds])
    elif slot >= crews:
        set_clock(sim, slot, inf, state.RESTORING)
        sim.startable = True
    elif slot >= spares:
        deliver(sim, sim.spares[slot - spares])
    elif sim.demand and slot == sim.demand.slot:
        step_demand(sim, sim.demand)
    elif slot >= shocks:
        shake(sim, sim.shocks[slot - shocks])
    else:
        unit = sim.in_use[slot - len(sim.units)]
        if unit.usage:
            change_use(sim, unit, unit.usage)
    settle(sim)


@rule(inline=True)
def set_off(sim: Sim, key: int) -> None:
    """Begin a replication, from a fresh image."""
    begin(sim, key)
    for policy in sim.rounds:
        await_round(sim, policy, policy.first)


@entry(nogil=True)
def replicate(
    sim: Sim, memory: int, fresh: int, size: int, seed: int, start: int, count: int,
    values: Floats, log: Floats, stop: Ints,
) -> int:  # fmt: skip
    """Run replications, each from the `size` words at `fresh`. Returns the number of events.

    It returns early, with `sim.ended` saying why, if a replication does not come to its end.
    """
    events, columns = 0, len(values) // count
    for row in range(count):
        copy_words(memory, fresh, size)
        sim.values, sim.offset, sim.log = values, row * columns, log
        set_off(sim, replication_key(seed, start + row))
        if stop[0]:
            halt(sim, state.STOPPED, 0)
        while not sim.ended:
            step(sim, stop)
        finish(sim)
        events += sim.events
        if sim.ended != state.COMPLETE:
            break
    return events


PLAIN: Assumed = {
    Sim: dict.fromkeys(
        (
            "demand",
            "detailed",
            "suspends",
            "suspended",
            "unsettled",
            "short",
            "discount",
            "full_repairs",
            "log",
        ),
        False,
    ),
    state.Unit: dict.fromkeys(
        ("hidden", "limits", "counted_in", "usage", "members", "prepaid"), False
    ),
    state.Kind: {"plain": True, "starts_failed": False},
    state.Mode: {"hidden": False},
    state.Node: {"on_duty": True, "governed": False, "tally": False, "network": False},
    state.Edge: {"below": False},
    state.Job: {"plain": True, "takes_down": True, "delay": False},
    state.Lane: {"spare": False},
    state.Crew: {"opens": False},
}
"""What most models do without. The fields that could change, such as `unsettled`, are set only
by features that the others rule out."""

replicate_plain = replicate.assuming(PLAIN)
