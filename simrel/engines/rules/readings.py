"""Reads the tallies into a replication's values, each at its time."""

from math import inf

from simrel.engines import experiment as gauge
from simrel.engines import state
from simrel.engines.rules.demand import book_shortfall, demanded
from simrel.engines.rules.detail import account_until
from simrel.engines.rules.queues import meter
from simrel.engines.rules.tallies import follow
from simrel.engines.rules.timing import discounted, halt, hours
from simrel.engines.state import ROUNDING, Crew, Reading, Sim, Spare, Tally
from simrel.native import rule

FOR_EVER = 1e300


@rule(inline=False)
def take_readings(sim: Sim, before: float) -> None:
    """Take those that fall before the next event, which is at `before`."""
    metered = -1.0
    while sim.readings_taken < len(sim.readings):
        reading = sim.readings[sim.readings_taken]
        time = min(reading.time + sim.shift, FOR_EVER)
        sim.next_reading = time * (1 + ROUNDING)
        if before <= sim.next_reading:
            return
        time = max(time, sim.now)
        if reading.what >= gauge.COST and time != metered:
            _meter_all(sim, time)
            metered = time
        place = sim.offset + reading.column
        if reading.what == gauge.WINDOW_CLOSES:
            sim.values[place] = sim.values[place] != reading.tally.failures
        else:
            sim.values[place] += reading.weight * _read(sim, reading, time)
        sim.readings_taken += 1
    halt(sim, state.COMPLETE, 0)


@rule
def _meter_all(sim: Sim, time: float) -> None:
    if sim.detailed:
        account_until(sim, time)
    if sim.demand:
        book_shortfall(sim, sim.demand, time)
    for unit in sim.units:
        if unit.stage == state.RUNNING and unit.job:
            meter(sim, unit, unit.job, time)


@rule
def _read(sim: Sim, reading: Reading, time: float) -> float:
    if reading.what == gauge.ELAPSED:
        return 0.0 if sim.ended else 1.0
    if reading.crew:
        return _read_crew(reading.crew, reading.what, time)
    if reading.spare:
        return _read_spare(reading.spare, reading.what)
    if reading.what < gauge.PREVENTIVE_JOBS:
        return _read_state(reading.tally, reading.what, reading.level, time)
    return _read_total(sim, reading.tally, reading.what, reading.level, time)


@rule
def _down_time(tally: Tally, time: float) -> float:
    return tally.down_time if tally.up else tally.down_time + (time - tally.since)


@rule
def _read_state(tally: Tally, what: int, level: float, time: float) -> float:
    if what == gauge.DOWN_TIME:
        return _down_time(tally, time)
    if what == gauge.IS_DOWN:
        return 0.0 if tally.up else 1.0
    if what == gauge.FAILURES:
        return min(float(tally.failures), level)
    if what == gauge.OUTAGES:
        return float(tally.outages)
    if what == gauge.HAS_FAILED:
        return 1.0 if tally.failures or tally.started_down else 0.0
    if what == gauge.WINDOW_OPENS:
        return float(tally.failures) if tally.up else -1.0
    if what == gauge.FAILURES_ARE:
        return 1.0 if tally.failures == level else 0.0
    if what == gauge.UP_TIME_AT_MOST:
        return 1.0 if time - _down_time(tally, time) <= level + time * ROUNDING else 0.0
    if what == gauge.FAILED_ARE:
        failed = 0
        for unit in tally.units:
            failed += unit.failed
        return 1.0 if failed == level else 0.0
    if what == gauge.TIME_WITH_FAILED:
        if level > len(tally.units):
            return 0.0
        lately = time - tally.failed_since if tally.failed == level else 0.0
        return tally.time_with_failed[int(level)] + lately
    if what == gauge.CLEAR_TIME:
        for window in tally.windows:
            if window.length == level:
                follow(window, time)
                return window.clear
    return tally.first_failure if what == gauge.FIRST_FAILURE else tally.first_down_time


@rule
def _read_total(sim: Sim, tally: Tally, what: int, level: float, time: float) -> float:
    demand, account = sim.demand, tally.account
    if what == gauge.SHORTFALL:
        return demand.shortfall if demand else 0.0
    if what == gauge.DEMAND:
        return demanded(demand.curve, time) if demand else 0.0
    if what == gauge.COST_OF_KIND:
        return sim.costs[int(level)]
    if account and what == gauge.DOWN_TIME_BY_CAUSE:
        return account.down_time[int(level)]
    if account and what == gauge.BLAME:
        return account.blame[int(level)]
    total = 0.0
    for unit in tally.units:
        if what == gauge.PREVENTIVE_JOBS:
            total += unit.preventive_jobs
        elif what == gauge.UNIT_FAILURES:
            total += unit.failures
        elif what == gauge.UNITS_FAILED:
            total += unit.failed
        else:
            total += unit.cost if what == gauge.COST else unit.discounted_cost
    if tally is sim.system and sim.downtime_cost:
        if what == gauge.COST or (what == gauge.DISCOUNTED_COST and not sim.discount):
            total += sim.downtime_cost * _down_time(tally, time)
        elif what == gauge.DISCOUNTED_COST:
            lately = 0.0 if tally.up else discounted(tally.since, time, sim.discount)
            total += sim.downtime_cost * (tally.discounted_down_time + lately)
    return total


@rule
def _read_crew(crew: Crew, what: int, time: float) -> float:
    if what == gauge.CREW_WORK:
        return crew.work
    if what == gauge.CREW_HOURS:
        return crew.size * hours(crew, 0.0, time, 0.0)
    return float(crew.jobs) if what == gauge.CREW_JOBS else crew.waiting


@rule
def _read_spare(spare: Spare, what: int) -> float:
    if what == gauge.HAD_STOCK_OUT:
        return 1.0 if spare.stock_outs else 0.0
    if what == gauge.STOCK_OUTS:
        return float(spare.stock_outs)
    return float(spare.used if what == gauge.SPARES_USED else spare.asked)


@rule
def finish(sim: Sim) -> None:
    """A replication that reached its caps has all that its remaining gauges need."""
    if sim.ended <= state.GIVEN_UP:
        take_readings(sim, inf)
