"""The measures at each of many values of some parameters."""

from collections.abc import Sequence

from simrel.estimation.outcome import Outcome
from simrel.studies.bench import Bench, at_medians, in_order, median_notes
from simrel.studies.records import Design
from simrel.studies.values import Variant, idle_notes

AT_ONCE = 64
"""Points that run together. Each holds an engine in memory meanwhile."""


def sweep(bench: Bench, points: Sequence[Variant]) -> tuple[Outcome, list[Design]]:
    """Each point is just as a run of it alone, with the one seed."""
    plants = [at_medians(point.plant) for point in points]
    found, at_once = [], max(AT_ONCE, 2 * bench.workers)
    for start in range(0, len(plants), at_once):
        bench.advance(min(at_once / (len(plants) - start), 1.0))
        found += bench.estimate(plants[start : start + at_once])
    designs = [
        Design(point.name, point.values, point.numbers, plant.digest, in_order(plant, rows))
        for point, plant, rows in zip(points, plants, found, strict=True)
    ]
    notes = [*median_notes([point.plant for point in points]), *idle_notes(points)]
    most = max(row.replications for rows in found for row in rows.values())
    return bench.outcome(plants[0], found[0], notes, most), designs
