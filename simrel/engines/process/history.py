"""What a user's measure is given."""

import bisect
from collections.abc import Iterable
from typing import Any

from simrel.engines.experiment import EVENTS, Event
from simrel.engines.process.library import Library
from simrel.model.errors import SimrelError
from simrel.model.plant import Plant


class History:
    """One replication from 0 to `at`. `events` are its (time, unit, event) rows, in order."""

    def __init__(self, at: float, events: list[Event], plant: Plant, library: Library) -> None:
        self.at = at
        self.events = events[: bisect.bisect(events, at * (1 + 1e-12), key=lambda e: e.time)]
        self._plant, self._library = plant, library

    def times(self, event: str, of: str | Iterable[Any] | None = None) -> list[float]:
        """When an event, such as "failure" or "system_failure", happened to the units of `of`."""
        if event not in EVENTS:
            raise SimrelError(f"history.times: '{event}' is none of {', '.join(EVENTS)}")
        names = {"system", *(self._plant.units[n].name for n in self._library.select(of))}
        return [each.time for each in self.events if each.event == event and each.unit in names]

    @property
    def outages(self) -> list[tuple[float, float]]:
        """The start and end of each of the system's outages; one that goes on ends at `at`."""
        return list(
            zip(self.times("system_down"), [*self.times("system_up"), self.at], strict=False)
        )
