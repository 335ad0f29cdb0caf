"""Which components matter: what a measure gains when each is perfect, and when it is better."""

from __future__ import annotations

import dataclasses
import math
import re
from collections.abc import Sequence

import numpy as np

from simrel.engines import experiment as what
from simrel.estimation.outcome import Outcome
from simrel.estimation.quantities import Sheet
from simrel.estimation.stages import Stage
from simrel.model.errors import SimrelError
from simrel.model.plant import LONG_RUN, Plant, Row
from simrel.model.spelling import quote, suggest
from simrel.studies.bench import Bench, at_medians, median_notes
from simrel.studies.improving import FACTOR, improved, perfect
from simrel.studies.pairing import Pairing
from simrel.studies.preparing import Prepared, insist_on_plain, prepare, unpiloted
from simrel.studies.records import Gain
from simrel.studies.senses import goal, room

MOST_RANKED = 25
"""Of more components than this, only those that a first run blames most are ranked."""

MOST_NAMED = 200

Components = dict[str, tuple[int, ...]]


def components_of(plant: Plant, names: Sequence[str] | str | None) -> Components:
    """The units of each name. By default, those of each component across all its subsystems."""
    if names is not None:
        nodes = range(len(plant.units) + len(plant.blocks))
        known = {plant.node_name(node): node for node in nodes}
        found = {}
        for name in [names] if isinstance(names, str) else map(str, names):
            if name not in plant.groups and name not in known:
                hint = suggest(name, [*plant.groups, *known][:2000])
                raise SimrelError(f"of: there is no unit or block {quote(name)}{hint}")
            found[name] = tuple(plant.groups.get(name) or plant.units_of(known[name]))
        if not 0 < len(found) <= MOST_NAMED:
            raise SimrelError(f"of: give from 1 to {MOST_NAMED} names")
        return found
    groups = {name: set(units) for name, units in plant.groups.items()}
    members: dict[str, list[int]] = {}
    for number, unit in enumerate(plant.units):
        stems = (re.sub(r"\.\d+(?=\.|$)", "", unit.name), re.sub(r"\.\d+$", "", unit.name))
        name = next((stem for stem in stems if number in groups.get(stem, ())), unit.name)
        members.setdefault(name, []).append(number)
    return {name: tuple(units) for name, units in members.items()}


def importance(
    bench: Bench, plant: Plant, row: Row, names: Sequence[str] | str | None
) -> tuple[Outcome, list[Gain]]:
    settings, notes, digest = bench.settings, median_notes([plant]), plant.digest
    insist_on_plain(settings, "a ranking")
    components = components_of(plant, names)
    plant = dataclasses.replace(at_medians(plant), rows=(row,))
    bench.advance(0.05)
    (base,) = prepare(bench, [plant], settings)
    if names is None and len(components) > MOST_RANKED:
        notes.append(
            f"Of {len(components):,} components, these are the {MOST_RANKED} that a first run "
            "blamed most. To rank others, name them with `of`."
        )
        bench.advance(0.05)
        components = _most_blamed(bench, base, components)
    designs = [base]
    for units in components.values():
        for change in (perfect, improved):
            design = unpiloted(change(plant, set(units)), settings)
            designs.append(_warmed_like(base, design))
    contrasts = [(number, 0, 0) for number in range(1, len(designs))]
    bench.advance(1.0)
    pairing = Pairing(bench, designs, contrasts, settings, stretch=3.0)

    gains, scale = [], room(row.metric, pairing.rows[0][0].estimate or 0.0)
    for place, (name, units) in enumerate(components.items()):
        most, some = (pairing.estimate((2 * place + i, 0, 0), goal(row.metric)) for i in (1, 2))
        share = most.estimate / scale if scale and most.estimate is not None else None
        gains.append(Gain(name, len(units), most, some, share))
    gains.sort(key=_weight, reverse=True)
    outcome = bench.outcome(plant, pairing.rows[0], notes)
    return dataclasses.replace(outcome, model_hash=digest), gains


def _warmed_like(base: Prepared, design: Prepared) -> Prepared:
    """A design needs no pilot of its own: its laws tell how much longer it takes to settle."""
    if not base.lasting:
        known = design.known | {number: base.known[number] for number in design.lasting}
        return dataclasses.replace(design, known=known, lasting=())
    longer = min(max(design.guess / base.guess, 1.0), FACTOR**2)
    return dataclasses.replace(design, warm_up=longer * base.warm_up)


def _weight(gain: Gain) -> tuple[float, float]:
    most = gain.perfect.estimate
    if most is None:
        most = math.inf if "infinite" in (gain.perfect.note or "") else -math.inf
    return most, gain.improved.estimate or 0.0


def _most_blamed(bench: Bench, base: Prepared, components: Components) -> Components:
    """By their share of the system's losses and of the cost; where none is seen, of down time."""
    plant, row = base.plant, base.plant.rows[0]
    lives = [law.mean for c in plant.components for law in c.lives if 0 < law.mean < math.inf]
    end = row.at if row.at and row.at != LONG_RUN else base.warm_up or plant.horizon
    end = (end or max(lives, default=1.0)) + (row.window or 0.0)
    whole = float(row.node is None)
    reads = [(what.BLAME, float(level), whole) for level in range(3 if plant.demand else 2)]
    reads += [(what.COST, math.inf, 2.0 * ("cost" in row.metric))]
    reads += [(what.PREVENTIVE_JOBS, math.inf, 10.0 * ("preventive" in row.metric))]
    reads += [(what.DOWN_TIME, math.inf, 0.01), (what.FAILURES, math.inf, 0.01)]
    reads = [read for read in reads if read[2]]
    sheet = Sheet(plant)
    columns = [
        [sheet.column(unit, (end, read, 1.0), level=level) for unit in range(len(plant.units))]
        for read, level, _ in reads
    ]
    own = dataclasses.replace(
        bench.settings, seed=bench.settings.seed + 2**64, replications=None, precision=None
    )
    sample = bench.run([[Stage(sheet.task(own, []), {}, own)]])[0][0].sample
    means = sample.mean[columns] if sample else np.zeros_like(columns, dtype=float)
    shares = means / np.maximum(means.sum(axis=1, keepdims=True), 1e-300)
    blame = np.array([weight for _, _, weight in reads]) @ shares
    blame[plant.units_of(row.node)] += 100.0 * (row.node is not None)
    order = sorted(components, key=lambda name: -blame[list(components[name])].sum())
    return {name: components[name] for name in order[:MOST_RANKED]}
