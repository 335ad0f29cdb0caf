"""A real scheduler and workers, started here on loopback."""

import contextlib
import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

import simrel
from simrel import SimrelError

distributed = pytest.importorskip("distributed")
CASES = Path(__file__).parents[1] / "cases"
CASE = CASES / "core/priority.yaml"
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Dask(contextlib.ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        file = folder / "scheduler.json"
        self.scheduler = self.start("scheduler", "--port", "0", "--scheduler-file", file)
        while not (file.exists() and file.read_text().endswith("}")):
            assert self.scheduler.poll() is None
            time.sleep(0.05)
        self.address = json.loads(file.read_text())["address"]

    def start(self, *words):
        command = [sys.executable, "-m", "dask", *words, *LOOPBACK]
        process = subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL)
        self.enter_context(process)
        self.callback(process.kill)
        return process

    def worker(self, *words):
        return self.start("worker", self.address, "--no-nanny", "--nthreads", "1", *words)

    def wait_for(self, workers):
        with distributed.Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=120)


def once(action):
    """A progress callback that acts the first time that some replications are in."""
    done = []

    def tell(share, replications):
        if replications and not done:
            done.append(action())

    return tell, done


def test_a_cluster_gives_the_same_bits_through_thick_and_thin(tmp_path, monkeypatch):
    monkeypatch.setattr("simrel.execution.driver.TELL_SECONDS", 0)
    rare = CASES / "rare/rykov_rare_gamma.yaml"
    whole = simrel.simulate(CASE, precision="0.7%", jobs=1).to_dict()
    rarely = simrel.simulate(rare, precision="10%", jobs=1).to_dict()

    inputs = tmp_path / "inputs"
    inputs.mkdir()
    (inputs / "units.csv").write_text("name,mttf\na,100\nb,200\n")
    table = {
        "file": str(inputs / "units.csv"),
        "component": {
            "name": {"column": "name"},
            "repair": "$fix",
            "life": {"dist": "exponential", "mean": {"column": "mttf"}},
        },
    }
    tabled = simrel.Model(horizon=500, tables=[table], parameters={"fix": 5})
    swept = simrel.sweep(tabled, {"fix": [2, 8]}, replications=300).to_dict()

    with Dask(tmp_path) as dask:
        workers = [dask.worker(), dask.worker()]
        dask.wait_for(2)
        with distributed.Client(dask.address, set_as_default=False) as client:
            assert simrel.simulate(rare, precision="10%", scheduler=client).to_dict() == rarely
            assert (
                simrel.sweep(tabled, {"fix": [2, 8]}, replications=300, scheduler=client).to_dict()
                == swept
            )
            local = simrel.simulate(tabled, replications=100).to_dict()
            tell, removed = once(lambda: shutil.rmtree(inputs))
            assert (
                simrel.simulate(tabled, replications=100, scheduler=client, progress=tell).to_dict()
                == local
            )
            assert removed

        tell, killed = once(workers[0].kill)
        spread = simrel.simulate(CASE, precision="0.7%", scheduler=dask.address, progress=tell)
        assert killed
        assert spread.to_dict() == whole

        (tmp_path / "older.py").write_text(
            "import simrel.version\nsimrel.version.__version__ = '0.0.1'"
        )
        workers[1].kill()
        older = dask.worker("--preload", "older.py")
        with pytest.raises(SimrelError, match=f"has simrel 0.0.1, but .* {simrel.__version__}"):
            simrel.simulate(CASE, replications=10**9, scheduler=dask.address)
        older.kill()
        older.wait()

        dask.worker()
        tell, _ = once(dask.scheduler.kill)
        with pytest.raises(SimrelError, match=f"scheduler at {dask.address} has gone"):
            simrel.simulate(CASE, replications=10**9, scheduler=dask.address, progress=tell)
        monkeypatch.setattr("simrel.execution.cluster.CONNECT_SECONDS", 0.3)
        with pytest.raises(SimrelError, match="cannot reach a scheduler"):
            simrel.simulate(CASE, scheduler=dask.address)
