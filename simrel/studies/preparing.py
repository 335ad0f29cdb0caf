"""Stages for several plants, with the warm-ups of their long runs settled beforehand."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

from simrel.estimation.long_run import LongRun, WarmUpPilot
from simrel.estimation.settings import Settings
from simrel.estimation.stages import Stage
from simrel.model.errors import SimrelError
from simrel.model.plant import LONG_RUN, Plant
from simrel.runs.planning import plan
from simrel.studies.bench import Bench, Rows, gathered


@dataclass(frozen=True)
class Prepared:
    """A plant whose rows are each known, in a stage, or `lasting`."""

    plant: Plant
    known: Rows
    stages: tuple[Stage, ...]
    lasting: tuple[int, ...] = ()
    """The rows that need a long run."""
    warm_up: float = 0.0
    guess: float = 0.0
    """The warm-up that the laws suggested, before any pilot."""

    def long_run(self, settings: Settings, warm_up: float, retries: int = 2) -> LongRun:
        rows = {number: self.plant.rows[number] for number in self.lasting}
        return LongRun(self.plant, rows, settings, warm_up, retries)


def plainly(settings: Settings) -> Settings:
    """For stages that another stage drives: each always has enough, and weights no path."""
    return dataclasses.replace(
        settings, replications=1, precision=None, method="plain", detail=False
    )


def insist_on_plain(settings: Settings, study: str) -> None:
    if settings.method not in ("auto", "plain"):
        raise SimrelError(f"method: {study} uses plain sampling, so it cannot be {settings.method}")


def unpiloted(plant: Plant, settings: Settings) -> Prepared:
    """With the warm-up that the laws suggest."""
    known, stages = plan(plant, plainly(settings))
    finite = tuple(stage for stage in stages if not isinstance(stage, WarmUpPilot))
    guess = max((stage.warm_up for stage in stages if isinstance(stage, WarmUpPilot)), default=0.0)
    lasting = tuple(n for n, row in enumerate(plant.rows) if row.at == LONG_RUN and n not in known)
    return Prepared(plant, known, finite, lasting, guess, guess)


def prepare(bench: Bench, plants: Sequence[Plant], settings: Settings) -> list[Prepared]:
    """With the warm-up that each plant's own pilot finds. All the pilots run at once."""
    firsts = [unpiloted(plant, settings) for plant in plants]
    pilots = [
        [WarmUpPilot(p.plant, {n: p.plant.rows[n] for n in p.lasting}, plainly(settings), p.guess)]
        if p.lasting
        else []
        for p in firsts
    ]
    warm_ups: dict[int, float] = {}

    def hold(owner: int, stage: Stage) -> bool:
        if isinstance(stage, LongRun):
            warm_ups[owner] = stage.warm_up
        return isinstance(stage, LongRun)

    done = bench.run(pilots, hold)
    return [
        dataclasses.replace(first, warm_up=warm_ups[owner])
        if owner in warm_ups
        else dataclasses.replace(first, known=gathered(first.known, done[owner]), lasting=())
        for owner, first in enumerate(firsts)
    ]
