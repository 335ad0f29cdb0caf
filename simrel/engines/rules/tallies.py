"""What is noted when the system, a block or a unit goes up or down."""

from math import inf

from simrel.engines import state
from simrel.engines.rules.timing import discounted, halt
from simrel.engines.state import Node, Sim, Tally, Unit, Window
from simrel.native import rule


@rule(inline=True)
def note_here(sim: Sim, tally: Tally, up: bool, failure: bool) -> None:
    if tally.fussy:
        _note_more(sim, tally, up, failure)
    if up:
        tally.down_time += sim.now - tally.since
    else:
        tally.outages += 1
        if failure:
            tally.failures += 1
            if tally.failures == tally.cap:
                _arrive(sim)
    tally.up, tally.since = up, sim.now


@rule(inline=False)
def note(sim: Sim, tally: Tally, up: bool, failure: bool) -> None:
    """Note a change of state, and whether it is a failure."""
    note_here(sim, tally, up, failure)


@rule(inline=True)
def _arrive(sim: Sim) -> None:
    sim.awaited -= 1
    if sim.awaited == 0:
        halt(sim, state.COMPLETE, 0)


@rule(inline=False)
def _note_more(sim: Sim, tally: Tally, up: bool, failure: bool) -> None:
    if up and tally.failures and tally.first_down_time == inf:
        tally.first_down_time = sim.now - tally.first_failure
        if tally.awaits_recovery:
            _arrive(sim)
    if failure and not up and not tally.failures:
        tally.first_failure = sim.now
    if up and sim.discount:
        tally.discounted_down_time += discounted(tally.since, sim.now, sim.discount)
    for window in tally.windows:
        _turn(sim, window, failure and not up)
    if tally.account and tally is not sim.system:
        _list_down(sim, tally.node, up)


@rule
def _turn(sim: Sim, window: Window, failure: bool) -> None:
    follow(window, sim.now)
    if failure:
        window.count, window.up, window.since = 0, False, sim.now
    elif window.count == len(window.turns):
        halt(sim, state.TOO_MANY_OUTAGES, 0)
    else:
        window.turns[(window.first + window.count) % len(window.turns)] = sim.now
        window.count += 1


@rule(inline=False)
def follow(window: Window, time: float) -> None:
    """No failure has come by `time`, so all up time until a window's length earlier is clear."""
    end = time - window.length
    while window.since < end:
        turn = window.turns[window.first] if window.count else inf
        if window.up:
            window.clear += min(turn, end) - window.since
        window.since = min(turn, end)
        if turn <= end:
            window.up = not window.up
            window.first = (window.first + 1) % len(window.turns)
            window.count -= 1


@rule
def _list_down(sim: Sim, node: Node, up: bool) -> None:
    if up:
        kept = 0
        for place in range(sim.down_count):
            if sim.down[place] is not node:
                sim.down[kept] = sim.down[place]
                kept += 1
        sim.down_count = kept
    else:
        place = sim.down_count
        while place and sim.down[place - 1].number > node.number:
            sim.down[place] = sim.down[place - 1]
            place -= 1
        sim.down[place] = node
        sim.down_count += 1


@rule(inline=True)
def set_failed(sim: Sim, unit: Unit, failed: bool) -> None:
    unit.failed = failed
    for tally in unit.counted_in:
        tally.time_with_failed[tally.failed] += sim.now - tally.failed_since
        tally.failed_since = sim.now
        tally.failed += 1 if failed else -1
