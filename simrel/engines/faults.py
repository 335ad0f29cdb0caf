"""Puts into words why a replication could not go on."""

from simrel.engines import state
from simrel.engines.build import MOST_ON_ORDER
from simrel.engines.build_gauges import MOST_TURNS
from simrel.engines.experiment import Stopped
from simrel.engines.rules.replication import MOST_EVENTS
from simrel.model.distributions import HazardFormula
from simrel.model.errors import SimrelError
from simrel.model.plant import Plant
from simrel.sampling.draws import fault


class TooLong(SimrelError):
    """One replication would take more events than anybody would wait for."""


def raise_if_faulty(plant: Plant, owners: list[str], ended: int, slot: int, now: float) -> None:
    """`slot` is that of the clock at fault, and `owners` says whose each one is."""
    if ended == state.STOPPED:
        raise Stopped
    if ended < state.LOOPS:
        return
    owner, when = owners[slot], f"time {now:.6g} {plant.time_unit}"
    component = plant.units[slot].component if slot < len(plant.units) else None
    if ended == state.LOOPS:
        cause = "its events take no time, and each brings on the next"
        if component and any(job.effect == "quasi_renewal" for job in component.repairs):
            cause = (
                "its lives and repairs have shrunk to nothing, so it fails infinitely often. "
                "Give the measures a `cap`, or the repair a time"
            )
        elif component:
            cause += ". Give its life, its jobs or its replacement age a length above 0"
        raise SimrelError(f"{owner}: no time passes after {when}: {cause}")
    if ended == state.TOO_LONG:
        raise TooLong(
            f"{owner}: events come so fast (by {when}) that one replication would need over "
            f"{MOST_EVENTS:.0e} of them. Check the laws' scales and units, or shorten the horizon"
        )
    if ended == state.BAD_HAZARD:
        laws = [*(component.laws() if component else ()), *plant.laws()]
        faults = (fault(law) for law in laws if isinstance(law, HazardFormula))
        cause = next(filter(None, faults), "a hazard is negative or not a number")
        raise SimrelError(f"{owner}, at {when}: {cause}")
    if ended == state.TOO_MANY_ORDERS:
        raise SimrelError(
            f"{owner}: over {MOST_ON_ORDER} are on order at {when}, which is the limit"
        )
    raise SimrelError(
        f"measures: a long-run `window` spans over {MOST_TURNS // 2} planned outages; shorten it"
    )
