"""What all charts share: colours, axes, safe text, and the way out to a page or to the user."""

from __future__ import annotations

import io
import re
import warnings
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import Formatter

from simrel.report.wording import shortened

BLUE, ORANGE, GREEN, RED, INK, GREY = (
    "#1f5fa8",
    "#d9822b",
    "#2a8c6a",
    "#b8322f",
    "#1d2733",
    "#8792a0",
)
COLOURS = (BLUE, ORANGE, GREEN, RED, "#7b58a8", "#56a8d6", "#8c6a4a", GREY)
WIDTH = 9.0
"""Inches across a page."""

_ON_A_PAGE: dict[Any, Any] = {
    "svg.fonttype": "none",  # the browser sets the text, so any script shows and can be searched
    "svg.hashsalt": "simrel",
    "font.size": 9.5,
    "text.color": INK,
    "axes.labelcolor": INK,
}


@dataclass(frozen=True, kw_only=True)
class Chart(ABC):
    title: str
    caption: str = ""
    """How to read it, for a page."""
    narrow: bool = False
    """Whether two such fit side by side."""

    @property
    def height(self) -> float:
        return 3.1

    @abstractmethod
    def draw(self, axes: Axes) -> None: ...

    def plot(self, axes: Axes | None = None) -> Axes:
        """On the given axes, or on those of a new pyplot figure."""
        if axes is None:
            from matplotlib import pyplot

            axes = pyplot.subplots(figsize=(7.5, self.height + 0.6), layout="constrained")[1]
        self._dress(axes)
        axes.set_title(literal(self.title, 80), loc="left")
        return axes

    def svg(self) -> str:
        """An element for a page. Its ids are hashes of what they name, so charts cannot clash."""
        text = io.StringIO()
        with style.context("default"), mpl.rc_context(_ON_A_PAGE), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph |Matplotlib currently does not support")
            size = (WIDTH / 2 if self.narrow else WIDTH, self.height)
            figure = Figure(figsize=size, layout="constrained")
            self._dress(figure.add_subplot())
            nothing = dict.fromkeys(("Creator", "Date", "Format", "Type"))
            figure.savefig(text, format="svg", metadata=nothing)
        element = "<svg" + text.getvalue().partition("<svg")[2]
        element = re.sub(r"<style.*?</style>", "", element, count=1, flags=re.DOTALL)
        return re.sub(r'<g id="[^"]*"', "<g", element)

    def _dress(self, axes: Axes) -> None:
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(GREY)
        axes.tick_params(color=GREY)
        axes.set_axisbelow(True)
        self.draw(axes)


def literal(text: str, most: int = 48) -> str:
    """Text that matplotlib will not read as mathematics."""
    return shortened(text, most).replace("$", r"\$")


def legend(axes: Axes, entries: Sequence[tuple[Any, str]], columns: int) -> None:
    """Below the axes. The space keeps a name that starts with an underscore from being dropped."""
    handles, names = [handle for handle, _ in entries], [f" {literal(n)}" for _, n in entries]
    below = axes.transAxes + mpl.transforms.ScaledTranslation(0, -0.45, axes.figure.dpi_scale_trans)
    axes.legend(
        handles, names, loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below,
        ncols=columns, frameon=False, fontsize="small", handletextpad=0.3, borderaxespad=0,
    )  # fmt: skip


def grid(axis: Axis) -> None:
    axis.grid(True, color="#e3e7ec", linewidth=0.7)


class Ticks(Formatter):
    """Whole values with no offset, in just enough digits to tell them apart."""

    def __init__(self, percent: bool = False) -> None:
        self._percent = percent

    def __call__(self, x: float, pos: int | None = None) -> str:
        low, high = self.axis.get_view_interval() if self.axis else (x, x)
        size = max(abs(low), abs(high))
        value = 0.0 if abs(x) < 1e-15 * size and low <= 0 else x
        if value and not 1e-4 < size < 1e9:
            return re.sub(r"\.?0*e\+?(-?)0*", r"e\1", f"{value:.9e}")
        text = f"{100 * value if self._percent else value:,.15g}"
        if "e" in text or len(text) > 14:
            text = f"{100 * value if self._percent else value:,.12f}".rstrip("0").rstrip(".")
        return text.replace("-", "−") + "%" * self._percent
