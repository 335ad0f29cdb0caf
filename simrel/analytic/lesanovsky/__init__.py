"""Two units in cold standby, serviced when they turn marginal (Lešanovský 1982).

`ColdStandby` can be called on laws. A pair with plain lives and no policy is the special case in
which the marginal spell is 0 and every job is a repair.
"""

from __future__ import annotations

from simrel.analytic.answer import ZERO, Answer, Declined, Solver
from simrel.analytic.assumptions import no_formula, only, policy_name, require
from simrel.analytic.laws import duration
from simrel.analytic.lesanovsky.standby import ColdStandby
from simrel.model.plant import LONG_RUN, ConditionMonitoring, Job, Plant, Row

__all__ = ["ColdStandby"]

NAME = "Lešanovský (1982)"


def fit(plant: Plant) -> Solver:
    """A solver for two like units in one standby block."""
    only(plant, "the model", "suspend", "policies")
    block = plant.block(plant.system)
    pair = block and block.kind == "standby" and block.need == 1 and sorted(block.members) == [0, 1]
    require(pair and len(plant.units) == 2, "the system is not one working unit and one standby")
    require(
        sum(block.kind == "standby" for block in plant.blocks) == 1,
        "the units are in more than one standby block",
    )
    name, component = plant.units[0].name, plant.units[0].component
    require(component == plant.units[1].component, "the two units differ")
    if (repair := component.repair) is None:
        raise Declined(f"{name} is never repaired")
    if marginal := component.marginal:
        only(component, name, "marginal", "repair", "capacity")
        require(not duration(marginal.life).cdf(0.0), f"the marginal life of {name} may be 0")
        service = _service(plant)
        system = ColdStandby(marginal.onset, marginal.life, service.time, repair.time)
    else:
        only(plant, "the model", "suspend")
        only(component, name, "life", "repair", "capacity")
        if component.life is None:
            raise Declined(f"{name} never fails")
        service, system = repair, ColdStandby(component.life, 0.0, repair.time, repair.time)
    for job, place in ((repair, f"the repair of {name}"), (service, "the policy's job")):
        only(job, place, "time", "crew", "priority")
        if job.crew is not None:
            only(plant.crews[job.crew], f"crew {job.crew}")
            require(plant.crews[job.crew].size, f"crew {job.crew} has no members")
    return lambda row: _solve(plant, system, (service, repair), row)


def _service(plant: Plant) -> Job:
    require(plant.policies, "no `condition_monitoring` policy services a marginal unit")
    require(len(plant.policies) == 1, "the model has more than one policy")
    if not isinstance(policy := plant.policies[0], ConditionMonitoring):
        raise Declined(f"the policy is {policy_name(policy)}, not condition_monitoring")
    only(policy, "the policy", "needs_standby")
    require(policy.needs_standby, "the policy lacks `needs_standby: true`")
    require(len(policy.units) == 2, "the policy leaves a unit out")
    return policy.job


def _solve(plant: Plant, system: ColdStandby, jobs: tuple[Job, Job], row: Row) -> Answer:
    if row.node not in (None, plant.system) or (row.window, row.cap, row.function) != (None,) * 3:
        raise no_formula(row)
    at = LONG_RUN if row.at is None else row.at
    match row.metric:
        case "mttf":
            return system.mttf()
        case "reliability" if at < LONG_RUN:
            return system.reliability(at)
        case "unreliability" if at < LONG_RUN:
            return system.unreliability(at)
    # Up to the first failure there is one job at a time. From then on, it matters who does it.
    crew = jobs[0].crew
    one = crew is not None and crew == jobs[1].crew and plant.crews[crew].size == 1
    require(one, "the jobs are not all done by one crew of one")
    match row.metric:
        case "first_down_time":
            return system.first_down_time()
        case "availability":
            return system.availability(at)
        case "unavailability":
            return system.unavailability(at)
        case "point_availability":
            return system.availability() if at == LONG_RUN else 1 - system.point_unavailability(at)
        case "point_unavailability":
            return system.point_unavailability(at)
        case "failure_rate":
            return system.failure_rate(at)
        case "failures" if at < LONG_RUN:
            return system.failure_rate(at) * at if at else ZERO
        case "mean_down_time":
            return system.mean_down_time(at)
    if at < LONG_RUN:
        raise no_formula(row)
    return _long_run(plant, system, jobs, row)


def _long_run(plant: Plant, system: ColdStandby, jobs: tuple[Job, Job], row: Row) -> Answer:
    monitored = bool(plant.policies)
    match row.metric:
        case "utilisation" if plant.crews[row.of].size:
            return system.utilisation() if row.of == jobs[0].crew else ZERO
        case "preventive_rate":
            return system.job_rates()[0] if monitored else ZERO
        case "cost_rate":
            cost = system.unavailability() * (plant.downtime_cost if row.node is None else 0.0)
            for rate, job, time in zip(system.job_rates(), jobs, system.jobs, strict=True):
                cost += rate * (job.cost + job.cost_per_time * time.mean)
            return cost
        case "state_probability":
            failed = ("repair",) if monitored else ("repair", "service")
            chosen = (
                share
                for (unit, job), share in system.states().items()
                if (unit == "none") + (job in failed) == row.failed
            )
            return sum(chosen, ZERO)
    raise no_formula(row)
