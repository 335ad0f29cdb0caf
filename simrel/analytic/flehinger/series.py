"""Independent parts in series, whose jobs are all instant (Flehinger 1962, section 3)."""

from __future__ import annotations

from collections.abc import Sequence

from simrel.analytic.answer import ONE, ZERO, Answer
from simrel.analytic.assumptions import no_formula, require
from simrel.analytic.process import Cycle, Process
from simrel.model.plant import LONG_RUN, Row


class Series(Process):
    """Counts add and reliabilities multiply."""

    always_up = True

    def __init__(self, parts: Sequence[Process], whole: bool = False) -> None:
        require(parts, "a series needs at least one part")
        require(all(part.always_up for part in parts), "in series, every job must be instant")
        tied = sum(part.sudden for part in parts) > 1
        require(not tied, "units with fixed or empirical lives may fail at the same instant")
        self.parts, self.whole = parts, whole

    def answer(self, row: Row) -> Answer:
        if self.whole and row.node is not None:
            raise no_formula(row)
        if row.metric == "state_probability":
            return ZERO if row.failed else ONE
        return super().answer(row)

    def _total(self, name: str, at: float, share: bool = False) -> Answer:
        return sum((part._total(name, at) for part in self.parts), ZERO)

    def _area(self, name: str, at: float, share: bool = False) -> Answer:
        return ZERO

    def _mean_cycle(self) -> Cycle:
        failures = sum((part.failure_rate() for part in self.parts), ZERO)
        preventive = sum((part.preventive_rate() for part in self.parts), ZERO)
        cost = sum((part.cost_rate() for part in self.parts), ZERO)
        return Cycle(ONE, ZERO, ZERO, failures, preventive, failures, cost)

    def _check_phases(self, at: float) -> None:
        locked = at == LONG_RUN and sum(part.periodic for part in self.parts) > 1
        require(not locked, "several fixed schedules keep in step, so their limits do not multiply")

    def reliability(self, at: float, window: float | None = None) -> Answer:
        self._check_phases(at)
        found = ONE
        for part in self.parts:
            found *= part.reliability(at, window)
        return found

    def unreliability(self, at: float, window: float | None = None) -> Answer:
        self._check_phases(at)
        return either([part.unreliability(at, window) for part in self.parts])

    def mttf(self) -> Answer:
        if len(self.parts) > 1:
            raise self._lacks("`mttf` of units under different policies")
        return self.parts[0].mttf()

    def first_down_time(self) -> Answer:
        return ZERO


def either(risks: Sequence[Answer]) -> Answer:
    """The probability of at least one of independent events."""
    value, error = 0.0, 0.0
    for risk in risks:
        value, error = value + (1 - value) * risk.value, error + risk.error
    return Answer(value, error + 1e-15 * len(risks) * value)
