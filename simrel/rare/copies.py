"""What makes a copy of a path its own: fresh draws given the ages reached, and forced failures."""

import math
from math import inf

from simrel.engines import state
from simrel.engines.hooks import set_clock
from simrel.engines.rules.failures import strike
from simrel.engines.rules.system import settle
from simrel.engines.rules.timing import after, halt
from simrel.engines.rules.wear import catch_up, retime
from simrel.engines.state import Shock, Sim, Unit
from simrel.native import rule
from simrel.rare.state import Member, Path, Search, Source
from simrel.sampling.draws import Sampler, hazard_gain, residual, time_to_gain, uniform
from simrel.sampling.laws import EMPIRICAL, FIXED
from simrel.sampling.programs import evaluate

LIKELY = 0.4
"""The least chance that a forced copy gives a start failure, or a shock's hit."""


@rule(inline=True)
def toss(search: Search) -> float:
    search.position += 1
    return uniform(search.position)


@rule(inline=False)
def _left(search: Search, law: Sampler, age: float, speed: float) -> float:
    """A value of a discrete law that is the age reached, to within rounding, has been survived."""
    search.position += 1
    nudge = age * 1e-10 + 1e-300 if law.kind in (FIXED, EMPIRICAL) else 0.0
    return residual(law, age + nudge, speed, search.position) + nudge


@rule(inline=False)
def _end(sim: Sim, search: Search, unit: Unit, law: Sampler, age: float, calendar: bool) -> float:
    """`aged` at the end of a life that is drawn now."""
    if not calendar:
        left = _left(search, law, age / unit.scale, 1.0) * unit.scale
    elif unit.speed > 0:
        left = _left(search, law, sim.now, unit.speed) * unit.speed
    else:
        return inf
    if left < 0:
        unit.fault_end = min(unit.fault_end, unit.aged - left)
    return unit.aged + abs(left)


@rule(inline=True)
def _runs(source: Source, unit: Unit) -> bool:
    """Whether the source is one of the lives that the unit is living now."""
    return source.mode is not unit.kind.own or source.marginal == unit.marginal


@rule(inline=True)
def _age(source: Source, member: Member) -> float:
    """As of the unit's last catching up."""
    return member.unit.aged + (-member.onset if source.marginal else member.unit.age)


@rule(inline=False)
def redraw_lives(path: Path, search: Search) -> None:
    sim = path.sim
    sim.key = int(toss(search) * 2.0**53) * 255
    for member in path.members:
        unit = member.unit
        if unit.failed or unit.latent:
            continue
        catch_up(sim, unit)
        unit.fault_end = unit.own_end = unit.modes_end = inf
        for source in member.sources:
            law = source.law
            if law and _runs(source, unit):
                calendar = unit.kind.calendar and not source.marginal
                end = _end(sim, search, unit, law, _age(source, member), calendar)
                if source.mode is unit.kind.own:
                    unit.own_end = end
                elif end < unit.modes_end:
                    unit.modes_end, unit.first_mode = end, source.mode
        onset = unit.kind.onset
        if onset and not unit.marginal:
            member.onset = unit.onset = _end(sim, search, unit, onset, unit.age + unit.aged, False)
        unit.wear_end = min(unit.onset, min(unit.own_end, unit.modes_end))
        retime(sim, unit)
    for source in path.shocks:
        await_shock(sim, search, source)


@rule(inline=False)
def await_shock(sim: Sim, search: Search, source: Source) -> None:
    shock, law = source.shock, source.law
    if shock and law:
        left = _left(search, law, sim.now - source.since, 1.0)
        if left < 0:
            halt(sim, state.BAD_HAZARD, shock.slot)
        source.due, source.stream = after(sim, abs(left)), shock.stream
        set_clock(sim, shock.slot, source.due, state.WEARING)


@rule(inline=True)
def _can_redraw(unit: Unit) -> bool:
    job = unit.job
    if not (job and unit.stage == state.RUNNING and job.plain and job.time.smooth):
        return False
    crew = job.lane.crew
    return len(crew.opens) == 0 if crew else True


@rule(inline=False)
def redraw_jobs(sim: Sim, search: Search) -> float:
    """Long jobs are when failures pile up, so half of the copies stretch one of theirs.

    Returns the likelihood ratio, which is at most 2.
    """
    jobs = 0
    for unit in sim.units:
        jobs += _can_redraw(unit)
    if not jobs:
        return 1.0
    stretched = int(2 * jobs * toss(search))
    share, density = search.stretch, 0.0
    for unit in sim.units:
        job = unit.job
        if job and _can_redraw(unit):
            gain = -math.log(toss(search)) / (share if stretched == 0 else 1.0)
            density += share * math.exp((1 - share) * gain)
            stretched -= 1
            done = max(unit.work - (unit.job_at - sim.now), 0.0)
            left = time_to_gain(job.time, done, gain)
            if left < 0:
                halt(sim, state.BAD_HAZARD, unit.slot)
            unit.work, unit.job_at = done + abs(left), after(sim, abs(left))
            retime(sim, unit)
    return 2 / (1 + density / jobs)


@rule(inline=True)
def is_live(source: Source) -> bool:
    """Whether it can end before the next event."""
    member = source.member
    if not member:
        return True
    unit = member.unit
    return unit.speed > 0 and not (unit.failed or unit.latent or unit.held) and _runs(source, unit)


@rule(inline=True)
def ends_at(source: Source, time: float) -> bool:
    member = source.member
    if not member:
        return source.due == time
    unit = member.unit
    if unit.mark_at != time or unit.mark != unit.wear_end:
        return False
    if source.mode is unit.kind.own:
        return unit.kind.plain or unit.own_end == unit.wear_end
    return unit.modes_end == unit.wear_end and unit.first_mode is source.mode


@rule(inline=False)
def _clock(sim: Sim, source: Source, part: int) -> float:
    """Where the source's law is read now (0), how fast that moves (1), and its hazard's factor."""
    age, pace, factor = sim.now - source.since, 1.0, 1.0
    member = source.member
    if member and member.unit.kind.calendar and not source.marginal:
        age, factor = sim.now, member.unit.speed
    elif member:
        unit = member.unit
        age = max(_age(source, member) + (sim.now - unit.since) * unit.speed, 0.0) / unit.scale
        pace = unit.speed / unit.scale
    return age if part == 0 else pace if part == 1 else factor


@rule(inline=False)
def gain_over(sim: Sim, source: Source, span: float, share: float) -> float:
    """The hazard gained over a span. Of a formula it is an unbiased estimate, made at that `share`
    of the span, which is where its copies then fail."""
    law = source.law
    if not law:
        return 0.0
    span, factor = span * _clock(sim, source, 1), _clock(sim, source, 2)
    if source.rate:
        return source.rate * span * factor
    age, formula = _clock(sim, source, 0), law.formula
    gain = evaluate(formula, age + share * span) * span if formula else hazard_gain(law, age, span)
    return gain * factor if 0 < gain < inf else 0.0


@rule(inline=False)
def time_of_gain(sim: Sim, source: Source, gain: float) -> float:
    """The inverse of `gain_over`, for a smooth law."""
    law = source.law
    gain /= _clock(sim, source, 2)
    span = gain / source.rate if source.rate else 0.0
    if law and not source.rate:
        span = abs(time_to_gain(law, _clock(sim, source, 0), gain))
    return span / _clock(sim, source, 1)


@rule(inline=False)
def force(path: Path, search: Search, source: Source) -> float:
    """Bring the source to its end now. Returns the likelihood ratio of a shock's hits."""
    sim, member, shock = path.sim, source.member, source.shock
    if shock:
        source.since = sim.now
        await_shock(sim, search, source)
        return _shake(sim, search, shock)
    if member:
        unit = member.unit
        unit.wear_end = unit.aged
        if source.mode is unit.kind.own:
            unit.own_end = unit.aged
        else:
            unit.modes_end, unit.first_mode = unit.aged, source.mode
        retime(sim, unit)
    return 1.0


@rule
def _shake(sim: Sim, search: Search, shock: Shock) -> float:
    """Half of the shocks hit as they should, and half with a chance of at least `LIKELY`."""
    true = shock.probability
    raised, density = max(true, LIKELY), 1.0
    used = raised if toss(search) < 0.5 else true
    for unit in shock.units:
        if unit.node.up:
            if toss(search) < used:
                density *= raised / true
                strike(sim, unit)
            else:
                density *= (1 - raised) / (1 - true)
    settle(sim)
    return 2 / (1 + density)


@rule(inline=False)
def weigh_starts(path: Path) -> float:
    """The likelihood ratio of the switch-overs in the log, which were made with `wary` kinds."""
    sim, ratio = path.sim, 1.0
    for place in range(0, min(sim.logged, len(sim.log)), 3):
        if sim.log[place + 2] == state.SWITCH_IN:
            member = path.members[int(sim.log[place + 1])]
            true, used = member.kind.start_failure, member.wary.start_failure
            if true != used:
                more = place + 6 <= min(sim.logged, len(sim.log))
                same = more and sim.log[place + 4] == sim.log[place + 1]
                failed = same and sim.log[place + 5] == state.FAILURE
                ratio *= true / used if failed else (1 - true) / (1 - used)
    sim.logged = 0
    return ratio
