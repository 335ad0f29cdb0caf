"""What the plots draw is what the model does."""

import numpy as np
import pytest
from matplotlib import pyplot

import simrel
from simrel.report import wording
from simrel.report.plots.canvas import Ticks
from simrel.studies.portrait import curves
from simrel.studies.portrait.losses import losses
from simrel.studies.portrait.sitting import Sitting
from simrel.studies.portrait.timeline import MOST_SPELLS, timeline

ONE = """
horizon: 200
parameters: {mean: 100}
components:
  a: {life: {dist: exponential, mean: $mean}, repair: {dist: exponential, mean: 25}}
measures: [availability, failures]
"""
AGED = """
horizon: 1000
parameters: {age: 50}
components:
  a: {life: {dist: weibull, shape: 3, scale: 100}, repair: {cost: 10}}
policies: {policy: age_replacement, age: $age, job: {cost: 1}}
measures: {metric: cost_rate, at: long_run}
"""
SERIES = """
horizon: 2000
while_down: suspend
components:
  pump: {count: 4, life: {dist: exponential, mean: 400}, repair: 6}
  valve: {life: {dist: exponential, mean: 100}, repair: 2}
"""


def run(model, **options):
    return simrel.simulate(model, **{"replications": 50, "jobs": 1, **options})


def sitting(model):
    result = run(model, replications=2)
    return Sitting(result._plant, result._settings)


def names(axes):
    return [label.get_text() for label in axes.get_yticklabels()]


def test_availability_follows_the_two_state_formulas(written, monkeypatch):
    monkeypatch.setattr(curves, "SOLVER_SECONDS", 60)
    axes = run(written(ONE)).plot_over_time()
    mean, exact_mean, point, exact_point = (line.get_xydata().T for line in axes.lines)
    formulas = (
        lambda t: 0.8 + 4 * (1 - np.exp(-t / 20)) / t,
        lambda t: 0.8 + 0.2 * np.exp(-t / 20),
    )
    for formula, simulated, exact in zip(
        formulas, (mean, point), (exact_mean, exact_point), strict=True
    ):
        assert exact[0][-1] == 200 and exact[1] == pytest.approx(formula(exact[0]), rel=1e-5)
        assert simulated[1] == pytest.approx(formula(simulated[0]), abs=4 * 0.4 / 5000**0.5)
    band = axes.collections[0].get_paths()[0]
    assert band.contains_point(mean[:, 30]) and not band.contains_point(mean[:, 30] + (0, 0.02))


def test_reliability_stops_where_nothing_is_left_of_it(written):
    (curve,) = curves.over_time(sitting(written(ONE.replace("200", "1e6"))), "reliability")
    assert 450 < curve.times[-1] < 1100
    for time, found in zip(curve.times, curve.estimates, strict=True):
        assert found.estimate == pytest.approx(np.exp(-time / 100), abs=4 * found.se + 1e-9)


def test_a_grid_too_coarse_for_the_tests_shows_only_the_mean(written):
    hidden = ONE.replace("25}}", "25}, hidden: true}") + "policies: {policy: check_out, every: %d}"
    assert len(curves.over_time(sitting(written(hidden % 50)), "availability")) == 2
    assert len(curves.over_time(sitting(written(hidden % 3)), "availability")) == 1


def test_a_rare_failure_has_a_curve_of_what_reliability_lacks(written):
    text = ONE.replace("a: {", "a: {count: 3, ").replace("100}", "1e5}") + "system: {parallel: a}"
    (curve,) = curves.over_time(sitting(written(text)), "unavailability")
    times = np.linspace(0, 200, 2001)
    exact = np.trapezoid((2.5e-4 * (1 - np.exp(-times / 25))) ** 3, times) / 200
    assert curve.estimates[-1].method != "plain"
    assert curve.estimates[-1].estimate == pytest.approx(exact, abs=4 * curve.estimates[-1].se)
    assert run(written(text)).plot_over_time("reliability").get_title("left").startswith("Unrel")


def test_like_units_share_one_bar_whose_interval_is_that_of_their_sum(written):
    detail = losses(sitting(written(SERIES)))
    rows = {
        row.keys["of"]: row
        for row in detail
        if (row.keys["part"], row.keys["metric"]) == ("family", "share_of_down_time")
    }
    pumps, valve = rows["pump × 4"], rows["valve"]
    assert pumps.estimate == pytest.approx(0.06 / (0.06 + 0.02), abs=4 * pumps.se)
    assert (pumps.estimate + valve.estimate, pumps.se) == pytest.approx((1, valve.se))
    axes = run(written(SERIES)).plot_losses()
    assert names(axes) == ["pump × 4", "valve"]
    assert [bar.get_width() for bar in axes.patches] == [pumps.estimate, valve.estimate]


def test_the_timeline_of_a_fixed_model(written):
    text = """
    horizon: 40
    crews: {fitter: 1}
    components:
      a: {life: 10, repair: {time: 5, crew: fitter}}
      b: {marginal: {onset: 8, life: 4}, repair: {time: 20, crew: fitter}}
      c: {life: 99}
    system: {series: [{parallel: [a, b]}, c]}
    policies: {policy: block_change, of: c, every: 20, job: 1}
    """
    assert timeline(sitting(written(text))).lanes == {
        "system": [(12, 15, "down"), (20, 21, "down"), (25, 35, "down"), (40, 40, "down")],
        "a": [(10, 15, "repair"), (25, 35, "failed"), (35, 40, "repair")],
        "b": [(8, 12, "marginal"), (12, 15, "failed"), (15, 35, "repair")],
        "c": [(20, 21, "planned"), (40, 40, "planned")],
    }
    assert names(run(written(text)).plot_timeline()) == ["system", "a", "b", "c"]


def test_a_busy_timeline_is_cut_to_what_can_be_read(written):
    found = timeline(sitting(written("horizon: 3e5\ncomponents: {a: {life: 1, repair: 1}}")))
    assert found.end == 2 * MOST_SPELLS + 1 and found.lanes["a"][3] == (7, 8, "repair")


def test_a_comparison_plots_its_differences(written):
    found = simrel.compare(written(ONE), vary={"mean": [100, 50]}, replications=200, jobs=1)
    row = found.differences.query("metric == 'failures'").iloc[0]
    interval, dots = found.plot("failures").collections
    assert interval.get_segments()[0][:, 0].tolist() == [row.low, row.high]
    assert dots.get_offsets()[0, 0] == row.estimate
    assert found.plot().get_xlabel() == "difference (percentage points)"


def test_a_sweep_plots_a_line_in_order_or_a_dot_for_each_law(written):
    found = simrel.sweep(written(ONE), {"mean": [200, 50, 100]}, replications=50, jobs=1)
    rows = found.estimates.query("metric == 'failures'").sort_values("mean")
    given = pyplot.subplots()[1]
    assert found.plot("failures", ax=given) is given
    assert given.lines[0].get_xydata().tolist() == rows[["mean", "estimate"]].to_numpy().tolist()
    laws = [{"dist": "exponential", "mean": 5}, {"dist": "uniform", "low": 0, "high": 10}]
    model = written("horizon: 99\nparameters: {law: 5}\ncomponents: {a: {life: 9, repair: $law}}")
    axes = simrel.sweep(model, {"law": laws}, replications=50, jobs=1).plot()
    assert ["uniform" in label.get_text() for label in axes.get_xticklabels()] == [False, True]


def test_an_optimum_plots_its_best_and_the_range_within_one_per_cent(written):
    found = simrel.optimize(written(AGED), {"age": "5:300"}, replications=100, jobs=1)
    axes = found.plot()
    (shade,) = axes.patches
    assert (shade.get_x(), shade.get_x() + shade.get_width()) == pytest.approx(
        found.within_1pct["age"]
    )
    assert axes.lines[-1].get_xdata() == [found.best["age"]]
    assert min(axes.lines[0].get_ydata()) == pytest.approx(axes.lines[-1].get_ydata()[0], rel=1e-3)


def test_importance_plots_ranked_bars_and_validation_z_scores(written):
    ranked = simrel.importance(written(SERIES), replications=100, jobs=1)
    gains = ranked.gains.query("change == 'perfect'").estimate.tolist()
    assert names(axes := ranked.plot()) == ["pump × 4", "valve"]
    assert [bar.get_width() for bar in axes.patches] == gains
    checked = simrel.validate(written(ONE), replications=200, jobs=1)
    assert checked.plot().collections[1].get_offsets()[:, 0].tolist() == checked.checks.z.tolist()


def test_a_loaded_result_plots_its_rows_but_not_its_model(written, tmp_path):
    (result := run(written(ONE))).save(tmp_path / "saved.json")
    loaded = simrel.load_result(tmp_path / "saved.json")
    assert loaded.plot("failures").collections[1].get_offsets()[0, 0] == result["failures"].estimate
    with pytest.raises(simrel.SimrelError, match="holds no model"):
        loaded.plot_timeline()


def test_a_wrong_metric_is_refused(written):
    result = run(written(ONE))
    for plot in (result.plot, result.plot_over_time):
        with pytest.raises(simrel.SimrelError, match="did you mean 'availability'"):
            plot("availabilty")
    with pytest.raises(simrel.SimrelError, match="needs a `demand`"):
        result.plot_over_time("shortfall_rate")


@pytest.mark.parametrize(
    ("limits", "percent", "value", "text"),
    [
        ((0.99998, 1), True, 0.999985, "99.9985%"),
        ((0, 1), True, 0.30000000000000004, "30%"),
        ((0, 4e-8), False, 2.5e-8, "2.5e-8"),
        ((0, 1e-3), False, 5e-5, "0.00005"),
        ((-2e4, 2e4), False, -1e4, "−10,000"),
        ((-1, 1), False, -1e-17, "0"),
    ],
)
def test_ticks_give_whole_values(limits, percent, value, text):
    axes = pyplot.subplots()[1]
    axes.set_xlim(limits)
    axes.xaxis.set_major_formatter(ticks := Ticks(percent))
    assert ticks(value) == text


def test_labels_are_put_into_words_only_where_they_are_whole():
    say = wording.translator([{"metric": "availability", "at": 17520.0}], "h")
    assert say("the availability at 17520 h.") == "the availability over 2 years."
    assert say(other := "production_availability at 17520 h") == other


def test_a_measure_of_ones_own_is_no_share_whatever_its_name():
    assert wording.amount("profitability", 120.0, 10.0, like=120.0) == "120"
    assert wording.amount("availability", 0.95, 0.01, like=0.95) == "95.0%"
    assert wording.amount("stock_out_share", 0.25, 0.01, like=1.0) == "25.0%"
