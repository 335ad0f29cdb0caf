"""Designs estimated together, so that their differences have intervals of their own.

All the plants have rows with the same keys, in the same order.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Mapping, Sequence

from scipy import special

from simrel.estimation.first_failure import FirstFailure
from simrel.estimation.long_run import LENGTH, LongRun
from simrel.estimation.outcome import Estimate
from simrel.estimation.quantities import Quantity
from simrel.estimation.settings import Settings
from simrel.estimation.stages import FEWEST, USUAL_MOST, USUAL_SECONDS, Stage
from simrel.execution.sample import Sample
from simrel.model.plant import Plant
from simrel.runs.planning import Certain
from simrel.studies import differences
from simrel.studies.abreast import Abreast, starts
from simrel.studies.bench import Bench, Rows
from simrel.studies.differences import Change, Layout
from simrel.studies.preparing import Prepared, plainly
from simrel.studies.senses import size

Contrast = tuple[int, int, int]
"""A design, the design that is taken from it, and the number of the row."""

USUAL_LONGEST = 15.0
"""Nominal seconds of a run that was asked for no number and no precision, however many designs."""

PATIENCE_SECONDS, HOPELESS_SECONDS = 8.0, 1e5
"""After the first, a run gives up on rows that would need more than the second."""

MOST_STRETCH = 1000.0
"""No design's warm-up is made longer than its own by more than this, to match another's."""


class Paired(Stage):
    """One stage of each of some designs, run abreast. `precision` is of a row's largest size."""

    def __init__(
        self,
        members: Mapping[int, Stage],
        contrasts: Iterable[Contrast],
        settings: Settings,
        retries: int = 2,
    ) -> None:
        self.members, self._retries = dict(members), retries
        parts = [stage.task for stage in members.values()]
        self._placed = {
            (design, row): _moved(quantity, start)
            for (design, stage), start in zip(members.items(), starts(parts), strict=False)
            for row, quantity in stage.quantities.items()
        }
        self.contrasts = dict.fromkeys(
            (a, b, row) for a, b, row in contrasts if {(a, row), (b, row)} <= self._placed.keys()
        )
        needs = [differences.needs(*self._quantities(contrast)) for contrast in self.contrasts]
        gaps, pairs = (list(dict.fromkeys(p for need in needs for p in need[i])) for i in (0, 1))
        self._task = Abreast.of(parts, gaps, pairs, settings.seed)
        first = starts(parts)[-1]
        self._layout = Layout(
            {gap: (first + place, first + len(gaps) + place) for place, gap in enumerate(gaps)},
            {pair: place for place, pair in enumerate(self._task.pairs)},
        )
        self._certain = all(isinstance(stage, Certain) for stage in members.values())
        self._next_review = float(FEWEST)
        self._expected = float(FEWEST)
        super().__init__(self._task, {}, settings)

    def _quantities(self, contrast: Contrast) -> tuple[Quantity, Quantity]:
        ours, theirs, row = contrast
        return self._placed[ours, row], self._placed[theirs, row]

    def _parts(self, sample: Sample) -> Iterable[tuple[int, Stage, Sample]]:
        for place, (design, stage) in enumerate(self.members.items()):
            yield design, stage, self._task.part_of(sample, place)

    def rows(self, sample: Sample | None) -> dict[int, Rows]:
        if sample is None:
            return {design: stage.estimates(None) for design, stage in self.members.items()}
        return {design: stage.estimates(part) for design, stage, part in self._parts(sample)}

    def change(self, sample: Sample, contrast: Contrast, confidence: float) -> Change:
        return differences.paired(sample, self._layout, *self._quantities(contrast), confidence)

    def limit(self, sample: Sample | None) -> float:
        return 1 if self._certain else super().limit(sample)

    def expected(self, sample: Sample) -> float:
        if self._certain or self.settings.replications:
            return self.limit(sample)
        if self.settings.precision:
            return self._expected
        seconds = min(USUAL_SECONDS * len(self.members), USUAL_LONGEST)
        return min(max(seconds * sample.count / self.task.seconds(sample), FEWEST), USUAL_MOST)

    def has_enough(self, sample: Sample) -> bool:
        if self._certain or not self.settings.precision:
            return sample.count >= self.expected(sample)
        if sample.count < self._next_review:
            return False
        seconds = self.task.seconds(sample)
        most = sample.count * HOPELESS_SECONDS / seconds if seconds > PATIENCE_SECONDS else math.inf
        needed = [count for count in self.shortfalls(sample).values() if count <= most]
        self._expected = min(max(needed, default=0.0), 1e18)
        self._next_review = min(max(self._expected, 1.05 * sample.count), 2 * sample.count)
        return self._expected <= sample.count

    def shortfalls(self, sample: Sample) -> dict[int, float]:
        """About how many replications each row needs, for all its values and differences."""
        rows, confidence = self.rows(sample), self.settings.confidence
        sizes: dict[int, float] = {}
        halves: dict[int, float] = {}
        for number, row in (item for found in rows.values() for item in found.items()):
            if row.estimate is not None:
                half = math.inf if row.high is None or row.low is None else (row.high - row.low) / 2
                sizes[number] = max(sizes.get(number, 0.0), size(row.keys["metric"], row.estimate))
                halves[number] = max(halves.get(number, 0.0), half)
        for a, b, number in self.contrasts:
            if None not in (rows[a][number].estimate, rows[b][number].estimate):
                half = self.change(sample, (a, b, number), confidence).half
                halves[number] = max(halves[number], half)
        aims = {number: (self.settings.precision or 1) * sizes[number] for number in sizes}
        return {
            number: sample.count * (half / aims[number]) ** 2 if aims[number] else math.inf
            for number, half in halves.items()
            if half
        }

    def review(self, sample: Sample) -> Sequence[Stage] | None:
        broken = bool((sample.most == math.inf).any())
        if broken and (rest := self._without_endless(sample)) is not None:
            return [Paired(rest, self.contrasts, self.settings)] if rest else []
        if not self.has_enough(sample):
            return None
        runs = {d: stage for d, stage in self.members.items() if isinstance(stage, LongRun)}
        if runs and self._retries and any(s.review(part) for _, s, part in self._parts(sample)):
            longer = {
                design: LongRun(run.task.plant, run.rows, run.settings, 4 * run.warm_up)
                for design, run in runs.items()
            }
            return [Paired(longer, self.contrasts, self.settings, self._retries - 1)]
        return []

    def _without_endless(self, sample: Sample) -> dict[int, Stage] | None:
        """The members without the rows whose first failure never came; None if there are none."""
        rest: dict[int, Stage] = {}
        for design, stage, part in self._parts(sample):
            if isinstance(stage, FirstFailure | Certain) and (part.most == math.inf).any():
                rest.update((design, following) for following in stage.review(part) or ())
            else:
                rest[design] = stage
        return None if rest == self.members else rest


def _moved(quantity: Quantity, start: int) -> Quantity:
    per = None if quantity.per is None else quantity.per + start
    return dataclasses.replace(quantity, column=quantity.column + start, per=per)


class Pairing:
    """Runs designs together. Then it holds their `rows`, and gives the `change` of any contrast."""

    def __init__(
        self,
        bench: Bench,
        designs: Sequence[Prepared],
        contrasts: Sequence[Contrast],
        settings: Settings,
        stretch: float = MOST_STRETCH,
    ) -> None:
        self.settings, self._plants = settings, [design.plant for design in designs]
        self.rows = [dict(design.known) for design in designs]
        self._where: dict[Contrast, tuple[Paired, Sample]] = {}
        self._precise: dict[int, bool] = {}
        stages = [
            Paired(members, contrasts, settings)
            for members in _alike(designs, plainly(settings), stretch)
        ]
        for stage, sample in bench.run([stages])[0]:
            assert isinstance(stage, Paired)
            for design, found in stage.rows(sample).items():
                self.rows[design] |= found
            if sample:
                self._where |= dict.fromkeys(stage.contrasts, (stage, sample))
            if settings.precision:
                short = stage.shortfalls(sample) if sample else {}
                for number in {n for member in stage.members.values() for n in member.quantities}:
                    self._precise[number] = bool(sample and short.get(number, 0) <= sample.count)

    def change(self, contrast: Contrast, confidence: float) -> Change | None:
        """None if either design has no value for the row."""
        a, b, number = contrast
        ours, theirs = self.rows[a][number], self.rows[b][number]
        if ours.estimate is None or theirs.estimate is None:
            return None
        if same(self._plants[a], self._plants[b]):
            return differences.NONE
        if "exact" not in (ours.method, theirs.method):
            if found := self._where.get(contrast):
                return found[0].change(found[1], contrast, confidence)
            if found := self._where.get((b, a, number)):
                return found[0].change(found[1], (b, a, number), confidence).times(-1)
        return differences.unpaired(ours, theirs, widening(self.settings.confidence, confidence))

    def estimate(self, contrast: Contrast, sign: int = 1) -> Estimate:
        """A difference as a row of a result."""
        a, b, number = contrast
        ours, theirs = self.rows[a][number], self.rows[b][number]
        count = max(ours.replications, theirs.replications)
        if (change := self.change(contrast, self.settings.confidence)) is None:
            return Estimate(ours.keys, note=(ours if ours.estimate is None else theirs).note)
        change, notes = change.times(sign), []
        exact = change.low == change.high
        precise = (exact or self._precise.get(number, True)) if self.settings.precision else None
        if count == 1 and not exact:
            notes.append("one replication gives no interval")
        elif not change.seen:
            notes.append(f"no difference was seen in {count:,} replications, so this is a bound")
        if precise is False:
            notes.append(self.settings.falls_short)
        se, low, high = (x if math.isfinite(x) else None for x in change[1:4])
        method, note = "exact" if exact else "paired", "; ".join(notes) or None
        return Estimate(ours.keys, change.estimate, se, low, high, count, method, note, precise)


def widening(confidence: float, wanted: float) -> float:
    """About how many times as wide an interval is at the level `wanted`."""
    return float(special.ndtri((1 - wanted) / 2) / special.ndtri((1 - confidence) / 2))


def same(ours: Plant, theirs: Plant) -> bool:
    """Whether two plants give the same values, replication by replication."""
    if ours.digest != theirs.digest:
        return False
    # A digest cannot see all that a user's function reads, such as a list or another function.
    return not ours.has_user_code or (ours.policies, ours.rows) == (theirs.policies, theirs.rows)


def _alike(
    designs: Sequence[Prepared], settings: Settings, stretch: float
) -> list[dict[int, Stage]]:
    """The designs' stages in groups: at finite times, to a first failure, and in the long run."""
    groups: dict[object, dict[int, Stage]] = {}
    for number, design in enumerate(designs):
        for stage in design.stages:
            timed = any("at" in quantity.keys for quantity in stage.quantities.values())
            groups.setdefault(timed, {})[number] = stage
    # A warm-up of this much gives a design a window at least as long as its own.
    needs = {
        number: design.long_run(settings, design.warm_up).extra["length"] / LENGTH
        for number, design in enumerate(designs)
        if design.lasting
    }
    shared: dict[int, float] = {}
    while left := {number: need for number, need in needs.items() if number not in shared}:
        most = stretch * min(left.values())
        near = {number: need for number, need in left.items() if need <= most}
        shared |= dict.fromkeys(near, max(near.values()))
    if needs:
        groups["long"] = {n: designs[n].long_run(settings, shared[n]) for n in needs}
    return list(groups.values())
