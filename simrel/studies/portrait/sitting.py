"""What the extra runs share: the span of time that they cover, and a small budget."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence
from dataclasses import replace

from simrel.estimation import certainties
from simrel.estimation.outcome import Estimate
from simrel.estimation.settings import Settings
from simrel.estimation.stages import Stage
from simrel.execution.sample import Sample
from simrel.model.errors import SimrelError
from simrel.model.plant import LONG_RUN, Plant, Row, UserPolicy
from simrel.runs.planning import AtTimes
from simrel.runs.run import drive, estimate, workers

NOMINAL_SECONDS = 0.25
"""The work in one extra run. It is counted in events, so that a picture repeats."""

PATIENCE_SECONDS = 5.0
"""By the clock, for a model whose replications are very long."""

PILOT, FEWEST, MOST = 4, 20, 100_000
RARE_PRECISION = 0.25
LIVES = 10
"""With no time given anywhere, the span is this many typical lives."""


class Sitting:
    """Runs stages on this machine, with the seed and confidence of the result that they go with."""

    def __init__(self, plant: Plant, settings: Settings) -> None:
        self.plant, self.span = replace(plant, uncertain={}), _span(plant)
        own_code = any(isinstance(policy, UserPolicy) for policy in plant.policies)
        self.settings = Settings(
            seed=settings.seed,
            confidence=settings.confidence,
            engine="simpy" if own_code else "compiled",
            method="plain",
            jobs=1 if own_code else settings.jobs,
            max_time=PATIENCE_SECONDS,
        )

    def estimate(self, stage: Stage) -> list[Estimate]:
        """The rows of a stage, from as many replications as the budget allows."""
        pilot = self._run(stage, PILOT)
        affordable = NOMINAL_SECONDS * pilot.count / stage.task.seconds(pilot)
        count = float(f"{min(max(affordable, FEWEST), MOST):.1g}")
        return list(stage.estimates(self._run(stage, int(count))).values())

    def estimate_rare(self, rows: Sequence[Row]) -> Sequence[Estimate]:
        """By a rare-event method; nothing unless one applies, and gives every row in time."""
        if self.settings.engine != "compiled":
            return ()
        settings = replace(self.settings, precision=RARE_PRECISION, method="auto")
        with workers(settings) as pool:
            outcome, _ = estimate(self.measuring(rows), settings, pool)
        if outcome.cut_short == "interrupted":
            raise KeyboardInterrupt
        whole = all(row.estimate is not None for row in outcome.estimates)
        return outcome.estimates if whole and outcome.estimates[-1].estimate else ()

    def at_times(self, rows: Sequence[Row]) -> Stage:
        return AtTimes(self.measuring(rows), dict(enumerate(rows)), self.settings)

    def events(self, rows: Sequence[Row]) -> float:
        """About how many events one replication takes to measure these rows."""
        pilot = self._run(self.at_times(rows), PILOT)
        return pilot.events / pilot.count

    def measuring(self, rows: Sequence[Row]) -> Plant:
        """The plant with other rows, unless it would explode before they are known."""
        plant = replace(self.plant, rows=tuple(rows), horizon=self.span)
        certainties.refuse_explosions(plant, list(rows))
        return plant

    def _run(self, stage: Stage, count: int) -> Sample:
        stage.settings = replace(self.settings, replications=count)
        with workers(stage.settings) as pool:
            (done,), cut_short = drive([stage], stage.settings, pool)
        if cut_short == "interrupted":
            raise KeyboardInterrupt
        if done.sample is None:
            raise SimrelError(f"its first replications take over {PATIENCE_SECONDS:g} s")
        return done.sample


def _span(plant: Plant) -> float:
    """The horizon; or the last time measured; or else some typical lives."""
    times = [row.at + (row.window or 0) for row in plant.rows if row.at and row.at != LONG_RUN]
    if plant.horizon or times:
        return plant.horizon or max(times)
    means = [law.mean for component in plant.components[:100] for law in component.lives]
    means += [shock.every.mean for shock in plant.shocks[:100]]
    if finite := [mean for mean in means if 0 < mean < math.inf]:
        return float(f"{LIVES * statistics.median(finite):.1g}")
    raise SimrelError("the model has no `horizon`, and no mean life to take one from")
