"""How units come to fail, and how failures are found."""

from math import inf

from simrel.engines import state
from simrel.engines.hooks import emit, set_clock
from simrel.engines.rules.queues import ask, drop, request
from simrel.engines.rules.structure import set_up, works_in
from simrel.engines.rules.tallies import set_failed
from simrel.engines.rules.timing import after_draw, halt
from simrel.engines.rules.wear import catch_up, chance, retime, turn_marginal
from simrel.engines.state import REPAIR, RESTORING, WEARING, Shock, Sim, Unit, Usage
from simrel.native import rule


@rule(inline=True)
def reach_wear_end(sim: Sim, unit: Unit) -> bool:
    """The unit has aged to the end of a life, or to its onset. Returns whether it has failed."""
    catch_up(sim, unit)
    if unit.aged >= unit.fault_end:
        halt(sim, state.BAD_HAZARD, unit.slot)
    elif unit.kind.plain or _fails_now(sim, unit):
        _fail(sim, unit)
        return True
    return False


@rule(inline=False)
def _fails_now(sim: Sim, unit: Unit) -> bool:
    marginal_life, first_mode, usage = unit.kind.marginal_life, unit.first_mode, unit.usage
    if unit.latent:  # it has just been called into use
        return True
    if marginal_life and unit.onset == unit.wear_end:
        turn_marginal(sim, unit, marginal_life)
        emit(sim, state.MARGINAL, unit.slot)
        return False
    unit.mode = first_mode if first_mode and unit.modes_end < unit.own_end else unit.kind.own
    if usage and not usage.in_use:
        unit.latent, unit.wear_end = True, inf
        emit(sim, state.LATENT_FAULT, unit.slot)
        return False
    return True


@rule(inline=True)
def _fail(sim: Sim, unit: Unit) -> None:
    set_failed(sim, unit, True)
    unit.failures += 1
    unit.speed, unit.wear_end = 0.0, inf
    unit.marginal = unit.latent = False
    sim.struck = True
    emit(sim, state.FAILURE, unit.slot)
    set_up(sim, unit, False, True)
    unit.hidden = unit.mode.hidden and not (unit.node.governed and _is_wanted(unit))
    if unit.stage != state.NO_JOB and not (unit.hidden and unit.purpose == state.TEST):
        drop(sim, unit)
    for limit in unit.limits:
        limit.failures += 1


@rule(inline=False)
def _is_wanted(unit: Unit) -> bool:
    """A standby block has it working, or is short of members and so keeps calling on it."""
    if unit.node.on_duty:
        return True
    for block in unit.standby_blocks:
        if block.on_duty and block.working < block.need and not works_in(block, unit.node):
            return True
    return False


@rule(inline=False)
def ask_for_repair(sim: Sim, unit: Unit) -> None:
    ask_for_repair_here(sim, unit)


@rule(inline=True)
def ask_for_repair_here(sim: Sim, unit: Unit) -> None:
    """Unless the failure is hidden; a policy may have a job in the repair's place."""
    repair = unit.mode.repair
    if not (unit.hidden or (len(unit.limits) and _ask_for_replacement(sim, unit))) and repair:
        request(sim, unit, repair, REPAIR, 0)


@rule(inline=False)
def _ask_for_replacement(sim: Sim, unit: Unit) -> bool:
    for limit in unit.limits:
        if limit.failures >= limit.most:
            return ask(sim, unit, limit.job, state.REPLACEMENT, limit.phase)
    return False


@rule(inline=False)
def strike(sim: Sim, unit: Unit) -> None:
    """Fail a unit that is up, here and now, in its own way rather than by a further mode."""
    catch_up(sim, unit)
    unit.mode = unit.kind.own
    _fail(sim, unit)
    ask_for_repair(sim, unit)
    retime(sim, unit)


@rule(inline=False)
def reveal(sim: Sim, unit: Unit) -> None:
    """A hidden failure comes to light, and gets its repair."""
    unit.hidden = False
    emit(sim, state.FOUND, unit.slot)
    if unit.stage != state.NO_JOB and unit.purpose == state.TEST:
        drop(sim, unit)
        retime(sim, unit)
    ask_for_repair(sim, unit)


@rule(inline=False)
def change_use(sim: Sim, unit: Unit, usage: Usage) -> None:
    """An idle spell gives way to a busy one, or the reverse.

    A call comes before the wear of its instant, so that a latent fault strikes in its unit's turn.
    """
    usage.in_use = not usage.in_use
    await_change_of_use(sim, usage)
    catch_up(sim, unit)
    if usage.in_use and unit.latent and unit.node.up:
        unit.wear_end = unit.aged
    retime(sim, unit)


@rule(inline=False)
def await_change_of_use(sim: Sim, usage: Usage) -> None:
    usage.stream += 1
    spell, phase = (usage.busy, WEARING) if usage.in_use else (usage.idle, RESTORING)
    set_clock(sim, usage.slot, after_draw(sim, spell, usage.stream, usage.slot), phase)


@rule(inline=False)
def shake(sim: Sim, shock: Shock) -> None:
    await_shock(sim, shock)
    for unit in shock.units:
        if unit.node.up and chance(sim, unit, shock.probability):
            strike(sim, unit)


@rule(inline=False)
def await_shock(sim: Sim, shock: Shock) -> None:
    shock.stream += 1
    set_clock(sim, shock.slot, after_draw(sim, shock.every, shock.stream, shock.slot), WEARING)
