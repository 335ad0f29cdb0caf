"""How a replication begins, and the watch kept on one that does not end."""

from simrel.engines import state
from simrel.engines.rules.failures import await_change_of_use, await_shock
from simrel.engines.rules.queues import ask
from simrel.engines.rules.readings import FOR_EVER, take_readings
from simrel.engines.rules.structure import set_up
from simrel.engines.rules.system import settle
from simrel.engines.rules.tallies import set_failed
from simrel.engines.rules.timing import halt
from simrel.engines.rules.wear import chance, choose_alarm, draw_lives, resume, wind
from simrel.engines.state import Sim, Unit
from simrel.engines.streams import uniform
from simrel.native import rule

MOST_EVENTS = 1e10
"""In one replication: minutes of work for the compiled engine."""

TRIAL_CHECKS = 16
"""A replication's pace is judged only after this many checks."""


@rule(inline=False)
def begin(sim: Sim, key: int) -> None:
    sim.key = key
    if sim.jitter:
        sim.shift = sim.jitter * (uniform(key) + uniform(key + 1) + uniform(key + 2)) / 3
    for unit in sim.units:
        for alarm in unit.alarms:
            wind(sim, unit, alarm, unit.served)
        choose_alarm(unit, 0.0)
        if chance(sim, unit, unit.kind.starts_failed):
            _start_failed(sim, unit)
        else:
            draw_lives(sim, unit)
        resume(sim, unit)
        if unit.usage:
            await_change_of_use(sim, unit.usage)
    for shock in sim.shocks:
        await_shock(sim, shock)
    settle(sim)
    for tally in sim.tallies:
        tally.started_down = not tally.up
    sim.beginning = False
    take_readings(sim, 0.0)


@rule(inline=False)
def _start_failed(sim: Sim, unit: Unit) -> None:
    """Its repair began before time 0, and was paid for then."""
    set_failed(sim, unit, True)
    set_up(sim, unit, False, False)
    if unit.mode.repair:
        unit.prepaid = True
        ask(sim, unit, unit.mode.repair, state.REPAIR, 0)


@rule(inline=False)
def watch(sim: Sim, slot: int) -> None:
    """Called every `check_every` events, with the slot of the clock that is about to ring."""
    end = sim.readings[len(sim.readings) - 1].time + sim.shift
    judged = end < FOR_EVER and sim.events >= TRIAL_CHECKS * sim.check_every
    if sim.now <= sim.checked_at * (1 + state.ROUNDING):
        halt(sim, state.LOOPS, slot)
    elif sim.events >= sim.patience:
        halt(sim, state.GIVEN_UP, slot)
    elif judged and sim.events * end > MOST_EVENTS * sim.now:
        halt(sim, state.TOO_LONG, slot)
    sim.checked_at = sim.now
    sim.next_check = sim.events + sim.check_every
