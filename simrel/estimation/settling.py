"""How long a model takes to forget its start, as far as its laws tell, or why it never does."""

import math

import numpy as np

from simrel.model import distributions as laws
from simrel.model import plant as described
from simrel.model.distributions import Law, constant_rate
from simrel.model.plant import Component, Job, Plant

CYCLES = 12
"""Of the slowest thing in the model, in the first warm-up that is tried."""

_RENEWING = ("perfect", "brown_proschan")


class NoSteadyState(Exception):
    """The message says why the model has no long run to estimate."""


def settling_time(plant: Plant) -> float:
    policies: dict[int, list[described.BuiltInPolicy]] = {}
    for policy in plant.policies:
        if not isinstance(policy, described.UserPolicy):
            for number in policy.units:
                policies.setdefault(number, []).append(policy)
    watched = any(isinstance(policy, described.UserPolicy) for policy in plant.policies)
    spares = max(
        (len(block.members) for block in plant.blocks if block.kind == "standby"), default=1
    )
    times, seen = [0.0], set()
    for number, unit in enumerate(plant.units):
        own = policies.get(number, [])
        if (key := (id(unit.component), *map(id, own))) not in seen:
            seen.add(key)
            try:
                times.append(_Unit(plant, unit.component, own, watched).settling_time(spares))
            except NoSteadyState as why:
                raise NoSteadyState(f"{unit.name}: {why}") from None
    for policy in plant.policies:
        if isinstance(policy, described.BlockChange | described.CheckOut):
            rounds = max(1 / (CYCLES * max(getattr(policy, "detection", 1.0), 1e-3)) * 10, 1)
            times.append(
                rounds * _forgets(policy.every) + (_reach(policy.first) if policy.first else 0)
            )
    times += [_forgets(spare.lead_time) for spare in plant.spares.values()]
    times += [_forgets(shock.every) for shock in plant.shocks if not constant_rate(shock.every)]
    times += [CYCLES * period for period in periods(plant)]
    if not all(map(math.isfinite, times)):
        raise NoSteadyState(
            "a policy's interval, a lead time or a time between shocks has no finite mean"
        )
    means = [law.mean for law in plant.laws() if 0 < law.mean < math.inf]
    return max(times) or CYCLES * min(means, default=plant.horizon or 1.0)


def periods(plant: Plant) -> list[float]:
    """Of what repeats by the calendar."""
    rounds = [getattr(policy, "every", None) for policy in (*plant.policies, *plant.shocks)]
    found = [every.value for every in rounds if isinstance(every, laws.Fixed)]
    found += [plant.week for crew in plant.crews.values() if crew.shifts]
    if plant.demand and len(plant.demand.levels) > 1:
        found.append(plant.demand.step * len(plant.demand.levels))
    return [period for period in found if 0 < period < math.inf]


def _reach(law: Law) -> float:
    """A time beyond which lies about a hundred-thousandth of the law's mean, or less."""
    match law:
        case laws.Weibull(shape, scale):
            return float(scale * np.exp(min(math.log(12 + 3 / shape) / shape, 700)))
        case laws.Gamma(shape, scale):
            return scale * (shape + 12 + 4 * math.sqrt(shape))
        case laws.Lognormal(mu, sigma):
            return math.exp(min(mu + sigma * sigma + 4.2 * sigma, 700))
        case laws.Empirical(values):
            return values[-1]
        case laws.Scipy() if law.mean < math.inf:
            chances = 10.0 ** -np.arange(1.0, 40)
            with np.errstate(all="ignore"):
                times = law.frozen().isf(chances)
            return float(
                times[np.argmax(np.append((times * chances)[:-1] < 1e-5 * law.mean, True))]
            )
        case laws.HazardTable(times, rates) if rates[-1] > 0 and times[-1] < 100 * law.mean:
            return times[-1] + 12 / rates[-1]
        case laws.Fixed(value):
            return value
    return CYCLES * law.mean


def _forgets(law: Law) -> float:
    return max(CYCLES * law.mean, _reach(law))


class _Unit:
    def __init__(
        self,
        plant: Plant,
        component: Component,
        policies: list[described.BuiltInPolicy],
        watched: bool,
    ) -> None:
        self.plant, self.component, self.policies, self.watched = (
            plant,
            component,
            policies,
            watched,
        )
        self.jobs = component.repairs + [policy.job for policy in policies]
        self.periodic = [
            policy
            for policy in policies
            if isinstance(policy, described.BlockChange | described.AgeReplacement)
        ]

    def settling_time(self, spares: int) -> float:
        component = self.component
        self._refuse_drift()
        work = max((self._job(job) for job in self.jobs), default=0.0)
        use = (
            _forgets(component.usage.idle) + _forgets(component.usage.busy)
            if component.usage
            else 0
        )
        lives = [self._life(law) for law in component.lives]
        wear = min(lives, default=0.0) if not component.marginal else sum(lives)
        wear = max([wear, *(time for time in lives if time < math.inf and not self._memoryless())])
        renewals = [_interval(policy) for policy in self.periodic if policy.job.effect == "perfect"]
        wear = min([wear, *(_forgets(interval) for interval in renewals)])
        if not math.isfinite(work + use + wear):
            raise NoSteadyState("a life, a job or a spell of use has no finite mean")
        if self._can_stay_failed():
            ends = [self._life(law) for law in self._final_lives()]
            ends += [_forgets(s.every) / max(s.probability, 1e-3) for s in self.plant.shocks]
            wear = max([wear, *(end for end in ends if end < math.inf)]) * (2 + spares / 4)
        elif self._memoryless():
            wear = min(wear, 4 * work)
        if usage := component.usage:
            ageing = usage.busy.mean + usage.idle_aging * usage.idle.mean
            wear *= (usage.busy.mean + usage.idle.mean) / ageing if ageing else 1
        return max(wear * self._memory(), work, use)

    def _life(self, law: Law) -> float:
        return _calendar_time(law) if self.component.clock == "calendar" else _forgets(law)

    def _job(self, job: Job) -> float:
        time = _calendar_time(job.time) if job.clock == "calendar" else _forgets(job.time)
        crew = self.plant.crews.get(job.crew or "")
        if crew and crew.shifts:
            time *= self.plant.week / sum(end - start for start, end in crew.shifts)
        return time + (_forgets(job.delay) if job.delay else 0.0)

    def _memoryless(self) -> bool:
        steady = all(job.growth == 1 and job.effect != "quasi_renewal" for job in self.jobs)
        exponential = all(constant_rate(law) is not None for law in self.component.lives)
        counted = any(
            isinstance(p, described.AgeReplacement | described.ReplaceAfterFailures)
            for p in self.policies
        )
        return steady and exponential and not (self.component.marginal or counted)

    def _final_lives(self) -> list[Law]:
        """The lives after which no repair comes."""
        component = self.component
        tests = [p for p in self.policies if isinstance(p, described.CheckOut) and p.detection > 0]
        own = [
            law for law in component.lives if all(law is not mode.life for mode in component.modes)
        ]
        return [
            law
            for way in component.ways
            if not way.repair
            or (way.repair.crew and not self.plant.crews[way.repair.crew].size)
            or (way.hidden and all(getattr(way, "name", None) in test.misses for test in tests))
            for law in ([way.life] if isinstance(way, described.Mode) else own or [laws.INSTANT])
        ]

    def _can_stay_failed(self) -> bool:
        changed = any(isinstance(policy, described.BlockChange) for policy in self.policies)
        return bool(self._final_lives()) and not changed

    def _memory(self) -> float:
        """Over about how many lives the unit remembers its past, against `CYCLES`."""
        lives = [1.0]
        for job in self.jobs:
            if job.effect == "kijima2" and job.degree < 1:
                lives.append(1 / (1 - job.degree))
            elif job.effect == "brown_proschan" and job.degree > 0:
                lives.append(1 / job.degree)
        lives += [
            p.failures / 2 for p in self.policies if isinstance(p, described.ReplaceAfterFailures)
        ]
        return max(lives)

    def _refuse_drift(self) -> None:
        planned = [policy.job for policy in self.policies]
        if self.watched or any(job.effect in _RENEWING for job in planned):
            return
        renewed = any(job.effect == "perfect" for job in self.component.repairs)
        ages = self.component.clock == "age"
        wearing = any(
            constant_rate(law) is None and not isinstance(law, laws.HazardTable)
            for law in self.component.lives
        )
        for job in self.jobs:
            if job.growth != 1 and job.time != laws.INSTANT:
                raise NoSteadyState(
                    "its jobs keep changing in length (growth), and no policy renews it"
                )
            if job.clock == "cumulative" and constant_rate(job.time) is None:
                raise NoSteadyState("its repairs follow a total (cumulative) that no policy resets")
            if ages and not renewed and job.effect == "quasi_renewal" and job.degree != 1:
                raise NoSteadyState("its lives keep changing (quasi_renewal), and no job renews it")
        if ages and wearing and self.jobs and all(map(_lets_age_grow, self.jobs)):
            raise NoSteadyState("its age grows without end, as no job renews it")


def _lets_age_grow(job: Job) -> bool:
    return job.effect == "minimal" or (job.effect, job.degree) in (
        ("kijima2", 1),
        ("brown_proschan", 0),
        ("age_reduction", 0),
    ) or (job.effect == "kijima1" and job.degree > 0)  # fmt: skip


def _interval(policy: described.BlockChange | described.AgeReplacement) -> Law:
    return policy.every if isinstance(policy, described.BlockChange) else policy.age


def _calendar_time(law: Law) -> float:
    """By when a hazard that is read at simulation time has settled on its average."""
    if constant_rate(law) is not None or law == laws.INSTANT:
        return CYCLES * law.mean
    if isinstance(law, laws.HazardTable) and law.rates[-1] > 0:
        return law.times[-1] + CYCLES / law.rates[-1]
    if isinstance(law, laws.HazardFormula) and 0 < law.mean < math.inf:
        ends = law.mean * 2.0 ** np.arange(24)
        spread = (np.arange(1, 8193) * (math.sqrt(5) - 1) / 2) % 1
        means = law.hazard(ends[:, None] * (1 + spread)).mean(axis=1)
        unsettled = np.flatnonzero(~(np.abs(means - means[-1]) < 0.02 * means[-1]))
        if (last := int(unsettled[-1]) + 1 if unsettled.size else 0) < 16:
            return float(max(2 * ends[last], CYCLES / means[-1]))
    raise NoSteadyState("a hazard of its follows calendar time, and never settles")
