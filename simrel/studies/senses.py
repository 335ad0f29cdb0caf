"""What kind of number each metric is, which way is better, and what a change is relative to."""

_HIGHER = ("availability", "point_availability", "reliability", "production_availability", "mttf")
_LOWER = (
    *("unavailability", "point_unavailability", "unreliability", "uptime_probability"),
    *("failures", "failure_rate", "mean_down_time", "first_down_time", "shortfall_rate"),
    *("cost", "cost_rate", "discounted_cost"),
)
_SHARES = (
    *("availability", "point_availability", "reliability", "production_availability"),
    *("unavailability", "point_unavailability", "unreliability", "utilisation"),
    *("uptime_probability", "state_probability", "failure_count_probability"),
)
TIMES = ("mttf", "first_down_time", "mean_down_time")
"""The metrics whose values are lengths of time."""


def better(metric: str) -> int:
    """1 if more is better, −1 if less is, and 0 if that depends on the question."""
    return (metric in _HIGHER) - (metric in _LOWER)


def goal(metric: str) -> int:
    """As `better`, where one way has to be taken: less is better unless more plainly is."""
    return better(metric) or -1


def is_share(metric: str) -> bool:
    return metric in _SHARES


def size(metric: str, value: float) -> float:
    """What a precision, or a relative change, is relative to."""
    return abs(min(value, 1 - value) if is_share(metric) else value)


def room(metric: str, value: float) -> float:
    """What there is to gain: all that an availability lacks of 1, or else the value itself."""
    return abs(1 - value if is_share(metric) and goal(metric) > 0 else value)
