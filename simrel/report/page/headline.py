"""The few numbers that stand at the top of a page."""

from collections.abc import Iterator, Mapping
from typing import Any

from simrel.model.plant import HOURS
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
        interval = " to ".join(
            wording.amount(metric, end, error, like=value) for end in (low, high)
        )
    else:
        interval = "no interval"
    remarks = [interval, wording.when(row, unit), _down_time(row, unit)]
    remarks.append("see the note below" * bool(row.get("note")))
    shown = wording.amount(metric, value, error, like=value)
    return Card(
        wording.subject(row), shown, wording.unit_of(metric, unit), [*filter(None, remarks)]
    )


def _down_time(row: Mapping[str, Any], time_unit: str) -> str:
    """An availability as time in a year, which is easier to feel, where it spans a year or more."""
    down = {"availability": 1 - row["estimate"], "unavailability": row["estimate"]}
    if not down.get(row["metric"]):
        return ""
    if row["at"] != "long_run" and row["at"] * HOURS[time_unit] < 52 * HOURS["wk"]:
        return ""
    hours = down[row["metric"]] * HOURS["y"]
    unit = next((unit for unit in ("d", "h", "min") if hours >= 2 * HOURS[unit]), "s")
    return f"down about {float(f'{hours / HOURS[unit]:.2g}'):g} {unit} a year"
