"""What all the parts of a model have in common while they are as the user wrote them."""

import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from datetime import timedelta
from functools import cache
from numbers import Real
from typing import Any, ClassVar, NoReturn, Self, dataclass_transform

from pydantic import BaseModel, ConfigDict

from simrel.model import quantities
from simrel.model.errors import SimrelError
from simrel.model.kinds import Choice, Kind, Number
from simrel.model.spelling import quote, suggest

MAX_NESTING = 100


class FrozenDict(dict[str, Any]):
    """A mapping that cannot change, so that a model stays what it was when it was checked."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("a model cannot be changed; use with_parameters() or model_copy(update=)")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


@dataclass_transform()  # tells type checkers that fields may be given by position
class Written(BaseModel):
    """A part of a model. Its keywords are the keys of the scenario format."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    tag: ClassVar[Mapping[str, str]] = {}
    """What a scenario writes in place of the class's name, such as `dist: weibull`."""

    def __init__(self, /, *args: Any, **keywords: Any) -> None:
        name, fields = type(self).__name__, type(self).model_fields
        given = dict(zip(fields, args, strict=False))
        if len(args) > len(fields):
            raise SimrelError(f"{name} takes only {', '.join(fields)}")
        for key in keywords:
            if key not in fields:
                raise SimrelError(f"{name}: unknown key {quote(key)}{suggest(key, fields)}")
            if key in given:
                raise SimrelError(f"{name}: {key} is given twice")
        given = {key: value for key, value in (given | keywords).items() if value is not None}
        for key in required(type(self)):
            if key not in given:
                raise SimrelError(f"{name}: {key} is missing")
        for key, value in given.items():
            try:
                given[key] = freeze(value)
                _check(given[key], keys(type(self))[key.rstrip("_")])
            except SimrelError as error:
                raise SimrelError(f"{name}: {key}: {error}") from None
        super().__init__(**given)

    def _given(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key in self.model_fields_set}

    def __repr_args__(self) -> Iterator[tuple[str, Any]]:
        yield from self._given().items()

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and bool(plain(self) == plain(other))

    def __hash__(self) -> int:
        return hash((type(self), frozenset(self.model_fields_set)))

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """A copy with some keys replaced, checked like a new one."""
        return type(self)(**(self._given() | dict(update or {})))


@cache
def keys(part: type[Written]) -> dict[str, Kind]:
    """The keys that a scenario may write for a part, and what each holds."""
    return {name.rstrip("_"): field.metadata[0] for name, field in part.model_fields.items()}


@cache
def required(part: type[Written]) -> tuple[str, ...]:
    return tuple(name for name, field in part.model_fields.items() if field.is_required())


def mapping(part: Written) -> dict[str, Any]:
    """The part as a scenario would write it, one level deep."""
    return {**part.tag, **{key.rstrip("_"): value for key, value in part._given().items()}}


def plain(value: Any) -> Any:
    """A value as dicts, lists and scalars all the way down."""
    if isinstance(value, Written):
        value = mapping(value)
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, tuple) else value


def freeze(value: Any, depth: int = 0) -> Any:
    """A copy that cannot change, with the types of numpy, scipy and the like made ordinary."""
    if value is None or type(value) in (str, int, float, bool, FrozenDict):
        return value
    if depth > MAX_NESTING:
        raise SimrelError(f"is nested more than {MAX_NESTING} deep")
    if isinstance(value, Written) or callable(value):
        return value
    if isinstance(value, Mapping):
        frozen = FrozenDict({str(key): freeze(item, depth + 1) for key, item in value.items()})
        if len(frozen) < len(value):
            raise SimrelError("has two keys that read the same")
        return frozen
    if isinstance(value, timedelta):
        return f"{value.total_seconds()!r} s"
    if isinstance(value, str | os.PathLike):
        return str.__str__(os.fsdecode(value))
    if hasattr(value, "dist") and hasattr(value, "kwds"):
        return freeze(_scipy_law(value))
    if hasattr(value, "tolist") and getattr(getattr(value, "dtype", None), "kind", "") != "m":
        return freeze(value.tolist(), depth + 1)
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        items = sorted(value, key=str) if isinstance(value, set | frozenset) else value
        return tuple(freeze(item, depth + 1) for item in items)
    if isinstance(value, Real) and not hasattr(value, "dtype"):
        return float(value)
    raise SimrelError(f"a model cannot hold a {type(value).__name__}")


def _scipy_law(frozen: Any) -> dict[str, Any]:
    family, stats = frozen.dist, sys.modules.get("scipy.stats")
    named = type(getattr(stats, str(family.name), None)).__name__
    if named != type(family).__name__:
        raise SimrelError(
            "only the named distributions of scipy.stats can be laws; "
            "for another, use Empirical or Hazard"
        )
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    parameters = dict(zip(names, frozen.args, strict=False)) | frozen.kwds
    return {"dist": "scipy", "name": family.name, "parameters": parameters}


def _check(value: Any, kind: Kind) -> None:
    """Refuse at once what is wrong in any model. The rest is found when the model is resolved."""
    if isinstance(value, str) and "$" in value:
        return
    if isinstance(kind, Choice) and isinstance(value, str):
        kind.check(value)
    elif isinstance(kind, Number) and not isinstance(value, dict | Written):
        if isinstance(value, str):
            quantities.parse(value)
        elif type(value) in (int, float):
            kind.check(value)
        else:
            raise SimrelError(f"must be a number, not {quote(value)}")
