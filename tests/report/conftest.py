from html.parser import HTMLParser

import matplotlib
import pytest

import simrel
from simrel.studies.portrait import curves, sitting

matplotlib.use("Agg")


@pytest.fixture(autouse=True)
def small_budgets(monkeypatch):
    """Less work, and no limit by the clock, which a busy machine could reach."""
    monkeypatch.setattr(sitting, "NOMINAL_SECONDS", 0.02)
    monkeypatch.setattr(sitting, "PATIENCE_SECONDS", 600.0)
    monkeypatch.setattr(curves, "SOLVER_SECONDS", 0.05)
    yield
    from matplotlib import pyplot

    pyplot.close("all")


@pytest.fixture
def written(tmp_path):
    """Loads a scenario from its text."""

    def load(text):
        (tmp_path / "model.yaml").write_text(text, encoding="utf-8")
        return simrel.load(tmp_path / "model.yaml")

    return load


class Page(HTMLParser):
    """A page's tags, and its pieces of text with the tag that each stands in."""

    def __init__(self, source):
        super().__init__()
        self.source, self.tags, self.pieces = source, [], []
        self.feed(source)
        self.text = "\n".join(text for tag, text in self.pieces if tag != "style")

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if data.strip():
            self.pieces.append((self.tags[-1][0], data.strip()))

    def under(self, wanted):
        return [text for tag, text in self.pieces if tag == wanted]


@pytest.fixture
def read_page():
    return Page


@pytest.fixture
def page_of(tmp_path):
    def report(result):
        result.report(tmp_path / "page.html")
        return Page((tmp_path / "page.html").read_text(encoding="utf-8"))

    return report
