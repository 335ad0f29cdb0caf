"""Keeps the workers busy until every stage of a run has what it needs."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Generic, Protocol, Self, TypeVar

from simrel.execution.checkpoint import Checkpoint, Saved
from simrel.execution.pools import Pool
from simrel.execution.sample import Sample
from simrel.execution.task import Span, Task, chunk_at

TELL_SECONDS = 0.2


class Stage(Protocol):
    """Replications of one task, numbered from 0, and what to do as they come in.

    `review` must depend on the sample alone, or runs would not repeat and resume exactly.
    """

    @property
    def task(self) -> Task: ...

    def limit(self, sample: Sample | None) -> float:
        """Never more replications than this."""

    def expected(self, sample: Sample) -> float:
        """About how many there will be in the end, for progress."""

    def review(self, sample: Sample) -> Sequence[Self] | None:
        """None to go on. Else this stage is over, and those returned come after it."""


S = TypeVar("S", bound=Stage)


class Progress(Generic[S]):
    """A stage, with what has been merged of it and what is in hand."""

    def __init__(self, stage: S) -> None:
        self.stage = stage
        self.sample: Sample | None = None
        self.over = False
        self.largest_chunk = self.sent = 0
        self.in_hand: deque[tuple[list[Span], Future[list[Sample]]]] = deque()

    def next_spans(self, most: int) -> list[Span]:
        """Nothing follows the first chunk until it has shown what a replication costs."""
        spans: list[Span] = []
        limit = self.stage.limit(self.sample)
        while len(spans) < most and self.sent < limit and (self.sample or not self.sent):
            count = int(min(chunk_at(self.sent, self.largest_chunk), limit - self.sent))
            spans.append((self.sent, count))
            self.sent += count
        return spans

    @property
    def effort(self) -> float:
        if not self.sample:
            return math.inf if self.sent else 0.0
        return self.stage.task.seconds(self.sample) * self.sent / self.sample.count


class Driver(Generic[S]):
    """Chunks are merged in order, whoever finishes first. Stages share the workers evenly, so a
    run that is cut short knows something of each."""

    def __init__(
        self, stages: Sequence[S], pool: Pool, checkpoint: Checkpoint | None = None
    ) -> None:
        self._pool, self._checkpoint = pool, checkpoint
        self.stages: list[Progress[S]] = []
        """Every stage so far, the later after the earlier."""
        for stage in stages:
            self._begin(stage)

    @property
    def _open(self) -> list[Progress[S]]:
        return [each for each in self.stages if not each.over]

    def run(
        self, seconds: float = math.inf, tell: Callable[[float, int], None] | None = None
    ) -> bool:
        """Returns False if the `seconds` ran out first. Setting up an engine, which may compile
        it, does not count.

        `tell` is called now and then with the share done and the number of replications.
        """
        told, deadline = time.monotonic(), time.monotonic() + seconds
        try:
            while open_stages := self._open:
                if time.monotonic() > deadline:
                    return False
                fresh, began = any(not each.sent for each in open_stages), time.monotonic()
                awaited = self._feed(open_stages)
                deadline += fresh * (time.monotonic() - began)
                wait(awaited, timeout=0.1, return_when=FIRST_COMPLETED)
                for each in open_stages:
                    self._collect(each)
                self._pool.check()
                if tell and time.monotonic() > told + TELL_SECONDS:
                    told = time.monotonic()
                    tell(self._share_done(), sum(e.sample.count for e in self.stages if e.sample))
            return True
        finally:
            for each in self._open:
                self._let_go(each)
            if self._checkpoint:
                self._checkpoint.save()

    def _feed(self, stages: list[Progress[S]]) -> list[Future[list[Sample]]]:
        """Send more work, and return what to wait for."""
        busy = [future for each in stages for _, future in each.in_hand if not future.done()]
        room, hungry = 2 * self._pool.workers, list(stages)
        while len(busy) < room and hungry:
            each = min(hungry, key=lambda each: each.effort)
            if len(each.in_hand) < 4 * room and (
                spans := each.next_spans(self._pool.chunks_at_once)
            ):
                each.in_hand.append((spans, self._pool.submit(each.stage.task, spans)))
                busy.append(each.in_hand[-1][1])
            else:
                hungry.remove(each)
        return busy + [each.in_hand[0][1] for each in stages if each.in_hand]

    def _collect(self, each: Progress[S]) -> None:
        task = each.stage.task
        while each.in_hand and each.in_hand[0][1].done():
            spans, future = each.in_hand.popleft()
            for (start, count), chunk in zip(spans, future.result(), strict=True):
                each.largest_chunk = each.largest_chunk or task.largest_chunk(chunk)
                each.sample = each.sample.merged(chunk, task.pair_columns) if each.sample else chunk
                if self._checkpoint and count == chunk_at(start, each.largest_chunk):
                    self._checkpoint.note(task.key, Saved(each.sample, each.largest_chunk))
                if self._review(each, each.sample):
                    return

    def _begin(self, stage: S) -> None:
        each = Progress(stage)
        self.stages.append(each)
        saved = self._checkpoint.saved.get(stage.task.key) if self._checkpoint else None
        if saved and saved.sample.count <= stage.limit(saved.sample):
            each.sample, each.largest_chunk, each.sent = *saved, saved.sample.count
            self._review(each, saved.sample)

    def _review(self, each: Progress[S], sample: Sample) -> bool:
        following = each.stage.review(sample)
        if following is None:
            return False
        each.over = True
        self._let_go(each)
        for stage in following:
            self._begin(stage)
        return True

    def _let_go(self, each: Progress[S]) -> None:
        self._pool.forget(each.stage.task)
        each.in_hand.clear()

    def _share_done(self) -> float:
        done = whole = 0.0
        for each in self.stages:
            if each.sample:
                seconds = each.stage.task.seconds(each.sample)
                more = (
                    1.0
                    if each.over
                    else max(each.stage.expected(each.sample) / each.sample.count, 1)
                )
                done, whole = done + seconds, whole + seconds * more
        return done / whole if whole else 0.0
