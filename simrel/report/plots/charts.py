"""The kinds of chart: lines with bands, ranked rows with intervals, and lanes of spells."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from simrel.report.plots.canvas import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    INK,
    RED,
    Chart,
    Ticks,
    grid,
    legend,
    literal,
)
from simrel.report.wording import percent


class Point(NamedTuple):
    """A value with its interval. Any of the three may be missing."""

    value: float | None
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class Line:
    name: str
    x: Sequence[float]
    points: Sequence[Point]
    exact: Sequence[float | None] = ()
    style: str = "-"
    """As in matplotlib: a line, dots, or both."""


@dataclass(frozen=True, kw_only=True)
class Lines(Chart):
    lines: Sequence[Line]
    x_name: str
    y_name: str
    percent: bool = False
    categories: Sequence[str] = ()
    """Names for x = 0, 1, 2 and so on."""
    stretch: tuple[float, float, str] | None = None
    """A range of x to shade, and its name."""
    best: tuple[float, Point, str] | None = None
    log: bool = False
    """Whether x is spaced by ratios."""
    y_range: tuple[float, float] | None = None

    @property
    def height(self) -> float:
        return 3.2 + 0.18 * (len(self.lines) // 3)

    def draw(self, axes: Axes) -> None:
        entries: list[tuple[Any, str]] = []
        exact: list[tuple[Any, str]] = []
        for line, colour in zip(self.lines, cycle(COLOURS)):
            value, low, high = np.array(line.points, dtype=float).reshape(-1, 3).T
            if line.style == "o" or len(line.x) == 1:
                axes.vlines(line.x, low, high, colour, linewidth=1.5)
            else:
                axes.fill_between(line.x, low, high, color=colour, alpha=0.2, linewidth=0)
            if not np.isnan(value).all():
                (drawn,) = axes.plot(
                    line.x, value, line.style, color=colour, linewidth=1.6, markersize=4
                )
                entries += [(drawn, line.name)] if line.name else []
            if any(known := [each is not None for each in line.exact]):
                (drawn,) = axes.plot(
                    line.x, np.array(line.exact, dtype=float), "--" if all(known) else "o",
                    color=INK, linewidth=1, markersize=3.5, markerfacecolor="none", zorder=3,
                )  # fmt: skip
                exact = [(drawn, "exact")]
        if self.stretch:
            *ends, name = self.stretch
            entries.append((axes.axvspan(*ends, color=GREEN, alpha=0.13, zorder=0), name))
        if self.best:
            x, point, name = self.best
            value, low, high = np.array([point], dtype=float).T
            axes.vlines([x], low, high, RED, linewidth=1.5, zorder=4)
            entries.append((axes.plot([x], value, "D", color=RED, zorder=4)[0], name))
        self._label(axes)
        if entries or exact:
            letters = sum(len(name) + 6 for _, name in entries + exact)
            legend(axes, entries + exact, 2 if self.narrow and letters > 58 else 4)

    def _label(self, axes: Axes) -> None:
        axes.set_xlabel(literal(self.x_name))
        axes.set_ylabel(literal(self.y_name, 36))
        axes.yaxis.set_major_formatter(Ticks(self.percent))
        grid(axes.yaxis)
        if self.y_range:
            axes.set_ylim(self.y_range)
        if self.categories:
            most, slant = (14, 25) if self.narrow else (28, 12)
            names = [literal(name, most) for name in self.categories]
            axes.set_xticks(range(len(names)), names, rotation=slant, ha="right")
            axes.set_xlim(-0.5, len(names) - 0.5)
            return
        xs = [x for line in self.lines for x in line.x]
        if self.log and xs and 0 < 10 * min(xs) <= max(xs):
            axes.set_xscale("log")
            steps = (1, 2, 5) if max(xs) < 200 * min(xs) else (1,)
            axes.xaxis.set_major_locator(LogLocator(subs=steps, numticks=12))
            axes.xaxis.set_minor_formatter(NullFormatter())
        else:
            whole, most = all(float(x).is_integer() for x in xs), 5 if self.narrow else 9
            axes.xaxis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10], integer=whole))
        axes.xaxis.set_major_formatter(Ticks())


@dataclass(frozen=True, kw_only=True)
class Ranking(Chart):
    """Named values, the first at the top, as bars from 0 or as dots."""

    rows: Sequence[tuple[str, Point]]
    x_name: str
    percent: bool = False
    bars: bool = True
    from_zero: bool = True
    limit: float | None = None
    """Values beyond this size, on either side, are out of bounds."""

    @property
    def height(self) -> float:
        return 0.85 + 0.27 * max(len(self.rows), 2)

    def draw(self, axes: Axes) -> None:
        places = np.arange(len(self.rows))
        value, low, high = np.array([p for _, p in self.rows], dtype=float).reshape(-1, 3).T
        if self.bars:
            axes.barh(places, value, 0.62, color=BLUE)
            axes.hlines(places, low, high, INK, linewidth=1.2)
            self._write_values(axes)
        else:
            colours = [RED if self.limit and abs(each) > self.limit else BLUE for each in value]
            axes.hlines(places, low, high, BLUE, linewidth=2)
            axes.scatter(value, places, 30, colours, zorder=3)
        if self.from_zero:
            axes.axvline(0, color=INK, linewidth=0.8)
        if self.limit:
            axes.axvspan(-self.limit, self.limit, color=GREEN, alpha=0.1, zorder=0)
        most = 24 if self.narrow else 52
        axes.set_yticks(places, [literal(name, most) for name, _ in self.rows])
        axes.set_ylim(len(self.rows) - 0.4, -0.6)
        axes.tick_params(axis="y", length=0)
        axes.spines["left"].set_visible(False)
        axes.set_xlabel(literal(self.x_name, 36 if self.narrow else 70))
        axes.xaxis.set_major_locator(MaxNLocator(3 if self.narrow else 6, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter(Ticks(self.percent))
        grid(axes.xaxis)

    def _write_values(self, axes: Axes) -> None:
        for place, (_, (value, _, high)) in enumerate(self.rows):
            if value is not None:
                short = f"{float(f'{value:.3g}'):,.12g}" if abs(value) >= 1e-3 else f"{value:.2g}"
                text = percent(value) if self.percent else short
                end = max(value, high or 0.0, 0.0), place
                axes.annotate(
                    text, end, (4, 0), textcoords="offset points", va="center", size="small"
                )
        axes.margins(x=0.2 if self.narrow else 0.08)


@dataclass(frozen=True, kw_only=True)
class Lanes(Chart):
    lanes: Mapping[str, Sequence[tuple[float, float, str]]]
    """Each lane's spells: start, end and state."""
    states: Mapping[str, tuple[str, str]]
    """Each state's name and colour. Later ones are drawn over earlier ones."""
    end: float
    x_name: str

    @property
    def height(self) -> float:
        return 1.15 + 0.25 * len(self.lanes)

    def draw(self, axes: Axes) -> None:
        places = range(len(self.lanes))
        axes.barh(places, self.end, 0.64, color="#edf0f4")
        entries = [(Patch(facecolor="#edf0f4", edgecolor=GREY, linewidth=0.4), "up")]
        for state, (name, colour) in self.states.items():
            seen = False
            for place, lane in enumerate(self.lanes.values()):
                if spans := [(start, end - start) for start, end, its in lane if its == state]:
                    axes.broken_barh(spans, (place - 0.32, 0.64), color=colour, linewidth=0.9)
                    seen = True
            entries += [(Patch(color=colour), name)] if seen else []
        axes.set_yticks(places, [literal(name, 32) for name in self.lanes])
        axes.get_yticklabels()[0].set_fontweight("bold")
        axes.set(xlim=(0, self.end), ylim=(len(self.lanes) - 0.4, -0.6), xlabel=self.x_name)
        axes.xaxis.set_major_formatter(Ticks())
        axes.tick_params(axis="y", length=0)
        axes.spines["left"].set_visible(False)
        legend(axes, entries, 6)
