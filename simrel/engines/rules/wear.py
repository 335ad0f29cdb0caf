"""How a unit ages: its lives, its alarms, its speed, and what a job leaves of its age."""

from math import inf

from simrel.engines import state
from simrel.engines.hooks import set_clock
from simrel.engines.rules.timing import SNAP, after, halt
from simrel.engines.state import RESTORING, WEARING, Alarm, Job, Sim, Unit
from simrel.engines.streams import ASIDE, draw, residual, uniform
from simrel.native import rule
from simrel.sampling.draws import Sampler


@rule(inline=True)
def catch_up(sim: Sim, unit: Unit) -> None:
    """Bring `aged` up to date; exactly to its mark, if that is now."""
    if sim.now >= unit.mark_at:
        unit.aged = max(unit.aged, unit.mark)
    else:
        unit.aged += (sim.now - unit.since) * unit.speed
    unit.since = sim.now


@rule(inline=True)
def _when(sim: Sim, unit: Unit, aged: float) -> float:
    left = aged - unit.aged
    if left <= 0:
        return sim.now
    if unit.speed == 1:
        return after(sim, left)
    if unit.speed > 0:
        return after(sim, left / unit.speed)
    return sim.now if left <= sim.now * SNAP else inf  # it stopped there, but for rounding


@rule(inline=True)
def plan(sim: Sim, unit: Unit) -> None:
    """Set the unit's clock for the first of its wear, its next alarm and its job's next step."""
    if unit.held:
        unit.mark_at = inf
        set_clock(sim, unit.slot, unit.job_at, RESTORING)
        return
    unit.mark, phase = unit.wear_end, WEARING
    time = _when(sim, unit, unit.mark)
    alarm = unit.alarm
    if alarm and alarm.due < unit.mark:
        rings = _when(sim, unit, alarm.due)
        if rings < time:
            time, phase, unit.mark = rings, alarm.phase, alarm.due
    unit.mark_at = time
    if unit.job_at < inf and unit.job_at <= time:
        _plan_job(sim, unit)
    else:
        set_clock(sim, unit.slot, time, phase)


@rule(inline=False)
def _plan_job(sim: Sim, unit: Unit) -> None:
    """Kept apart, so that the usual event's phase is known before its time has been drawn."""
    set_clock(sim, unit.slot, unit.job_at, RESTORING)


@rule(inline=True)
def resume(sim: Sim, unit: Unit) -> None:
    """Let a unit that has caught up age at the speed that its state gives it."""
    speed = 0.0
    if unit.node.up and not sim.suspended:
        speed = 1.0 if unit.node.on_duty else unit.kind.standby_aging
    if unit.kind.plain:
        unit.speed = speed
    else:
        _set_speed(sim, unit, speed)
    plan(sim, unit)


@rule(inline=False)
def retime(sim: Sim, unit: Unit) -> None:
    catch_up(sim, unit)
    resume(sim, unit)


@rule(inline=False)
def _set_speed(sim: Sim, unit: Unit, speed: float) -> None:
    usage = unit.usage
    if usage and not usage.in_use:
        speed *= usage.idle_aging
    changed = speed != unit.speed
    unit.speed = speed
    sound = not (unit.failed or unit.latent) and min(unit.own_end, unit.modes_end) > unit.aged
    if changed and sound and unit.kind.calendar:  # the speed scales a hazard that runs on
        unit.life_stream += 1
        unit.fault_end = inf
        _draw_failures(sim, unit)


@rule(inline=True)
def draw_lives(sim: Sim, unit: Unit) -> None:
    """Draw what lies ahead of a good unit that has not aged since its last job."""
    unit.life_stream += 1
    unit.fault_end = inf
    life = unit.kind.own.life
    if unit.kind.plain and life:
        unit.wear_end = _life(sim, unit, life, unit.age, 0)
    else:
        _draw_all_lives(sim, unit)


@rule(inline=False)
def _draw_all_lives(sim: Sim, unit: Unit) -> None:
    onset = unit.kind.onset
    unit.onset = _life(sim, unit, onset, unit.age, 1) if onset else inf
    _draw_failures(sim, unit)


@rule(inline=True)
def _life(sim: Sim, unit: Unit, law: Sampler, age: float, side: int) -> float:
    position = sim.key + unit.life_stream + side * ASIDE
    left = residual(law, age / unit.scale, 1.0, position) if age else draw(law, position)
    return _end(unit, left * unit.scale)


@rule(inline=True)
def _end(unit: Unit, left: float) -> float:
    """`aged` after a drawn duration, which is negative if it ends in a fault of its law."""
    if left < 0:
        unit.fault_end = min(unit.fault_end, unit.aged - left)
        return unit.aged - left
    return unit.aged + left


@rule(inline=False)
def _failure(sim: Sim, unit: Unit, law: Sampler | None, side: int) -> float:
    if not law:
        return inf
    if not unit.kind.calendar:
        return _life(sim, unit, law, unit.age, side)
    if unit.speed == 0:
        return inf
    position = sim.key + unit.life_stream + side * ASIDE
    return _end(unit, residual(law, sim.now, unit.speed, position) * unit.speed)


@rule(inline=False)
def _draw_failures(sim: Sim, unit: Unit) -> None:
    if not unit.marginal:
        unit.own_end = _failure(sim, unit, unit.kind.own.life, 0)
    unit.modes_end = inf
    side = 3
    for mode in unit.kind.modes:
        end = _failure(sim, unit, mode.life, side)
        if end < unit.modes_end:
            unit.modes_end, unit.first_mode = end, mode
        side += 1
    unit.wear_end = min(unit.onset, min(unit.own_end, unit.modes_end))


@rule(inline=False)
def turn_marginal(sim: Sim, unit: Unit, life: Sampler) -> None:
    unit.marginal, unit.onset = True, inf
    unit.own_end = _life(sim, unit, life, 0.0, 2)
    unit.wear_end = min(unit.own_end, unit.modes_end)
    for alarm in unit.alarms:
        if not alarm.age:
            alarm.due = unit.aged
    choose_alarm(unit, unit.aged)


@rule(inline=True)
def chance(sim: Sim, unit: Unit, probability: float) -> bool:
    if probability <= 0 or probability >= 1:
        return probability >= 1
    unit.chance_stream += 1
    return uniform(sim.key + unit.chance_stream) < probability


@rule(inline=True)
def apply_effect(sim: Sim, unit: Unit, job: Job) -> None:
    """Set the unit's age and counts as its finished job leaves them, and draw its next lives."""
    perfect = job.effect == state.PERFECT or _apply_imperfect(sim, unit, job)
    if perfect:
        unit.age, unit.served, unit.scale = 0.0, 0.0, 1.0
    else:
        unit.served += unit.aged
    if unit.purpose == state.REPAIR:
        unit.repairs += 1
        unit.repair_time += unit.work
    else:
        if perfect:
            unit.repairs, unit.repair_time = 0, 0.0
        for limit in unit.limits:
            if perfect or limit.phase == unit.asked_by:
                limit.failures = 0
    if len(unit.alarms):
        for alarm in unit.alarms:
            alarm.rung = False
            if perfect or alarm.phase == unit.asked_by or not alarm.age:
                wind(sim, unit, alarm, 0.0)
            else:
                alarm.due = max(alarm.due - unit.aged, 0.0)
        choose_alarm(unit, 0.0)
    unit.aged, unit.since, unit.mark_at = 0.0, sim.now, inf
    unit.marginal = unit.latent = False
    draw_lives(sim, unit)


@rule
def _apply_imperfect(sim: Sim, unit: Unit, job: Job) -> bool:
    """Returns whether the job turned out perfect after all."""
    age = unit.age + unit.aged
    if job.effect == state.KIJIMA1:
        age = unit.age + job.degree * unit.aged
    elif job.effect == state.KIJIMA2:
        age *= job.degree
    elif job.effect == state.AGE_REDUCTION:
        age = max(age - job.degree, 0.0)
    elif job.effect == state.QUASI_RENEWAL:
        age = 0.0
        unit.scale = min(max(unit.scale * job.degree, 1e-200), 1e200)
    unit.age = age
    return job.effect == state.BROWN_PROSCHAN and chance(sim, unit, job.degree)


@rule(inline=True)
def wind(sim: Sim, unit: Unit, alarm: Alarm, served: float) -> None:
    """Draw an alarm's age afresh, of which the unit had `served` so much at its last job."""
    age, alarm.due, alarm.counts_from = alarm.age, inf, unit.served - served
    if age:
        alarm.stream += 1
        drawn = draw(age, sim.key + alarm.stream)
        if drawn < 0:
            halt(sim, state.BAD_HAZARD, unit.slot)
        alarm.due = max(drawn - served, 0.0)


@rule(inline=True)
def choose_alarm(unit: Unit, aged: float) -> None:
    """Alarms that are due already ring in the order of their policies."""
    unit.alarm, soonest = None, inf
    for alarm in unit.alarms:
        due = max(alarm.due, aged)
        if not alarm.rung and due < soonest:
            unit.alarm, soonest = alarm, due


@rule(inline=True)
def ring(sim: Sim, unit: Unit, alarm: Alarm) -> None:
    """An alarm rings once, and not again until after a job. The caller plans the unit anew."""
    catch_up(sim, unit)
    alarm.rung = True
    choose_alarm(unit, unit.aged)
