"""The solvers promise the names that the reference documents, and no others."""

import re
import subprocess
import sys
from pathlib import Path

from simrel import analytic

PAGES = (Path(__file__).parents[2] / "docs/reference").glob("solvers*.md")
REFERENCE = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
SOLVERS = ["flehinger", "garribba", "lesanovsky", "rehmert", "renewal", "rykov"]


def test_every_promised_name_exists_and_is_documented():
    assert analytic.__all__ == ["Answer", "Declined", *SOLVERS]
    for module in (getattr(analytic, name) for name in SOLVERS):
        for name in module.__all__:
            assert callable(getattr(module, name)) and f"{name}(" in REFERENCE


def test_every_documented_function_is_promised():
    documented = re.findall(rf"`({'|'.join(SOLVERS)})\.(\w+)\(", REFERENCE)
    assert len(documented) >= 9
    assert [name for home, name in documented if name not in getattr(analytic, home).__all__] == []


def test_the_solvers_are_reached_from_the_package_alone():
    code = f"import simrel; [getattr(simrel.analytic, name).__all__ for name in {SOLVERS}]"
    subprocess.run([sys.executable, "-c", code], check=True)
