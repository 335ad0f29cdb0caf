"""The alternating renewal process (Garribba, Reina and Volta 1974, (1.4) and the appendix)."""

from __future__ import annotations

from typing import Any

from simrel.analytic.answer import Solver
from simrel.analytic.laws import NEVER, duration
from simrel.analytic.process import Process, Work
from simrel.analytic.reading import lone, solver
from simrel.analytic.renewal.closed import Memoryless, Unrepaired
from simrel.analytic.renewal.cycles import Renewal
from simrel.model.plant import Plant

__all__ = ["alternating_renewal"]

NAME = "alternating renewal"


def alternating_renewal(life: Any, repair: Any = 0, *, age: float = 0.0) -> Process:
    """A unit that is as good as new after each repair. With `repair=None` it is never repaired.

    With F and G the laws of life and repair, and U the renewal function of F∗G, the failures are
    W = F + F∗U and the point unavailability is W − U (Garribba, Reina and Volta 1974, appendix).
    The law of the up time is their (A.20). The unit at time 0 has the age `age`.
    """
    law = duration(life)
    if repair is None or law is NEVER:
        return Unrepaired(law.given(age))
    return Renewal(law, Work.of(repair, "delay"), age=age)


def read(plant: Plant) -> Process:
    unit = lone(plant)
    unit.no_policy()
    component = unit.component
    # With no policy, nothing finds a hidden failure.
    unit.allow("age", "hidden", "start")
    repair = None if component.hidden else unit.repair()
    life = duration(component.life)
    if repair and life.rate and repair.time.rate and repair.delay.instant:
        return Memoryless(life, repair, component.start == "stationary")
    unit.allow("age", "hidden")
    return alternating_renewal(life, repair, age=component.age)


def fit(plant: Plant) -> Solver:
    return solver(plant, read(plant))
