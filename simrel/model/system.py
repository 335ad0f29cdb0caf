"""A whole model as written."""

import os
from collections.abc import Callable
from typing import Annotated, Any, Self

from pydantic import PrivateAttr

from simrel.model.errors import SimrelError
from simrel.model.kinds import (
    Choice,
    Count,
    Many,
    Named,
    Number,
    Numeric,
    Part,
    PositiveTime,
    Rate,
    Text,
)
from simrel.model.plant import Plant
from simrel.model.spelling import fold, quote, suggest, tidy
from simrel.model.written import Written, plain

FORMAT = 1

Components = Annotated[Any, Named(Part("Component"))]
Subsystems = Annotated[Any, Named(Part("Subsystem"))]
Blocks = Annotated[Any, Named(Part("member"))]
Member = Annotated[Any, Part("member")]
Policies = Annotated[Any, Many(Part("policy"))]
Shocks = Annotated[Any, Many(Part("Shock"))]


class Subsystem(Written):
    """A part of the plant that is written once and stands `count` times."""

    components: Components = None
    system: Member = None
    """When one instance is up; by default, when all its parts are."""
    count: Count = None
    """How many instances, named NAME.1, NAME.2 and so on."""
    subsystems: Subsystems = None
    blocks: Blocks = None
    policies: Policies = None
    """Each instance has these policies for itself."""
    shocks: Shocks = None
    """Each instance has these shocks for itself."""


class Model(Written):
    """A system, its maintenance, and what to estimate."""

    components: Components = None
    """The units, by name."""
    system: Member = None
    """When the system is up; by default, when all units and subsystems are."""
    simrel: Annotated[Numeric, Part("version")] = FORMAT
    """The version of the format."""
    name: Text = ""
    description: Text = ""
    time_unit: Annotated[Any, Part("time_unit")] = "h"
    """The unit of bare numbers and of results."""
    horizon: PositiveTime = None
    """The time at which measures without `at` are taken."""
    parameters: Annotated[Any, Named(Part("any"))] = None
    """Named values, used as $name."""
    tables: Annotated[Any, Many(Part("Table"))] = None
    """CSV or xlsx files with a component in each row."""
    subsystems: Subsystems = None
    """Parts of the plant that are written once and repeated."""
    blocks: Blocks = None
    """Blocks with names."""
    while_down: Annotated[Any, Choice(("run", "suspend"))] = "run"
    """Whether working units go on ageing while the system is down."""
    crews: Annotated[Any, Named(Part("crew"))] = None
    """Each crew's size, or its size and shifts."""
    spares: Annotated[Any, Named(Part("Spare"))] = None
    policies: Policies = None
    """Maintenance; in Python also generator functions of the running simulation."""
    shocks: Shocks = None
    """Common causes of failure."""
    demand: Annotated[Any, Part("demand")] = None
    """The output that is asked for: a number, or a column of a table."""
    downtime_cost: Rate = 0
    """The cost for each unit of time that the system is down."""
    discount: Annotated[Numeric, Number(high=0.99, share=True)] = None
    """The yearly rate for discounted_cost, such as 8%."""
    measures: Annotated[Any, Many(Part("measure"))] = None
    """What to estimate; by default a useful set for the model."""
    run: Annotated[Any, Part("Run")] = None

    _source: Any = PrivateAttr(None)
    """The file that the model was read from, for messages."""
    _plant: Plant | None = PrivateAttr(None)

    def with_parameters(self, /, **values: Any) -> Self:
        """The same model with other values for some of its parameters."""
        model = self.model_copy(update={"parameters": set_parameters(self.parameters, values)})
        model._source = self._source
        return model

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and _content(self) == _content(other)

    def __hash__(self) -> int:
        return hash(str(self.name))


def set_parameters(parameters: Any, values: dict[str, Any]) -> dict[str, Any]:
    """The parameters with some replaced. Each must be there already."""
    known = dict(parameters) if isinstance(parameters, dict) else {}
    names = {tidy(name): name for name in known}
    for name, value in values.items():
        if tidy(name) not in names:
            hint = suggest(name, known) if known else "; the model has none"
            raise SimrelError(f"there is no parameter {quote(name)}{hint}")
        known[names[tidy(name)]] = value
    return known


def document(model: Model, move: Callable[[str], str]) -> dict[str, Any]:
    """The model as plain data, with `move` applied to the path of each of its tables."""
    data: dict[str, Any] = {"simrel": FORMAT} | plain(model)
    parameters = data.get("parameters")
    names = {f"${tidy(name)}": name for name in parameters} if isinstance(parameters, dict) else {}
    moved: set[tuple[int, Any]] = set()

    def visit(holder: Any, slot: Any, key: str | None) -> None:
        """Find the path under `key` of a value, or with no key in the value itself."""
        if (id(holder), slot) in moved:
            return
        moved.add((id(holder), slot))
        value = holder[slot]
        if isinstance(value, str) and value.strip() in names:
            visit(parameters, names[value.strip()], key)
        elif isinstance(value, str) and key is None:
            holder[slot] = move(value)
        elif isinstance(value, list):
            for index in range(len(value)):
                visit(value, index, key)
        elif isinstance(value, dict):
            for name in [name for name in value if fold(name) == key]:
                visit(value, name, None)

    for section, key in (("tables", "file"), ("demand", "table")):
        if section in data:
            visit(data, section, key)
    return data


def _content(model: Model) -> tuple[Any, ...]:
    data = document(model, lambda path: os.path.realpath(os.path.join(_folder(model), path)))
    return data, list(data.get("components") or ())


def _folder(model: Model) -> str:
    return str(model._source.folder) if model._source else ""
