"""Blocks as written. A member is a name or another block."""

from typing import Annotated, Any

from simrel.model.kinds import Count, Many, Part
from simrel.model.written import Written

Members = Annotated[Any, Many(Part("member"))]


def _listed(members: tuple[Any, ...]) -> tuple[Any, ...]:
    """The arguments, with members that are given one by one gathered into a list."""
    if members and isinstance(members[0], str | dict | Written):
        return (members,)
    return members


class Series(Written):
    """Up when all its members are."""

    series: Members

    def __init__(self, *members: Any, **keywords: Any) -> None:
        super().__init__(*_listed(members), **keywords)


class Parallel(Written):
    """Up when any of its members is."""

    parallel: Members

    def __init__(self, *members: Any, **keywords: Any) -> None:
        super().__init__(*_listed(members), **keywords)


class AtLeast(Written):
    """Up when at least this many of its members are (k-out-of-n:G)."""

    at_least: Count
    of: Members


class FailsAt(Written):
    """Down when at least this many of its members are (k-out-of-n:F)."""

    fails_at: Count
    of: Members


class Standby(Written):
    """Only `need` members work; the first listed that is up takes over from one that goes down."""

    standby: Members
    need: Count = 1

    def __init__(self, *members: Any, **keywords: Any) -> None:
        super().__init__(*_listed(members), **keywords)


class Links(Written):
    """Up when one-way links lead from `in` to `out` through members that are up."""

    links: Annotated[Any, Many(Part("link"))]

    def __init__(self, *pairs: Any, **keywords: Any) -> None:
        super().__init__(*([pairs] if len(pairs) > 1 else pairs), **keywords)


BLOCKS: dict[str, type[Written]] = {
    "series": Series,
    "parallel": Parallel,
    "at_least": AtLeast,
    "fails_at": FailsAt,
    "standby": Standby,
    "links": Links,
}
