"""One replication as spells of time: what each unit, and the system, was going through."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from heapq import nlargest
from typing import Literal, NamedTuple

from simrel.engines.experiment import Event
from simrel.estimation.tracing import traces
from simrel.model.plant import Row
from simrel.studies.portrait.sitting import Sitting

MOST_UNITS = 16
MOST_SPELLS = 120
"""In one lane. A busier history is shown only so far."""

MOST_EVENTS = 30_000

State = Literal["down", "failed", "repair", "planned", "marginal"]


class Spell(NamedTuple):
    start: float
    end: float
    state: State


@dataclass(frozen=True)
class Timeline:
    end: float
    lanes: Mapping[str, Sequence[Spell]]
    """The system's, then those of the units most involved in its outages, in the model's order."""
    units: int
    """How many the model has."""


def timeline(sitting: Sitting) -> Timeline:
    """The first replication, as `simrel trace` lists it."""
    plant = sitting.plant
    events, end = _events(sitting)
    heard: dict[str, list[Event]] = {"system": [], **{unit.name: [] for unit in plant.units}}
    for event in events:
        heard.get(event.unit, []).append(event)
    stationary = {unit.name for unit in plant.units if unit.component.start == "stationary"}
    lanes = {name: list(spells(found, end, name in stationary)) for name, found in heard.items()}
    outages = [spell.start for spell in lanes["system"]]
    names = [unit.name for unit in plant.units]
    shown = {"system", *nlargest(MOST_UNITS, names, lambda name: _weight(lanes[name], outages))}
    lanes = {name: lane for name, lane in lanes.items() if name in shown}
    starts = [lane[MOST_SPELLS].start for lane in lanes.values() if len(lane) > MOST_SPELLS]
    end = min([end, *filter(None, starts)])
    lanes = {
        name: [spell._replace(end=min(spell.end, end)) for spell in lane if spell.start <= end]
        for name, lane in lanes.items()
    }
    return Timeline(end, lanes, len(plant.units))


def _events(sitting: Sitting) -> tuple[list[Event], float]:
    """The events up to the end of the span, or of as much of it as is worth drawing."""
    plant, end = sitting.plant, sitting.span
    capped = all(row.cap is not None for row in plant.rows)
    rows = [replace(row, at=end) for row in plant.rows] if capped else [Row("failures", at=end)]
    if (expected := sitting.events(rows)) > MOST_EVENTS:
        end *= MOST_EVENTS / expected
    events = next(traces(replace(plant, rows=tuple(rows), horizon=end), sitting.settings))
    if capped and events:  # it may have ended at a cap, and nothing is known beyond
        end = events[-1].time or end
    return events, end


def spells(events: Sequence[Event], end: float, stationary: bool = False) -> Iterator[Spell]:
    """The spells in which one unit, or the system, is not simply up and good."""
    state: State | None = None
    rest: State | None = None
    """What the unit is while nobody works on it."""
    since = 0.0
    for time, _, event in events:
        then: State | None
        match event:
            case "system_down":
                then = "down"
            case "failure":
                then = rest = "failed"
            case "marginal" | "latent_fault":
                then = rest = "marginal"
            case "job_start":
                rest = "failed" if stationary and time == 0 else rest
                then = "repair" if rest == "failed" else "planned"
            case "test_start":
                then = "failed" if rest == "failed" else "planned"
            case "test_end" | "job_dropped":
                then = rest
            case "job_end" | "system_up":
                then = rest = None
            case _:
                continue
        if then != state:
            if state and (time > since or state != "failed"):
                yield Spell(since, time, state)
            state, since = then, time
    if state:
        yield Spell(since, end, state)


def _weight(lane: Sequence[Spell], outages: Sequence[float]) -> tuple[int, float, int]:
    """How many of the system's outages began with the unit down; then its own down time."""
    down = [spell for spell in lane if spell.state != "marginal"]
    met = sum(bisect_right(outages, end) - bisect_left(outages, start) for start, end, _ in down)
    return met, sum(end - start for start, end, _ in down), len(down)
