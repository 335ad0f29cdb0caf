"""The report's figures, as SVG."""

import io
import math
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas

from validation.parts import Curve, Figure, Panel

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#555555")
COLUMNS, LEAST = 3, 1e-14
_STYLE: Any = {"font.size": 9, "svg.fonttype": "none", "svg.hashsalt": "simrel"}


def drawing(figure: Figure) -> str:
    columns = min(len(figure.panels), COLUMNS)
    rows = math.ceil(len(figure.panels) / columns)
    with matplotlib.rc_context(_STYLE):
        canvas = Canvas(figsize=(max(3.8 * columns, 5.5), 3.2 * rows), layout="constrained")
        for number, panel in enumerate(figure.panels, 1):
            _panel(canvas.add_subplot(rows, columns, number), panel)
        return _svg(canvas)


def histogram(scores: Sequence[float], limit: float) -> str:
    """The z-scores, against the standard normal law that they should follow."""
    with matplotlib.rc_context(_STYLE):
        canvas = Canvas(figsize=(5.5, 2.2), layout="constrained")
        axes = canvas.add_subplot()
        reach = limit + 0.5
        z = np.linspace(-reach, reach, 200)
        axes.hist(
            np.clip(scores, -reach, reach), 45, range=(-reach, reach), density=True, alpha=0.6
        )
        axes.plot(z, np.exp(-z * z / 2) / math.sqrt(2 * math.pi), "k", linewidth=1)
        for side in (-limit, limit):
            axes.axvline(side, color=COLOURS[1], linestyle="--", linewidth=1)
        axes.set(xlabel="z", yticks=[])
        axes.spines[["top", "right", "left"]].set_visible(False)
        return _svg(canvas)


def _panel(axes: Axes, panel: Panel) -> None:
    for curve, colour in zip(panel.curves, COLOURS, strict=False):
        _curve(axes, curve, colour)
    axes.set(title=panel.title, xlabel=panel.x_label, ylabel=panel.y_label)
    axes.set(xscale="log" if panel.log_x else "linear", yscale="log" if panel.log_y else "linear")
    if panel.floor:
        values = [row.value for curve in panel.curves for row in curve.checks if row.value]
        axes.set_ylim(max(min(values) / 3, LEAST), 3 * max(values))
        axes.axhspan(LEAST, panel.floor, color="0.93", zorder=0)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(fontsize=7.5, framealpha=0.7, edgecolor="none", ncols=1 + (len(panel.curves) > 4))


def _curve(axes: Axes, curve: Curve, colour: str) -> None:
    def side(name: str) -> list[float]:
        telling = (row if row.verdict != "too few events" else None for row in curve.checks)
        return [getattr(row, name) if row and row.estimate else math.nan for row in telling]

    values = [math.nan if row.value is None else row.value for row in curve.checks]
    axes.plot(curve.x, values, color=colour, linewidth=1, label=curve.label)
    axes.fill_between(curve.x, side("low"), side("high"), color=colour, alpha=0.3, linewidth=0)
    axes.plot(curve.x, side("estimate"), ".", color=colour, markersize=3.5)
    for bound in curve.bounds:
        axes.plot(curve.x, bound, "--", color=colour, linewidth=0.7)


def _svg(canvas: Canvas) -> str:
    text = io.StringIO()
    canvas.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    return text.getvalue()
