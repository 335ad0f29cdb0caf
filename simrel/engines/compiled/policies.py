"""The built-in policies as data for the event loop."""

from math import inf

from simrel.engines import state
from simrel.engines.build import Build
from simrel.engines.hooks import set_clock
from simrel.engines.rules.jobs import check, repair_fully, request_service
from simrel.engines.rules.standby import has_cover
from simrel.engines.rules.timing import after_draw
from simrel.engines.rules.wear import plan, ring
from simrel.engines.state import Alarm, Limit, Round, Sim, Unit
from simrel.engines.streams import stream
from simrel.model import plant
from simrel.native import rule
from simrel.sampling.draws import Sampler


def build_policies(build: Build) -> None:
    rounds = []
    for index, policy in enumerate(build.plant.policies):
        if isinstance(policy, plant.UserPolicy):
            raise TypeError("the compiled engine cannot run a user's policy")
        phase, job, units = state.POLICIES + index, build.job(policy.job), build.pick(policy.units)
        match policy:
            case plant.AgeReplacement():
                for unit in units:
                    build.alarm(unit, phase, policy.age).job = job
            case plant.ConditionMonitoring():
                for unit in units:
                    alarm = build.alarm(unit, phase, None)
                    alarm.job, alarm.needs_standby = job, policy.needs_standby
            case plant.ReplaceAfterFailures():
                for unit in units:
                    unit.limits += (Limit(phase, job, policy.failures),)
            case _:
                slot = build.slot(f"policy {index + 1}")
                rounds.append(Round(slot, phase, stream("policy", index), job, units))
                _complete(build, rounds[-1], policy, index)
    build.sim.rounds = tuple(rounds)
    build.sim.full_repairs = tuple(each for each in rounds if each.stand_in)


def _complete(
    build: Build,
    each: Round,
    policy: plant.BlockChange | plant.CheckOut | plant.FullRepair,
    index: int,
) -> None:
    if isinstance(policy, plant.FullRepair):
        each.stand_in = build.stand_ins[index]
        each.stand_in.members, each.job = each.units, build.job(policy.job.made_perfect())
        return
    each.every = build.parts.sampler(policy.every)
    each.first = build.parts.sampler(policy.first or policy.every)
    if isinstance(policy, plant.CheckOut):
        each.test = build.test(policy)


@rule(inline=False)
def await_round(sim: Sim, policy: Round, wait: Sampler | None) -> None:
    policy.stream += 1
    time = after_draw(sim, wait, policy.stream, policy.slot) if wait else inf
    set_clock(sim, policy.slot, time, policy.phase)


@rule(inline=False)
def make_round(sim: Sim, policy: Round) -> None:
    if policy.stand_in:
        repair_fully(sim, policy.stand_in, policy.job, policy.phase)
    else:
        for unit in policy.units:
            if policy.test:
                check(sim, unit, policy.test, policy.phase)
            else:
                request_service(sim, unit, policy.job, policy.phase)
    await_round(sim, policy, policy.every)


@rule(inline=True)
def answer(sim: Sim, unit: Unit, alarm: Alarm) -> None:
    """Age replacement, or condition monitoring."""
    ring(sim, unit, alarm)
    wanted = bool(alarm.age) or (unit.marginal and (not alarm.needs_standby or has_cover(unit)))
    if wanted and alarm.job:
        request_service(sim, unit, alarm.job, alarm.phase)
    if not unit.held:
        plan(sim, unit)
