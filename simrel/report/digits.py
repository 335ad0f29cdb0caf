"""Numbers with only the digits that mean something, and rows' names in words."""

import math
from collections.abc import Mapping
from typing import Any

from simrel.estimation.outcome import Estimate

MISSING = "-"


def plain(value: float | None, digits: int = 6) -> str:
    if value is None:
        return MISSING
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e12 else f"{value:.{digits}g}"


def rounded(value: float | None, error: float) -> str:
    """`value` as far as the second digit of its `error`."""
    if value is None or value == 0 or not 0 < error < math.inf:
        return plain(value, 10)
    size = math.floor(math.log10(abs(value)))
    last = max(min(math.floor(math.log10(error)) - 1, size - 1), size - 15)
    if size < -4 or size >= 9:
        return f"{value:.{size - last}e}"
    return f"{round(value, -last):.{max(-last, 0)}f}"


def with_interval(row: Estimate) -> tuple[str, str]:
    """The estimate, and its interval."""
    if row.estimate is None:
        return MISSING, ""
    if row.low is None or row.high is None:
        ends = f"at least {plain(row.low, 2)}" if row.low else "no upper bound"
        return plain(row.estimate, 3), ends if row.se is not None else ""
    if row.low == row.high:
        return plain(row.estimate, 10), "exact" if row.method == "exact" else "no spread seen"
    half = (row.high - row.low) / 2
    return rounded(row.estimate, half), f"{rounded(row.low, half)} to {rounded(row.high, half)}"


def label(keys: Mapping[str, Any], time_unit: str) -> str:
    """A row's name, such as "reliability of pump at 500 h, window 100 h"."""
    words = str(keys["metric"])
    if keys.get("of", "system") != "system":
        words += f" of {keys['of']}"
    if (at := keys.get("at")) is not None:
        words += " in the long run" if at == "long_run" else f" at {plain(at, 8)} {time_unit}"
    for key, unit in (
        ("window", time_unit),
        ("below", time_unit),
        ("cap", ""),
        ("n", ""),
        ("failed", ""),
    ):
        if key in keys:
            words += f", {key} {plain(keys[key], 8)} {unit}".rstrip()
    return words + (f", P{keys['percentile']}" if "percentile" in keys else "")
