"""Short runs that tune a rare-event method and choose between the two. None adds to an estimate."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from simrel.estimation.outcome import Estimate
from simrel.estimation.stages import Stage
from simrel.execution.sample import Sample
from simrel.native import Floats
from simrel.rare.diagram import Declined
from simrel.rare.goals import Goal
from simrel.rare.levels import LEVELS
from simrel.rare.state import FORCED, MAIN_EVENTS, PROFILE
from simrel.rare.task import Tuning
from simrel.rare.weighted import Weighted

JUMPS = {"importance": 4.0, "splitting": 300.0}
"""Splitting too forces a step that no affordable number of copies would take by itself."""

AT_HOME = 0.3
"""The least share of its time that the main path spends at home."""

FEWEST_PATHS, MOST_PATHS = 16, 256
"""That enter each level in one replication."""

PILOT_PATHS, RUN_PATHS = 2000, 20_000
"""That enter each level in a pilot, and at least in a run that stops on precision."""

SIGHTINGS = 10
"""Of each step that is not forced, in a pilot."""

GLANCE_SECONDS, PILOT_SECONDS = 0.05, 0.5

CROWD = 32
"""Times the paths foreseen, from which a level's target is raised."""

MOST_ROUNDS, STEADY = 8, 3.0
"""Tuning is over when no target has moved by more than the second, as a factor."""

CHEAP_SECONDS = 1.0
"""Nominal. What takes less than this is not worth a further pilot."""

MOST_EARLY = 0.2
"""With a greater chance of failing in the warm-up, `mttf` is no rare event."""


def begin(goal: Goal) -> Sequence[Stage]:
    try:
        goal.survey  # noqa: B018  (it is what declines)
    except Declined as why:
        return goal.decline(str(why))
    return [_Scout(goal, Tuning(), "scout", 64, GLANCE_SECONDS)]


class _Pilot(Weighted):
    def __init__(
        self, goal: Goal, tuning: Tuning, purpose: str, count: float, seconds: float
    ) -> None:
        """It ends at `count` replications or these nominal `seconds`, whichever comes first."""
        super().__init__(goal, tuning, "importance", purpose=purpose)
        self._count, self._seconds = math.ceil(count), seconds
        self.quantities = {}

    def limit(self, sample: Sample | None) -> float:
        return self._count

    def expected(self, sample: Sample) -> float:
        return self._count

    def review(self, sample: Sample) -> Sequence[Stage] | None:
        over = sample.count >= self._count or self.task.seconds(sample) > self._seconds
        return self.conclude(sample) if over else None

    def conclude(self, sample: Sample) -> Sequence[Stage]:
        raise NotImplementedError

    def estimates(self, sample: Sample | None) -> dict[int, Estimate]:
        note = "the run ended while a rare-event method was being tuned"
        precise = False if self.settings.precision else None
        rows = self.goal.rows.items()
        return {number: Estimate(row.keys(), note=note, precise=precise) for number, row in rows}

    def _means(self, sample: Sample) -> Floats:
        """Of the columns after the scores'."""
        return sample.mean[len(self.goal.question.scores) :]


class _Scout(_Pilot):
    """Main paths alone, to see how long they are and at which levels they stay."""

    def conclude(self, sample: Sample) -> Sequence[Stage]:
        means = self._means(sample)
        stayed = np.cumsum(means[PROFILE + LEVELS :])
        home = int(np.argmax(stayed >= AT_HOME * stayed[-1]))
        goal = self.goal if home else self.goal.regenerative()
        events = 2 * goal.cycles * self.goal.survey.rate or float(means[MAIN_EVENTS])
        paths = min(max(events / 2, FEWEST_PATHS), MOST_PATHS)
        attention = min(4 * paths / max(events, 1), 1.0)
        shocks = 2 + paths / (1 + events * attention)
        tuning = Tuning(home, attention, (1e-300,) * LEVELS, 4.0, JUMPS["importance"], shocks)
        return [_Tuner(goal, tuning, paths, 0)]


class _Tuner(_Pilot):
    """Sets each level's target so that as many paths enter it as enter any other."""

    def __init__(self, goal: Goal, tuning: Tuning, paths: float, rounds: int) -> None:
        count = max(PILOT_PATHS, SIGHTINGS / goal.survey.least_chance) / paths
        size = (count, PILOT_SECONDS) if rounds else (32, GLANCE_SECONDS)
        super().__init__(goal, tuning, f"tuning {rounds}", *size)
        self._paths, self._rounds = paths, rounds

    def conclude(self, sample: Sample) -> Sequence[Stage]:
        targets, target = [], 1 / self.tuning.attention
        crossed = self._means(sample)[PROFILE : PROFILE + LEVELS]
        for weight in crossed.tolist():
            target = max(weight / self._paths, 1e-300) if weight else target
            targets.append(target)
        moved = np.abs(np.log(targets) - np.log(self.tuning.targets))[crossed > 0].max(initial=0)
        unsteady = moved > math.log(STEADY) and self._rounds < MOST_ROUNDS
        if not self._rounds or unsteady:
            tuning = self.tuning._replace(targets=tuple(targets), most=4 * self._paths)
            return [_Tuner(self.goal, tuning, self._paths, self._rounds + 1)]
        tuning = self.tuning._replace(targets=tuple(targets), most=CROWD * self._paths)
        return self._share_out(sample, tuning._replace(profiled=False))

    def _share_out(self, sample: Sample, tuning: Tuning) -> Sequence[Stage]:
        """Rows at times far before the last are better served by a tuning of their own."""
        goal, auto = self.goal, self.settings.method == "auto"
        costs = dict(zip(goal.rows, self.costs(sample).tolist(), strict=True))
        gains = dict(zip(goal.rows, self.gains(sample).tolist(), strict=True))
        scale = (2 / self.settings.precision) ** 2 if self.settings.precision else 0.0
        last = [n for n, row in goal.rows.items() if goal.window or row.at == goal.question.end]
        best = min(costs[number] for number in last)
        groups: dict[str, list[int]] = {}
        for number, cost in costs.items():
            early, dear = goal.readings[number].early, cost * scale > CHEAP_SECONDS
            if number not in last and (cost == math.inf or (dear and cost > 4 * best)):
                fate = "sooner"
            elif cost == math.inf:
                fate = "even its weighted paths never got there"
            elif early is not None and sample.mean[early] > MOST_EARLY:
                fate = "the first failure often comes before the model has settled"
            else:
                fate = "it gained nothing" if auto and gains[number] < 1 else "here"
            groups.setdefault(fate, []).append(number)
        stages: list[Stage] = []
        for fate, numbers in groups.items():
            part, cost = goal.only(numbers), max(costs[number] for number in numbers)
            if fate != "here":
                stages += begin(part) if fate == "sooner" else part.decline(fate)
            elif auto and self._means(sample)[FORCED] == 0:
                stages.append(_proper(part, tuning, self._paths, "splitting"))
            elif auto and cost * scale > CHEAP_SECONDS:
                stages.append(_Trial(part, tuning, self._paths, cost))
            else:
                method = "importance" if auto else self.settings.method
                stages.append(_proper(part, tuning, self._paths, method))
        return stages


class _Trial(_Pilot):
    """Splitting, to be taken if it is plainly cheaper than importance sampling's `cost`."""

    def __init__(self, goal: Goal, tuning: Tuning, paths: float, cost: float) -> None:
        tuning = tuning._replace(jump=JUMPS["splitting"])
        super().__init__(goal, tuning, "trial", 4 * PILOT_PATHS / paths, PILOT_SECONDS)
        self._paths, self._rival = paths, cost

    def conclude(self, sample: Sample) -> Sequence[Stage]:
        better = (
            self.costs(sample).max() < 0.7 * self._rival and not self.rests_on_few(sample).any()
        )
        return [
            _proper(self.goal, self.tuning, self._paths, "splitting" if better else "importance")
        ]


def _proper(goal: Goal, tuning: Tuning, paths: float, method: str) -> Weighted:
    """It runs long enough to see the steps that are not forced."""
    chance = min(goal.survey.least_chance, 1 / JUMPS[method])
    fewest = max(RUN_PATHS, 2 * SIGHTINGS / chance) / paths
    return Weighted(goal, tuning._replace(jump=JUMPS[method]), method, fewest)
