"""The papers' modules.

Each has a `TITLE` and its `FAMILIES` of models. It may also `redraw` the paper's figures and
tables, and `correct` its misprints.
"""

from importlib import import_module
from types import ModuleType

from validation.bench import Bench
from validation.parts import Chapter


def module_of(name: str) -> ModuleType:
    return import_module(f"validation.{name}")


def examine(name: str, quick: bool) -> Chapter:
    paper = module_of(name)
    bench = Bench(paper.TITLE, quick)
    for family in paper.FAMILIES:
        bench.sweep(family)
    for step in ("redraw", "correct"):
        if hasattr(paper, step):
            getattr(paper, step)(bench)
    return bench.chapter
