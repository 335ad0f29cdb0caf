"""Small models whose answers are known in closed form."""

import math

from scipy import integrate

from simrel import Model

COST_RATE = {"metric": "cost_rate", "at": "long_run"}
DOWN = {"metric": "unavailability", "at": "long_run"}


def exponential(mean):
    return {"dist": "exponential", "mean": mean}


def weibull(shape, scale=1000):
    return {"dist": "weibull", "shape": shape, "scale": scale}


def repairable(*measures, life=100, mend=10, **more):
    """One unit with exponential life and repair: down mend / (life + mend) of the time."""
    return Model(
        components={"u": {"life": exponential("$life"), "repair": exponential("$mend")}},
        parameters={"life": life, "mend": mend},
        measures=list(measures or [DOWN]),
        **{"horizon": 100} | more,
    )


def replaced(shape=2.5, failure=5, *measures):
    """Age replacement with instant jobs, of which a planned one costs 1."""
    return Model(
        components={"u": {"life": weibull(shape), "repair": {"cost": failure}}},
        parameters={"age": 1000},
        policies=[{"policy": "age_replacement", "age": "$age", "job": {"cost": 1}}],
        measures=list(measures or [COST_RATE]),
    )


def replacement_rates(age, shape=2.5, failure=5):
    """Cost and failures per unit of time, by the renewal-reward theorem."""
    failed = -math.expm1(-((age / 1000) ** shape))
    cycle = integrate.quad(lambda t: math.exp(-((t / 1000) ** shape)), 0, age)[0]
    return (1 + (failure - 1) * failed) / cycle, failed / cycle


def near(row, value, sigmas=4.5):
    row = row if isinstance(row, dict) else row.as_dict()
    return abs(row["estimate"] - value) <= sigmas * row["se"]
