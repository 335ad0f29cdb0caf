"""What the engines work out once for a plant: samplers, the grid of times, the demand's tables."""

import itertools
import math
from collections import Counter
from fractions import Fraction

from simrel.engines.state import Curve
from simrel.model import plant as described
from simrel.model.distributions import Empirical, Fixed, Law
from simrel.model.plant import Plant
from simrel.sampling.draws import Sampler, sampler

MOST_TABLES = 64
"""With more random laws of distinct shapes than this, tables would cost more than they save."""

FINEST_GRID = 10**10


class Parts:
    def __init__(self, plant: Plant) -> None:
        laws = set(plant.laws())
        shapes = {(type(law), getattr(law, "shape", getattr(law, "sigma", 0))) for law in laws}
        self._tabled = len(shapes) <= MOST_TABLES
        self._samplers: dict[Law, Sampler] = {}
        self._seen: dict[int, tuple[Law, Sampler]] = {}
        self.grid = _grid(plant, laws)
        self.curve = _curve(plant.demand) if plant.demand else None
        self.spare_users = _spare_users(plant)
        self.modes = {
            name: number
            for number, name in enumerate(
                dict.fromkeys(mode.name for unit in plant.units for mode in unit.component.modes)
            )
        }
        widest = max((len(block.members) for block in plant.blocks), default=1)
        self._peak = self.curve.peak if self.curve else 0.0
        self._quantum = 2.0 ** (math.frexp(self._peak * widest)[1] - 52)

    def sampler(self, law: Law) -> Sampler:
        if id(law) not in self._seen:  # hashing a long table each time would be slow
            if len(self._seen) > 100_000:
                self._seen.clear()
            if law not in self._samplers:
                self._samplers[law] = sampler(law) if self._tabled else sampler(law, tabled=False)
            self._seen[id(law)] = (law, self._samplers[law])
        return self._seen[id(law)][1]

    def optional(self, law: Law | None) -> Sampler | None:
        return None if law is None else self.sampler(law)

    def capacity(self, capacity: float) -> float:
        """Cut at the peak demand, and rounded up in the last bits so that sums are exact."""
        return math.ceil(min(capacity, self._peak) / self._quantum) * self._quantum


def _grid(plant: Plant, laws: set[Law]) -> float:
    fixed = {law.value for law in laws if isinstance(law, Fixed)}
    fixed.update(value for law in laws if isinstance(law, Empirical) for value in law.values[:100])
    fixed.update(time for crew in plant.crews.values() for spell in crew.shifts for time in spell)
    if plant.demand:
        fixed.add(plant.demand.step)
    fixed -= {0.0, math.inf}
    if not fixed and not plant.has_user_code:
        return 0.0
    grid = 1000
    for value in sorted(fixed):
        near = Fraction(value).limit_denominator(40_000_000)
        finer = math.lcm(grid, near.denominator)
        if abs(near - Fraction(value)) <= 4e-16 * value and finer <= FINEST_GRID:
            grid = finer
    finer = math.lcm(grid, 512)  # ageing at half speed and the like make halves of halves
    return float(finer if finer <= FINEST_GRID else grid)


def _curve(demand: described.Demand) -> Curve:
    levels = demand.levels
    stride = math.isqrt(len(levels))
    stretches = [levels[start : start + stride] for start in range(0, len(levels), stride)]
    return Curve(
        levels,
        demand.step,
        sums=(0.0, *itertools.accumulate(levels)),
        stride=stride,
        highs=tuple(map(max, stretches)),
        lows=tuple(map(min, stretches)),
        peak=max(levels),
        trough=min(levels),
    )


def _spare_users(plant: Plant) -> Counter[str | None]:
    """At most how many jobs can wait for each spare at once."""
    users = Counter(job.spare for unit in plant.units for job in unit.component.repairs)
    for policy in plant.policies:
        if isinstance(policy, described.UserPolicy):
            users.update(dict.fromkeys(plant.spares, len(plant.units) + 1))
        else:
            users[policy.job.spare] += len(policy.units)
    return users
