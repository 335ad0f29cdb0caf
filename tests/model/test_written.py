import math
import pickle
import subprocess
import sys
from datetime import timedelta

import numpy as np
import pytest
from scipy import stats

import simrel.model as m
from simrel.model import distributions as d
from simrel.model import plant
from simrel.model.errors import SimrelError
from simrel.scenario import load, resolve, resolve_job, resolve_law, save


def life(law):
    return resolve(m.Model({"a": m.Component(law)})).units[0].component.life


def test_classes_build_the_model_that_yaml_does(tmp_path):
    (tmp_path / "s.yaml").write_text(
        """
        horizon: 1 y
        crews: {c: {size: 1, shifts: [{days: sat, from: "08:00", to: "12:00"}]}}
        components:
          a: {life: {dist: weibull, shape: 2.5, scale: 6000}, repair: {time: 8, crew: c}, count: 3}
          b: {life: {dist: exponential, mean: 5}}
        system: {series: [{at_least: 2, of: [a]}, {standby: [b], need: 1}, {links: [[in, b], [b, out]]}]}
        policies: [{policy: block_change, every: 3 d, of: a}]
        measures: [{metric: failures, at: [1, 2]}]
        """  # noqa: E501
    )
    model = m.Model(
        horizon="1 y",
        crews={"c": m.Crew(1, [m.Shift("sat", "08:00", "12:00")])},
        components={
            "a": m.Component(m.Weibull(2.5, 6000), m.Job(8, crew="c"), count=np.int64(3)),
            "b": {"life": m.Exponential(5)},
        },
        system=m.Series(
            m.AtLeast(2, ["a"]), m.Standby("b", need=1), m.Links(("in", "b"), ("b", "out"))
        ),
        policies=[m.BlockChange("3 d", of="a")],
        measures=[m.Measure("failures", at=np.array([1, 2]))],
    )
    assert model == load(tmp_path / "s.yaml")
    assert resolve(model) == resolve(load(tmp_path / "s.yaml"))
    assert pickle.loads(pickle.dumps(model)) == model
    assert pickle.loads(pickle.dumps(resolve(model))) == resolve(model)
    save(model, tmp_path / "saved.yaml")
    assert load(tmp_path / "saved.yaml") == model


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: m.Weibull(2.5), "scale is missing"),
        (lambda: m.Weibull(-1, 5), "shape: must be above 0"),
        (lambda: m.Weibull(1, math.nan), "NaN"),
        (lambda: m.Weibull(1, 2, 3), "takes only"),
        (lambda: m.Weibull(1, "soon"), "not a number"),
        (lambda: m.Component(repiar=5), "did you mean 'repair'"),
        (lambda: m.Component(clock="calender"), "did you mean 'calendar'"),
        (lambda: m.Component(life=object()), "cannot hold"),
        (lambda: m.Series(), "missing"),
        (lambda: life(m.Exponential(1, 2)), "mean, or rate"),
        (lambda: life(stats.norm(100, 10)), "`normal`"),
        (lambda: life(stats.poisson(3)), "continuous"),
        (lambda: life(stats.expon), "a law such as"),
        (lambda: life(stats.weibull_min(-1)), "does not allow"),
        (lambda: life(stats.rv_histogram(([1], [0, 1]))()), "named distributions"),
    ],
)
def test_bad_arguments_raise_our_own_error(make, words):
    with pytest.raises(SimrelError, match=words):
        make()


@pytest.mark.parametrize(
    ("frozen", "kind"),
    [
        (stats.expon(scale=7), d.Exponential),
        (stats.weibull_min(2, 0, 7), d.Weibull),
        (stats.gamma(a=2, scale=7), d.Gamma),
        (stats.lognorm(0.5, scale=7), d.Lognormal),
        (stats.uniform(2, 7), d.Uniform),
        (stats.triang(0.25, 2, 8), d.Triangular),
        (stats.expon(3, 7), d.Scipy),
        (stats.fisk(3, scale=7), d.Scipy),
        (stats.truncnorm(-2, np.inf, 10, 5), d.Scipy),
    ],
)
def test_scipy_laws_keep_their_distribution(frozen, kind):
    law = life(frozen)
    assert type(law) is kind
    assert law.frozen().ppf([0.1, 0.5, 0.9]) == pytest.approx(frozen.ppf([0.1, 0.5, 0.9]))


def test_a_changed_model_never_keeps_an_old_plant():
    components = {"a": {"life": "$life"}}
    model = m.Model(components, parameters={"life": 5})
    assert resolve(model) is resolve(model)
    components["a"]["life"] = 1
    with pytest.raises(TypeError):
        model.parameters["life"] = 1
    for other in (
        model.with_parameters(life=7),
        model.model_copy(update={"parameters": {"life": 7}}),
    ):
        assert resolve(other).units[0].component.life == d.Fixed(7)
    assert resolve(model).units[0].component.life == d.Fixed(5)
    with pytest.raises(SimrelError, match="did you mean 'life'"):
        model.with_parameters(lief=1)


def test_user_code_resolves_but_is_not_saved(tmp_path):
    def patrol(sim):
        yield

    def worst(history):
        return 0.0

    model = m.Model({"a": {}}, policies=[patrol], measures=[m.Measure(worst, at=5)])
    assert resolve(model).policies == (plant.UserPolicy("patrol", patrol),)
    assert resolve(model).rows == (plant.Row("worst", at=5, function=worst),)
    with pytest.raises(SimrelError, match="Python function"):
        save(model, tmp_path / "s.yaml")
    with pytest.raises(SimrelError, match="long run"):
        resolve(m.Model({"a": {}}, measures=[m.Measure(worst, at="long_run")]))


def test_jobs_and_laws_at_run_time():
    found = resolve(m.Model({"a": {}}, time_unit="d", crews={"c": 1}, parameters={"x": "1 wk"}))
    assert resolve_law(timedelta(hours=12), found) == d.Fixed(0.5)
    assert resolve_job(m.Job("$x", crew="c"), found) == plant.Job(d.Fixed(7), crew="c")
    assert resolve_job(None, found) == plant.Job()
    with pytest.raises(SimrelError, match="no crew 'x'"):
        resolve_job({"crew": "x"}, found)


def test_imports_stay_light():
    script = """
import sys, simrel.model.plant
assert "pydantic" not in sys.modules
import simrel.model, simrel.scenario as s
assert all(getattr(simrel.model, name) for name in simrel.model.__all__)
s.describe(s.resolve(s.load(sys.argv[1])))
assert not {"numba", "pandas", "scipy", "openpyxl"} & set(sys.modules)
"""
    fixture = __file__.replace("model/test_written.py", "fixtures/format1/scenario.yaml")
    subprocess.run([sys.executable, "-c", script, fixture], check=True)


def test_members_come_one_by_one_or_in_a_list():
    assert m.Series("a", "b") == m.Series(["a", "b"]) == m.Series(series=("a", "b"))
    assert m.Standby(["a", "b"], 2) == m.Standby("a", "b", need=2)
    assert m.Links([("in", "a"), ("a", "out")]) == m.Links(["in", "a"], ["a", "out"])
