"""A law in the form that compiled code draws from."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from simrel.native import Const
from simrel.sampling.curves import Curve
from simrel.sampling.programs import Program
from simrel.sampling.quantiles import exponential_table

FIXED, EMPIRICAL, UNIFORM, TRIANGULAR, WEIBULL, NORMAL, LOGNORMAL, GAMMA, CURVE, THINNED = range(10)

FOREVER = 1e100
"""A life that outlasts what is known of its hazard, and this time too, never ends."""


@dataclass(eq=False)
class Sampler(Const):
    kind: int
    scale: float = 1.0
    """What the table's quantiles are multiplied by; for a fixed duration, that duration."""
    table: tuple[float, ...] = field(default=(), repr=False)
    root: tuple[float, ...] = field(default=(), repr=False)
    """A table that many shapes share, whose quantiles are this law's to the power 1 / `spread`."""
    exponential: tuple[float, ...] = field(default_factory=exponential_table, repr=False)
    smooth: bool = True
    """Whether the law is continuous, and `hazard_gain` and `time_to_gain` work."""
    shape: float = 1.0
    """Weibull's or gamma's shape, or the normal's mean over its deviation."""
    spread: float = 1.0
    """The lognormal's sigma, or one over Weibull's shape."""
    log_peak: float = 0.0
    """The logarithm of the greatest density of a normal or gamma law's standard variable."""
    values: tuple[float, ...] = ()
    """An empirical law's values, or the low end, the mode if any, and the high end."""
    curve: Curve | None = None
    """The hazard of a table or of a law from scipy, with time in units of `scale`."""
    envelope: Curve | None = None
    """For thinning: a stepped bound above the hazard."""
    floors: tuple[float, ...] = ()
    """For each step of the envelope, a bound below the hazard."""
    formula: Program | None = None
    end: float = math.inf
    """The time from which the hazard is at fault or unknown; for a `bounded` law, its last."""
    bounded: bool = False
    fault: str = ""
