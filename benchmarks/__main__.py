"""`python -m benchmarks [GROUP ...]` prints a table of ratios, and exits 1 if one falls short."""

import argparse
import sys
from pathlib import Path

from benchmarks import pairing, scale, speed, thinning
from benchmarks.timing import FOLDER, Peers

COMPARISONS = {
    group.__name__: group
    for group in (
        speed.compiled,
        speed.hand,
        speed.simpy,
        scale.cores,
        scale.units,
        scale.memory,
        scale.start,
    )
}
RATIOS = {"thinning": thinning.measure, "pairing": pairing.measure}


def main() -> int:
    names = [*COMPARISONS, *RATIOS]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(names)}")
    parser.add_argument("--rounds", type=int, default=3, help="timings of each side (3)")
    parser.add_argument(
        "--peers",
        type=Path,
        default=FOLDER.parent / ".venv-peers",
        help="the peers' environment; made if missing",
    )
    given = parser.parse_args()
    if unknown := set(given.groups) - set(names):
        parser.error(f"no group {', '.join(unknown)}; choose from {', '.join(names)}")
    peers, missed = Peers(given.peers), 0
    print("| measure | simrel | against | ratio | must reach |\n|---|---|---|---|---|")
    for name in given.groups or names:
        for figure in COMPARISONS[name](peers, given.rounds) if name in COMPARISONS else ():
            must = (
                f"{'at most ' * figure.at_most}{figure.must:g}{'' if figure.holds else ': MISSED'}"
            )
            sides = (f"{float(f'{side:.3g}'):,g}" for side in (figure.ours, figure.theirs))
            cells = (f"{figure.what}, {figure.unit}", *sides, f"{figure.ratio:.2f}", must)
            print(f"| {' | '.join(cells)} |", flush=True)
            missed += not figure.holds
        for what, ratio in RATIOS[name]().items() if name in RATIOS else ():
            print(f"| {name}: {what} | | | {ratio:.1f} | |", flush=True)
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
