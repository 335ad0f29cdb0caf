"""The short tables that a page has in place of a run's full detail."""

from collections.abc import Sequence

from simrel.estimation.outcome import Estimate
from simrel.report import wording
from simrel.report.digits import MISSING
from simrel.report.tables import Table


def resources(detail: Sequence[Estimate]) -> list[Table]:
    """Crews, spares and the spread over replications, in round numbers."""
    cells: dict[str, dict[str, list[str]]] = {"crew": {}, "spare": {}, "percentile": {}}
    for row in detail:
        part, metric = row.keys["part"], row.keys["metric"]
        if part in cells and metric != "mean_wait":
            name = wording.metric_name(metric) if part == "percentile" else row.keys["of"]
            cells[part].setdefault(name, []).append(_round(row))
    heads = {
        "crew": ("Crews", "crew", "busy", "jobs"),
        "spare": ("Spares", "spare", "used", "requests that wait", "chance of a stock-out"),
        "percentile": (
            "Spread over replications",
            "",
            "10% lie below",
            "median",
            "10% lie above",
        ),
    }
    return [
        Table(columns, [(n, *row) for n, row in cells[part].items()], title, numbers=(1, 2, 3))
        for part, (title, *columns) in heads.items()
        if cells[part]
    ]


def _round(row: Estimate) -> str:
    """To about the first digit of its error."""
    if row.estimate is None:
        return MISSING
    error = 5 * ((row.high or row.estimate) - (row.low or 0.0)) * (row.estimate != 1)
    return wording.amount(row.keys["metric"], row.estimate, error, like=1.0)
