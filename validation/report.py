"""The report: one page that needs no other file."""

import base64
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from simrel.estimation.outcome import Estimate
from simrel.report.digits import label, plain, with_interval
from simrel.report.tables import Table
from simrel.results.solution import digits_of
from simrel.studies.validate import FALSE_ALARM, Check
from simrel.version import __version__
from validation import plots
from validation.parts import Chapter, Comparison
from validation.verdict import Verdict


def page(verdict: Verdict, quick: bool) -> str:
    text = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
    template = Environment(autoescape=True, undefined=StrictUndefined).from_string(text)
    return template.render(
        verdict=verdict,
        quick=quick,
        version=__version__,
        runs=round(1 / FALSE_ALARM),
        histogram=_address(plots.histogram(verdict.scores, verdict.limit)),
        drawing=lambda figure: _address(plots.drawing(figure)),
        summary=_summary,
        misprints=_misprints,
        groups=_groups,
        rows=_rows,
    )


def _address(svg: str) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"


def _groups(chapter: Chapter) -> list[tuple[str, list[Comparison]]]:
    return [(name, list(each)) for name, each in groupby(chapter.comparisons, lambda c: c.group)]


def _summary(chapter: Chapter) -> Table:
    rows = []
    for name, comparisons in _groups(chapter):
        checks = [row for found in comparisons for row in found.checks]
        faults = sum(row.verdict not in ("agrees", "too few events") for row in checks)
        rows.append(
            (
                name,
                str(len({found.name for found in comparisons})),
                *(_worst(comparisons, engine) for engine in ("compiled", "simpy")),
                str(sum(row.verdict == "too few events" for row in checks)),
                f"{faults} FAULTS" if faults else "agrees",
            )
        )
    heads = ("", "models", "compiled", "SimPy", "too few events", "verdict")
    return Table(heads, rows, numbers=(1, 4))


def _worst(comparisons: Sequence[Comparison], engine: str) -> str:
    checks = [row for found in comparisons if found.engine == engine for row in found.checks]
    largest = max((abs(row.z or 0) for row in checks), default=0)
    return f"{len(checks)} rows, |z| ≤ {largest:.1f}" if checks else ""


def _misprints(chapter: Chapter) -> Table:
    rows = [
        (
            each.where,
            each.fault,
            each.quantity,
            plain(each.printed, 4),
            plain(each.check.value, 4),
            "{} ({})".format(*_simulated(each.check)),
        )
        for each in chapter.misprints
    ]
    heads = ("where", "fault", "quantity", "as printed", "corrected", "simulated (95% interval)")
    return Table(heads, rows, numbers=(3, 4))


def _rows(comparisons: Sequence[Comparison]) -> Table:
    rows = [
        (
            found.name,
            found.engine,
            label(row.keys, "h"),
            digits_of(row.value, row.error),
            *_simulated(row),
            "" if row.z is None else f"{row.z:+z.1f}",
            row.verdict,
        )
        for found in comparisons
        for row in found.checks
    ]
    solvers = dict.fromkeys(row.solver for c in comparisons for row in c.checks if row.solver)
    heads = ("model", "engine", "measure", "solved", "simulated", "95% interval", "z", "verdict")
    return Table(heads, rows, notes=[f"Solved by: {'; '.join(solvers)}."], numbers=(3, 4, 6))


def _simulated(row: Check) -> tuple[str, str]:
    numbers = (row.estimate, row.se, row.low, row.high, row.replications, row.method)
    return with_interval(Estimate(row.keys, *numbers))
