"""One unit's round of lives and jobs, and how long the unit takes to forget its start."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from simrel.estimation.tails import NEVER, Sketch, race, sketch
from simrel.model import distributions as laws
from simrel.model import plant as described
from simrel.model.distributions import Law, constant_rate
from simrel.model.plant import BuiltInPolicy, Component, Job, Mode, Plant

CYCLES = 12
"""A memoryless thing is taken to have forgotten its start after so many of its mean times."""

LASTING = 1e100
"""A mean life beyond this is one that may never end."""

FADED = 8
"""The logarithm of the factor by which a rhythm must have faded."""


class NoSteadyState(Exception):
    """The message says why the model has no long run to estimate."""


def forgets(law: Law) -> float:
    """How long a stream of such durations remembers its start, rhythm aside."""
    return _forgets(sketch(law)) if law.mean < math.inf else math.inf


def _forgets(each: Sketch) -> float:
    return max(CYCLES * each.mean, each.reach) if each.mean < LASTING else math.inf


def rhythm_fades(parts: Sequence[Sketch]) -> float:
    """When a cycle made of these no longer keeps time with its start. Never, if all are fixed."""
    cycle = sum(part.mean for part in parts)
    left = math.prod(part.rhythm(cycle) for part in parts) if cycle else 0.0
    if left < 0.5:
        return 0.0
    return FADED * cycle / -math.log(left) if left < 1 - 1e-13 else math.inf


class Cycle:
    """Of all the units that share a component and policies."""

    def __init__(self, plant: Plant, component: Component, policies: list[BuiltInPolicy]) -> None:
        self._plant, self.component = plant, component
        self._policies = [policy for policy in policies if self._is_staffed(policy.job)]
        self._planned = [policy.job for policy in self._policies if self._acts(policy)]
        self.jobs = component.repairs + self._planned
        self._watched = any(isinstance(policy, described.UserPolicy) for policy in plant.policies)
        self._tests = [p for p in policies if isinstance(p, described.CheckOut) and p.detection]
        self._changes = [p for p in self._policies if isinstance(p, described.BlockChange)]
        self._overhauls = [p for p in self._policies if isinstance(p, described.AgeReplacement)]
        self._ends: list[tuple[Law, Job | None, bool]] = [
            (life, way.repair, self.is_final(way))
            for way in component.ways
            for life in (way.life, getattr(getattr(way, "marginal", None), "onset", None))
            if life and constant_rate(life) != 0
        ]
        """What may end a life: when, the job that follows, and whether the unit stays failed."""
        self._ends += [(policy.age, policy.job, False) for policy in self._overhauls]

    def _is_staffed(self, job: Job) -> bool:
        return not job.crew or self._plant.crews[job.crew].size > 0

    def _acts(self, policy: BuiltInPolicy) -> bool:
        """Whether the policy's job is ever asked for."""
        marginal, usage = bool(self.component.marginal), self.component.usage
        if isinstance(policy, described.CheckOut):
            return (policy.marginal and marginal) or bool(usage and usage.idle_aging)
        return marginal or not isinstance(policy, described.ConditionMonitoring)

    def is_final(self, way: Component | Mode) -> bool:
        """Whether a unit that fails so stays failed for good."""
        held = any(isinstance(policy, described.FullRepair) for policy in self._policies)
        return not held and self._is_unattended(way)

    @property
    def needs_full_repair(self) -> bool:
        return any(way.life and self._is_unattended(way) for way in self.component.ways)

    def _is_unattended(self, way: Component | Mode) -> bool:
        if self._watched:
            return False
        if way.repair and not self._is_staffed(way.repair):
            return True
        name = way.name if isinstance(way, Mode) else None
        unseen = way.hidden and all(name in test.misses for test in self._tests)
        return (unseen or not way.repair) and not self._changes

    @cached_property
    def _race(self) -> tuple[Sketch, list[float]]:
        return race([law for law, _, _ in self._ends] or [laws.Fixed(NEVER)])

    @property
    def life(self) -> float:
        """The mean age at which a life ends."""
        marginal = self.component.marginal
        return self._race[0].mean + (sketch(marginal.life).mean if marginal else 0.0)

    @cached_property
    def work(self) -> float:
        """The mean length of the job that follows."""
        ends = zip(self._ends, self._race[1], strict=False)
        return sum(c * sketch(law).mean for (_, job, _), c in ends if job for law in job.laws())

    @cached_property
    def doom(self) -> float:
        """The chance that a life is the last."""
        return sum(c for (_, _, final), c in zip(self._ends, self._race[1], strict=False) if final)

    @cached_property
    def rhythm(self) -> float:
        """Until when its outages keep time with those of a unit that started with it."""
        renewed = any(policy.job.effect == "perfect" for policy in self._changes)
        if not self._ends or not self.work or self.doom or renewed or self.component.usage:
            return 0.0
        job = self._ends[int(np.argmax(self._race[1]))][1]
        others = [self.component.marginal.life] if self.component.marginal else []
        return rhythm_fades([self._race[0], *map(sketch, others + (job.laws() if job else []))])

    def settling_time(self, load: float, slowness: float) -> float:
        """`load` is that of its busiest crew, and standby slows its ageing by `slowness`."""
        self._refuse_drift()
        component, work = self.component, max(map(self._job, self.jobs), default=0.0)
        use = sum(map(forgets, (u.idle, u.busy))) if (u := component.usage) else 0.0
        renewals = [forgets(p.every) for p in self._changes if p.job.effect == "perfect"]
        renewed = min(renewals, default=math.inf)
        unseen = 0.0
        if any(way.hidden for way in component.ways) or component.marginal or component.usage:
            unseen = max((CYCLES * t.every.mean / t.detection for t in self._tests), default=0.0)
        if self._is_memoryless():
            queueing = 1 / max(1 - math.sqrt(load), 1e-6) ** 2
            wear = min(_forgets(self._race[0]), max(min(unseen, renewed), 4 * work * queueing))
            wear = max(wear, _forgets(self._race[0]) if self.doom else 0.0)
        else:
            wear = self._wear() * slowness + min(unseen, renewed)
            if component.clock == "age":
                wear = min(wear, renewed)
        if not math.isfinite(work + use + wear):
            raise NoSteadyState("a life, a job or a spell of use has no finite mean")
        if self.doom and self.life < LASTING:
            wear = max(wear, CYCLES * (self.life + self.work) / self.doom * self._idleness())
        return max(wear, work, use)

    def _idleness(self) -> float:
        """Time over age."""
        if not (usage := self.component.usage):
            return 1.0
        ageing = usage.busy.mean + usage.idle_aging * usage.idle.mean
        return (usage.busy.mean + usage.idle.mean) / ageing if ageing else 1.0

    def _wear(self) -> float:
        component = self.component
        if component.clock == "calendar":
            return max(map(_hazard_settles, component.lives), default=0.0)
        if self._age_grows():
            why = "its age grows without end, as no job renews it"
            times = [_hazard_settles(law, why) for law in component.lives]
            times += [forgets(policy.age) for policy in self._overhauls]
            return max(times, default=0.0) * self._idleness()
        if self.doom > 1 - 1e-6 and self.life >= LASTING:
            return _forgets(_given_that_it_ends(self._race[0]))
        endless = all(law.mean == math.inf for law, _, _ in self._ends)
        life = math.inf if endless else _forgets(self._race[0])
        life += forgets(component.marginal.life) if component.marginal else 0.0
        lives = [1.0]
        for job in self.jobs:
            if job.effect == "kijima2" and job.degree < 1:
                lives.append(1 / (1 - job.degree))
            elif job.effect == "brown_proschan" and job.degree > 0:
                lives.append(1 / job.degree)
        lives += [
            p.failures for p in self._policies if isinstance(p, described.ReplaceAfterFailures)
        ]
        if not any(job.effect == "perfect" for job in component.repairs) or self._counts():
            ages = [forgets(policy.age) for policy in self._overhauls]
            life = max([life, *ages, *(forgets(policy.every) for policy in self._changes)])
        return life * max(lives) * self._idleness()

    def _job(self, job: Job) -> float:
        time = _hazard_settles(job.time) if job.clock == "calendar" else forgets(job.time)
        crew = self._plant.crews.get(job.crew or "")
        if crew and crew.shifts:
            time *= self._plant.week / sum(end - start for start, end in crew.shifts)
        return time + (forgets(job.delay) if job.delay else 0.0)

    def _counts(self) -> bool:
        """Whether its lives or its jobs depend on how many went before."""
        return any(
            job.growth != 1 or job.effect == "quasi_renewal" or job.clock == "cumulative"
            for job in self.jobs
        )

    def _is_memoryless(self) -> bool:
        counted = described.AgeReplacement | described.ReplaceAfterFailures
        return not self._ends or not (
            any(constant_rate(law) is None for law in self.component.lives)
            or any(isinstance(policy, counted) for policy in self._policies)
            or self.component.marginal
            or self._counts()
        )

    def _age_grows(self) -> bool:
        kept = bool(self.jobs) and all(map(_keeps_age, self.jobs))
        return kept and not (self._watched or self.doom)

    def _refuse_drift(self) -> None:
        renewing = ("perfect", "brown_proschan")
        if self._watched or self.doom or any(job.effect in renewing for job in self._planned):
            return
        renewed = any(job.effect in renewing for job in self.component.repairs)
        for job in self.jobs if self._ends else self._planned:
            if job.growth != 1 and job.time != laws.INSTANT:
                raise NoSteadyState(
                    "its jobs keep changing in length (growth), and no policy renews it"
                )
            if job.clock == "cumulative" and constant_rate(job.time) is None:
                raise NoSteadyState("its repairs follow a total (cumulative) that no policy resets")
            scales = job.effect == "quasi_renewal" and job.degree != 1
            if scales and self._ends and self.component.clock == "age" and not renewed:
                raise NoSteadyState("its lives keep changing (quasi_renewal), and no job renews it")


def _keeps_age(job: Job) -> bool:
    as_it_was = (("kijima2", 1), ("brown_proschan", 0), ("age_reduction", 0), ("minimal", 0))
    return (job.effect, job.degree) in as_it_was or (job.effect == "kijima1" and job.degree > 0)


def _given_that_it_ends(life: Sketch) -> Sketch:
    chances = np.where(life.times < NEVER, life.chances, 0.0)
    return Sketch(life.times, chances / (chances.sum() or 1.0))


def _hazard_settles(
    law: Law, why: str = "a hazard of its follows calendar time, and never settles"
) -> float:
    """By when a hazard whose clock is never set back has settled on its average."""
    if constant_rate(law) is not None or law == laws.INSTANT:
        return CYCLES * law.mean if law.mean < math.inf else 0.0
    if isinstance(law, laws.HazardTable):
        return 4 * law.times[-1] + (CYCLES / law.rates[-1] if law.rates[-1] else 0.0)
    if isinstance(law, laws.HazardFormula) and 0 < law.mean < math.inf:
        ends = law.mean * 2.0 ** np.arange(28)
        spread = (np.arange(8192) + np.random.default_rng(0).random(8192)) / 8192
        with np.errstate(all="ignore"):
            rates = law.hazard(ends[:, None] * (1 + spread))
            means = rates.mean(axis=1)
            level = means[-4:].mean()
            slack = 1e-4 * level + 0.06 * np.median(rates[-12:].std(axis=1))
            unsettled = np.flatnonzero(~(np.abs(means - level) < slack))
        if (last := int(unsettled[-1]) + 1 if unsettled.size else 0) < 18:
            return float(max(ends[last], CYCLES / level))
    raise NoSteadyState(why)
