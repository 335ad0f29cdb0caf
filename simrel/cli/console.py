"""What the commands have in common: reading a scenario, showing progress, giving the result."""

from __future__ import annotations

import contextlib
import logging
import os
import sys
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, TypeVar

import typer

from simrel.cli import INTERRUPTED
from simrel.model.errors import SimrelError

if TYPE_CHECKING:
    from simrel.model import Model
    from simrel.results.base import Findings

F = TypeVar("F", bound="Findings")
Tell = Callable[[float, int], None]

QUIET_SECONDS = 1.0
"""A run shorter than this shows no progress bar."""


def read(file: str, settings: list[str] | None) -> Model:
    """The scenario with `--set` applied. Its warnings go to standard error."""
    from simrel import scenario

    model = scenario.load(file, dict(map(scenario.parse_setting, settings or ())))
    for warning in scenario.resolve(model).warnings:
        print(f"warning: {warning}", file=sys.stderr)
    return model


def answer(
    work: Callable[[Tell | None], F],
    as_json: bool,
    out: str | None,
    report: str | None = None,
    keep: tuple[Model | str | None, ...] = (),
) -> F:
    """Do the work, print its result and save it. `keep` holds the models and files that it uses."""
    from simrel.report import exports
    from simrel.results.run import Interrupted

    if out is not None:
        exports.check_target(out)
    _check_apart([path for path in (out, report) if path], keep)
    if report is not None:
        exports.check_page(report)
    result: Any
    interrupted = False
    try:
        with progress() as tell:
            result = work(tell)
    except Interrupted as interruption:
        result, interrupted = interruption.result, True
    try:
        print(exports.as_json(result.to_dict()) if as_json else f"{result}\n", end="", flush=True)
    finally:
        if out is not None:
            result.save(out)
    if interrupted:
        raise typer.Exit(INTERRUPTED)
    if report is not None:
        result.report(report)
    done: F = result
    return done


def _check_apart(outputs: list[str], keep: tuple[Model | str | None, ...]) -> None:
    """No output may overwrite a scenario, a table, a checkpoint or another output."""
    from simrel.scenario.storage import files_of

    used = {
        os.path.realpath(path)
        for item in keep
        if outputs and item is not None
        for path in ([item] if isinstance(item, str) else files_of(item))
    }
    for path in outputs:
        if os.path.realpath(path) in used:
            raise SimrelError(f"{path}: this command already uses that file for something else")
        used.add(os.path.realpath(path))


@contextlib.contextmanager
def progress() -> Iterator[Tell | None]:
    """Says when code is being compiled; and on a terminal, gives a callback that draws a bar."""
    logger, handler = logging.getLogger("simrel"), logging.StreamHandler(sys.stderr)
    said: set[str] = set()
    handler.addFilter(lambda record: not (record.msg in said or said.add(record.msg)))  # type: ignore[func-returns-value]
    handler.addFilter(lambda record: record.name != "simrel.scenario")  # `read` has said these
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    with contextlib.ExitStack() as stack:
        stack.callback(logger.removeHandler, handler)
        shown = sys.stderr.isatty() and not os.environ.get("NO_COLOR")
        yield _bar(stack) if shown else None


def _bar(stack: contextlib.ExitStack) -> Tell:
    due = time.monotonic() + QUIET_SECONDS
    bars: list[tuple[Any, Any]] = []

    def tell(share: float, replications: int) -> None:
        if time.monotonic() < due:
            return
        if not bars:
            from rich import progress as rich
            from rich.console import Console

            columns = (rich.BarColumn(), rich.TaskProgressColumn(), rich.TimeElapsedColumn())
            bar = rich.Progress(
                *columns, "{task.description}", console=Console(stderr=True), transient=True
            )
            bars.append((stack.enter_context(bar), bar.add_task("", total=1)))
        bar, task = bars[0]
        words = f"{replications:,} replications; Ctrl-C stops with what is known"
        bar.update(task, completed=min(share, 0.99), description=words)

    return tell
