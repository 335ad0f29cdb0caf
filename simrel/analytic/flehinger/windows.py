"""R(t; x) under block changes with instant jobs: Flehinger (1962), (5.3) and (5.6).

Condition on the time a since the last round. Until the next round each unit runs on by itself, and
after it all start from new. A risk is the probability of a failure; small ones keep their digits.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from simrel.analytic.answer import Answer, Declined
from simrel.analytic.atoms import convolve
from simrel.analytic.laws import NEVER, TIE, Duration
from simrel.analytic.measures import TOO_LONG, Grid, Measure
from simrel.analytic.panels import Array
from simrel.analytic.process import Process
from simrel.analytic.refine import TooLarge, check_time
from simrel.analytic.rehmert.imperfect import Minimal
from simrel.analytic.renewal.cycles import Renewal
from simrel.model.plant import LONG_RUN

if TYPE_CHECKING:
    from simrel.analytic.flehinger.block import Block


class BlockWindow:
    def __init__(self, block: Block, from_new: Renewal, at: float, window: float) -> None:
        self.block, self.from_new, self.at, self.window = block, from_new, at, window

    def risk(self, level: int) -> Answer:
        """The probability of a failure in the window, on the grids of `level`."""
        block, at = self.block, self.at
        self.level = level
        self._known: dict[tuple[Duration | None, float, float], tuple[Array, Array]] = {}
        self.fresh = self.from_new.next_failure(block.grid(self.window, level))
        rounds = None if at == LONG_RUN else block.rounds(block.grid(at, level))
        total = sum(p * self._after(rounds, law, end) for p, law, end in _branches(block.every))
        if rounds:
            for p, law, end in _branches(block.first):
                if at < end * (1 - TIE):
                    total += p * self._at_age(law, end, at)
        tail = 0.0 if block.every.atoms else float(block.every.excess(block.every.time_of(23.0)))
        return Answer(total, 1e-13 + 2 * tail / block.every.mean.value)

    def _after(self, rounds: Measure | None, law: Duration | None, end: float) -> float:
        """The risk summed over the times of the last round."""
        at, total = self.at, 0.0
        reach = min(at, end)
        ages = np.zeros(0)
        if rounds:
            ages = np.maximum(at - rounds.atoms.times, 0.0)
            recent = ages < end - TIE * max(at, end)
            ages, masses = ages[recent], rounds.atoms.masses[recent]
            if ages.size <= 16:
                total = sum(
                    m * self._at_age(law, end, a) for a, m in zip(ages, masses, strict=True)
                )
                if not rounds.continuous or reach == 0:
                    return total
        edges, risks = self._up_to(law, end, reach)
        if not rounds:
            weights = np.diff(edges) / self.block.every.mean.value
        else:
            weights = -np.diff(rounds.smooth(at - edges))
            if ages.size > 16:
                total = float(np.interp(ages, edges, risks) @ masses)
        return total + float((risks[1:] + risks[:-1]) @ weights) / 2

    def _at_age(self, law: Duration | None, end: float, age: float) -> float:
        return float(self._up_to(law, end, age)[1][-1])

    def _up_to(self, law: Duration | None, end: float, age: float) -> tuple[Array, Array]:
        if (law, end, age) not in self._known:
            ages = self._edges(age, 32)
            self._known[law, end, age] = ages, self._risks(law, end, ages)
        return self._known[law, end, age]

    def _edges(self, span: float, least: int) -> Array:
        steps = max(least, math.ceil(2 * span / self.block.finest)) * 2**self.level
        if steps > 2**17:
            raise TooLarge(TOO_LONG)
        return np.linspace(0.0, span, steps + 1) if span else np.zeros(1)

    def _risks(self, law: Duration | None, end: float, ages: Array) -> Array:
        """For each age, the chance that the interval lasts so long and the window has a failure.

        The interval has the continuous `law`, or else is `end` exactly.
        """
        check_time()
        window = self.window
        if law is None:
            left = end - ages
            running = np.where(
                left >= window,
                self._running(ages, np.array([window]))[0],
                self._running(ages, None, end)[0],
            )
            return np.asarray(
                running + (1 - running) * self.fresh.cdf(np.maximum(window - left, 0))
            )
        leads = self._edges(min(window, end), 8)
        if leads.size * ages.size > 5e6:
            raise TooLarge(TOO_LONG)
        running = self._running(ages, leads)
        cut = running + (1 - running) * self.fresh.cdf(window - leads)[:, None]
        lasts = law.sf(leads[:, None] + ages)
        within = ((cut[1:] + cut[:-1]) * -np.diff(lasts, axis=0)).sum(axis=0) / 2
        return np.asarray(within + running[-1] * lasts[-1])

    def _running(self, ages: Array, leads: Array | None, end: float = 0.0) -> Array:
        """With no round, the risk from each age to each of `leads` later, or else until `end`."""
        risk = np.zeros((1, ages.size))
        for unit in self.block.units:
            risk = risk + (1 - risk) * _unit_risk(unit, ages, leads, end)
        return risk


def _branches(law: Duration) -> list[tuple[float, Duration | None, float]]:
    """A continuous law with its reach, or each value of a discrete one with its probability."""
    if law.atoms:
        return [(p, None, end) for end, p in zip(*law.atoms, strict=True)]
    return [(1.0, law, float(law.time_of(23.0)))]


def _unit_risk(unit: Process, ages: Array, leads: Array | None, end: float) -> Array:
    """One minus Q(a, b) = S(b) + ∫₀ᵃ S(b − y) dM(y), or its like for minimal repair."""
    life = unit.life
    ends = np.full((1, ages.size), end) if leads is None else leads[:, None] + ages
    if isinstance(unit, Minimal) or life is NEVER:
        return -np.expm1(life.cumulative_hazard(ages) - life.cumulative_hazard(ends))
    if not isinstance(unit, Renewal):
        raise Declined("under `block_change`, a `window` needs perfect or minimal repair")
    risk = life.cdf(ends) - life.cdf(ages)
    if ages.size > 1:
        size, middles = ages.size - 1, (ages[1:] + ages[:-1]) / 2
        failures = np.diff(unit.flows(Grid(ages[-1], ages[1])).failures.cdf(ages))
        if leads is None:
            risk[:, 1:] += np.cumsum(failures * life.cdf(end - middles))
            risk[:, 1:] -= convolve(failures, life.cdf(middles), size)
        else:
            kernel = life.cdf(leads[:, None] + middles) - life.cdf(middles)
            risk[:, 1:] += convolve(failures, kernel, size)
    return risk
