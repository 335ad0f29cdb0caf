"""What processes wait on: SimPy's queue in the format's order of events, timers and signals."""

from __future__ import annotations

from collections.abc import Generator
from heapq import heapify, heappop, heappush
from math import inf
from typing import Any

import simpy

from simrel.engines.state import SLOT_BITS

Process = Generator[simpy.Event, Any, None]

_CANCELLED: Any = ()


class Happening(simpy.Event):
    """An event that, like a timeout, is sure to succeed."""

    _ok = True

    def __init__(self, env: simpy.Environment, value: Any = None) -> None:
        self.env, self.callbacks, self._value = env, [], value

    def happen(self) -> None:
        """Wake those who wait for it at once, within the event in hand."""
        waiting, self.callbacks = self.callbacks, None  # type: ignore[assignment]
        for resume in waiting or ():
            resume(self)


class Clock(simpy.Environment):
    """An environment that schedules by absolute time, phase and slot, and can cancel."""

    _crowded = 1000

    def at(self, time: float, phase: int, slot: int, event: Happening) -> Happening:
        if time < inf:
            priority: Any = phase << SLOT_BITS | slot
            heappush(self._queue, (time, priority, next(self._eid), event))
        return event

    def upcoming(self) -> tuple[float, int]:
        """The time and slot of the next event."""
        queue = self._queue
        if len(queue) > self._crowded:
            queue[:] = [entry for entry in queue if entry[3].callbacks is not _CANCELLED]
            heapify(queue)
            self._crowded = 1000 + 2 * len(queue)
        while queue and queue[0][3].callbacks is _CANCELLED:
            heappop(queue)
        return (queue[0][0], queue[0][1] & 0xFFFFFFFF) if queue else (inf, 0)


class Timer:
    """One event that can be moved while a process waits for it. Its value is its phase."""

    __slots__ = ("clock", "event", "slot", "time")

    def __init__(self, clock: Clock, slot: int) -> None:
        self.clock, self.slot, self.time = clock, slot, inf
        self.event = Happening(clock)

    def set(self, time: float, phase: int) -> None:
        old = self.event
        if old.callbacks is None:
            self.event = Happening(self.clock)
        elif self.time < inf:
            if time == self.time and phase == old._value:
                return
            self.event = Happening(self.clock)
            self.event.callbacks, old.callbacks = old.callbacks, _CANCELLED
        self.time, self.event._value = time, phase
        if time < inf:  # as `Clock.at`, without the call: this is the engine's hottest line
            entry: Any = (time, phase << SLOT_BITS | self.slot, next(self.clock._eid), self.event)
            heappush(self.clock._queue, entry)

    def ringing(self) -> Happening:
        if self.event.callbacks is None:
            self.event, self.time = Happening(self.clock), inf
        return self.event


class Signal(Happening):
    """Wakes the waiting processes at once, within the event in hand, as often as it is fired."""

    def fire(self, value: Any) -> None:
        waiting, self.callbacks, self._value = self.callbacks, [], value
        for resume in waiting:
            resume(self)
