"""A measure over time, simulated on a grid, and solved where a solver is quick enough."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from simrel.analytic import solve_plant
from simrel.analytic.refine import allowance
from simrel.estimation.outcome import Estimate
from simrel.model.errors import SimrelError
from simrel.model.plant import BlockChange, CheckOut, Plant, Row
from simrel.model.spelling import suggest
from simrel.studies.portrait.sitting import Sitting

POINTS = 60
SOLVER_SECONDS = 0.8
"""Processor time for the exact values of one curve."""

METRICS = (
    *("availability", "unavailability", "point_availability", "point_unavailability"),
    *("reliability", "unreliability", "failures", "failure_rate", "preventive_jobs"),
    *("preventive_rate", "cost", "cost_rate", "discounted_cost", "mean_down_time"),
    *("production_availability", "shortfall_rate"),
)


@dataclass(frozen=True)
class Curve:
    metric: str
    times: Sequence[float]
    estimates: Sequence[Estimate]
    exact: Sequence[float | None]
    """None where no solver gave a value in time."""


def over_time(sitting: Sitting, metric: str) -> Curve:
    """A measure of the system. Reliability stops where next to nothing is left of it."""
    if metric not in METRICS:
        raise SimrelError(f"there is no curve of '{metric}'{suggest(str(metric), METRICS)}")
    if metric in METRICS[-2:] and not sitting.plant.demand:
        raise SimrelError(f"{metric} needs a `demand`, which the model does not give")
    span = sitting.span
    for _ in range(4):
        rows = _grid(metric, span)
        estimates = sitting.estimate(sitting.at_times(rows))
        spent = [row for row, found in zip(rows, estimates, strict=True) if _is_spent(found)]
        if len(spent) < POINTS / 2 or not spent[0].at:
            break
        span = 1.2 * (spent[0].at or 0.0)
    return _curve(sitting.plant, rows, estimates)


def availability(sitting: Sitting) -> list[Curve]:
    """The mean from time 0; and the value at each instant, if the grid and the run can show it."""
    mean, point = (_grid(metric, sitting.span) for metric in ("availability", "point_availability"))
    found = sitting.estimate(sitting.at_times(mean + point))
    curves = [_curve(sitting.plant, mean, found[:POINTS])]
    step = sitting.span / POINTS
    if all(period > 3.5 * step for period in _periods(sitting.plant)) and _is_clear(found[POINTS:]):
        curves.append(_curve(sitting.plant, point, found[POINTS:]))
    return curves


def _grid(metric: str, span: float) -> list[Row]:
    first = 0 if metric.startswith("point_") or "reliability" in metric else 1
    return [Row(metric, at=span * step / POINTS) for step in range(first, POINTS + 1)]


def _is_spent(found: Estimate) -> bool:
    value, metric = found.estimate or 0.0, found.keys["metric"]
    return {"reliability": value, "unreliability": 1 - value}.get(metric, 1.0) < 0.005


def _periods(plant: Plant) -> Iterator[float]:
    """Cycles in the model. A grid that is too coarse for one would show a false, slower one."""
    for policy in plant.policies:
        if isinstance(policy, BlockChange | CheckOut):
            yield policy.every.mean
    if plant.demand and len(plant.demand.levels) > 1:
        yield plant.demand.step
    if any(crew.shifts for crew in plant.crews.values()):
        yield plant.week / 7


def _is_clear(estimates: Sequence[Estimate]) -> bool:
    """Whether the intervals are narrow beside the share of time spent down."""
    down = sum(1 - (found.estimate or 0.0) for found in estimates)
    return sum((found.high or 0.0) - (found.low or 0.0) for found in estimates) < 0.4 * down


def _curve(plant: Plant, rows: Sequence[Row], estimates: Sequence[Estimate]) -> Curve:
    """Rows are solved coarse grid first, so that those solved in time are spread over the span."""
    places = range(len(rows))
    order = sorted(places, key=lambda place: [(places[-1] - place) % n > 0 for n in (12, 6, 3)])
    with allowance(SOLVER_SECONDS):
        solved = solve_plant(plant, [rows[place] for place in order])
    exact = {place: found.value for place, found in zip(order, solved, strict=True)}
    times = [row.at or 0.0 for row in rows]
    return Curve(rows[0].metric, times, estimates, [exact[place] for place in places])
