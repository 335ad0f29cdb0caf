"""Measures, spelt out into rows."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any

from simrel.model import measures, plant
from simrel.model.kinds import TIME
from simrel.model.measures import METRICS, Metric
from simrel.model.plant import LONG_RUN, Row
from simrel.model.spelling import fold, quote, suggest
from simrel.scenario import limits
from simrel.scenario.components import crew
from simrel.scenario.policies import function_name
from simrel.scenario.reading import Value
from simrel.scenario.scope import Scope

_EXTRAS = ("window", "cap", "n", "below", "failed")
_PRODUCTION = ("production_availability", "shortfall_rate")


class Measures:
    """Reads measures against the rest of the model. `given` holds its top-level keys."""

    def __init__(self, scope: Scope, crews: dict[str, plant.Crew], given: set[str]) -> None:
        self.scope, self.crews, self.given = scope, crews, given
        self.rows: list[Row] = []

    def read(self, value: Value) -> None:
        if not isinstance(value.raw, dict):
            value = value.child(None, {"metric": value.raw})
        given = value.record(
            measures.Measure, metric=_metric, of=lambda of: of, at=lambda at: at.some(_time)
        )
        function = given["metric"] if callable(given["metric"]) else None
        name = function_name(function) if function else given["metric"]
        metric = Metric("total") if function else METRICS[name]
        if function and name in METRICS:
            value.fail(f"a function cannot share the name of the metric {quote(name)}")
        for key in _EXTRAS:
            if key in given and key not in (metric.needs, metric.may):
                owners = [other for other, m in METRICS.items() if key in (m.needs, m.may)]
                value.child(key, None).fail(f"`{key}` is for {' and '.join(owners)}, not {name}")
        if metric.needs and metric.needs not in given:
            value.fail(f"{name} needs `{metric.needs}`")
        subjects = self._subjects(value, name, given.get("of"))
        times = self._times(value, name, metric, given)
        extras = [{metric.needs: item} for item in given[metric.needs]] if metric.needs else [{}]
        if len(self.rows) + len(times) * len(subjects) * len(extras) > limits.ROWS:
            value.report(f"the measures pass the limit of {limits.ROWS:,} rows")
            raise value.reader.problems.error()
        window, cap = given.get("window"), given.get("cap")
        self.rows += [
            Row(name, of, node, at, window, cap, function=function, **extra)
            for at, (of, node), extra in product(times, subjects, extras)
        ]

    def _subjects(self, value: Value, name: str, of: Value | None) -> list[tuple[str, int | None]]:
        if name == "utilisation":
            if of is None:
                value.fail("utilisation needs `of`, the name of a crew")
            return [(found, None) for found in of.some(crew)]
        subjects = [one for some in of.some(self._nodes) for one in some] if of else []
        if name in _PRODUCTION:
            if "demand" not in self.given:
                value.fail(f"{name} needs the model to have a `demand`")
            if of and subjects != [("system", None)]:
                of.fail(f"{name} is the system's alone, as only the system feels demand")
        if name == "discounted_cost" and "discount" not in self.given:
            value.warn("the model has no `discount`, so discounted_cost is the same as cost")
        return subjects or [("system", None)]

    def _nodes(self, value: Value) -> list[tuple[str, int | None]]:
        if (name := value.name()) not in self.scope.names:
            if name.lower() == "system":
                return [("system", None)]
            if name in self.crews:
                value.fail(f"{quote(name)} is a crew, and a crew's only metric is utilisation")
        return [(self.scope.node_name(n), self.scope.node(n)) for n in self.scope.find(value)]

    def _times(self, value: Value, name: str, metric: Metric, given: dict[str, Any]) -> list[Any]:
        at = value.child("at", None) if "at" in given else value
        if metric.span == "first":
            if "at" in given:
                at.fail(f"{name} takes no `at`: it runs to the first failure, however late")
            return [None]
        if "at" not in given and "horizon" not in self.given:
            value.fail(f"{name} needs `at`, or the model a `horizon`")
        times: list[Any] = given.get("at", [value.reader.horizon])
        if 0 in times and metric.span == "average":
            at.fail(f"{name} is taken over a span of time, so `at` must be above 0")
        if LONG_RUN in times:
            if metric.span == "total":
                instead = f"ask for {metric.instead}" if metric.instead else "give it a time"
                at.fail(f"{name} has no value in the long run; {instead}")
            if metric.may == "window" and "window" not in given:
                at.fail(f"{name} in the long run needs a `window`")
            if "cap" in given:
                at.fail("`cap` needs a time, not the long run")
        return times


def _metric(value: Value) -> Any:
    if callable(value.raw):
        return value.raw
    return "utilisation" if fold(value.name()) == "utilization" else value.choice(METRICS)


def _time(value: Value) -> float:
    if isinstance(value.raw, str) and value.raw.strip()[:1].isalpha():
        if fold(value.raw).replace("_", "") == "longrun":
            return LONG_RUN
        value.fail(f"{quote(value.raw)} is not a time{suggest(value.raw, ['long_run'])}")
    return float(value.number(TIME))


def default_rows(model: plant.Plant) -> Iterator[Row]:
    """A useful set for the model, at its horizon or else in the long run."""
    at = model.horizon or LONG_RUN
    finite = math.isfinite(at)
    metrics = {
        "availability": True,
        "reliability": finite,
        "failures" if finite else "failure_rate": True,
        "cost" if finite else "cost_rate": model.has_costs,
        **dict.fromkeys(_PRODUCTION, model.demand is not None),
    }
    yield from (Row(metric, at=at) for metric, wanted in metrics.items() if wanted)
    yield from (Row("utilisation", name, at=at) for name, crew in model.crews.items() if crew.size)
    if finite and model.discount:
        yield Row("discounted_cost", at=at)


def run(value: Value) -> plant.Run:
    given = value.record(measures.Run)
    if "replications" in given and "precision" in given:
        value.fail("give replications or precision, not both")
    return plant.Run(**given)
