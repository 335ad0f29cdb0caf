"""Flehinger (1962): replacement and testing of a unit, and of units in series.

Her U_f is `failures`, her U_p is `preventive_jobs`, and her R(t; x) is `reliability(x, window=t)`.
"""

from __future__ import annotations

from typing import Any

from simrel.analytic.answer import Declined, Solver
from simrel.analytic.assumptions import only, policy_name, require
from simrel.analytic.flehinger.block import block_process
from simrel.analytic.flehinger.series import Series
from simrel.analytic.flehinger.stages import Intermittent, Marginal
from simrel.analytic.flehinger.testing import Tested
from simrel.analytic.laws import NEVER, duration
from simrel.analytic.parts import Parts, in_series
from simrel.analytic.process import Process, Work
from simrel.analytic.reading import Lone, lone, solver
from simrel.analytic.rehmert import repaired
from simrel.analytic.renewal import alternating_renewal
from simrel.analytic.renewal import read as read_renewal
from simrel.analytic.renewal.cycles import Renewal
from simrel.model.errors import SimrelError
from simrel.model.plant import AgeReplacement, BlockChange, CheckOut, Plant

__all__ = ["age_replacement", "block_change", "check_out", "marginal_test", "series"]

NAME = "Flehinger (1962)"


def age_replacement(life: Any, age: Any, *, repair: Any = 0, job: Any = 0) -> Process:
    """Replacement at failure or at `age`, a law drawn for each new unit: (5.7) to (5.12).

    The paper's jobs are instant. Here the `repair` and the preventive `job` may take time.
    """
    limit = duration(age)
    require(not limit.instant, "the replacement `age` must be above 0")
    return Renewal(duration(life), Work.of(repair, "delay"), limit, Work.of(job))


def block_change(
    life: Any, every: Any, *, repair: Any = 0, job: Any = 0, first: Any = None
) -> Process:
    """Replacement at failure, and at intervals `every` whatever the age: (5.1) to (5.6).

    `life` may be a list, for units in series that share the schedule. Their survivals are then
    multiplied before the schedule is averaged over: the product rule of the paper's section 3 fails
    for a shared random schedule. Theorem 4.4(a), for the limit of R, lacks a factor T in print.
    """
    lives = life if isinstance(life, list | tuple) else [life]
    units = [alternating_renewal(one, repair) for one in lives]
    start = None if first is None else duration(first)
    return block_process(units, duration(every), start, Work.of(job))


def check_out(
    life: Any, every: float, *, idle: float, busy: float, idle_aging: float, detection: float = 1.0
) -> Process:
    """Periodic check-outs of a unit in intermittent use: (5.13) to (5.22).

    Idle and busy spells are exponential with the means `idle` and `busy`. A life that ends while
    idle is a latent fault, which a check-out removes unless a call into use comes first.
    """
    if not (idle > 0 and busy > 0 and 0 <= idle_aging <= 1):
        raise SimrelError("`idle` and `busy` must be above 0, and `idle_aging` from 0 to 1")
    return Tested(Intermittent(duration(life), 1 / idle, 1 / busy, idle_aging), every, detection)


def marginal_test(
    life: Any, every: float, *, onset: Any, marginal_life: Any, detection: float = 1.0
) -> Process:
    """Periodic tests that replace a unit that has turned marginal: (5.23) and (5.24).

    The sum in (5.24) starts here at ⌊y/T⌋ + 1, as in (5.22). As printed, with x, it is empty.
    """
    stages = Marginal(duration(life), duration(onset), duration(marginal_life))
    return Tested(stages, every, detection)


def series(*parts: Process) -> Process:
    """Independent parts in series, each with instant jobs (section 3)."""
    return Series(parts)


def read(plant: Plant) -> Process:
    if len(plant.units) > 1:
        return _series(plant)
    unit = lone(plant)
    match policy := unit.policy:
        case AgeReplacement():
            unit.allow("age")
            only(policy, "`age_replacement`")
            life, limit = duration(unit.component.life), duration(policy.age)
            return Renewal(life, unit.repair(), limit, unit.job(), unit.component.age)
        case BlockChange():
            return _block([unit])
        case CheckOut():
            return _tested(unit, policy)
        case None:
            raise Declined(f"{unit.name} is under no policy")
    raise Declined(f"`policy: {policy_name(policy)}` is not among Flehinger's")


def fit(plant: Plant) -> Solver:
    return solver(plant, read(plant))


def _block(units: list[Lone]) -> Process:
    policy = units[0].policy
    assert isinstance(policy, BlockChange)
    only(policy, "`block_change`", "first")
    first = duration(policy.first) if policy.first else None
    between = [repaired(unit) for unit in units]
    return block_process(between, duration(policy.every), first, units[0].job())


def _tested(unit: Lone, policy: CheckOut) -> Process:
    component, name = unit.component, policy_name(policy)
    only(policy, f"`{name}`", "first", "detection", "marginal")
    life = duration(component.life)
    stages: Marginal | Intermittent
    if component.marginal and policy.marginal:
        unit.allow("marginal")
        onset, delay = duration(component.marginal.onset), duration(component.marginal.life)
        stages = Marginal(life, onset, delay)
    elif component.usage:
        unit.allow("usage")
        idle, busy = duration(component.usage.idle).rate, duration(component.usage.busy).rate
        if not (idle and busy):
            raise Declined(f"the `idle` and `busy` spells of {unit.name} must be exponential")
        require(life is not NEVER, f"{unit.name} has no `life`")
        stages = Intermittent(life, idle, busy, component.usage.idle_aging)
    else:
        unit.allow()
        raise Declined(f"`{name}` can find nothing in {unit.name}")
    repair, job = unit.repair(), unit.job()
    if not (repair and repair.instant and job.instant):
        raise Declined(f"under `{name}`, the `repair` and the `job` of {unit.name} must be instant")
    every = duration(policy.every).fixed
    first = every if policy.first is None else duration(policy.first).fixed
    if every is None or first is None:
        raise Declined(f"`every` and `first` of `{name}` must be fixed times")
    return Tested(stages, every, policy.detection, first, (repair.cost, job.cost, policy.cost))


def _series(plant: Plant) -> Process:
    """Units in series. Those that share a block change are solved together."""
    only(plant, "the model", "policies")
    require(
        in_series(plant, plant.system) == set(range(len(plant.units))),
        "the units are not all in series",
    )
    require(plant.policies, "the units are under no policy")
    parts = Parts(plant)
    shared: dict[int, list[Lone]] = {}
    processes: list[Process] = []
    for index in range(len(plant.units)):
        unit = lone(parts.cut(index))
        if isinstance(unit.policy, BlockChange):
            number = next(
                i for i in parts.policies[index] if isinstance(plant.policies[i], BlockChange)
            )
            shared.setdefault(number, []).append(unit)
        elif unit.policy is None:
            processes.append(repaired(unit) if not unit.component.age else read_renewal(unit.plant))
        else:
            processes.append(read(unit.plant))
    return Series([*processes, *map(_block, shared.values())], whole=True)
