"""A sweep in words, and as a table."""

from collections.abc import Sequence

from simrel.estimation.outcome import Outcome
from simrel.report.digits import label, plain, with_interval
from simrel.report.summary import provenance
from simrel.report.tables import Footnotes, Table
from simrel.studies.records import Design


def answer(outcome: Outcome, points: Sequence[Design]) -> str:
    found = [(p.estimates[0], p) for p in points if p.estimates[0].estimate is not None]
    if not found:
        return "The first measure has no value at any point."
    found.sort(key=lambda pair: pair[0].estimate or 0.0)
    (least, lowest), (most, highest) = found[0], found[-1]
    same = all(row.keys == least.keys for row, _ in found)
    measure = label(least.keys, outcome.time_unit) if same else least.keys["metric"]
    if least.estimate == most.estimate:
        where = f"at {lowest.name}" if len(found) == 1 else f"at all {len(found)} points"
        return f"The {measure} is {with_interval(least)[0]} {where}."
    words = (
        f"The {measure} runs from {with_interval(least)[0]} at {lowest.name} "
        f"to {with_interval(most)[0]} at {highest.name}."
    )
    apart = least.high is not None and most.low is not None and least.high < most.low
    return words if apart else f"{words} Their intervals overlap, so that may be sampling noise."


def table(outcome: Outcome, points: Sequence[Design]) -> Table:
    marks, names = Footnotes(), list(points[0].values)
    by_measure: dict[str, list[tuple[str, ...]]] = {}
    for point in points:
        values = [v if isinstance(v, str) else plain(v) for v in point.values.values()]
        for row in point.estimates:
            cells = (*values, *with_interval(row), marks.mark(row.note))
            by_measure.setdefault(label(row.keys, outcome.time_unit), []).append(cells)
    rows = [
        ("" if place else measure, *cells)
        for measure, lines in by_measure.items()
        for place, cells in enumerate(lines)
    ]
    heads = ("measure", *names, "estimate", f"{100 * outcome.confidence:g}% interval", "")
    notes = [*marks.notes(), *outcome.notes, provenance(outcome)]
    return Table(heads, rows, outcome.name, notes, range(1, len(names) + 2))
