"""Policies and shocks, with the units that they act on."""

from dataclasses import replace
from typing import Any

from simrel.model import plant, surroundings
from simrel.model.distributions import INSTANT, Fixed
from simrel.model.policies import POLICIES
from simrel.model.spelling import quote, suggest
from simrel.scenario.components import crew, job
from simrel.scenario.laws import interval, law, life
from simrel.scenario.problems import Reported
from simrel.scenario.reading import Value
from simrel.scenario.scope import Nodes, Scope

_RESOLVED: dict[str, Any] = {
    "block_change": plant.BlockChange,
    "age_replacement": plant.AgeReplacement,
    "check_out": plant.CheckOut,
    "marginal_test": plant.CheckOut,
    "condition_monitoring": plant.ConditionMonitoring,
    "replace_after_failures": plant.ReplaceAfterFailures,
    "full_repair": plant.FullRepair,
}


def _all_units(value: Value, scope: Scope) -> Nodes:
    value.spend(len(scope.units))
    return tuple(range(len(scope.units)))


def _units(value: Value, scope: Scope) -> Nodes:
    def named(item: Value) -> Nodes:
        return _all_units(item, scope) if item.name() == "system" else scope.find(item)

    units = scope.units_under(tuple(node for nodes in value.some(named) for node in nodes))
    value.spend(len(units))
    return units


def policies(value: Value, scope: Scope, top: bool) -> list[plant.Policy]:
    """What one written policy comes to: itself, or one for each unit if it is staggered."""
    if callable(value.raw):
        if not top:
            value.fail("a policy that is a function belongs to the model, not to a subsystem")
        return [plant.UserPolicy(function_name(value.raw), value.raw)]
    name = value.tagged("policy", POLICIES)
    given = value.record(
        POLICIES[name],
        of=lambda of: _units(of, scope),
        job=job,
        every=interval,
        age=interval,
        first=law,
        duration=law,
        crew=crew,
        misses=lambda misses: tuple(dict.fromkeys(misses.some(lambda item: _mode(item, scope)))),
    )
    if name == "full_repair" and not top:
        value.fail("full_repair acts when the whole system fails, so it cannot be a subsystem's")
    for key in ("crew", "down"):
        if key in given and "duration" not in given:
            value.child(key, None).fail(f"`{key}` is for a test that has a `duration`")
    if name == "marginal_test":
        given["marginal"] = True
    units = given.pop("of") if "of" in given else _all_units(value, scope)
    stagger = given.pop("stagger", False)
    policy = _RESOLVED[name](units, given.pop("job", plant.Job()), **given)
    return _staggered(value, policy) if stagger else [policy]


def function_name(function: Any) -> str:
    function = getattr(function, "func", function)  # a functools.partial has no name of its own
    return str(getattr(function, "__name__", type(function).__name__))


def _mode(value: Value, scope: Scope) -> str:
    if (name := value.name()) not in value.reader.modes:
        if scope.partial or scope.broken:
            raise Reported
        value.fail(f"there is no mode {quote(name)}{suggest(name, sorted(value.reader.modes))}")
    return name


def _staggered(value: Value, policy: plant.BlockChange | plant.CheckOut) -> list[plant.Policy]:
    every, first, count = policy.every, policy.first, len(policy.units)
    if not isinstance(every, Fixed) or not isinstance(first, Fixed | None):
        value.fail("`stagger` needs `every` and `first` to be fixed times")
    value.spend(10 * count)
    starts = [
        first.value + i * every.value / count if first else every.value * (i + 1) / count
        for i in range(count)
    ]
    return [
        replace(policy, units=(unit,), first=Fixed(start))
        for unit, start in zip(policy.units, starts, strict=True)
    ]


def shocks(value: Value, scope: Scope) -> list[plant.Shock]:
    """The shock, unless its rate is 0."""
    given = value.record(surroundings.Shock, of=lambda of: _units(of, scope), every=life)
    if given["every"] == INSTANT:
        value.child("every", None).fail("must be above 0, or no time would pass")
    units = given.pop("of") if "of" in given else _all_units(value, scope)
    return [plant.Shock(units, **given)] if given["every"] else []
