"""Which design is better, on common random numbers."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Sequence

from simrel.estimation.outcome import Outcome
from simrel.model.errors import SimrelError
from simrel.model.plant import Plant, Row
from simrel.studies.bench import Bench, at_medians, in_order, median_notes
from simrel.studies.differences import Change
from simrel.studies.pairing import Pairing
from simrel.studies.preparing import insist_on_plain, prepare
from simrel.studies.records import Design, Difference, Verdict
from simrel.studies.senses import better, goal, size
from simrel.studies.values import Variant

MOST_DESIGNS = 50


def matched(designs: Sequence[Variant]) -> tuple[list[Plant], list[str]]:
    """The plants with just the rows that all have, in the first's order; and what to say of it."""
    first = designs[0]
    for design in designs:
        if design.plant.time_unit != first.plant.time_unit:
            raise SimrelError(
                f"{design.name} has time_unit {design.plant.time_unit}, but {first.name} has "
                f"{first.plant.time_unit}; give them the same one"
            )
    rows = [{_key(row): row for row in design.plant.rows} for design in designs]
    if not (shared := [key for key in rows[0] if all(key in others for others in rows)]):
        raise SimrelError(
            "the designs have no measure in common; "
            "they need one with the same metric, `of` and `at` (or horizon)"
        )
    left = dict.fromkeys(r.metric for own in rows for key, r in own.items() if key not in shared)
    notes = [f"Left out, as not all designs have them: rows of {', '.join(left)}."] if left else []
    horizon = max(design.plant.horizon or 0.0 for design in designs) or None
    plants = [
        dataclasses.replace(
            at_medians(design.plant),
            rows=tuple(own[key] for key in shared),
            horizon=design.plant.horizon if design.plant.has_user_code else horizon,
        )
        for design, own in zip(designs, rows, strict=True)
    ]
    return plants, notes + median_notes([design.plant for design in designs])


def _key(row: Row) -> tuple[object, ...]:
    """Times that were written in different units match, though they may differ in the last bit."""
    return tuple(
        (k, f"{v:.12g}" if isinstance(v, float | int) else v) for k, v in row.keys().items()
    )


def compare(
    bench: Bench, designs: Sequence[Variant]
) -> tuple[Outcome, list[Design], list[Difference], list[str]]:
    """The first design's outcome, all the designs, their differences from it, and the leaders."""
    settings = bench.settings
    insist_on_plain(settings, "a comparison")
    plants, notes = matched(designs)
    bench.advance(0.1)
    prepared = prepare(bench, plants, settings)
    numbers = range(len(plants[0].rows))
    shown = [(design, 0, number) for number in numbers for design in range(1, len(plants))]
    lead = next(
        (
            n
            for n in numbers
            if all(n not in p.known or p.known[n].method == "exact" for p in prepared)
        ),
        0,
    )
    ranked = [(a, b, lead) for b, a in itertools.combinations(range(len(plants)), 2)]
    contrasts = list(dict.fromkeys(shown + ranked))
    bench.advance(1.0)
    pairing = Pairing(bench, prepared, contrasts, settings)
    jointly = 1 - (1 - settings.confidence) / len(contrasts)  # Bonferroni

    differences = []
    for design, _, number in shown:
        metric, base = plants[0].rows[number].metric, pairing.rows[0][number]
        change = dataclasses.replace(pairing.estimate((design, 0, number)), keys=base.keys)
        scale = size(metric, base.estimate or 0.0)
        relative = change.estimate / scale if scale and change.estimate is not None else None
        verdict = _verdict(metric, pairing.change((design, 0, number), jointly))
        differences.append(
            Difference(designs[design].name, designs[0].name, change, relative, verdict)
        )
    results = [
        Design(d.name, d.values, d.numbers, d.plant.digest, in_order(plant, rows))
        for d, plant, rows in zip(designs, plants, pairing.rows, strict=True)
    ]
    most = max(row.replications for rows in pairing.rows for row in rows.values())
    outcome = bench.outcome(plants[0], pairing.rows[0], notes, most)
    outcome = dataclasses.replace(outcome, model_hash=designs[0].plant.digest)
    lead = next((n for d, _, n in shown if pairing.change((d, 0, n), jointly)), -1)
    leaders = _leaders(pairing, lead, jointly) if lead >= 0 else []
    return outcome, results, differences, [designs[number].name for number in leaders]


def _verdict(metric: str, change: Change | None) -> Verdict:
    if change is None:
        return "no value"
    if change.low == change.high == 0:
        return "same"
    if change.low <= 0 <= change.high:
        return "cannot tell yet"
    if not better(metric):
        return "higher" if change.estimate > 0 else "lower"
    return "better" if better(metric) * change.estimate > 0 else "worse"


def _leaders(pairing: Pairing, number: int, confidence: float) -> list[int]:
    """The design that does best on a row, then those that cannot be told from it."""
    sign = goal(pairing.rows[0][number].keys["metric"])
    values = {
        d: v for d, rows in enumerate(pairing.rows) if (v := rows[number].estimate) is not None
    }
    order = sorted(values, key=lambda design: -sign * values[design])
    changes = {design: pairing.change((design, order[0], number), confidence) for design in order}
    return [d for d, change in changes.items() if change and change.low <= 0 <= change.high]
