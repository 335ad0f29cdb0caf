"""The few numbers that stand at the top of a page."""

from collections.abc import Iterator, Mapping
from typing import Any

from simrel.report import wording
from simrel.report.page.parts import Card

MOST = 4


def cards(document: Mapping[str, Any]) -> list[Card]:
    """An optimum's parameters, and the first measures; one of each metric before any second."""
    if document["kind"] not in ("run", "optimum"):
        return []
    chosen = list(_parameters(document))
    rows = [row for row in document["estimates"] if row["estimate"] is not None]
    firsts = {row["metric"]: place for place, row in reversed(list(enumerate(rows)))}
    places = sorted(range(len(rows)), key=lambda place: firsts[rows[place]["metric"]] != place)
    room = max(MOST - len(chosen), 1)
    return chosen + [_measure(rows[place], document) for place in sorted(places[:room])]


def _parameters(document: Mapping[str, Any]) -> Iterator[Card]:
    for choice in document.get("choices", ()):
        if document["feasible"] and not document["run_to_failure"]:
            ends = dict.fromkeys(wording.best(choice, end) for end in ("near_low", "near_high"))
            remarks = [f"within 1%: {' to '.join(ends)}"] * (len(ends) > 1)
            remarks += [f"at the {choice['bound']} end of its range"] * bool(choice["bound"])
            yield Card(f"best {choice['name']}", wording.best(choice), remarks=remarks)


def _measure(row: Mapping[str, Any], document: Mapping[str, Any]) -> Card:
    metric, unit = row["metric"], document["time_unit"]
    value, low, high = row["estimate"], row["low"], row["high"]
    bounded = low is not None and high is not None
    error = (high - low) / 2 if bounded else abs(value) / 10
    if row["method"] == "exact":
        interval = "exact"
    elif bounded and low < high:
        ends = " to ".join(wording.amount(metric, end, error, like=value) for end in (low, high))
        interval = f"{100 * document['confidence']:g}% interval: {ends}"
    else:
        interval = "no interval"
    remarks = [wording.when(row, unit), interval, "see the table's note" * bool(row.get("note"))]
    shown = wording.amount(metric, value, error, like=value)
    return Card(
        wording.subject(row), shown, wording.unit_of(metric, unit), [*filter(None, remarks)]
    )
