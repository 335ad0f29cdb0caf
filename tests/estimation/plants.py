"""Short ways to write the models of these tests."""

from simrel import Model, simulate
from simrel.scenario import resolve


def exponential(mean):
    return {"dist": "exponential", "mean": mean}


def weibull(shape, scale):
    return {"dist": "weibull", "shape": shape, "scale": scale}


def normal(mean, sd):
    return {"dist": "normal", "mean": mean, "sd": sd}


def lognormal(mean, sd):
    return {"dist": "lognormal", "mean": mean, "sd": sd}


def hazard(rates):
    return {"dist": "hazard", "formula" if isinstance(rates, str) else "table": rates}


def unit(life, repair=None, **keys):
    """A number stands for an exponential law with that mean."""
    life, repair = (exponential(x) if isinstance(x, int | float) else x for x in (life, repair))
    return {"life": life, "repair": repair, **keys}


def model(components, measures, **keys):
    return Model(components=components, measures=measures, **keys)


def plant(components, measures, **keys):
    return resolve(model(components, measures, **keys))


def run(written, **options):
    return simulate(written, jobs=1, method="plain", **options)


def long_run(metric, **keys):
    return [{"metric": metric, "at": "long_run", **keys}]
