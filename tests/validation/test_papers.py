"""The validation package can fail, and its misprints are those that a second reckoning gives."""

import dataclasses
import functools
import re

import pytest

from simrel.studies.validate import z_limit
from validation import __main__ as command
from validation import systems
from validation.bench import Bench
from validation.papers import module_of
from validation.verdict import Verdict

FAMILIES = {
    f"{paper}: {family.title}": family
    for paper in command.PAPERS
    for family in module_of(paper).FAMILIES
}
FULL_RUN_LIMIT = z_limit(5000)


@pytest.mark.parametrize("name", FAMILIES)
def test_a_main_parameter_that_is_five_percent_off_is_flagged(name):
    bench = Bench(name, quick=True, shift=1.05)
    bench.sweep(FAMILIES[name], engines=["compiled"])
    verdict = Verdict([bench.chapter])
    assert not verdict.passed
    assert max(map(abs, verdict.scores)) > FULL_RUN_LIMIT


@functools.cache
def misprints_of(paper):
    module_of(paper).correct(bench := Bench(paper, quick=True))
    return {each.where: each for each in bench.chapter.misprints}


@pytest.mark.parametrize(
    ("paper", "where", "printed", "corrected"),
    [
        ("flehinger", "Section 3", 0.0807, 0.1503),
        ("flehinger", "(5.24)", 0.5335, 0.2866),
        ("rehmert", "(3.24) to (3.26)", 2.9415, 3.4285),
        ("rehmert", "(3.53)", 0.0786, 0.1589),
        ("rykov", "(25)", 129.1, 1),
        ("lesanovsky", "Table 1", 0.6082 + 0.2256, 0.6082),
    ],
)
def test_misprints(paper, where, printed, corrected):
    found = misprints_of(paper)[where]
    assert (found.printed, found.check.value) == pytest.approx((printed, corrected), rel=1e-3)
    assert found.check.verdict != "disagrees"
    assert abs(found.z) > FULL_RUN_LIMIT


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    def run(build=systems.independent):
        family = dataclasses.replace(systems.FAMILIES[1], build=build, title="<b>Units</b>")
        monkeypatch.setattr(systems, "FAMILIES", [family])
        monkeypatch.chdir(tmp_path)
        status = command.main(["systems", "--quick"])
        page = (tmp_path / "validation-report/systems.html").read_text(encoding="utf-8")
        return status, capsys.readouterr().out, page

    return run


def test_a_run_that_agrees_exits_0_and_writes_a_page_that_stands_alone(run):
    status, said, page = run()
    assert status == 0
    assert "Passed" in said
    assert "&lt;b&gt;Units" in page
    assert "<b>Units" not in page
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^"]*)', page)} == {"data:", "#pape"}


def test_a_run_that_disagrees_exits_1_and_names_the_row(run):
    means = iter([100, 105])  # the solver's model is built first
    status, said, page = run(lambda _, *others: systems.independent(next(means), *others))
    assert status == 1
    assert "compiled; failures at 300 h: solved" in said
    assert "FAILED" in page


def test_a_row_that_no_solver_gives_fails_the_run(run):
    def discounted(*point):
        model = systems.independent(*point)
        measures = ["failures", {"metric": "discounted_cost"}]
        more = {"horizon": 300, "discount": 0.1, "downtime_cost": 1, "measures": measures}
        return type(model)(components=model.components, **more)

    status, said, _ = run(discounted)
    assert status == 1
    assert "unsolved" in said
