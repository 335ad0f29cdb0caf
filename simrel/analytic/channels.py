"""A few exponential channels with hidden failures, common causes and periodic proof tests.

Between tests they are a Markov chain, and each test is a jump of it. The unavailability is the mean
probability of failure on demand of a safety function.
"""

from __future__ import annotations

import itertools
from functools import cache, reduce

import numpy as np
from scipy.linalg import expm

from simrel.analytic.answer import Answer, Declined, Solver
from simrel.analytic.assumptions import no_formula, only, policy_name, require
from simrel.analytic.independent.diagram import Diagram
from simrel.analytic.laws import TIE, duration
from simrel.analytic.panels import Array
from simrel.analytic.refine import check_time
from simrel.model.plant import LONG_RUN, CheckOut, Plant, Row, Unit

NAME = "Markov chain with periodic tests"
MOST_UNITS = 5
UP, UNSEEN, REPAIR = range(3)


def fit(plant: Plant) -> Solver:
    only(plant, "the model", "policies", "shocks")
    require(plant.policies, "the model has no `check_out`")
    require(len(plant.units) <= MOST_UNITS, f"the model has more than {MOST_UNITS} units")
    require(all(block.kind != "standby" for block in plant.blocks), "there is a `standby` block")
    chain = _Tested(plant)

    def solve(row: Row) -> Answer:
        if row.node is None and row.at and row.metric == "unavailability":
            return chain.steady() if row.at == LONG_RUN else chain.run(row.at)[1]
        if row.node is None and row.metric == "point_unavailability":
            assert row.at is not None
            return chain.steady() if row.at == LONG_RUN else chain.run(row.at)[0]
        raise no_formula(row)

    return solve


def _moves(unit: Unit) -> tuple[Array, Array, Array]:
    """The unit's own generator, and what a failure and a test that finds it do to its state."""
    component, job = unit.component, unit.component.repair
    only(component, unit.name, "life", "repair", "hidden", "capacity")
    if job is None:
        raise Declined(f"{unit.name} has no `repair`")
    only(job, f"the repair of {unit.name}", "time")
    life, repair = duration(component.life), duration(job.time)
    if life.rate is None or not (repair.rate or repair.instant):
        raise Declined(f"the life and the repair of {unit.name} are not both exponential")
    found = UP if repair.instant else REPAIR
    fail = np.eye(3)[[UNSEEN if component.hidden else found, UNSEEN, REPAIR]]
    mend = np.eye(3)[[UP, UNSEEN, UP]]
    generator = life.rate * (fail - np.eye(3)) + (repair.rate or 0.0) * (mend - np.eye(3))
    return generator, fail, np.eye(3)[[UP, found, REPAIR]]


class _Tested:
    def __init__(self, plant: Plant) -> None:
        count = len(plant.units)
        own, fails, finds = zip(*map(_moves, plant.units), strict=True)

        def each(units: tuple[int, ...], moves: tuple[Array, ...], chance: float) -> Array:
            """Each of `units` makes its move, independently, with this chance."""
            factors = [
                chance * moves[i] + (1 - chance) * np.eye(3) if i in units else np.eye(3)
                for i in range(count)
            ]
            return np.asarray(reduce(lambda a, b: np.asarray(np.kron(a, b), dtype=float), factors))

        generator = sum(each((i,), own, 1.0) for i in range(count))
        for shock in plant.shocks:
            only(shock, "a shock", "probability")
            if (rate := duration(shock.every).rate) is None:
                raise Declined("the time between `shocks` is not exponential")
            generator += rate * (each(shock.units, fails, shock.probability) - np.eye(3**count))
        self.tests: list[tuple[float, Array]] = []
        """The time of each policy's first test, and its jump."""
        periods = set()
        for policy in plant.policies:
            if not isinstance(policy, CheckOut):
                raise Declined(f"`policy: {policy_name(policy)}` is not in this solver's model")
            only(policy, "`check_out`", "first", "detection", "marginal")
            every, first = duration(policy.every), duration(policy.first or policy.every)
            require(every.fixed and first.fixed is not None, "the tests are not at fixed times")
            periods.add(every.end)
            self.tests.append((first.end, each(policy.units, finds, policy.detection)))
        require(len(periods) == 1, "the tests do not all have the same interval")
        self.every = periods.pop()
        diagram = Diagram(plant, (), 0.0)
        up = np.array(list(itertools.product([1.0, 0.0, 0.0], repeat=count))).T[diagram.parts]
        self.down = (diagram.capacities < 0) @ diagram.outcomes(up, 1 - up)
        # A last column gathers the down time.
        self.generator = np.vstack([np.c_[generator, self.down], np.zeros(3**count + 1)])
        self.speed = float(np.abs(generator).max())
        self._passing = cache(lambda time: np.asarray(expm(self.generator * time)))

    def _through(self, laws: Array, events: list[tuple[float, int]], end: float) -> Array:
        now = 0.0
        for time, number in [*sorted(events), (end, -1)]:
            check_time()
            laws = laws @ self._passing(float(f"{max(time - now, 0.0):.13g}"))
            if number >= 0:
                laws[..., :-1] = laws[..., :-1] @ self.tests[number][1]
            now = time
        return laws

    def _answer(self, value: float, periods: float) -> Answer:
        return Answer(value, 1e-15 * (10 + self.speed * self.every) * periods + 1e-11 * value)

    def run(self, at: float) -> tuple[Answer, Answer]:
        """The probability of being down at `at`, and the share of [0, at] spent down."""
        require(at / self.every < 1e5, "the time asked for holds too many tests")
        events = [
            (float(time), number)
            for number, (first, _) in enumerate(self.tests)
            for time in np.arange(first, at * (1 + TIE) + 1e-300, self.every)
        ]
        law = self._through(np.eye(len(self.generator))[0], events, at)
        periods = 1 + at / self.every
        share = law[-1] / at if at else 0.0
        return self._answer(float(law[:-1] @ self.down), periods), self._answer(share, periods)

    def steady(self) -> Answer:
        """The share of a period spent down, once the start is forgotten."""
        events = [(first % self.every, number) for number, (first, _) in enumerate(self.tests)]
        period = self._through(np.eye(len(self.generator))[:-1], events, self.every)
        many = np.maximum(period[:, :-1], 0.0)
        for doublings in range(40):
            before, many = many, many @ many
            many /= many.sum(axis=1, keepdims=True)
            if doublings > 1 and np.abs(many - before).max() < 1e-13:
                return self._answer(float(many[0] @ period[:, -1]) / self.every, 2.0**doublings)
        raise Declined("the tests are too weak for the model to reach a steady state")
