"""What is legal in a model but probably a slip."""

from collections.abc import Iterator

from simrel.model import distributions as d
from simrel.model import plant
from simrel.model.plant import Component, Plant


def slips(model: Plant) -> Iterator[str]:
    """A warning for each kind of slip, naming the first few units that have it."""
    found: dict[str, list[str]] = {}
    for index, slip in _unit_slips(model):
        found.setdefault(slip, []).append(model.units[index].name)
    for slip, names in list(found.items())[:20]:
        more = f" and {len(names) - 3:,} more" if len(names) > 3 else ""
        yield f"{', '.join(names[:3])}{more}: {slip}"
    yield from _model_slips(model)


def _unit_slips(model: Plant) -> Iterator[tuple[int, str]]:
    placed = {member for block in model.blocks for member in block.members}
    counted = set(model.units_of(model.system))
    standing_by = _in_standby(model)
    tests: dict[int, set[str]] = {}  # for each tested unit, the modes that all its tests miss
    renewed: set[int] = set()
    for policy in model.policies:
        if isinstance(policy, plant.CheckOut) and policy.detection > 0:
            for index in policy.units:
                tests[index] = tests.get(index, set(policy.misses)) & set(policy.misses)
        elif isinstance(policy, plant.BlockChange | plant.FullRepair):
            renewed.update(policy.units)
        elif isinstance(policy, plant.UserPolicy):
            renewed.update(range(len(model.units)))
    own: dict[int, list[str]] = {}
    for index, unit in enumerate(model.units):
        part = unit.component
        if id(part) not in own:
            own[id(part)] = list(_component_slips(part, model))
        yield from ((index, slip) for slip in own[id(part)])
        if index not in counted:
            where = "in no block that the system holds" if index in placed else "in no block"
            yield index, f"{where}, so the system does not depend on it"
        if index not in standing_by:
            if part.standby_aging or part.start_failure:
                yield index, "in no standby block, so standby_aging and start_failure do nothing"
            if index not in renewed:
                yield from ((index, slip) for slip in _untested(part, tests.get(index)))
    for policy in model.policies:
        watches = isinstance(policy, plant.ConditionMonitoring)
        if watches or (isinstance(policy, plant.CheckOut) and policy.marginal):
            units: tuple[int, ...] = getattr(policy, "units", ())
            if not any(model.units[index].component.marginal for index in units):
                yield from ((i, "watched for a marginal state, but has none") for i in units)
        if getattr(policy, "needs_standby", False):
            alone = [index for index in getattr(policy, "units", ()) if index not in standing_by]
            yield from ((i, "in no standby block, so needs_standby is never met") for i in alone)


def _in_standby(model: Plant) -> set[int]:
    under: set[int] = set()
    for index in reversed(range(len(model.blocks))):
        block = model.blocks[index]
        if block.kind == "standby" or len(model.units) + index in under:
            under.update(block.members)
    return under


def _untested(part: Component, missed: set[str] | None) -> Iterator[str]:
    if part.hidden and missed is None and (part.life or part.marginal or not part.modes):
        yield "its failure is hidden and nothing tests it, so it is never repaired"
    for mode in part.modes:
        if mode.hidden and (missed is None or mode.name in missed):
            yield f"the mode '{mode.name}' is hidden and no test sees it, so it is never repaired"


def _mean(law: d.Law) -> float | None:
    """The mean, where it is quick to find."""
    return None if isinstance(law, d.Scipy | d.HazardFormula | d.HazardTable) else law.mean


def _component_slips(part: Component, model: Plant) -> Iterator[str]:
    for life, repair in [(part.life, part.repair), *((m.life, m.repair) for m in part.modes)]:
        up, down = life and _mean(life), repair and _mean(repair.time)
        if up is not None and down is not None and down > up:  # type: ignore[operator]
            yield "the mean repair is longer than the mean life; is a rate written as a mean?"
            break
    if part.age and part.clock == "age" and part.age >= _longest(part.life):
        yield "its age at the start is past the longest life that it can have"
    for job in part.repairs:
        if job.crew and model.crews[job.crew].size == 0:
            yield f"the crew '{job.crew}' has size 0, so its repair never starts"
        if job.clock != "fresh" and 0 < _longest(job.time) < float("inf"):
            yield f"its repair has `clock: {job.clock}`, so it is instant once that passes its law"


def _longest(law: d.Law | None) -> float:
    match law:
        case d.Fixed(longest) | d.Uniform(_, longest) | d.Triangular(_, _, longest):
            return longest
        case d.Empirical(values):
            return values[-1]
    return float("inf")


def _model_slips(model: Plant) -> Iterator[str]:
    parts = {id(unit.component): unit.component for unit in model.units}.values()
    rated = any(part.capacity < float("inf") for part in parts)
    if model.demand and not rated:
        yield "demand: no unit has a `capacity`, so any demand is met while the system is up"
    if rated and not model.demand:
        yield "units have a `capacity` but the model has no `demand`, so capacity does nothing"
    if model.has_user_code:
        return
    jobs = [job for part in parts for job in part.repairs]
    jobs += [p.job for p in model.policies if not isinstance(p, plant.UserPolicy)]
    crews = {job.crew for job in jobs} | {getattr(p, "crew", None) for p in model.policies}
    spares = {job.spare for job in jobs}
    idle = [f"crews.{name}: no job uses this crew" for name in model.crews if name not in crews]
    idle += [
        f"spares.{name}: no job uses this spare" for name in model.spares if name not in spares
    ]
    yield from idle[:10]
