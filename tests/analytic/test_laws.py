import math

import mpmath
import numpy as np
import pytest
from scipy import integrate, stats

from simrel.analytic import laws
from simrel.model import distributions as d
from simrel.model.errors import SimrelError

CONTINUOUS = [
    d.Exponential(7.0),
    d.Weibull(0.4, 3.0),
    d.Weibull(12.0, 1e6),
    d.Gamma(0.3, 2.0),
    d.Gamma(100.0, 1.0),
    d.Lognormal(1.0, 1.5),
    d.Normal(6.0, 5.0),
    d.Uniform(2.0, 9.0),
    d.Triangular(1.0, 2.0, 7.0),
    d.Triangular(0.0, 0.0, 7.0),
    d.Triangular(1.0, 7.0, 7.0),
    d.Scipy("fisk", (("c", 3.0), ("scale", 9.0))),
]


@pytest.mark.parametrize("law", CONTINUOUS, ids=repr)
def test_a_law_agrees_with_scipy(law):
    twin, p = law.frozen(), np.array([1e-6, 0.01, 0.3, 0.7, 0.999])
    t = twin.ppf(p)
    assert laws.cdf(law, t) == pytest.approx(p, rel=1e-7)
    assert laws.pdf(law, t) == pytest.approx(twin.pdf(t), rel=1e-8)
    assert laws.quantile(law, p) == pytest.approx(t, rel=1e-8)
    assert laws.mean(law).value == pytest.approx(twin.mean(), rel=1e-10)
    below = integrate.quad(twin.sf, 0, t[3], points=t[:3], epsrel=1e-11)[0]
    assert laws.excess(law, t[3]) == pytest.approx(twin.mean() - below, rel=1e-6)
    assert laws.duration(law).expect(twin.sf).value == pytest.approx(0.5, rel=1e-8)


def test_hazards_keep_their_digits_far_in_the_tail():
    x = mpmath.mpf(20_000)
    tail = mpmath.gammainc(100, x)
    gamma = d.Gamma(100.0, 1.0)
    assert laws.hazard(gamma, 2e4) == pytest.approx(float(x**99 * mpmath.exp(-x) / tail), rel=1e-12)
    level = float(-mpmath.log(tail / mpmath.gamma(100)))
    assert laws.cumulative_hazard(gamma, 2e4) == pytest.approx(level, rel=1e-12)
    assert laws.hazard(d.Normal(100.0, 10.0), 1e6) == pytest.approx(9999.0, rel=1e-9)


@pytest.mark.parametrize(
    ("law", "mean"),
    [
        (d.HazardFormula("0.05 * (t / 10)^-0.5"), 20.0),
        (d.HazardFormula("2 * t / 100^2"), 50 * math.sqrt(math.pi)),
        (d.HazardFormula("max(0, t - 127.9)"), 127.9 + math.sqrt(math.pi / 2)),
        (d.HazardFormula("3 / (1 + t)"), 0.5),
        (d.HazardTable((0.0, 1e3), (0.0, 1e3)), math.sqrt(math.pi / 2)),
    ],
    ids=repr,
)
def test_the_mean_of_a_hazard_law_is_within_its_error(law, mean):
    found = laws.mean(law)
    assert abs(found.value - mean) <= found.error < 1e-9 * mean


def test_a_life_that_may_never_end_has_an_infinite_mean():
    assert laws.mean(d.HazardTable((0.0, 5.0), (0.1, 0.0))).value == math.inf
    assert laws.mean(d.HazardFormula("exp(-t)")).value == math.inf


def test_discrete_laws_count_a_tie_as_ended():
    law = laws.duration(d.Empirical((0.3, 0.3, 1.0, 2.0)))
    assert law.cdf([0.29, 0.1 + 0.2, 0.7 - 0.4, 2.0]) == pytest.approx([0, 0.5, 0.5, 1])
    assert law.lasts(1.0) == pytest.approx(0.5)
    assert law.excess(0.5) == pytest.approx(0.5)


@pytest.mark.parametrize("bad", [-1, "weibull", stats.norm(5, 1)])
def test_what_is_no_duration_is_refused(bad):
    with pytest.raises(SimrelError):
        laws.duration(bad)
