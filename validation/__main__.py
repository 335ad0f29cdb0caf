"""`python -m validation [PAPER] [--quick]`. Exits 0 if all agrees, and 1 if not."""

import argparse
import os
import sys
import time
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

PAPERS = ("flehinger", "garribba", "lesanovsky", "rehmert", "rykov", "systems")
FOLDER = Path("validation-report")


def main(words: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m validation",
        description=f"Compare both engines with the solvers, and write a report to {FOLDER}/.",
    )
    parser.add_argument(
        "paper",
        nargs="?",
        choices=(*PAPERS, "coverage"),
        help="one paper, in place of all; or coverage, to test the confidence intervals",
    )
    parser.add_argument("--quick", action="store_true", help="fewer points and replications")
    asked = parser.parse_args(words)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if asked.paper == "coverage":
        return int(import_module("validation.coverage").main(asked.quick))

    from simrel.scenario.files import check_writable, write_atomically
    from validation.papers import examine
    from validation.report import page
    from validation.verdict import Verdict

    path = FOLDER / f"{asked.paper or 'index'}.html"
    FOLDER.mkdir(exist_ok=True)
    check_writable(path)
    chapters = []
    for name in [asked.paper] if asked.paper else PAPERS:
        start = time.process_time()
        chapters.append(chapter := examine(name, asked.quick))
        rows = sum(len(found.checks) for found in chapter.comparisons)
        print(f"{chapter.title}: {rows:,} rows in {time.process_time() - start:.0f} s", flush=True)
    verdict = Verdict(chapters)
    print(*verdict.faults, verdict.sentence, sep="\n")
    write_atomically(path, page(verdict, asked.quick))
    print(f"Report: {path}")
    return 0 if verdict.passed else 1


if __name__ == "__main__":
    from simrel.model.errors import SimrelError

    try:
        sys.exit(main())
    except (SimrelError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
