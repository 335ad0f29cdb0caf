"""Rehmert (2000): quasi-renewal lives and repairs, and the models that his chapter 2 reviews."""

from __future__ import annotations

import math
from typing import Any

from simrel.analytic.answer import Declined, Solver
from simrel.analytic.assumptions import only, policy_name, require
from simrel.analytic.laws import NEVER, Duration, duration
from simrel.analytic.process import Process, Work
from simrel.analytic.reading import Lone, lone, solver
from simrel.analytic.rehmert.imperfect import BrownProschan, Kijima1, Minimal, VirtualAge
from simrel.analytic.rehmert.inspection import Inspection
from simrel.analytic.rehmert.quasi import QuasiRenewal
from simrel.analytic.rehmert.replacement import MinimalUntil, RepairedUntil
from simrel.analytic.renewal import alternating_renewal
from simrel.model.errors import SimrelError
from simrel.model.plant import AgeReplacement, CheckOut, Plant, ReplaceAfterFailures

__all__ = ["imperfect_repair", "inspection", "quasi_renewal"]

NAME = "Rehmert (2000)"


def quasi_renewal(
    life: Any,
    repair: Any = 0,
    *,
    a: float = 1.0,
    b: float = 1.0,
    failures: int | None = None,
    job: Any = 0,
) -> QuasiRenewal:
    """The n-th life is aⁿ⁻¹ X and the n-th repair bⁿ⁻¹ Y: (3.28) to (3.33), for any two laws.

    With instant repair, `failures(t)` is the quasi-renewal function (3.20), and with a `cap` it is
    (4.2). The sums are taken in time, as (3.24) to (3.26) lose a factor a. `bounds` gives (3.34) to
    (3.38). With `failures`, the `job` replaces the unit at that failure: policy N of section 2.4.3.
    """
    if not (a > 0 and b > 0 and (failures is None or failures >= 1)):
        raise SimrelError("`a` and `b` must be above 0, and `failures` at least 1")
    return QuasiRenewal(duration(life), Work.of(repair, "delay"), a, b, failures, Work.of(job))


def imperfect_repair(life: Any, effect: str, degree: float = 0.0, *, repair: Any = 0) -> Process:
    """Repairs that leave some age (sections 2.4.2 to 2.4.4).

    `effect` is `minimal`, `brown_proschan`, `kijima1`, `kijima2` or `age_reduction`, and `degree`
    is its number. Minimal repair gives a Poisson count whose mean is the cumulative hazard.
    """
    if not 0 <= degree <= (math.inf if effect == "age_reduction" else 1):
        raise SimrelError(f"the degree of `{effect}` cannot be {degree}")
    return _imperfect(duration(life), Work.of(repair, "delay"), effect, degree)


def inspection(
    life: Any, every: float, *, repair: Any = 0, detection: float = 1.0, cost: float = 0.0
) -> Process:
    """A hidden failure that tests `every` so often find with probability `detection` (section 2.5).

    The tests keep to the calendar, each at `cost`, so a repaired unit starts between two of them.
    """
    if not (0 < every < math.inf and 0 < detection <= 1):
        raise SimrelError("`every` must be above 0, and `detection` above 0 and at most 1")
    return Inspection(duration(life), Work.of(repair, "delay"), every, every, detection, cost)


def _imperfect(life: Duration, repair: Work, effect: str, degree: float) -> Process:
    if effect not in ("minimal", "brown_proschan", "kijima1", "kijima2", "age_reduction"):
        raise SimrelError(f"`{effect}` is not an imperfect repair")
    kept = {"kijima1": degree, "kijima2": degree, "brown_proschan": 1 - degree}.get(effect)
    if life is NEVER or life.rate or kept == 0:
        return alternating_renewal(life, repair)
    require(not life.atoms, f"with `effect: {effect}`, the `life` must not be fixed or empirical")
    if effect == "minimal" or kept == 1 or (effect == "age_reduction" and degree == 0):
        return Minimal(life, repair)
    match effect:
        case "brown_proschan":
            return BrownProschan(life, repair, degree)
        case "kijima1":
            return Kijima1(life, repair, degree)
        case "kijima2":
            return VirtualAge(life, repair, [(1.0, lambda age: degree * age)])
    return VirtualAge(life, repair, [(1.0, lambda age: (age - degree).clip(0))])


def repaired(unit: Lone) -> Process:
    """The unit under its own repairs alone, whatever its policy."""
    job, life = unit.component.repair, duration(unit.component.life)
    repair = unit.repair("effect", "growth")
    if job and repair and job.effect == "minimal" and job.growth == 1 and not unit.policy:
        unit.allow("age")
        return _imperfect(life.given(unit.component.age), repair, "minimal", 0.0)
    unit.allow()
    if not (job and repair) or life is NEVER:
        return alternating_renewal(life, None)
    if job.effect in ("perfect", "quasi_renewal"):
        a = job.degree if job.effect == "quasi_renewal" else 1.0
        if a == 1 and (job.growth == 1 or repair.instant):
            return alternating_renewal(life, repair)
        return QuasiRenewal(life, repair, a, job.growth)
    unit.repair("effect")
    return _imperfect(life, repair, job.effect, job.degree)


def read(plant: Plant) -> Process:
    unit = lone(plant)
    match policy := unit.policy:
        case None if unit.component.repair and not _plain(unit):
            return repaired(unit)
        case None:
            raise Declined(f"{unit.name} has no imperfect `repair`")
        case ReplaceAfterFailures():
            return _policy_n(unit, policy)
        case CheckOut():
            return _inspected(unit, policy)
        case AgeReplacement() if not _plain(unit):
            only(policy, "`age_replacement`")
            job = unit.component.repair
            require(
                job and job.effect != "brown_proschan",
                "a perfect repair restarts `age_replacement`",
            )
            require(job and job.effect != "perfect", f"the repair of {unit.name} has `growth`")
            return RepairedUntil(repaired(unit), duration(policy.age), unit.job())
    raise Declined(f"`policy: {policy_name(policy)}` on {unit.name} is not in this solver's model")


def fit(plant: Plant) -> Solver:
    return solver(plant, read(plant))


def _plain(unit: Lone) -> bool:
    job = unit.component.repair
    return job is None or (job.effect == "perfect" and job.growth == 1)


def _policy_n(unit: Lone, policy: ReplaceAfterFailures) -> Process:
    unit.allow()
    only(policy, "`replace_after_failures`")
    job, life = unit.component.repair, duration(unit.component.life)
    repair = unit.repair("effect", "growth")
    if not (job and repair and life is not NEVER):
        raise Declined(f"under `replace_after_failures`, {unit.name} needs a `life` and a `repair`")
    if job.effect == "minimal" and not life.atoms:
        return MinimalUntil(life, repair, 1.0, job.growth, policy.failures, unit.job())
    require(
        job.effect in ("perfect", "quasi_renewal"),
        f"`replace_after_failures` is not solved with `effect: {job.effect}`",
    )
    a = job.degree if job.effect == "quasi_renewal" else 1.0
    return QuasiRenewal(life, repair, a, job.growth, policy.failures, unit.job())


def _inspected(unit: Lone, policy: CheckOut) -> Process:
    name = policy_name(policy)
    unit.allow("hidden", "age")
    only(policy, f"`{name}`", "first", "detection", "marginal")
    require(unit.component.hidden, f"`{name}` can find nothing in {unit.name}")
    require(policy.detection > 0, f"`{name}` has `detection: 0`")
    life, repair = duration(unit.component.life), unit.repair()
    if repair is None or life is NEVER:
        raise Declined(f"under `{name}`, {unit.name} needs a `life` and a `repair`")
    every = duration(policy.every).fixed
    first = every if policy.first is None else duration(policy.first).fixed
    if every is None or first is None:
        raise Declined(f"`every` and `first` of `{name}` must be fixed times")
    return Inspection(life, repair, every, first, policy.detection, policy.cost, unit.component.age)
