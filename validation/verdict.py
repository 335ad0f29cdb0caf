"""One verdict over all the rows of a run."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from simrel.report.digits import label, plain
from simrel.studies.validate import Check, with_limit, z_limit
from validation.parts import Chapter


class Verdict:
    """A run fails on a row that disagrees or lacks a side, or on a misprint that is not refuted."""

    def __init__(self, chapters: Sequence[Chapter]) -> None:
        rows = [row for each in chapters for found in each.comparisons for row in found.checks]
        self.limit = z_limit(sum(row.z is not None for row in rows))
        self.chapters = [self._judged(chapter) for chapter in chapters]
        self.rows = with_limit(rows, self.limit)
        self.counts = Counter(row.verdict for row in self.rows)
        self.faults = [fault for chapter in self.chapters for fault in self._faults(chapter)]

    @property
    def passed(self) -> bool:
        return not self.faults and self.counts["agrees"] > 0

    @property
    def scores(self) -> list[float]:
        """The z-scores of the rows that are random and had events enough."""
        telling = (row for row in self.rows if row.verdict != "too few events" and row.se)
        return [row.z for row in telling if row.z is not None]

    @property
    def sentence(self) -> str:
        if not self.passed:
            return f"FAILED, with {len(self.faults)} faults in {len(self.rows):,} rows."
        scores = self.scores
        misprints = sum(len(chapter.misprints) for chapter in self.chapters)
        return (
            f"Passed. {self.counts['agrees']:,} rows agree, none disagrees, and "
            f"{self.counts['too few events']:,} had too few events to tell. The largest |z| is "
            f"{max(map(abs, scores), default=0):.1f}, against a limit of {self.limit:.1f}; "
            f"{sum(abs(z) > 1.96 for z in scores) / max(len(scores), 1):.1%} are over 1.96. "
            f"Simulation refutes {misprints} printed values."
        )

    def _judged(self, chapter: Chapter) -> Chapter:
        comparisons = [
            replace(found, checks=with_limit(found.checks, self.limit))
            for found in chapter.comparisons
        ]
        return replace(chapter, comparisons=comparisons)

    def _faults(self, chapter: Chapter) -> list[str]:
        faults = [
            f"{found.group}; {found.name}; {found.engine}; {label(row.keys, 'h')}: {_fault(row)}"
            for found in chapter.comparisons
            for row in found.checks
            if row.verdict not in ("agrees", "too few events")
        ]
        return faults + [
            f"{chapter.title}, {misprint.where}: simulation does not refute the printed value"
            for misprint in chapter.misprints
            if abs(misprint.z) <= self.limit
        ]


def _fault(row: Check) -> str:
    if row.verdict != "disagrees":
        return f"{row.verdict} ({row.reason or row.note})"
    return f"solved {plain(row.value)}, simulated {plain(row.estimate)}, z = {plain(row.z, 3)}"
