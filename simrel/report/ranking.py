"""The importance of components in words, and as a table."""

from collections.abc import Sequence

from simrel.estimation.outcome import Outcome
from simrel.report.digits import label, with_interval
from simrel.report.summary import provenance
from simrel.report.tables import Footnotes, Table
from simrel.report.wording import bracketed, listed
from simrel.studies.records import Gain
from simrel.studies.senses import goal

MEANINGS = (
    "A perfect component never fails, not even in a shock, and needs no planned job or test. "
    "One that is 10% better has every life 10% longer, in each of its failure modes, and its "
    "chance of failing to start divided by 1.1. A gain above 0 is for the better."
)


def answer(outcome: Outcome, gains: Sequence[Gain]) -> str:
    base = outcome.estimates[0]
    measure = label(base.keys, outcome.time_unit)
    if base.estimate is None:
        return f"The {measure} has no value, so nothing can be ranked: {base.note}."
    if endless := [g.component for g in gains if "infinite" in (g.perfect.note or "")]:
        which = endless[0] if len(endless) == 1 else f"any one of {listed(endless)}"
        return f"With {which} perfect, the {measure} may be infinite."
    top = gains[0]
    if top.perfect.low is None or top.perfect.low <= 0:
        return f"Cannot tell yet: no component was seen to matter to the {measure}."
    verb = "raise" if goal(base.keys["metric"]) > 0 else "lower"
    words = (
        f"{top.component} matters most: made perfect, it would {verb} the {measure}, now "
        f"{with_interval(base)[0]}, by {bracketed(top.perfect)}"
    )
    if top.improved.estimate is not None:
        words += f"; made 10% better, by {bracketed(top.improved)}"
    close = [g.component for g in gains[1:] if (g.perfect.high or 0.0) >= top.perfect.low]
    return words + (f". Its lead over {listed(close)} may be sampling noise." if close else ".")


def table(outcome: Outcome, gains: Sequence[Gain]) -> Table:
    marks, base = Footnotes(), outcome.estimates[0]
    rows = [
        (
            gain.component + f" ×{gain.units}" * (gain.units > 1),
            *with_interval(gain.perfect),
            "" if gain.share is None else f"{100 * gain.share:.1f}%",
            *with_interval(gain.improved),
            "".join(dict.fromkeys(marks.mark(row.note) for row in (gain.perfect, gain.improved))),
        )
        for gain in gains
    ]
    interval = f"{100 * outcome.confidence:g}% interval"
    heads = ("component", "if perfect", interval, "share", "if 10% better", interval, "")
    title = f"Gain in {label(base.keys, outcome.time_unit)}, from {bracketed(base)}"
    notes = [*marks.notes(), MEANINGS, *outcome.notes, provenance(outcome)]
    return Table(heads, rows, title, notes, (1, 3, 4))
