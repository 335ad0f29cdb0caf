"""The page says what was found, keeps names as text, and is written whatever the model."""

import csv
import os
import shutil
import subprocess
import time
from pathlib import Path

import openpyxl
import pytest

import simrel
from simrel.results import origin

SECTIONS = [
    *("The answer", "Block diagram", "Over time", "What drives the loss", "One history"),
    *("The model in words", "How to reproduce it"),
]
NAMES = ["<script>", "=1+1", "$x^$", "泵 насос مضخة", '"><img src=x>', "{{ 7*7 }}"]
PLAIN = """# Two pumps
name: Pumps
horizon: 1000
parameters: {age: 50}
components:
  pump: {count: 2, life: {dist: weibull, shape: 3, scale: 100}, repair: {time: 9, cost: 10}}
system: {parallel: [pump]}
policies: {policy: age_replacement, age: $age, job: {time: 1, cost: 1}}
measures: [cost_rate, availability]
"""


@pytest.fixture(autouse=True)
def coarse_curves(monkeypatch):
    monkeypatch.setattr("simrel.studies.portrait.curves.STEPS", 6)


def run(model, **options):
    return simrel.simulate(model, **{"replications": 50, "jobs": 1, **options})


def awkward():
    unit = {"life": {"dist": "exponential", "mean": 300}, "repair": 10}
    return simrel.Model(
        name="</title><script>document.title = 'ran'</script>",
        description="<b>bold</b> \x1b[2J \u202e",
        horizon=500,
        components=dict.fromkeys(NAMES, unit),
        measures=["availability", *({"metric": "failures", "of": name} for name in NAMES)],
    )


def assert_inert(page):
    assert not {tag for tag, _ in page.tags} & {
        "script",
        "img",
        "link",
        "b",
        "iframe",
        "image",
        "a",
    }
    links = [v for _, given in page.tags for k, v in given.items() if k.endswith(("href", "src"))]
    assert all(link.startswith("#") for link in links)
    assert "\x1b" not in page.source and "\u202e" not in page.source


@pytest.mark.parametrize(
    ("words", "chart"),
    [
        ("run", "Availability over time"),
        ("validate", "Simulation less the exact value"),
        ("compare --vary age=50,80", "Cost rate over 1000 h"),
        ("sweep --vary age=20:80:3", "Availability over 1000 h"),
        ("optimize --vary age=20:80 --no-solver", "Cost rate over 1000 h, by age"),
        ("importance", "Gain if made perfect"),
    ],
)
def test_each_command_writes_the_whole_page(words, chart, command, read_page, monkeypatch):
    markov = PLAIN.replace("weibull, shape: 3, scale", "exponential, mean").replace("policies", "#")
    Path("my pumps.yaml").write_text(text := markov if words == "validate" else PLAIN)
    monkeypatch.setattr("simrel.results.page.STARTED", time.time())
    name, *flags = f"{words} --replications 20 --jobs 1 --report out.html".split()
    status, _, errors = command(name, "my pumps.yaml", *flags)
    assert status == 0, errors
    page = read_page(Path("out.html").read_text(encoding="utf-8"))
    assert page.under("h2") == SECTIONS
    assert {chart, "Reliability over time", "The first replication"} < set(page.under("h3"))
    assert "left out" not in page.text
    quote = '"' if os.name == "nt" else "'"
    typed = f"simrel {name} {quote}my pumps.yaml{quote} {' '.join(flags)}"
    assert page.under("pre") == [typed, text.strip()]
    assert_inert(page)


def test_the_answer_comes_first_and_the_call_gives_it_again(written, page_of):
    model = written("horizon: 2 y\ncomponents: {a: {life: 360 d, repair: 5 d}}")
    page = page_of(run(model, seed=5))
    assert page.under("div")[:5] == [
        *("availability", "98.63013699%", "exact", "over 2 years", "down about 5 d a year")
    ]
    assert page.under("pre") == ["simrel.simulate(model, seed=5, replications=50)"]


def test_a_scenario_that_changed_during_the_run_and_a_clusters_address_are_left_out(tmp_path):
    (path := tmp_path / "model.yaml").write_text("a: 1")
    saved = path.stat().st_mtime
    assert list(origin.scenarios(["run", str(path)], saved)) == [(str(path), "a: 1")]
    assert list(origin.scenarios(["run", str(path)], saved - 1)) == []
    for flag in (["--scheduler", "ADDRESS"], ["--scheduler=ADDRESS"]):
        assert origin.command(["run", *flag, "a.yaml"]) == "simrel run a.yaml"


@pytest.mark.filterwarnings("ignore:Glyph")
def test_names_stay_text_in_the_page_its_charts_and_spreadsheets(page_of, tmp_path):
    result = run(awkward(), detail=True)
    assert_inert(page := page_of(result))
    assert "left out" not in page.text
    for name in NAMES:
        assert page.under("text").count(name) == 3  # the diagram, the losses and the timeline
        assert name in page.under("td")
    result.plot_losses().figure.savefig(tmp_path / "losses.svg")

    result.save(tmp_path / "rows.csv")
    with open(tmp_path / "rows.csv", encoding="utf-8-sig", newline="") as file:
        subjects = [row["of"] for row in csv.DictReader(file)]
    assert subjects[1:7] == [name.replace("=1", "'=1") for name in NAMES]
    result.save(tmp_path / "rows.xlsx")
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "rows.xlsx").active for cell in row]
    assert {cell.value for cell in cells if cell.data_type == "s"} > set(NAMES)
    assert "f" not in {cell.data_type for cell in cells}


def test_a_parameters_name_stays_text_in_a_legend(written):
    model = written(PLAIN.replace("{age: 50}", "{age: 50, _b: 9}").replace("time: 9", "time: $_b"))
    axes = simrel.sweep(model, {"age": [40, 50], "_b": [8, 9]}, replications=9, jobs=1).plot()
    assert [text.get_text().strip() for text in axes.get_legend().texts] == ["_b = 8", "_b = 9"]


LIFE = "life: {dist: exponential, mean: 100}"
HARD = {
    "no horizon": (f"components: {{a: {{{LIFE}, repair: 5}}}}", "Over 1000 h"),
    "no time at all": ("components: {a: {}}\nmeasures: mttf", "no mean life to take one from"),
    "no value": ("horizon: 9\ncomponents: {a: {}}\nmeasures: mttf", "may be infinite"),
    "never down": (f"horizon: 500\ncomponents: {{a: {{{LIFE}, repair: 0}}}}", "system failures"),
    "always down": ("horizon: 9\ncomponents: {a: {capacity: 1}}\ndemand: 2", "the demand itself"),
    "explodes": (
        f"horizon: 500\ncomponents: {{a: {{{LIFE}, repair: {{effect: {{quasi_renewal: 0.5}}}}}}}}\n"
        "measures: {metric: failures, cap: 9}",
        "The first replication",
    ),
    "uncertain": (
        "horizon: 500\nparameters: {m: {dist: uniform, low: 50, high: 90}}\n"
        "components: {a: {life: {dist: exponential, mean: $m}, repair: 5}}\nmeasures: availability",
        "at their medians",
    ),
}


@pytest.mark.parametrize(("text", "said"), HARD.values(), ids=HARD)
def test_no_model_makes_the_page_fail(text, said, written, page_of):
    page = page_of(run(written(text), replications=4))
    assert page.under("h2") == SECTIONS
    assert said in page.text
    assert "Error" not in page.text


def test_a_users_policy_is_drawn_and_one_that_breaks_is_told_of(page_of):
    broken = []

    def overhaul(sim):
        while True:
            yield sim.wait(40 / (not broken))
            for unit in sim.units():
                unit.request(3)

    parts = {"a": {"life": {"dist": "exponential", "mean": 90}, "repair": 5}}
    result = run(simrel.Model(components=parts, horizon=100, policies=[overhaul]), replications=5)
    assert "planned work" in page_of(result).under("text")
    broken.append(True)
    page = page_of(result)
    assert page.under("h2") == SECTIONS and "The timeline is left out" in page.text


def test_a_loaded_result_has_its_answer_and_detail(written, page_of, tmp_path):
    run(written(PLAIN), detail=True).save(tmp_path / "saved.json")
    page = page_of(simrel.load_result(tmp_path / "saved.json"))
    assert page.under("h2") == ["The answer", "What drives the loss", "How to reproduce it"]
    assert "pump.1" in page.under("td")
    assert page_of(simrel.solve(written(PLAIN))).under("h2") == [SECTIONS[0], SECTIONS[-1]]


def test_the_page_stays_short_with_two_thousand_units(page_of):
    lives = {f"u{n}": {"dist": "exponential", "mean": 1e5 + n} for n in range(40)}
    units = {name: {"count": 50, "life": life, "repair": 5} for name, life in lives.items()}
    measures = [{"metric": "failures", "of": name} for name in units]
    page = page_of(run(simrel.Model(components=units, horizon=100, measures=measures)))
    assert "left out" not in page.text
    assert "The first 120 of 2,000 rows" in page.text and "850 more" in page.text
    assert len(page.source) < 300_000


def test_an_unwritable_path_is_refused(written, tmp_path):
    with pytest.raises(simrel.SimrelError, match="its folder does not exist"):
        run(written(PLAIN)).report(tmp_path / "absent" / "page.html")


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium on PATH")
def test_a_browser_shows_the_page_and_prints_it(page_of, read_page, tmp_path):
    page_of(run(awkward()))
    flags = ["--headless", "--dump-dom", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-gpu", "--disable-quic", "--disable-component-update", "--disable-sync"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    flags += [f"--user-data-dir={tmp_path / 'profile'}", f"--print-to-pdf={tmp_path / 'page.pdf'}"]
    shown = subprocess.run(
        [shutil.which("chromium"), *flags, (tmp_path / "page.html").as_uri()],
        capture_output=True, encoding="utf-8", timeout=120, check=True,
    )  # fmt: skip
    assert_inert(page := read_page(shown.stdout))
    assert page.under("title")[0] == awkward().name
    assert page.under("h2") == SECTIONS and set(NAMES) < set(page.under("text"))
    assert 2 <= (tmp_path / "page.pdf").read_bytes().count(b"/Type /Page\n") <= 5
