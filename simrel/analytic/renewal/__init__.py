"""The alternating renewal process (Garribba, Reina and Volta 1974, (1.4) and the appendix)."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from simrel.analytic import panels
from simrel.analytic.answer import ONE, ZERO, Answer, Declined, Solver
from simrel.analytic.assumptions import require
from simrel.analytic.laws import NEVER, TIE, Discrete, Duration, duration
from simrel.analytic.measures import MOST_STEPS, Grid, Measure
from simrel.analytic.panels import Array
from simrel.analytic.process import Course, Cycle, Flows, Process, Work, finite, rounded
from simrel.analytic.reading import lone, solver
from simrel.analytic.refine import converge
from simrel.analytic.renewal.closed import Memoryless, Unrepaired
from simrel.analytic.renewal.cycles import Renewal
from simrel.model.plant import LONG_RUN, Plant

__all__ = ["NAME", "alternating_renewal", "fit"]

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
