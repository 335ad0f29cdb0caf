"""Tells which of some candidates is best: by a solver, or by a race on common random numbers."""

from __future__ import annotations

import dataclasses
import math
import time
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from simrel.estimation.outcome import Estimate
from simrel.model.plant import Plant
from simrel.studies import differences
from simrel.studies.bench import Bench
from simrel.studies.differences import Change
from simrel.studies.pairing import Pairing, widening
from simrel.studies.picking import Constraint
from simrel.studies.preparing import Prepared, prepare, unpiloted
from simrel.studies.senses import goal, size

K = TypeVar("K", bound=Hashable)

SURE = 0.998
"""The level at which a race drops a candidate."""

FINENESS = 0.35
"""Of the `precision`, or of 1%: the difference that a race need not resolve."""

FIRST_HEAT, GROWTH = 64, 4
RACE_SECONDS, SEARCH_SECONDS = 2.0, 20.0
"""Nominal work for one race of three and for the whole search, at a precision of 1% or coarser."""

SOLVE_SECONDS, SOLVER_SECONDS = 2.5, 15.0
"""Processor time for one point and for all, beyond which simulation is the quicker way. The solvers
count no nominal work, so the clock chooses the way; the simulation then starts from nothing."""


@dataclass(frozen=True)
class Score:
    """A candidate's rows: the objective, then one for each constraint."""

    rows: tuple[Estimate, ...]
    slacks: tuple[Change, ...]
    """Of each constraint, as a share of its limit's size; the ends are at the level `SURE`."""

    @property
    def loss(self) -> float:
        """The objective, with the sign that makes less better."""
        row = self.rows[0]
        return math.inf if row.estimate is None else -goal(row.keys["metric"]) * row.estimate

    @property
    def size(self) -> float:
        return size(self.rows[0].keys["metric"], self.rows[0].estimate or 0.0)

    @property
    def margin(self) -> float:
        """The least slack, less enough that fresh replications will probably find it too."""
        return min((s.estimate - (s.estimate - s.low) / 2 for s in self.slacks), default=math.inf)

    @property
    def feasible(self) -> bool:
        return all(slack.estimate >= 0 for slack in self.slacks)

    @property
    def rank(self) -> tuple[float, ...]:
        """Lowest for the best: safely feasible, then barely, then by how much it falls short."""
        if self.loss == math.inf:
            return (3, 0.0)
        if self.feasible:
            return (0, self.loss) if self.margin >= 0 else (1, -self.margin)
        return (2, -sum(min(slack.estimate, 0.0) for slack in self.slacks), self.loss)


@dataclass(frozen=True)
class Standing(Generic[K]):
    leader: K
    excess: dict[K, Change]
    """By how much each candidate's loss exceeds the leader's, as a share of the leader's size."""


class Judge(Protocol[K]):
    scores: dict[K, Score]
    exact: bool

    @property
    def tired(self) -> bool:
        """Whether the search should make do with what it has."""

    def best(self, candidates: Sequence[K]) -> Standing[K]:
        """Find the best. The first candidate is the best so far."""

    def against(self, leader: K, others: Sequence[K], mark: float) -> Standing[K]:
        """Find, for each of the others, on which side of `mark` its excess lies."""


def _score(rows: Sequence[Estimate], limits: Sequence[Constraint], stretch: float) -> Score:
    slacks = []
    for row, constraint in zip(rows[1:], limits, strict=True):
        limit = Estimate({}, constraint.limit, 0.0, constraint.limit, constraint.limit)
        slack = differences.unpaired(row, limit, stretch).times(
            1 if constraint.sign == ">=" else -1
        )
        scale = size(row.keys["metric"], constraint.limit) or 1.0
        slacks.append(_NO_SLACK if row.estimate is None else _over(slack, scale))
    return Score(tuple(rows), tuple(slacks))


_NO_SLACK = Change(-1e300, 0.0, -1e300, -1e300)
_HOPELESS = Change(math.inf, 0.0, math.inf, math.inf)


def _over(change: Change, scale: float) -> Change:
    scale = scale or 1e-300
    return Change(*(value / scale for value in change[:4]))


def _excess(ours: Score, leader: Score, change: Change | None = None, stretch: float = 1) -> Change:
    if math.inf in (ours.loss, leader.loss):
        return _HOPELESS
    change = change or differences.unpaired(ours.rows[0], leader.rows[0], stretch)
    return _over(change.times(-goal(ours.rows[0].keys["metric"])), leader.size)


class NoSolver(Exception):
    """The message says why the solvers will not do."""


class Solver(Generic[K]):
    exact, tired = True, False

    def __init__(
        self, bench: Bench, plant_of: Callable[[K], Plant | None], limits: Sequence[Constraint]
    ) -> None:
        self._bench, self._plant_of, self._limits = bench, plant_of, limits
        self._allowed = min(SOLVER_SECONDS, bench.settings.max_time / 2)
        self.scores: dict[K, Score] = {}
        self.methods: dict[K, str] = {}
        self.optional: set[K] = set()
        """Candidates that merely have no value if no solver fits them."""
        self._spent = 0.0

    def _solve(self, candidate: K) -> Score:
        from simrel.analytic.dispatch import solve_plant

        if (plant := self._plant_of(candidate)) is None:
            return _NOTHING
        began = time.thread_time()
        solutions = solve_plant(plant)
        took = time.thread_time() - began
        self._spent += took
        self._bench.tell(min(self._spent / self._allowed, 1.0), 0)
        rows = []
        for found in solutions:
            if found.value is None or found.error is None:
                if candidate in self.optional:
                    return _NOTHING
                raise NoSolver(f"no solver fits: {found.reason}")
            ends = found.value - found.error, found.value + found.error
            rows.append(Estimate(found.row.keys(), found.value, 0.0, *ends, method="exact"))
        if (self.scores and took > SOLVE_SECONDS) or self._spent > self._allowed:
            raise NoSolver(
                "the solver is too slow on this machine for so many points; "
                "with the solver turned off, any machine repeats this search"
            )
        self.methods[candidate] = solutions[0].method or ""
        return _score(rows, self._limits, 2.0)

    def best(self, candidates: Sequence[K]) -> Standing[K]:
        for candidate in candidates:
            if candidate not in self.scores:
                self.scores[candidate] = self._solve(candidate)
        return self.against(min(candidates, key=lambda c: self.scores[c].rank), candidates, 0.0)

    def against(self, leader: K, others: Sequence[K], mark: float) -> Standing[K]:
        for candidate in (leader, *others):
            if candidate not in self.scores:
                self.scores[candidate] = self._solve(candidate)
        return Standing(leader, {c: _excess(self.scores[c], self.scores[leader]) for c in others})


_NOTHING = Score((Estimate({"metric": ""}),), ())


class Racer(Generic[K]):
    """Each heat has more replications than the last, and only the candidates still in doubt."""

    exact = False

    def __init__(
        self, bench: Bench, plant_of: Callable[[K], Plant | None], limits: Sequence[Constraint]
    ) -> None:
        self._bench, self._plant_of, self._limits = bench, plant_of, limits
        precision = min(bench.settings.precision or 0.01, 0.01)
        self.tolerance, self._effort = FINENESS * precision, (0.01 / precision) ** 2
        self._stretch = widening(bench.settings.confidence, SURE)
        self._prepared: dict[K, Prepared | None] = {}
        self._races = 0
        self.scores: dict[K, Score] = {}
        self.doubt = 0.0
        """By what share a candidate that the last search left behind may yet be better."""

    @property
    def tired(self) -> bool:
        return bool(self._bench.cut_short) or self._bench.seconds > self._effort * SEARCH_SECONDS

    def best(self, candidates: Sequence[K]) -> Standing[K]:
        return self._race(list(dict.fromkeys(candidates)), None)

    def against(self, leader: K, others: Sequence[K], mark: float) -> Standing[K]:
        return self._race(list(dict.fromkeys([leader, *others])), mark)

    def _race(self, candidates: list[K], mark: float | None) -> Standing[K]:
        """With no `mark`, the lead may change hands. Each race has random numbers of its own."""
        self._races += 1
        self._bench.advance(0.12)
        self._prepare(candidates)
        leader, excess = candidates[0], dict.fromkeys(candidates, _HOPELESS)
        running = [candidate for candidate in candidates if self._prepared[candidate]]
        most = self._bench.settings.replications or math.inf
        left = self._effort * RACE_SECONDS * max(len(running) / 3, 1) ** 0.5
        count = int(min(FIRST_HEAT, most))
        while running:
            before, field = self._bench.seconds, len(running)
            reference = leader if leader in running else running[0]
            if (pairing := self._heat(running, reference, count)) is None:
                break
            took = self._bench.seconds - before
            left -= took
            if mark is None:
                leader = min(running, key=lambda candidate: self.scores[candidate].rank)
            for place, candidate in enumerate(running):
                lead = running.index(leader) if leader in running else place
                change = pairing.change((place, lead, 0), SURE)
                excess[candidate] = _excess(self.scores[candidate], self.scores[leader], change)
            ahead = running.index(reference)
            beaten = {
                candidate
                for place, candidate in enumerate(running)
                if mark is None and self._beaten(candidate, reference, pairing, (place, ahead, 0))
            }
            doubts = {
                candidate: self._doubt(candidate, leader, excess[candidate], mark)
                for candidate in running
                if candidate == leader or candidate not in beaten
            }
            running = [c for c, doubt in doubts.items() if doubt > self.tolerance or c == leader]
            if mark is None:
                self.doubt = max(doubts.values())
            affordable = count * (left / took) * (field / len(running)) if took else 0.0
            following = int(min(GROWTH * count, most, affordable))
            worthwhile = following > count and following >= min(1.5 * count, most)
            if max(doubts.values()) <= self.tolerance or not worthwhile:
                break
            count = following
        for candidate in candidates:
            self.scores.setdefault(candidate, _NOTHING)
        if mark is None:  # those that left early were measured against an earlier leader
            for candidate in candidates:
                if candidate not in running and excess[candidate].estimate < 0:
                    excess[candidate] = self._roughly(candidate, leader)
        return Standing(leader, excess)

    def _roughly(self, candidate: K, leader: K) -> Change:
        return _excess(self.scores[candidate], self.scores[leader], stretch=self._stretch)

    def _prepare(self, candidates: Sequence[K]) -> None:
        fresh = {c: self._plant_of(c) for c in candidates if c not in self._prepared}
        plants = {candidate: plant for candidate, plant in fresh.items() if plant}
        settings, first = self._bench.settings, self._prepared.get(candidates[0])
        if first and first.lasting:  # the best so far is near, and its pilot will do for them
            longer = first.warm_up / first.guess
            guessed = (unpiloted(plant, settings) for plant in plants.values())
            prepared = [dataclasses.replace(each, warm_up=longer * each.guess) for each in guessed]
        else:
            prepared = prepare(self._bench, list(plants.values()), settings)
        self._prepared |= dict.fromkeys(fresh) | dict(zip(plants, prepared, strict=True))

    def _heat(self, running: Sequence[K], reference: K, count: int) -> Pairing | None:
        """Run them, and keep their scores. None if the time ran out."""
        seed = self._bench.settings.seed + self._races * 2**64
        settings = dataclasses.replace(
            self._bench.settings, seed=seed, replications=count, precision=None
        )
        designs = [design for candidate in running if (design := self._prepared[candidate])]
        places, ahead = range(len(running)), running.index(reference)
        contrasts = [
            (a, b, 0) for a in places for b in range(a) if len(places) <= 9 or ahead in (a, b)
        ]
        stretch = 8.0 if len(running) <= 3 else 2.0  # a shared window is dear for a wide field
        pairing = Pairing(self._bench, designs, contrasts, settings, stretch)
        for candidate, found in zip(running, pairing.rows, strict=True):
            score = _score([found[n] for n in sorted(found)], self._limits, self._stretch)
            if not self._bench.cut_short or candidate not in self.scores:
                self.scores[candidate] = score
        return None if self._bench.cut_short else pairing

    def _beaten(
        self, candidate: K, reference: K, pairing: Pairing, contrast: tuple[int, int, int]
    ) -> bool:
        """Whether it is plainly worse than a plainly feasible reference."""
        ours, theirs = self.scores[candidate], self.scores[reference]
        safe = theirs.loss < math.inf and all(slack.low >= 0 for slack in theirs.slacks)
        return safe and _excess(ours, theirs, pairing.change(contrast, SURE)).low > 0

    def _doubt(self, candidate: K, leader: K, excess: Change, mark: float | None) -> float:
        """How much the answer could still change on this candidate's account."""
        ours, theirs = self.scores[candidate], self.scores[leader]
        if ours.loss == math.inf or any(slack.high < 0 for slack in ours.slacks):
            return 0.0
        unsure = max((slack.half / 4 for slack in ours.slacks if slack.low < 0), default=0.0)
        if candidate == leader:
            return unsure
        if mark is not None:
            if excess.low > mark:
                return 0.0
            return max(unsure, excess.half if excess.high >= mark else 0.0)
        if any(slack.low < 0 for slack in theirs.slacks):
            return max(unsure, *(slack.half / 4 for slack in theirs.slacks if slack.low < 0))
        return min(max(-excess.low, 0.0), max(unsure, excess.half))
