"""Crews, and their shifts as spells of a week."""

import re

from simrel.model import plant, surroundings
from simrel.model.kinds import WHOLE
from simrel.model.spelling import quote, suggest
from simrel.scenario.reading import Value

DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY, _WEEK = 24 * 60, 7 * 24 * 60  # in minutes


def crew(value: Value) -> plant.Crew:
    if not isinstance(value.raw, dict) or (value.via and "dist" in value.raw):
        return plant.Crew(value.number(WHOLE))
    return plant.Crew(**value.record(surroundings.Crew, shifts=_shifts))


def _shifts(value: Value) -> tuple[tuple[float, float], ...]:
    merged: list[list[int]] = []
    for start, end in sorted(spell for spells in value.some(_shift) for spell in spells):
        if merged and start <= merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], end)
        else:
            merged.append([start, end])
    if merged == [[0, _WEEK]]:
        return ()
    hours = plant.HOURS[value.reader.time_unit]
    return tuple((start / 60 / hours, end / 60 / hours) for start, end in merged)


def _shift(value: Value) -> list[tuple[int, int]]:
    """A shift's spells, in minutes from Monday 00:00. Sunday night runs on into Monday."""
    given = value.record(
        surroundings.Shift,
        days=lambda days: {day for span in days.some(_days) for day in span},
        **{"from": _time_of_day, "to": _time_of_day},
    )
    begin = given.get("from", 0)
    length = (given.get("to", _DAY) - begin) % _DAY or _DAY
    spells = []
    for day in given.get("days", range(7)):
        start = (day * _DAY + begin) % _WEEK
        spells.append((start, min(start + length, _WEEK)))
        if start + length > _WEEK:
            spells.append((0, start + length - _WEEK))
    return spells


def _days(value: Value) -> list[int]:
    def day(word: str) -> int:
        found = [index for index, name in enumerate(DAYS) if name.startswith(word)]
        if len(word) < 2 or not found:
            value.fail(f"{quote(word)} is not a day{suggest(word, [name[:3] for name in DAYS])}")
        return found[0]

    days: list[int] = []
    for span in value.name().lower().split(","):
        ends = [day(word.strip()) for word in re.split(r"[-–]| to ", span, maxsplit=1)]
        days += [(ends[0] + i) % 7 for i in range((ends[-1] - ends[0]) % 7 + 1)]
    return days


def _time_of_day(value: Value) -> int:
    found = re.fullmatch(r"([0-9]{1,2})(?::([0-5][0-9])(?::00)?)?", value.text().strip())
    if not found or (minutes := int(found[1]) * 60 + int(found[2] or 0)) > _DAY:
        value.expect("a time of day from 00:00 to 24:00")
    return minutes
