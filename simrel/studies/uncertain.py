"""A run of a model whose inputs are uncertain.

The inputs are drawn in independent blocks, each a Latin hypercube, and the plant runs a few
replications at each draw. A row is the mean over the draws. Its interval comes from the blocks'
means, so it holds both the luck of the draws and the noise of the replications.
"""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from simrel import scenario
from simrel.engines.experiment import Experiment
from simrel.estimation.outcome import Estimate, Outcome
from simrel.estimation.quantities import COMPLEMENTS
from simrel.estimation.stages import Stage
from simrel.execution.sample import Sample
from simrel.model import Model
from simrel.model.errors import SimrelError
from simrel.model.plant import Plant
from simrel.native import Floats
from simrel.studies import spread
from simrel.studies.bench import Bench, Rows, at_medians, gathered
from simrel.studies.blocks import Blocks, shortfall
from simrel.studies.draws import ENDLESS, Draw, Draws, hypercube, inputs_at
from simrel.studies.preparing import insist_on_plain, plainly, prepare, unpiloted

BLOCKS = 32
"""The fewest, for an interval that holds."""

MOST_DRAWS = 16_384
DRAW_SECONDS = 0.004
"""Nominal work at each draw, unless the number of replications is given."""

FEWEST_EACH, MOST_EACH = 4, 10_000
IN_ONE_TASK = 32


class Uncertain:
    def __init__(self, bench: Bench, model: Model) -> None:
        self.bench, self.model, self.plant = bench, model, scenario.resolve(model)
        self.settings = settings = bench.settings
        insist_on_plain(settings, "a run with uncertain inputs")
        if settings.checkpoint is not None:
            raise SimrelError("checkpoint: a run with uncertain inputs cannot be resumed")
        if (settings.replications or 4) < 4:
            raise SimrelError("replications: a run with uncertain inputs needs at least 4")
        self._block = 16 if len(self.plant.units) <= 200 else 4
        self._first = BLOCKS * self._block
        if total := settings.replications:
            draws = min(total // 2, max(self._first, min(math.isqrt(total), 8 * self._first)))
            self._block = max(1, min(self._block, draws // BLOCKS))
            self._first = draws // self._block * self._block
        self._rows = {repr(row.keys()): number for number, row in enumerate(self.plant.rows)}
        self._lost: Rows = {}
        """Rows that have no value, with the reason."""
        self._inexact: set[int] = set()
        self._each, self._longer = FEWEST_EACH, 1.0
        self._chances: list[Floats] = []
        self._found: list[Floats] = []
        """For each block that is done: its draws, by means and variances, by rows."""

    def run(self) -> Outcome:
        try:
            self._draw_enough()
        except KeyboardInterrupt:
            self.bench.cut_short = "interrupted"
        notes = [
            f"Each row is the mean over {len(self._found) * self._block:,} draws of the uncertain "
            f"inputs: {', '.join(self.plant.uncertain)}."
        ]
        detail = self._detail() if self.settings.detail else ()
        notes += ["The detail is for the inputs at their medians."] * bool(detail)
        outcome = self.bench.outcome(self.plant, self._estimates(spreads=True), notes)
        return dataclasses.replace(outcome, detail=detail)

    def _draw_enough(self) -> None:
        self._look_ahead()
        blocks, precision = self._first // self._block, self.settings.precision
        while not self.bench.cut_short and len(self._lost) < len(self._rows):
            self.bench.advance(0.5 if precision else 1.0)
            self._run_blocks(blocks)
            done, most = len(self._found), MOST_DRAWS // self._block
            needs = [done * shortfall(row, precision) for row in self._estimates(False).values()]
            wanted = max((n for n in needs if n < 2 * most or done < 4 * BLOCKS), default=0.0)
            if not precision or wanted <= done or done >= most:
                break
            blocks = int(min(max(wanted - done, done / 8), done, most - done))

    def _detail(self) -> tuple[Estimate, ...]:
        from simrel.estimation.detail import Detail

        rows = gathered({}, self.bench.run([[Detail(at_medians(self.plant), self.settings)]])[0])
        return tuple(rows[number] for number in sorted(rows, reverse=True))

    def _plant_at(self, inputs: Floats) -> Plant:
        values = {
            name: int(value) if name in self.plant.whole else value
            for name, value in zip(self.plant.uncertain, inputs.tolist(), strict=True)
        }
        try:
            return scenario.resolve(self.model.with_parameters(**values))
        except SimrelError as error:
            drawn = ", ".join(f"{name}={value:.4g}" for name, value in values.items())
            raise SimrelError(f"the uncertain inputs can be {drawn}, and then: {error}") from None

    def _look_ahead(self) -> None:
        """Settle warm-ups at the medians and far out, and see what a replication costs."""
        count, quiet = len(self.plant.uncertain), plainly(self.settings)
        chances = np.full((1 + 2 * min(count, 4), count), 0.5)
        for place in range(len(chances) - 1):
            chances[1 + place, place // 2 :: 4] = (0.01, 0.99)[place % 2]
        self.bench.advance(0.05)
        plants = [self._plant_at(inputs) for inputs in inputs_at(self.plant, chances)]
        prepared = prepare(self.bench, plants, quiet)
        self._longer = max((p.warm_up / p.guess for p in prepared if p.lasting), default=1.0)
        for each in prepared:
            self._lose(each.known)
        few = dataclasses.replace(quiet, replications=16, seed=-1 - quiet.seed)
        middle = unpiloted(self._without_lost(plants[0]), few)
        stages = [*middle.stages]
        stages += [middle.long_run(few, self._longer * middle.guess, 0)] if middle.lasting else []
        for stage in stages:
            stage.settings = few
        done = self.bench.run([stages])[0]
        trial = gathered({}, done)
        self._lose({n: row for n, row in trial.items() if "infinite" in (row.note or "")})
        cost = sum(stage.task.seconds(sample) / sample.count for stage, sample in done if sample)
        self._each = int(min(max(DRAW_SECONDS / (cost or 1.0), FEWEST_EACH), MOST_EACH))

    def _lose(self, rows: Rows) -> None:
        for row in rows.values():
            if row.estimate is None and (number := self._rows.get(repr(row.keys))) is not None:
                self._lost.setdefault(number, Estimate(row.keys, note=row.note))

    def _without_lost(self, plant: Plant) -> Plant:
        wanted = {keys for keys, number in self._rows.items() if number not in self._lost}
        rows = {repr(row.keys()): row for row in plant.rows}
        return dataclasses.replace(plant, rows=tuple(r for k, r in rows.items() if k in wanted))

    def _replications(self, draw: int) -> int:
        if total := self.settings.replications:
            return total // self._first + (draw < total % self._first)
        return self._each

    def _draw(self, number: int, inputs: Floats) -> Draw:
        plant = self._without_lost(self._plant_at(inputs))
        own = dataclasses.replace(self.settings, seed=self.settings.seed + (number + 1) * 2**64)
        prepared, places = unpiloted(plant, own), [self._rows[repr(r.keys())] for r in plant.rows]
        stages: list[Stage] = [*prepared.stages]
        if prepared.lasting:
            stages.append(prepared.long_run(own, self._longer * prepared.guess))
        self._lose(prepared.known)
        known = {
            places[n]: 1 - row.estimate if row.keys["metric"] in COMPLEMENTS else row.estimate
            for n, row in prepared.known.items()
            if row.estimate is not None
        }
        tasks = []
        for stage in stages:
            quantities = {places[n]: quantity for n, quantity in stage.quantities.items()}
            self._inexact.update(quantities)
            tasks.append((stage.task, quantities))
        return Draw(number, self._replications(number), tuple(tasks), known)

    def _run_blocks(self, count: int) -> None:
        seed, inputs, block = self.settings.seed, len(self.plant.uncertain), self._block
        first, columns = len(self._found), 2 * len(self.plant.rows)
        chances = np.vstack([hypercube(seed, first + n, block, inputs) for n in range(count)])
        values = inputs_at(self.plant, chances)
        at_once = IN_ONE_TASK * max(BLOCKS * block // IN_ONE_TASK, self.bench.workers, 1)
        for start in range(0, len(values), at_once):
            draws = []
            for place in range(start, min(start + at_once, len(values))):
                if self.bench.is_over():
                    return
                draws.append(self._draw(first * block + place, values[place]))
            tasks = [
                Draws(
                    self.plant, self.settings.engine, Experiment((), columns), seed,
                    kept=tuple(range(columns)), draws=tuple(draws[at : at + IN_ONE_TASK]),
                )
                for at in range(0, len(draws), IN_ONE_TASK)
            ]  # fmt: skip
            done = self.bench.run([[self._once(task) for task in tasks]])[0]
            for place, (_, sample) in enumerate(done):
                self._keep(sample, chances[start + place * IN_ONE_TASK :])

    def _once(self, task: Draws) -> Stage:
        each = dataclasses.replace(self.settings, replications=len(task.draws), precision=None)
        return Stage(task, {}, each)

    def _keep(self, sample: Sample | None, chances: Floats) -> None:
        for at in range(0, sample.count - self._block + 1, self._block) if sample else ():
            assert sample
            self._found.append(sample.kept.T[at : at + self._block].reshape(self._block, 2, -1))
            self._chances.append(chances[at : at + self._block])

    def _estimates(self, spreads: bool) -> Rows:
        found, basis = np.array(self._found), None
        if spreads and self._found:
            chances = np.vstack(self._chances)
            basis = spread.terms(chances, inputs_at(self.plant, chances))
        count = sum(map(self._replications, range(len(found) * self._block)))
        rows: Rows = {}
        for number, row in enumerate(self.plant.rows):
            place = self._rows[repr(row.keys())]
            if self._found and (found[:, :, 1, place] == ENDLESS).any():
                note = "may be infinite: at some draws of the inputs a replication never ended"
                self._lost.setdefault(place, Estimate(row.keys(), note=note))
            if place in self._lost or not self._found:
                note = "the run ended before any replication of this row"
                rows[number] = self._lost.get(place) or Estimate(row.keys(), note=note)
                continue
            means, noise = found[:, :, 0, place], found[:, :, 1, place]
            blocks = Blocks(row, means, noise, count, exact=place not in self._inexact)
            rows[number] = blocks.estimate(self.settings, basis)
        return rows
