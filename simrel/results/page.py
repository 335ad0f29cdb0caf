"""Gathers what goes on a result's page. A picture that cannot be made gives way to the reason."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from simrel.estimation.settings import Settings
from simrel.model.errors import SimrelError
from simrel.model.plant import Plant
from simrel.report import wording
from simrel.report.diagram import panels
from simrel.report.digits import plain
from simrel.report.page import MOST_ROWS, render
from simrel.report.page.headline import cards
from simrel.report.page.parts import Diagram, Figure, Lead, Listing, Note, Outline, Part, Section
from simrel.report.page.resources import resources
from simrel.report.plots import portrait
from simrel.report.plots.findings import charts_of
from simrel.report.tables import Table
from simrel.results import origin
from simrel.results.base import STARTED, Findings
from simrel.results.pictures import Pictures
from simrel.scenario.files import write_atomically
from simrel.scenario.summary import describe

Document = Mapping[str, Any]

_KINDS = {
    "run": "Simulation",
    "validate": "Validation against exact solutions",
    "solve": "Exact solution",
    "comparison": "Comparison of designs",
    "sweep": "Sweep of parameters",
    "optimum": "Optimisation",
    "importance": "Importance of components",
}
_SUBJECTS = {
    "comparison": "The rest of this page is of the first design, the baseline.",
    "sweep": "The rest of this page is of the sweep's first point.",
    "optimum": "The rest of this page is of the model at these values.",
}


def write_page(result: Findings, path: str | os.PathLike[str]) -> None:
    document, plant, settings = result.to_dict(), result._plant, result._settings
    answer: str = getattr(result, "answer", "")
    rows = next(document[key] for key in ("checks", "solutions", "estimates") if key in document)
    say = wording.translator(rows[:MOST_ROWS], document["time_unit"])
    tables = [_for_a_page(table, say, answer, document["name"]) for table in result._tables()]
    detail = result._detail_tables()
    main = tables[: len(tables) - len(detail)]
    figures = _attempt("The chart", lambda: map(Figure.of, charts_of(document)))
    lead = [Lead(say(answer))] if answer else []
    sections = [Section("The answer", [*lead, *cards(document), *figures, *main])]
    if plant and settings:
        if subject := _SUBJECTS.get(document["kind"]):
            sections[0].parts.append(Note(subject))
        sections += _of_the_model(plant, settings, detail)
    elif detail:
        sections.append(Section("What drives the loss", list(detail)))
    sections.append(Section("How to reproduce it", list(_origin(document, plant, settings))))
    page = render(
        title=document["name"] or "Unnamed model",
        kind=_KINDS.get(document["kind"], "Study"),
        description=plant.description if plant else "",
        warnings=list(_warnings(document, plant)),
        sections=sections,
    )
    write_atomically(path, page)


def _for_a_page(table: Table, say: Callable[[str], str], *said: str) -> Table:
    """With its measures in plain words, and less what the page has said already."""
    return replace(
        table,
        title="" if table.title in said else say(table.title),
        rows=[(say(first), *rest) for first, *rest in table.rows],
        notes=[note for note in table.notes if note not in said],
    )


def _warnings(document: Document, plant: Plant | None) -> Iterator[str]:
    if document.get("cut_short"):
        yield "The run was cut short, so these are the estimates so far."
    yield from (f"Warning: {warning}" for warning in (plant.warnings[:5] if plant else ()))


def _attempt(what: str, make: Callable[[], Iterator[Part]]) -> list[Part]:
    """A user's policy may raise anything, and the answer is worth more than any picture."""
    try:
        return list(make())
    except Exception as error:
        why = str(error) if isinstance(error, SimrelError) else f"{type(error).__name__}: {error}"
        return [Note(f"{what} is left out: {why.rstrip('.')}.")]


def _of_the_model(plant: Plant, settings: Settings, detail: list[Table]) -> Iterator[Section]:
    pictures = Pictures(plant, settings)

    def diagram() -> Iterator[Part]:
        drawn, notes = panels(plant)
        yield from (Diagram(panel.title, panel.piece) for panel in drawn)
        yield Note(" ".join(notes))

    def curve(metric: str) -> Iterator[Part]:
        found = pictures.curves(metric)
        if portrait.is_empty(found[0]) and found[0].metric != metric:
            count = found[0].estimates[0].replications
            what = "never failed" if metric == "reliability" else "was never down for any time"
            yield Note(
                f"There is no curve of {metric}: in {count:,} replications the system {what}."
            )
        else:
            yield Figure.of(pictures.drawn(found))

    def losses() -> Iterator[Part]:
        shares = pictures.losses()
        yield Lead(shares.caption)
        yield Figure.of(replace(shares, caption=""))
        yield from map(Figure.of, portrait.breakdowns(pictures.detail))
        if not detail:
            yield from resources(pictures.detail)
        span = wording.duration(pictures.sitting.span, plant.time_unit)
        yield Note(
            f"Over {span}, from {pictures.detail[0].replications:,} replications. A block that is "
            "down passes its share equally to its members that are down. Black lines show "
            f"the {100 * settings.confidence:g}% interval."
        )

    yield Section("Block diagram", _attempt("The diagram", diagram))
    parts = [
        part
        for metric in ("availability", "reliability")
        for part in _attempt(f"The curve of {metric}", partial(curve, metric))
    ]
    if plant.uncertain:
        parts.append(
            Note("In these pictures, and those below, uncertain inputs are at their medians.")
        )
    yield Section("Over time", parts)
    yield Section("What drives the loss", [*_attempt("The chart", losses), *detail])
    timeline = _attempt("The timeline", lambda: iter([Figure.of(pictures.timeline())]))
    yield Section("One history", timeline)
    words = describe(replace(plant, name="", description=""))
    yield Section("The model in words", [Outline(words)])


def _origin(document: Document, plant: Plant | None, settings: Settings | None) -> Iterator[Part]:
    typed = origin.arguments(document["kind"]) if plant else []
    if typed:
        yield Listing("The command", origin.command(typed))
    else:
        yield Listing("In Python", origin.call(document, _options(document, settings)))
    facts = {"simrel": document["version"], "model's hash": document["model_hash"]}
    facts |= {name: str(document[name]) for name in ("seed", "engine") if name in document}
    facts |= {
        f"${name}": value if isinstance(value, str) else plain(value, 12)
        for name, value in document["parameters"].items()
    }
    yield Table((), list(facts.items()))
    yield Note("The same model, seed and release give the same numbers, on any number of cores.")
    if plant is None:
        yield Note("This result came without its model, so there are no pictures of the model.")
    for name, text in origin.scenarios(typed, STARTED):
        yield Listing(name, text)


def _options(document: Document, settings: Settings | None) -> dict[str, Any]:
    """Those that decide the numbers. A loaded result does not say whether it was given a count."""
    usual = Settings()
    options = {name: document.get(name) for name in ("seed", "precision", "confidence")}
    if settings is None:
        counts = {row.get("replications") for row in document.get("estimates", ())} - {0}
        if not options["precision"] and len(counts) == 1:
            options["replications"] = counts.pop()
    else:
        options |= {name: getattr(settings, name) for name in ("replications", "method", "detail")}
    return {k: v for k, v in options.items() if k == "seed" or v != getattr(usual, k)}
