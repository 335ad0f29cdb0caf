"""Time a peer on one of the workloads, on one thread.

    python peers.py repyability|simpy WORKLOAD [SECONDS]

Prints one line of JSON. Imports, model building and compilation are not timed; with 0 seconds
it runs two replications and no more. This file runs in the peers' own environment, without simrel,
so it repeats the numbers of workloads/: change a model in both places.
"""

import argparse
import itertools
import json
import math
import os
import random
import time
from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from typing import Any

# Runs (replications, seed); returns the system's total up time and total failures.
Simulate = Callable[[int, int], tuple[float, int]]


@dataclass(frozen=True)
class Workload:
    """`groups` in series, each up while `need` of its `size` identical units are."""

    horizon: float
    shape: float  # of the Weibull life; 1 is exponential
    scale: float
    repair_mean: float  # of the lognormal repair time
    repair_sd: float
    groups: int = 1
    size: int = 1
    need: int = 1
    crew: int | None = None
    replacement_age: float = math.inf
    replacement_time: float = 0.0
    kijima2: float = 0.0

    @property
    def repair_mu_sigma(self) -> tuple[float, float]:
        variance = math.log1p((self.repair_sd / self.repair_mean) ** 2)
        return math.log(self.repair_mean) - variance / 2, math.sqrt(variance)


CREW = Workload(1e5, 1, 1000, 50, 25, size=3, need=2, crew=1)
LINE = Workload(87600, 2, 2000, 24, 12, groups=20, size=2, replacement_age=1000, replacement_time=4)
WORKLOADS = {
    "single": Workload(1e5, 1.5, 1000, 10, 5),
    "crew": CREW,
    "line": LINE,
    "line_crews": replace(LINE, crew=2),
    "worn": replace(CREW, shape=2, kijima2=0.5),
    "fleet": Workload(87600, 2, 20000, 24, 12, groups=1000, size=2),
}
SIMPY_WORKLOADS = ("single", "crew", "line")

# Replications in one call of RePyability: enough to amortise its set-up, and powers of two,
# as are the blocks (of up to 1024 replications) that it draws whole.
BATCH = {
    "single": 131072,
    "crew": 32768,
    "line": 4096,
    "line_crews": 2048,
    "worn": 1024,
    "fleet": 1024,
}


def repyability_model(w: Workload) -> tuple[str, Simulate]:
    import surpyval
    from repyability import PerfectReliability, RepairableRBD

    unit: dict[str, Any] = {
        "reliability": (
            surpyval.Exponential.from_params([1 / w.scale])
            if w.shape == 1
            else surpyval.Weibull.from_params([w.scale, w.shape])
        ),
        "repairability": surpyval.LogNormal.from_params(list(w.repair_mu_sigma)),
    }
    if w.replacement_age < math.inf:
        duration = surpyval.ExactEventTime.from_params([w.replacement_time])
        unit["preventive"] = {"policy": "age", "interval": w.replacement_age, "duration": duration}
    if w.kijima2:
        unit["repair"] = {"model": "kijima2", "q": w.kijima2}

    joints = [f"joint{g}" for g in range(w.groups + 1)]
    nodes: dict[str, Any] = dict.fromkeys(joints[1:-1], PerfectReliability)
    edges = []
    for before, after in itertools.pairwise(joints):
        for i in range(w.size):
            name = f"{after}.unit{i}"
            nodes[name] = unit
            edges += [(before, name), (name, after)]
    rbd = RepairableRBD(edges, nodes, k=dict.fromkeys(joints[1:], w.need), repair_crews=w.crew)
    engine = "python" if w.kijima2 else "numba"  # numba's does not do imperfect repair

    def simulate(replications: int, seed: int) -> tuple[float, int]:
        result = rbd.availability(
            w.horizon,
            mc_samples=replications,
            seed=seed,
            engine=engine,
            control_variate=False,  # simulate: no exact solution alongside
            conditional=False,
            curve_points=1,  # no curve of availability over time
        )
        return result.system_uptime, result.system_failures

    return engine, simulate


def simpy_model(w: Workload) -> tuple[str, Simulate]:
    import simpy

    mu, sigma = w.repair_mu_sigma

    def replication(rng: random.Random) -> tuple[float, int]:
        env = simpy.Environment()
        crew = simpy.Resource(env, w.crew) if w.crew else None
        working = [w.size] * w.groups
        groups_down = failures = 0
        down_since = down_time = 0.0

        def unit(group: int) -> Generator[simpy.Event, Any, None]:
            nonlocal groups_down, failures, down_since, down_time
            while True:
                life = rng.weibullvariate(w.scale, w.shape)
                failed = life <= w.replacement_age
                yield env.timeout(life if failed else w.replacement_age)
                working[group] -= 1
                if working[group] == w.need - 1:
                    groups_down += 1
                    if groups_down == 1:
                        down_since = env.now
                        failures += failed
                job = rng.lognormvariate(mu, sigma) if failed else w.replacement_time
                if crew:
                    with crew.request() as turn:
                        yield turn
                        yield env.timeout(job)
                else:
                    yield env.timeout(job)
                working[group] += 1
                if working[group] == w.need:
                    groups_down -= 1
                    if groups_down == 0:
                        down_time += env.now - down_since

        for i in range(w.groups * w.size):
            env.process(unit(i // w.size))
        env.run(until=w.horizon)
        if groups_down:
            down_time += w.horizon - down_since
        return w.horizon - down_time, failures

    def simulate(replications: int, seed: int) -> tuple[float, int]:
        rng = random.Random(seed)
        runs = [replication(rng) for _ in range(replications)]
        return sum(up for up, _ in runs), sum(failures for _, failures in runs)

    return "python", simulate


def measure(peer: str, workload: str, seconds: float) -> dict[str, str | float]:
    w = WORKLOADS[workload]
    engine, simulate = simpy_model(w) if peer == "simpy" else repyability_model(w)
    batch = 16 if peer == "simpy" else BATCH[workload]
    imported = time.process_time()
    simulate(2, 0)  # compiles, or loads the compiled code
    if not seconds:
        return {"first_call_s": time.process_time() - imported}

    batches, up_time, cpu_s = 0, 0.0, 0.0
    start = time.process_time()
    while batches == 0 or cpu_s + cpu_s / batches / 2 < seconds:  # the nearest whole batch
        batches += 1
        up_time += simulate(batch, batches)[0]
        cpu_s = time.process_time() - start
    replications = batches * batch
    return {
        "peer": peer,
        "workload": workload,
        "engine": engine,
        "replications": replications,
        "cpu_s": round(cpu_s, 3),
        "replications_per_s": round(replications / cpu_s, 1),
        "availability": round(up_time / (replications * w.horizon), 7),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description="Time a peer on one workload, on one thread.")
    parser.add_argument("peer", choices=["repyability", "simpy"])
    parser.add_argument("workload", choices=list(WORKLOADS))
    parser.add_argument("seconds", nargs="?", type=float, default=3.0, help="CPU time (default 3)")
    args = parser.parse_args()
    if args.peer == "simpy" and args.workload not in SIMPY_WORKLOADS:
        parser.error(f"the SimPy model covers only {', '.join(SIMPY_WORKLOADS)}")
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):  # read when the peer is imported
        os.environ[f"{library}_NUM_THREADS"] = "1"
    print(json.dumps(measure(args.peer, args.workload, args.seconds)))


if __name__ == "__main__":
    main()
