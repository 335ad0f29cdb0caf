"""Workers on this machine: threads for compiled code, processes for SimPy."""

import os
import signal
import time
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Protocol

import numpy as np

from simrel.engines.experiment import Runner
from simrel.execution.sample import Sample
from simrel.execution.task import Span, Task
from simrel.model.errors import SimrelError
from simrel.native import Ints

WORTH_PROCESSES = 0.8
"""Seconds after which a run is long enough to pay for starting them."""


class Pool(Protocol):
    workers: int
    chunks_at_once: int

    def submit(self, task: Task, spans: list[Span]) -> Future[list[Sample]]: ...

    def forget(self, task: Task) -> None:
        """Its chunks in hand are no longer wanted."""

    def check(self) -> None:
        """Raise if the work in hand will never come back."""

    def close(self) -> None: ...


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Threads:
    chunks_at_once = 1

    def __init__(self, workers: int) -> None:
        self.workers = workers
        self._threads = ThreadPoolExecutor(workers, "simrel")
        self._running: dict[int, tuple[Runner, Ints]] = {}

    def submit(self, task: Task, spans: list[Span]) -> Future[list[Sample]]:
        if id(task) not in self._running:
            self._running[id(task)] = (task.runner(), np.zeros(1, np.int64))
        runner, stop = self._running[id(task)]
        return self._threads.submit(task.sample, runner, spans, stop)

    def forget(self, task: Task) -> None:
        if running := self._running.pop(id(task), None):
            running[1][0] = 1

    def check(self) -> None:
        pass

    def close(self) -> None:
        for _, stop in self._running.values():
            stop[0] = 1
        self._threads.shutdown(cancel_futures=True)


class Processes(Threads):
    """Starts on one thread, and moves to processes if the run proves long and can be pickled."""

    def __init__(self, workers: int) -> None:
        super().__init__(1)
        self._wanted, self._since = workers, time.monotonic()
        self._processes: Any = None
        self._pickles: dict[int, bytes | None] = {}

    def submit(self, task: Task, spans: list[Span]) -> Future[list[Sample]]:
        long = self._wanted > 1 and time.monotonic() > self._since + WORTH_PROCESSES
        if not long or not (data := self._pickled(task)):
            return super().submit(task, spans)
        if self._processes is None:
            from loky import ProcessPoolExecutor

            self.workers = self._wanted
            self._processes = ProcessPoolExecutor(self.workers, initializer=_leave_ctrl_c_to_parent)
        future: Future[list[Sample]] = self._processes.submit(run_pickled, data, spans)
        return future

    def _pickled(self, task: Task) -> bytes | None:
        if id(task) not in self._pickles:
            try:
                self._pickles[id(task)] = pickled(task)
            except SimrelError:
                self._pickles[id(task)] = None
        return self._pickles[id(task)]

    def forget(self, task: Task) -> None:
        self._pickles.pop(id(task), None)
        super().forget(task)

    def close(self) -> None:
        if self._processes:
            self._processes.shutdown(kill_workers=True)
        super().close()


def pickled(task: Task) -> bytes:
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(task))
    except Exception as error:
        raise SimrelError(f"the model's own code cannot be sent to workers: {error}") from None


def _leave_ctrl_c_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


_runners: dict[bytes, tuple[Task, Runner]] = {}
_MOST_RUNNERS = 16


def run_pickled(task: bytes, spans: list[Span]) -> list[Sample]:
    """What a worker in another process runs. It keeps the engine set up between chunks."""
    import cloudpickle

    if (known := _runners.get(task)) is None:
        if len(_runners) >= _MOST_RUNNERS:
            _runners.clear()
        loaded = cloudpickle.loads(task)
        known = _runners[task] = (loaded, loaded.runner())
    return known[0].sample(known[1], spans, np.zeros(1, np.int64))
