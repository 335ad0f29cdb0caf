"""The k-out-of-n:F system of Rykov, Ivanova and Kozyrev (2021).

Lives are exponential, and one repair is done at a time, with any law. The state is the number of
failed units. The process is watched at the ends of repairs, as in the paper, with two departures.

- Its kernels (11), (14), (16), (24), (25) and (30) are alternating sums, which lose every digit
  near n = 60. The binomial probabilities behind them are integrated here as they stand.
- The printed (13), (14), (25) and (30) have slips in their limits and factors. Every transform here
  comes from the Markov renewal equations instead, solved without subtracting.
"""

from __future__ import annotations

import math
from functools import cache, cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc, gammaln

from simrel.analytic import laplace
from simrel.analytic.answer import ONE, ZERO, Answer, Declined, Solver
from simrel.analytic.assumptions import no_formula, only, policy_name, require
from simrel.analytic.laplace import Complex
from simrel.analytic.laws import Duration, duration
from simrel.analytic.quadrature import (
    ORDERS,
    Panels,
    Vector,
    adapt,
    compared,
    ladder,
    landmarks,
    merged,
    rule_of,
    transform,
)
from simrel.model.distributions import Law, constant_rate
from simrel.model.plant import LONG_RUN, FullRepair, Job, Plant, Row

__all__ = ["KOutOfN"]

NAME = "Rykov, Ivanova and Kozyrev (2021)"

MAX_FAILED = 120
"""The most units that can be failed at once."""

_ORIGIN = np.zeros(1, dtype=complex)


class _Periods:
    """The kernels of a period, from the end of one repair to the end of the next.

    Nothing fails once `top` units have. Rows are the number failed as the period starts.
    """

    def __init__(self, n: int, top: int, rate: float, repair: Duration) -> None:
        require(top <= MAX_FAILED, f"more than {MAX_FAILED} units can be failed at once")
        self.n, self.top, self.rate = n, top, rate
        self.rates = (n - np.arange(top + 1)) * rate
        self.rates[top] = 0
        self.size = max(top, 2)
        starts, ends = np.triu_indices(self.size, m=top + 1)
        self._starts, self._ends = starts[starts > 0], ends[starts > 0]
        sample = (self._starts == 1) | (self._starts == top - 1)

        def integrands(x: Vector) -> Vector:
            weights = [repair.sf(x)] if repair.atoms else [repair.sf(x), repair.pdf(x)]
            moves = self._moves(x, sample)
            return np.hstack([moves * weight[:, None] for weight in weights])

        edges = landmarks(repair, "the repair time")
        edges = merged(edges, ladder(0.1 / (n * rate), edges[-1]), end=edges[-1])
        per_panel = ORDERS[0] * (len(self._starts) + 1500)
        edges = adapt(integrands, edges, most=int(3e7 / per_panel))
        self.work = len(edges) * per_panel
        self._tables = {}
        for order in ORDERS:
            ending, lasting = rule_of(repair, edges, order), Panels(edges, order)
            lasting.density = repair.sf(lasting.x)
            during = self._moves(lasting.x)
            after = during if isinstance(ending, Panels) else self._moves(ending.x)
            self._tables[order] = (ending, after), (lasting, during)

    def _moves(self, x: Vector, chosen: slice | NDArray[np.bool_] = slice(None)) -> Vector:
        """The probability that i failed become j in each of the times `x`, with no repair."""
        i, j, wear = self._starts[chosen], self._ends[chosen], self.rate * x[:, None]
        hit = np.maximum(-np.expm1(-wear), 1e-300)
        ways = gammaln(self.n - i + 1) - gammaln(j - i + 1) - gammaln(self.n - j + 1)
        logs = ways + (j - i) * np.log(hit) - (self.n - j) * wear
        moves = np.exp(logs, where=logs > -400, out=np.zeros_like(logs))
        if self.top == 1:
            return np.ones(moves.shape)
        last = j == self.top
        moves[:, last] = betainc(self.top - i[last], self.n - self.top + 1, hit)
        return np.asarray(moves)

    def kernels(self, s: Complex, order: int) -> tuple[Complex, Complex]:
        """Transforms of the period's end with j failed, and of the time spent in j during it."""
        both = np.zeros((2, len(s), self.size, self.top + 1), dtype=complex)
        for kernel, (rule, moves) in zip(both, self._tables[order], strict=True):
            kernel[:, self._starts, self._ends] = transform(rule, s, moves)
        both[:, :, 0] = both[:, :, 1] * (self.rates[0] / (s + self.rates[0]))[:, None]
        both[1, :, 0, 0] = 1 / (s + self.rates[0])
        return both[0, :, : self.top, 1:], both[1, :, : self.top]

    def tallies(self, s: Complex, order: int, *, stop: bool) -> Complex:
        """Transforms of the states' probabilities, and last of the rate at which repairs start.

        With `stop`, only up to the first failure and the end of the repair that is then in hand.
        Without it, s = 0 gives the long run, to within a factor.
        """
        moves, times = self.kernels(s, order)
        top = self.top
        if stop:
            size = max(top - 1, 1)
            moves, times = moves[:, :size, :size], times[:, :size]
            leaks = s[:, None] * times[..., :top].sum(axis=2)
            leaks += self.rates[top - 1] * times[..., top - 1]
        else:
            leaks = s[:, None] * times.sum(axis=2)
        visits = _visits(moves, leaks, closed=not (stop or s.any()))
        starts = visits[:, 1:].sum(axis=1)
        if not (stop and top == 1):
            starts += visits[:, 0] * self.rates[0] / (s + self.rates[0])
        return np.column_stack([np.einsum("si,sij->sj", visits, times), starts])


def _visits(moves: Complex, leaks: Complex, *, closed: bool) -> Complex:
    """Row 0 of (I − moves)⁻¹, where `leaks` are 1 − the row sums.

    If the chain is `closed`, its stationary vector instead.

    This is the elimination of Grassmann, Taksar and Heyman. A period removes at most one failure,
    so taking away the highest state changes one column.
    """
    size = leaks.shape[1]
    moves, leaks = moves.copy(), leaks.copy()
    for state in range(size - 1, 0, -1):
        leaving = leaks[:, state] + moves[:, state, state - 1]
        moves[:, :state, state] /= np.where(np.abs(leaving) > 1e-140, leaving, 1e-140)[:, None]
        onward = moves[:, state, state - 1] if not closed else np.maximum(leaving.real, 1e-140)
        moves[:, :state, state - 1] += moves[:, :state, state] * onward[:, None]
        leaks[:, :state] += moves[:, :state, state] * leaks[:, state, None]
    visits = np.zeros_like(leaks)
    require(closed or np.abs(leaks[:, 0]).min() > 1e-290, "a failure is too rare to compute")
    visits[:, 0] = 1 if closed else 1 / leaks[:, 0]
    for state in range(1, size):
        visits[:, state] = (visits[:, :state] * moves[:, :state, state]).sum(axis=1)
        if closed:
            visits /= np.abs(visits).max()
    return visits


class KOutOfN:
    """`n` units that each fail at `rate`; the system is down while `k` have failed.

    Without `full_repair` this is the paper's partial repair (section 3): the repair in hand goes on
    after a system failure. With it (section 4), the whole system is renewed in a time of that law.
    `while_down="run"` lets units fail while the system is down, which the paper does not.

    A time `at` may be `math.inf`, for the long run.
    """

    def __init__(
        self,
        n: int,
        k: int,
        rate: float,
        repair: Law | float,
        full_repair: Law | float | None = None,
        while_down: Literal["suspend", "run"] = "suspend",
    ) -> None:
        require(1 <= k <= n and 0 < rate < math.inf, "k must lie in 1 to n, and the rate above 0")
        self.n, self.k, self.rate = n, k, rate
        self._repair = duration(repair)
        self._renewal = None if full_repair is None else duration(full_repair)
        require(not self._repair.instant, "the repair is instant")
        self.top = k if while_down == "suspend" or full_repair is not None else n
        self._periods = cache(lambda top: _Periods(n, top, rate, self._repair))
        self._until_failure = laplace.remembered(lambda s: self._tallies(s, stop=True))
        self._for_ever = laplace.remembered(self._continued)
        self.failed = np.arange(self.top + 1)
        """The states: each number of failed units."""
        self.down: Vector = np.where(self.failed >= k, 1.0, 0.0)

    def state_probability(self, failed: int, at: float = LONG_RUN) -> Answer:
        """The paper's π_j(t) and π_j: (10) to (18) for partial repair, (19) to (32) for full."""
        return self.share(np.where(self.failed == failed, 1.0, 0.0), at, point=True)

    def unavailability(self, at: float = LONG_RUN) -> Answer:
        """The share of [0, at] spent down."""
        return self.share(self.down, at)

    def failure_rate(self, at: float = LONG_RUN) -> Answer:
        """System failures in [0, at], per unit of time."""
        return self.mean((self.failed == self.k - 1) * (self.n - self.k + 1) * self.rate, at)

    def unreliability(self, at: float) -> Answer:
        """The probability of a system failure in [0, at], from the transform (25)."""
        if at in (0, LONG_RUN):
            return ONE if at else ZERO
        last = (self.n - self.k + 1) * self.rate
        return self._invert(
            lambda s: last * self._until_failure(s)[..., self.k - 1] / s[:, None],
            at,
            1.0,
            stop=True,
        )

    def reliability(self, at: float) -> Answer:
        """(27) and (33)."""
        return 1 - self.unreliability(at)

    def mttf(self) -> Answer:
        """The mean life: Corollary 1 and (34)."""
        return compared(*self._until_failure(_ORIGIN)[0, :, : self.k].real.sum(axis=1))

    def first_down_time(self) -> Answer:
        """The mean length of the first outage."""
        require(self.top == self.k, "units go on failing while the system is down")
        tallies = self._until_failure if self._renewal is None else self._full_cycle
        return compared(*tallies(_ORIGIN)[0, :, self.k].real)

    def share(self, states: Vector, at: float, *, point: bool = False) -> Answer:
        """The probability of a set of states; a large one comes from its complement."""
        found = self.mean(states, at, point=point)
        return 1 - self.mean(1 - states, at, point=point) if found.value > 0.9 else found

    def mean(self, values: Vector, at: float, *, point: bool = False, start: float = 0) -> Answer:
        """The mean of a value for each state, at `at` or else over [0, at].

        Each start of a unit's repair adds `start` to the total.
        """
        weights = np.append(values, start)
        if at == 0 or not weights.any():
            return Answer(weights[0] + start * self.n * self.rate, 0.0)
        if at == LONG_RUN:
            tallies = self._for_ever(_ORIGIN)[0].real
            return compared(*(tallies @ weights / tallies[:, :-1].sum(axis=1)))
        bound = values.max() + start * self.n * self.rate
        if point:
            return self._invert(lambda s: self._for_ever(s) @ weights, at, bound, total=False)
        return self._invert(
            lambda s: self._for_ever(s) @ weights / (s[:, None] * at), at, 9 * bound
        )

    def _tallies(self, s: Complex, *, stop: bool) -> Complex:
        periods = self._periods(self.k if stop else self.top)
        return np.stack([periods.tallies(s, order, stop=stop) for order in ORDERS], axis=1)

    @cached_property
    def _renewal_rules(self) -> list[Panels]:
        assert self._renewal is not None
        law = self._renewal
        edges = adapt(law.sf, landmarks(law, "the full repair"))
        rules = [Panels(edges, order) for order in ORDERS]
        for rule in rules:
            rule.density = law.sf(rule.x)
        return rules

    def _full_cycle(self, s: Complex) -> Complex:
        """The tallies of one life and the full repair after it."""
        tallies = self._until_failure(s).copy()
        lasting = np.zeros((len(s), len(ORDERS)), dtype=complex)
        if self._renewal is not None and not self._renewal.instant:
            lasting = np.transpose([rule.weights(s).sum(axis=1) for rule in self._renewal_rules])
        tallies[..., self.k] = (
            (self.n - self.k + 1) * self.rate * tallies[..., self.k - 1] * lasting
        )
        return tallies

    def _continued(self, s: Complex) -> Complex:
        if self._renewal is None:
            return self._tallies(s, stop=False)
        cycle = self._full_cycle(s)
        # 1 − f(s) g(s) is s times the transform of the time spent in a cycle, with no cancellation.
        spent = cycle[..., :-1].sum(axis=2, keepdims=True)
        return np.asarray(cycle / (s[:, None, None] * spent) if s.any() else cycle)

    def _invert(
        self,
        function: laplace.Transform,
        at: float,
        bound: float,
        *,
        stop: bool = False,
        total: bool = True,
    ) -> Answer:
        periods = self._periods(self.k if stop else self.top)
        most = min(max(3e9 / periods.work, 256), 16384)

        def repairs_kept(s: Complex) -> float:
            size = max(self.k - 1, 1) if stop or self._renewal is not None else self.top
            moves = periods.kernels(s, ORDERS[-1])[0][:, :size, :size]
            return float(np.abs(np.linalg.eigvals(moves)).max())

        def cycles_kept(s: Complex) -> float:
            return float(np.abs(1 - s * self._full_cycle(s)[:, 0, :-1].sum(axis=1)).max())

        repair = self._repair.mean.value
        cycle = repair + 1 / (self.n * self.rate)
        ripples = [laplace.ripple(at, repair, cycle, repairs_kept, total=total)]
        if not stop and self._renewal is not None:
            cycle = float(self._full_cycle(_ORIGIN)[0, 0, :-1].real.sum())
            ripples.append(laplace.ripple(at, cycle, cycle, cycles_kept, total=total))
        if any(law and law.atoms and law.fixed is None for law in (self._repair, self._renewal)):
            ripples.append(laplace.lattice(most))
        return laplace.invert(function, at, bound=bound, ripples=ripples, most=most)


def fit(plant: Plant) -> Solver:
    """A solver for like exponential units in one block, repaired one at a time."""
    only(plant, "the model", "suspend", "policies")
    n, first = len(plant.units), plant.units[0]
    block = plant.block(plant.system)
    if not block or block.kind in ("standby", "links") or sorted(block.members) != [*range(n)]:
        raise Declined("the system is not one k-out-of-n block of all the units")
    require(all(each.kind != "standby" for each in plant.blocks), "some units are in standby")
    require(all(unit.component == first.component for unit in plant.units), "the units differ")
    only(first.component, first.name, "life", "repair", "age", "capacity")
    life, job = first.component.life, first.component.repair
    if not (rate := life and constant_rate(life)):
        raise Declined(f"the life of {first.name} is not exponential")
    if job is None or job.crew is None or plant.crews[job.crew].size != 1:
        raise Declined("the units are not repaired by a crew of one")
    renewal = _full_repair(plant)
    for each, place in ((job, f"the repair of {first.name}"), (renewal, "the full repair")):
        if each is not None:
            only(each, place, "time", "crew", "priority")
            require(min(each.cost, each.cost_per_time) >= 0, "a cost is negative")
            if each.crew is not None:
                only(plant.crews[each.crew], f"crew {each.crew}")
                require(plant.crews[each.crew].size, f"crew {each.crew} has no members")
    mode: Literal["suspend", "run"] = "suspend" if plant.suspend else "run"
    system = KOutOfN(n, n - block.need + 1, rate, job.time, renewal.time if renewal else None, mode)
    return lambda row: _solve(plant, system, job, renewal, row)


def _full_repair(plant: Plant) -> Job | None:
    for policy in plant.policies:
        if not isinstance(policy, FullRepair):
            raise Declined(f"the model has the policy {policy_name(policy)}")
        require(len(plant.policies) == 1, "the model has more than one policy")
        require(len(policy.units) == len(plant.units), "the full repair leaves some units out")
        only(policy, "the full repair")
        return policy.job
    return None


def _solve(plant: Plant, system: KOutOfN, job: Job, renewal: Job | None, row: Row) -> Answer:
    if row.node not in (None, plant.system) or (row.window, row.cap, row.function) != (None,) * 3:
        raise no_formula(row)
    if row.at is None:
        return system.mttf() if row.metric == "mttf" else system.first_down_time()
    at, down = row.at, system.down
    renewing = down * (renewal is not None)
    repairing: Vector = np.sign(system.failed) - renewing
    match row.metric:
        case "availability" | "point_availability":
            return system.share(1 - down, at, point=row.metric != "availability")
        case "unavailability" | "point_unavailability":
            return system.share(down, at, point=row.metric != "unavailability")
        case "state_probability" if row.failed is not None:
            return system.state_probability(row.failed, at)
        case "reliability" if at < LONG_RUN:
            return system.reliability(at)
        case "unreliability" if at < LONG_RUN:
            return system.unreliability(at)
        case "failure_rate":
            return system.failure_rate(at)
        case "failures" if at < LONG_RUN:
            return system.failure_rate(at) * at
        case "preventive_jobs" | "preventive_rate":
            return ZERO
        case "mean_down_time":
            return system.unavailability(at) / system.failure_rate(at)
        case "utilisation" if size := plant.crews[row.of].size:
            busy = repairing * (row.of == job.crew)
            if renewal is not None and row.of == renewal.crew:
                busy += renewing
            return system.share(busy, at) / size
        case "cost_rate" | "cost" if row.metric == "cost_rate" or at < LONG_RUN:
            rate = system.mean(job.cost_per_time * repairing, at, start=job.cost)
            if renewal is not None and (renewal.cost or renewal.cost_per_time):
                rate += renewal.cost * system.failure_rate(at)
                rate += renewal.cost_per_time * system.unavailability(at)
            if row.node is None and plant.downtime_cost:
                rate += plant.downtime_cost * system.unavailability(at)
            return rate if row.metric == "cost_rate" else rate * at
    raise no_formula(row)
