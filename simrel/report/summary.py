"""A run's outcome as tables for people."""

from collections.abc import Iterator, Sequence

from simrel.estimation.outcome import Estimate, Outcome
from simrel.report.digits import MISSING, label, plain, rounded, with_interval
from simrel.report.tables import Footnotes, Table

MOST_DETAIL = 15
"""Units, or blocks, in a table for reading. The rest are in the files and frames."""

_CAUSES = {
    "hidden": "hidden",
    "delay": "in delay",
    "waiting_for_crew": "for crew",
    "waiting_for_spare": "for spare",
    "worked_on": "worked on",
    "unattended": "unattended",
}
_SHARES = {
    "failures": "of failures",
    "down_time": "of down time",
    "lost_production": "of lost output",
}


def provenance(outcome: Outcome) -> str:
    count = f"{outcome.replications:,} replication{'s' * (outcome.replications != 1)}"
    several = len({row.replications for row in outcome.estimates} - {0}) > 1
    return (
        f"{'Up to ' * several}{count}, seed {outcome.seed}, {outcome.engine} engine, "
        f"simrel {outcome.version}, model {outcome.model_hash}"
    )


def estimates_table(outcome: Outcome) -> Table:
    marks, unit = Footnotes(), outcome.time_unit
    rows = [
        (label(row.keys, unit), *with_interval(row), marks.mark(row.note))
        for row in outcome.estimates
    ]
    heads = ("measure", "estimate", f"{100 * outcome.confidence:g}% interval", "")
    notes = [*marks.notes(), *dict.fromkeys(_methods(outcome)), *outcome.notes, provenance(outcome)]
    return Table(heads, rows, outcome.name, notes, numbers=(1,))


def _methods(outcome: Outcome) -> Iterator[str]:
    unit = outcome.time_unit
    for row in outcome.estimates:
        if "length" in row.extra:
            warm_up, length = plain(row.extra["warm_up"], 3), plain(row.extra["length"], 3)
            averaged = f"each replication averages {length} {unit}"
            yield f"Long run: {averaged} after a warm-up of {warm_up} {unit}."
    for method, name in (
        ("importance", "importance sampling"),
        ("splitting", "multilevel splitting"),
    ):
        if rows := [row for row in outcome.estimates if row.method == method]:
            gains = [row.extra["gain"] for row in rows if "gain" in row.extra]
            span = (
                " to ".join(dict.fromkeys(f"{g:.2g}" for g in (min(gains), max(gains))))
                if gains
                else ""
            )
            gained = f", {span} times as efficient as plain sampling" if span else ""
            names = ", ".join(dict.fromkeys(row.keys["metric"] for row in rows))
            yield f"Rare events: {name} ran for {names}{gained}."


def detail_tables(outcome: Outcome) -> list[Table]:
    parts: dict[str, dict[str, dict[str, Estimate]]] = {}
    for row in outcome.detail:
        if row.keys["part"] != "percentile":
            subjects = parts.setdefault(row.keys["part"], {})
            subjects.setdefault(row.keys["of"], {})[row.keys["metric"]] = row
    unit = outcome.time_unit
    units = {
        **parts.get("unit", {}),
        **{f"(the {name})": rows for name, rows in parts.get("demand", {}).items()},
    }
    tables = [
        _structure("Units", units, unit),
        _structure("Blocks", {**parts.get("system", {}), **parts.get("block", {})}, unit),
        _listed("Crews", "crew", parts.get("crew", {}), unit),
        _listed("Spares", "spare", parts.get("spare", {}), unit),
        _listed("Cost by kind", "kind", parts.get("cost", {}), unit),
        _percentiles([row for row in outcome.detail if row.keys["part"] == "percentile"]),
    ]
    return [table for table in tables if table.rows]


def _cell(row: Estimate | None, percent: bool = False) -> str:
    """An estimate and the longer side of its interval."""
    if row is None or row.estimate is None:
        return MISSING
    if row.estimate == 0 or row.low is None or row.high is None:
        return plain(row.estimate * (100 if percent else 1), 3) + "%" * percent
    scale = 100 if percent else 1
    reach = scale * max(row.high - row.estimate, row.estimate - row.low)
    value = rounded(scale * row.estimate, 10 * reach) + "%" * percent
    return f"{value} ±{plain(float(f'{reach:.1g}'))}"


def _structure(title: str, subjects: dict[str, dict[str, Estimate]], unit: str) -> Table:
    def value(rows: dict[str, Estimate], metric: str) -> float:
        return (rows[metric].estimate or 0.0) if metric in rows else 0.0

    def weight(name: str) -> tuple[float, ...]:
        order = ("share_of_lost_production", "share_of_down_time", "down_time")
        return (name == "system", *(value(subjects[name], metric) for metric in order))

    columns = {"failures": "failures", "down_time": f"down ({unit})"}
    columns |= {f"down_time_{cause}": head for cause, head in _CAUSES.items()}
    columns |= {f"share_of_{loss}": f"share {head}" for loss, head in _SHARES.items()}
    columns = {
        m: head for m, head in columns.items() if any(value(r, m) for r in subjects.values())
    }
    names = sorted(subjects, key=weight, reverse=True)
    rows = [
        (
            name,
            *(_cell(subjects[name].get(metric), metric.startswith("share")) for metric in columns),
        )
        for name in names[:MOST_DETAIL]
    ]
    more = len(names) - MOST_DETAIL
    notes = (
        [f"{more} more, with smaller shares, are in the JSON, CSV and frame."] if more > 0 else []
    )
    return Table(("", *columns.values()), rows, title, notes, range(1, len(columns) + 1))


def _listed(title: str, head: str, subjects: dict[str, dict[str, Estimate]], unit: str) -> Table:
    metrics = list(next(iter(subjects.values()), {}))
    shares = ("utilisation", "stock_out_share", "stock_out_probability")
    rows = [
        (name, *(_cell(found[metric], metric in shares) for metric in metrics))
        for name, found in subjects.items()
        if head != "kind" or found["cost"].estimate
    ]
    heads = [
        metric.replace("_", " ") + (f" ({unit})" * (metric == "mean_wait")) for metric in metrics
    ]
    return Table((head, *heads), rows, title, numbers=range(1, len(metrics) + 1))


def _percentiles(rows: Sequence[Estimate]) -> Table:
    cells = [
        (row.keys["metric"], f"P{row.keys['percentile']}", *with_interval(row)) for row in rows
    ]
    note = "P10 is the value that 10% of replications fall below."
    return Table(
        ("measure", "", "value", "interval"), cells, "Spread over replications", [note], (2,)
    )
