"""Garribba, Reina and Volta (1974): one unit under four kinds of repair process."""

import math
from collections.abc import Callable
from typing import Any

from scipy.integrate import quad

from simrel import Model
from validation.bench import Bench
from validation.laws import exponential, gamma, lognormal, normal, scaled, weibull
from validation.parts import Curve, Family, Figure, Law, Panel

TITLE = "Garribba, Reina and Volta (1974)"

COUNTS = [
    {"metric": "failures", "at": [300, 1000]},
    {"metric": "reliability", "at": 500, "window": 80},
    {"metric": "failure_count_probability", "at": 1000, "n": [2, 4]},
]
MEASURES = [
    *COUNTS,
    {"metric": "point_unavailability", "at": [300, 1000]},
    {"metric": "availability", "at": 1000},
    {"metric": "uptime_probability", "at": 1000, "below": [800, 900]},
]


def _model(measures: Any, **unit: Any) -> Model:
    return Model(components={"unit": unit}, measures=measures)


def calendar_time(mean: float, life: Law, repair: Law, measures: Any = MEASURES) -> Model:
    job = None if repair is None else {"time": repair, "clock": "calendar"}
    return _model(measures, life=scaled(life, mean), clock="calendar", repair=job)


def seasonal(rate: float, swing: float) -> Model:
    life = {"dist": "hazard", "formula": f"{rate} * (1 + {swing} * sin(2 * pi * t / 365))"}
    repair = {"dist": "hazard", "table": [[0, 0.01], [400, 0.05], [800, 0.02]]}
    return _model(
        MEASURES, life=life, clock="calendar", repair={"time": repair, "clock": "calendar"}
    )


def immediate_repair(mean: float, life: Law, measures: Any = COUNTS) -> Model:
    return _model(measures, life=scaled(life, mean), clock="calendar", repair=0)


def alternating_renewal(mean: float, life: Law, repair: Law) -> Model:
    lasting = {"metric": "availability", "at": "long_run"}
    return _model([*MEASURES, lasting], life=scaled(life, mean), repair=repair)


def effective_time(mean: float, life: Law, repair: Law) -> Model:
    job = {"time": repair, "clock": "cumulative", "effect": "minimal"}
    return _model(MEASURES, life=scaled(life, mean), repair=job)


_PAIRS = {
    "Weibull, Weibull": (400, weibull(1, 0.5), weibull(80, 0.7)),
    "gamma, lognormal": (300, gamma(1, 0.6), lognormal(40, 0.8)),
    "lognormal, gamma": (250, lognormal(1, 1), gamma(50, 0.5)),
    "normal, exponential": (450, normal(1, 0.4), exponential(40)),
    "falling Weibull, gamma": (250, weibull(1, 1.3), gamma(50, 0.8)),
}

FAMILIES = [
    Family("Calendar time", "mean life", calendar_time, _PAIRS),
    Family(
        "Calendar time, hazards from a formula and a table", "failure rate", seasonal,
        {"swing 0.8": (0.004, 0.8), "swing 1": (0.003, 1)},
    ),
    Family(
        "Immediate repair", "mean life", immediate_repair,
        {name.split(",")[0]: pair[:2] for name, pair in _PAIRS.items()},
    ),
    Family("Alternating renewal", "mean life", alternating_renewal, _PAIRS),
    Family("Effective time", "mean life", effective_time, _PAIRS),
]  # fmt: skip

TABLE_9_2 = {
    "gamma": gamma(1, 0.1),
    "exponential": exponential(1),
    "normal": normal(1, 0.1),
    "lognormal": lognormal(1, 0.1),
    "Weibull": weibull(1, 0.1),
}
MEAN_LIFE, MEAN_REPAIR, END = 1e6, 100, 1.5e6


def redraw(bench: Bench) -> None:
    title = "Figure 9.1: the probability of being down, for the laws of Table 9.2"
    repairs = {"no repair": None} | {
        name: scaled(TABLE_9_2[name], MEAN_REPAIR)
        for name in ("exponential", "lognormal", "gamma", "normal", "Weibull")
    }
    panels = []
    for failure in bench.some(TABLE_9_2):
        early = failure == "exponential"
        times = bench.times(10 if early else 0.6e6, END, 16, log=early)
        measures: list[Any] = [
            {"metric": "point_unavailability", "at": times},
            {"metric": "failures", "at": END},
        ]
        curves = []
        for name in bench.some(repairs, 3):
            # An exponential life's down time comes from its rare first hours, and a Weibull repair
            # is too short for the clock to show.
            mean = [] if early or name == "Weibull" else [{"metric": "unavailability", "at": END}]
            model = calendar_time(MEAN_LIFE, TABLE_9_2[failure], repairs[name], measures + mean)
            checks = bench.compare(title, f"{failure} life, {name}", model, effort=0.5)
            curves.append(Curve(name, times, checks[: len(times)]))
        floor = 3 / curves[0].checks[0].replications
        panels.append(Panel(f"{failure} life", "t", "P_f(t)", curves, early, True, floor))
    caption = (
        "A panel for each law of life (mean 10⁶), and a line for each law of repair (mean 100). "
        "The repair hazards are read at times up to 15,000 times their mean, so most curves lie "
        "in the grey, where these replications expect under 3 events. There simulation only "
        "bounds the value. The Weibull repair's curve falls to 10⁻⁴⁹, beyond any simulation, and "
        "leaves the panel. The failures by the last time are compared too; and but for exponential "
        "lives and Weibull repairs, so is each curve's mean, which every short outage adds to."
    )
    bench.chapter.figures.append(Figure(title, caption, panels))

    title = "Figures 9.2 and 9.3: the expected number of failures"
    times = bench.times(0.6e6, END, 16)
    curves = []
    for failure in bench.some(TABLE_9_2, 2):
        model = immediate_repair(
            MEAN_LIFE, TABLE_9_2[failure], [{"metric": "failures", "at": times}]
        )
        curves.append(Curve(failure, times, bench.compare(title, failure, model, effort=0.5)))
    floor = 3 / curves[0].checks[0].replications
    caption = (
        "The paper plots the intensities of failure and of restoration. A simulation counts "
        "events, so this is their integral, under immediate repair, where the two are equal."
    )
    panel = Panel("immediate repair", "t", "failures by t", curves, False, True, floor)
    bench.chapter.figures.append(Figure(title, caption, [panel]))


def correct(bench: Bench) -> None:
    """Each misprint is in a hazard, so each is judged by the chance of lasting a little longer."""
    age = 10 * MEAN_REPAIR
    variance = math.log1p(0.1**2)
    sigma, m = math.sqrt(variance), math.log(MEAN_REPAIR) - variance / 2
    shape, rate, sd = 100, 1.0, 10
    hazards: list[tuple[str, str, str, float, Callable[[float], float]]] = [
        (
            "Table 9.1 (ii)", "The lognormal's asymptote should be (ln t − m + σ²)/(σ²t).",
            "lognormal", 2.0, lambda t: math.log(t) * sigma ** (2 - m) / (variance * t),
        ),
        (
            "Table 9.1 (iii)", "The gamma's asymptote should be q − (r − 1)/t.",
            "gamma", 1.0, lambda t: rate * t ** (1 - shape) / t,
        ),
        (
            "(9.5₂)", "Lacks the minus sign of (9.5₁), so the hazard comes out negative.",
            "normal", 0.1, lambda t: -(t - MEAN_REPAIR) / sd**2,
        ),
    ]  # fmt: skip
    for where, fault, name, more, hazard in hazards:
        law = scaled(TABLE_9_2[name], MEAN_REPAIR)
        bench.misprint(
            where,
            fault,
            f"The chance that the {name} repair, under way at {age}, takes {more:g} more",
            math.exp(-quad(hazard, age, age + more)[0]),
            _model([{"metric": "reliability", "at": more}], life=law, age=age),
        )
