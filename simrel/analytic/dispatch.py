"""Find a solver for each row, and derive the rows that follow from others."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from importlib import import_module
from typing import NamedTuple

from simrel.analytic.answer import ZERO, Answer, Declined, Solution, Solver
from simrel.analytic.assumptions import no_formula, require
from simrel.analytic.choice import solver_order
from simrel.analytic.parts import Parts, likeness, plans_outages
from simrel.analytic.refine import allowance, check_time, time_left
from simrel.model.plant import LONG_RUN, CheckOut, FullRepair, Plant, ReplaceAfterFailures, Row

SECONDS = 7.0
"""The processor time after which a solve stops refining, and declines what is left."""

GOOD_ENOUGH = 3e-5
"""With a larger relative error than this, the other solvers are tried too."""

USELESS = 0.02
"""With a larger relative error than this, a row is declined unless it is tiny."""

_COMPLEMENTS = {
    "availability": "unavailability",
    "point_availability": "point_unavailability",
    "reliability": "unreliability",
}
_OPPOSITES = _COMPLEMENTS | {down: up for up, down in _COMPLEMENTS.items()}
_RATES = {"failures": "failure_rate", "preventive_jobs": "preventive_rate", "cost": "cost_rate"}
_TOTALS = {rate: total for total, rate in _RATES.items()}


class Found(NamedTuple):
    answer: Answer
    methods: tuple[str, ...] = ()


def solve_plant(plant: Plant, rows: Iterable[Row] | None = None) -> list[Solution]:
    """Each of `rows` (by default the plant's own) with its value, or the reason it has none."""
    wanted = list(plant.rows if rows is None else rows)
    case, solutions = _Case(plant, Casebook()), []
    with allowance(SECONDS):
        for number, row in enumerate(wanted, 1):
            try:
                with allowance(time_left() * (1.0 if number == len(wanted) else 0.7)):
                    answer, methods = case.solve(row)
                solutions.append(_solution(row, answer, methods))
            except Declined as refusal:
                solutions.append(Solution(row, None, None, None, str(refusal)))
    return solutions


def _solution(row: Row, answer: Answer, methods: tuple[str, ...]) -> Solution:
    require(math.isfinite(answer.value + answer.error), "the value is infinite")
    require(
        answer.error <= max(USELESS * _size(row, answer), 1e-4 if _is_share(row) else 1e-9),
        f"the solver did not converge: it reached only {answer.value:.3g} ± {answer.error:.1g}",
    )
    value = answer.value if "cost" in row.metric else max(answer.value, 0.0)
    value = min(value, 1.0) if _is_share(row) else value
    return Solution(row, value, answer.error, " and ".join(methods) or "by definition", None)


def _is_share(row: Row) -> bool:
    return row.metric.endswith(("ability", "utilisation"))


def _size(row: Row, answer: Answer) -> float:
    """What an error is relative to."""
    return abs(min(answer.value, 1 - answer.value) if _is_share(row) else answer.value)


class Casebook:
    """The work on one plant's parts. Parts that are alike are solved once."""

    def __init__(self) -> None:
        self._cases: dict[object, _Case] = {}

    def case(self, part: Plant) -> _Case:
        if (key := likeness(part)) not in self._cases:
            self._cases[key] = _Case(part, self)
        return self._cases[key]

    def ask(self, part: Plant, row: Row) -> Answer:
        return self.case(part).solve(row).answer


class _Case:
    def __init__(self, plant: Plant, casebook: Casebook) -> None:
        self.plant, self.casebook = plant, casebook
        self._solvers: dict[str, tuple[str, Solver] | Declined] = {}
        self._known: dict[Row, Found | Declined] = {}

    @cached_property
    def parts(self) -> Parts:
        return Parts(self.plant)

    @cached_property
    def _order(self) -> list[str]:
        return solver_order(self.plant)

    def solve(self, row: Row) -> Found:
        require(
            not row.function, f"the measure {row.metric} is Python code, which no solver can read"
        )
        if self.plant.uncertain:
            name = next(iter(self.plant.uncertain))
            raise Declined(f"the parameter {name} is uncertain; the solvers need it to be a number")
        parts = self.parts
        if self._plainly_zero(row):
            return Found(ZERO)
        if row.node is not None:
            try:
                part = parts.cut(row.node)
            except Declined as tie:
                try:
                    return self._solve(row)
                except Declined as refusal:
                    raise Declined(f"{tie}; and {refusal}") from None
            return self.casebook.case(part).solve(replace(row, of="system", node=None))
        return self._solve(row)

    def _solve(self, row: Row) -> Found:
        if row.metric in _OPPOSITES:
            return self._of_a_pair(row)
        try:
            return self._direct(row)
        except Declined:
            for derive in (self._from_twin, self._from_units, self._from_outages):
                if found := derive(row):
                    return found
            raise

    def _of_a_pair(self, row: Row) -> Found:
        """A probability or its complement, from the smaller of the two: that one has the digits."""
        down = _COMPLEMENTS.get(row.metric, row.metric)
        metrics = [down, _OPPOSITES[down]]
        if row.at == LONG_RUN and "availability" in down:
            metrics = [
                "unavailability",
                "availability",
                "point_unavailability",
                "point_availability",
            ]
        options, refusal = [], None
        for metric in metrics:
            try:
                answer, methods = self._direct(replace(row, metric=metric))
            except Declined as reason:
                refusal = reason if metric == row.metric or refusal is None else refusal
                continue
            same = (metric in _COMPLEMENTS) == (row.metric in _COMPLEMENTS)
            options.append(Found(answer if same else 1 - answer, methods))
            if answer.value <= 0.5:
                break
        if not options:
            assert refusal
            raise refusal
        return min(options, key=lambda found: found.answer.error)

    def _fitted(self) -> Iterator[tuple[str, Solver] | Declined]:
        for name in self._order:
            if name not in self._solvers:
                module = import_module(f"simrel.analytic.{name}")
                extra = (self.casebook.ask,) if name == "independent" else ()
                try:
                    self._solvers[name] = module.NAME, module.fit(self.plant, *extra)
                except Declined as refusal:
                    self._solvers[name] = Declined(f"{refusal} (nearest solver: {module.NAME})")
            yield self._solvers[name]

    def _direct(self, row: Row) -> Found:
        if row not in self._known:
            self._known[row] = self._best(row)
        if isinstance(found := self._known[row], Declined):
            raise found
        return found

    def _best(self, row: Row) -> Found | Declined:
        """The first answer that is good enough; else the reason of a solver that fits, if any."""
        best: Found | None = None
        unfit, unsolved = [], []
        for fitted in self._fitted():
            if isinstance(fitted, Declined):
                unfit.append(fitted)
                continue
            try:
                if time_left() < -1:
                    check_time()
                answer = fitted[1](row)
                require(not math.isnan(answer.value + answer.error), "the solver found no value")
            except Declined as refusal:
                unsolved.append(refusal)
                continue
            if best is None or answer.error < best.answer.error:
                best = Found(answer, (fitted[0],))
            if answer.error <= max(GOOD_ENOUGH * _size(row, answer), 1e-12 * abs(answer.value)):
                break
        return best or [*unsolved, *unfit, no_formula(row)][0]

    def _plainly_zero(self, row: Row) -> bool:
        if not row.metric.startswith(("preventive", "cost", "discounted")):
            return False
        plant, parts = self.plant, self.parts
        units = plant.units_of(row.node)
        policies = [plant.policies[number] for unit in units for number in parts.policies[unit]]
        if row.metric.startswith("preventive"):
            return all(isinstance(p, ReplaceAfterFailures | FullRepair) for p in policies)
        jobs = [job for unit in units for job in parts.jobs(unit)]
        tests = any(isinstance(policy, CheckOut) and policy.cost for policy in policies)
        downtime = row.node is None and plant.downtime_cost
        return not (tests or downtime or any(job.cost or job.cost_per_time for job in jobs))

    def _from_twin(self, row: Row) -> Found | None:
        """A total from its rate, or a rate from its total."""
        if row.metric == "discounted_cost" and not self.plant.discount:
            return self.solve(replace(row, metric="cost"))
        twin = _RATES.get(row.metric) or _TOTALS.get(row.metric)
        if twin and row.at and row.at < LONG_RUN:
            with suppress(Declined):
                answer, methods = self._direct(replace(row, metric=twin))
                return Found(answer * row.at if row.metric in _RATES else answer / row.at, methods)
        return None

    def _from_units(self, row: Row) -> Found | None:
        """Costs and preventive jobs add up over units, however those depend on each other."""
        plant = self.plant
        if not row.metric.startswith(("preventive", "cost")) or row.at is None:
            return None
        units = plant.units_of(row.node)
        rows = [replace(row, of=plant.node_name(unit), node=unit) for unit in units]
        if row.node in units or (len(plant.units) == 1 and not plant.demand):
            rows = [unit for unit in rows if not self._plainly_zero(unit)]
            if rows:
                return None
        shared = any(
            isinstance(p, FullRepair) and (p.job.cost or p.job.cost_per_time)
            for p in plant.policies
        )
        if shared and row.metric.startswith("cost"):
            return None
        terms = [self.solve(unit) for unit in rows]
        if row.metric.startswith("cost") and row.node is None and plant.downtime_cost and row.at:
            down, methods = self.solve(Row("unavailability", at=row.at))
            span = row.at if row.metric == "cost" else 1.0
            terms.append(Found(down * (span * plant.downtime_cost), methods))
        return Found(sum((term.answer for term in terms), ZERO), _names(terms))

    def _from_outages(self, row: Row) -> Found | None:
        """The mean down time, where each outage is a failure or is there from the start."""
        plant = self.plant
        if row.metric != "mean_down_time" or not row.at or plans_outages(plant):
            return None
        others = any(isinstance(policy, FullRepair) for policy in plant.policies)
        if row.node is not None and (others or any(u.component.start_failure for u in plant.units)):
            return None
        terms = [self.solve(replace(row, metric=m)) for m in ("unavailability", "failure_rate")]
        down, outages = (term.answer for term in terms)
        may_start_down = plant.demand or any(unit.component.start != "new" for unit in plant.units)
        if row.at < LONG_RUN and may_start_down:
            outages += (
                self.solve(replace(row, metric="point_unavailability", at=0.0)).answer / row.at
            )
        require(outages.value > outages.error, "there are no outages to average over")
        return Found(down / outages, _names(terms))


def _names(terms: list[Found]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for term in terms for name in term.methods))
