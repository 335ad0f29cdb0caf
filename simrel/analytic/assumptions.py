"""Checks that a model holds nothing but what a solver allows.

A solver lists the fields that it handles. Any other field that differs from its default is
declined by name, so a key that is added to the format later can never be silently ignored.
"""

from __future__ import annotations

import dataclasses
from typing import Any

from simrel.analytic.answer import Declined
from simrel.model import plant as model
from simrel.model.plant import Plant, Policy, Row

_HARMLESS: dict[type, frozenset[str]] = {
    # Descriptions, and keys that act only through another key, which is checked in its own place.
    # The dispatcher adds `downtime_cost`, and `discount` touches only a metric of its own.
    Plant: frozenset(
        {"horizon", "name", "description", "time_unit", "groups", "parameters", "whole", "run"}
        | {"warnings", "crews", "spares", "downtime_cost", "discount"}
    ),
    model.Job: frozenset({"degree", "cost", "cost_per_time"}),
    model.CheckOut: frozenset({"cost", "down"}),
    model.Block: frozenset({"named"}),
    Row: frozenset({"of", "node", "at"}),
}
_WRITTEN = {"suspend": "while_down: suspend", "uncertain": "parameters given as laws"}
_POLICIES = {
    model.BlockChange: "block_change",
    model.AgeReplacement: "age_replacement",
    model.CheckOut: "check_out",
    model.ConditionMonitoring: "condition_monitoring",
    model.ReplaceAfterFailures: "replace_after_failures",
    model.FullRepair: "full_repair",
}


def only(thing: Any, place: str, *allowed: str) -> None:
    """Decline the first field of `thing` that has a default, differs from it and is not `allowed`.

    `thing` is a plant, component, job, policy, crew or row, and `place` names it for the user, as
    in "the repair of pump". Fields with no default are the caller's to read. Costs always pass, as
    they change no event: a solver that answers `cost` itself must count them all.
    """
    harmless = _HARMLESS.get(type(thing), frozenset())
    for field in dataclasses.fields(thing):
        if field.name in allowed or field.name in harmless:
            continue
        if field.default_factory is not dataclasses.MISSING:
            default = field.default_factory()
        elif (default := field.default) is dataclasses.MISSING:
            continue
        if (value := getattr(thing, field.name)) != default:
            key = _WRITTEN.get(field.name, field.name)
            if field.name == "policies":
                key = f"policy: {policy_name(value[0])}"
            elif field.name in ("effect", "clock", "start"):
                key = f"{key}: {value}"
            raise Declined(f"{place} has `{key}`, which is not in this solver's model")


def require(holds: object, reason: str) -> None:
    """Decline with `reason` unless the assumption holds."""
    if not holds:
        raise Declined(reason)


def policy_name(policy: Policy) -> str:
    """The policy as a scenario writes it."""
    if isinstance(policy, model.UserPolicy):
        return policy.name
    if isinstance(policy, model.CheckOut) and policy.marginal:
        return "marginal_test"
    return _POLICIES[type(policy)]


def no_formula(row: Row) -> Declined:
    """The refusal for a row that a solver has no formula for."""
    extras = [key for key in ("window", "cap") if getattr(row, key) is not None]
    detail = "".join(f" with `{key}`" for key in extras)
    where = "" if row.of == "system" else f" of {row.of}"
    when = " in the long run" if row.at == model.LONG_RUN else ""
    return Declined(f"there is no formula for `{row.metric}`{detail}{where}{when} in this model")
