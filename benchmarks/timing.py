"""Ways to time things. Every figure is a ratio of two timings that alternate within one run."""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

FOLDER = Path(__file__).parent
PEERS = ["repyability[fast]==0.15", "numba==0.68.1", "surpyval==0.30", "simpy==4.1.2"]
SIMREL = [sys.executable, "-m", "simrel"]


class Figure(NamedTuple):
    what: str
    ours: float
    theirs: float
    unit: str
    must: float
    at_most: bool = False

    @property
    def ratio(self) -> float:
        return self.ours / self.theirs

    @property
    def holds(self) -> bool:
        return self.ratio <= self.must if self.at_most else self.ratio >= self.must


def workload(name: str) -> Path:
    return FOLDER / "workloads" / f"{name}.yaml"


def alternate(rounds: int, *timings: Callable[[], float]) -> list[float]:
    """The median of each, taken in turns so that a busy spell falls on all alike."""
    taken = [[timing() for timing in timings] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*taken, strict=True)]


def seconds(work: Callable[[], object], clock: Callable[[], float] = time.process_time) -> float:
    start = clock()
    work()
    return clock() - start


class Finished(NamedTuple):
    output: str
    wall_seconds: float


def child(command: Sequence[object], **environment: str) -> Finished:
    start = time.perf_counter()
    words, settings = list(map(str, command)), os.environ | environment
    done = subprocess.run(words, stdout=subprocess.PIPE, text=True, env=settings, check=True)
    return Finished(done.stdout, time.perf_counter() - start)


class Peers:
    """The peers' own environment, made on first use."""

    def __init__(self, environment: Path) -> None:
        self._python = environment / "bin" / "python"
        if not (environment / "bin" / "numba").exists():
            subprocess.run([sys.executable, "-m", "venv", environment], check=True)
            subprocess.run([self._python, "-m", "pip", "install", "--quiet", *PEERS], check=True)

    def command(self, peer: str, name: str, cpu_seconds: float) -> list[object]:
        return [self._python, "-P", FOLDER / "peers.py", peer, name, cpu_seconds]

    def run(self, peer: str, name: str, cpu_seconds: float, **environment: str) -> Any:
        return json.loads(child(self.command(peer, name, cpu_seconds), **environment).output)
