"""The reliability block diagram of a plant, laid out as boxes and wires."""

from simrel.report.diagram.panels import Panel, panels

__all__ = ["Panel", "panels"]
