"""The models on which intervals are counted. Each is small, so that 1,000 seeds are affordable."""

from typing import Any, NamedTuple

from simrel import Model
from simrel.model.plant import Plant
from simrel.scenario import resolve


class Case(NamedTuple):
    name: str
    plant: Plant
    precision: float | None
    """None where a precision would only repeat the largest run, at great cost."""


def _exponential(mean: float) -> dict[str, Any]:
    return {"dist": "exponential", "mean": mean}


def _weibull(shape: float, scale: float) -> dict[str, Any]:
    return {"dist": "weibull", "shape": shape, "scale": scale}


def _lognormal(mean: float, sd: float) -> dict[str, Any]:
    return {"dist": "lognormal", "mean": mean, "sd": sd}


def _measures(metrics: str, **keys: Any) -> list[dict[str, Any]]:
    return [{"metric": metric, **keys} for metric in metrics.split()]


def _case(name: str, precision: float | None, **keys: Any) -> Case:
    return Case(name, resolve(Model(**keys)), precision)


def cases() -> list[Case]:
    pump = {"life": _weibull(2, 1000), "repair": {"time": _lognormal(48, 60), "cost": 900}}
    fitted = {"time": _exponential(20), "crew": "fitter", "cost": 100}
    pair: dict[str, Any] = {
        "crews": {"fitter": 1},
        "components": {"pump": {"count": 2, "life": _exponential(200), "repair": fitted}},
        "system": {"standby": ["pump"]},
        "downtime_cost": 50,
    }
    # At these times a run of 5,000, of 200 and of 30 replications sees about 3 failures.
    seldom = {"life": _exponential(1000), "repair": {"time": _exponential(0.1), "cost": 10}}
    generator = {"life": _exponential(100), "repair": _exponential(1)}
    return [
        _case(
            "ageing pump", 0.2, horizon=1000, components={"pump": pump}, downtime_cost=20,
            measures=_measures("availability point_availability reliability failures cost")
            + _measures("mean_down_time mttf first_down_time"),
        ),
        _case(
            "seldom fails", None, components={"valve": seldom}, downtime_cost=100,
            measures=_measures("unreliability failures unavailability", at=[0.6, 15, 100])
            + _measures("cost mean_down_time", at=[0.6, 15, 100]),
        ),
        _case(
            "standby pair", 0.2, horizon=200, **pair,
            measures=_measures("unavailability failures cost mean_down_time mttf")
            + _measures("utilisation", of="fitter"),
        ),
        _case(
            "never repaired", 0.1, components={"seal": {"life": _weibull(0.7, 100)}},
            measures=_measures("availability", at=[2, 100, 5000]) + _measures("mttf"),
        ),
        _case(
            "long tail", 0.2, components={"seal": {"life": _lognormal(100, 200)}},
            measures=_measures("mttf"),
        ),
        _case(
            "rare long outage", None, horizon=200,
            components={
                "filter": {"life": _exponential(100), "repair": _exponential(0.2)},
                "motor": {"life": _exponential(20_000), "repair": _exponential(50)},
            },
            measures=_measures("unavailability"),
        ),
        _case(
            "bursts", None, horizon=100, system={"parallel": ["grid", "diesel"]},
            components={
                "grid": {"life": _exponential(10_000)},
                "diesel": {"life": _exponential(10), "repair": _exponential(1)},
            },
            measures=_measures("failures unavailability"),
        ),
        _case(
            "short of demand", None, horizon=20, system={"parallel": ["set"]}, demand=15,
            components={"set": {"count": 3, "capacity": 10, **generator}},
            measures=_measures("unavailability production_availability mean_down_time"),
        ),
        _case(
            "standby pair", 0.1, **pair,
            measures=_measures("unavailability failure_rate mean_down_time", at="long_run")
            + _measures("cost_rate", at="long_run"),
        ),
        _case(
            "block change", 0.1,
            components={"pump": {"life": _weibull(3, 1000), "repair": {"cost": 50}}},
            policies=[{"policy": "block_change", "every": 150, "job": {"cost": 1}}],
            measures=_measures("failure_rate cost_rate", at="long_run"),
        ),
    ]  # fmt: skip


LIFE, HORIZON = 100.0, 300.0


def spread_plant() -> Plant:
    """Its availability is min(life, horizon) / horizon, whose percentiles have a closed form."""
    return resolve(Model(horizon=HORIZON, components={"seal": {"life": _exponential(LIFE)}}))
