"""Attaches the tallies that an experiment needs, and no others."""

from collections.abc import Mapping

from simrel.engines import experiment as what
from simrel.engines.experiment import CAUSES, LOSSES, Experiment, Gauge
from simrel.engines.state import Account, Crew, Node, Reading, Sim, Spare, Tally, Window
from simrel.model.plant import Plant

MOST_TURNS = 2048
"""Of a subject going down and up for planned work, within one window."""

CHECK_EVERY = 1 << 15
"""Events between two looks at a replication's progress, beyond what one instant may hold."""


def build_gauges(
    sim: Sim,
    plant: Plant,
    experiment: Experiment,
    spares: Mapping[str, Spare],
    crews: Mapping[str, Crew],
) -> None:
    sim.system = Tally(sim.root, fussy=plant.discount > 0)
    tallies: dict[int | None, Tally] = {None: sim.system}

    def tally_of(subject: int | None) -> Tally:
        if subject is not None and subject not in tallies:
            node = sim.nodes[subject]
            tallies[subject] = node.tally = Tally(node)
        return tallies[subject]

    readings = []
    for gauge in sorted(experiment.gauges, key=lambda gauge: gauge.time):
        crew = spare = None
        if isinstance(gauge.subject, str):
            tally = sim.system
            crew = crews[gauge.subject] if gauge.what < what.SPARES_USED else None
            spare = None if crew else spares[gauge.subject]
        else:
            tally = tally_of(gauge.subject)
            if not tally.units and _reads_units(gauge):
                tally.units = tuple(sim.units[number] for number in plant.units_of(gauge.subject))
            _equip(tally, gauge)
        readings.append(
            Reading(
                gauge.time, gauge.what, gauge.column, gauge.weight, gauge.level, tally, crew, spare
            )
        )
    sim.readings = tuple(readings)

    sim.detailed = any(gauge.what in (what.BLAME, what.DOWN_TIME_BY_CAUSE) for gauge in readings)
    if sim.detailed:
        sim.down = list(sim.nodes)
        _open_account(sim.system, sim.root)
        for node in sim.nodes:
            _open_account(tally_of(node.number), node)
    for subject, cap in experiment.caps.items():
        tally_of(subject).cap = cap
    sim.tallies = tuple(tallies.values())
    if experiment.caps:
        sim.awaited = len(experiment.caps) + sum(tally.awaits_recovery for tally in sim.tallies)

    down = [tally for tally in sim.tallies[1:] if not tally.node.up]
    for tally in down:
        tally.touched = sim.unsettled = True
    sim.touched, sim.touched_count = [*down, *sim.tallies], len(down)
    sim.jitter, sim.patience = experiment.jitter, experiment.patience
    at_once = 8 * (sim.slots + sum(len(getattr(policy, "units", ())) for policy in plant.policies))
    sim.next_check = sim.check_every = CHECK_EVERY + at_once + 4 * sum(experiment.caps.values())


def _reads_units(gauge: Gauge) -> bool:
    return what.PREVENTIVE_JOBS <= gauge.what <= what.UNITS_FAILED or gauge.what in (
        what.FAILED_ARE,
        what.TIME_WITH_FAILED,
    )


def _equip(tally: Tally, gauge: Gauge) -> None:
    if gauge.what in (what.FIRST_FAILURE, what.FIRST_DOWN_TIME, what.CLEAR_TIME):
        tally.fussy = True
    if gauge.what == what.FIRST_DOWN_TIME:
        tally.awaits_recovery = True
    if gauge.what == what.CLEAR_TIME and all(w.length != gauge.level for w in tally.windows):
        tally.windows += (Window(gauge.level, [0.0] * MOST_TURNS),)
    if gauge.what == what.TIME_WITH_FAILED and not tally.time_with_failed:
        tally.time_with_failed = [0.0] * (len(tally.units) + 1)
        for unit in tally.units:
            unit.counted_in += (tally,)


def _open_account(tally: Tally, node: Node) -> None:
    tally.fussy = True
    tally.account = Account(
        node.capacity, [0.0] * len(CAUSES), [0.0] * len(CAUSES), [0.0] * len(LOSSES)
    )
