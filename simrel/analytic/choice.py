"""The order in which to try the solvers: the nearest to the model first.

The order decides no value, as each solver checks its own assumptions. It decides which solver is
named, and whose reason is given if none fits.
"""

from __future__ import annotations

from simrel.analytic.parts import in_series
from simrel.model import plant as model
from simrel.model.distributions import INSTANT, constant_rate
from simrel.model.plant import Plant

_FOR_ONE_UNIT = ("renewal", "flehinger", "rehmert", "garribba", "independent", "markov", "rykov")
_FOR_SEVERAL = ("independent", "flehinger", "lesanovsky", "rykov", "markov")


def solver_order(plant: Plant) -> list[str]:
    """The names of the modules of this package that may fit."""
    tested = any(isinstance(policy, model.CheckOut) for policy in plant.policies)
    order = ["channels"] if tested and plant.shocks else []
    if len(plant.units) == 1:
        order += [_for_one_unit(plant), *_FOR_ONE_UNIT]
    else:
        order += [*_for_several(plant), *_FOR_SEVERAL]
    return list(dict.fromkeys(order))


def _for_one_unit(plant: Plant) -> str:
    component = plant.units[0].component
    repair = component.repair or model.Job()
    kinds = {type(policy) for policy in plant.policies}
    imperfect = repair.effect != "perfect" or repair.growth != 1
    tested = model.CheckOut in kinds
    if plant.demand:
        return "independent"
    if component.clock != "age" or repair.clock != "fresh":
        return "garribba"
    if model.BlockChange in kinds or component.usage or component.marginal:
        return "flehinger"
    if imperfect or model.ReplaceAfterFailures in kinds or (component.hidden and tested):
        return "rehmert"
    return "flehinger" if kinds else "renewal"


def _for_several(plant: Plant) -> list[str]:
    components = {unit.component for unit in plant.units}
    kinds = {type(policy) for policy in plant.policies}
    jobs = [job for component in components for job in component.repairs]
    standby = any(block.kind == "standby" for block in plant.blocks)
    queue = any(job.crew and plant.crews[job.crew].size < len(plant.units) for job in jobs)
    laws = [law for component in components for law in component.lives]
    memoryless = all(constant_rate(law) is not None for law in laws)
    quick = all(job.time == INSTANT or constant_rate(job.time) for job in jobs)
    if len(plant.units) == 2 and standby and any(component.marginal for component in components):
        return ["lesanovsky"]
    if model.FullRepair in kinds or (
        queue and len(components) == 1 and not standby and not plant.shocks
    ):
        return ["rykov"]
    if memoryless and quick and not kinds:
        tied = standby or queue or plant.shocks or plant.spares or plant.suspend
        return ["markov"] if tied else ["independent", "markov"]
    instant = all(job.time == INSTANT for job in jobs)
    return ["flehinger"] if kinds and instant and in_series(plant, plant.system) else []
