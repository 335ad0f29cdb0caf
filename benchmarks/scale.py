"""How time and memory grow with cores, units, replications and the horizon; and start-up."""

import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import simrel
from benchmarks.timing import SIMREL, Figure, Peers, alternate, child, seconds, workload

_TABLE = """horizon: 87600
tables:
  - file: {name}
    component:
      name: {{column: name}}
      life: {{dist: weibull, shape: 2, scale: {{column: scale}}}}
      repair: {{dist: lognormal, mean: {{column: repair}}, sd: 12}}
"""
# A child's `ru_maxrss` starts from its parent's, so it reads its own peak. This needs Linux.
_PEAK_MEMORY = """
import atexit, simrel.cli
atexit.register(lambda: print(open("/proc/self/status").read()))
simrel.cli.main()
"""
_FIRST_CALL = """
import sys, time, numba, simrel.api.simulation
model, start = simrel.load(sys.argv[1]), time.process_time()
simrel.simulate(model, replications=2, detail=sys.argv[2] == "full")
print(time.process_time() - start)
"""


def _variant(folder: str, name: str, old: str, new: str) -> Path:
    text = workload(name).read_text()
    if old not in text:
        raise ValueError(f"{name} no longer holds {old!r}")
    path = Path(folder, f"{name}-{new.split()[-1]}.yaml")
    path.write_text(text.replace(old, new))
    return path


def cores(peers: Peers, rounds: int) -> Iterator[Figure]:
    model, count = simrel.load(workload("line")), 3000

    def rate(jobs: int) -> float:
        run = partial(simrel.simulate, model, replications=count, jobs=jobs)
        return count / seconds(run, time.perf_counter)

    simrel.simulate(model, replications=1)
    two, one = alternate(7 * rounds, partial(rate, 2), partial(rate, 1))
    yield Figure("`line`, `--jobs 2` against `--jobs 1`", two, one, "replications/s", 1.7)


def units(peers: Peers, rounds: int) -> Iterator[Figure]:
    def per_event(path: Path, count: int) -> float:
        """A run's set-up is taken off, by way of a shorter run."""
        model = simrel.load(path)
        events = simrel.trace(model).event.isin(["failure", "job_end"]).sum()
        long, short = (
            seconds(partial(simrel.simulate, model, replications=n, jobs=1))
            for n in (3 * count, count)
        )
        return float(1e9 * (long - short) / (2 * count * events))

    def loading(folder: str, rows: int) -> float:
        name = f"units-{time.monotonic_ns()}.csv"  # a new file, which nothing has cached
        lines = (f"u{row},{10_000 + row},{10 + row % 97}" for row in range(rows))
        Path(folder, name).write_text("\n".join(["name,scale,repair", *lines]))
        Path(folder, "table.yaml").write_text(_TABLE.format(name=name))
        return seconds(partial(simrel.load, Path(folder, "table.yaml")))

    with tempfile.TemporaryDirectory() as folder:
        large, small = (
            _variant(folder, "fleet", "count: 1000", f"count: {n}") for n in (10_000, 100)
        )
        many, few = alternate(
            rounds, partial(per_event, large, 80), partial(per_event, small, 8000)
        )
        yield Figure("time per event, 20,000 units against 200", many, few, "ns", 3, at_most=True)
        many, few = alternate(
            rounds + 2, partial(loading, folder, 20_000), partial(loading, folder, 2000)
        )
        yield Figure(
            "loading a table, 20,000 units against 2,000", many, few, "s", 12, at_most=True
        )


def memory(peers: Peers, rounds: int) -> Iterator[Figure]:
    def peak(path: Path, count: int) -> float:
        words = [SIMREL[0], "-c", _PEAK_MEMORY, "run", path, "--replications", count]
        return float(child(words).output.split("VmHWM:")[1].split()[0]) / 1024

    peak(workload("single"), 1)
    base, more = peak(workload("single"), 200_000), peak(workload("single"), 2_000_000)
    yield Figure("peak memory at 10 times the replications", more, base, "MiB", 1.1, at_most=True)
    with tempfile.TemporaryDirectory() as folder:
        longer = peak(_variant(folder, "single", "horizon: 100000", "horizon: 1000000"), 200_000)
    yield Figure("peak memory at 10 times the horizon", longer, base, "MiB", 1.1, at_most=True)


def start(peers: Peers, rounds: int) -> Iterator[Figure]:
    commands = (
        [*SIMREL, "run", workload("single"), "--replications", 1000],
        peers.command("repyability", "single", 0),
    )
    warm = [lambda command=command: child(command).wall_seconds for command in commands]
    alternate(1, *warm)
    ours, theirs = alternate(rounds, *warm)
    yield Figure(
        "a small `simrel run` against RePyability's first run", ours, theirs, "s", 1, at_most=True
    )
    with tempfile.TemporaryDirectory() as empty:
        theirs = peers.run("repyability", "single", 0, NUMBA_CACHE_DIR=empty)["first_call_s"]
        for loop in ("lean", "full"):
            script = [SIMREL[0], "-c", _FIRST_CALL, workload("single"), loop]
            ours = float(child(script, SIMREL_CACHE=empty).output)
            yield Figure(
                f"first compile, {loop} loop, against RePyability's",
                ours,
                theirs,
                "s",
                0.5,
                at_most=True,
            )
