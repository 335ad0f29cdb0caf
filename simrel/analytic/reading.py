"""Reading a model of one unit, for the solvers that treat one."""

from __future__ import annotations

from typing import NamedTuple

from simrel.analytic.answer import Answer, Declined, Solver
from simrel.analytic.assumptions import only, policy_name, require
from simrel.analytic.process import Process, Work
from simrel.model.plant import CheckOut, Component, Job, Plant, Policy, Row, UserPolicy


class Lone(NamedTuple):
    """The one unit of a model, and the one policy, if any, that acts on it."""

    plant: Plant
    name: str
    component: Component
    policy: Policy | None

    def allow(self, *keys: str) -> None:
        """Decline any key of the unit but its life, its repair and `keys`."""
        only(self.component, self.name, "life", "repair", "capacity", "standby_aging", *keys)

    def repair(self, *keys: str) -> Work | None:
        job = self.component.repair
        return self._work(job, f"the repair of {self.name}", "delay", *keys) if job else None

    def job(self) -> Work:
        """The policy's job, which must be perfect."""
        assert self.policy is not None and not isinstance(self.policy, UserPolicy)
        return self._work(self.policy.job, f"the job of `{policy_name(self.policy)}`")

    def _work(self, job: Job, place: str, *keys: str) -> Work:
        only(job, place, "time", "crew", "priority", *keys)
        if job.crew is not None:
            crew = self.plant.crews[job.crew]
            only(crew, f"the crew {job.crew}")
            require(crew.size, f"the crew {job.crew} has no members, so {place} never starts")
        return Work.of(job, "crew", "priority", *keys)

    def no_policy(self) -> None:
        if self.policy:
            name = policy_name(self.policy)
            raise Declined(f"`policy: {name}` on {self.name} is not in this solver's model")


def lone(plant: Plant) -> Lone:
    """The model's one unit. With no demand, `while_down` makes no difference to it."""
    require(len(plant.units) == 1, f"the model has {len(plant.units)} units, not one")
    only(plant, "the model", "policies", "suspend")
    name, component = plant.units[0].name, plant.units[0].component
    require(all(b.kind != "standby" for b in plant.blocks), f"{name} is in a `standby` block")
    require(not (plant.suspend and component.usage), "`usage` goes with `while_down: suspend`")
    policies = [policy for policy in plant.policies if not is_idle(policy, component)]
    if len(policies) > 1:
        names = " and ".join(f"`{policy_name(policy)}`" for policy in policies[:2])
        raise Declined(f"{name} is under both {names}, and the solvers allow one policy")
    return Lone(plant, name, component, policies[0] if policies else None)


def is_idle(policy: Policy, component: Component) -> bool:
    """Whether this is a free and instant test of a unit in which it can find nothing."""
    if not isinstance(policy, CheckOut) or policy.cost or policy.duration:
        return False
    hides = component.hidden or any(mode.hidden for mode in component.modes)
    return not (hides or component.usage or (policy.marginal and component.marginal))


def solver(plant: Plant, process: Process) -> Solver:
    """The rows of a model that is this one process."""

    def solve(row: Row) -> Answer:
        found = process.answer(row)
        if row.metric in ("cost", "cost_rate") and row.node is None and plant.downtime_cost:
            assert row.at is not None
            span = row.at if row.metric == "cost" else 1.0
            found += process.unavailability(row.at) * (span * plant.downtime_cost)
        return found

    return solve
