"""Measures, times and numbers as a reader who is no analyst would say them."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from simrel.estimation.outcome import Estimate
from simrel.model.plant import HOURS
from simrel.report.digits import label, plain, rounded, with_interval
from simrel.studies import senses

_NAMES = {
    "mttf": "mean time to failure",
    "point_availability": "probability of being up",
    "point_unavailability": "probability of being down",
    "first_down_time": "mean first outage",
    "shortfall_rate": "mean unmet demand",
}
_PLURALS = {
    "s": "seconds",
    "min": "minutes",
    "h": "hours",
    "d": "days",
    "wk": "weeks",
    "y": "years",
}
_RATES = ("failure_rate", "preventive_rate", "cost_rate")
_OF_SPARES = ("stock_out_share", "stock_out_probability")


def is_share(metric: str) -> bool:
    return senses.is_share(metric) or metric in _OF_SPARES


def metric_name(metric: str) -> str:
    return _NAMES.get(metric, metric.replace("_", " "))


def unit_of(metric: str, time_unit: str) -> str:
    return time_unit if metric in senses.TIMES else f"per {time_unit}" if metric in _RATES else ""


def axis_name(metric: str, time_unit: str) -> str:
    unit = unit_of(metric, time_unit)
    return metric_name(metric) + (f" ({unit})" if unit else "")


def time_scale(span: float, time_unit: str) -> tuple[float, str]:
    """How many of the model's time units make one on an axis this long, and that one's name."""
    unit = "y" if span * HOURS[time_unit] >= 2 * HOURS["y"] else time_unit
    return HOURS[unit] / HOURS[time_unit], _PLURALS[unit]


def duration(time: float, time_unit: str) -> str:
    years = time * HOURS[time_unit] / HOURS["y"]
    if years >= 1 and math.isclose(years, round(years, 1), rel_tol=1e-9):
        return f"{grouped(plain(years))} year{'s' * (round(years, 1) != 1)}"
    return f"{grouped(plain(time))} {time_unit}"


def subject(keys: Mapping[str, Any]) -> str:
    """What a row measures, such as "failures of pump"."""
    name, of = metric_name(keys["metric"]), keys.get("of", "system")
    return name if of == "system" else f"{name} of {of}"


def when(keys: Mapping[str, Any], time_unit: str) -> str:
    """The rest of a row's name, such as "over 10 years"."""
    at, metric, parts = keys.get("at"), keys["metric"], []
    if at == "long_run":
        parts.append("in the long run")
    elif at is not None:
        instant = metric.startswith(("point_", "state_")) or "window" in keys
        parts.append(f"{'at' if instant else 'over'} {duration(at, time_unit)}")
    parts += [
        f"{key} {duration(keys[key], time_unit)}" for key in ("window", "below") if key in keys
    ]
    parts += [f"{key} {plain(keys[key])}" for key in ("cap", "n", "failed") if key in keys]
    return ", ".join(parts)


def measure(keys: Mapping[str, Any], time_unit: str) -> str:
    return f"{subject(keys)} {when(keys, time_unit)}".strip()


def translator(rows: Iterable[Mapping[str, Any]], time_unit: str) -> Callable[[str], str]:
    """Puts `measure`'s words in place of these rows' labels, wherever a text has them."""
    words = {label(row, time_unit): measure(row, time_unit) for row in rows}
    labels = "|".join(map(re.escape, sorted(words, key=len, reverse=True)))
    pattern = re.compile(rf"(?<![\w.])(?:{labels})(?!\w|, (?:window|below|cap|n|failed) )")
    return lambda text: pattern.sub(lambda found: words[found[0]], text) if words else text


def amount(metric: str, value: float, error: float, like: float) -> str:
    """A value as far as its error allows. A share is in per cent, unless `like` is tiny."""
    if is_share(metric) and like >= 0.01:
        return f"{rounded(100 * value, 100 * error)}%"
    return grouped(rounded(value, error))


def listed(names: Iterable[str], most: int = 3) -> str:
    """As in "a, b, c and 4 more"."""
    words = list(dict.fromkeys(names))
    if len(words) > most + 1:
        words[most:] = [f"{len(words) - most} more"]
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


def bracketed(row: Estimate) -> str:
    """An estimate with its interval in brackets."""
    value, interval = with_interval(row)
    return f"{value} ({interval})" if interval else value


def percent(share: float) -> str:
    """Whole, but for a share near 0 or 1."""
    return f"{100 * share:.{int(0 < share < 0.1 or 0.99 < share < 1 - 1e-9)}f}%"


def best(choice: Mapping[str, Any], end: str = "best") -> str:
    """A parameter of an optimum, in the unit in which its range was written."""
    return f"{grouped(plain(choice[end] / choice['unit_size'], 5))} {choice['unit']}".rstrip()


def grouped(number: str) -> str:
    """A number's text with its thousands set apart."""
    whole, point, rest = number.partition(".")
    if "e" in number or len(whole.lstrip("-")) < 5:
        return number
    return f"{int(whole):,}{point}{rest}"


def printable(text: str) -> str:
    """Without control characters, or marks that would turn the text around it back to front."""
    kept = "\n\t\u200c\u200d"
    return "".join(c if c.isprintable() or c in kept else " " for c in text)


def width(text: str) -> int:
    """In Latin letters, of which an East Asian character takes two."""
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def shortened(text: str, most: int) -> str:
    """On one line, with its middle left out if need be: like names often differ at the end."""
    text = " ".join(printable(text).split())
    keep = min(len(text), most)
    while width(text) > most:
        keep -= 1
        text = text[: keep - keep // 3] + "…" + text[len(text) - keep // 3 :]
    return text
