"""The cache of compiled code, tried on a copy of the package with one small entry."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import simrel

SCRIPT = """
import logging
logging.basicConfig(level="INFO", format="%(message)s")
from simrel.sampling.door import answer
print(answer())
"""
DOOR = """
from simrel.native import entry
from simrel.sampling.callee import value

@entry()
def answer() -> int:
    return value()
"""


@pytest.fixture
def install(tmp_path):
    package = tmp_path / "site/simrel"
    shutil.copytree(
        Path(simrel.__file__).parent / "native",
        package / "native",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    (package / "sampling").mkdir()
    (package / "__init__.py").touch()
    (package / "sampling/door.py").write_text(DOOR)
    set_value(package, 1)
    return package


def set_value(package, value):
    text = f"from simrel.native import rule\n@rule\ndef value() -> int:\n    return {value}\n"
    (package / "sampling/callee.py").write_text(text)


def start(package, home):
    places = dict.fromkeys(("SIMREL_CACHE", "XDG_CACHE_HOME"), str(home))
    env = {**os.environ, **places, "TMPDIR": str(package.parents[1])}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(
        [sys.executable, "-B", "-c", SCRIPT], cwd=package.parent, env=env, **pipes
    )


def ended(process):
    """What it printed, and whether it compiled."""
    out, err = process.communicate()
    assert process.returncode == 0, err
    return int(out), "Compiling" in err


def test_it_is_shared_never_stale_and_mends_itself(install, tmp_path):
    home = tmp_path / "cache"
    files = sorted(install.rglob("*"))
    both = [start(install, home), start(install, home)]
    assert [ended(process)[0] for process in both] == [1, 1]
    assert ended(start(install, home)) == (1, False)
    assert sorted(install.rglob("*")) == files  # so the install may be read-only

    for file in home.rglob("*.nbc"):
        file.write_bytes(file.read_bytes()[:100])
    assert ended(start(install, home)) == (1, True)
    set_value(install, 2)
    assert ended(start(install, home)) == (2, True)


def test_it_moves_to_the_temporary_folder_when_home_cannot_be_written(install, tmp_path):
    (tmp_path / "file").touch()
    assert ended(start(install, tmp_path / "file/cache")) == (1, True)
    assert ended(start(install, tmp_path / "file/cache")) == (1, False)
