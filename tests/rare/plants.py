"""Models for the tests of the rare-event methods."""

import json
from pathlib import Path

from simrel import Model

CASES = Path(__file__).parents[1] / "cases" / "rare"
LASTING = [{"metric": metric, "at": "long_run"} for metric in ("unavailability", "failure_rate")]


def exp(mean):
    return {"dist": "exponential", "mean": mean}


def weibull(shape, scale):
    return {"dist": "weibull", "shape": shape, "scale": scale}


def lognormal(mean, sd):
    return {"dist": "lognormal", "mean": mean, "sd": sd}


def units(count, life, repair=None, crew=None, **more):
    job = {} if repair is None else {"repair": {"time": repair, **({"crew": crew} if crew else {})}}
    return {"life": life, **({"count": count} if count > 1 else {}), **job, **more}


def model(**keys):
    return Model(**{"horizon": 1000, **keys})


def queue(count, fails_at, life, **more):
    """Like units with exponential lives, and one fitter who takes a mean time of 1."""
    return model(
        crews={"fitter": 1},
        components={"unit": units(count, exp(life), exp(1), "fitter")},
        system={"fails_at": fails_at, "of": ["unit"]},
        **{"while_down": "suspend", "measures": [*LASTING, "mttf"], **more},
    )


def birth_and_death(births):
    """Unavailability, failure rate and mean time to failure of a chain whose death rate is 1."""
    odds, climb, mttf = [1.0], 0.0, 0.0
    for place, birth in enumerate(births):
        odds.append(odds[-1] * birth)
        climb = (1 + (climb if place else 0)) / birth
        mttf += climb
    return [odds[-1] / sum(odds), odds[-1] / sum(odds), mttf]


def case_values(name):
    return [row["value"] for row in json.loads((CASES / f"{name}.json").read_text())["values"]]
