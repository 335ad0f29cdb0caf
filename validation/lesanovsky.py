"""Lešanovský (1982): two units in cold standby, serviced when they turn marginal."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import stdtrit

from simrel import Model
from simrel.analytic import Answer, Solution
from simrel.analytic.lesanovsky import ColdStandby
from simrel.engines.experiment import Event
from simrel.estimation.outcome import Estimate
from simrel.estimation.settings import Settings
from simrel.estimation.tracing import traces
from simrel.model.plant import LONG_RUN, Plant, Row
from simrel.report.digits import with_interval
from simrel.report.tables import Table
from simrel.results.solution import digits_of
from simrel.scenario import resolve
from simrel.studies.validate import Check, judge
from validation.bench import CONFIDENCE, Bench, seed_of
from validation.laws import exponential, gamma, lognormal, resolved, scaled, uniform, weibull
from validation.parts import Comparison, Curve, Family, Figure, Law, Panel

TITLE = "Lešanovský (1982)"

MEASURES = [
    {"metric": "mttf"},
    {"metric": "first_down_time"},
    {"metric": "reliability", "at": [150, 400, 1000]},
    {"metric": "availability", "at": "long_run"},
    {"metric": "mean_down_time", "at": "long_run"},
    {"metric": "utilisation", "of": "fitter", "at": "long_run"},
]


def cold_standby(
    mean: float, onset: Law, marginal: Law, service: Law, repair: Law, measures: Any = MEASURES
) -> Model:
    unit = {
        "count": 2,
        "marginal": {"onset": scaled(onset, mean), "life": marginal},
        "repair": {"time": repair, "crew": "fitter"},
    }
    job = {"time": service, "crew": "fitter"}
    return Model(
        crews={"fitter": 1},
        components={"unit": unit},
        system={"standby": ["unit"]},
        policies=[{"policy": "condition_monitoring", "needs_standby": True, "job": job}],
        measures=measures,
    )


GRID = {
    "exponential": (100, exponential(1), exponential(40), exponential(30), exponential(90)),
    "general": (80, weibull(1, 0.6), gamma(30, 0.7), lognormal(45, 0.6), gamma(110, 0.5)),
    "fixed jobs": (80, weibull(1, 0.6), 20, 45, 110),
    "uniform": (70, uniform(1, 0.5), uniform(25, 0.4), uniform(50, 0.3), uniform(90, 0.5)),
    "long tails": (120, lognormal(1, 1.5), weibull(30, 1.3), gamma(30, 1.4), lognormal(80, 1.2)),
}
FAMILIES = [Family("Cold standby with service", "mean time as good", cold_standby, GRID)]

WARM_UP, END = 3_000.0, 50_000.0
_JOBS = ("idle", "service", "repair")
State = tuple[str, str]


def redraw(bench: Bench) -> None:
    title = "The time to the first failure"
    times = bench.times(25, 1500, 24)
    measures = [{"metric": "reliability", "at": times}]
    curves = [
        Curve(name, times, bench.compare(title, name, FAMILIES[0].build(*GRID[name], measures)))
        for name in bench.some(GRID, 2)
    ]
    caption = "The paper stops at the transform (3.7). This is its inverse, for the grid's laws."
    panel = Panel("reliability", "t (h)", "no failure by t", curves)
    bench.chapter.figures.append(Figure(title, caption, [panel]))
    for name in bench.some(GRID, 1) if bench.quick else ("exponential", "general"):
        _table_1(bench, name)


def _table_1(bench: Bench, name: str) -> None:
    mean, onset, *others = GRID[name]
    states = ColdStandby(*map(resolved, (scaled(onset, mean), *others))).states()
    checks = _compare_states(bench, "Table 1", name, {(state,): p for state, p in states.items()})
    rows = [
        (*state, digits_of(row.value, row.error), *with_interval(_estimate(row)), f"{row.z:+z.1f}")
        for state, row in zip(states, checks, strict=True)
    ]
    heads = ("working unit", "facility", "solved", "simulated", "95% interval", "z")
    note = "The simulated shares of time are read from the events of the compiled engine."
    title = f"Table 1: the stationary states, with {name} laws"
    bench.chapter.tables.append(Table(heads, rows, title, [note], (2, 3, 5)))


def correct(bench: Bench) -> None:
    a, b, m, n = 100, 40, 30, 90
    c, e = a / (a + m), a / (a + n)
    shares = {m: e / (1 - c + e), n: (1 - c) / (1 - c + e)}
    longer = {job: a + b + job**3 / ((job + a) * (job + b)) for job in shares}  # E max(A + B, job)
    phase = sum(shares[job] * longer[job] for job in shares) - shares[m] * b  # (5.13)
    printed = sum(shares[job] * (longer[job] - job) for job in shares) / phase
    idle = 1 - ColdStandby(*(resolved(exponential(mean)) for mean in (a, b, m, n))).utilisation()
    states = (("good", "idle"), ("marginal", "idle"))
    (check,) = _compare_states(bench, "Misprints", "exponential", {states: idle})
    bench.refute(
        "Table 1",
        "The first column's sum counts the marginal spell of a unit that was swapped out.",
        "The share of time with no unit under repair, for exponential A, B, M, N of means "
        f"{a}, {b}, {m}, {n}",
        printed,
        check,
        _plant("exponential"),
    )


def _plant(name: str) -> Plant:
    return replace(resolve(FAMILIES[0].model(name)), horizon=END)


def _compare_states(
    bench: Bench, group: str, name: str, solved: dict[tuple[State, ...], Answer]
) -> Sequence[Check]:
    """Each set of states' probability, against its share of the time in simulated histories."""
    plant, count = _plant(name), 60 if bench.quick else 400
    histories = traces(plant, Settings(replications=count, seed=seed_of(group, name)))
    spent = [_time_in_states(events) for events in histories]
    solutions, estimates = [], []
    for states, answer in solved.items():
        subject = " or ".join(f"{unit}/{job}" for unit, job in states)
        row = Row("state_probability", subject, at=LONG_RUN)
        shares = np.array([sum(each[state] for state in states) for each in spent]) / (
            END - WARM_UP
        )
        mean, se = float(shares.mean()), float(shares.std(ddof=1) / count**0.5)
        half = se * float(stdtrit(count - 1, (1 + CONFIDENCE) / 2))
        estimates.append(Estimate(row.keys(), mean, se, mean - half, mean + half, count))
        solutions.append(Solution(row, answer.value, answer.error, TITLE, None))
    checks = judge(plant, solutions, estimates, CONFIDENCE)
    bench.chapter.comparisons.append(Comparison(group, name, "compiled", checks))
    return checks


def _time_in_states(events: Sequence[Event]) -> Counter[State]:
    units = {"unit.1": "good", "unit.2": "good"}
    spent: Any = Counter()
    since = WARM_UP
    for time, unit, event in [*events, (END, "", "")]:
        if time > since:
            now = units.values()
            working = next((state for state in ("marginal", "good") if state in now), "none")
            spent[working, next((job for job in _JOBS if job in now), "idle")] += time - since
            since = time
        if event == "job_start":
            units[unit] = "service" if units[unit] == "marginal" else "repair"
        elif event in ("marginal", "failure", "job_end"):
            units[unit] = {"job_end": "good"}.get(event, event)
    result: Counter[State] = spent
    return result


def _estimate(row: Check) -> Estimate:
    return Estimate(row.keys, row.estimate, row.se, row.low, row.high)
