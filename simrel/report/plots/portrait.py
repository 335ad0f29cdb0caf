"""Charts of how a model behaves: its curves, its losses, and one replication."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from simrel.estimation.outcome import Estimate
from simrel.model.errors import SimrelError
from simrel.report import wording
from simrel.report.plots.canvas import BLUE, INK, ORANGE, RED
from simrel.report.plots.charts import Lanes, Line, Lines, Point, Ranking

if TYPE_CHECKING:
    from simrel.studies.portrait.curves import Curve
    from simrel.studies.portrait.timeline import Timeline

MOST_BARS = 12

_METHODS = {"importance": " of importance sampling", "splitting": " of splitting"}
_AXES = {
    "reliability": "probability of no failure so far",
    "unreliability": "probability of a failure so far",
}
_LINES = {
    "availability": "mean since time 0",
    "unavailability": "mean since time 0",
    "point_availability": "at that instant",
}
_LOSSES = {
    "share_of_lost_production": "lost production",
    "share_of_down_time": "down time",
    "share_of_failures": "system failures",
}
_CAUSES = {
    "hidden": "failure not yet found",
    "delay": "delay before the job",
    "waiting_for_crew": "waiting for a crew",
    "waiting_for_spare": "waiting for a spare",
    "worked_on": "being worked on",
    "unattended": "no job in hand",
}
_STATES = {
    "marginal": ("marginal or latent fault", "#ecd77a"),
    "planned": ("planned work", BLUE),
    "failed": ("failed, work not begun", ORANGE),
    "repair": ("in repair", RED),
    "down": ("system down", INK),
}


def point(row: Estimate) -> Point:
    return Point(row.estimate, row.low, row.high)


def is_empty(curve: Curve) -> bool:
    """Whether a curve never left 0, in the simulation or by a solver."""
    return not any(row.estimate for row in curve.estimates) and not any(curve.exact)


def over_time(curves: Sequence[Curve], time_unit: str, confidence: float) -> Lines:
    """Curves of one measure, such as availability's mean and its value at each instant."""
    first, last = curves[0], curves[0].estimates[-1]
    metric, (scale, unit) = first.metric, wording.time_scale(first.times[-1], time_unit)
    unseen = any(first.exact) and not any(row.estimate for row in first.estimates)
    lines = [
        Line(
            _LINES.get(curve.metric, "simulated" * any(curve.exact)),
            [time / scale for time in curve.times],
            [Point(None) if unseen else point(row) for row in curve.estimates],
            curve.exact,
        )
        for curve in curves
    ]
    count = f"{last.replications:,} replications{_METHODS.get(last.method, '')}"
    caption = f"{count}, with a {100 * confidence:g}% interval at each time."
    return Lines(
        title=f"{wording.metric_name(metric).capitalize()} over time",
        caption=f"By a solver: it is too rare to be seen in {count}." if unseen else caption,
        narrow=True,
        lines=lines,
        y_range=_range(lines),
        x_name=f"time ({unit})",
        y_name=_AXES.get(metric, wording.axis_name(metric, time_unit)),
        percent=wording.is_share(metric) and any((r.estimate or 0) > 0.01 for r in first.estimates),
    )


def _range(lines: Sequence[Line]) -> tuple[float, float] | None:
    """Where little has been seen yet the band is very wide, and must not set the scale."""
    points = [each for line in lines for each in line.points if each.value is not None]
    values = [each.value or 0.0 for each in points]
    values += [value for line in lines for value in line.exact if value is not None]
    ends = [end for each in points for end in each[1:] if end is not None]
    if not ends or not (span := max(values) - min(values)):
        return None
    low, high = (
        max(min(ends + values), min(values) - span),
        min(max(ends + values), max(values) + span),
    )
    return low - 0.05 * (high - low), high + 0.05 * (high - low)


def _ranked(detail: Sequence[Estimate], part: str, metric: str) -> list[tuple[str, Point]]:
    rows = [
        r for r in detail if (r.keys["part"], r.keys["metric"]) == (part, metric) and r.estimate
    ]
    rows.sort(key=lambda row: -(row.estimate or 0))
    return [(row.keys["of"], point(row)) for row in rows]


def losses(detail: Sequence[Estimate]) -> Ranking:
    """Each family's share of the lost production; or else of the down time, or of the failures."""
    count = f"{detail[0].replications:,} replications"
    for metric, loss in _LOSSES.items():
        if not (rows := _ranked(detail, "family", metric)):
            continue
        name, (share, low, high) = rows[0]
        error = ((high or 1.0) - (low or 0.0)) / 2
        lead = f"The largest share of the {loss}, {wording.percent(share or 0)}, falls to {name}."
        if len(rows) > 1 and (low or 0) <= (rows[1][1].high or 1):
            lead += f" It cannot be told from that of {rows[1][0]}."
        elif error > 0.1:
            lead += " Few losses were seen, so the shares are rough."
        if rest := rows[MOST_BARS:]:
            rows = rows[:MOST_BARS]
            total = sum(each.value or 0 for _, each in rest)
            lead += f" The {len(rest):,} that are not shown share {wording.percent(total)}."
        return Ranking(
            title=f"Share of the {loss}, by unit",
            caption=lead,
            rows=rows,
            x_name=f"share of the {loss}",
            percent=True,
        )
    raise SimrelError(f"the system lost nothing in {count}")


def breakdowns(detail: Sequence[Estimate]) -> list[Ranking]:
    """Down time by cause and cost by kind, where there is more than one."""
    causes = [(_CAUSES[name], p) for name, p in _ranked(detail, "cause", "share_of_down_time")]
    costs = [(n.replace("_", " "), p) for n, p in _ranked(detail, "cost", "cost") if n != "total"]
    charts = [
        Ranking(
            title="Down time by cause",
            narrow=True,
            rows=causes,
            x_name="share of the down time",
            percent=True,
        ),
        Ranking(title="Cost by kind", narrow=True, rows=costs, x_name="mean cost"),
    ]
    return [chart for chart in charts if len(chart.rows) > 1]


def history(timeline: Timeline, time_unit: str) -> Lanes:
    scale, unit = wording.time_scale(timeline.end, time_unit)
    shown = len(timeline.lanes) - 1
    some = f" Of {timeline.units:,} units, the {shown} most involved are shown."
    return Lanes(
        title="The first replication",
        caption="One possible history, and no forecast. The shortest spells are drawn wider than "
        f"they are.{some if shown < timeline.units else ''}",
        lanes={
            name: [(start / scale, end / scale, state) for start, end, state in lane]
            for name, lane in timeline.lanes.items()
        },
        states=_STATES,
        end=timeline.end / scale,
        x_name=f"time ({unit})",
    )
