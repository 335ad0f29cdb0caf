"""Judges whether simulation refutes the solvers' values.

A row's z-score is the normal score of its p-value. With many events that is the familiar
(estimate − value) / se. With few, that ratio would cry wolf, so the p-value comes from the law
behind the row's interval: binomial for a probability, and gamma (Fay and Feuer 1997) for the rest.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from scipy import special

from simrel.estimation.outcome import Estimate
from simrel.estimation.quantities import COMPLEMENTS
from simrel.model.plant import Plant
from simrel.studies import senses

if TYPE_CHECKING:
    from simrel.analytic.answer import Solution

FALSE_ALARM = 0.001
"""The chance that any row at all is said to disagree, if both sides are right."""

ROUNDING = 1e-9
"""A relative difference that the sums of event times may cause by themselves."""

FEWEST = 30
"""With fewer replications, only an exact test can be trusted."""

Verdict = Literal["agrees", "disagrees", "too few events", "unsolved", "no estimate"]

_COUNTS = ("failures", "failure_rate", "preventive_jobs", "preventive_rate")
_RATIOS = ("mean_down_time", "utilisation", "production_availability")


@dataclass(frozen=True)
class Check:
    """One row, as solved (`value`, `error`, `solver`) and as simulated (`estimate` to `method`)."""

    keys: Mapping[str, Any]
    value: float | None
    error: float | None
    solver: str | None
    estimate: float | None
    se: float | None
    low: float | None
    high: float | None
    replications: int
    method: str
    z: float | None
    """Positive if the estimate is the larger. None if a side is missing, or if both are exact."""
    verdict: Verdict
    reason: str | None = None
    """Why no solver gives the row."""
    note: str | None = None
    """What the simulation has to say about it."""

    def as_dict(self) -> dict[str, Any]:
        row = {name: getattr(self, name) for name in _FIELDS}
        return {**self.keys, **{k: v for k, v in row.items() if v or k not in ("reason", "note")}}

    @classmethod
    def from_dict(cls, row: Mapping[str, Any]) -> Check:
        keys = {name: value for name, value in row.items() if name not in _FIELDS}
        return cls(keys, **{name: row[name] for name in _FIELDS if name in row})


_FIELDS = [field.name for field in dataclasses.fields(Check)][1:]


def z_limit(rows: int, false_alarm: float = FALSE_ALARM) -> float:
    """Bonferroni's limit, which holds however the rows depend on each other."""
    return float(-special.ndtri(false_alarm / 2 / max(rows, 1)))


def judge(
    plant: Plant, solutions: Sequence[Solution], estimates: Sequence[Estimate], confidence: float
) -> list[Check]:
    """Each row's two sides with their z-score, and a verdict that allows for the number of rows."""
    checks = [_check(plant, *sides, confidence) for sides in zip(solutions, estimates, strict=True)]
    return with_limit(checks, z_limit(sum(check.z is not None for check in checks)))


def with_limit(checks: Sequence[Check], limit: float) -> list[Check]:
    """The same rows, judged by another limit on z: for when they are some of a larger number."""
    return [
        check if check.z is None else dataclasses.replace(check, verdict=_verdict(check, limit))
        for check in checks
    ]


def _verdict(check: Check, limit: float) -> Verdict:
    if abs(check.z or 0) > limit:
        return "disagrees"
    if check.low is None or check.high is None or check.replications < FEWEST:
        return "too few events"
    size = senses.size(check.keys["metric"], check.value or 0.0)
    vague = size > (check.error or 0) and check.high - check.low > 2 * size
    return "too few events" if vague else "agrees"


def _check(plant: Plant, solved: Solution, found: Estimate, confidence: float) -> Check:
    z = None
    verdict: Verdict = "unsolved"
    if solved.value is not None and found.estimate is None:
        verdict = "no estimate"
    elif solved.value is not None and found.estimate is not None:
        gap, metric = found.estimate - solved.value, found.keys["metric"]
        slack = (solved.error or 0.0) + ROUNDING * senses.size(metric, solved.value)
        if metric in COMPLEMENTS or (senses.is_share(metric) and solved.value > 0.5):
            slack += 1e-14  # it is a difference from 1
        if found.method == "exact":
            slack += 1e-13 * senses.is_share(metric)
            verdict = "agrees" if abs(gap) <= slack else "disagrees"
        elif abs(gap) <= slack:
            z = 0.0
        else:
            z = z_score(found, solved.value + math.copysign(slack, gap), confidence, plant)
    return Check(
        keys=found.keys,
        value=solved.value,
        error=solved.error,
        solver=solved.method,
        estimate=found.estimate,
        se=found.se,
        low=found.low,
        high=found.high,
        replications=found.replications,
        method=found.method,
        z=z,
        verdict=verdict,
        reason=solved.reason,
        note=found.note,
    )


def _is_binomial(found: Estimate) -> bool:
    metric = found.keys["metric"]
    point = metric.startswith("point_") or metric.endswith(("reliability", "probability"))
    return bool(point and found.method == "plain" and found.keys.get("at") != "long_run")


def z_score(found: Estimate, value: float, confidence: float, plant: Plant) -> float:
    """How far `found` lies from `value`, as a normal score. 0 if it is no evidence against it."""
    assert found.estimate is not None
    gap = found.estimate - value
    if value < 0 or (value > 1 and senses.is_share(found.keys["metric"])):
        chance = 0.0
    elif _is_binomial(found):
        chance = _binomial(found.estimate, value, found.replications)
    elif found.replications < FEWEST:
        chance = 0.5
    else:
        chance = _Tally.of(found, confidence, plant).chance(value)
    size = max(float(-special.ndtri(max(chance, 1e-300))), 0.0)
    if chance < 1e-300 and found.se:
        size = max(size, abs(gap) / found.se)
    return math.copysign(size, gap) if size else 0.0


def _binomial(share: float, value: float, count: int) -> float:
    """The chance of a share as far from `value` as this, on the same side."""
    if value > 0.5:
        share, value = 1 - share, 1 - value
    seen = round(share * count)
    if share > value:
        return float(special.betainc(seen, count - seen + 1, value)) if seen else 1.0
    return float(special.betaincc(seen + 1, count - seen, value))


@dataclass(frozen=True)
class _Tally:
    """A mean of values that are at least 0. A share over a half is read as its complement."""

    mean: float
    se: float
    reach: float
    """What one more replication, of the largest kind, would add to the mean."""
    count: int
    metric: str
    share: bool
    flipped: bool
    plain: bool

    @classmethod
    def of(cls, found: Estimate, confidence: float, plant: Plant) -> _Tally:
        mean, count, metric = found.estimate or 0.0, found.replications, found.keys["metric"]
        share = senses.is_share(metric)
        high = math.inf if found.high is None else found.high
        if flipped := share and mean > 0.5:
            mean, high = 1 - mean, 1 - (found.low or 0.0)
        tail = (1 - confidence) / 2
        se = found.se or 0.0
        widened = se * float(special.stdtrit(count - 1, tail) / special.ndtri(tail))
        reach = max(_reach(mean, widened, high, tail), _dearest(plant, found.keys) / count)
        if share and flipped != (metric in COMPLEMENTS):  # the interval allowed for the other side
            reach = max(reach, min(1 / count, 3 * se * se / mean if mean and se else 1.0))
        return cls(mean, se, reach, count, metric, share, flipped, found.method == "plain")

    def chance(self, value: float) -> float:
        """The chance of a mean as far from `value` as this one, on the same side."""
        value = 1 - value if self.flipped else value
        if value < self.mean:
            return max(self._fewer(value), self._sizes(value) if self.metric in _RATIOS else 0.0)
        if self.metric in _COUNTS and self.plain:
            return self._more(value, self.reach)
        if self.share and self.plain and self.metric not in _RATIOS:
            at_worst = self._more(value, 1 / self.count)
            return min(at_worst, max(self._more(value, self.reach), self._sizes(value)))
        return max(self._more(value, self.reach), self._sizes(value))

    def _fewer(self, value: float) -> float:
        if self.se <= ROUNDING * self.mean:
            return float((value / self.mean) ** self.count)
        shape = (self.mean / self.se) ** 2
        return self._student(special.gammainc(shape, shape * value / self.mean))

    def _more(self, value: float, reach: float) -> float:
        if not 0 < reach < math.inf and not (self.se and reach == 0):
            return 0.5
        if self.se <= ROUNDING * self.mean:
            return math.exp(-(value - self.mean) / reach) if reach else 0.0
        mean, variance = self.mean + reach, self.se**2 + reach**2
        chance = self._student(special.gammaincc(mean**2 / variance, value * mean / variance))
        return max(chance, math.exp(-(value - self.mean) / reach) if reach else 0.0)

    def _student(self, chance: float) -> float:
        """Allows for the standard error being an estimate itself."""
        return float(special.stdtr(self.count - 1, special.ndtri(chance))) if chance else 0.0

    def _sizes(self, value: float) -> float:
        """A few outages say little of how long one can be: Student's law, in logs, on so few."""
        if not (self.mean and value and self.reach < math.inf):
            return 0.5 if value else 0.0
        spread = math.hypot(self.se, self.reach) / self.mean
        if not spread:
            return 0.0
        events = min(1 / spread**2, self.count - 1)
        return float(special.stdtr(max(events, 1.0), -abs(math.log(value / self.mean)) / spread))


def _reach(mean: float, se: float, high: float, tail: float) -> float:
    """The allowance for one more replication that puts a gamma interval's end at `high`."""
    if high == math.inf:
        return math.inf
    if se <= ROUNDING * mean:
        return (high - mean) / -math.log(tail)
    least, most = 0.0, high - mean
    for _ in range(40):
        reach = (least + most) / 2
        more, variance = mean + reach, se**2 + reach**2
        if special.gammaincinv(more**2 / variance, 1 - tail) * variance / more > high:
            most = reach
        else:
            least = reach
    return most


def _dearest(plant: Plant, keys: Mapping[str, Any]) -> float:
    """What one job and its outage may add to a cost. No replication need have met the dearest."""
    if "cost" not in keys["metric"] or keys["at"] == "long_run":
        return 0.0
    at = float(keys["at"])
    outage = plant.downtime_cost if keys["of"] == "system" else 0.0
    charges = [
        job.cost + (job.cost_per_time + outage) * min(sum(law.mean for law in job.laws()), at)
        for job in plant.jobs
    ]
    return max(charges, default=outage * at) / (at if keys["metric"] == "cost_rate" and at else 1)
