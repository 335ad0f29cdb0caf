"""The variance that common random numbers save: `python -m benchmarks.pairing`.

Each figure is the variance of a difference from two independent runs, over its variance from
`compare` with as many replications. It is how many times as many replications independent runs
would need for the same interval. It is counted, not timed, so it is the same on any machine.
"""

import simrel
from simrel.scenario.bundled import locate

REPLICATIONS = 4000

CASES = {
    "gas plant, 2 or 3 spares": ("gas_plant", "spares", [2, 3]),
    "gas plant, overhaul at 30000 or 20000 h": ("gas_plant", "overhaul", [30000, 20000]),
    "gas plant, overhaul at 30000 or 29000 h": ("gas_plant", "overhaul", [30000, 29000]),
    "k-out-of-n, repairs of 20 or 22 h": ("rykov_partial_repair", "mending", [20, 22]),
}


def measure() -> dict[str, float]:
    """For the first measure of each case."""
    ratios = {}
    for name, (example, parameter, values) in CASES.items():
        path = locate(f"example:{example}")
        found = simrel.compare(path, vary={parameter: values}, replications=REPLICATIONS).to_dict()
        apart = sum(design["estimates"][0]["se"] ** 2 for design in found["designs"])
        ratios[name] = apart / found["differences"][0]["se"] ** 2
    return ratios


if __name__ == "__main__":
    for case, ratio in measure().items():
        print(f"{case}: {ratio:.3g}")
