"""The values of single replications, made again from their seeds."""

from collections.abc import Sequence

import numpy as np

from simrel.estimation.outcome import Estimate
from simrel.estimation.stages import Stage
from simrel.native import Floats

_AT_ONCE = 1 << 20
"""Values in one batch."""


def replay(
    stages: Sequence[Stage], estimates: Sequence[Estimate], most: int | None
) -> list[Floats]:
    """An array for each row. It is empty for a row with no value."""
    counts = [
        min(row.replications, row.replications if most is None else most) for row in estimates
    ]
    columns = [np.empty(0) for _ in estimates]
    last = {number: stage for stage in stages for number in stage.quantities if number >= 0}
    for stage in dict.fromkeys(last.values()):
        numbers = [
            n
            for n in stage.quantities
            if last.get(n) is stage and estimates[n].estimate is not None
        ]
        task, count = stage.task, max((counts[n] for n in numbers), default=0)
        size, runner = max(_AT_ONCE // task.experiment.columns, 1), task.runner()
        for number in numbers:
            columns[number] = np.empty(count)
        for start in range(0, count, size):
            values = runner.run(
                task.seed, start, min(size, count - start), np.zeros(1, np.int64)
            ).values
            for number in numbers:
                quantity = stage.quantities[number]
                with np.errstate(all="ignore"):
                    found = values[:, quantity.column] / (
                        1 if quantity.per is None else values[:, quantity.per]
                    )
                columns[number][start : start + size] = 1 - found if quantity.complement else found
    longest = max(map(len, columns), default=0)
    return [
        np.full(max(longest, 1), row.estimate) if row.method == "exact" else column
        for row, column in zip(estimates, columns, strict=True)
    ]
