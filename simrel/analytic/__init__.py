"""Analytic solvers. They share no code with the engines or the samplers.

`simrel.solve` picks a solver for each row. Those that can be called by themselves are the modules
named here, each imported on first use. The public names are those in `__all__`, here and in them.
"""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from simrel.analytic.answer import Answer, Declined
from simrel.analytic.answer import Solution as Solution
from simrel.analytic.dispatch import solve_plant as solve_plant

if TYPE_CHECKING:
    from simrel.analytic import flehinger, garribba, lesanovsky, rehmert, renewal, rykov

__all__ = [
    "Answer",
    "Declined",
    "flehinger",
    "garribba",
    "lesanovsky",
    "rehmert",
    "renewal",
    "rykov",
]


def __getattr__(name: str) -> ModuleType:
    if name in __all__:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
