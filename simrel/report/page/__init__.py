"""One HTML page with everything in it: no script, and nothing to fetch."""

from simrel.report.page.rendering import MOST_ROWS, render

__all__ = ["MOST_ROWS", "render"]
