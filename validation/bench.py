"""Solves and simulates the papers' models, and keeps every comparison for the verdict."""

from __future__ import annotations

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from typing import TypeVar

import numpy as np

from simrel import Model
from simrel.analytic import Answer, Solution, solve_plant
from simrel.estimation.outcome import Estimate
from simrel.estimation.settings import Settings
from simrel.model.plant import LONG_RUN, Plant, Row
from simrel.runs.run import estimate, workers
from simrel.scenario import resolve
from simrel.studies.validate import Check, judge, z_score
from validation.parts import Chapter, Comparison, Family, Misprint

T = TypeVar("T")

CONFIDENCE = 0.95
REPLICATIONS = {"compiled": 100_000, "simpy": 1_000}
QUICK_REPLICATIONS = {"compiled": 30_000, "simpy": 200}
LONG_RUN_WORTH = {"compiled": 50, "simpy": 25}
"""How many replications up to a horizon one of the long run stands for."""


class Bench:
    """The work on one paper. `shift` multiplies each main parameter, in the simulation alone."""

    def __init__(self, title: str, quick: bool, shift: float = 1.0) -> None:
        self.chapter, self.quick, self.shift = Chapter(title), quick, shift
        self.replications = QUICK_REPLICATIONS if quick else REPLICATIONS

    def some(self, items: Iterable[T], quick: int = 1) -> list[T]:
        """All the items; in a quick run, the first few."""
        return list(items)[: quick if self.quick else None]

    def times(self, start: float, end: float, count: int, *, log: bool = False) -> list[float]:
        """Points for a curve; in a quick run, a quarter as many."""
        count = max(count // 4, 3) if self.quick else count
        points = (np.geomspace if log else np.linspace)(start, end, count)
        return [float(f"{point:.4g}") for point in points]

    def sweep(self, family: Family, engines: Sequence[str] = tuple(REPLICATIONS)) -> None:
        """Both engines against the solvers, at each point of the family's grid.

        A long run is slow on SimPy, which therefore makes one for the first point only.
        """
        for number, point in enumerate(self.some(family.grid)):
            solutions = _solve(resolve(family.model(point)))
            plant = resolve(family.model(point, self.shift))
            for engine in engines:
                brief = engine == "simpy" and (number > 0 or self.quick)
                rows = [found for found in solutions if not (brief and _is_long(found.row))]
                self._compare(family.title, point, plant, rows, engine)

    def compare(
        self,
        group: str,
        name: str,
        model: Model,
        formula: Answer | None = None,
        effort: float = 1.0,
    ) -> Sequence[Check]:
        """The compiled engine against the solvers, or against a `formula` for the only row."""
        plant = resolve(model)
        if formula is None:
            solutions = _solve(plant)
        else:
            method = "the corrected formula"
            solutions = [Solution(plant.rows[0], formula.value, formula.error, method, None)]
        return self._compare(group, name, plant, solutions, "compiled", effort)

    def misprint(
        self,
        where: str,
        fault: str,
        quantity: str,
        printed: float,
        model: Model,
        corrected: Answer | None = None,
        effort: float = 1.0,
    ) -> None:
        """The `quantity` is the model's only row. The solvers give it, or else `corrected`."""
        (check,) = self.compare("Misprints", where, model, corrected, effort)
        self.refute(where, fault, quantity, printed, check, resolve(model))

    def refute(
        self, where: str, fault: str, quantity: str, printed: float, check: Check, plant: Plant
    ) -> None:
        numbers = (check.estimate, check.se, check.low, check.high, check.replications)
        z = z_score(Estimate(check.keys, *numbers), printed, CONFIDENCE, plant)
        self.chapter.misprints.append(Misprint(where, fault, quantity, printed, check, z))

    def _compare(
        self,
        group: str,
        name: str,
        plant: Plant,
        solutions: Sequence[Solution],
        engine: str,
        effort: float = 1.0,
    ) -> Sequence[Check]:
        found: dict[Row, Estimate] = {}
        rows = sorted((solution.row for solution in solutions), key=_is_long)
        for long, alike in groupby(rows, _is_long):
            part = replace(plant, rows=tuple(alike))
            count = effort * self.replications[engine] / (LONG_RUN_WORTH[engine] if long else 1)
            settings = Settings(
                replications=round(count),
                seed=seed_of(group, name, engine),
                confidence=CONFIDENCE,
                engine=engine,
                method="plain",
                jobs=1,
            )
            with workers(settings) as pool:
                outcome, _ = estimate(part, settings, pool)
            if outcome.cut_short:
                raise KeyboardInterrupt
            found |= zip(part.rows, outcome.estimates, strict=True)
        checks = judge(plant, solutions, [found[each.row] for each in solutions], CONFIDENCE)
        self.chapter.comparisons.append(Comparison(group, name, engine, checks))
        return checks


def seed_of(*names: str) -> int:
    """Each run has a seed of its own, from its name, so that runs are independent evidence."""
    return zlib.crc32(" ".join(names).encode())


def _solve(plant: Plant) -> list[Solution]:
    """A curve's many rows may use up one solve's time. Those left over each get a solve."""
    return [
        solve_plant(plant, [found.row])[0] if found.value is None else found
        for found in solve_plant(plant)
    ]


def _is_long(row: Row) -> bool:
    return row.at == LONG_RUN
