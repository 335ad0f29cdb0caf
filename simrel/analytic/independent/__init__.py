"""Independent units in any structure, from their own solutions, with or without a demand.

A block whose units depend only on each other, such as a standby pair with its own crew, counts as
one independent part, and is solved by whichever solver fits it.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from simrel.analytic.answer import ONE, ZERO, Answer, Declined, Solver
from simrel.analytic.assumptions import no_formula, only, require
from simrel.analytic.flehinger.series import either
from simrel.analytic.independent.courses import IN_STEP, average, time_unrepaired
from simrel.analytic.independent.demand import short
from simrel.analytic.independent.members import Ask
from simrel.analytic.independent.structure import Structure
from simrel.analytic.laws import NEVER, Duration
from simrel.analytic.renewal.closed import Memoryless, Unrepaired
from simrel.analytic.renewal.cycles import Renewal
from simrel.model.plant import LONG_RUN, Plant, Row

NAME = "independent units"
_UP = ("availability", "point_availability", "reliability")


def fit(plant: Plant, ask: Ask | None = None) -> Solver:
    """A solver for the system. `ask` solves its parts; by default, with any solver that fits."""
    if ask is None:
        from simrel.analytic.dispatch import Casebook

        ask = Casebook().ask
    only(plant, "the model", "policies", "shocks", "demand", "suspend")
    require(len(plant.units) > 1 or plant.demand, "the model has one unit and no `demand`")
    system = Structure(replace(plant, suspend=False), ask)
    rows = _Suspended(system) if plant.suspend else _Rows(system)

    def solve(row: Row) -> Answer:
        if row.function or row.node is not None:
            raise no_formula(row)
        return rows.solve(row)

    return solve


class _Rows:
    def __init__(self, system: Structure) -> None:
        self.system, self.load = system, system.load

    def solve(self, row: Row) -> Answer:
        system, at = self.system, row.at
        if at is None:
            if row.metric != "mttf":
                raise no_formula(row)
            return self._mttf()
        match row.metric:
            case "point_availability" | "point_unavailability" if at < LONG_RUN:
                return self._point(at, row.metric in _UP)
            case "availability" | "unavailability" | "point_availability" | "point_unavailability":
                return self._share(at, row.metric in _UP)
            case "reliability" | "unreliability":
                return self._survival(row, at)
            case "failures" | "failure_rate" if row.cap is None or self._unrepaired:
                return self._failures(at, per_time=row.metric == "failure_rate")
            case "shortfall_rate":
                return self._shortfall(at)
            case "production_availability":
                wanted = float(self.load.shares(at) @ self.load.levels)
                return 1 - self._shortfall(at) / Answer(wanted, 1e-13 * wanted)
            case "mean_down_time" if at == LONG_RUN and any(
                m.plans_outages for m in system.members
            ):
                return self._share(at, up=False) / self._outage_rate()
            case "state_probability" if row.failed is not None:
                if ties := system.parts.ties:
                    raise Declined(f"the units depend on each other, through {ties[0].what}")
                units = [system.member(unit) for unit in range(len(system.plant.units))]
                require(
                    at < LONG_RUN or sum(u.periodic and not u.always_up for u in units) < 2, IN_STEP
                )
                return system.failed_count(row.failed, at) if row.failed <= len(units) else ZERO
            case "uptime_probability" if self._unrepaired and row.below is not None:
                return ONE if row.below >= at else self._point(row.below, up=False)
        raise no_formula(row)

    @property
    def _unrepaired(self) -> bool:
        """Whether the system, once down, stays down."""
        members = self.system.members
        return not self.load.steps and all(isinstance(m.process, Unrepaired) for m in members)

    def _lives(self) -> list[Duration]:
        return [member.process.life for member in self.system.members if member.process]

    def _constant(self, at: float, failures: bool = False) -> bool:
        """Whether averages over [0, at] follow from one probability for each part."""
        members = self.system.members
        if at < LONG_RUN:
            steady = [
                m.process
                for m in members
                if not (m.process and m.process.life is NEVER and m.always_up)
            ]
            return all(isinstance(process, Memoryless) and process.stationary for process in steady)
        varying = sum(m.periodic and not m.always_up for m in members) + self.load.steps
        if not failures:
            return varying < 2
        beating = [member for member in members if member.periodic]
        tied = any(member.sudden for member in beating)
        return len(beating) + self.load.steps < 2 or not (varying or tied)

    def _point(self, at: float, up: bool) -> Answer:
        down = short(self.system.diagram.capacities, self.load.level(np.array([at])))[:, 0]
        return self.system.mean(1 - down if up else down, at)

    def _share(self, at: float, up: bool) -> Answer:
        system, load = self.system, self.load
        worth = (load.up if up else load.down)(system.diagram.capacities, at)
        if self._constant(at):
            return system.mean(worth, at)
        if self._unrepaired:
            return time_unrepaired(system, self._lives(), worth, at) / at
        down = average(system, "down", at)
        return 1 - down if up else down

    def _shortfall(self, at: float) -> Answer:
        worth = self.load.unmet(self.system.diagram.capacities, at)
        if self._constant(at):
            found = self.system.mean(worth, at)
            return found + Answer(0.0, 1e-12 * self.load.peak * self._share(at, up=False).value)
        if self._unrepaired:
            return time_unrepaired(self.system, self._lives(), worth, at) / at
        return average(self.system, "shortfall", at)

    def _failures(self, at: float, per_time: bool) -> Answer:
        system = self.system
        if at == 0:
            require(
                not any(member.sudden for member in system.members), "a unit may fail at time 0"
            )
            return ZERO
        if self._unrepaired and at < LONG_RUN:
            require(not any(life.cdf(0.0) for life in self._lives()), "a unit may fail at time 0")
            count = ZERO if self._point(0.0, up=False).value > 0.5 else self._point(at, up=False)
            return count / at if per_time else count
        if system.is_series and all(m.always_up and not m.sudden for m in system.members):
            rate = sum((member.ask("failure_rate", at) for member in system.members), ZERO)
        elif self._constant(at, failures=True):
            rate = self._crossings(
                [member.ask("failure_rate", at) for member in system.members], at
            )
        else:
            rate = average(system, "failures", at)
        return rate if per_time else rate * at

    def _crossings(self, rates: list[Answer], at: float) -> Answer:
        system, capacities = self.system, self.system.diagram.capacities
        found = system.crossings(self.load.down(capacities, at), rates, at)
        if self.load.steps:
            steps = system.mean(self.load.overtaken(capacities, at), at)
            found += steps + Answer(0.0, 1e-10 * steps.value)
        return found

    def _outage_rate(self) -> Answer:
        require(self._constant(LONG_RUN, failures=True), IN_STEP)
        rates = [
            member.ask("unavailability", LONG_RUN) / member.ask("mean_down_time", LONG_RUN)
            if member.plans_outages
            else member.ask("failure_rate", LONG_RUN)
            for member in self.system.members
        ]
        return self._crossings(rates, LONG_RUN)

    def _require_series(self) -> None:
        require(
            not self.load.steps, "the first failure has no formula under a `demand` that changes"
        )
        require(
            self.system.is_series,
            "the first failure of redundant units that are repaired is solved only if all laws are "
            "exponential and no policy acts",
        )
        for member in self.system.members:
            require(
                not member.plans_outages,
                f"another unit may fail while {member.name} is under a preventive job",
            )

    def _survival(self, row: Row, at: float) -> Answer:
        members, up = self.system.members, row.metric in _UP
        if self._unrepaired and at < LONG_RUN:
            return self._point(at + (row.window or 0.0), up)
        self._require_series()
        require(at < LONG_RUN or sum(member.periodic for member in members) < 2, IN_STEP)
        answers = [member.ask(row.metric, at, row.window) for member in members]
        return math.prod(answers, start=ONE) if up else either(answers)

    def _mttf(self) -> Answer:
        system = self.system
        if not self._unrepaired:
            self._require_series()
            for member in system.members:
                plain = member.process and not member.plant.policies
                stationary = isinstance(member.process, Memoryless) and member.process.stationary
                require(
                    plain and not stationary,
                    f"`mttf` in series needs {member.name} to be one unit, up and under no policy",
                )
        worth = self.load.up(system.diagram.capacities, 1.0)
        require(self._point(0.0, up=True).value > 0, "the system starts down, so it never fails")
        return time_unrepaired(system, self._lives(), worth, math.inf)


class _Suspended(_Rows):
    """Units in series that stop while one is repaired. In running time they are independent.

    In the long run, each unit adds its own down time per unit of running time.
    """

    def solve(self, row: Row) -> Answer:
        members, suspended = self.system.members, "with `while_down: suspend`, "
        require(
            self.system.is_series, suspended + "only units in series are solved for general laws"
        )
        for member in members:
            plain = isinstance(member.process, Renewal) or member.always_up
            fresh = member.plant.units[0].component.start == "new"
            require(
                plain and fresh and not (member.plant.policies or member.sudden),
                suspended + f"{member.name} must have just a continuous life and a perfect repair",
            )
        if row.metric == "mttf" or (row.metric.endswith("reliability") and row.window is None):
            return super().solve(row)
        if row.at != LONG_RUN or row.cap is not None:
            raise Declined(suspended + "only the first failure and the long run are solved")
        ups = [member.ask("availability", LONG_RUN) for member in members]

        def per_up_time(metric: str) -> Answer:
            return sum(
                (m.ask(metric, LONG_RUN) / up for m, up in zip(members, ups, strict=True)), ZERO
            )

        down = per_up_time("unavailability")
        match row.metric:
            case "availability" | "point_availability":
                return 1 / (1 + down)
            case "unavailability" | "point_unavailability":
                return down / (1 + down)
            case "failure_rate":
                return per_up_time("failure_rate") / (1 + down)
            case "cost_rate" if len(members) == len(self.system.plant.units):
                return (per_up_time("cost_rate") + down * self.system.plant.downtime_cost) / (
                    1 + down
                )
        raise no_formula(row)
