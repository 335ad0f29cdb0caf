"""Rehmert (2000): quasi-renewal lives and repairs, and the models that chapter 2 reviews."""

import math
from typing import Any

import numpy as np
from scipy.special import ndtr

from simrel import Model
from simrel.analytic import Answer
from simrel.analytic.rehmert import quasi_renewal as solver
from validation.bench import Bench
from validation.laws import (
    FOR_EVER,
    exponential,
    gamma,
    lognormal,
    normal,
    resolved,
    uniform,
    weibull,
)
from validation.parts import Curve, Family, Figure, Law, Panel

TITLE = "Rehmert (2000)"

MEASURES = [
    {"metric": "point_availability", "at": [100, 300, 700]},
    {"metric": "availability", "at": 700},
    {"metric": "failures", "at": [250, 700]},
]
COUNTS = [{"metric": "failures", "at": [100, 250, 500]}]
LONG_RUN = [
    {"metric": metric, "at": "long_run"} for metric in ("availability", "cost_rate", "failure_rate")
]


def _model(life: Law, repair: Any, measures: Any, hidden: bool = False, **more: Any) -> Model:
    unit = {"life": life, "repair": repair, "hidden": hidden}
    return Model(components={"unit": unit}, measures=measures, **more)


def quasi_renewal(
    a: float, b: float, life: Law, repair: Law, measures: Any = MEASURES, **more: Any
) -> Model:
    job = {"time": repair, "growth": b, "effect": {"quasi_renewal": a}}
    return _model(life, job, measures, **more)


def renewal_function(a: float, life: Law, cap: int | None, at: Any = (100, 250, 500)) -> Model:
    return quasi_renewal(a, 1, life, 0, [{"metric": "failures", "at": list(at), "cap": cap}])


def imperfect(degree: float, effect: str, life: Law, measures: Any = COUNTS) -> Model:
    return _model(life, {"time": 0, "effect": {effect: degree}}, measures)


def minimal(mean: float, cv: float) -> Model:
    counts = {"metric": "failure_count_probability", "at": 250, "n": [1, 3]}
    return _model(weibull(mean, cv), {"time": 0, "effect": "minimal"}, [*COUNTS, counts])


def _maintained(life: Law, repair: Any, policy: Any, hidden: bool = False) -> Model:
    measures = [*COUNTS, *LONG_RUN]
    return _model(life, repair, measures, hidden, policies=[policy], downtime_cost=10)


def age_replacement(age: float, life: Law, repair: Law) -> Model:
    policy = {"policy": "age_replacement", "age": age, "job": {"time": 3, "cost": 100}}
    return _maintained(life, {"time": repair, "cost": 500}, policy)


def periodic(period: float, life: Law) -> Model:
    policy = {"policy": "block_change", "every": period, "job": {"time": 5, "cost": 100}}
    return _maintained(life, {"time": 0, "effect": "minimal", "cost": 40}, policy)


def policy_n(a: float, failures: int, life: Law) -> Model:
    repair = {"time": lognormal(5, 0.5), "growth": 1.25, "effect": {"quasi_renewal": a}, "cost": 20}
    job = {"time": 12, "cost": 300}
    return _maintained(
        life, repair, {"policy": "replace_after_failures", "failures": failures, "job": job}
    )


def inspection(period: float, detection: float, life: Law) -> Model:
    policy = {"policy": "check_out", "every": period, "detection": detection, "cost": 6}
    return _maintained(life, {"time": uniform(6, 0.4), "cost": 80}, policy, hidden=True)


EXPONENTIAL, NORMAL, GAMMA = exponential(100), normal(100, 0.25), gamma(100, 0.5**0.5)
WEIBULL = weibull(100, 0.4)
_WEARING = {"Weibull": WEIBULL, "gamma": gamma(100, 0.4), "lognormal": lognormal(100, 0.5)}


def _degrees(effect: str) -> dict[str, tuple[Any, ...]]:
    lives = zip(_WEARING.items(), (0.5, 0.2, 0.8), strict=True)
    return {f"{name}, {degree}": (degree, effect, life) for (name, life), degree in lives}


FAMILIES = [
    Family(
        "Quasi-renewal lives and repairs", "a", quasi_renewal,
        {
            "exponential, exponential": (0.9, 1.1, EXPONENTIAL, exponential(10)),
            "normal, normal": (0.9, 1.1, NORMAL, normal(10, 0.25)),
            "gamma, gamma": (0.85, 1.2, GAMMA, gamma(10, 0.5**0.5)),
            "normal, exponential": (0.95, 1.0, NORMAL, exponential(10)),
            "Weibull, lognormal": (0.8, 1.3, WEIBULL, lognormal(10, 0.8)),
            "improving gamma of shape 9, fixed": (1.1, 0.9, gamma(100, 1 / 3), 15),
        },
    ),
    Family(
        "Quasi-renewal function", "a", renewal_function,
        {
            "exponential, a = 0.8, 22 terms": (0.8, EXPONENTIAL, 22),
            "normal, a = 0.85, 20 terms": (0.85, NORMAL, 20),
            "gamma, a = 1.25": (1.25, GAMMA, None),
        },
    ),
    Family("Minimal repair", "mean life", minimal, {"wear": (150, 0.5), "burn-in": (100, 1.4)}),
    Family("Brown–Proschan", "p", imperfect, _degrees("brown_proschan")),
    Family("Kijima I", "q", imperfect, _degrees("kijima1")),
    Family("Kijima II", "q", imperfect, _degrees("kijima2")),
    Family(
        "Age replacement with down time", "age", age_replacement,
        {"Weibull, lognormal": (70, WEIBULL, lognormal(12, 0.5)), "gamma, fixed": (120, GAMMA, 10)},
    ),
    Family(
        "Periodic replacement with minimal repair", "period", periodic,
        {"Weibull, T = 150": (150, WEIBULL), "gamma, T = 80": (80, GAMMA)},
    ),
    Family(
        "Replacement at the N-th failure", "a", policy_n,
        {"Weibull, N = 5": (0.85, 5, WEIBULL), "exponential, N = 3": (0.7, 3, EXPONENTIAL)},
    ),
    Family(
        "Inspection", "period", inspection,
        {"Weibull, p = 1": (40, 1.0, WEIBULL), "exponential, p = 0.7": (25, 0.7, EXPONENTIAL)},
    ),
]  # fmt: skip

TERMS = 13
"""As many as the dissertation could invert for exponential laws."""

_Lines = dict[str, tuple[float, float, Law, Law]]
_AVAILABILITY: dict[str, _Lines] = {
    "4.10: exponential, b = 1.1": {
        f"a = {a}": (a, 1.1, EXPONENTIAL, exponential(10)) for a in (0.85, 0.9, 0.95)
    },
    "4.11: exponential, a = 0.85, b = 1.1": {
        f"mean repair {mean}": (0.85, 1.1, EXPONENTIAL, exponential(mean)) for mean in (5, 10, 15)
    },
    "4.12: exponential, a = 0.9": {
        f"b = {b}": (0.9, b, EXPONENTIAL, exponential(10)) for b in (1.0, 1.1, 1.2)
    },
    "4.18: normal, a = 0.9, b = 1.1": {
        f"σ = {sd:.3g}": (0.9, 1.1, normal(100, sd / 100), normal(10, 0.25))
        for sd in (12.5, 50 / 3, 25)
    },
    "4.28: gamma, b = 1.1": {
        f"a = {a}": (a, 1.1, GAMMA, exponential(10)) for a in (0.75, 0.8, 0.85)
    },
    "new: Weibull, lognormal, b = 1.1": {
        f"a = {a}": (a, 1.1, WEIBULL, lognormal(10, 0.8)) for a in (0.85, 0.9, 0.95)
    },
}


def redraw(bench: Bench) -> None:
    title = "Figures 4.1 and 4.2: the quasi-renewal function"
    times, panels = bench.times(50, 1500, 20), []
    for name, life, cap, factors in bench.some(
        [
            ("4.1: normal, c = 20", NORMAL, 20, (0.85, 0.9, 0.95, 1.0)),
            ("4.2: exponential, c = 22", EXPONENTIAL, 22, (0.8, 0.9, 0.95)),
        ]
    ):
        models = {f"a = {a}": renewal_function(a, life, cap, times) for a in bench.some(factors, 2)}
        curves = [
            Curve(line, times, bench.compare(title, f"{name}, {line}", model, effort=0.2))
            for line, model in models.items()
        ]
        panels.append(Panel(name, "t", "failures by t, at most c", curves))
    caption = "A sum cut at c terms is the mean of a count that is capped at c."
    bench.chapter.figures.append(Figure(title, caption, panels))

    title = "Figures 4.10 to 4.28: point availability and its bounds"
    panels = []
    for name in bench.some(_AVAILABILITY):
        times = bench.times(10, 1000, 67 if name.startswith("4.18") else 28)
        curves = []
        for line, (a, b, life, repair) in bench.some(_AVAILABILITY[name].items(), 2):
            model = quasi_renewal(
                a, b, life, repair, [{"metric": "point_availability", "at": times}]
            )
            checks = bench.compare(title, f"{name}, {line}", model, effort=0.2)
            process = solver(resolved(life), resolved(repair), a=a, b=b)
            bounds = [[bound.value for bound in process.bounds(at, TERMS)] for at in times]
            curves.append(Curve(line, times, checks, list(zip(*bounds, strict=True))))
        panels.append(Panel(name, "t", "A(t)", curves))
    caption = (
        f"The first life has mean 100. Dashes are the bounds (3.34) and (3.36) from {TERMS} terms, "
        "which is what the dissertation reached for exponential laws. The line goes on between "
        "them, with as many terms as it needs. The last pair has no transform in closed form."
    )
    bench.chapter.figures.append(Figure(title, caption, panels))


def correct(bench: Bench) -> None:
    first, whole = -math.expm1(-5), solver(resolved(EXPONENTIAL), a=1.25).failures(500).value
    bench.misprint(
        "(3.24) to (3.26)",
        "Lose a factor a, which leaves 1/a before the convolution in (3.25).",
        "The right side of (3.25) at t = 500, for exponential lives of mean 100 and a = 1.25",
        first + (whole - first) / 1.25,
        renewal_function(1.25, EXPONENTIAL, None, [500]),
    )
    n, a, s, mean, sd = np.arange(1, 200), 0.9, 0.01, 100, 25
    means, variances = mean * (1 - a**n) / (1 - a), sd**2 * (1 - a ** (2 * n)) / (1 - a**2)
    bench.misprint(
        "(3.53)",
        "Halves the variance.",
        "Q(75) for normal lives with μ = 100, σ = 25 and a = 0.9",
        float(ndtr((75 - means) / np.sqrt(variances / 2))[:20].sum()),
        renewal_function(a, NORMAL, 20, [75]),
    )

    # A transform at s is a present value at the continuous rate s.
    present = [{"metric": "discounted_cost", "at": 20 / s}]
    discounting: dict[str, Any] = {"time_unit": "y", "discount": math.expm1(s)}
    truncation = 1e-4  # The closed forms let the normal law reach below 0.
    bench.misprint(
        "(3.51)",
        "Both signs in the normal transform are wrong.",
        f"The first life's transform at s = {s}",
        math.exp(mean * s - (sd * s) ** 2 / 2),
        _model(NORMAL, {"time": FOR_EVER, "cost": 1}, present, **discounting),
        Answer(math.exp(-mean * s + (sd * s) ** 2 / 2), truncation),
    )
    repairs = 10 * 1.1 ** (n - 1) * s
    weights = repairs * np.cumprod(1 / (1 + repairs))
    bench.misprint(
        "(3.67)",
        "Has the signs of (3.51), and (1 − a²)² where 2(1 − a²) belongs.",
        f"1 − sA*(s) at s = {s}, with exponential repairs of mean 10 and b = 1.1",
        float(weights @ np.exp(means * s - variances * s**2 / (1 - a**2))),
        quasi_renewal(a, 1.1, NORMAL, exponential(10), present, downtime_cost=s, **discounting),
        Answer(weights @ np.exp(-means * s + variances * s**2 / 2), truncation),
    )
    bench.misprint(
        "Section 4.2",
        "Takes a truncated sum for Q(t), which is infinite if a < 1: here each term adds over 0.5.",
        "Q(500) for exponential lives and a = 0.8: from the 22 terms of Figure 4.2, and from 44",
        solver(resolved(EXPONENTIAL), a=0.8).failures(500, cap=22).value,
        renewal_function(0.8, EXPONENTIAL, 44, [500]),
    )
    life = {"dist": "weibull", "shape": 2, "scale": 100}
    bench.misprint(
        "Section 3.1",
        "Calls p r(t) the rate of failures. It is the hazard of the time to a perfect repair.",
        "Failures by t = 100 under Brown–Proschan repair with p = 0.5, for r(t) = 2t/100²",
        0.5 * (100 / 100) ** 2,
        imperfect(0.5, "brown_proschan", life, [{"metric": "failures", "at": 100}]),
    )
