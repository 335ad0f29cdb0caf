"""The format's measures, read from a chain for one unit, one block or the system."""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from simrel.analytic.answer import ONE, ZERO, Answer, Declined
from simrel.analytic.assumptions import no_formula, require
from simrel.analytic.markov.chain import Chain
from simrel.analytic.markov.elimination import Mask, Vector, occupancy
from simrel.analytic.markov.transient import ACCURACY, TRUNCATION, Course, evolve, share_at_least
from simrel.model.plant import LONG_RUN, Row

MAX_COUNTING_STATES = 200_000


def _dot(weights: Vector, values: Vector | Mask, error: float, span: float = 1.0) -> Answer:
    """A sum of positive terms, with weights that total at most `span`."""
    total = float(weights @ values)
    return Answer(total, total * error + TRUNCATION * span * float(values.max(initial=0)))


class Measures:
    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        self.layout = chain.layout
        self._courses: dict[float, Course] = {}
        self._survivals: dict[tuple[int, float, float | None], tuple[Answer, Answer]] = {}

    def __call__(self, row: Row) -> Answer:
        chain, node = self.chain, self.layout.node(row.node)
        if row.at is None:
            if row.metric not in ("mttf", "first_down_time"):
                raise no_formula(row)
            return self._mttf(node) if row.metric == "mttf" else self._first_down_time(node)
        up, at = chain.up(node), row.at
        match row.metric:
            case "availability" | "unavailability":
                return self._average(up if row.metric == "availability" else ~up, at)
            case "point_availability" | "point_unavailability":
                return self._point(up if row.metric == "point_availability" else ~up, at)
            case "reliability" | "unreliability":
                return self._survival(row, node, at)[row.metric == "unreliability"]
            case "state_probability":
                lumps = self.layout.lumps_under(row.node)
                units = sum(len(self.layout.lumps[lump].units) for lump in lumps)
                return self._point(units - chain.levels[:, lumps].sum(axis=1) == row.failed, at)
            case "failure_rate" if row.cap is None:
                return self._average(chain.flow(chain.failures(node)), at)
            case "preventive_rate" | "preventive_jobs":
                return ZERO
            case "cost_rate":
                return self._average(self._costs(row, up), at)
            case "mean_down_time":
                return self._mean_down_time(node, at)
            case "utilisation":
                size = self.layout.plant.crews[row.of].size
                require(size, f"crew {row.of} has no members")
                theirs = np.array([task.job.crew == row.of for task in self.layout.tasks])
                return self._average(chain.running @ theirs / size, at)
            case "production_availability" | "shortfall_rate" if row.node is None:
                return self._production(row.metric, at)
        if at == LONG_RUN:
            raise no_formula(row)
        return self._total(row, node, at)

    def _total(self, row: Row, node: int, at: float) -> Answer:
        chain, up = self.chain, self.chain.up(node)
        match row.metric:
            case "failures" if row.cap is None:
                return self._average(chain.flow(chain.failures(node)), at) * at
            case "failures" | "failure_rate" if row.cap is not None:
                course, beyond = self._counting(node, at, row.cap)
                counts = np.arange(row.cap, dtype=float).repeat(chain.size)
                capped = _dot(course.point, counts, course.error) + beyond * row.cap
                return capped if row.metric == "failures" else capped / at
            case "failure_count_probability" if row.n is not None:
                course, _ = self._counting(node, at, row.n + 1)
                return _dot(course.point[-chain.size :], np.ones(chain.size), course.error)
            case "cost":
                return self._average(self._costs(row, up), at) * at
            case "discounted_cost":
                fading = np.full(chain.size, self.layout.plant.discount)
                require(fading[0] >= 0, "the discount rate is negative")
                course = evolve(chain.matrix(), fading, chain.start, at)
                return _dot(course.spent, self._costs(row, up), course.error, at)
            case "uptime_probability" if row.below is not None:
                if not 0 <= row.below < at:
                    return ONE if row.below >= at else ZERO
                share = (at - row.below) / at
                return share_at_least(chain.matrix(), chain.start, ~up, at, share)
        raise no_formula(row)

    def _course(self, at: float) -> Course:
        chain = self.chain
        if at == LONG_RUN:
            return Course(chain.long_run, chain.long_run, ACCURACY)
        if at not in self._courses:
            self._courses[at] = evolve(chain.matrix(), np.zeros(chain.size), chain.start, at)
        return self._courses[at]

    def _point(self, values: Vector | Mask, at: float) -> Answer:
        course = self._course(at)
        return _dot(course.point, values, course.error)

    def _average(self, values: Vector | Mask, at: float) -> Answer:
        if at in (0, LONG_RUN):
            return self._point(values, at)
        course = self._course(at)
        return _dot(course.spent / at, values, course.error)

    def _survival(self, row: Row, node: int, at: float) -> tuple[Answer, Answer]:
        """The reliability and the unreliability, each from its own terms."""
        if (key := (node, at, row.window)) in self._survivals:
            return self._survivals[key]
        chain = self.chain
        if row.window is not None:
            (start, _, error), span = self._course(at), row.window
        elif at == LONG_RUN:
            raise no_formula(row)
        else:
            start, error, span = chain.start, 0.0, at
        up, failing = chain.up(node), chain.failures(node) > 0
        exits = chain.flow(failing)
        course = evolve(chain.matrix(~failing), exits, start * up, span)
        error += course.error
        failed = _dot(start, ~up, error) + _dot(course.spent, exits, error, span)
        self._survivals[key] = _dot(course.point, up, error), failed
        return self._survivals[key]

    def _before_failure(self, node: int) -> Vector:
        failing = self.chain.failures(node) > 0
        times = occupancy(self.chain.matrix(~failing), self.chain.flow(failing), self.chain.start)
        if times is None:
            raise Declined("it may never fail, so the mean time to failure is infinite")
        return times

    def _mttf(self, node: int) -> Answer:
        return _dot(self._before_failure(node), np.ones(self.chain.size), ACCURACY)

    def _first_down_time(self, node: int) -> Answer:
        chain, up, failures = self.chain, self.chain.up(node), self.chain.failures(node)
        # An outage that is over within its instant has no length, even if a second follows it.
        lasting = (failures == 1) & ~up[chain.target]
        entering = self._before_failure(node) @ chain.matrix(lasting)
        ending = (failures > 0) | up[chain.target]
        times = occupancy(chain.matrix(~ending), chain.flow(ending), entering)
        if times is None:
            raise Declined("the first outage may never end, so its mean is infinite")
        return _dot(times, np.ones(chain.size), 2 * ACCURACY)

    def _mean_down_time(self, node: int, at: float) -> Answer:
        chain, down = self.chain, ~self.chain.up(node)
        outages = self._average(chain.flow(chain.failures(node)), at)
        if 0 < at < LONG_RUN:
            outages += _dot(chain.start, down, ACCURACY) / at
        require(at and outages.value, "there are no outages to average over")
        return self._average(down, at) / outages

    def _costs(self, row: Row, up: Mask) -> Vector:
        """For each state, the rate at which cost is run up."""
        chain, layout = self.chain, self.layout
        lumps = set(layout.lumps_under(row.node))
        counted = np.array([task.lump in lumps for task in layout.tasks])
        fees = counted * np.array([task.job.cost for task in layout.tasks])
        wages = counted * np.array([task.job.cost_per_time for task in layout.tasks])
        costs = chain.flow(chain.tally(lambda mark: math.fsum(fees[i] for i in mark.started)))
        costs += chain.running @ wages
        if row.node is None:
            costs += layout.plant.downtime_cost * ~up
        require(costs.min() >= 0, "a cost is negative")
        return costs

    def _production(self, metric: str, at: float) -> Answer:
        layout, chain = self.layout, self.chain
        if not (demand := layout.demand):
            raise Declined("the model has no demand")
        pairs = zip(chain.levels.tolist(), chain.states, strict=True)
        capacity = np.array([layout.capacity(levels, state.working) for levels, state in pairs])
        met = np.where(chain.up(layout.system), demand, capacity)
        return self._average(demand - met if metric == "shortfall_rate" else met / demand, at)

    def _counting(self, node: int, at: float, levels: int) -> tuple[Course, Answer]:
        """The chain with its failures counted from 0 to `levels` − 1, and the chance of more."""
        chain, failures = self.chain, self.chain.failures(node)
        size = chain.size * levels
        small = size <= MAX_COUNTING_STATES and len(failures) * levels <= 20 * MAX_COUNTING_STATES
        require(small, "the Markov chain is too large to count so many failures")
        rates, exits, start = sparse.csr_array((size, size)), np.zeros(size), np.zeros(size)
        for count in np.unique(failures).astype(int):
            chosen = failures == count
            if count < levels:
                rates += sparse.kron(sparse.eye_array(levels, k=count), chain.matrix(chosen))
            exits += np.kron(np.arange(levels) + count >= levels, chain.flow(chosen))
        start[: chain.size] = chain.start
        course = evolve(rates.tocsr(), exits, start, at)
        return course, _dot(course.spent, exits, course.error, at)
