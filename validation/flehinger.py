"""Flehinger (1962): block change, age replacement, check-outs and marginal testing."""

import math
from typing import Any

from scipy.integrate import quad
from scipy.stats import expon, weibull_min
from scipy.stats import gamma as gamma_law

import simrel
from simrel import Model
from simrel.analytic import Answer
from validation.bench import Bench
from validation.laws import FOR_EVER, exponential, gamma, lognormal, scaled, uniform, weibull
from validation.parts import Curve, Family, Figure, Law, Panel

TITLE = "Flehinger (1962)"

MEASURES = [
    {"metric": "failures", "at": [500, 2100]},
    {"metric": "preventive_jobs", "at": 2100},
    {"metric": "reliability", "at": 900},
    {"metric": "reliability", "at": [250, 1500], "window": 300},
    {"metric": "failure_rate", "at": "long_run"},
    {"metric": "preventive_rate", "at": "long_run"},
]
LIVES = {
    "Weibull life": weibull(600, 0.4),
    "gamma life": gamma(600, 0.6),
    "lognormal life": lognormal(600, 1),
    "life with a falling hazard": weibull(600, 1.3),
}


def _model(units: list[dict[str, Any]], policy: dict[str, Any], measures: Any) -> Model:
    components = {name: {"repair": 0, **unit} for name, unit in zip("abc", units, strict=False)}
    return Model(components=components, policies=[policy], measures=measures)


def block_change(period: float, every: Law, life: Law, measures: Any = MEASURES) -> Model:
    """A list of lives is a series of units."""
    lives = life if isinstance(life, list) else [life]
    policy = {"policy": "block_change", "every": scaled(every, period)}
    return _model([{"life": each} for each in lives], policy, measures)


def age_replacement(age: float, law: Law, life: Law, measures: Any = MEASURES) -> Model:
    policy = {"policy": "age_replacement", "age": scaled(law, age)}
    return _model([{"life": life}], policy, measures)


def check_out(period: float, life: Law, idle_aging: float, measures: Any = MEASURES) -> Model:
    usage = {"idle": exponential(120), "busy": exponential(40), "idle_aging": idle_aging}
    unit = {"life": scaled(life, 0.5), "usage": usage}
    return _model([unit], {"policy": "check_out", "every": period}, measures)


def marginal_test(period: float, onset: Law, delay: Law, measures: Any = MEASURES) -> Model:
    unit = {"life": exponential(3000), "marginal": {"onset": onset, "life": delay}}
    return _model([unit], {"policy": "marginal_test", "every": period}, measures)


_WEIBULL, _GAMMA, _LOGNORMAL, _FALLING = LIVES.values()
_SCHEDULES = {"uniform": uniform(1, 0.3), "exponential": exponential(1), "fixed": 1}
_FIXED = {
    f"{name}, T = {period}": (period, 1, life)
    for (name, life), period in zip(LIVES.items(), (400, 700, 400, 700), strict=True)
}
_RANDOM = {
    f"{name}, T {law}": (400, _SCHEDULES[law], LIVES[name])
    for name in ("Weibull life", "gamma life")
    for law in ("uniform", "exponential")
}

FAMILIES = [
    Family("Block change, fixed period", "period", block_change, _FIXED),
    Family("Block change, random period", "mean period", block_change, _RANDOM),
    Family(
        "Block change of a series on one schedule", "mean period", block_change,
        {
            f"T {name}": (400, law, [_WEIBULL, _GAMMA, _LOGNORMAL])
            for name, law in _SCHEDULES.items()
        },
    ),
    Family("Age replacement, fixed age", "age", age_replacement, _FIXED),
    Family("Age replacement, random age", "mean age", age_replacement, _RANDOM),
    Family(
        "Check-outs", "period", check_out,
        {
            "Weibull life, T = 100, c = 0.5": (100, _WEIBULL, 0.5),
            "gamma life, T = 250, c = 1": (250, _GAMMA, 1.0),
            "lognormal life, T = 150, c = 0.2": (150, _LOGNORMAL, 0.2),
        },
    ),
    Family(
        "Marginal testing", "period", marginal_test,
        {
            "Weibull onset, gamma delay, T = 200": (200, _WEIBULL, gamma(200, 0.7)),
            "gamma onset, exponential delay, T = 100": (100, _GAMMA, exponential(80)),
            "lognormal onset, fixed delay, T = 300": (300, _LOGNORMAL, 150),
        },
    ),
]  # fmt: skip


def redraw(bench: Bench) -> None:
    title = "The four policies in time"
    times = bench.times(40, 2000, 50)
    quantities: list[tuple[str, str, dict[str, Any]]] = [
        ("U_f(t)", "expected failures", {"metric": "failures"}),
        ("U_p(t)", "expected preventive removals", {"metric": "preventive_jobs"}),
        ("R(200; t)", "no failure in the next 200 h", {"metric": "reliability", "window": 200}),
    ]
    measures = [{**measure, "at": times} for *_, measure in quantities]
    models = {
        "block change, 400 h": block_change(400, 1, _WEIBULL, measures),
        "age replacement, 400 h": age_replacement(400, 1, _WEIBULL, measures),
        "check-out, 200 h": check_out(200, _WEIBULL, 0.5, measures),
        "marginal test, 200 h": marginal_test(200, _WEIBULL, gamma(200, 0.7), measures),
    }
    found = {name: bench.compare(title, name, models[name]) for name in bench.some(models, 2)}
    count = len(times)
    panels = [
        Panel(
            symbol, "t (h)", meaning,
            [Curve(name, times, rows[n * count : (n + 1) * count]) for name, rows in found.items()],
        )
        for n, (symbol, meaning, _) in enumerate(quantities)
    ]  # fmt: skip
    caption = (
        "The paper has no figures or numerical tables. These are its three quantities, for "
        "Weibull laws with a coefficient of variation of 0.4."
    )
    bench.chapter.figures.append(Figure(title, caption, panels))


def correct(bench: Bench) -> None:
    lives = [
        {"dist": "weibull", "shape": 3, "scale": 600},
        {"dist": "gamma", "shape": 4, "scale": 150},
        {"dist": "lognormal", "mean": 700, "sd": 250},
    ]
    survival = [{"metric": "reliability", "at": 1000}]
    bench.misprint(
        "Section 3",
        "Multiplies the units' reliabilities, which fails if they share a random schedule.",
        "R over [0, 1000] of three units, changed together at exponential intervals of mean 400",
        math.prod(_solved(block_change(400, exponential(1), life, survival)) for life in lives),
        block_change(400, exponential(1), lives, survival),
    )

    def window(at: float) -> Model:
        return block_change(800, 1, _WEIBULL, [{"metric": "reliability", "at": at, "window": 400}])

    bench.misprint(
        "Theorem 4.4(a)",
        "Lacks a factor T.",
        "R(400; kT + 300) for large k, under block changes every T = 800",
        _solved(window(300)) / 800,
        window(8300),
    )
    _correct_marginal_test(bench)


def _correct_marginal_test(bench: Bench) -> None:
    period, tests = 200, 3
    life, onset, delay = expon(scale=3000), weibull_min(2, scale=800), gamma_law(2, scale=100)

    def fails_untested(u: float, test: float) -> float:
        turns = onset.pdf(u) * life.sf(u) * delay.cdf(test - u)
        return float(life.pdf(u) * onset.sf(u) + turns)

    end = tests * period
    leaves_good = float(1 - life.sf(end) * onset.sf(end))
    terms = [quad(fails_untested, t - period, t, args=(t,)) for t in range(period, end + 1, period)]
    unit = {
        "life": exponential(3000),
        "marginal": {
            "onset": {"dist": "weibull", "shape": 2, "scale": 800},
            "life": {"dist": "gamma", "shape": 2, "scale": 100},
        },
        "repair": FOR_EVER,
    }
    policy = {"policy": "marginal_test", "every": period, "job": FOR_EVER}
    bench.misprint(
        "(5.24)",
        "The sum starts at ⌊x/T⌋ + 1, and so is empty. It should start at ⌊y/T⌋ + 1.",
        "A(600: 0), the chance that a test removes the first unit by 600 h",
        leaves_good,
        _model([unit], policy, [{"metric": "preventive_jobs", "at": end}]),
        leaves_good - sum((Answer(*term) for term in terms), Answer(0, 0)),
    )


def _solved(model: Model) -> float:
    value = simrel.solve(model)[0].value
    return math.nan if value is None else value
