"""Beyond the papers: Markov chains, and independent units in any structure."""

from typing import Any

from simrel import Model
from validation.laws import exponential, gamma, lognormal, weibull
from validation.parts import Family

TITLE = "Beyond the papers"

MEASURES = [
    {"metric": "point_unavailability", "at": [60, 300]},
    {"metric": "availability", "at": [300, "long_run"]},
    {"metric": "failures", "at": 300},
    {"metric": "failure_rate", "at": "long_run"},
]


def markov(mean: float, system: Any, unit: dict[str, Any], more: dict[str, Any]) -> Model:
    repair = {
        "time": exponential(25),
        "crew": "fitter",
        "spare": "seal" if "spares" in more else None,
    }
    components = {
        "pump": {"count": 3, "life": exponential(mean), "repair": repair, **unit},
        "valve": {
            "life": exponential(4 * mean),
            "repair": {"time": exponential(10), "crew": "fitter", "priority": 1},
        },
    }
    measures = [
        *MEASURES,
        {"metric": "reliability", "at": 100},
        {"metric": "mttf"},
        {"metric": "utilisation", "of": "fitter", "at": 300},
    ]
    return Model(
        crews={"fitter": 1},
        components=components,
        system={"series": ["valve", system]},
        measures=measures,
        **more,
    )


def independent(mean: float, system: Any, demand: float | None) -> Model:
    laws = {
        "a": (weibull(mean, 0.5), lognormal(20, 0.6), 5),
        "b": (gamma(1.5 * mean, 0.7), 25, 4),
        "c": (exponential(mean), exponential(15), 3),
        "d": (lognormal(2 * mean, 1), gamma(40, 0.5), 6),
    }
    components = {
        name: {"life": life, "repair": repair, "capacity": capacity}
        for name, (life, repair, capacity) in laws.items()
    }
    output = [{"metric": "production_availability", "at": 300}] if demand else []
    return Model(components=components, system=system, demand=demand, measures=MEASURES + output)


_STANDBY, _VOTING = {"standby": ["pump"], "need": 2}, {"at_least": 2, "of": ["pump"]}
_SHOCK = {"of": "pump", "every": exponential(200), "probability": 0.5}
_SEAL = {"stock": 1, "lead_time": exponential(40)}
_NETWORK = [
    ["in", "a"],
    ["in", "b"],
    ["a", "c"],
    ["a", "d"],
    ["b", "d"],
    ["c", "out"],
    ["d", "out"],
]

FAMILIES = [
    Family(
        "Markov chain", "mean life", markov,
        {
            "warm standby, priorities": (100, _STANDBY, {"standby_aging": 0.3}, {}),
            "start failures": (100, _STANDBY, {"start_failure": 0.1}, {"while_down": "suspend"}),
            "shocks": (150, _VOTING, {}, {"shocks": [_SHOCK]}),
            "spares": (150, _VOTING, {}, {"spares": {"seal": _SEAL}}),
        },
    ),
    Family(
        "Independent units", "mean life", independent,
        {
            "3 of 4": (100, {"at_least": 3, "of": list("abcd")}, None),
            "a network": (100, {"links": _NETWORK}, None),
            "capacity against demand": (100, {"parallel": list("abcd")}, 13),
        },
    ),
]  # fmt: skip
