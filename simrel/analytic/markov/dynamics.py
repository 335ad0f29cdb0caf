"""What can happen next in a state, and all that follows at the same instant."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from simrel.analytic.assumptions import require
from simrel.analytic.markov.layout import Layout
from simrel.analytic.refine import check_time

Counts = tuple[int, ...]

NEGLIGIBLE = 1e-40
"""A run of instant repairs and failures to start is followed until it is this unlikely."""
MAX_ROUNDS = 2000
MAX_WORK = 400_000
"""Steps of the rules that one model may take, over all its chains: a few seconds."""


class State(NamedTuple):
    up: Counts
    """For each lump."""
    working: Counts
    """For each seat of a standby block."""
    delayed: Counts
    """For each task."""
    queue: Counts
    """The tasks that wait, in the order in which they are offered a start."""
    running: Counts
    """For each task."""
    ordered: Counts
    """For each spare. On hand + ordered − queued always equals its stock."""


class Marks(NamedTuple):
    """What a move adds to the tallies."""

    failed: Counts
    """A node for each failure."""
    started: Counts
    """A task for each job started."""


class _Moment(NamedTuple):
    """An instant part of the way through."""

    state: State
    failed: Counts = ()
    requests: Counts = ()
    started: Counts = ()
    ending: Counts = ()
    """Instant jobs that have started and not yet ended."""
    was: Counts = ()
    """The nodes' levels when they were last settled."""


class Budget:
    """Work left, counted in steps, so that the limit is the same on every machine."""

    def __init__(self) -> None:
        self.left = float(MAX_WORK)

    def spend(self, steps: float) -> None:
        require(steps < self.left, "the Markov chain has too many transitions to list")
        if (self.left - steps) // 4096 < self.left // 4096:
            check_time()
        self.left -= steps


def _plus(counts: Counts, index: int, change: int) -> Counts:
    return (*counts[:index], counts[index] + change, *counts[index + 1 :])


def _binomial(trials: int, chance: float) -> list[tuple[int, float]]:
    if trials == 0 or chance in (0, 1):
        return [(trials if chance else 0, 1.0)]
    hit, miss, whole = math.log(chance), math.log1p(-chance), math.lgamma(trials + 1)
    logs = (
        whole - math.lgamma(k + 1) - math.lgamma(trials - k + 1) + k * hit + (trials - k) * miss
        for k in range(trials + 1)
    )
    return [(k, math.exp(log)) for k, log in enumerate(logs) if log > -650]


class Dynamics:
    def __init__(self, layout: Layout, budget: Budget) -> None:
        self.layout = layout
        self.budget = budget
        self._step_cost = 1 + layout.system / 30
        self._sizes = [layout.plant.crews[name].size for name in layout.crews]
        self._ranks = [task.rank for task in layout.tasks]
        self._levels = cache(layout.levels)
        self.status = cache(self._status)
        self._switch = cache(self._take_over)
        self._start = cache(self._start_jobs)

    def _status(self, up: Counts, working: Counts) -> Counts:
        """The level of every node, the system's last."""
        layout, levels = self.layout, self._levels(up)
        alive = levels[layout.node(layout.plant.system)]
        if alive and layout.demand:
            alive = int(layout.capacity(levels, working) >= layout.demand * (1 - 1e-12))
        return (*levels, alive)

    def initial(self) -> Iterator[tuple[float, State]]:
        """The states at time 0, with their probabilities."""
        layout = self.layout
        options = []
        for lump in layout.lumps:
            chance = 0.0
            if lump.component.start == "stationary" and lump.wear and lump.task is not None:
                chance = lump.wear[0][0] / (lump.wear[0][0] + layout.tasks[lump.task].rate)
            options.append(_binomial(len(lump.units), chance))
        idle = (0,) * len(layout.tasks)
        self.budget.spend(math.prod(float(len(law)) for law in options) * self._step_cost)
        for choice in itertools.product(*options):
            down = [count for count, _ in choice]
            up = tuple(len(lump.units) - n for lump, n in zip(layout.lumps, down, strict=True))
            working = (0,) * layout.seats
            while (changed := self._reseat(up, working)) != working:
                working = changed
            running = tuple(down[task.lump] for task in layout.tasks)
            state = State(up, working, idle, (), running, (0,) * len(layout.spares))
            yield math.prod(chance for _, chance in choice), state

    def moves(self, state: State) -> Iterator[tuple[float, State, Marks]]:
        was = self.status(state.up, state.working)
        for rate, moment in self._events(state, was):
            if rate > 0:
                for chance, target, marks in self._settle(moment):
                    yield rate * chance, target, marks

    def _events(self, state: State, was: Counts) -> Iterator[tuple[float, _Moment]]:
        layout = self.layout
        up, working, delayed, _, running, ordered = state
        now = _Moment(state, was=was)
        if was[-1] or not layout.plant.suspend:
            for index, lump in enumerate(layout.lumps):
                if up[index]:
                    active = self._active(index, up, working)
                    resting = (up[index] - active) * lump.component.standby_aging
                    for rate, follows in lump.wear:
                        if active:
                            yield rate * active, self._fail(now, index, follows, 1, active=True)
                        if resting:
                            yield rate * resting, self._fail(now, index, follows, 1, active=False)
        for index, task in enumerate(layout.tasks):
            if running[index]:
                yield running[index] * task.rate, _Moment(self._restore(state, index), was=was)
            if delayed[index] and task.delay_rate:
                queued = self._enqueue(state._replace(delayed=_plus(delayed, index, -1)), index)
                yield delayed[index] * task.delay_rate, _Moment(queued, was=was)
        for index, rate in enumerate(layout.lead_rates):
            if ordered[index]:
                delivered = state._replace(ordered=_plus(ordered, index, -1))
                yield ordered[index] * rate, _Moment(delivered, was=was)
        for rate, probability, lumps in layout.shocks:
            exposed = []
            for index in lumps:
                active = self._active(index, up, working)
                exposed.append((index, True, _binomial(active, probability)))
                exposed.append((index, False, _binomial(up[index] - active, probability)))
            for chance, struck in self._strike(now, exposed):
                if struck.failed:
                    yield rate * chance, struck

    def _active(self, index: int, up: Counts, working: Counts) -> int:
        """How many of a lump are up and not in standby."""
        lump = self.layout.lumps[index]
        if not lump.under:
            return up[index]
        if lump.under == ((lump.seat,),):
            return min(working[lump.under[0][0]], up[index])
        return up[index] if any(all(working[s] for s in line) for line in lump.under) else 0

    def _fail(self, now: _Moment, index: int, task: int | None, n: int, *, active: bool) -> _Moment:
        up, working, *rest = now.state
        seat = self.layout.lumps[index].seat
        if active and seat is not None and working[seat]:
            working = _plus(working, seat, -n)
        requests = now.requests if task is None else now.requests + (task,) * n
        state = State(_plus(up, index, -n), working, *rest)
        return _Moment(state, now.failed + (index,) * n, requests, *now[3:])

    def _strike(
        self, now: _Moment, exposed: Sequence[tuple[int, bool, list[tuple[int, float]]]]
    ) -> Iterator[tuple[float, _Moment]]:
        """Every way for units to fail together, given the law of the number in each group."""
        self.budget.spend(math.prod(float(len(law)) for _, _, law in exposed) * self._step_cost)
        for choice in itertools.product(*(law for _, _, law in exposed)):
            struck = now
            for (index, active, _), (n, _) in zip(exposed, choice, strict=True):
                if n:
                    task = self.layout.lumps[index].task
                    struck = self._fail(struck, index, task, n, active=active)
            yield math.prod(chance for _, chance in choice), struck

    def _restore(self, state: State, task: int) -> State:
        up, working, delayed, queue, running, ordered = state
        up = _plus(up, self.layout.tasks[task].lump, 1)
        return State(up, working, delayed, queue, _plus(running, task, -1), ordered)

    def _reseat(self, up: Counts, working: Counts) -> Counts:
        """Stand down one member that is down, or else call on one; innermost blocks first."""
        levels = self._levels(up)
        for bank in self.layout.banks:
            for seat, member in bank.seats:
                if levels[member] < working[seat]:
                    return _plus(working, seat, -1)
            if sum(working[seat] for seat, _ in bank.seats) < bank.need:
                for seat, member in bank.seats:
                    if levels[member] > working[seat]:
                        return _plus(working, seat, 1)
        return working

    def _take_over(self, up: Counts, working: Counts) -> list[tuple[float, _Moment]]:
        """Switch standby members in until none is lacking. Only `up` and `working` are set."""
        layout = self.layout
        done: dict[_Moment, float] = defaultdict(float)
        todo = {_Moment(State(up, working, (), (), (), ())): 1.0}
        while todo:
            later: dict[_Moment, float] = defaultdict(float)
            for now, chance in todo.items():
                up, before = now.state[:2]
                working = self._reseat(up, before)
                now = now._replace(state=now.state._replace(working=working))
                if working == before:
                    done[now] += chance
                    continue
                exposed = []
                for index, lump in enumerate(layout.lumps):
                    if risk := lump.component.start_failure:
                        called = self._active(index, up, working) - self._active(index, up, before)
                        exposed.append((index, True, _binomial(max(called, 0), risk)))
                for share, struck in self._strike(now, exposed):
                    later[struck] += chance * share
            todo = later
        return [(chance, now) for now, chance in done.items()]

    def _enqueue(self, state: State, index: int) -> State:
        up, working, delayed, queue, running, ordered = state
        if (spare := self.layout.tasks[index].spare) is not None:
            ordered = _plus(ordered, spare, 1)
        queue = tuple(sorted((*queue, index), key=self._ranks.__getitem__))
        return State(up, working, delayed, queue, running, ordered)

    def _start_jobs(
        self, queue: Counts, running: Counts, ordered: Counts
    ) -> tuple[Counts, Counts, Counts]:
        """The queue that is left, the jobs then running, and those just started."""
        tasks = self.layout.tasks
        self.budget.spend(len(queue) / 100)
        free = list(self._sizes)
        on_hand = [stock - n for stock, n in zip(self.layout.stocks, ordered, strict=True)]
        for index, task in enumerate(tasks):
            if task.crew is not None:
                free[task.crew] -= running[index]
            if task.spare is not None:
                on_hand[task.spare] += queue.count(index)
        left, started, busy = [], [], list(running)
        for index in queue:
            crew, spare = tasks[index].crew, tasks[index].spare
            if (crew is not None and not free[crew]) or (spare is not None and not on_hand[spare]):
                left.append(index)
                continue
            if crew is not None:
                free[crew] -= 1
            if spare is not None:
                on_hand[spare] -= 1
            busy[index] += 1
            started.append(index)
        return tuple(left), tuple(busy), tuple(sorted(started))

    def _settle(self, first: _Moment) -> Iterator[tuple[float, State, Marks]]:
        """Follow an event to the end of its instant: take-overs, then requests, then starts.

        An instant job ends in a further round, after every job that can start has started.
        """
        todo = {first: 1.0}
        for round_ in itertools.count():
            later: dict[_Moment, float] = defaultdict(float)
            for moment, chance in todo.items():
                for share, now in self._switched(moment):
                    self.budget.spend(self._step_cost)
                    state, failed, requests, started, ending, was = self._judged(now)
                    if not ending:
                        state, fresh = self._served(state, requests)
                        requests, started = (), tuple(sorted(started + fresh))
                        ending = tuple(i for i in fresh if self.layout.tasks[i].rate == math.inf)
                    if not ending:
                        yield chance * share, state, Marks(failed, started)
                    elif chance * share > NEGLIGIBLE:
                        state = self._restore(state, ending[0])
                        after = _Moment(state, failed, requests, started, ending[1:], was)
                        later[after] += chance * share
            if not (todo := later):
                return
            require(round_ < MAX_ROUNDS, "instant repairs and failures to start hardly ever end")

    def _switched(self, now: _Moment) -> list[tuple[float, _Moment]]:
        if not self.layout.banks:
            return [(1.0, now)]
        up, working, *rest = now.state
        return [
            (
                chance,
                _Moment(
                    State(switched.state.up, switched.state.working, *rest),
                    now.failed + switched.failed,
                    now.requests + switched.requests,
                    *now[3:],
                ),
            )
            for chance, switched in self._switch(up, working)
        ]

    def _judged(self, now: _Moment) -> _Moment:
        """Count a failure of each block, and of the system, that has gone down."""
        status, was = self.status(now.state.up, now.state.working), now.was
        blocks = range(len(self.layout.lumps), len(status))
        fallen = [node for node in blocks if was[node] > status[node]]
        return _Moment(now.state, tuple(sorted((*now.failed, *fallen))), *now[2:5], status)

    def _served(self, state: State, requests: Counts) -> tuple[State, Counts]:
        """Queue the requests as they came: a shock's in unit order, then failures to start."""
        for index in requests:
            if self.layout.tasks[index].delay_rate is None:
                state = self._enqueue(state, index)
            else:
                state = state._replace(delayed=_plus(state.delayed, index, 1))
        up, working, delayed, queue, running, ordered = state
        if not queue:
            return state, ()
        queue, running, started = self._start(queue, running, ordered)
        return State(up, working, delayed, queue, running, ordered), started
