"""From a model as written to the plant that engines and solvers read."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

from simrel.model import plant, quantities, surroundings, written
from simrel.model.distributions import Law
from simrel.model.errors import SimrelError
from simrel.model.plant import HOURS, Plant
from simrel.model.spelling import fold, quote, suggest
from simrel.model.system import FORMAT, Model, Subsystem
from simrel.scenario import components, crews, laws, limits, measures, parameters, policies, tables
from simrel.scenario.blocks import Structure
from simrel.scenario.document import without_collection
from simrel.scenario.problems import Problems, Reported
from simrel.scenario.reading import Reader, Value
from simrel.scenario.scope import Scope
from simrel.scenario.slips import slips

T = TypeVar("T")


def resolve(model: Model) -> Plant:
    """Check a model and spell it out. All that is wrong with it is in one SimrelError."""
    if not isinstance(model, Model):
        raise SimrelError(f"expected a Model, not {type(model).__name__}; `load` reads a file")
    if model._plant is None:
        try:
            model._plant = read_plant(written.mapping(model), Problems(model._source))
        except RecursionError:  # a file's nesting is bounded as it is read, but not an object's
            raise SimrelError("the model's parts are nested too deep") from None
    return model._plant


def resolve_law(value: Any, model: Plant) -> Law:
    """A law or a time as a user's policy writes it while it runs."""
    return value if isinstance(value, Law) else _alone(value, model, "law", laws.law)


def resolve_job(value: Any, model: Plant) -> plant.Job:
    """A job, or just its time, as a user's policy writes it. None is instant and perfect."""
    if isinstance(value, plant.Job):
        return value
    if value is None or isinstance(value, Law):
        return plant.Job() if value is None else plant.Job(value)
    return _alone(value, model, "job", components.job)


def _alone(raw: Any, model: Plant, place: str, read: Callable[[Value], T]) -> T:
    reader = Reader(Problems(), model.time_unit, model.horizon, model.crews, model.spares)
    reader.parameters = written.freeze(model.parameters)
    try:
        return read(Value(reader, None).child(place, written.freeze(raw)))
    except Reported:
        raise reader.problems.error() from None


@without_collection()
def read_plant(data: dict[str, Any], problems: Problems) -> Plant:
    reader = Reader(problems)
    top = Value(reader, data)
    for key, raw in data.items():
        if fold(key) == "simrel":
            _check_version(Value(reader, raw, (key,)))
    for key, raw in data.items():
        if fold(key) == "parameters" and raw is not None:
            parameters.declare(reader, Value(reader, raw, (key,)), data)
    given, sound = top.fields(Model)

    def read(key: str, how: Callable[[Value], Any] | None = None, default: Any = None) -> Any:
        with suppress(Reported):
            if key in given:
                return how(given[key]) if how else given[key].read(written.keys(Model)[key])
        return default

    reader.time_unit = read("time_unit", _time_unit, "h")
    reader.horizon = read("horizon")
    reader.crews, teams = _by_name(given.get("crews"), crews.crew)
    reader.spares, shelves = _by_name(given.get("spares"), _spare)
    scope = _scope(top, given, 0, partial=not sound)
    wanted = measures.Measures(scope, teams, set(given))
    read("measures", lambda value: value.each(wanted.read))
    settings = {
        "name": read("name", default=""),
        "description": read("description", default=""),
        "suspend": read("while_down") == "suspend",
        "demand": read("demand", tables.demand),
        "downtime_cost": read("downtime_cost", default=0.0),
        "discount": math.log1p(read("discount", default=0)) * HOURS[reader.time_unit] / HOURS["y"],
        "run": read("run", measures.run, plant.Run()),
    }
    for name in sorted(reader.as_laws & reader.uncertain.keys()):
        problems.add(
            ("parameters", name),
            "is used both as a law and as an uncertain number; make it two parameters",
        )
    problems.stop_if_any()
    found = _plant(scope, reader, crews=teams, spares=shelves, rows=tuple(wanted.rows), **settings)
    for name in reader.parameters:
        if name not in reader.used and not found.has_user_code:
            problems.warn(("parameters", name), "nothing uses this parameter")
    if "blocks" in given and "system" not in given and any(b.named for b in found.blocks):
        problems.warn((), "there are `blocks` but no `system`, so all units are in series")
    return replace(
        found,
        rows=found.rows or tuple(measures.default_rows(found)),
        warnings=(*problems.warnings, *slips(found)),
    )


def _plant(scope: Scope, reader: Reader, **settings: Any) -> Plant:
    assert scope.system is not None
    return Plant(
        units=_shared(scope.units),
        blocks=tuple(
            plant.Block(b.name, b.kind, tuple(map(scope.node, b.members)), b.need, b.links, b.named)
            for b in scope.blocks
        ),
        system=scope.node(scope.system),
        horizon=reader.horizon,
        time_unit=reader.time_unit,
        policies=tuple(scope.policies),
        shocks=tuple(scope.shocks),
        groups={
            n: scope.units_under(nodes) for n, nodes in scope.names.items() if n in scope.groups
        },
        parameters=parameters.shown(reader),
        uncertain=dict(sorted(reader.uncertain.items())),
        whole=frozenset(reader.whole),
        **settings,
    )


def _shared(units: list[plant.Unit]) -> tuple[plant.Unit, ...]:
    """The units, with one object for components that are equal."""
    distinct = {id(unit.component): unit.component for unit in units}
    first: dict[plant.Component, plant.Component] = {}
    same = {key: first.setdefault(component, component) for key, component in distinct.items()}
    return tuple(
        unit if (one := same[id(unit.component)]) is unit.component else plant.Unit(unit.name, one)
        for unit in units
    )


def _check_version(value: Value) -> None:
    if value.raw is not None and str(value.raw).strip() not in (f"{FORMAT}", f"{FORMAT}.0"):
        value.report(
            f"this release reads format {FORMAT}, not {quote(value.raw)}; "
            "a later format needs a later release"
        )
        raise value.reader.problems.error()


def _time_unit(value: Value) -> str:
    if (unit := quantities.UNITS.get(fold(value.name()))) not in HOURS:
        value.fail(f"{quote(value.raw)} cannot be the time unit{suggest(value.name(), HOURS)}")
    return str(unit)


def _spare(value: Value) -> plant.Spare:
    return plant.Spare(**value.record(surroundings.Spare, lead_time=laws.law))


def _by_name(
    value: Value | None, read: Callable[[Value], T]
) -> tuple[dict[str, None], dict[str, T]]:
    """All the names in a mapping, and what could be read under them."""
    names: dict[str, None] = {}
    found = {}
    for name, item in value.entries() if value else ():
        names[name] = None
        with suppress(Reported):
            if item:
                found[name] = read(item)
    return names, found


def _scope(value: Value, given: dict[str, Value], depth: int, partial: bool = False) -> Scope:
    """The units, structure and rules of the model or of a subsystem."""
    scope, problems = Scope(), value.reader.problems
    errors = problems.count
    scope.partial = partial and not given.keys() & {"components", "tables", "subsystems"}

    def add_component(name: str, item: Value) -> None:
        scope.add_units(item, name, *components.component(item))

    def add_subsystem(name: str, item: Value) -> None:
        _subsystem(item, name, scope, depth + 1)

    _add_each(given.get("components"), add_component, scope)
    try:
        if "tables" in given:
            given["tables"].each(lambda item: tables.add_table(item, scope))
    except Reported:
        scope.partial = True
    _add_each(given.get("subsystems"), add_subsystem, scope)
    if not scope.units:
        scope.partial = True
        if problems.count == errors and not (partial or scope.broken):
            value.report("there are no units: give `components`")
    structure = Structure(scope)
    if "blocks" in given:
        structure.read_blocks(given["blocks"])
    with suppress(Reported):
        if "system" in given:
            scope.system = structure.read_system(given["system"])
        elif parts := tuple(scope.parts):
            series = plant.Block("system", "series", parts, len(parts), named=False)
            scope.system = scope.add_block(value, series)
    with suppress(Reported):
        if "policies" in given:
            for some in given["policies"].each(lambda v: policies.policies(v, scope, not depth)):
                scope.policies += some
    with suppress(Reported):
        if "shocks" in given:
            for shocks in given["shocks"].each(lambda item: policies.shocks(item, scope)):
                scope.shocks += shocks
    return scope


def _add_each(value: Value | None, add: Callable[[str, Value], None], scope: Scope) -> None:
    if value and not isinstance(value.raw, dict) and value.raw not in ("", ()):
        scope.partial = True
    for name, item in value.entries() if value else ():
        try:
            if item is None:
                raise Reported
            add(name, item)
        except Reported:
            scope.broken.add(name)


def _subsystem(value: Value, name: str, outer: Scope, depth: int) -> None:
    if depth > limits.SUBSYSTEM_DEPTH:
        value.fail(f"subsystems are nested deeper than the limit of {limits.SUBSYSTEM_DEPTH}")
    given, sound = value.fields(Subsystem)
    inner = _scope(value, given, depth, partial=not sound)
    count = given["count"].read(written.keys(Subsystem)["count"]) if "count" in given else None
    if not sound or inner.system is None or inner.broken or inner.partial:
        raise Reported
    outer.add_instances(value, name, inner, count)
