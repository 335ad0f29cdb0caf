"""The papers' policies, written against the same interface as a user's."""

from collections.abc import Callable
from typing import Any

from simrel.engines.process.clock import Process
from simrel.engines.process.interface import Simulation, Unit
from simrel.engines.process.library import TEST_KEYS
from simrel.model import plant


def block_change(policy: plant.BlockChange, sim: Simulation) -> Process:
    """Replace every unit on one schedule, whatever its age (Flehinger 1962)."""
    yield sim.wait(policy.first or policy.every)
    while True:
        for unit in sim.units(policy.units):
            unit.request(policy.job)
        yield sim.wait(policy.every)


def age_replacement(policy: plant.AgeReplacement, sim: Simulation) -> Process:
    """Replace each unit when it reaches an age (Flehinger 1962)."""

    def watch(unit: Unit) -> Process:
        while True:
            yield unit.aged(policy.age)
            unit.request(policy.job)

    for unit in sim.units(policy.units):
        sim.start(watch(unit))
    yield from ()


def check_out(policy: plant.CheckOut, sim: Simulation) -> Process:
    """Test every unit on one schedule, for hidden, latent or marginal states (Flehinger 1962)."""
    test = {key: getattr(policy, key) for key in TEST_KEYS}
    yield sim.wait(policy.first or policy.every)
    while True:
        for unit in sim.units(policy.units):
            unit.check(**test)
        yield sim.wait(policy.every)


def condition_monitoring(policy: plant.ConditionMonitoring, sim: Simulation) -> Process:
    """Service a unit at the instant it turns marginal, or not at all (Lešanovský 1982)."""
    while True:
        for unit in (yield sim.on("marginal", policy.units)):
            if unit.marginal and (unit.has_cover or not policy.needs_standby):
                unit.request(policy.job)


def replace_after_failures(policy: plant.ReplaceAfterFailures, sim: Simulation) -> Process:
    """Replace a unit, instead of repairing it, at its N-th failure (Rehmert 2000)."""
    for unit in sim.units(policy.units):
        unit.replace_at_failure(policy.failures, policy.job)
    yield from ()


def full_repair(policy: plant.FullRepair, sim: Simulation) -> Process:
    """Renew all the units when the system fails (Rykov, Ivanova and Kozyrev 2021)."""
    while True:
        yield sim.on("system_failure")
        sim.repair_fully(policy.units, policy.job)


PROCESSES: dict[type, Callable[[Any, Simulation], Process]] = {
    plant.BlockChange: block_change,
    plant.AgeReplacement: age_replacement,
    plant.CheckOut: check_out,
    plant.ConditionMonitoring: condition_monitoring,
    plant.ReplaceAfterFailures: replace_after_failures,
    plant.FullRepair: full_repair,
    plant.UserPolicy: lambda policy, sim: policy.function(sim),
}
