"""A plant with some of its units made perfect, or made better."""

import functools
import math
import re
from collections.abc import Callable, Collection
from dataclasses import astuple, replace
from typing import Any

from simrel.model import distributions as laws
from simrel.model import plant as described
from simrel.model.distributions import Law
from simrel.model.plant import Component, Marginal, Plant, Unit

FACTOR = 1.1


def perfect(plant: Plant, units: Collection[int]) -> Plant:
    """They never fail, and no policy or shock touches them; but a full repair still holds them."""
    plant = _changed(plant, units, lambda old: Component(capacity=old.capacity))
    modes = {mode.name for component in plant.components for mode in component.modes}

    def without(rule: Any) -> Any:
        if isinstance(rule, described.UserPolicy | described.FullRepair):
            return rule
        if isinstance(rule, described.CheckOut):
            rule = replace(rule, misses=tuple(name for name in rule.misses if name in modes))
        return replace(rule, units=tuple(unit for unit in rule.units if unit not in units))

    # A rule that is left with no unit stays, since the streams of the others follow their places.
    policies, shocks = (tuple(map(without, rules)) for rules in (plant.policies, plant.shocks))
    return replace(plant, policies=policies, shocks=shocks)


def improved(plant: Plant, units: Collection[int]) -> Plant:
    """Every life is `FACTOR` times as long, and a failure to start that much less likely."""
    return _changed(plant, units, _improved)


def _changed(
    plant: Plant, numbers: Collection[int], change: Callable[[Component], Component]
) -> Plant:
    units, once = list(plant.units), functools.cache(change)
    for number in numbers:
        units[number] = Unit(units[number].name, once(units[number].component))
    return replace(plant, units=tuple(units))


def _improved(old: Component) -> Component:
    longer = _rarer if old.clock == "calendar" else stretched
    marginal = old.marginal
    return replace(
        old,
        life=old.life and longer(old.life),
        modes=tuple(replace(mode, life=longer(mode.life)) for mode in old.modes),
        marginal=marginal and Marginal(stretched(marginal.onset), stretched(marginal.life)),
        start_failure=old.start_failure / FACTOR,
    )


def stretched(law: Law) -> Law:
    """The law of `FACTOR` times the duration."""
    match law:
        case laws.Fixed(value):
            return laws.Fixed(FACTOR * value)
        case laws.Empirical(values):
            return laws.Empirical(tuple(FACTOR * value for value in values))
        case laws.Exponential(mean):
            return laws.Exponential(FACTOR * mean)
        case laws.Weibull() | laws.Gamma():
            return replace(law, scale=FACTOR * law.scale)
        case laws.Lognormal(mu, sigma):
            return laws.Lognormal(mu + math.log(FACTOR), sigma)
        case laws.Normal() | laws.Uniform() | laws.Triangular():
            return type(law)(*(FACTOR * value for value in astuple(law)))
        case laws.Scipy(name, parameters):
            given = {"scale": 1.0, **dict(parameters)}
            given |= {key: FACTOR * given[key] for key in ("loc", "scale") if key in given}
            return laws.Scipy(name, tuple(sorted(given.items())))
        case laws.HazardTable(times, rates):
            return laws.HazardTable(
                tuple(FACTOR * time for time in times), tuple(rate / FACTOR for rate in rates)
            )
    slower = re.sub(r"\bt\b", f"(t/{FACTOR})", law.text)
    return laws.HazardFormula(f"({slower})/{FACTOR}")


def _rarer(law: Law) -> Law:
    """For a hazard that follows the calendar, whose seasons must stay where they are."""
    match law:
        case laws.HazardTable(times, rates):
            return laws.HazardTable(times, tuple(rate / FACTOR for rate in rates))
        case laws.HazardFormula(text):
            return laws.HazardFormula(f"({text})/{FACTOR}")
    return stretched(law)
