"""One repairable unit whose hazards outlive its repairs (Garribba, Reina and Volta 1974).

`CalendarTime`, `ImmediateRepair` and `EffectiveTime` can each be called on laws.
"""

from __future__ import annotations

import math

from simrel.analytic.answer import ONE, ZERO, Answer, Declined, Solver
from simrel.analytic.assumptions import no_formula, only, require
from simrel.analytic.garribba.calendar import CalendarTime
from simrel.analytic.garribba.effective import EffectiveTime
from simrel.analytic.garribba.immediate import ImmediateRepair
from simrel.analytic.garribba.process import Process
from simrel.analytic.laws import duration
from simrel.model.distributions import INSTANT, HazardTable, Law, constant_rate
from simrel.model.plant import LONG_RUN, Component, Job, Plant, Row

__all__ = ["CalendarTime", "EffectiveTime", "ImmediateRepair"]

NAME = "Garribba, Reina and Volta (1974)"


def fit(plant: Plant) -> Solver:
    """A solver for a plant of one unit, if it follows one of the three processes."""
    require(len(plant.units) == 1, "the model has more than one unit")
    only(plant, "the model", "suspend")
    plain = all(block.kind != "links" and block.need > 0 for block in plant.blocks)
    require(plain, "the system is not simply its one unit")
    name, component = plant.units[0].name, plant.units[0].component
    only(component, name, "life", "clock", "age", "repair", "capacity", "standby_aging")
    if job := component.repair:
        only(job, f"the repair of {name}", "time", "clock", "effect", "crew", "priority")
        if job.crew is not None:
            only(plant.crews[job.crew], f"crew {job.crew}")
            require(plant.crews[job.crew].size, f"crew {job.crew} has no members")
    process = _process(name, component)
    return lambda row: _solve(plant, process, row)


def _process(name: str, component: Component) -> Process:
    job, on_calendar = component.repair, component.clock == "calendar"
    if component.life is None:
        raise Declined(f"{name} has no life")
    life = duration(component.life).given(0.0 if on_calendar else component.age)
    if job is None:
        return CalendarTime(life, None)
    ageless = life.rate is not None and (on_calendar or job.effect != "quasi_renewal")
    life_on_calendar = ageless or on_calendar
    life_on_up_time = ageless or (not on_calendar and job.effect == "minimal")
    require(
        life_on_calendar or life_on_up_time,
        f"the life of {name} has no `clock: calendar`, and its repair is not minimal",
    )
    if job.time == INSTANT:
        return ImmediateRepair(life)
    memoryless = constant_rate(job.time) is not None
    if life_on_calendar and (memoryless or job.clock == "calendar"):
        return CalendarTime(life, job.time)
    if life_on_up_time and (memoryless or job.clock == "cumulative"):
        return EffectiveTime(life, job.time)
    wanted = "calendar" if on_calendar else "cumulative"
    raise Declined(f"the repair of {name} has `clock: {job.clock}`, where {wanted} is needed")


def _solve(plant: Plant, process: Process, row: Row) -> Answer:
    job = plant.units[0].component.repair or Job()
    if row.function or (row.cap is not None and row.metric not in ("failures", "failure_rate")):
        raise no_formula(row)
    if (at := row.at) is None:
        return process.mttf() if row.metric == "mttf" else _first_down_time(process, row)
    if at == LONG_RUN:
        process, at = _settled(plant.units[0].component, row), 1.0
    match row.metric:
        case "point_availability":
            return process.point_availability(at)
        case "point_unavailability":
            return process.point_unavailability(at)
        case "availability":
            return process.availability(at)
        case "unavailability":
            return process.unavailability(at)
        case "reliability":
            return process.reliability(at, row.window)
        case "unreliability":
            return process.unreliability(at, row.window)
        case "failures":
            return process.failures(at, row.cap)
        case "failure_rate":
            return process.failures(at, row.cap) / at
        case "failure_count_probability" if row.n is not None:
            return process.failure_count_probability(row.n, at)
        case "uptime_probability" if row.below is not None:
            return process.uptime_probability(row.below, at)
        case "state_probability" if row.failed == 0:
            return process.point_availability(at)
        case "state_probability":
            return process.point_unavailability(at) if row.failed == 1 else ZERO
        case "mean_down_time":
            return process.unavailability(at) * at / process.failures(at)
        case "preventive_jobs" | "preventive_rate":
            return ZERO
        case "utilisation" if size := plant.crews[row.of].size:
            return process.unavailability(at) / size if row.of == job.crew else ZERO
        case "cost" | "cost_rate":
            hourly = job.cost_per_time + (plant.downtime_cost if row.node is None else 0.0)
            cost = process.failures(at) * job.cost + process.unavailability(at) * (at * hourly)
            return cost if row.metric == "cost" else cost / at
    raise no_formula(row)


def _first_down_time(process: Process, row: Row) -> Answer:
    if isinstance(process, EffectiveTime):
        return process.first_down_time()
    require(process.life.end < math.inf, "the unit may never fail")
    if process.repair.instant or process.repair.rate:
        return process.repair.mean
    raise no_formula(row)


class _Settled(Process):
    """The stationary process for constant hazards, which is the same under every clock."""

    def __init__(self, failing: float, mending: float) -> None:
        super().__init__(HazardTable((0.0,), (failing,)), None)
        self._failing = Answer(failing, 1e-15 * failing)
        odds = self._failing / mending if mending < math.inf else ZERO
        self._split = ONE / (1 + odds), odds / (1 + odds)

    def _point(self, at: float) -> tuple[Answer, Answer]:
        return self._split

    _shares = _point

    def _failures(self, at: float) -> Answer:
        return self._split[0] * self._failing * at


def _settled(component: Component, row: Row) -> Process:
    """The process in the long run, which needs hazards that end up constant."""
    totals = ("failures", "cost", "failure_count_probability", "uptime_probability")
    unending = row.metric in ("reliability", "unreliability") and row.window is None
    if row.metric in totals or unending or row.cap is not None:
        raise no_formula(row)
    failing = _final_rate(component.life)
    mending = _final_rate(component.repair.time if component.repair else None)
    if not (failing and mending):
        raise Declined("there is a long run here only if both hazards end up constant, above 0")
    return _Settled(failing, mending)


def _final_rate(law: Law | None) -> float | None:
    if isinstance(law, HazardTable):
        return law.rates[-1]
    if law is None:
        return None
    return math.inf if law == INSTANT else constant_rate(law)
