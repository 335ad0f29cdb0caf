"""What a paper's module hands to the report."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from simrel import Model
from simrel.report.tables import Table
from simrel.studies.validate import Check

Law = Any
"""A law as a scenario writes it."""


@dataclass(frozen=True)
class Family:
    """One model of a paper, over a grid of laws and parameters."""

    title: str
    parameter: str
    """The name of its main parameter, which is the first argument of `build`."""
    build: Callable[..., Model]
    grid: Mapping[str, tuple[Any, ...]]
    """The arguments of `build` for each named point of the grid."""

    def model(self, point: str, factor: float = 1.0) -> Model:
        main, *others = self.grid[point]
        return self.build(main * factor, *others)


@dataclass(frozen=True)
class Comparison:
    """The rows of one model on one engine, for the family, figure or table named by `group`."""

    group: str
    name: str
    engine: str
    checks: Sequence[Check]


@dataclass(frozen=True)
class Curve:
    """The solver's line and the simulation's band."""

    label: str
    x: Sequence[float]
    checks: Sequence[Check]
    bounds: Sequence[Sequence[float]] = ()
    """Further lines over the same `x`, drawn dashed."""


@dataclass(frozen=True)
class Panel:
    title: str
    x_label: str
    y_label: str
    curves: Sequence[Curve]
    log_x: bool = False
    log_y: bool = False
    floor: float | None = None
    """Below this, a probability is beyond the simulation."""


@dataclass(frozen=True)
class Figure:
    title: str
    caption: str
    panels: Sequence[Panel]


@dataclass(frozen=True)
class Misprint:
    """A quantity by the formula as printed. `check` holds it as corrected and as simulated."""

    where: str
    fault: str
    quantity: str
    printed: float
    check: Check
    z: float
    """Of the simulation against the printed value."""


@dataclass
class Chapter:
    """All that was found for one paper."""

    title: str
    comparisons: list[Comparison] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    misprints: list[Misprint] = field(default_factory=list)
