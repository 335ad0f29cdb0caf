"""Components and their jobs."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from simrel.model import components as written
from simrel.model import plant
from simrel.model.distributions import INSTANT, constant_rate
from simrel.model.spelling import fold, quote, suggest
from simrel.model.written import keys
from simrel.scenario.laws import law, life
from simrel.scenario.problems import Reported
from simrel.scenario.reading import Value


def crew(value: Value) -> str:
    return _declared(value, "crew", value.reader.crews)


def _spare(value: Value) -> str:
    return _declared(value, "spare", value.reader.spares)


def _declared(value: Value, what: str, known: Iterable[str]) -> str:
    if (name := value.name()) not in known:
        hint = suggest(name, known) or f"; declare it under `{what}s`"
        value.fail(f"there is no {what} {quote(name)}{hint}")
    return name


def job(value: Value) -> plant.Job:
    """A job, or just its time."""
    if not isinstance(value.raw, dict):
        return plant.Job(law(value))
    if "dist" in (spelt := [fold(key) for key in value.raw]):
        if mixed := [key for key in spelt if key in keys(written.Job)]:
            value.fail(
                f"'{mixed[0]}' belongs to a job: write {{time: {{dist: ...}}, {mixed[0]}: ...}}"
            )
        return plant.Job(law(value))
    given = value.record(written.Job, time=law, delay=law, effect=_effect, crew=crew, spare=_spare)
    given["effect"], given["degree"] = given.get("effect", ("perfect", 0.0))
    return plant.Job(**given)


def _effect(value: Value) -> tuple[str, float]:
    if not isinstance(value.raw, dict):
        if written.EFFECTS[name := value.choice(written.EFFECTS)]:
            value.fail(f"{name} needs a number, as in {{{name}: 0.5}}")
        return name, 0.0
    if len(value.raw) != 1:
        value.fail("an effect has one key, as in {kijima1: 0.5}")
    ((key, raw),) = value.raw.items()
    name = Value(value.reader, key, (*value.place, key)).choice(written.EFFECTS)
    if not (kind := written.EFFECTS[name]):
        value.fail(f"{name} takes no number: write `effect: {name}`")
    degree = value.child(key, raw).number(kind)
    if name.startswith("kijima") and degree > 1:
        value.warn(f"{name} above 1 leaves the unit older than it was")
    return name, degree


def _modes(value: Value) -> dict[str, dict[str, Any]]:
    modes, errors = {}, value.reader.problems.count
    sound = True
    for name, item in value.entries():
        value.reader.modes.add(name)
        try:
            if item is None:
                raise Reported
            modes[name] = item.record(written.Mode, life=life, repair=job)
        except Reported:
            sound = False
    if not sound or value.reader.problems.count > errors:
        raise Reported
    return modes


def _marginal(value: Value) -> plant.Marginal | None:
    given = value.record(written.Marginal, onset=life, life=law)
    return plant.Marginal(**given) if given["onset"] else None


def _usage(value: Value) -> plant.Usage:
    usage = plant.Usage(**value.record(written.Usage, idle=law, busy=law))
    if usage.idle == usage.busy == INSTANT:
        value.fail("idle and busy cannot both be 0, or no time would pass")
    return usage


def component(value: Value) -> tuple[plant.Component, int | None]:
    """A component and its `count`. Its `name`, which only a table's has, is left to the table."""
    if not isinstance(value.raw, dict) and value.raw not in (None, ""):
        value.expect("a mapping such as {life: 1000, repair: 8}")
    given = value.record(
        written.Component,
        life=life,
        repair=job,
        modes=_modes,
        marginal=_marginal,
        usage=_usage,
        name=lambda name: value.reader.row or name.fail("only a table's component takes a name"),
    )
    given.pop("name", None)
    count = given.pop("count", None)
    shared = {key: given[key] for key in ("repair", "hidden") if key in given}
    given["modes"] = tuple(
        plant.Mode(name, **(shared | mode))
        for name, mode in given.get("modes", {}).items()
        if mode["life"]
    )
    found = plant.Component(**given)
    if found.start == "stationary":
        if not found.lives:
            return replace(found, start="new"), count
        if obstacle := _not_stationary(found):
            value.fail(
                "`start: stationary` is for an exponential life and an exponential repair that "
                f"starts at once, but this unit {obstacle}"
            )
    return found, count


def _not_stationary(unit: plant.Component) -> str | None:
    if not unit.life or not constant_rate(unit.life):
        return "has another life"
    if not (repair := unit.repair):
        return "has no repair"
    if not constant_rate(repair.time):
        return "has another repair time"
    keys = {
        "crew": repair.crew,
        "spare": repair.spare,
        "delay": repair.delay not in (None, INSTANT),
        "growth": repair.growth != 1,
        "quasi_renewal": repair.effect == "quasi_renewal" and repair.degree != 1,
        "hidden": unit.hidden,
        "modes": unit.modes,
        "marginal": unit.marginal,
        "usage": unit.usage,
    }
    return next((f"has `{key}`" for key, given in keys.items() if given), None)
