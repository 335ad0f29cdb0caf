"""Bad scenarios are refused with the place and the cause."""

from pathlib import Path

import pytest

from simrel.model.errors import SimrelError
from simrel.scenario import limits, load, parse_setting

REFUSED = sorted((Path(__file__).parents[1] / "cases" / "refused").glob("*.yaml"))
ONLY_WHEN_RUN = ("explodes", "no_time_passes")


@pytest.mark.parametrize(
    "case", [case for case in REFUSED if case.stem not in ONLY_WHEN_RUN], ids=lambda c: c.stem
)
def test_refused_cases(refusal, case):
    text = case.read_text()
    message = refusal(text)
    assert message.startswith("s.yaml, line ")
    assert all(word in message for word in text.splitlines()[0].split()[2:])


def test_all_errors_come_at_once_in_file_order_and_cause_no_others(refusal):
    assert refusal("""\
        horizon: 10 /y
        measures: [{metric: availabilty, of: pump}, {metric: mttf, of: pump.2}]
        components:
          pump:
            count: 2
            life: {dist: weibull, shape: 0, scale: 5}
            repiar: 5
          valve: {}
          valve: {}
        system: {series: [pump, vlave]}
    """).splitlines() == [
        "s.yaml, line 1: horizon: must be a time, such as 3 d, not '10 /y'",
        "s.yaml, line 2: measures[1].metric: 'availabilty' is not known here; "
        "did you mean 'availability'?",
        "s.yaml, line 6: components.pump.life.shape: must be above 0, not 0",
        "s.yaml, line 7: components.pump.repiar: unknown key 'repiar'; did you mean 'repair'?",
        "s.yaml, line 9: 'valve' is given twice; the first is on line 8",
        "s.yaml, line 10: system.series[2]: there is no unit or block 'vlave'; "
        "did you mean 'valve'?",
    ]


def test_an_error_from_a_later_parameter_still_names_its_line(tmp_path):
    from simrel.scenario import resolve

    (tmp_path / "s.yaml").write_text("parameters: {x: 1}\ncomponents:\n  a: {life: $x}")
    with pytest.raises(SimrelError, match=r"s\.yaml, line 3: components\.a\.life: .*\$x"):
        resolve(load(tmp_path / "s.yaml").with_parameters(x=-1))


@pytest.mark.parametrize(
    ("component", "words"),
    [
        ("life: ", "has no value"),
        ("life: .nan", "not a number"),
        ("life: true", "must be a number"),
        ("life: {dist: exponential, rate: .inf}", "finite"),
        ("life: {dist: exponential, mean: 0}", "above 0"),
        ("life: {dist: exponential, mean: 0.1 /y}", "must be a time"),
        ("life: {dist: exponential, mean: 1,5}", "'1,5' is ambiguous"),
        ("life: {dist: exponential, mean: '1,500'}", "'1,500' is ambiguous"),
        ("life: {dist: exponential, mean:5}", "space after the colon"),
        ("life: {dist: empirical, values: [1,5, 2,5]}", "ambiguous"),
        ("life: {dist: empirical, values: [1,000]}", "ambiguous"),
        ("life: {dist: uniform, low: 2, high: 1}", "low <= high"),
        ("life: {dist: hazard, table: [[1, 1]]}", "starts at t = 0"),
        ("life: {dist: hazard, formula: 0.01 - t}", "negative"),
        ("life: {dist: hazard, formula: __import__(t)}", "cannot hold"),
        ("life: {dist: scipy, name: test}", "no continuous distribution"),
        ("life: {distribution: weibull}", "did you mean 'dist'"),
        ("life: !!python/object/apply:os.getcwd []", "only data"),
        ("life: 1, Life: 2", "twice"),
        ("life: $x", "no parameter 'x'"),
        ("repair: {dist: exponential, rate: 0}", "for ever"),
        ("repair: {dist: exponential, mean: 1, cost: 5}", "belongs to a job"),
        ("repair: {effect: kijima1}", "needs a number"),
        ("count: 2.5", "whole"),
        ("start_failure: 5", "write 5%"),
        ("usage: {idle: 0, busy: 0}", "no time would pass"),
        ("life: 5, repair: 1, start: stationary", "exponential"),
    ],
)
def test_bad_components(refusal, component, words):
    assert words in refusal(f"horizon: 9\ncomponents: {{a: {{{component}}}}}")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("system: a", "stands for 2 members"),
        ("system: {series: [a, a.1]}", "'a.1' is in this block twice"),
        ("system: {series: []}", "empty"),
        ("system: {paralel: [a]}", "did you mean 'parallel'"),
        ("system: {standby: [a], need: 3}", "only 2 members"),
        ("system: {links: [[in, a.1], [a.2, out]]}", "no path"),
        ("blocks: {a: {series: [a.1]}}", "used twice"),
        ("blocks: {system: {series: [a]}}", "kept for the whole"),
        ("blocks: {in: a.1}\nsystem: {links: [[in, a], [a, out]]}", "end of the network"),
        ("policies: [{policy: block_change, every: 0}]", "no time would pass"),
        ("policies: [{policy: check_out, every: 1, misses: [x]}]", "no mode 'x'"),
        ("policies: [{policy: check_out, every: 1, down: false}]", "`duration`"),
        (
            "policies: [{policy: check_out, every: {dist: exponential, mean: 1}, stagger: yes}]",
            "fixed",
        ),
        ("shocks: [{every: 0}]", "no time would pass"),
        ("measures: [availability]", "`horizon`"),
        ("measures: [{metric: availability, at: 0}]", "above 0"),
        ("measures: [{metric: availability, at: 1, window: 1}]", "is for reliability"),
        ("measures: [{metric: cost, at: long_run}]", "cost_rate"),
        ("measures: [{metric: reliability, at: long_run}]", "`window`"),
        ("measures: [{metric: failure_rate, at: long_run, cap: 2}]", "needs a time"),
        ("measures: [{metric: mttf, at: 1}]", "no `at`"),
        ("measures: [{metric: state_probability, at: 1}]", "`failed`"),
        ("measures: [{metric: shortfall_rate, at: 1}]", "`demand`"),
        ("demand: 1\nmeasures: [{metric: shortfall_rate, at: 1, of: a}]", "system's alone"),
        ("crews: {c: 1}\nmeasures: [{metric: failures, at: 1, of: c}]", "is a crew"),
        ("crews: {c: {size: 1, shifts: [{days: mon-fry}]}}", "did you mean 'fri'"),
        ("run: {replications: 5, precision: 1%}", "not both"),
        ("run: {precision: 1}", "write 1%"),
        ("parameters: {t: [1, 2]}\nmeasures: {metric: cost, at: $t y}", "be given a unit"),
        ("discount: 8", "write 8%"),
        ("parameters: {x: $y, y: $x}\nhorizon: $x", "refer to each other"),
        ("parameters: {x: {dist: exponential, mean: 1}}\nhorizon: $x\nshocks: {every: $x}", "both"),
        ("run:\n\tseed: 1", "tab"),
        ("---\nhorizon: 1", "second document"),
    ],
)
def test_bad_models(refusal, text, words):
    assert words in refusal(f"components: {{a: {{count: 2}}}}\n{text}")


def _doubling(item):
    return "".join(f"  k{i}: {item(i)}\n" for i in range(1, 40))


OVERSIZED = {
    "file": "#" * (limits.SCENARIO_BYTES + 1),
    "nesting": "a: " + "[" * 200 + "]" * 200,
    "aliases": "p:\n  k0: &k0 x\n" + _doubling(lambda i: f"&k{i} [*k{i - 1}, *k{i - 1}]"),
    "parameters": "system: $k39\nparameters:\n  k0: a\n"
    + _doubling(lambda i: f"{{series: [$k{i - 1}, $k{i - 1}]}}"),
    "formula": "components: {a: {life: {dist: hazard, formula: " + "t+" * 2000 + "t}}}",
    "units": "subsystems: {s: {count: 1000, components: {a: {count: 1000}}}}",
    "links": "components: {a: {count: 2000}}\nsystem: {links: [[in, a], [a, a], [a, out]]}",
    "rows": "components: {a: {count: 999}}\n"
    f"measures: {{metric: cost, of: a, at: {[1] * 999}}}",
    "blocks": "components: {b500: {}}\nblocks:\n"
    + "".join(f"  b{i}: {{series: [b{i + 1}]}}\n" for i in range(500)),
}


@pytest.mark.parametrize("kind", OVERSIZED)
def test_limits(refusal, kind):
    assert "limit" in refusal(OVERSIZED[kind].encode())


def test_missing_files_and_bad_settings(tmp_path, refusal):
    with pytest.raises(SimrelError, match=r"none\.yaml: cannot be read"):
        load(tmp_path / "none.yaml")
    with pytest.raises(SimrelError, match="name=value"):
        parse_setting("overhaul")
    assert "did you mean 'age'" in refusal("parameters: {age: 1}", {"aeg": "2"})
