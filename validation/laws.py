"""Laws by their mean and their coefficient of variation, as the papers give them."""

import math

from scipy.optimize import brentq

from simrel import Model
from simrel.model import distributions
from simrel.scenario import resolve
from validation.parts import Law


def exponential(mean: float) -> Law:
    return {"dist": "exponential", "mean": mean}


def gamma(mean: float, cv: float) -> Law:
    return {"dist": "gamma", "shape": cv**-2, "scale": mean * cv**2}


def lognormal(mean: float, cv: float) -> Law:
    return {"dist": "lognormal", "mean": mean, "sd": mean * cv}


def normal(mean: float, cv: float) -> Law:
    return {"dist": "normal", "mean": mean, "sd": mean * cv}


def uniform(mean: float, cv: float) -> Law:
    reach = math.sqrt(3) * mean * cv
    return {"dist": "uniform", "low": mean - reach, "high": mean + reach}


def weibull(mean: float, cv: float) -> Law:
    def excess(shape: float) -> float:
        return math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape) - math.log1p(cv**2)

    shape = float(brentq(excess, 0.1, 1000))
    return {"dist": "weibull", "shape": shape, "scale": mean / math.gamma(1 + 1 / shape)}


def scaled(law: Law, factor: float) -> Law:
    """The law of `factor` times the duration."""
    if not isinstance(law, dict):
        return law * factor
    return {
        key: value if key in ("dist", "shape") else value * factor for key, value in law.items()
    }


def resolved(law: Law) -> distributions.Law:
    """The law as a solver takes it when it is called by itself."""
    model = Model(components={"unit": {"life": law}}, measures=["mttf"])
    return resolve(model).laws()[0]


FOR_EVER = 1e12
"""A job that outlasts every measure."""
