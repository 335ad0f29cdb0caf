"""Looks up what policies name or write at run time: units, laws, jobs and tests."""

import math
import operator
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from simrel.model import plant as described
from simrel.model.distributions import INSTANT, Fixed, Law
from simrel.model.errors import SimrelError
from simrel.model.plant import Plant
from simrel.model.spelling import suggest

TEST_KEYS = ("job", "detection", "cost", "marginal", "misses", "duration", "down", "crew")
_REMEMBERED = 10_000


def frozen(value: Any) -> Any:
    """A key for what the value holds now. A `repr` would not do: it shortens long arrays, and
    names a scipy distribution by an address that the next one may take."""
    try:
        hash(value)
    except TypeError:
        if isinstance(value, Iterable):  # a model's class gives its fields
            parts = value.items() if isinstance(value, Mapping) else value
            return (type(value), *map(frozen, parts))
        return repr(value)
    return value


class Library:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._all = tuple(range(len(plant.units)))
        self._nodes = {plant.node_name(n): n for n in range(len(plant.units) + len(plant.blocks))}
        self._known: dict[tuple[str, Any], Any] = {}

    def _remember(self, kind: str, value: Any, resolve: Callable[[Any], Any]) -> Any:
        key = (kind, frozen(value))
        if key not in self._known:
            if len(self._known) > _REMEMBERED:
                self._known.clear()
            self._known[key] = resolve(value)
        return self._known[key]

    def select(self, of: str | Iterable[Any] | None) -> tuple[int, ...]:
        """The numbers of the units that `of` stands for, in order."""
        if of is None:
            return self._all
        given = (of,) if isinstance(of, str) or not isinstance(of, Iterable) else tuple(of)
        key = tuple(each if isinstance(each, str) else operator.index(each) for each in given)
        numbers: tuple[int, ...] = self._remember("units", key, self._select)
        return numbers

    def _select(self, of: tuple[str | int, ...]) -> tuple[int, ...]:
        numbers: set[int] = set()
        for name in of:
            if isinstance(name, int):
                numbers.add(name)
            elif name in self._plant.groups:
                numbers.update(self._plant.groups[name])
            elif name in self._nodes or name == "system":
                numbers.update(self._plant.units_of(self._nodes.get(name)))
            else:
                hint = suggest(name, [*self._plant.groups, *self._nodes])
                raise SimrelError(f"a policy asks for '{name}', which is unknown{hint}")
        return tuple(sorted(numbers))

    def law(self, value: Any, as_law: bool = False) -> Any:
        """The resolved law. A bare number stays one, unless `as_law`."""
        if isinstance(value, Law):
            return value
        if isinstance(value, int | float):
            if math.isnan(value) or value < 0:
                raise SimrelError(f"a policy gives {value} as a duration, which must be 0 or more")
            return Fixed(float(value)) if as_law else float(value)
        from simrel.scenario import resolve_law

        return self._remember("law", value, lambda law: resolve_law(law, self._plant))

    def job(self, value: Any) -> described.Job:
        if isinstance(value, described.Job):
            return value
        from simrel.scenario import resolve_job

        job: described.Job = self._remember("job", value, lambda job: resolve_job(job, self._plant))
        return job

    def test(self, keys: dict[str, Any]) -> described.CheckOut:
        for key in keys:
            if key not in TEST_KEYS:
                raise SimrelError(f"unit.check: there is no key '{key}'{suggest(key, TEST_KEYS)}")
        given = dict(keys)
        job, duration = self.job(given.pop("job", described.Job())), given.pop("duration", None)
        misses = given.pop("misses", ())
        test = described.CheckOut(
            (), job, INSTANT, misses=(misses,) if isinstance(misses, str) else tuple(misses),
            duration=None if duration is None else self.law(duration, as_law=True), **given,
        )  # fmt: skip
        modes = {mode.name for unit in self._plant.units for mode in unit.component.modes}
        if unknown := [name for name in test.misses if name not in modes]:
            raise SimrelError(
                f"unit.check: `misses` names '{unknown[0]}', which is no failure mode"
            )
        if test.crew is not None and test.crew not in self._plant.crews:
            raise SimrelError(f"unit.check: there is no crew '{test.crew}'")
        if not (0 <= test.detection <= 1 and 0 <= test.cost < math.inf):
            raise SimrelError("unit.check: `detection` must be from 0 to 1, and `cost` 0 or more")
        return test
