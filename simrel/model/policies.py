"""Maintenance policies as written. `of` defaults to all units, and `job` to an instant renewal."""

from collections.abc import Mapping
from typing import ClassVar

from simrel.model.kinds import Amount, Count, Flag, JobLike, LawLike, Name, Names, Probability
from simrel.model.written import Written


class BlockChange(Written):
    """The job on each unit in every round, whatever its age."""

    tag: ClassVar[Mapping[str, str]] = {"policy": "block_change"}
    every: LawLike
    """The time between rounds."""
    of: Names = None
    job: JobLike = None
    first: LawLike = None
    """The time of the first round; by default one draw of `every`."""
    stagger: Flag = False
    """Spreads the units' rounds evenly over the interval."""


class AgeReplacement(Written):
    """The job when a unit has aged this much since its last perfect job or this policy's last."""

    tag: ClassVar[Mapping[str, str]] = {"policy": "age_replacement"}
    age: LawLike
    of: Names = None
    job: JobLike = None


class CheckOut(Written):
    """A test in every round. A hidden failure gets its repair, and a latent fault the job."""

    tag: ClassVar[Mapping[str, str]] = {"policy": "check_out"}
    every: LawLike
    """The time between rounds."""
    of: Names = None
    job: JobLike = None
    first: LawLike = None
    """The time of the first round; by default one draw of `every`."""
    stagger: Flag = False
    """Spreads the units' tests evenly over the interval."""
    detection: Probability = 1
    """The probability that a test finds what is there."""
    cost: Amount = 0
    """The cost of testing one unit."""
    misses: Names = None
    """The failure modes that this test can never see."""
    duration: LawLike = None
    """How long a test takes. Its finding comes at its end."""
    down: Flag = True
    """Whether the unit is down during a test that has a duration."""
    crew: Name = None
    """Who does a test that has a duration."""


class MarginalTest(CheckOut):
    """A check-out that also gives the job to marginal units."""

    tag: ClassVar[Mapping[str, str]] = {"policy": "marginal_test"}


class ConditionMonitoring(Written):
    """The job at the instant that a unit turns marginal."""

    tag: ClassVar[Mapping[str, str]] = {"policy": "condition_monitoring"}
    of: Names = None
    job: JobLike = None
    needs_standby: Flag = False
    """Only if a good standby can take over at that instant."""


class ReplaceAfterFailures(Written):
    """The job in place of the repair, at this failure since the unit was replaced."""

    tag: ClassVar[Mapping[str, str]] = {"policy": "replace_after_failures"}
    failures: Count
    of: Names = None
    job: JobLike = None


class FullRepair(Written):
    """At a system failure, one job that renews all its units."""

    tag: ClassVar[Mapping[str, str]] = {"policy": "full_repair"}
    job: JobLike = None
    of: Names = None


POLICIES: dict[str, type[Written]] = {
    policy.tag["policy"]: policy
    for policy in (
        *(BlockChange, AgeReplacement, CheckOut, MarginalTest),
        *(ConditionMonitoring, ReplaceAfterFailures, FullRepair),
    )
}
