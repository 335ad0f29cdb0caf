"""Workers on a Dask cluster. They get the resolved plant, so they need none of its files."""

import contextlib
import logging
import time
from concurrent.futures import Future, InvalidStateError
from typing import Any

from simrel.execution.pools import pickled, run_pickled
from simrel.execution.sample import Sample
from simrel.execution.task import Span, Task
from simrel.model.errors import SimrelError
from simrel.version import __version__

CONNECT_SECONDS = 10
WORKERLESS_SECONDS = 60.0
"""How long a run waits on a cluster that has no worker."""


class Cluster:
    chunks_at_once = 8

    def __init__(self, scheduler: Any) -> None:
        """`scheduler` is an address, or a client, which is left open."""
        self._own = isinstance(scheduler, str)
        self._client = _connect(scheduler) if self._own else scheduler
        if not hasattr(self._client, "scheduler_info"):
            raise SimrelError("scheduler must be an address or a dask.distributed client")
        self._address = scheduler if self._own else getattr(scheduler.scheduler, "address", "")
        self._sent: dict[int, tuple[bytes, list[Any]]] = {}
        self._checked, self._had_workers = 0.0, time.monotonic()
        self._vetted: set[str] = set()
        self.workers = 1
        try:
            self.check()
        except SimrelError:
            self.close()
            raise

    def submit(self, task: Task, spans: list[Span]) -> Future[list[Sample]]:
        if id(task) not in self._sent:
            self._sent[id(task)] = (pickled(task), [])
        data, futures = self._sent[id(task)]
        try:
            remote = self._client.submit(_run, __version__, data, spans, pure=False)
        except Exception:
            raise self._gone() from None
        futures[:] = [*(future for future in futures if not future.done()), remote]
        local: Future[list[Sample]] = Future()
        remote.add_done_callback(lambda done: self._pass_on(done, local))
        return local

    def _pass_on(self, remote: Any, local: Future[list[Sample]]) -> None:
        with contextlib.suppress(InvalidStateError):
            try:
                local.set_result(remote.result())
            except BaseException as error:
                local.set_exception(
                    self._explained(error) if remote.status == "error" else self._gone()
                )

    def _explained(self, error: BaseException) -> BaseException:
        if isinstance(error, ImportError) or type(error).__name__ == "KilledWorker":
            return SimrelError(f"the workers of {self._address} cannot run this: {error}")
        return error

    def forget(self, task: Task) -> None:
        for future in self._sent.pop(id(task), (b"", []))[1]:
            future.release()

    def check(self) -> None:
        def their_version() -> str:  # local, so that it is sent whole to a worker with no simrel
            from simrel import version

            return version.__version__

        if time.monotonic() < self._checked + 1:
            return
        try:
            client = self._client
            threads = client.sync(client.scheduler.ncores, callback_timeout=CONNECT_SECONDS)
            fresh = [worker for worker in threads if worker not in self._vetted]
            versions = client.run(their_version, workers=fresh, on_error="return") if fresh else {}
        except Exception:
            raise self._gone() from None
        for worker, version in versions.items():
            if isinstance(version, str | ImportError):
                _insist_on_version(f"the worker at {worker}", version, __version__)
                self._vetted.add(worker)
        self._checked, self.workers = time.monotonic(), max(sum(threads.values()), 1)
        if threads:
            self._had_workers = self._checked
        elif self._checked > self._had_workers + WORKERLESS_SECONDS:
            raise SimrelError(
                f"the scheduler at {self._address} has had no worker for {WORKERLESS_SECONDS:g} s"
            )

    def _gone(self) -> SimrelError:
        return SimrelError(
            f"the scheduler at {self._address} has gone. A checkpoint would keep the work"
        )

    def close(self) -> None:
        with contextlib.suppress(Exception):
            for _, futures in self._sent.values():
                for future in futures:
                    future.release()
            if self._own:
                self._client.close(timeout=2)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise SimrelError(
            "a scheduler needs Dask: install simrel with its extra, [cluster]"
        ) from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # we say what went wrong
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        cause = "nothing answers there" if isinstance(error, OSError) else str(error)
        raise SimrelError(f"cannot reach a scheduler at {address}: {cause}") from None


def _insist_on_version(who: str, theirs: object, ours: str) -> None:
    if theirs != ours:
        has = f"simrel {theirs}" if isinstance(theirs, str) else "no simrel"
        raise SimrelError(f"{who} has {has}, but this run needs simrel {ours} on every worker")


def _run(version: str, task: bytes, spans: list[Span]) -> list[Sample]:
    _insist_on_version("a worker", __version__, version)
    return run_pickled(task, spans)
