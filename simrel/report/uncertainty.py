"""What uncertain inputs do to each row, as a table."""

from simrel.estimation.outcome import Outcome
from simrel.report.digits import label, plain, rounded
from simrel.report.tables import Table

_NOTE = (
    "Given what is known of the inputs, the true value lies between P5 and P95 with a chance of "
    "90%; more replications do not narrow that. The two standard deviations are those of the "
    "true value over the inputs, and of the sampling noise at one draw, which is taken out of it."
)


def spread_tables(outcome: Outcome) -> list[Table]:
    """No table unless the model has uncertain inputs."""
    rows = [
        (
            label(row.keys, outcome.time_unit),
            *(rounded(row.extra[name], row.extra["input_sd"]) for name in ("p5", "p50", "p95")),
            *(plain(row.extra[name], 2) for name in ("input_sd", "noise_sd")),
        )
        for row in outcome.estimates
        if "input_sd" in row.extra
    ]
    heads = ("measure", "P5", "P50", "P95", "sd from inputs", "sd from sampling")
    title = "Spread over the uncertain inputs"
    return [Table(heads, rows, title, [_NOTE], range(1, 6))] if rows else []
