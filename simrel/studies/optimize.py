"""The best values of some parameters, and what the measures are there."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import Any, Literal

from simrel import scenario
from simrel.estimation.outcome import Estimate, Outcome
from simrel.model import Model
from simrel.model import plant as described
from simrel.model.distributions import Fixed
from simrel.model.errors import SimrelError
from simrel.model.plant import Plant
from simrel.studies.bench import Bench, at_medians, median_notes
from simrel.studies.judges import Judge, NoSolver, Racer, Solver
from simrel.studies.picking import Constraint, pick
from simrel.studies.records import Check, Choice, Search, Trial
from simrel.studies.search import NEAR, Point, Searcher, put, tie
from simrel.studies.senses import goal
from simrel.studies.values import Range, checked, read_range, titled

MOST_PARAMETERS = 8
LOG_RATIO = 4.0
"""A range whose ends differ by this factor or more is searched by ratios."""

SEARCH_SHARE = 0.8
"""Of `max_time`. The rest is for the fresh replications."""

_PREVENTIVE = {
    described.AgeReplacement: "age",
    described.BlockChange: "every",
    described.ReplaceAfterFailures: "failures",
}
_UNMAINTAINED: Point = ()
"""Stands for the best point without the preventive policies whose timing varies."""


class Problem:
    """A model, the ranges of some parameters, an objective and constraints."""

    def __init__(self, model: Model, vary: Any, measure: str | None, subject_to: Any) -> None:
        self.model, self._measure = model, measure
        self.ranges = [_searched(read_range(model, *item)) for item in checked(model, vary).items()]
        if len(self.ranges) > MOST_PARAMETERS:
            raise SimrelError(
                f"vary: at most {MOST_PARAMETERS} parameters can be optimised at once"
            )
        self.objective = pick(model, measure)
        texts = subject_to if isinstance(subject_to, list | tuple) else [subject_to]
        self.limits = [Constraint.read(model, t, self.objective) for t in texts if t is not None]
        self.refusals: dict[Point, str] = {}
        """Why the model is no model at some points."""
        self.unmaintained: Plant | None = None

    def values(self, point: Point) -> dict[str, Any]:
        return {span.name: span.written(x) for span, x in zip(self.ranges, point, strict=True)}

    def plant_of(self, point: Point) -> Plant | None:
        """With just the objective's row, and a row for each constraint."""
        if point == _UNMAINTAINED:
            return self.unmaintained
        try:
            model = self.model.with_parameters(**self.values(point))
            objective = pick(model, self._measure)
            rows = [pick(model, limit.measure, objective) for limit in self.limits]
            plant = at_medians(scenario.resolve(model))
        except SimrelError as error:
            self.refusals[point] = f"with {titled(self.values(point))}: {error}"
            return None
        return dataclasses.replace(plant, rows=(objective, *rows))

    def whole_plant(self, point: Point) -> Plant:
        """With the model's own rows, then any others that the problem needs."""
        plant = at_medians(scenario.resolve(self.model.with_parameters(**self.values(point))))
        needed = dict.fromkeys((self.plant_of(point) or plant).rows)
        more = (row for row in needed if row not in plant.rows)
        return dataclasses.replace(plant, rows=(*plant.rows, *more))

    def periods(self) -> dict[int, float]:
        """For each parameter that is the period of a policy, the time that its rounds fill."""
        point = tuple(span.at(0.377) for span in self.ranges)  # unlikely to equal any other period
        plant, found = self.plant_of(point), {}
        if plant is None or not 0 < (at := plant.rows[0].at or 0.0) < math.inf:
            return {}
        for axis, span in enumerate(self.ranges):
            for policy in () if span.whole else plant.policies:
                every, first = getattr(policy, "every", None), getattr(policy, "first", None)
                if isinstance(every, Fixed) and math.isclose(
                    every.value, point[axis] * span.unit_size
                ):
                    start = first.value if isinstance(first, Fixed) and first != every else 0.0
                    found[axis] = (at - start) / span.unit_size
        return found

    def without_prevention(self, point: Point) -> Plant | None:
        """The plant at a point without the policies whose timing varies, if there are any."""
        plant, timed = self.plant_of(point), set()
        for axis, span in enumerate(self.ranges):
            for end in (span.low, span.high):
                other = self.plant_of(put(point, axis, end))
                if plant and other and len(plant.policies) == len(other.policies):
                    for place, pair in enumerate(zip(plant.policies, other.policies, strict=True)):
                        key = _PREVENTIVE.get(type(pair[0]), "")
                        if getattr(pair[0], key, None) != getattr(pair[1], key, None):
                            timed.add(place)
        if not (plant and timed):
            return None
        rest = tuple(policy for place, policy in enumerate(plant.policies) if place not in timed)
        return dataclasses.replace(plant, policies=rest)


def _searched(span: Range) -> Range:
    if span.count:
        raise SimrelError(f"vary {span.name}: write LOW:HIGH; the search chooses its own points")
    few = span.whole and span.high - span.low < 30
    wide = span.low > 0 and span.high >= LOG_RATIO * span.low and not few
    return dataclasses.replace(span, log=span.log or wide)


@dataclasses.dataclass
class _Found:
    best: Point
    bounds: dict[int, int]
    near: list[tuple[float, float]]
    run_to_failure: bool = False
    saving: float | None = None


def _explore(problem: Problem, judge: Judge[Point], bench: Bench) -> _Found:
    searcher = Searcher(problem.ranges, judge, problem.periods())
    try:
        score = judge.scores[searcher.run()]
        if score.loss == math.inf and not bench.cut_short:
            raise SimrelError(_why_nothing(problem, judge))
        if score.feasible and not bench.cut_short:
            found = _survey(problem, judge, searcher)
            if not bench.cut_short:
                return found
    except KeyboardInterrupt:
        bench.cut_short = "interrupted"
    scores, best = judge.scores, searcher.leader
    if best not in scores or scores[best].loss == math.inf:
        tried = [point for point in scores if point and problem.plant_of(point)]
        middle = tuple(span.at(0.5) for span in problem.ranges)
        best = min(tried, key=lambda point: scores[point].rank, default=middle)
    return _Found(best, {}, [(value, value) for value in best])


def _survey(problem: Problem, judge: Judge[Point], searcher: Searcher) -> _Found:
    """What lies round the best point: the ends, the range within 1%, and running to failure."""
    bounds = searcher.bounds()
    found = _Found(searcher.leader, bounds, searcher.near())
    problem.unmaintained = problem.without_prevention(found.best)
    if problem.unmaintained:
        slack = tie(judge)
        excess = judge.against(found.best, [_UNMAINTAINED], slack).excess[_UNMAINTAINED]
        if judge.scores[_UNMAINTAINED].feasible and math.isfinite(excess.estimate):
            found.run_to_failure = excess.low <= slack and excess.high < NEAR
            ratio = judge.scores[found.best].size / (judge.scores[_UNMAINTAINED].size or math.inf)
            found.saving = excess.estimate * ratio if excess.low > slack else None
    return found


def _why_nothing(problem: Problem, judge: Judge[Point]) -> str:
    if notes := [score.rows[0].note for score in judge.scores.values() if score.rows[0].note]:
        return f"{problem.objective.metric} has no value anywhere in the range: {notes[0]}"
    return next(iter(problem.refusals.values()))


def optimize(bench: Bench, problem: Problem, solver: bool) -> tuple[Outcome, Search, Plant]:
    original = scenario.resolve(problem.model)
    varied = {span.name for span in problem.ranges}
    uncertain = {name: law for name, law in original.uncertain.items() if name not in varied}
    notes = median_notes([dataclasses.replace(original, uncertain=uncertain)])
    _insist_on_effect(problem)
    judge: Judge[Point]
    found, method = None, "simulation"
    if solver:
        judge = solving = Solver(bench, problem.plant_of, problem.limits)
        bench.advance(0.3)
        solving.optional.add(_UNMAINTAINED)
        try:
            found = _explore(problem, judge, bench)
            method = solving.methods.get(found.best, "none")
        except NoSolver as why:
            notes.append(f"The search is by simulation, as {why}.")
    if found is None:
        bench.allow(SEARCH_SHARE)
        judge = racer = Racer(bench, problem.plant_of, problem.limits)
        found = _explore(problem, judge, bench)
        if racer.doubt > NEAR and not bench.cut_short:
            much = f"as much as {100 * racer.doubt:.2g}%" if racer.doubt < 1 else "much"
            notes.append(
                f"The search ended with noise left: a point nearby may be {much} better. "
                "A finer `precision` makes it search longer."
            )
    if refused := [why for point, why in problem.refusals.items() if point in judge.scores]:
        notes.append(f"Points that make no model were passed over. For example, {refused[0]}")
    blank = [(p, s.rows[0].note) for p, s in judge.scores.items() if p and s.loss == math.inf]
    if (blank := [(point, why) for point, why in blank if why]) and not bench.cut_short:
        where, reason = titled(problem.values(blank[0][0])), blank[0][1]
        notes.append(f"Points with no value were passed over, such as {where}: {reason}.")

    cut_short = bench.cut_short
    bench.go_on(1 - SEARCH_SHARE)
    bench.advance(1.0)
    plant = problem.whole_plant(found.best)
    (rows,) = bench.estimate([plant])
    bench.cut_short = bench.cut_short or cut_short
    outcome = bench.outcome(plant, rows, notes)
    return outcome, _record(problem, judge, found, method, outcome), plant


def _insist_on_effect(problem: Problem) -> None:
    middle = tuple(span.at(0.5) for span in problem.ranges)
    for axis, span in enumerate(problem.ranges):
        low, high = (problem.plant_of(put(middle, axis, end)) for end in (span.low, span.high))
        if low and high and low.digest == high.digest:
            raise SimrelError(f"vary {span.name}: it changes nothing in the model")


def _record(
    problem: Problem, judge: Judge[Point], found: _Found, method: str, outcome: Outcome
) -> Search:
    def amount(span: Range, value: float) -> float:
        return int(value) if span.whole else value * span.unit_size

    ends: dict[int, Literal["low", "high"]] = {-1: "low", 1: "high"}
    choices = tuple(
        Choice(
            name=span.name,
            best=amount(span, best),
            low=amount(span, span.low),
            high=amount(span, span.high),
            near_low=amount(span, near[0]),
            near_high=amount(span, near[1]),
            bound=ends.get(found.bounds.get(axis, 0)),
            whole=span.whole,
            log=span.log,
            unit=span.unit,
            unit_size=span.unit_size,
        )
        for axis, (span, best, near) in enumerate(
            zip(problem.ranges, found.best, found.near, strict=True)
        )
    )
    trials = tuple(
        Trial(
            {span.name: amount(span, x) for span, x in zip(problem.ranges, point, strict=True)},
            row.estimate,
            row.low,
            row.high,
            row.replications,
            score.feasible,
        )
        for point, score in sorted(judge.scores.items())
        if point != _UNMAINTAINED and (row := score.rows[0]).estimate is not None
    )
    plant, score = problem.plant_of(found.best), judge.scores.get(found.best)
    assert plant is not None
    fresh = [next(e for e in outcome.estimates if e.keys == row.keys()) for row in plant.rows]
    rows: Sequence[Estimate] = score.rows if score and judge.exact else fresh
    checks = tuple(_check(*pair) for pair in zip(problem.limits, rows[1:], strict=True))
    unknown = score is None or bool(outcome.cut_short)
    feasible = unknown or bool(score and score.feasible) or all(c.verdict == "met" for c in checks)
    return Search(
        objective=plant.rows[0].keys(),
        sense="maximise" if goal(plant.rows[0].metric) > 0 else "minimise",
        method=method,
        value=score.rows[0].estimate if score and judge.exact else None,
        feasible=feasible,
        run_to_failure=found.run_to_failure,
        saving=found.saving,
        choices=choices,
        constraints=checks,
        trials=trials,
    )


def _check(limit: Constraint, row: Estimate) -> Check:
    slacks = [math.nan if end is None else limit.slack(end) for end in (row.low, row.high)]
    met, missed = all(slack >= 0 for slack in slacks), all(slack < 0 for slack in slacks)
    verdict: Any = "met" if met else "not met" if missed else "too close to tell"
    return Check(row.keys, limit.sign, limit.limit, row.estimate, verdict)
