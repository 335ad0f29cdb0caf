"""Replications per CPU second on one thread, beside the peers and the hand-written loop."""

import math
from collections.abc import Callable, Iterator

import simrel
from benchmarks import hand_loop
from benchmarks.peers import SIMPY_WORKLOADS, WORKLOADS
from benchmarks.timing import Figure, Peers, alternate, seconds, workload

MUST_REACH = {"single": 2.5, "crew": 3, "line": 3, "line_crews": 3, "fleet": 3, "worn": 30}
CPU_SECONDS = 1.5
RATE = "replications/s"


class Ours:
    """Times the whole of `simrel.simulate`, set-up and intervals included."""

    def __init__(self, name: str, engine: str) -> None:
        self._model, self._engine, self._count = simrel.load(workload(name)), engine, 2
        self._run()
        while (taken := seconds(self._run)) < CPU_SECONDS / 5:
            self._count *= 4
        self._count = math.ceil(self._count * CPU_SECONDS / taken)

    def _run(self) -> None:
        self.result = simrel.simulate(
            self._model, replications=self._count, engine=self._engine, jobs=1
        )

    def __call__(self) -> float:
        return self._count / seconds(self._run)


def _theirs(peers: Peers, peer: str, name: str, ours: Ours) -> Callable[[], float]:
    def rate() -> float:
        found = peers.run(peer, name, CPU_SECONDS)
        row = ours.result["availability"]
        se = (row.se or 0) * math.sqrt(1 + row.replications / found["replications"])
        if (
            name != "line_crews"
            and abs(found["availability"] - (row.estimate or 0)) > 6 * se + 1e-7
        ):
            raise AssertionError(
                f"{peer} does not simulate the same {name}: {found}, against {row}"
            )
        return float(found["replications_per_s"])

    return rate


def compiled(peers: Peers, rounds: int) -> Iterator[Figure]:
    for name, must in MUST_REACH.items():
        ours = Ours(name, "compiled")
        mine, theirs = alternate(rounds, ours, _theirs(peers, "repyability", name, ours))
        yield Figure(f"`{name}` against RePyability", mine, theirs, RATE, must)


def hand(peers: Peers, rounds: int) -> Iterator[Figure]:
    w, count = WORKLOADS["single"], 300_000
    numbers = (float(w.horizon), float(w.shape), float(w.scale), *w.repair_mu_sigma)
    hand_loop.simulate(1, 1, *numbers)
    mine, theirs = alternate(
        rounds,
        Ours("single", "compiled"),
        lambda: count / seconds(lambda: hand_loop.simulate(count, 1, *numbers)),
    )
    yield Figure("`single` against the hand-specialised loop", mine, theirs, RATE, 0.5)


def simpy(peers: Peers, rounds: int) -> Iterator[Figure]:
    for name in SIMPY_WORKLOADS:
        ours = Ours(name, "simpy")
        mine, theirs = alternate(rounds, ours, _theirs(peers, "simpy", name, ours))
        yield Figure(
            f"`{name}`, our SimPy engine against hand-written SimPy", mine, theirs, RATE, 0.2
        )
