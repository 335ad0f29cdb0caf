"""Laws, from any of the ways to write one to its one resolved form."""

import math
import warnings
from collections.abc import Callable
from functools import cache, partial
from itertools import pairwise
from statistics import NormalDist
from typing import Any

import numpy as np

from simrel.model import distributions as d
from simrel.model import formula, written
from simrel.model.kinds import LARGEST, RATE, SIGNED, TIME, Number
from simrel.model.laws import LAWS, SHAPED_FORMS
from simrel.model.quantities import Dimension
from simrel.model.spelling import fold, quote, suggest
from simrel.scenario.parameters import fill_formula
from simrel.scenario.problems import Reported
from simrel.scenario.reading import Value

_FORMS = {
    "exponential": (("mean",), ("rate",)),
    "weibull": SHAPED_FORMS,
    "gamma": SHAPED_FORMS,
    "lognormal": (("mean", "sd"), ("mean", "cv"), ("mu", "sigma"), ("median", "error_factor")),
    "hazard": (("formula",), ("table",)),
}
_Z95 = NormalDist().inv_cdf(0.95)


def life(value: Value) -> d.Law | None:
    """The time to something that need never happen; None if it never does."""
    if value.via and isinstance(value.raw, dict):
        if value.unit:
            value.fail("a law cannot take a unit from outside; write the units in it")
        value.reader.as_laws.add(value.via[-1])
    return read_law(value, "time")


def law(value: Value) -> d.Law:
    return life(value) or value.fail("a rate of 0 would make this last for ever")


def interval(value: Value) -> d.Law:
    """The time between things that repeat."""
    if (found := law(value)) == d.INSTANT:
        value.fail("must be above 0, or no time would pass")
    return found


def read_law(value: Value, dimension: Dimension) -> d.Law | None:
    if not isinstance(value.raw, dict):
        if isinstance(value.raw, tuple) or callable(value.raw):
            value.expect("a time, or a law such as {dist: exponential, mean: 100}")
        return d.Fixed(value.number(TIME, dimension))
    name = value.tagged("dist", LAWS)
    given = value.record(LAWS[name], **_readers(name, dimension))
    forms = _FORMS.get(name)
    if forms and not any(given.keys() == set(form) for form in forms):
        ways = ", or ".join(" and ".join(form) for form in forms)
        value.fail(f"{name} needs {ways}" + (f"; it has {', '.join(given)}" if given else ""))
    if name == "scipy":
        return _scipy(value, given, dimension)
    if name == "hazard":
        found: d.Law = given.get("formula") or given["table"]
        return found
    return _build(value, name, given)


@cache
def _readers(name: str, dimension: Dimension) -> dict[str, Callable[[Value], Any]]:
    readers: dict[str, Callable[[Value], Any]] = {
        "values": lambda values: values.some(lambda item: item.number(TIME, dimension)),
        "formula": _formula,
        "table": _table,
    }
    for key, kind in written.keys(LAWS[name]).items():
        if isinstance(kind, Number):
            readers[key] = partial(Value.number, kind=kind, times_are=dimension)
    return readers


def _build(value: Value, name: str, given: dict[str, Any]) -> d.Law | None:
    match name, given:
        case "exponential", {"rate": rate}:
            return d.Exponential(1 / rate) if rate else None
        case "exponential", _:
            return d.Exponential(given["mean"])
        case "weibull" | "gamma", {"mean": mean}:
            return _of_mean(value, name, mean, given.get("shape"), given.get("cv", 1.0))
        case "lognormal", {"mean": mean, "cv": cv}:
            return _build(value, name, {"mean": mean, "sd": cv * mean})
        case "weibull", _:
            return d.Weibull(**given)
        case "gamma", _:
            return d.Gamma(**given)
        case "lognormal", {"mean": mean, "sd": sd}:
            variance = math.log1p(min(sd / mean, LARGEST) ** 2)
            mu = math.log(mean) - variance / 2
            return d.Lognormal(mu, math.sqrt(variance)) if variance else d.Fixed(mean)
        case "lognormal", {"mu": mu, "sigma": sigma}:
            return d.Lognormal(mu, sigma) if sigma else d.Fixed(math.exp(mu))
        case "lognormal", {"median": median, "error_factor": factor}:
            sigma = math.log(factor) / _Z95
            return d.Lognormal(math.log(median), sigma) if sigma else d.Fixed(median)
        case "normal", {"mean": mean, "sd": sd}:
            return d.Normal(mean, sd) if sd else d.Fixed(mean)
        case "empirical", {"values": values}:
            return (
                d.Empirical(tuple(sorted(values))) if len(set(values)) > 1 else d.Fixed(values[0])
            )
    points = {key: given[key] for key in ("low", "mode", "high") if key in given}
    if list(points.values()) != sorted(points.values()):
        numbers = ", ".join(f"{point:g}" for point in points.values())
        value.fail(f"{name} needs {' <= '.join(points)}, not {numbers}")
    if given["low"] == given["high"]:
        return d.Fixed(given["low"])
    return d.Uniform(**given) if name == "uniform" else d.Triangular(**given)


def _of_mean(value: Value, name: str, mean: float, shape: float | None, cv: float) -> d.Law:
    if cv < 1e-4:
        return d.Fixed(mean) if cv == 0 else value.fail("cv must be 0, or at least 0.0001")
    if name == "gamma":
        return d.Gamma(shape or cv**-2, mean / (shape or cv**-2))
    shape = shape or _weibull_shape(cv)
    if not (scale := mean * math.exp(-math.lgamma(1 + 1 / shape))) > 1 / LARGEST:
        value.fail(f"a weibull of shape {shape:g} has no scale that gives this mean")
    return d.Weibull(shape, scale)


def _weibull_shape(cv: float) -> float:
    """By bisection: the variation falls as the shape rises."""
    low, high, wanted = 0.05, 1e5, math.log1p(cv * cv)
    for _ in range(60):
        shape = math.sqrt(low * high)
        wider = math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape) > wanted
        low, high = (shape, high) if wider else (low, shape)
    return float(f"{high:.12g}")


def _table(value: Value) -> d.HazardTable:
    def point(pair: Value) -> tuple[float, float]:
        if not isinstance(pair.raw, tuple) or len(pair.raw) != 2:
            pair.fail("each point of a hazard table is a pair [t, rate]")
        return pair.child(0, pair.raw[0]).number(TIME), pair.child(1, pair.raw[1]).number(RATE)

    times, rates = zip(*value.some(point), strict=True)
    if times[0] != 0:
        value.fail(f"a hazard table starts at t = 0, not {times[0]:g}")
    for earlier, later in pairwise(times):
        if later <= earlier:
            value.fail(f"the times must rise, but {later:g} follows {earlier:g}")
    return d.HazardTable(times, rates)


def _formula(value: Value) -> d.HazardFormula:
    """A formula, unless a look along the horizon shows that it is no hazard."""
    text = fill_formula(value)
    value.checked(formula.parse, text)
    step = (value.reader.horizon or 1e-6) / 500
    times = (np.arange(500) + 0.5) * step
    rates = formula.evaluate(text, times)
    with np.errstate(all="ignore"):
        bad = np.flatnonzero(~(rates >= -1e-12 * np.fmax.accumulate(abs(rates))))
        if bad.size and rates[: bad[0]].sum() * step < 20:  # else hardly anything lasts so long
            what = "is negative" if rates[bad[0]] < 0 else "has no value"
            value.fail(f"the formula {what} at t = {times[bad[0]]:.4g}, so it is no hazard")
    return d.HazardFormula(text)


def _scipy(value: Value, given: dict[str, Any], dimension: Dimension) -> d.Law:
    import scipy.stats

    families = {
        name: family
        for name, family in vars(scipy.stats).items()
        if isinstance(family, scipy.stats.rv_continuous)
    }
    if (name := fold(given["name"])) not in families:
        value.fail(
            f"scipy.stats has no continuous distribution {quote(name)}{suggest(name, families)}"
        )
    shapes = (families[name].shapes or "").replace(",", " ").split()
    known = {key.lower(): key for key in (*shapes, "loc", "scale")}
    numbers = {}
    for key, item in given["parameters"].entries() if "parameters" in given else ():
        if item is None:
            raise Reported
        if key.lower() not in known or (key := known[key.lower()]) in numbers:
            item.fail(f"{name} takes each of {', '.join(known.values())} once, not {quote(key)}")
        if key in shapes and item.raw in (math.inf, "inf", ".inf"):
            numbers[key] = math.inf  # as the upper end of truncnorm may be
        else:
            kind = SIGNED if key in shapes else Number("time", low=-LARGEST)
            numbers[key] = item.number(kind, dimension)
    if missing := [shape for shape in shapes if shape not in numbers]:
        value.fail(f"{name} needs the parameters {', '.join(missing)}")
    with warnings.catch_warnings(action="ignore"):
        low = float(families[name].support(**numbers)[0])
    if math.isnan(low):
        value.fail(f"scipy.stats does not allow these parameters for {name}")
    if low < -1e-12 * numbers.get("scale", 1.0):
        value.fail(
            f"this {name} can be below 0, which a duration cannot; "
            "the law `normal` is a normal distribution cut off at 0"
        )
    return _built_in(name, numbers) or d.Scipy(name, tuple(sorted(numbers.items())))


def _built_in(name: str, numbers: dict[str, float]) -> d.Law | None:
    loc, scale = numbers.get("loc", 0.0), numbers.get("scale", 1.0)
    match name, loc:
        case "expon", 0:
            return d.Exponential(scale)
        case "weibull_min", 0:
            return d.Weibull(numbers["c"], scale)
        case "gamma" | "erlang", 0:
            return d.Gamma(numbers["a"], scale)
        case "lognorm", 0:
            return d.Lognormal(math.log(scale), numbers["s"])
        case "uniform", _:
            return d.Uniform(loc, loc + scale) if loc + scale > loc else d.Fixed(loc)
        case "triang", _ if loc + scale > loc:
            return d.Triangular(loc, loc + numbers["c"] * scale, loc + scale)
    return None
