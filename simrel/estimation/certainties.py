"""What can be told of a row from the model alone, with no replication."""

import math
from collections.abc import Callable

from simrel.estimation.settling import Settling
from simrel.estimation.structure import is_up, up_nodes
from simrel.model import plant as described
from simrel.model.distributions import (
    INSTANT,
    Empirical,
    Exponential,
    Fixed,
    Gamma,
    HazardFormula,
    Law,
    Lognormal,
    Normal,
    Weibull,
)
from simrel.model.errors import SimrelError
from simrel.model.plant import LONG_RUN, Job, Plant, Row

_FAILURE_TOTALS = ("failures", "failure_rate")
_COSTS = ("cost", "cost_rate", "discounted_cost")
_DOWN = ("availability", "unavailability", "point_availability", "point_unavailability")


def is_deterministic(plant: Plant) -> bool:
    """Whether every replication is the same."""
    chances = [component.start_failure for component in plant.components]
    chances += [job.degree for job in plant.jobs if job.effect == "brown_proschan"]
    chances += [shock.probability for shock in plant.shocks]
    chances += [getattr(policy, "detection", 1.0) for policy in plant.policies]
    return (
        not plant.has_user_code
        and all(isinstance(law, Fixed) for law in plant.laws())
        and all(chance in (0, 1) for chance in chances)
    )


def always_zero(plant: Plant) -> Callable[[Row], bool]:
    """Tells the rows whose tally is 0 in every replication, which no sample could prove."""
    if any(isinstance(policy, described.UserPolicy) for policy in plant.policies):
        return lambda row: False
    return _Possible(plant).rules_out


class _Possible:
    """What can happen to each unit at all."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        components = dict(enumerate(unit.component for unit in plant.units))
        self._failing = {n for n, c in components.items() if c.lives or c.start_failure}
        self._failing |= {n for shock in plant.shocks if shock.probability for n in shock.units}
        self._lying = {n for n in self._failing if not _is_repaired_at_once(components[n])}
        """The units that can be failed for some time."""
        self._mended = {n for n, component in components.items() if component.repairs}
        self._priced = {n for n in self._failing if any(map(_is_priced, components[n].repairs))}
        self._planned: set[int] = set()
        stopped: set[int] = set()
        for policy in plant.policies:
            assert not isinstance(policy, described.UserPolicy)
            units, test = policy.units, isinstance(policy, described.CheckOut)
            self._mended.update(units)
            if _is_priced(policy.job) or getattr(policy, "cost", None):
                self._priced.update(units)
            if not _takes_no_time(policy.job) or getattr(policy, "duration", None):
                stopped.update(units)
            if not isinstance(policy, described.FullRepair | described.ReplaceAfterFailures):
                self._planned.update(
                    n for n in units if not test or components[n].marginal or components[n].usage
                )
        self._lying |= stopped & self._failing
        self._starts_up = up_nodes(plant, set(components))
        self._never_down = up_nodes(plant, set(components) - self._lying - stopped)
        self._never_fails = up_nodes(plant, set(components) - self._failing - stopped)
        self._quiet = _first_event(plant)

    def rules_out(self, row: Row) -> bool:
        plant, metric = self._plant, row.metric
        if row.function:
            return False
        if metric == "utilisation":
            crews = [getattr(each, "crew", None) for each in (*plant.jobs, *plant.policies)]
            return bool(plant.crews[row.of].size) and row.of not in crews
        node, units = plant.system if row.node is None else row.node, plant.units_of(row.node)
        sound = node in self._starts_up and not (row.node is None and plant.demand)
        early = row.at is not None and (row.at + (row.window or 0)) * (1 + 1e-9) < self._quiet
        never_down = sound and (early or node in self._never_down)
        infallible = sound and (
            early or node in self._never_fails or self._failing.isdisjoint(units)
        )
        if metric in _COSTS:
            idle = row.node is not None or not plant.downtime_cost or never_down
            return idle and (early or self._priced.isdisjoint(units))
        if metric.startswith("preventive"):
            return early or self._planned.isdisjoint(units)
        if metric in ("reliability", "unreliability"):
            return infallible and (row.window is None or never_down)
        if metric in ("mean_down_time", "first_down_time"):
            first = min(self._failing.intersection(units), default=-1)
            return never_down and not early and not is_up(plant, node, set(units) - {first})
        if row.failed is not None:
            return row.failed > (0 if early else len(self._lying.intersection(units)))
        if row.n is not None:
            once = sound and self._mended.isdisjoint(units)
            return row.n > (0 if infallible else 1 if once else math.inf)
        return (never_down and metric in _DOWN) or (infallible and metric in _FAILURE_TOTALS)


def _first_event(plant: Plant) -> float:
    """Nothing can happen before this time."""
    times = [_shortest(shock.every) for shock in plant.shocks]
    for policy in plant.policies:
        if isinstance(policy, described.BlockChange | described.CheckOut):
            times.append(_shortest(policy.first or policy.every))
        elif isinstance(policy, described.AgeReplacement):
            oldest = max((plant.units[n].component.age for n in policy.units), default=0.0)
            times.append(_shortest(policy.age) - oldest)
    for component in plant.components:
        if component.start == "stationary":
            return 0.0
        for law in component.lives:
            unbounded = isinstance(law, Exponential | Weibull | Gamma | Lognormal | Normal)
            times.append(_shortest(law) - (0.0 if unbounded else component.age))
    return min(times, default=math.inf)


def _shortest(law: Law) -> float:
    """No draw is below this."""
    if isinstance(law, Fixed | Empirical):
        return law.value if isinstance(law, Fixed) else law.values[0]
    return getattr(law, "low", 0.0) or 1e-300


def _is_priced(job: Job) -> bool:
    return bool(job.cost or job.cost_per_time)


def _takes_no_time(job: Job) -> bool:
    return job.time == INSTANT and job.delay in (None, INSTANT) and not (job.crew or job.spare)


def _is_repaired_at_once(component: described.Component) -> bool:
    return all(
        way.repair and _takes_no_time(way.repair) and not way.hidden for way in component.ways
    )


def endless_wait(plant: Plant, row: Row) -> str | None:
    """Why a mean time to the first failure, or of the first outage, may be infinite."""
    if any(isinstance(policy, described.UserPolicy) for policy in plant.policies):
        return None
    under, node = plant.units_of(row.node), plant.system if row.node is None else row.node
    if row.metric == "first_down_time":
        slow = {
            number
            for number in under
            for job in plant.units[number].component.repairs
            if any(law.mean == math.inf for law in job.laws())
        }
        lost = slow | Settling(plant).doomed.intersection(under)
        if lost and not is_up(plant, node, set(under) - lost):
            name = plant.units[min(slow or lost)].name
            return f"the repair of {name} has no finite mean" if slow else f"{name} can stay failed"
    if row.node is None and plant.demand:
        return None
    exposed = {n for shock in plant.shocks if shock.probability for n in shock.units}
    for policy in plant.policies:
        if isinstance(policy, described.BlockChange | described.AgeReplacement):
            exposed |= {n for n in policy.units if plant.units[n].component.clock == "age"}
    free = {n: plant.units[n].component for n in under if n not in exposed}
    lasting = {number for number, component in free.items() if _may_last(component)}
    if lasting and is_up(plant, node, lasting):
        unit = plant.units[min(lasting)]
        if not unit.component.lives:
            return f"{unit.name} never fails"
        return f"the life of {unit.name} has no finite mean"
    improving = {number for number, component in free.items() if _improves(component)}
    if improving and not plant.policies and is_up(plant, node, lasting | improving):
        backed = (is_up(plant, node, set(under) - {n}) for n in improving)
        if all(backed):
            return f"the lives of {plant.units[min(improving)].name} keep growing"
    return None


def _improves(component: described.Component) -> bool:
    jobs = [way.repair for way in component.ways]
    longer = all(job and job.effect == "quasi_renewal" and job.degree > 1 for job in jobs)
    return longer and component.clock == "age" and not component.start_failure


def _may_last(component: described.Component) -> bool:
    ways = [mode.life.mean for mode in component.modes]
    ways += [component.life.mean] if component.life else []
    if marginal := component.marginal:
        if marginal.life.mean == math.inf and not component.modes:
            return True
        ways.append(marginal.onset.mean + marginal.life.mean)
    return not component.start_failure and all(mean == math.inf for mean in ways)


def refuse_explosions(plant: Plant, rows: list[Row]) -> None:
    """Lives that shrink under instant repair may all end before any time at all, if they can be
    short enough. The expected count is then infinite, however tame a sample is (Rehmert 2000)."""
    counted = {
        row.node
        for row in rows
        if row.metric in (*_FAILURE_TOTALS, *_COSTS) and row.cap is None and row.at != LONG_RUN
    }
    stopping = described.ReplaceAfterFailures | described.FullRepair | described.UserPolicy
    saved = {
        number
        for policy in plant.policies
        if isinstance(policy, stopping)
        for number in getattr(policy, "units", range(len(plant.units)))
    }
    for number in sorted({n for node in counted for n in plant.units_of(node)} - saved):
        unit = plant.units[number]
        if _explodes(unit.component):
            raise SimrelError(
                f"{unit.name}: its lives shrink (quasi_renewal) and its repair is instant or "
                "shrinks too, so it fails infinitely often in finite time, and the expected number "
                "of failures is infinite. Give the measure a `cap`, or the repair a time"
            )


def _explodes(component: described.Component) -> bool:
    job, life = component.repair, component.life
    if not (job and life) or component.hidden or component.usage or component.clock == "calendar":
        return False
    shrinks = job.growth < 1 and not (job.delay or job.spare) and _can_be_brief(job.time)
    return (
        job.effect == "quasi_renewal"
        and job.degree < 1
        and (_takes_no_time(job) or shrinks)
        and _can_be_brief(life)
    )


def _can_be_brief(law: Law) -> bool:
    if isinstance(law, Fixed | Empirical | HazardFormula):
        return isinstance(law, HazardFormula) and bool(law.hazard(1e-9) > 0)
    if hasattr(law, "parameters"):
        return bool(law.frozen().support()[0] == 0)  # type: ignore[union-attr]
    return getattr(law, "low", 0) == 0 and any(getattr(law, "rates", (1,))[:2])
