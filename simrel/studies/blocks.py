"""One row of a run with uncertain inputs, from its independent blocks of draws."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from simrel.estimation.outcome import Estimate
from simrel.estimation.quantities import COMPLEMENTS
from simrel.estimation.settings import Settings
from simrel.model.plant import Row
from simrel.native import Floats
from simrel.studies import spread
from simrel.studies.differences import reach
from simrel.studies.senses import is_share, size

PERCENTILES = (5, 50, 95)

MOST_MISSING = 0.05
"""A row has no value if more of its draws than this share have none."""


@dataclass(frozen=True)
class Blocks:
    row: Row
    means: Floats
    """Of what is tallied, by block and by draw."""
    noise: Floats
    """Their variances; below 0 where a draw has no value."""
    replications: int
    exact: bool
    """Whether the model alone gave every draw's value."""

    @property
    def _limits(self) -> tuple[float, float]:
        return -math.inf if self.row.function else 0.0, 1 if is_share(self.row.metric) else math.inf

    def estimate(self, settings: Settings, basis: Floats | None) -> Estimate:
        """With a `basis` of functions of the inputs, it has the spread over them too."""
        keys, there, count = self.row.keys(), self.noise >= 0, self.replications
        if (missing := int((~there).sum())) > MOST_MISSING * there.size:
            note = f"no value at {missing:,} of {there.size:,} draws of the inputs"
            return Estimate(keys, replications=count, note=note)
        values = np.where(there, self.means, self.means[there].mean())
        constant = bool(values.min() == values.max())
        mean = float(values.flat[0] if constant else values.mean())
        se, low, high = (0.0, mean, mean)
        notes = [f"{missing:,} draws with no value are left out"] if missing else []
        if not constant:
            se, low, high = self._interval(values.mean(axis=1), settings.confidence)
        elif not self.exact:
            low, high = self._bound(mean, settings.confidence)
            notes.append(f"all {count:,} replications gave one value, so this is only a bound")
        extra = {} if basis is None or constant else self._spread(values.ravel(), basis)
        if extra and extra["noise_sd"] > 3 * extra["input_sd"]:
            notes.append("the inputs' spread is small beside the noise, so its size is rough")
        low, high = max(low, self._limits[0]), min(high, self._limits[1])
        if self.row.metric in COMPLEMENTS:
            mean, low, high = 1 - mean, 1 - high, 1 - low
        se_, low_, high_ = (float(x) if math.isfinite(x) else None for x in (se, low, high))
        method = "exact" if self.exact and constant else "uncertain"
        found = Estimate(keys, mean, se_, low_, high_, count, method, extra=extra)
        precise = shortfall(found, settings.precision) <= 1 if settings.precision else None
        if precise is False:
            notes.append(settings.falls_short)
        return replace(found, note="; ".join(notes) or None, precise=precise)

    def _interval(self, blocks: Floats, confidence: float) -> tuple[float, float, float]:
        """The standard error of the blocks' mean, and the ends of its interval."""
        count, mean, tail = len(blocks), float(blocks.mean()), (1 - confidence) / 2
        if count < 2:
            return math.inf, -math.inf, math.inf
        se = float(blocks.std(ddof=1)) / math.sqrt(count)
        critical = -float(special.stdtrit(count - 1, tail))
        if self.row.function:
            return se, mean - critical * se, mean + critical * se
        if not se:  # as when each block holds each of a few values equally often
            return se, *self._bound(mean, confidence)
        wider = se * critical / -float(special.ndtri(tail))
        down, up = reach(mean, wider, (float(blocks.max()) - mean) / count, tail)
        return se, mean - down, mean + up

    def _bound(self, value: float, confidence: float) -> tuple[float, float]:
        """Where nothing varied, only a small share of draws can give something else."""
        share = -math.log((1 - confidence) / 2) / self.means.size
        scale = max(abs(value), float(np.ptp(self.means)))
        counted = is_share(self.row.metric) or self.row.metric in ("failures", "preventive_jobs")
        return value - share * scale, value + share * (scale or (1.0 if counted else math.inf))

    def _spread(self, values: Floats, basis: Floats) -> dict[str, float]:
        noise = np.maximum(self.noise, 0.0).ravel()
        true = spread.true_values(basis, values, noise, *self._limits)
        shown = 1 - true if self.row.metric in COMPLEMENTS else true
        ends = np.percentile(shown, PERCENTILES).tolist()
        return {
            "draws": len(values),
            "input_sd": float(true.std()),
            "noise_sd": math.sqrt(float(noise.mean())),
            **{f"p{level}": end for level, end in zip(PERCENTILES, ends, strict=True)},
        }


def shortfall(row: Estimate, precision: float | None) -> float:
    """About how many times as many blocks the row needs, to reach the precision."""
    if row.estimate is None or not precision or row.method == "exact":
        return 0.0
    aim = precision * size(row.keys["metric"], row.estimate)
    if not aim or row.low is None or row.high is None:
        return math.inf
    return ((row.high - row.low) / 2 / aim) ** 2
