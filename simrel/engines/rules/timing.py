"""The arithmetic of event times, and of working hours."""

import math

from simrel.engines.state import BAD_HAZARD, ROUNDING, Crew, Sim
from simrel.engines.streams import draw
from simrel.native import rule
from simrel.sampling.draws import Sampler

_WHOLE = 2.0**52
SNAP = 1e-13
"""Times that differ by this share or less are one instant."""


@rule(inline=True)
def after(sim: Sim, duration: float) -> float:
    """The time after `duration`, put back on the grid of fixed durations if rounding moved it off.

    So 0.1 + 0.2 and 0.3 are one instant, and the order of events decides between them.
    """
    time = sim.now + duration
    if sim.grid:
        ticks = time * sim.grid
        whole = (ticks + _WHOLE) - _WHOLE
        if abs(ticks - whole) <= ticks * SNAP and duration > 0:
            return max(whole / sim.grid, sim.now)
    return time


@rule(inline=False)
def halt(sim: Sim, why: int, slot: int) -> None:
    if not sim.ended:
        sim.ended, sim.culprit = why, slot


@rule(inline=False)
def after_draw(sim: Sim, law: Sampler, stream: int, slot: int) -> float:
    """The time after one draw of `law`, made for the clock in `slot`."""
    duration = draw(law, sim.key + stream)
    if duration < 0:
        halt(sim, BAD_HAZARD, slot)
    return after(sim, abs(duration))


@rule
def discounted(start: float, end: float, rate: float) -> float:
    """The length of a span, each moment t of it counting exp(-rate t)."""
    if rate == 0:
        return end - start
    return -math.exp(-rate * start) * math.expm1(-rate * (end - start)) / rate


@rule(inline=False)
def _hours_by(crew: Crew, time: float, rate: float) -> float:
    start = math.floor(time / crew.week) * crew.week
    whole_week = part = 0.0
    for spell in range(len(crew.opens)):
        opens, closes = crew.opens[spell], crew.closes[spell]
        whole_week += discounted(opens, closes, rate)
        if time > start + opens:
            part += discounted(start + opens, min(start + closes, time), rate)
    return whole_week * discounted(0.0, start, rate) / discounted(0.0, crew.week, rate) + part


@rule(inline=True)
def hours(crew: Crew | None, start: float, end: float, rate: float) -> float:
    """The working time in a span, discounted at `rate`."""
    if crew and len(crew.opens):
        return _hours_by(crew, end, rate) - _hours_by(crew, start, rate)
    return discounted(start, end, rate)


@rule(inline=False)
def end_of_work(sim: Sim, crew: Crew, work: float) -> float:
    """When work that starts now is done, pausing out of hours."""
    if work == 0 or work > 1e200:
        return sim.now + work
    target = _hours_by(crew, sim.now, 0.0) + work
    slack = target * ROUNDING  # work that fills a shift ends with it, not at the next opening
    weeks = (target - slack) // crew.weekly_hours
    left = target - weeks * crew.weekly_hours
    spell = 0
    while spell < len(crew.opens) - 1 and left - slack > crew.closes[spell] - crew.opens[spell]:
        left -= crew.closes[spell] - crew.opens[spell]
        spell += 1
    return after(sim, max(weeks * crew.week + crew.opens[spell] + left - sim.now, 0.0))


@rule(inline=False)
def next_working_time(sim: Sim, crew: Crew) -> float:
    """Now, in working hours; else when they next begin."""
    time = sim.now * (1 + ROUNDING)
    start = time // crew.week * crew.week
    opens = start + crew.week + crew.opens[0]
    for spell in range(len(crew.opens)):
        if time < start + crew.closes[spell]:
            opens = start + crew.opens[spell]
            break
    return sim.now if opens <= time else after(sim, opens - sim.now)
