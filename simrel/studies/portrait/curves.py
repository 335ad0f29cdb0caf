"""A measure over time, simulated on a grid, and solved where a solver is quick enough."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from simrel.analytic.dispatch import solve_plant
from simrel.analytic.refine import allowance
from simrel.estimation.outcome import Estimate
from simrel.model.errors import SimrelError
from simrel.model.plant import BlockChange, CheckOut, Plant, Row
from simrel.model.spelling import suggest
from simrel.studies.portrait.sitting import Sitting

STEPS, RARE_STEPS = 60, 12
UNIT_STEPS = 40_000
"""Units times steps, beyond which the grid is coarser: an interval looks at every unit."""

SOLVER_SECONDS = 0.8
"""Processor time for the exact values of one curve."""

RARE = 1e-4
"""A curve that stays as near as this to 1 is given as what it lacks of 1."""

METRICS = (
    *("availability", "unavailability", "point_availability", "point_unavailability"),
    *("reliability", "unreliability", "failures", "failure_rate", "preventive_jobs"),
    *("preventive_rate", "cost", "cost_rate", "discounted_cost", "mean_down_time"),
    *("production_availability", "shortfall_rate"),
)
_LACKS = {"availability": "unavailability", "reliability": "unreliability"}


@dataclass(frozen=True)
class Curve:
    metric: str
    times: Sequence[float]
    estimates: Sequence[Estimate]
    exact: Sequence[float | None]
    """None where no solver gave a value in time."""


def over_time(sitting: Sitting, metric: str) -> list[Curve]:
    """A measure of the system. Availability comes with its value at each instant, if that shows."""
    if metric not in METRICS:
        raise SimrelError(f"there is no curve of '{metric}'{suggest(str(metric), METRICS)}")
    if metric in METRICS[-2:] and not sitting.plant.demand:
        raise SimrelError(f"{metric} needs a `demand`, which the model does not give")
    affordable = max(UNIT_STEPS // len(sitting.plant.units), 4)
    steps = STEPS if "reliability" in metric else min(STEPS, affordable)
    rows = _grid(metric, sitting.span, steps)
    instants = []
    if metric == "availability" and _resolves(sitting.plant, sitting.span / steps):
        instants = _grid("point_availability", sitting.span, steps)
    found = sitting.estimate(sitting.at_times(rows + instants))
    found, at_instants = found[: len(rows)], found[len(rows) :]
    if metric in _LACKS and all((each.estimate or 0) > 1 - RARE for each in found):
        rows = [replace(row, metric=_LACKS[metric]) for row in rows]
        found, instants = sitting.estimate(sitting.at_times(rows)), []
    if rows[0].metric in _LACKS.values() and _is_rare(found[-1]):
        coarse = _grid(rows[0].metric, sitting.span, min(steps, RARE_STEPS))
        if steered := sitting.estimate_rare(coarse):
            rows, found = coarse, list(steered)
    for _ in range(3):
        spent = [row.at for row, each in zip(rows, found, strict=True) if _is_spent(each)]
        if len(spent) < steps / 2 or not spent[0]:
            break
        rows = _grid(metric, 1.2 * spent[0], steps)
        found = sitting.estimate(sitting.at_times(rows))
    curves = [_curve(sitting.plant, rows, found)]
    if instants and _is_clear(at_instants):
        curves.append(_curve(sitting.plant, instants, at_instants))
    return curves


def _grid(metric: str, span: float, steps: int) -> list[Row]:
    first = 0 if metric.startswith("point_") or "reliability" in metric else 1
    return [Row(metric, at=span * step / steps) for step in range(first, steps + 1)]


def _is_rare(found: Estimate) -> bool:
    """Whether plain sampling saw too little of it."""
    value = found.estimate or 0.0
    return value < RARE and (found.high or 0.0) > 1.3 * value


def _is_spent(found: Estimate) -> bool:
    """Whether next to nothing is left of the reliability, so that its curve can stop."""
    value, metric = found.estimate or 0.0, found.keys["metric"]
    return {"reliability": value, "unreliability": 1 - value}.get(metric, 1.0) < 0.005


def _resolves(plant: Plant, step: float) -> bool:
    """A grid that is too coarse for a cycle in the model would show a false, slower one."""
    return all(period > 3.5 * step for period in _periods(plant))


def _periods(plant: Plant) -> Iterator[float]:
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
    if all(exact[place] is None for place in places if times[place]):  # time 0 alone says nothing
        exact = dict.fromkeys(places)
    return Curve(rows[0].metric, times, estimates, [exact[place] for place in places])
