"""A comparison in words, and as a table."""

from collections.abc import Sequence

from simrel.estimation.outcome import Outcome
from simrel.report.digits import label, with_interval
from simrel.report.summary import provenance
from simrel.report.tables import Footnotes, Table
from simrel.report.wording import bracketed, listed
from simrel.studies.records import Design, Difference
from simrel.studies.senses import better


def answer(
    outcome: Outcome,
    designs: Sequence[Design],
    differences: Sequence[Difference],
    leaders: Sequence[str],
) -> str:
    base, unit = designs[0].name, outcome.time_unit
    if all(each.verdict in ("same", "no value") for each in differences) and leaders:
        return f"{listed(d.name for d in designs)} are the same: every difference is exactly 0."
    if not leaders:
        return "No measure has a value in more than one design, so they cannot be compared."
    lead = next(d.change.keys for d in differences if d.verdict != "no value")
    measure = label(lead, unit)
    shown = designs[1].name if len(designs) == 2 else leaders[0]
    own = [each for each in differences if each.design == shown]
    first = next((each for each in own if each.change.keys == lead), None)
    if first and len(designs) == 2:
        words = _of_two(first, measure)
    else:
        top = "does best" if better(lead["metric"]) else "is lowest"
        words = f"{shown} {top} on {measure}"
        if first and first.change.estimate is not None:
            words += f", differing from {base} by {bracketed(first.change)}"
        words += f", but cannot yet be told from {listed(leaders[1:])}." if leaders[1:] else "."
    sides = [
        f"{verdict} on {listed(names)}"
        for verdict in ("better", "worse")
        if (
            names := [
                label(d.change.keys, unit) for d in own if d.verdict == verdict and d is not first
            ]
        )
    ]
    return words + (f" Against {base}, {shown} is {'; and '.join(sides)}." if sides else "")


def _of_two(first: Difference, measure: str) -> str:
    ours, theirs, change = first.design, first.baseline, bracketed(first.change)
    if first.verdict == "same":
        return f"{ours} and {theirs} have the same {measure}."
    if first.verdict == "cannot tell yet":
        return f"Cannot tell yet: {ours} differs from {theirs} on {measure} by {change}."
    return f"{ours} is {first.verdict} than {theirs} on {measure}: the difference is {change}."


def table(outcome: Outcome, designs: Sequence[Design], differences: Sequence[Difference]) -> Table:
    marks, rows = Footnotes(), []
    by_row = {(each.design, repr(each.change.keys)): each for each in differences}
    for number, base in enumerate(designs[0].estimates):
        rows.append((label(base.keys, outcome.time_unit), *[""] * 5))
        for design in designs:
            row, cells = design.estimates[number], ["", "", "baseline"]
            note = row.note
            if found := by_row.get((design.name, repr(base.keys))):
                cells = [*with_interval(found.change), found.verdict]
                note = found.change.note or note
            rows.append((f"  {design.name}", with_interval(row)[0], *cells, marks.mark(note)))
    level = f"{100 * outcome.confidence:g}%"
    how = (
        f"Differences are from {designs[0].name}, on common random numbers. The verdicts allow "
        f"for the number of comparisons: all of them hold together at {level}."
    )
    heads = ("", "estimate", "difference", f"{level} interval", "verdict", "")
    notes = [*marks.notes(), how, *outcome.notes, provenance(outcome)]
    return Table(heads, rows, notes=notes, numbers=(1, 2))
