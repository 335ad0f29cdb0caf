"""Jobs from start to finish, tests and full repairs among them."""

import math
from math import inf

from simrel.engines import state
from simrel.engines.hooks import emit
from simrel.engines.rules import queues
from simrel.engines.rules.failures import ask_for_repair_here, reach_wear_end, reveal
from simrel.engines.rules.structure import set_up
from simrel.engines.rules.system import settle, settle_here
from simrel.engines.rules.tallies import set_failed
from simrel.engines.rules.timing import after, end_of_work, halt
from simrel.engines.rules.wear import (
    apply_effect,
    catch_up,
    chance,
    choose_alarm,
    plan,
    resume,
    retime,
)
from simrel.engines.state import FULL_REPAIR, PREVENTIVE, REPAIR, TEST, Job, Sim, Test, Unit
from simrel.engines.streams import draw, residual
from simrel.native import rule


@rule(inline=True)
def wear_out(sim: Sim, unit: Unit) -> None:
    """All that follows when a unit's wear comes due."""
    if reach_wear_end(sim, unit):
        job = unit.mode.repair
        if job and job.unhindered and sim.eager and not (unit.hidden or len(unit.limits)):
            unit.job, unit.purpose, unit.asked_by = job, REPAIR, 0
            unit.work = _draw_work(sim, unit, job)
            unit.job_at = after(sim, unit.work)
            if unit.job_at == sim.now:
                _start_in_turn(sim, unit, job)
            else:
                unit.stage, unit.job_since, unit.held = state.RUNNING, sim.now, True
                if job.cost:
                    queues.charge(sim, unit, REPAIR, job.cost)
        else:
            ask_for_repair_here(sim, unit)
    plan(sim, unit)
    settle_here(sim)


@rule(inline=True)
def request_service(sim: Sim, unit: Unit, job: Job, phase: int) -> bool:
    """Ask for a preventive job, in a policy's turn."""
    if not (job.unhindered and sim.eager_service and unit.stage == state.NO_JOB):
        return queues.request(sim, unit, job, PREVENTIVE, phase)
    unit.job, unit.purpose, unit.asked_by, sim.late = job, PREVENTIVE, phase, sim.now
    unit.work = _draw_work(sim, unit, job)
    if after(sim, unit.work) == sim.now:
        _start_in_turn(sim, unit, job)
    else:
        _start(sim, unit, job)
    return True


@rule(inline=False)
def _start_in_turn(sim: Sim, unit: Unit, job: Job) -> None:
    """A job too short to move the clock must not start early, as it would end ahead of the other
    events of its instant. Its draw is put back."""
    if unit.purpose == REPAIR:
        unit.repair_stream -= 1
    else:
        unit.service_stream -= 1
    unit.job_at = inf
    queues.enqueue(sim, unit, job.lane)


@rule(inline=True)
def start_jobs(sim: Sim) -> None:
    sim.late = sim.now
    while sim.lanes_listed and not sim.ended:
        unit = queues.next_to_start(sim)
        if not (unit and unit.job):
            break
        queues.dequeue(unit, unit.job.lane)
        unit.work = _draw_work(sim, unit, unit.job)
        _start(sim, unit, unit.job)
    sim.startable = False


@rule(inline=True)
def _start(sim: Sim, unit: Unit, job: Job) -> None:
    crew, spare = job.lane.crew, job.lane.spare
    unit.job_at = (
        end_of_work(sim, crew, unit.work) if crew and len(crew.opens) else after(sim, unit.work)
    )
    if spare:
        queues.take(sim, unit, spare)
    if crew:
        crew.busy += 1
        crew.jobs += 1
        crew.waiting += sim.now - unit.job_since
    if job.cost and not unit.prepaid:
        queues.charge(sim, unit, unit.purpose, job.cost)
    unit.stage, unit.job_since, unit.prepaid = state.RUNNING, sim.now, False
    if unit.purpose == PREVENTIVE:
        unit.preventive_jobs += 1
    if unit.purpose < TEST:
        emit(sim, state.JOB_START, unit.slot)
    else:
        _announce_start(sim, unit)
    catch_up(sim, unit)
    unit.held = job.takes_down and (unit.work > 0 or not unit.node.up)
    if unit.held and unit.node.up:
        unit.speed, unit.mark_at = 0.0, inf
        set_up(sim, unit, False, False)
        settle_here(sim)
    plan(sim, unit)


@rule(inline=False)
def _announce_start(sim: Sim, unit: Unit) -> None:
    if unit.purpose == TEST:
        emit(sim, state.TEST_START, unit.slot)
    for member in unit.members:
        if member.holder is unit:
            emit(sim, state.JOB_START, member.slot)


@rule(inline=True)
def _draw_work(sim: Sim, unit: Unit, job: Job) -> float:
    if unit.purpose == REPAIR:
        unit.repair_stream += 1
        position = sim.key + unit.repair_stream
    else:
        unit.service_stream += 1
        position = sim.key + unit.service_stream
    work = draw(job.time, position) if job.plain else _draw_special_work(sim, unit, job, position)
    if work < 0:
        halt(sim, state.BAD_HAZARD, unit.slot)
        return 0.0
    return work


@rule(inline=False)
def _draw_special_work(sim: Sim, unit: Unit, job: Job, position: int) -> float:
    age = 0.0
    if job.clock != state.FRESH:
        age = sim.now if job.clock == state.CALENDAR else unit.repair_time
    work = residual(job.time, age, 1.0, position)
    return work * math.pow(job.growth, min(float(unit.repairs), job.most_repairs))


@rule(inline=True)
def advance_job(sim: Sim, unit: Unit, job: Job) -> None:
    """The job's delay is over, or its work."""
    unit.job_at = inf
    if unit.stage == state.DELAYED or unit.purpose >= TEST:
        _advance_special(sim, unit, job)
        return
    if job.metered:
        queues.release(sim, unit, job)
    _restore(sim, unit, job)
    settle_here(sim)
    resume(sim, unit)


@rule(inline=True)
def _restore(sim: Sim, unit: Unit, job: Job) -> None:
    emit(sim, state.JOB_END, unit.slot)
    unit.speed = 0.0
    apply_effect(sim, unit, job)
    unit.stage, unit.held, unit.hidden = state.NO_JOB, False, False
    if unit.failed:
        set_failed(sim, unit, False)
    if not unit.node.up:
        set_up(sim, unit, True, False)


@rule(inline=False)
def _advance_special(sim: Sim, unit: Unit, job: Job) -> None:
    if unit.stage == state.DELAYED:
        queues.enqueue(sim, unit, job.lane)
        retime(sim, unit)
        return
    queues.release(sim, unit, job)
    unit.stage = state.NO_JOB
    if unit.purpose == TEST and unit.test:
        _end_test(sim, unit, unit.test)
    for member in unit.members:
        if member.holder is unit:
            member.holder = None
            _restore(sim, member, job)
    settle(sim)
    retime(sim, unit)
    for member in unit.members:
        retime(sim, member)


@rule(inline=False)
def repair_fully(sim: Sim, stand_in: Unit, job: Job, phase: int) -> None:
    """Drop the jobs of the stand-in's members, and hold them all down for one job."""
    if stand_in.stage != state.NO_JOB:
        return
    sim.late = sim.now
    for unit in stand_in.members:
        if unit.stage == state.HELD:
            continue
        if unit.stage != state.NO_JOB:
            queues.drop(sim, unit)
        unit.stage, unit.purpose, unit.asked_by = state.HELD, FULL_REPAIR, phase
        unit.holder, unit.held, unit.hidden, unit.prepaid = stand_in, True, False, False
        if unit.node.up:
            set_up(sim, unit, False, False)
        retime(sim, unit)
    settle(sim)
    queues.ask(sim, stand_in, job, FULL_REPAIR, phase)


@rule(inline=False)
def check(sim: Sim, unit: Unit, test: Test, phase: int) -> bool:
    """Test a unit that has no job. Returns whether a test that takes no time found something."""
    if unit.stage != state.NO_JOB:
        return False
    if test.work:
        unit.test = test
        queues.ask(sim, unit, test.work, TEST, phase)
        return False
    if test.cost:
        queues.charge(sim, unit, TEST, test.cost)
    return _inspect(sim, unit, test, phase)


@rule
def _end_test(sim: Sim, unit: Unit, test: Test) -> None:
    emit(sim, state.TEST_END, unit.slot)
    unit.held = False
    if not (unit.failed or unit.node.up):
        set_up(sim, unit, True, False)
    for alarm in unit.alarms:
        if alarm.age:
            alarm.rung = False
    choose_alarm(unit, unit.aged)
    _inspect(sim, unit, test, unit.asked_by)


@rule(inline=False)
def _inspect(sim: Sim, unit: Unit, test: Test, phase: int) -> bool:
    faulty = unit.hidden or unit.latent
    for missed in test.misses:
        faulty = faulty and missed != unit.mode.name
    if not (faulty or (test.sees_marginal and unit.marginal)):
        return False
    if not chance(sim, unit, test.detection):
        return False
    if unit.hidden:
        reveal(sim, unit)
    else:
        emit(sim, state.FOUND, unit.slot)
        queues.ask(sim, unit, test.job, PREVENTIVE, phase)
    return True
