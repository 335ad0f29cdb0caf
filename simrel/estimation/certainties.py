"""What can be told of a row from the model alone, with no replication."""

import math
from collections.abc import Callable

from simrel.model import plant as described
from simrel.model.distributions import INSTANT, Empirical, Fixed, HazardFormula, Law
from simrel.model.errors import SimrelError
from simrel.model.plant import IN, LONG_RUN, OUT, Block, Job, Plant, Row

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
    tests = [policy for policy in plant.policies if isinstance(policy, described.CheckOut)]
    free = not plant.has_costs
    in_place = described.FullRepair | described.ReplaceAfterFailures
    unplanned = all(isinstance(policy, in_place) for policy in plant.policies)
    never_down = (
        not plant.demand
        and all(map(_takes_no_time, plant.jobs))
        and all(test.duration is None for test in tests)
        and all(_is_repaired_at_once(component) for component in plant.components)
        and is_up(plant, plant.system, set(range(len(plant.units))))
        and all(block.kind != "links" for block in plant.blocks)
    )

    def zero(row: Row) -> bool:
        return not row.function and (
            (free and row.metric in _COSTS)
            or (unplanned and row.metric.startswith("preventive"))
            or (never_down and row.metric in _DOWN)
            or (row.failed is not None and row.failed > len(plant.units_of(row.node)))
        )

    return zero


def _takes_no_time(job: Job) -> bool:
    return job.time == INSTANT and job.delay in (None, INSTANT) and not (job.crew or job.spare)


def _is_repaired_at_once(component: described.Component) -> bool:
    return all(way.repair and not way.hidden for way in component.ways)


def is_up(plant: Plant, node: int, up_units: set[int]) -> bool:
    up = set(up_units)
    for number, block in enumerate(plant.blocks, len(plant.units)):
        if (
            _has_path(block, up)
            if block.kind == "links"
            else sum(m in up for m in block.members) >= block.need
        ):
            up.add(number)
    return node in up


def _has_path(block: Block, up: set[int]) -> bool:
    onward: dict[int, list[int]] = {}
    for start, end in block.links:
        if end == OUT or block.members[end] in up:
            onward.setdefault(start, []).append(end)
    reached = [IN]
    for place in reached:
        reached += onward.pop(place, [])
    return OUT in reached


def endless_wait(plant: Plant, row: Row) -> str | None:
    """Why a mean time to the first failure, or of the first outage, may be infinite."""
    under = plant.units_of(row.node)
    if row.metric == "first_down_time":
        for number in under:
            jobs = plant.units[number].component.repairs
            if any(law.mean == math.inf for job in jobs for law in job.laws()):
                return f"the repair of {plant.units[number].name} has no finite mean"
    renewing = described.BlockChange | described.AgeReplacement
    exposed = {n for shock in plant.shocks for n in shock.units}
    exposed |= {
        n for policy in plant.policies if isinstance(policy, renewing) for n in policy.units
    }
    lasting = {n for n in under if n not in exposed and _may_last(plant.units[n].component)}
    falls_short = row.node is None and plant.demand
    node = plant.system if row.node is None else row.node
    if lasting and not falls_short and is_up(plant, node, lasting):
        return f"the life of {plant.units[min(lasting)].name} has no finite mean"
    return None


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
    short enough. Then the expected count is infinite, however tame a sample looks (Rehmert 2000)."""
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
                f"{unit.name}: its lives shrink (quasi_renewal) and its repair is instant, so it fails "
                "infinitely often in finite time, and the expected number of failures is infinite. "
                "Give the measure a `cap`, or the repair a time"
            )


def _explodes(component: described.Component) -> bool:
    job, life = component.repair, component.life
    if not (job and life) or component.hidden or component.usage or component.clock == "calendar":
        return False
    return (
        job.effect == "quasi_renewal"
        and job.degree < 1
        and _takes_no_time(job)
        and _can_be_brief(life)
    )


def _can_be_brief(law: Law) -> bool:
    if isinstance(law, Fixed | Empirical | HazardFormula):
        return isinstance(law, HazardFormula) and bool(law.hazard(1e-9) > 0)
    if hasattr(law, "parameters"):
        return bool(law.frozen().support()[0] == 0)  # type: ignore[union-attr]
    return getattr(law, "low", 0) == 0 and any(getattr(law, "rates", (1,))[:2])
