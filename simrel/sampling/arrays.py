"""The public samplers: a law, a size and a seed in, an array out."""

import math
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simrel.model.distributions import Law
from simrel.model.errors import SimrelError
from simrel.model.plant import Plant
from simrel.native import Floats
from simrel.sampling.building import sampler
from simrel.sampling.functions import BoundedHazard, Thinner
from simrel.sampling.walks import FAULT, Repair, repair, walk, walk_function

MAX_VALUES = 100_000_000
MAX_EVENTS = 2**23
"""The most events in one path."""
_PILOT = 16
_STUCK = 200
"""So many events at one instant mean that a path will never get past it."""


def lifetimes(
    law: Any, size: int, *, seed: int, age: ArrayLike = 0.0, horizon: float = math.inf
) -> Floats:
    """The remaining lives of `size` units that have survived to `age`, one for all or one each.

    A life is infinite if it never ends, or if it is longer than `horizon`.
    """
    return _lives(law, size, 1, seed, Repair(), age, horizon)[:, 0]


def sequences(
    law: Any,
    size: int,
    length: int,
    *,
    seed: int,
    effect: str | Mapping[str, float] = "perfect",
    age: ArrayLike = 0.0,
    horizon: float = math.inf,
) -> Floats:
    """The first `length` times between failures of `size` units, a row for each.

    Each failure gets an instant repair with `effect`, written as in a job: "perfect", "minimal", or
    one of {"kijima1": q}, {"kijima2": q}, {"age_reduction": d}, {"brown_proschan": p} and
    {"quasi_renewal": a}. A row is infinite from the first life that would end after `horizon`.
    """
    from simrel.scenario import resolve_job

    job = resolve_job({"effect": effect}, _nowhere())
    length = _whole("length", length, 1)
    return _lives(law, size, length, seed, repair(job.effect, job.degree), age, horizon)


def event_times(law: Any, size: int, *, seed: int, horizon: float) -> Floats:
    """`size` paths up to `horizon` of the Poisson process whose rate is the law's hazard.

    Each row holds one path's times in order, and is filled up with infinity.
    """
    size, seed = _whole("size", size, 0), _whole("seed", seed, 0)
    if (horizon := _horizon(horizon)) == math.inf:
        raise SimrelError("horizon must be finite")
    _room(size)
    if isinstance(law, BoundedHazard):
        paths, times = Thinner(law, seed).events(size, horizon, MAX_VALUES // 2)
        counts = np.bincount(paths, minlength=size)
        out = np.full((size, counts.max(initial=0)), math.inf)
        out[np.arange(out.shape[1]) < counts[:, None]] = times
        return out
    law, length = _law(law), 4
    for rows in (min(size, 1), min(size, _PILOT), size):  # a few rows first, to learn the length
        while True:
            _room(size * length)
            lives = _lives(law, rows, length, seed, Repair(), 0, horizon)
            if np.isinf(lives[:, -1]).all():
                break
            if length > _STUCK:
                _check_progress(np.cumsum(lives, axis=1))
            length *= 2
    most = np.count_nonzero(np.isfinite(lives).any(axis=0))
    return np.cumsum(lives[:, :most], axis=1)


def _check_progress(times: Floats) -> None:
    stuck = (times[:, -1] < math.inf) & (times[:, -1] == times[:, -_STUCK])
    if stuck.any():
        raise SimrelError(
            f"infinitely many events come by t = {times[stuck, -1].min():.6g}, since no life "
            "under this law lasts beyond it: choose an earlier horizon"
        )
    if times.shape[1] >= MAX_EVENTS:
        raise SimrelError(
            f"a path has {MAX_EVENTS:,} events by t = {times[:, -1].min():.6g}, which is the "
            "limit: choose an earlier horizon"
        )


def _lives(
    law: Any, size: int, length: int, seed: int, repair: Repair, age: ArrayLike, horizon: float
) -> Floats:
    size, seed, horizon = _whole("size", size, 0), _whole("seed", seed, 0), _horizon(horizon)
    _room(size * length)
    ages = _ages(age, size)
    if isinstance(law, BoundedHazard):
        return walk_function(Thinner(law, seed), repair, ages, horizon, size, length)
    ready, out = sampler(_law(law)), np.empty(size * length)
    key = int(np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]) >> 2
    if walk(ready.address, repair.address, key, ages, horizon, length, out) == FAULT:
        raise SimrelError(ready.fault)
    return out.reshape(size, length)


def _law(law: Any) -> Law:
    if isinstance(law, Law):
        return law
    if callable(law) and not hasattr(law, "freeze"):
        raise SimrelError("law: a function needs a bound, as in BoundedHazard(function, bound=0.5)")
    from simrel.scenario import resolve_law  # loads pydantic, which the engines' draws do not need

    return resolve_law(law, _nowhere())


def _nowhere() -> Plant:
    """A model with nothing in it, against which to read a law: times are in hours."""
    return Plant(units=(), blocks=(), system=0, rows=())


def _whole(name: str, value: Any, least: int) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise SimrelError(f"{name} must be a whole number of {least} or more, not {value!r}")
    return int(value)


def _horizon(value: Any) -> float:
    if not isinstance(value, Real) or not float(value) >= 0:
        raise SimrelError(f"horizon must be a number of 0 or more, not {value!r}")
    return float(value)


def _ages(age: Any, size: int) -> Floats:
    try:
        ages = np.array(age, float, ndmin=1)
    except (TypeError, ValueError):
        ages = np.array([math.nan])
    if ages.shape not in ((1,), (size,)) or not ((ages >= 0) & (ages < math.inf)).all():
        raise SimrelError(f"age must be a finite number of 0 or more, or {size:,} of them")
    return ages


def _room(values: int) -> None:
    if values > MAX_VALUES:
        raise SimrelError(
            f"the result would hold {values:,} numbers, and the limit is {MAX_VALUES:,}: "
            "draw it in parts, with a seed for each"
        )
