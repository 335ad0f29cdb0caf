"""Masses at exact times, as fixed and empirical durations give. They never go on a grid."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy import fft

from simrel.analytic.answer import Declined
from simrel.analytic.laws import TIE
from simrel.analytic.panels import Array

MOST = 2_000_000
_TOO_MANY = "the fixed or empirical durations add up to too many different times"


def convolve(a: Array, b: Array, size: int) -> Array:
    """The first `size` terms of the convolution, along the last axis."""
    a, b = a[..., :size], b[..., :size]
    length = a.shape[-1] + b.shape[-1] - 1
    if a.ndim == b.ndim == 1 and min(a.size, b.size) <= 64:
        found = np.convolve(a, b)
    else:
        fast = fft.next_fast_len(length, real=True)
        found = fft.irfft(fft.rfft(a, fast) * fft.rfft(b, fast), fast)
    result = np.zeros((*found.shape[:-1], size))
    result[..., : min(size, length)] = found[..., : min(size, length)]
    return result


def renewals(masses: Array) -> Array:
    """δ + m + m∗m + …, as far as `masses` goes. Damping keeps the transform from wrapping."""
    fast = fft.next_fast_len(5 * masses.size, real=True)
    damping = 1e-3 ** (np.arange(masses.size) / masses.size)
    found = fft.irfft(1 / (1 - fft.rfft(masses * damping, fast)), fast)
    return np.asarray(found[: masses.size] / damping)


def common_step(times: Array, finest: float) -> float | None:
    """The largest step of which all `times` are multiples, if it is at least `finest`."""
    positive = times[times > 0]
    step = float(positive.min()) if positive.size else 1.0
    while step >= finest:
        ratios = positive / step
        off = np.flatnonzero(np.abs(ratios - np.rint(ratios)) > TIE * ratios)
        if not off.size:
            return step
        ratio = Fraction(ratios[off[0]]).limit_denominator(max(1, int(step / finest)))
        if ratio.denominator == 1 or abs(ratio - ratios[off[0]]) > TIE * ratio:
            break
        step /= ratio.denominator
    return None


@dataclass(frozen=True)
class Atoms:
    times: Array
    masses: Array

    @staticmethod
    def merged(times: Array, masses: Array, span: float) -> Atoms:
        """Sorted, with ties added up, and with nothing after `span`."""
        kept = (times <= span * (1 + TIE)) & (np.abs(masses) > 1e-300)
        times, masses = times[kept], masses[kept]
        if times.size < 2:
            return Atoms(times, masses)
        order = np.argsort(times, kind="stable")
        times, masses = times[order], masses[order]
        starts = np.flatnonzero(np.append(True, np.diff(times) > TIE * times[1:]))
        return Atoms(times[starts], np.add.reduceat(masses, starts))

    def __len__(self) -> int:
        return self.times.size

    def plus(self, other: Atoms) -> Atoms:
        if not self or not other:
            return self or other
        times, masses = np.append(self.times, other.times), np.append(self.masses, other.masses)
        return Atoms.merged(times, masses, math.inf)

    def then(self, other: Atoms, span: float) -> Atoms:
        """The convolution, up to `span`."""
        if not self or not other:
            return NONE
        pairs = len(self) * len(other)
        if pairs > 20_000:
            step = common_step(np.append(self.times, other.times), span / min(pairs, MOST))
            if step:
                a, b = (
                    np.bincount(np.rint(x.times / step).astype(int), x.masses).astype(float)
                    for x in (self, other)
                )
                masses = convolve(a, b, int(span / step * (1 + TIE)) + 1)
                masses[np.abs(masses) < 2e-16 * np.abs(masses).max()] = 0.0
                return Atoms.merged(np.arange(masses.size, dtype=float) * step, masses, span)
            if pairs > 2 * MOST:
                raise Declined(_TOO_MANY)
        times = np.add.outer(self.times, other.times).ravel()
        return Atoms.merged(times, np.outer(self.masses, other.masses).ravel(), span)

    def renewals(self, span: float) -> Atoms:
        """δ + a + a∗a + …, up to `span`."""
        if len(self) == 1 and self.times[0] > 0:
            count = span / self.times[0] * (1 + TIE)
            if 0 < self.masses[0] < 1:
                count = min(count, -700 / math.log(self.masses[0]))
            if count > MOST:
                raise Declined(_TOO_MANY)
            steps = np.arange(int(count) + 1)
            return Atoms(steps * self.times[0], self.masses[0] ** steps)
        total, power = START, self
        for _ in range(40):
            if not power.masses.sum() > 1e-18:
                return total
            total, power = total.plus(total.then(power, span)), power.then(power, span)
        raise Declined("the cycles take no time")

    def cdf(self, t: Array) -> Array:
        sums = np.append(0.0, np.cumsum(self.masses))
        return sums[np.searchsorted(self.times, t * (1 + TIE), side="right")]

    def integral(self, t: Array) -> Array:
        """The integral of `cdf` from 0."""
        if not self:
            return np.zeros_like(t)
        levels = np.cumsum(self.masses)
        areas = np.append(0.0, np.cumsum(levels[:-1] * np.diff(self.times)))
        last = np.searchsorted(self.times, t, side="right") - 1
        return np.where(last < 0, 0.0, areas[last] + levels[last] * (t - self.times[last]))


NONE = Atoms(np.zeros(0), np.zeros(0))
START = Atoms(np.zeros(1), np.ones(1))
