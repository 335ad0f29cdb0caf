"""A measure named in a few words, such as "availability of train at 5 y", and a limit on one."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any, Literal

from simrel import scenario
from simrel.model import Model, quantities
from simrel.model.errors import SimrelError
from simrel.model.measures import METRICS
from simrel.model.plant import LONG_RUN, Row
from simrel.model.spelling import quote, suggest
from simrel.studies.senses import TIMES, is_share

_MEASURE = re.compile(r"(?P<metric>\S+)(?: of (?P<of>.+?))?(?: at (?P<at>.+))?")
_LIMIT = re.compile(r"(?P<measure>[^<>=]+)(?P<sign>[<>])=?(?P<limit>[^<>=]+)")


def pick(model: Model, words: str | None, near: Row | None = None) -> Row:
    """The model's first row, or the one that the words name, which the model need not list.

    With no `at` in the words, it is a row that the model lists, at the time of `near` if there is
    a choice; failing that, a new row at the time of `near`, or at the horizon.
    """
    plant = scenario.resolve(model)
    if words is None:
        return plant.rows[0]
    if not isinstance(words, str) or not (found := _MEASURE.fullmatch(" ".join(words.split()))):
        raise SimrelError(f"{quote(words)} is not a measure; write METRIC [of NAME] [at TIME]")
    metric, of, at = found["metric"], found["of"], found["at"]
    if metric not in (known := [*METRICS, *(row.metric for row in plant.rows)]):
        raise SimrelError(f"there is no metric {quote(metric)}{suggest(metric, known)}")
    listed = [row for row in plant.rows if row.metric == metric]
    if of or (metric in METRICS and metric != "utilisation"):
        listed = [row for row in listed if row.of == (of or "system")]
    if not listed and metric not in METRICS:
        raise SimrelError(f"the model has no row {quote(words)}")
    if listed and (at is None or listed[0].function):
        listed = [row for row in listed if near and row.at == near.at] or listed
        if len(listed) == 1:
            return listed[0]
        raise SimrelError(
            f"{quote(words)} could be any of {len(listed)} rows; add `of NAME` or `at TIME`"
        )
    span = METRICS[metric].span
    lasts = span != "total" and METRICS[metric].may != "window"
    time: Any = at
    if at is None and span != "first":
        when = (near or plant.rows[0]).at
        time = ("long_run" if lasts else None) if when == LONG_RUN else when
    measure = {
        key: v for key, v in {"metric": metric, "of": of, "at": time}.items() if v is not None
    }
    alone = model.model_copy(update={"measures": [measure]})
    alone._source = model._source  # so that its tables are found
    try:
        rows = scenario.resolve(alone).rows
    except SimrelError as error:
        cause = re.sub(r"^.*?measures\S*: ", "", str(error))  # the place is not in the file
        raise SimrelError(f"{quote(words)}: {cause}") from None
    if len(rows) > 1:
        raise SimrelError(f"{quote(words)} is {len(rows)} rows; name one, such as {rows[0].of}")
    return rows[0]


@dataclass(frozen=True)
class Constraint:
    measure: str
    sign: Literal[">=", "<="]
    limit: float

    @classmethod
    def read(cls, model: Model, text: Any, objective: Row) -> Constraint:
        plain = text.replace("≥", ">=").replace("≤", "<=") if isinstance(text, str) else ""
        if not (found := _LIMIT.fullmatch(plain)):
            raise SimrelError(
                f"subject to: {quote(text)} is not a constraint; write, say, availability >= 0.999"
            )
        try:
            metric = pick(model, found["measure"].strip(), objective).metric
            limit = quantities.parse(found["limit"])
        except SimrelError as error:
            raise SimrelError(f"subject to: {error}") from None
        kind = "time" if metric in TIMES else "rate" if metric.endswith("_rate") else "plain"
        if limit.dimension not in ("plain", kind) or not abs(limit.amount) < 1e100:
            raise SimrelError(
                f"subject to: {quote(found['limit'].strip())} is no value of {metric}"
            )
        if is_share(metric) and not 0 <= limit.amount <= 1:
            raise SimrelError(f"subject to: {metric} lies between 0 and 1; write 0.999 or 99.9%")
        value = float(limit.convert(scenario.resolve(model).time_unit))
        return cls(found["measure"], ">=" if found["sign"] == ">" else "<=", value)

    def slack(self, value: float) -> float:
        """Above 0 where the constraint is met with room to spare."""
        return value - self.limit if self.sign == ">=" else self.limit - value
