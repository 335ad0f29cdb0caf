"""The kernel of a phase, which starts when a good unit starts work and the other's job starts.

A is the time for which a working unit is good, B the time for which it is then marginal, S their
sum, and J the other unit's job: first a service (the paper's M), then a repair (N).
"""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simrel.analytic.assumptions import require
from simrel.analytic.laplace import Complex
from simrel.analytic.laws import Discrete, Duration
from simrel.analytic.quadrature import (
    ORDERS,
    Atoms,
    Function,
    Panels,
    Vector,
    adapt,
    cut,
    gauss,
    ladder,
    merged,
    quantiles,
    reach,
    rule_of,
    tabulated,
)

_NAMES = ("the marginal onset", "the marginal life", "the service time", "the repair time")
_ROUGH = "the marginal onset and life have too many values or corners to add up"


Values = NDArray[Any]
"""Complex, or real at s = 0."""


class Kernel(NamedTuple):
    """Laplace transforms. Each has a row for each s, and a column for each kind of job."""

    swap: Values
    """E[exp(−sA); J ≤ A]: the job is done in time, and the next phase has a service."""
    late: Values
    """E[exp(−sA); J > A]: the marginal unit must work on, and the next phase has a repair."""
    worn: Values
    """E[exp(−sS); J > A]: that unit fails."""
    failure: Values
    """E[exp(−sS); J > S]: it takes the system with it."""
    good: Values
    """Of the time for which the unit is good."""
    marginal: Values
    down: Values
    """Of the time for which the system is down."""


class Phases:
    def __init__(self, onset: Duration, spell: Duration, jobs: tuple[Duration, Duration]) -> None:
        given = (onset, spell, *jobs)
        spans = [reach(law, name) for law, name in zip(given, _NAMES, strict=True)]
        laws = [cut(law, high) for law, (_, high) in zip(given, spans, strict=True)]
        self.onset, self.spell, *self.jobs = laws
        first = min(low for low, high in spans if high)
        last = max(spans[0][1] + spans[1][1], spans[2][1], spans[3][1])
        rungs = ladder(first, last)
        own = [np.append(law.corners, quantiles(law)) for law in laws]
        self._ends = [high for _, high in spans]
        self._own_edges = cache(
            lambda i: adapt(laws[i].pdf, merged(own[i], rungs, end=self._ends[i]))
        )
        self._pdf = cache(lambda i: tabulated(laws[i].pdf, self._own_edges(i)))
        corners = [np.array(law.corners if law.atoms else (0, *law.corners)) for law in laws]
        require(len(corners[0]) * len(corners[1]) < 3000, _ROUGH)
        sums = [np.add.outer(corners[0], corners[1]), quantiles(onset) + quantiles(spell)]
        for i in (0, 1):
            sums += [corner + quantiles(laws[1 - i]) for corner in corners[i][[0, -1]]]
        self.sum: Duration | None = None
        """S, unless it takes a convolution."""
        if onset.atoms and spell.atoms:
            values = np.add.outer(onset.atoms[0], spell.atoms[0]).ravel()
            self.sum = Discrete(values, np.outer(onset.atoms[1], spell.atoms[1]).ravel())
        elif atoms := onset.atoms or spell.atoms:
            require(len(atoms[0]) <= 200, _ROUGH)
            self.sum = _Shifted(self.spell if onset.atoms else self.onset, *atoms)
        self.edges = adapt(self._integrands, merged(rungs, *own, *sums, end=last), most=1500)
        self._rules = {order: self._tabulate(order) for order in ORDERS}

    def _integrands(self, x: Vector) -> Vector:
        total = self.sum.pdf(x) if self.sum else self._convolved(x, ORDERS[0])
        good, going = self.onset.pdf(x), [job.sf(x) for job in self.jobs]
        columns = [total, self.spell.pdf(x), self.onset.sf(x), self.spell.sf(x), *going]
        columns += [density * share for density in (good, total) for share in going]
        return np.column_stack(columns + [good * job.cdf(x) for job in self.jobs])

    def _convolved(self, x: Vector, order: int) -> Vector:
        """The density of S. Each law is integrated in its own variable, from 0 to half of x."""
        laws, total = (self.onset, self.spell), np.zeros(len(x))
        nodes, weights, _ = gauss(order)
        width = min(float(np.ptp(law.quantile([0.3, 0.7]))) for law in laws)
        for one, other in ((0, 1), (1, 0)):
            near, far = self._own_edges(one), self._own_edges(other)
            require(len(x) * (len(near) + len(far)) < 3e6, _ROUGH)
            start = np.maximum(x - self._ends[other], 0)[:, None]
            stop = np.maximum(np.minimum(x / 2, self._ends[one])[:, None], start)
            # So short a first panel needs only its mass to be right.
            least = 1e-7 * np.minimum(stop, width)
            edges = np.hstack([np.where(near < least, 0, near), x[:, None] - far, least, stop])
            edges = np.sort(np.clip(edges, start, stop), axis=1)
            row, place = np.nonzero(np.diff(edges, axis=1))
            left, right = edges[row, place], edges[row, place + 1]
            half = (right - left)[:, None] / 2
            points = left[:, None] + half * (nodes + 1)
            masses = self._pdf(one)(points) * half * weights
            found = masses[left == 0].sum(axis=1)
            masses[left == 0] *= (laws[one].cdf(right[left == 0]) / np.maximum(found, 1e-300))[
                :, None
            ]
            parts = (masses * self._pdf(other)(x[row, None] - points)).sum(axis=1)
            total += np.bincount(row, parts, len(x))
        return total

    def _tabulate(self, order: int) -> tuple[Panels, list[tuple[Atoms | None, Vector]], Vector]:
        """The panels, what is to be transformed, and the times in a phase's states."""
        panels = Panels(self.edges, order)
        x = panels.x
        if self.sum:
            total, ended = rule_of(self.sum, self.edges, order), self.sum.cdf(x)
        else:
            total = Panels(self.edges, order)
            total.density = self._convolved(x, order)
            ended = total.running()
        lost = abs(total.masses.sum() - 1)
        require(lost < 1e-6, "the marginal onset and life are too sharp to add up")
        good, marginal = (rule_of(law, self.edges, order) for law in (self.onset, self.spell))

        def going(x: Vector) -> Vector:
            return np.column_stack([job.sf(x) for job in self.jobs])

        done = np.column_stack([job.cdf(good.x) for job in self.jobs])
        means = [
            (good, np.hstack([done, going(good.x)])),
            (marginal, np.ones((len(marginal.x), 1))),
            (total, going(total.x)),
        ]
        parts: list[tuple[Atoms | None, Vector]] = [
            (rule, values) if isinstance(rule, Atoms) else (None, rule.density[:, None] * values)
            for rule, values in means
        ]
        new = self.onset.sf(x)
        parts.append((None, np.column_stack([new, self.spell.sf(x), going(x) * ended[:, None]])))
        spells = np.array([new, self.onset.cdf(x) - ended]) * panels.masses @ going(x)
        return panels, parts, spells

    def overlaps(self, order: int) -> Vector:
        """The mean time for which the job runs beside a good unit, and beside a marginal one."""
        return self._rules[order][2]

    def kernel(self, s: Complex, order: int) -> Kernel:
        panels, parts, _ = self._rules[order]
        weights = panels.weights(s)
        good, marginal, failure, times = (
            (atoms.weights(s) if atoms else weights) @ values for atoms, values in parts
        )
        late = good[:, 2:]
        return Kernel(
            swap=good[:, :2],
            late=late,
            worn=late * marginal,
            failure=failure,
            good=times[:, [0, 0]],
            marginal=late * times[:, 1:2],
            down=times[:, 2:],
        )


class _Shifted(Duration):
    """The sum of a continuous duration and one that takes a few values."""

    def __init__(self, law: Duration, shifts: Vector, chances: Vector) -> None:
        def mixed(function: Function, x: Vector) -> Vector:
            return np.asarray(function(x[:, None] - shifts) @ chances)

        def cumulative(x: Vector) -> Vector:
            ended = mixed(law.cdf, x)
            return np.where(ended < 0.5, -np.log1p(-ended), -np.log(mixed(law.sf, x)))

        super().__init__(cumulative, lambda x: mixed(law.pdf, x) / mixed(law.sf, x))
