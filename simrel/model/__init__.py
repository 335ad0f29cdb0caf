"""What a user describes, as written and as resolved. Imports nothing else of ours.

The classes named here build a model as it is written; `plant` holds it as resolved. They are
imported on first use, so that reading a plant does not load pydantic.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from simrel.model.blocks import AtLeast, FailsAt, Links, Parallel, Series, Standby
    from simrel.model.components import Column, Component, Job, Marginal, Mode, Table, Usage
    from simrel.model.laws import (
        Empirical,
        Exponential,
        Gamma,
        Hazard,
        Lognormal,
        Normal,
        Triangular,
        Uniform,
        Weibull,
    )
    from simrel.model.measures import Measure, Run
    from simrel.model.policies import (
        AgeReplacement,
        BlockChange,
        CheckOut,
        ConditionMonitoring,
        FullRepair,
        MarginalTest,
        ReplaceAfterFailures,
    )
    from simrel.model.surroundings import Crew, Demand, Shift, Shock, Spare
    from simrel.model.system import Model, Subsystem

__all__ = [
    "AgeReplacement", "AtLeast", "BlockChange", "CheckOut", "Column", "Component",
    "ConditionMonitoring", "Crew", "Demand", "Empirical", "Exponential", "FailsAt", "FullRepair",
    "Gamma", "Hazard", "Job", "Links", "Lognormal", "Marginal", "MarginalTest", "Measure", "Mode",
    "Model", "Normal", "Parallel", "ReplaceAfterFailures", "Run", "Series", "Shift", "Shock",
    "Spare", "Standby", "Subsystem", "Table", "Triangular", "Uniform", "Usage", "Weibull",
]  # fmt: skip

_MODULES = ("system", "laws", "components", "blocks", "policies", "measures", "surroundings")


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    modules = (import_module(f"{__name__}.{module}") for module in _MODULES)
    return next(getattr(module, name) for module in modules if hasattr(module, name))


def __dir__() -> list[str]:
    return __all__
