"""Capacity against demand. Only the steps at which demand crosses the capacity are events."""

import math
from math import inf

from simrel.engines.hooks import set_clock
from simrel.engines.rules.timing import after
from simrel.engines.state import ROUNDING, WEARING, Curve, Demand, Sim
from simrel.native import rule


@rule(inline=False)
def compare(sim: Sim, demand: Demand) -> None:
    """Say whether the system's capacity is short now, and when a step of demand changes that."""
    curve = demand.curve
    book_shortfall(sim, demand, sim.now)
    was_ample = demand.capacity >= curve.peak
    demand.capacity = sim.root.capacity
    if was_ample and demand.capacity >= curve.peak:
        return
    covered = demand.capacity * (1 + ROUNDING)
    time = inf
    if covered >= curve.peak or covered < curve.trough:
        sim.short = covered < curve.trough
    else:
        # A step that is due at this very instant has been taken only if its turn has passed.
        nudge = ROUNDING if sim.late == sim.now else -ROUNDING
        step = math.floor(sim.now / curve.step * (1 + nudge))
        sim.short = curve.levels[step % len(curve.levels)] > covered
        crossing = _next_crossing(curve, step + 1, covered, sim.short) * curve.step
        time = after(sim, max(crossing - sim.now, 0.0))
    set_clock(sim, demand.slot, time, WEARING)


@rule
def _next_crossing(curve: Curve, step: int, covered: float, short: bool) -> int:
    count = len(curve.levels)
    while True:
        place = step % count
        stretch = place // curve.stride
        end = min((stretch + 1) * curve.stride, count)
        if curve.lows[stretch] <= covered if short else curve.highs[stretch] > covered:
            for other in range(place, end):
                if (curve.levels[other] > covered) != short:
                    return step + other - place
        step += end - place


@rule(inline=False)
def book_shortfall(sim: Sim, demand: Demand, time: float) -> None:
    if sim.short:
        wanted = demanded(demand.curve, time) - demanded(demand.curve, demand.since)
        demand.shortfall += max(wanted - demand.capacity * (time - demand.since), 0.0)
    demand.since = time


@rule(inline=False)
def demanded(curve: Curve, time: float) -> float:
    """The total demand from 0 to `time`."""
    count = len(curve.levels)
    if count == 1:
        return curve.peak * time
    step = math.floor(time / curve.step)
    place = step % count
    whole = (step // count * curve.sums[count] + curve.sums[place]) * curve.step
    return whole + curve.levels[place] * (time - step * curve.step)
