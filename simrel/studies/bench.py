"""The workers, the time limit and the progress bar that the many runs of one study share."""

from __future__ import annotations

import dataclasses
import math
import time
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from simrel.estimation.outcome import Estimate, Outcome
from simrel.estimation.settings import Settings
from simrel.estimation.stages import Stage
from simrel.execution.driver import Driver
from simrel.execution.pools import Pool
from simrel.execution.sample import Sample
from simrel.execution.task import Task
from simrel.model.plant import Plant
from simrel.runs.planning import plan
from simrel.version import __version__

Rows = dict[int, Estimate]
"""By the number of the plant's row."""


class Done(NamedTuple):
    stage: Stage
    sample: Sample | None


class _Owned:
    """A stage that passes its owner on to those that follow it, or holds them back for later."""

    def __init__(self, stage: Stage, owner: int, hold: Callable[[int, Stage], bool]) -> None:
        self.stage, self.owner, self._hold = stage, owner, hold

    @property
    def task(self) -> Task:
        return self.stage.task

    def limit(self, sample: Sample | None) -> float:
        return self.stage.limit(sample)

    def expected(self, sample: Sample) -> float:
        return self.stage.expected(sample)

    def review(self, sample: Sample) -> Sequence[_Owned] | None:
        if (following := self.stage.review(sample)) is None:
            return None
        return [
            _Owned(stage, self.owner, self._hold)
            for stage in following
            if not self._hold(self.owner, stage)
        ]


class Bench:
    """Once the time is up, or after Ctrl-C, every further run returns at once with no sample."""

    def __init__(self, settings: Settings, pool: Pool) -> None:
        self.settings, self._pool = settings, pool
        self.cut_short: str | None = None
        self.seconds = 0.0
        """Of nominal work so far."""
        self._replications = 0
        self._span: tuple[float, float] | None = None
        self._began: float | None = None
        self._allowed = settings.max_time

    def allow(self, share: float) -> None:
        """Let the runs that follow go on until this share of `max_time` has gone."""
        self._allowed = share * self.settings.max_time

    def go_on(self, share: float) -> None:
        """Give the runs that follow this share of `max_time`, even if the time is up."""
        gone = time.monotonic() - (self._began or time.monotonic())
        self._allowed = max(self.settings.max_time, gone + share * self.settings.max_time)
        self.cut_short = None if self.cut_short == "max_time" else self.cut_short

    @property
    def workers(self) -> int:
        return self._pool.workers

    def is_over(self) -> bool:
        """For long work between runs."""
        if self._began and time.monotonic() > self._began + self._allowed:
            self.cut_short = self.cut_short or "max_time"
        return bool(self.cut_short)

    def advance(self, share: float) -> None:
        """The next run takes the progress bar over this share of what is left of it."""
        start = self._span[1] if self._span else 0.0
        self._span = (start, start + share * (1 - start))

    def run(
        self,
        groups: Sequence[Sequence[Stage]],
        hold: Callable[[int, Stage], bool] = lambda owner, stage: False,
    ) -> list[list[Done]]:
        """Run all the stages at once, and return each group's with those that followed them.

        A stage that would follow is not run if `hold` takes it.
        """
        owned = [_Owned(s, owner, hold) for owner, stages in enumerate(groups) for s in stages]
        driver = Driver(owned, self._pool)
        left = self._allowed - (time.monotonic() - self._began if self._began else 0.0)
        if owned and not self.cut_short:
            try:
                if left <= 0 or not driver.run(left, self.tell):
                    self.cut_short = "max_time"
            except KeyboardInterrupt:
                self.cut_short = "interrupted"
            self._began = self._began or time.monotonic()
        done: list[list[Done]] = [[] for _ in groups]
        for each in driver.stages:
            done[each.stage.owner].append(Done(each.stage.stage, each.sample))
            if each.sample:
                self.seconds += each.stage.task.seconds(each.sample)
                self._replications += each.sample.count
        return done

    def tell(self, share: float, replications: int) -> None:
        """Of the current run. The first call starts the clock, as the engine is ready by then."""
        self._began = self._began or time.monotonic()
        if tell := self.settings.progress:
            start, end = self._span or (0.0, 1.0)
            tell(start + share * (end - start), self._replications + replications)

    def estimate(self, plants: Sequence[Plant], settings: Settings | None = None) -> list[Rows]:
        """Each plant's rows just as a run of it alone would give them."""
        plans = [plan(plant, settings or self.settings) for plant in plants]
        done = self.run([stages for _, stages in plans])
        return [gathered(known, stages) for (known, _), stages in zip(plans, done, strict=True)]

    def outcome(
        self, plant: Plant, rows: Rows, notes: Sequence[str] = (), replications: int = 0
    ) -> Outcome:
        settings, said = self.settings, list(dict.fromkeys(notes))
        if plant.has_user_code:
            said.append("The model holds Python code of its own, so it ran on the SimPy engine.")
        if self.cut_short:
            why = f"Cut short after {settings.max_time:g} s"
            why = "Interrupted" if self.cut_short == "interrupted" else why
            said.append(f"{why}: this is what was known by then.")
        return Outcome(
            name=plant.name,
            model_hash=plant.digest,
            version=__version__,
            engine=settings.engine,
            seed=settings.seed,
            replications=max([replications, *(row.replications for row in rows.values())]),
            precision=settings.precision,
            confidence=settings.confidence,
            time_unit=plant.time_unit,
            parameters={name: recorded(value) for name, value in plant.parameters.items()},
            cut_short=self.cut_short,
            notes=tuple(said),
            estimates=in_order(plant, rows),
        )


def gathered(known: Mapping[int, Estimate], done: Sequence[Done]) -> Rows:
    rows = dict(known)
    for stage, sample in done:
        rows |= stage.estimates(sample)
    return rows


def in_order(plant: Plant, rows: Rows) -> tuple[Estimate, ...]:
    return tuple(rows[number] for number in range(len(plant.rows)))


def recorded(value: object) -> object:
    """A parameter's value as JSON can hold it, and as a scenario would write it."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {recorded(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(str(recorded(item)) for item in value) + "]"
    return value if isinstance(value, int | float) and abs(value) < math.inf else str(value)


def at_medians(plant: Plant) -> Plant:
    return dataclasses.replace(plant, uncertain={}) if plant.uncertain else plant


def median_notes(plants: Sequence[Plant]) -> list[str]:
    names = sorted({name for plant in plants for name in plant.uncertain})
    return [f"Uncertain inputs are held at their medians: {', '.join(names)}."] if names else []
