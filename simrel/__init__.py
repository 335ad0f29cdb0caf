"""Monte Carlo simulation of repairable systems, with confidence intervals that hold.

The names here are the public ones, along with `simrel.sampling` and `simrel.analytic`. Each is
imported on first use, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from simrel import model as _model
from simrel.model.errors import SimrelError
from simrel.version import __version__

if TYPE_CHECKING:
    from simrel.api.simulation import simulate, trace
    from simrel.api.solving import solve, validate
    from simrel.api.studies import compare, importance, optimize, sweep
    from simrel.engines.process.history import History
    from simrel.engines.process.interface import Simulation, Unit
    from simrel.estimation.outcome import Estimate
    from simrel.model import *  # noqa: F403
    from simrel.results.comparison import Comparison
    from simrel.results.importance import Importance
    from simrel.results.optimum import Optimum
    from simrel.results.run import Interrupted, Result
    from simrel.results.saved import load_result
    from simrel.results.solution import Solutions
    from simrel.results.sweep import Sweep
    from simrel.results.validation import Validation
    from simrel.scenario import load, save

__all__ = [
    "Comparison",
    "Estimate",
    "History",
    "Importance",
    "Interrupted",
    "Optimum",
    "Result",
    "SimrelError",
    "Simulation",
    "Solutions",
    "Sweep",
    "Unit",
    "Validation",
    "__version__",
    "compare",
    "importance",
    "load",
    "load_result",
    "optimize",
    "save",
    "simulate",
    "solve",
    "sweep",
    "trace",
    "validate",
]
__all__ += _model.__all__

_HOMES = {
    "api.simulation": ("simulate", "trace"),
    "api.solving": ("solve", "validate"),
    "api.studies": ("compare", "importance", "optimize", "sweep"),
    "engines.process.history": ("History",),
    "engines.process.interface": ("Simulation", "Unit"),
    "estimation.outcome": ("Estimate",),
    "model": tuple(_model.__all__),
    "results.comparison": ("Comparison",),
    "results.importance": ("Importance",),
    "results.optimum": ("Optimum",),
    "results.run": ("Interrupted", "Result"),
    "results.saved": ("load_result",),
    "results.solution": ("Solutions",),
    "results.sweep": ("Sweep",),
    "results.validation": ("Validation",),
    "scenario": ("load", "save"),
}


def __getattr__(name: str) -> Any:
    if name in ("analytic", "sampling"):
        return import_module(f"{__name__}.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "analytic", "sampling"]
