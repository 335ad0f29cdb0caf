"""Studies: several runs that answer one question."""

from __future__ import annotations

import contextlib
import dataclasses
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar, Unpack

from simrel.api.options import Options, Source, model_of, plant_of, settings_of, warn
from simrel.model import Model
from simrel.model.errors import SimrelError
from simrel.model.plant import Plant
from simrel.results.comparison import Comparison
from simrel.results.importance import Importance
from simrel.results.optimum import Optimum
from simrel.results.run import Interrupted
from simrel.results.study import Study
from simrel.results.sweep import Sweep
from simrel.runs.run import workers
from simrel.studies import compare as comparing
from simrel.studies import importance as ranking
from simrel.studies import optimize as optimizing
from simrel.studies import sweep as sweeping
from simrel.studies.bench import Bench, at_medians
from simrel.studies.picking import pick
from simrel.studies.values import Variant, variants

S = TypeVar("S", bound=Study)


def compare(
    *models: Source | Mapping[str, Source],
    vary: Mapping[str, Any] | None = None,
    **options: Unpack[Options],
) -> Comparison:
    """Run designs on the same random numbers, and say how each differs from the first.

    The designs are several models, a mapping of them by name, or one model with the values in
    `vary`, given as for `sweep`. `precision` is a share of each measure, not of its differences.
    """
    named = _named(models)
    designs: list[Variant] = []
    for name, model in named.items():
        if vary is None:
            designs.append(Variant(name, {}, {}, plant_of(model)))
            continue
        for each in variants(model, vary, comparing.MOST_DESIGNS)[0]:
            title = f"{name}, {each.name}" if len(named) > 1 else each.name
            designs.append(dataclasses.replace(each, name=title))
    if not 2 <= len(designs) <= comparing.MOST_DESIGNS:
        raise SimrelError(
            f"a comparison takes from 2 to {comparing.MOST_DESIGNS} designs: "
            "several models, or one with values to `vary`"
        )
    names = _distinct([design.name for design in designs])
    designs = [dataclasses.replace(d, name=name) for d, name in zip(designs, names, strict=True)]
    with _bench([design.plant for design in designs], options) as bench:
        found = comparing.compare(bench, designs)
    return _finished(Comparison(*found, at_medians(designs[0].plant), bench.settings))


def sweep(model: Source, vary: Mapping[str, Any], **options: Unpack[Options]) -> Sweep:
    """Estimate the measures at every combination of some parameters' values.

    Each parameter has a list of values, which may have units or be whole laws, or a text:
    "1,2,5", "LOW:HIGH", "LOW:HIGH:N" for N values, or "LOW:HIGH:N:log" to space them by ratios.
    """
    points, log = variants(model_of(model), vary)
    with _bench([point.plant for point in points], options) as bench:
        outcome, designs = sweeping.sweep(bench, points)
    return _finished(Sweep(outcome, designs, log, at_medians(points[0].plant), bench.settings))


def optimize(
    model: Source,
    vary: Mapping[str, Any],
    *,
    measure: str | None = None,
    subject_to: str | Sequence[str] | None = None,
    solver: bool = True,
    **options: Unpack[Options],
) -> Optimum:
    """Find the values of some parameters, each in a range (low, high), that are best.

    Best is the least of the first measure, or of `measure`; but the most of an availability, a
    reliability or `mttf`. `subject_to` holds constraints such as "availability >= 0.999". The
    search uses a solver where one fits, unless `solver` is False.
    """
    problem = optimizing.Problem(model_of(model), vary, measure, subject_to)
    with _bench([plant_of(problem.model)], options) as bench:
        outcome, search, plant = optimizing.optimize(bench, problem, solver)
    return _finished(Optimum(outcome, search, plant, bench.settings))


def importance(
    model: Source,
    *,
    measure: str | None = None,
    of: str | Sequence[str] | None = None,
    **options: Unpack[Options],
) -> Importance:
    """Rank components by what the first measure, or `measure`, gains if each is made perfect.

    It also gives the gain if each one's lives are 10% longer. `of` names the components, units,
    groups or blocks to rank; by default they are the components.
    """
    if not isinstance(of, Iterable | None):
        raise SimrelError(f"of: must be a name or a list of names, not {of!r}")
    model = model_of(model)
    plant, row = plant_of(model), pick(model, measure)
    with _bench([plant], options) as bench:
        outcome, gains = ranking.importance(bench, plant, row, of)
    return _finished(Importance(outcome, gains, at_medians(plant), bench.settings))


@contextlib.contextmanager
def _bench(plants: Sequence[Plant], options: Options) -> Iterator[Bench]:
    """With the first plant's `run`, on an engine that can run them all."""
    choosy = next((plant for plant in plants if plant.has_user_code), plants[0])
    settings = settings_of(dataclasses.replace(choosy, run=plants[0].run), options)
    warn(*plants)
    with workers(settings) as pool:
        yield Bench(settings, pool)


def _finished(result: S) -> S:
    if result.cut_short == "interrupted":
        raise Interrupted(result)
    return result


def _named(models: Sequence[Any]) -> dict[str, Model]:
    """By the names given; else by their files' names, their own, or letters."""
    if len(models) == 1 and isinstance(models[0], Mapping):
        given = models[0]
        return dict(zip(_distinct([*map(str, given)]), map(model_of, given.values()), strict=True))
    loaded = [model_of(source) for source in models]
    names = [
        plant_of(model).name if isinstance(source, Model) else Path(source).stem
        for source, model in zip(models, loaded, strict=True)
    ]
    if not all(names) or len(set(names)) < len(names):
        names = [
            chr(ord("A") + place % 26) if isinstance(source, Model) else os.fspath(source)
            for place, source in enumerate(models)
        ]
    return dict(zip(_distinct(names), loaded, strict=True))


def _distinct(names: Sequence[str]) -> list[str]:
    seen: Counter[str] = Counter()
    found = []
    for name in names:
        title = name
        while title in found:
            seen[name] += 1
            title = f"{name} ({seen[name] + 1})"
        found.append(title)
    return found
