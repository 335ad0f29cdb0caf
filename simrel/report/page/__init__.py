"""One HTML page with everything in it: no script, and nothing to fetch."""

from simrel.report.page.rendering import render

__all__ = ["render"]
