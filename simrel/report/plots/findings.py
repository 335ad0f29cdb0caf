"""The chart that fits each kind of result, made from the result as plain data."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice
from typing import Any

from simrel.estimation.outcome import Estimate
from simrel.model.errors import SimrelError
from simrel.model.spelling import suggest
from simrel.report import wording
from simrel.report.digits import plain
from simrel.report.plots.canvas import COLOURS, Chart
from simrel.report.plots.charts import Line, Lines, Point, Ranking
from simrel.studies.senses import goal, size

Data = Mapping[str, Any]
Charts = Iterator[tuple[str, Callable[[], Chart]]]
"""Each chart's metric, and how to make it."""

MOST_CHARTS, MOST_ROWS = 4, 20


def charts_of(document: Data) -> list[Chart]:
    """For a page. A run's rows are better read from its table."""
    kind = _KINDS.get(document["kind"])
    most = 1 if kind is _validation else MOST_CHARTS
    return [make() for _, make in islice(kind(document), most)] if kind else []


def chart_of(document: Data, metric: str | None) -> Chart:
    charts = list(_KINDS.get(document["kind"], _estimates)(document))
    for its, make in charts:
        if metric in (None, its):
            return make()
    if not charts:
        raise SimrelError("there is nothing to plot: no row of this result has a value")
    hint = suggest(str(metric), dict.fromkeys(its for its, _ in charts))
    raise SimrelError(f"this result has no chart of '{metric}'{hint}")


def _point(row: Data, key: str = "estimate") -> Point:
    return Point(row[key], row.get("low"), row.get("high"))


def _level(document: Data) -> str:
    return f"{100 * document['confidence']:g}% interval"


def _title(row: Data, document: Data) -> str:
    words = wording.measure(row, document["time_unit"])
    return words[0].upper() + words[1:]


def _in_percent(metric: str, points: Sequence[Point]) -> bool:
    return wording.is_share(metric) and any(abs(each.value or 0) >= 1e-3 for each in points)


def _first(rows: Sequence[Any]) -> str:
    return f" The first {MOST_ROWS} of {len(rows):,} are shown." * (len(rows) > MOST_ROWS)


def _estimates(document: Data) -> Charts:
    key, part = ("value", "solutions") if "solutions" in document else ("estimate", "estimates")
    unit, by_metric = document["time_unit"], dict[str, list[Data]]()
    for row in document[part]:
        if row[key] is not None:
            by_metric.setdefault(row["metric"], []).append(row)

    def chart(metric: str) -> Chart:
        rows = [(wording.measure(r, unit), _point(r, key)) for r in by_metric[metric][:MOST_ROWS]]
        return Ranking(
            title=wording.metric_name(metric).capitalize(),
            rows=rows,
            x_name=wording.axis_name(metric, unit),
            percent=_in_percent(metric, [point for _, point in rows]),
            bars=False,
            from_zero=False,
        )

    return ((metric, partial(chart, metric)) for metric in by_metric)


def _validation(document: Data) -> Charts:
    checks = [row for row in document["checks"] if row["z"] is not None]

    def chart(rows: Sequence[Data]) -> Chart:
        worst = {id(row) for row in sorted(rows, key=lambda row: -abs(row["z"]))[:MOST_ROWS]}
        some = f" The {MOST_ROWS} furthest of {len(rows):,} are shown." * (len(rows) > MOST_ROWS)
        return Ranking(
            title="Simulation less the exact value",
            caption=f"Chance explains any dot within the green band.{some}",
            rows=[
                (wording.measure(row, document["time_unit"]), Point(row["z"]))
                for row in rows
                if id(row) in worst
            ],
            x_name="z-score (standard errors)",
            bars=False,
            limit=document["z_limit"],
        )

    if checks:
        yield "z", partial(chart, checks)
    for metric in dict.fromkeys(row["metric"] for row in checks):
        yield metric, partial(chart, [row for row in checks if row["metric"] == metric])


def _comparison(document: Data) -> Charts:
    by_measure: dict[str, list[Data]] = {}
    for row in document["differences"]:
        if row["estimate"] is not None:
            by_measure.setdefault(_title(row, document), []).append(row)

    def chart(title: str) -> Chart:
        rows = by_measure[title]
        points, metric = [_point(row) for row in rows], rows[0]["metric"]
        percent = _in_percent(metric, points)
        unit = "percentage points" if percent else wording.unit_of(metric, document["time_unit"])
        scaled = [Point(*(x and x * (100 if percent else 1) for x in each)) for each in points]
        return Ranking(
            title=title,
            caption=f"The difference from {rows[0]['baseline']}, with its {_level(document)}."
            + _first(rows),
            narrow=len(by_measure) > 1,
            rows=list(zip((row["design"] for row in rows[:MOST_ROWS]), scaled, strict=False)),
            x_name="difference" + f" ({unit})" * bool(unit),
            bars=False,
        )

    return ((rows[0]["metric"], partial(chart, title)) for title, rows in by_measure.items())


def _sweep(document: Data) -> Charts:
    """The first parameter runs along the axis, with a line for each setting of the others."""
    points, (along, *others) = document["points"], document["varied"]
    numeric = all(point["numbers"][along] is not None for point in points)
    names = [] if numeric else list(dict.fromkeys(_shown(p["values"][along]) for p in points))
    settings: dict[str, list[Data]] = {}
    for point in points:
        name = ", ".join(f"{other} = {_shown(point['values'][other])}" for other in others)
        settings.setdefault(name, []).append(point)
    columns = range(min(len(point["estimates"]) for point in points))

    def x_of(point: Data) -> float:
        return float(
            point["numbers"][along] if numeric else names.index(_shown(point["values"][along]))
        )

    def chart(column: int) -> Chart:
        rows = [point["estimates"][column] for point in points]
        lines = []
        for name, own in islice(settings.items(), len(COLOURS)):
            own = sorted(own, key=x_of)
            found = [_point(point["estimates"][column]) for point in own]
            style = "o" if names else "o-" if len(own) <= 25 else "-"
            lines.append(Line(name, [x_of(point) for point in own], found, style=style))
        titles, metric = {_title(row, document) for row in rows}, rows[0]["metric"]
        more = f" The first {len(lines)} of {len(settings):,} lines are shown."
        with_unit = any(isinstance(point["values"][along], str) for point in points) and numeric
        return Lines(
            title=titles.pop() if len(titles) == 1 else wording.metric_name(metric).capitalize(),
            caption=f"With the {_level(document)}.{more * (len(settings) > len(lines))}",
            narrow=len(columns) > 1 and not names,
            lines=lines,
            x_name=along + f" (with times in {document['time_unit']})" * with_unit,
            y_name=wording.axis_name(metric, document["time_unit"]),
            percent=_in_percent(metric, [_point(row) for row in rows]),
            categories=names,
            log=along in document["log"],
        )

    for column in columns:
        if any(point["estimates"][column]["estimate"] is not None for point in points):
            yield points[0]["estimates"][column]["metric"], partial(chart, column)


def _shown(value: Any) -> str:
    return plain(value) if isinstance(value, int | float) else str(value)


def _optimum(document: Data) -> Charts:
    objective, unit = document["objective"], document["time_unit"]
    metric, choices = objective["metric"], document["choices"]
    trials = [trial for trial in document["trials"] if trial["estimate"] is not None]
    fresh = [r for r in document["estimates"] if Estimate.from_dict(r).keys == objective]
    best = _point(fresh[0]) if fresh and document["value"] is None else Point(document["value"])
    simulated = f"With the {_level(document)}; the best is from fresh replications."

    def chart(choice: Data) -> Chart:
        name, scale = choice["name"], choice["unit_size"]
        others = [other for other in choices if other is not choice]
        held = [t for t in trials if all(t["values"][o["name"]] == o["best"] for o in others)]
        sliced = len({trial["values"][name] for trial in held}) > 1
        shown = sorted(held if sliced else trials, key=lambda trial: trial["values"][name])
        lines = [
            Line(
                words,
                [trial["values"][name] / scale for trial in own],
                [_point(trial) for trial in own],
                style="o-" if sliced and feasible else "o",
            )
            for words, feasible in (("tried", True), ("misses a constraint", False))
            if (own := [trial for trial in shown if trial["feasible"] == feasible])
        ]
        at = ", ".join(f"{other['name']} = {wording.best(other)}" for other in others)
        caption = f"At {at}. " if others and sliced else "All points tried. " * bool(others)
        margin = 0.2 * choice["whole"]
        near = (choice["near_low"] - margin) / scale, (choice["near_high"] + margin) / scale
        y_range = _around(metric, best, [trial["estimate"] for trial in shown])
        return Lines(
            title=f"{_title(objective, document)}, by {name}",
            caption=caption
            + (simulated if document["value"] is None else "By a solver.")
            + " The worst points are off the scale." * bool(y_range),
            narrow=bool(others),
            lines=lines,
            x_name=name + f" ({choice['unit']})" * bool(choice["unit"]),
            y_name=wording.axis_name(metric, unit),
            percent=_in_percent(metric, [best]),
            stretch=(*near, "within 1% of the best") if document["feasible"] else None,
            best=(choice["best"] / scale, best, "best" if document["feasible"] else "nearest"),
            log=choice["log"],
            y_range=y_range,
        )

    return ((metric, partial(chart, choice)) for choice in choices if trials)


def _around(metric: str, best: Point, values: Sequence[float]) -> tuple[float, float] | None:
    """The range of the objective to show, if the worst points would flatten all the others."""
    reach, sign = size(metric, best.value or 0.0), -goal(metric)
    worse = sorted(sign * (value - (best.value or 0.0)) for value in values)
    reach = max(reach, 1.2 * worse[len(worse) // 2])
    if best.value is None or not reach or worse[-1] < 2 * reach:
        return None
    ends = best.value + sign * (min(worse[0], 0) - 0.1 * reach), best.value + sign * reach
    return min(ends), max(ends)


def _importance(document: Data) -> Charts:
    base, gains = document["estimates"][0], document["gains"]
    unit = wording.unit_of(base["metric"], document["time_unit"])

    def chart(change: str, words: str) -> Chart:
        rows = [
            (gain["component"] + f" × {gain['units']}" * (gain["units"] > 1), _point(gain[change]))
            for gain in gains[:MOST_ROWS]
        ]
        return Ranking(
            title=f"Gain if {words}",
            caption=f"In {wording.measure(base, document['time_unit'])}, with the "
            f"{_level(document)}.{_first(gains)}",
            narrow=True,
            rows=rows,
            x_name="gain" + f" ({unit})" * bool(unit),
        )

    for change, words in (("perfect", "made perfect"), ("improved", "made 10% better")):
        if any(gain[change]["estimate"] is not None for gain in gains):
            yield base["metric"], partial(chart, change, words)


_KINDS: dict[str, Callable[[Data], Charts]] = {
    "validate": _validation,
    "comparison": _comparison,
    "sweep": _sweep,
    "optimum": _optimum,
    "importance": _importance,
}
