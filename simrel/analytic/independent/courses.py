"""Averages over time, where the parts' probabilities of being down change with it."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from simrel.analytic import panels
from simrel.analytic.answer import Answer, Declined
from simrel.analytic.assumptions import require
from simrel.analytic.independent.demand import short, shortfall
from simrel.analytic.independent.members import Member
from simrel.analytic.independent.structure import Structure
from simrel.analytic.laws import Duration
from simrel.analytic.panels import Array
from simrel.analytic.process import Course, Process
from simrel.analytic.refine import TooLarge, check_time, converge
from simrel.analytic.rehmert.inspection import Inspection
from simrel.model.plant import LONG_RUN

MOST_WORK = 2e8
"""States of the diagram times cells of time."""

_TOO_MUCH = "the structure is too large to follow over time; try `long_run` or `start: stationary`"
IN_STEP = "several fixed schedules keep in step, and only `check_out` is solved so in the long run"


def average(system: Structure, what: str, at: float) -> Answer:
    """The share of time `down`, the `shortfall` rate or the rate of `failures`."""
    members = list(dict.fromkeys(system.members))
    if at == LONG_RUN:
        return _over_the_beat(system, members, what)
    processes = {member: _process(member, at) for member in members}
    jumps = [process.jumps(at) for process in processes.values() if not process.always_up]
    if what == "failures":
        sudden = sum(member.sudden for member in system.members)
        timed = sum(
            _process(member, at).jumps(at).size > 0
            for member in system.members
            if not member.always_up
        )
        lone = sudden == 1 and timed <= 1 and not any(m.sudden and m.always_up for m in members)
        tied = (sudden and not lone) or (system.load.steps and (sudden or timed))
        require(not tied, "fixed or empirical times let units change state at the same instant")
    if system.load.steps:
        require(at / system.load.step < 3e5, "the demand takes too many steps in this time")
        jumps.append(np.arange(0.0, at, system.load.step))
    finest = min(_quickest(process) for process in processes.values())

    def course(member: Member, edges: Array, level: int) -> Course:
        return processes[member].course(edges, level)

    return _refined(system, what, at, jumps, finest, course)


def _process(member: Member, at: float) -> Process:
    if member.process is None:
        member.ask("unavailability", at)
        raise Declined(f"{member.name} is solved only at single times and in the long run")
    return member.process


def _quickest(process: Process) -> float:
    """The time in which the unit's probability of being down can change by its own size."""
    repair = process.repair
    quick = repair.mean.value if repair and not repair.instant else math.inf
    return min(process.finest, quick)


def _over_the_beat(system: Structure, members: list[Member], what: str) -> Answer:
    """The long run of tested units, over the period that their schedules have in common."""
    beating = {
        m: m.process for m in members if m.periodic and (what == "failures" or not m.always_up)
    }
    tested = {m: p for m, p in beating.items() if isinstance(p, Inspection)}
    require(len(tested) == len(beating) and not system.load.steps, IN_STEP)
    shortest = min(process.every for process in tested.values())
    beats = 1
    for process in tested.values():
        ratio = Fraction(process.every / shortest).limit_denominator(100)
        require(
            abs(ratio * shortest - process.every) < 1e-12 * process.every,
            "the intervals between tests have no short common period",
        )
        beats = math.lcm(beats, ratio.numerator)
    require(beats <= 1000, "the intervals between tests have no short common period")
    span = beats * shortest
    jumps = [np.arange(p.first % p.every, span, p.every) for p in tested.values()]
    steady = {
        m: (m.ask("unavailability", LONG_RUN), m.ask("failure_rate", LONG_RUN)) for m in members
    }

    def course(member: Member, edges: Array, level: int) -> Course:
        if member in tested:
            return tested[member].steady_course(edges, level + 2)
        down, rate = steady[member]
        share = np.full(edges.size - 1, down.value)
        return Course(share, rate.value * np.diff(edges), share)

    found = _refined(system, what, span, jumps, min(map(_quickest, tested.values())), course)
    doubt = sum(answer.relative_error for member in system.members for answer in steady[member])
    return found + Answer(0.0, doubt * found.value)


def _refined(
    system: Structure,
    what: str,
    span: float,
    jumps: list[Array],
    finest: float,
    course: Callable[[Member, Array, int], Course],
) -> Answer:
    breaks = np.unique(np.concatenate([[0.0], *jumps]))
    breaks = breaks[np.append(True, np.diff(breaks) > 1e-9 * span) & (breaks < span * (1 - 1e-9))]
    lengths = np.diff(breaks, append=span)
    most = min(2**15, MOST_WORK / 8 / system.diagram.states)
    steps = min(max(64, span / finest), most)
    counts = np.ceil(lengths * steps / span).astype(int)

    def compute(level: int) -> Answer:
        cells = counts * 2**level
        if cells.sum() * system.diagram.states > MOST_WORK or cells.sum() > 2**21:
            raise TooLarge(_TOO_MUCH)
        starts = np.append(0, np.cumsum(cells))
        edges = np.interp(np.arange(starts[-1] + 1), starts, np.append(breaks, span))
        courses = {member: course(member, edges, level) for member in set(system.members)}
        value = _summed(system, what, edges, [courses[member] for member in system.members]) / span
        return Answer(value, 1e-10 * value)

    found = converge(compute, share=what == "down")
    # Cells longer than a repair blur how the probabilities settle after each jump.
    blurred = (
        len(system.members) * breaks.size * finest / span if span / steps > 8 * finest else 0.0
    )
    return found + Answer(0.0, blurred * found.value)


def _summed(system: Structure, what: str, edges: Array, courses: list[Course]) -> float:
    diagram, widths = system.diagram, np.diff(edges)
    capacities, total = diagram.capacities, 0.0
    levels = system.load.level(edges[:-1] + widths / 2)
    following = np.append(levels[1:], system.load.level(edges[-1:]))
    chunk = max(1, 2_000_000 // diagram.states)
    for start in range(0, widths.size, chunk):
        check_time()
        cells = slice(start, start + chunk)
        down = np.array([course.down[cells] for course in courses])
        worth = (shortfall if what == "shortfall" else short)(capacities, levels[cells])
        if what != "failures":
            total += float((diagram.outcomes(1 - down, down) * worth).sum(axis=0) @ widths[cells])
            continue
        if_up, if_down = diagram.given(1 - down, down, worth)
        total += float(((if_down - if_up) * [course.failures[cells] for course in courses]).sum())
        if (rises := start + np.flatnonzero(following[cells] > levels[cells])).size:
            down = np.array([course.point[rises] for course in courses])
            passed = short(capacities, following[rises]) - short(capacities, levels[rises])
            total += float((diagram.outcomes(1 - down, down) * passed).sum())
    return total


def time_unrepaired(system: Structure, lives: list[Duration], worth: Array, until: float) -> Answer:
    """The integral over time of the mean `worth` of the capacity, if nothing is repaired."""
    distinct = list(dict.fromkeys(lives))

    def mean(t: Array) -> Array:
        found = []
        for times in np.array_split(t, 1 + t.size * system.diagram.states // 4_000_000):
            check_time()
            hazards = {life: life.cumulative_hazard(times) for life in distinct}
            levels = np.array([hazards[life] for life in lives])
            found.append(worth @ system.diagram.outcomes(np.exp(-levels), -np.expm1(-levels)))
        return np.concatenate(found)

    knots = np.unique(np.concatenate([life.knots for life in distinct]))
    corners = [corner for life in distinct for corner in life.corners]
    knots = np.union1d(knots[:: 1 + knots.size // 300], [*corners, knots[-1]])
    edges = (
        np.append(knots[knots < until], until)
        if until < math.inf
        else panels.with_tail(mean, knots)
    )
    if edges is None:
        raise Declined("the mean time to failure is infinite")
    found = panels.integrate(mean, edges, 1e-10)
    return found + Answer(0.0, 1e-12 * len(lives) * found.value)
