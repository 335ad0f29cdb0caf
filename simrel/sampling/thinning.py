"""Thinning (Lewis and Shedler 1979) under a stepped bound.

Candidates come at the rate of the bound, and each is kept with probability hazard / bound. Most are
settled by a bound from below, without working out the hazard.
"""

import math

from simrel.native import rule
from simrel.sampling.curves import GUIDE_STEPS, Curve, cell_after, cell_at, gain_between, mean_rate
from simrel.sampling.laws import Sampler
from simrel.sampling.programs import evaluate
from simrel.sampling.quantiles import look_up
from simrel.sampling.streams import scramble, uniform

MAX_CANDIDATES = 2_000_000
_AT_ONCE = 1e-300


@rule(inline=True)
def first_candidate(law: Sampler, envelope: Curve, position: int) -> float:
    """A short cut to `thin` from new: its first candidate if the floor keeps it, or else -1."""
    gain = look_up(law.exponential, uniform(position))
    step = int(gain * GUIDE_STEPS)
    if not 0 <= step < len(envelope.guide) or envelope.guide[step] + 2 > len(envelope.gains):
        return -1.0
    cell = envelope.guide[step]
    cell += envelope.totals[cell + 1] <= gain
    bound = envelope.terms[cell]
    level = bound * uniform(scramble(position) + 1)
    if envelope.totals[cell + 1] <= gain or level >= law.floors[cell]:
        return -1.0
    return envelope.knots[cell] + (gain - envelope.totals[cell]) / bound


@rule(inline=False)
def thin(law: Sampler, envelope: Curve, age: float, speed: float, position: int) -> float:
    """The time from `age` to the first candidate that is kept, or minus the time to a fault."""
    stream, cells = scramble(position), len(envelope.gains)
    cell, span, u = cell_at(envelope, age), 0.0, uniform(position)
    last = stream + 2 * MAX_CANDIDATES
    while cell < cells:
        gain = look_up(law.exponential, u)
        gain = (gain if gain >= 0 else -math.log(1 - u)) / speed
        bound = envelope.terms[cell]
        ahead = bound * (envelope.knots[cell + 1] - age - span) if bound > 0 else 0.0
        if gain >= ahead:
            first = cell + 1
            cell = cell_after(envelope, first, gain - ahead)
            if cell == cells:
                break
            gain = max(gain - ahead - gain_between(envelope, first, cell), 0.0)
            bound, span = envelope.terms[cell], envelope.knots[cell] - age
        span += gain / bound
        level = bound * uniform(stream + 1)
        if level < law.floors[cell]:
            return span
        t = min(max(age + span, envelope.knots[cell]), envelope.knots[cell + 1])  # despite rounding
        rate = _hazard(law, cell, t)
        if stream == last or not -1e-9 * bound <= rate <= (1 + 1e-9) * bound:
            return -max(span, _AT_ONCE)
        if level < rate:
            return span
        stream += 2
        u = uniform(stream)
    return ending(law, age)


@rule(inline=False)
def _hazard(law: Sampler, cell: int, t: float) -> float:
    if law.formula:
        return evaluate(law.formula, t)
    return mean_rate(law.curve, cell, t, 0.0) if law.curve else 0.0


@rule
def ending(law: Sampler, age: float) -> float:
    """The draw of a life that outlasts all that is known of its hazard."""
    if law.bounded:
        return max(law.end - age, 0.0)
    return -max(law.end - age, _AT_ONCE) if law.end < math.inf else math.inf
