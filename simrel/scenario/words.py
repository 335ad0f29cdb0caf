"""Laws, jobs, components and policies in plain words."""

import math
import warnings
from collections.abc import Iterator, Sequence

from simrel.model import distributions as d
from simrel.model import plant
from simrel.model.plant import HOURS


def number(value: float) -> str:
    """About five digits, with no marks between thousands, which read differently abroad."""
    return f"{value:.0f}" if 99_999 < abs(value) < 1e12 else f"{value:.5g}"


def time(value: float, unit: str) -> str:
    """A time with its unit, and also in a handier unit where its own is far off."""
    if not math.isfinite(value):
        return "infinite" if value > 0 else "unknown"
    hours = value * HOURS[unit]
    handy = "y" if hours >= HOURS["y"] else "h" if 0 < hours < 100 and value < 0.1 else unit
    if hours and hours < 0.1 and value < 0.1:
        handy = "s"
    also = f" ({hours / HOURS[handy]:.3g} {handy})" if handy != unit else ""
    return f"{number(value)} {unit}{also}"


def listed(items: Sequence[str], most: int = 6) -> str:
    """Items as a sentence lists them, cut short if they are many."""
    if len(items) > most:
        return f"{', '.join(items[: most - 2])} and {len(items) - most + 2} more"
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def law(value: d.Law, time_unit: str) -> str:
    """A law with its mean, such as `Weibull (shape 2, scale 100 h), mean 88.623 h`.

    With an empty `time_unit`, it is the law of a bare number.
    """

    def t(amount: float) -> str:
        return f"{number(amount)} {time_unit}".strip()

    match value:
        case d.Fixed(fixed):
            return f"exactly {time(fixed, time_unit) if time_unit else t(fixed)}"
        case d.Exponential(mean):
            name = f"exponential (rate {number(1 / mean)}{time_unit and ' /'}{time_unit})"
        case d.Weibull(shape, scale):
            name = f"Weibull (shape {number(shape)}, scale {t(scale)})"
        case d.Gamma(shape, scale):
            name = f"gamma (shape {number(shape)}, scale {t(scale)})"
        case d.Lognormal(mu, sigma):
            name = f"lognormal (median {t(math.exp(mu))}, sigma {number(sigma)})"
        case d.Normal(mu, sigma):
            name = f"normal (about {t(mu)}, sd {t(sigma)}, cut off at 0)"
        case d.Uniform(low, high):
            name = f"uniform from {t(low)} to {t(high)}"
        case d.Triangular(low, mode, high):
            name = f"triangular from {t(low)} to {t(high)}, most likely {t(mode)}"
        case d.Empirical(values):
            name = f"one of {len(values)} values from {t(values[0])} to {t(values[-1])}"
        case d.HazardTable(times, rates):
            span = f"{number(min(rates))} to {number(max(rates))} /{time_unit}"
            name = f"hazard table of {_count(len(times), 'point')} ({span})"
        case d.HazardFormula(text):
            name = f"hazard {text if len(text) < 80 else text[:77] + '...'} /{time_unit}"
        case d.Scipy(family, parameters):
            name = f"{family} ({', '.join(f'{key} {number(x)}' for key, x in parameters)})"
    with warnings.catch_warnings(action="ignore"):  # scipy's, when it integrates for a mean
        mean = value.mean
    return f"{name}, mean {time(mean, time_unit) if time_unit else t(mean)}"


def _count(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def job(value: plant.Job, unit: str) -> str:
    q = number(value.degree)
    effects = {
        "perfect": "as good as new",
        "minimal": "as old as before",
        "kijima1": f"with {q} of the age gained since the last job",
        "kijima2": f"with {q} of its age",
        "age_reduction": f"younger by {time(value.degree, unit)}",
        "brown_proschan": f"new with probability {q}, else as old as before",
        "quasi_renewal": f"at age 0, with lives {q} times as long",
    }
    clocks = {"calendar": "simulation time", "cumulative": "the total repair time"}
    parts = (
        "instant" if value.time == d.INSTANT else law(value.time, unit),
        value.clock in clocks and f"its hazard follows {clocks[value.clock]}",
        value.growth != 1 and f"{number(value.growth)} times as long after each repair",
        value.delay and f"after a delay of {law(value.delay, unit)}",
        value.crew and f"by {value.crew}",
        value.spare and f"uses the spare {value.spare}",
        value.priority and f"priority {number(value.priority)}",
        value.cost and f"costs {number(value.cost)}",
        value.cost_per_time and f"costs {number(value.cost_per_time)} /{unit}",
        f"leaves it {effects[value.effect]}",
    )
    return "; ".join(part for part in parts if isinstance(part, str))


def component(part: plant.Component, unit: str) -> Iterator[str]:
    """One line for each thing that is said of a component."""

    def repair(work: plant.Job | None, hidden: bool) -> str:
        text = job(work, unit) if work else "none; it stays failed"
        return f"repair{', once a test finds the failure' * hidden}: {text}"

    if part.life:
        calendar = "; its hazard follows simulation time" * (part.clock == "calendar")
        yield f"life: {law(part.life, unit)}{calendar}"
    elif not part.lives:
        yield "never fails by itself"
    if part.marginal:
        yield f"turns marginal at age: {law(part.marginal.onset, unit)}"
        yield f"then lasts: {law(part.marginal.life, unit)}"
    if part.life or part.marginal or part.repair:
        yield repair(part.repair, part.hidden)
    for mode in part.modes:
        yield f"mode {mode.name}: {law(mode.life, unit)}"
        yield f"  {repair(mode.repair, mode.hidden)}"
    if part.usage:
        yield f"idle for: {law(part.usage.idle, unit)}; ages at {number(part.usage.idle_aging)}"
        yield f"in use for: {law(part.usage.busy, unit)}"
    rest = (
        part.age and f"aged {time(part.age, unit)} at the start",
        part.start == "stationary" and "starts failed with its long-run probability",
        part.standby_aging and f"ages at {number(part.standby_aging)} in standby",
        part.start_failure and f"fails to start with probability {number(part.start_failure)}",
        part.capacity < math.inf and f"capacity {number(part.capacity)}",
    )
    if text := "; ".join(item for item in rest if isinstance(item, str)):
        yield text


def policy(rule: plant.BuiltInPolicy, unit: str, staggered: bool = False) -> tuple[str, list[str]]:
    """A policy's name, and a line for each of its terms."""
    lines = []
    if isinstance(rule, plant.BlockChange | plant.CheckOut):
        lines.append(f"every: {law(rule.every, unit)}")
        if rule.first:
            lines.append(f"first: {law(rule.first, unit)}{', and later for others' * staggered}")
    match rule:
        case plant.BlockChange():
            name = "block change"
        case plant.AgeReplacement():
            name = "age replacement"
            lines.append(f"at age: {law(rule.age, unit)}")
        case plant.CheckOut():
            name = "marginal test" if rule.marginal else "check-out"
            lines += _test(rule, unit)
        case plant.ConditionMonitoring():
            name = "condition monitoring"
            lines += ["only if a good standby can take over"] * rule.needs_standby
        case plant.ReplaceAfterFailures():
            name = f"replacement after {_count(rule.failures, 'failure')}"
        case plant.FullRepair():
            name = "full repair, at a system failure,"
    if not isinstance(rule, plant.CheckOut) or rule.marginal or rule.job != plant.Job():
        lines.append(f"job: {job(rule.job, unit)}")
    return name, lines


def _test(rule: plant.CheckOut, unit: str) -> Iterator[str]:
    if rule.duration:
        by = f"; by {rule.crew}" if rule.crew else ""
        yield f"takes: {law(rule.duration, unit)}; the unit is {'down' if rule.down else 'up'}{by}"
    if rule.detection < 1:
        yield f"finds a fault with probability {number(rule.detection)}"
    if rule.misses:
        yield f"never sees: {listed(rule.misses)}"
    if rule.cost:
        yield f"costs {number(rule.cost)} for each unit"
