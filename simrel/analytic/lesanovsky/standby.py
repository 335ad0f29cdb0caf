"""The measures of two units in cold standby, from the kernel of a phase."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Callable
from functools import cached_property

import numpy as np

from simrel.analytic import laplace
from simrel.analytic.answer import ZERO, Answer, Declined
from simrel.analytic.assumptions import require
from simrel.analytic.laplace import Complex
from simrel.analytic.laws import TIE, Duration, duration
from simrel.analytic.lesanovsky.phases import Kernel, Phases
from simrel.analytic.quadrature import ACCURACY, ORDERS, Vector, compared
from simrel.model.distributions import Law
from simrel.model.plant import LONG_RUN

Given = Law | Duration | float

_ORIGIN = np.zeros(1, dtype=complex)


class ColdStandby:
    """Two like units, one working and one in cold standby, and one repair facility.

    A working unit is good for `onset` and then marginal for `marginal_life`. At the instant that it
    turns marginal it is swapped out for a `service`, if the other is ready. Otherwise it works
    until it fails, and needs a `repair`. A time `at` may be `math.inf`, for the long run.

    The paper's results are all functions of one 2 × 2 kernel, and are computed from that. Unlike
    (4.14) and (4.15), this needs no special case when one kind of job is never too long.
    """

    def __init__(self, onset: Given, marginal_life: Given, service: Given, repair: Given) -> None:
        self.onset, self.spell = duration(onset), duration(marginal_life)
        self.jobs = duration(service), duration(repair)
        require(not self.onset.cdf(0.0), "a unit may be marginal or failed from the start")
        self._stepwise = bool(self.onset.atoms and self.spell.atoms)

    @cached_property
    def _phases(self) -> Phases:
        return Phases(self.onset, self.spell, self.jobs)

    @cached_property
    def _means(self) -> list[Kernel]:
        """The kernel at s = 0, by each rule."""
        kernels = (self._phases.kernel(_ORIGIN, order) for order in ORDERS)
        return [Kernel(*(part[0].real for part in kernel)) for kernel in kernels]

    def mttf(self) -> Answer:
        """The mean time to the first system failure, (3.10)."""
        return self._twice(lambda k: k.good[0] + _to_failure(k) @ (k.good + k.marginal))

    def first_down_time(self) -> Answer:
        """The mean length of the first outage, (4.14)."""
        return self._twice(lambda k: _to_failure(k) @ k.down)

    def mean_down_time(self, at: float = LONG_RUN) -> Answer:
        """The mean length of an outage; in the long run, that of the later ones, (4.15)."""
        return self.unavailability(at) / self.failure_rate(at)

    def unreliability(self, at: float) -> Answer:
        """The probability of a system failure in [0, at], from the transform (3.7)."""
        if self._stepwise:
            return self._unreliability_in_steps(at)
        return self._invert(lambda s, k: k.failure / s, at, 1.0, stop=True)

    def reliability(self, at: float) -> Answer:
        return 1 - self.unreliability(at)

    def unavailability(self, at: float = LONG_RUN) -> Answer:
        """The share of [0, at] spent down; in the long run, as at the end of section 5."""
        if at == LONG_RUN:
            return self._rate(lambda k: k.down)
        return self._invert(lambda s, k: k.down / (s * at), at, 9.0)

    def availability(self, at: float = LONG_RUN) -> Answer:
        if at == LONG_RUN and self.unavailability().value > 0.5:
            return self._rate(lambda k: k.good + k.marginal)
        return 1 - self.unavailability(at)

    def point_unavailability(self, at: float) -> Answer:
        if at == LONG_RUN:
            return self.unavailability()
        return self._invert(lambda s, k: k.down, at, 1.0, total=False)

    def failure_rate(self, at: float = LONG_RUN) -> Answer:
        """System failures in [0, at], per unit of time."""
        if at == LONG_RUN:
            return self._rate(lambda k: k.failure)
        require(at, "a rate needs some time")
        # Each failure follows a spell of good work, and half of those last the median or more.
        short = min(float(self.onset.quantile(0.5)), at)
        return self._invert(lambda s, k: k.failure / (s * at), at, 20 / short)

    def job_rates(self) -> tuple[Answer, Answer]:
        """Services and repairs per unit of time, in the long run."""
        return self._rate(lambda k: np.array([1, 0])), self._rate(lambda k: np.array([0, 1]))

    def utilisation(self) -> Answer:
        """The long-run share of time for which the facility is busy (the end of section 5)."""
        services, repairs = self.job_rates()
        return services * self.jobs[0].mean + repairs * self.jobs[1].mean

    def states(self) -> dict[tuple[str, str], Answer]:
        """The stationary probabilities of Table 1.

        A key is the state of the working unit ("good", "marginal" or "none"), and what the facility
        does ("idle", "service" or "repair"). The printed sum of the idle column counts the marginal
        spell of a unit that was swapped out, and is too large; the entries above it are right.
        """
        tables = []
        for k, order in zip(self._means, ORDERS, strict=True):
            shares = _proportions(k)
            busy = np.vstack([self._phases.overlaps(order), k.down]) * shares
            whole = np.array([k.good, k.marginal, k.down]) @ shares
            tables.append(np.column_stack([whole - busy.sum(axis=1), busy]) / whole.sum())
        fine, rough = tables
        cancelled = {"good": fine[0].sum(), "marginal": 1.0, "none": 0.0}
        return {
            (unit, job): compared(max(fine[i, j], 0.0), rough[i, j], cancelled[unit])
            for i, unit in enumerate(cancelled)
            for j, job in enumerate(("idle", "service", "repair"))
            if (unit, job) != ("none", "idle")
        }

    def _rate(self, gain: Callable[[Kernel], Vector]) -> Answer:
        """The long-run rate of something that is gained in each phase."""
        return self._twice(lambda k: _proportions(k) @ gain(k) / _cycle(k))

    def _twice(self, formula: Callable[[Kernel], Vector]) -> Answer:
        return compared(*(float(formula(k)) for k in self._means))

    def _invert(
        self,
        gain: Callable[[Complex, Kernel], Complex],
        at: float,
        bound: float,
        *,
        stop: bool = False,
        total: bool = True,
    ) -> Answer:
        """The function whose transform adds up `gain` over the phases, or to the first failure."""
        if at == 0:
            return ZERO
        require(
            not self._stepwise,
            "the marginal onset and life are both fixed or empirical, so the measure jumps in time",
        )

        def transform(s: Complex) -> Complex:
            found = []
            for k in self._kernels(s):
                moves, leaks = _moves(s[:, None], k, stop=stop)
                first = k.swap[:, 0] + k.late[:, 0]
                found.append(first * (_visits(moves, leaks) * gain(s[:, None], k)).sum(axis=1))
            return np.transpose(found)

        def kept(s: Complex) -> float:
            moves, _ = _moves(s[:, None], self._phases.kernel(s, ORDERS[-1]), stop=stop)
            return float(np.abs(np.linalg.eigvals(moves)).max())

        cycle, most = _cycle(self._means[0]), min(5e5 / len(self._phases.edges), 8192)
        periods = (cycle, self._means[0].good[0])
        ripples = [laplace.ripple(at, period, cycle, kept, total=total) for period in periods]
        if any(law.atoms and law.fixed is None for law in (self.onset, self.spell)):
            ripples.append(laplace.lattice(most))
        return laplace.invert(transform, at, bound=bound, ripples=ripples, most=most)

    def _kernels(self, s: Complex) -> list[Kernel]:
        return [self._phases.kernel(s, order) for order in ORDERS]

    def _unreliability_in_steps(self, at: float) -> Answer:
        """When units change state only after a few set times, follow each time that can occur."""
        assert self.onset.atoms
        assert self.spell.atoms
        first = list(zip(*(part.tolist() for part in self.onset.atoms), strict=True))
        exits: list[list[tuple[float, float, int | None]]] = [[], []]
        for job, ways in zip(self.jobs, exits, strict=True):
            for good, chance in first:
                ways.append((good, chance * float(job.cdf(good)), 0))
                for spell, share in zip(*self.spell.atoms, strict=True):
                    late, too_late = job.sf([good, good + spell]) * chance * share
                    ways += [(good + spell, late - too_late, 1), (good + spell, too_late, None)]
        waiting: dict[tuple[float, int], float] = defaultdict(float)
        starts: list[tuple[float, int, float]] = []
        failed, steps = 0.0, 0

        def reach(time: float, chance: float, kind: int | None) -> None:
            nonlocal failed
            if chance and time <= at * (1 + TIE):
                if kind is None:
                    failed += chance
                    return
                if (key := (round(time / at, 11), kind)) not in waiting:
                    heapq.heappush(starts, (*key, time))
                waiting[key] += chance

        for good, chance in first:
            reach(good, chance, 0)
        while starts:
            place, kind, time = heapq.heappop(starts)
            chance, steps = waiting.pop((place, kind)), steps + len(exits[kind])
            require(steps < 500_000, "a failure can come at too many distinct times")
            for length, share, following in exits[kind]:
                reach(time + length, chance * share, following)
        return Answer(failed, 100 * ACCURACY * failed)


def _moves(s: Complex, k: Kernel, *, stop: bool) -> tuple[Complex, Complex]:
    """The transforms from kind to kind of phase, and 1 − their row sums without cancellation."""
    up = s * (k.good + k.marginal)
    if stop:
        return np.stack([k.swap, k.worn - k.failure], axis=-1), up + k.failure
    return np.stack([k.swap, k.worn - s * k.down], axis=-1), up + s * k.down


def _visits(moves: Complex, leaks: Complex) -> Complex:
    """The first row of (I − moves)⁻¹."""
    onward, leaving = moves[..., 0, 1], leaks[..., 1] + moves[..., 1, 0]
    determinant = leaks[..., 0] * leaving + onward * leaks[..., 1]
    return np.asarray(np.stack([leaving, onward], axis=-1) / determinant[..., None])


def _to_failure(k: Kernel) -> Vector:
    """The mean number of phases of each kind up to the first failure."""
    onward = k.late[0] - k.failure[0]
    if onward <= 1e-13 * k.late[0]:
        onward, leaving = 0.0, 1.0
    else:
        leaving = k.failure[1] + k.swap[1]
    determinant = k.failure[0] * leaving + onward * k.failure[1]
    if not determinant > 1e-70 * leaving or not math.isfinite(determinant):
        raise Declined("the system may never fail, or too seldom for a mean to be computed")
    return np.array([leaving / determinant, onward / determinant])


def _proportions(k: Kernel) -> Vector:
    """The long-run shares of the two kinds of phase: the paper's (e, 1 − c), normalised."""
    shares = np.array([k.swap[1], k.late[0]] if k.late[0] else [1.0, 0.0])
    return np.asarray(shares / shares.sum())


def _cycle(k: Kernel) -> float:
    """The mean length of a phase in the long run, (5.13)."""
    return float(_proportions(k) @ (k.good + k.marginal + k.down))
