"""Laws that are drawn by inversion, against scipy and mpmath."""

import math
import subprocess
import sys

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

from simrel.model import distributions as d
from simrel.model.errors import SimrelError
from simrel.sampling import quantiles
from simrel.sampling.draws import draw, hazard_gain, residual, sampler, time_to_gain, uniform

LAWS = [
    d.Exponential(3e-9),
    *(d.Weibull(shape, 700.0) for shape in (0.1, 0.5, 2.0, 2.5, 12.0)),
    *(d.Gamma(shape, 0.3) for shape in (0.03, 0.2, 2.0, 100.0, 5000.0)),
    *(d.Lognormal(1.5, sigma) for sigma in (0.01, 0.4, 3.0, 10.0)),
    *(d.Normal(mean, 2.0) for mean in (0.1, 5.0, 20.0, 900.0)),
    d.Uniform(2.0, 7.0),
    *(d.Triangular(1.0, mode, 6.0) for mode in (1.0, 2.0, 6.0)),
]


@pytest.fixture(autouse=True)
def many_digits():
    with mp.workdps(90):
        yield


def cumulative(law, t):
    """The cumulative hazard, to many more digits than a float has."""
    t = mp.mpf(t)

    def from_tails(lower, upper):
        return -mp.log(above) if (above := upper()) < 0.9 else -mp.log1p(-lower())

    def normal(z):
        return from_tails(lambda: mp.ncdf(z), lambda: mp.ncdf(-z))

    match law:
        case d.Exponential(mean):
            return t / mean
        case d.Weibull(shape, scale):
            return (t / scale) ** shape
        case d.Gamma(shape, scale):
            return from_tails(
                lambda: mp.gammainc(shape, 0, t / scale, regularized=True),
                lambda: mp.gammainc(shape, t / scale, mp.inf, regularized=True),
            )
        case d.Lognormal(mu, sigma):
            return normal((mp.log(t) - mu) / sigma) if t else t
        case d.Normal(mu, sigma):
            return normal((t - mu) / sigma) - normal(-mp.mpf(mu) / sigma)
        case d.Uniform(low, high):
            return -mp.log((high - max(t, low)) / (high - low))
        case d.Triangular(low, mode, high) if low < t < mode:
            return -mp.log1p(-((t - low) ** 2) / ((high - low) * (mode - low)))
        case d.Triangular(low, mode, high):
            return -mp.log((high - t) ** 2 / ((high - low) * (high - mode))) if t > low else 0


def gained(law, age, span):
    return cumulative(law, mp.mpf(age) + span) - cumulative(law, age)


def brackets(law, age, span, gain, tolerance):
    """Whether the true span for this gain is within the tolerance of `span`."""
    return (
        gained(law, age, span * (1 - tolerance)) <= gain <= gained(law, age, span * (1 + tolerance))
    )


def test_the_stream_is_splitmix64():
    published = [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]  # from the seed 0
    assert [uniform(i) for i in (1, 2, 3)] == [((x >> 12) + 0.5) / 2**52 for x in published]
    assert 0 < uniform(0) < 1
    assert 0 < uniform(2**63 - 1) < 1


@pytest.mark.parametrize("tabled", [True, False])
@pytest.mark.parametrize("law", LAWS, ids=str)
def test_a_draw_is_the_quantile_of_its_uniform(law, tabled):
    ready, positions = sampler(law, tabled=tabled), range(1, 401)
    draws = [draw(ready, position) for position in positions]
    exact = law.frozen().ppf([uniform(position) for position in positions])
    assert draws == pytest.approx(exact, rel=1e-10, abs=0)
    assert draws[:50] == [residual(ready, 0.0, 1.0, position) for position in positions[:50]]


@pytest.mark.parametrize("law", [law for law in LAWS if sampler(law).table], ids=str)
def test_every_cell_of_a_table_keeps_its_stated_error(law):
    ready, frozen = sampler(law), law.frozen()
    tails = np.round(np.geomspace(quantiles.LEAST, 0.5, 1500)[1:-1] * 2.0**53) / 2.0**53
    lower = frozen.ppf(tails)
    if isinstance(law, d.Normal) and law.mu < 10:  # scipy loses digits beside the cut
        cut = mp.ncdf(-mp.mpf(law.mu) / law.sigma)
        levels = (2 * (cut + p * (1 - cut)) - 1 for p in tails[:300])
        lower[:300] = [float(law.mu + law.sigma * mp.sqrt(2) * mp.erfinv(x)) for x in levels]
    found = np.array([quantiles.look_up(ready.table, u) for u in [*tails, *(1 - tails)]])
    exact, held = np.append(lower, frozen.isf(tails)), found >= 0
    assert ready.scale * found[held] == pytest.approx(exact[held], rel=1e-10, abs=0)
    assert held.mean() > (0.9 if getattr(law, "shape", 1) > 0.3 and ready.spread < 4 else 0.05)


@pytest.mark.parametrize("law", LAWS[:-4], ids=str)
def test_gains_and_spans_are_accurate_from_any_age(law):
    ready, frozen = sampler(law), law.frozen()
    ages = [0.0, *frozen.ppf([1e-3, 0.5]), *frozen.isf([1e-30, 1e-250]), 1e4 * law.mean]
    for age in map(float, ages):
        for gain in (1e-7 if age == 0 else 1e-14, 1e-4, 0.05, 1.0, 36.0):
            span = time_to_gain(ready, age, gain)
            if not (isinstance(law, d.Normal) and age == 0 and gain < 1e-3):
                assert brackets(law, age, span, gain, 1e-10), (age, gain)
            exact = float(gained(law, age, span))
            assert hazard_gain(ready, age, span) == pytest.approx(exact, rel=1e-9, abs=0)


@pytest.mark.parametrize("law", LAWS[-4:], ids=str)
def test_gains_and_spans_of_bounded_laws(law):
    ready = sampler(law)
    for age in (0.0, 1.5, 2.0, 4.0, 6 - 1e-9):
        for gain in (1e-14 if age >= law.low else 1e-3, 0.05, 1.0, 5.0):
            span = time_to_gain(ready, age, gain)
            assert brackets(law, age, span, gain, 1e-12), (age, gain)
            exact = float(gained(law, age, span))
            assert hazard_gain(ready, age, span) == pytest.approx(
                exact, rel=1e-6 if age > 5 else 1e-11, abs=0
            )
    assert hazard_gain(ready, 3.0, 4.0) == math.inf
    assert residual(ready, 7.0, 1.0, 1) == residual(ready, 70.0, 2.0, 1) == 0


@pytest.mark.parametrize("law", LAWS, ids=str)
def test_speed_multiplies_the_hazard(law):
    for position, (age, speed) in enumerate([(0.0, 0.5), (law.mean, 3.0), (law.mean, 1.0)], 1):
        span = residual(sampler(law), age, speed, position)
        assert brackets(law, age, span, -math.log1p(-uniform(position)) / speed, 1e-9)


def test_fixed_and_empirical_laws_given_an_age():
    fixed, listed = sampler(d.Fixed(5.0)), sampler(d.Empirical((0.0, 2.0, 2.0, 5.0, 9.0)))
    assert [residual(fixed, age, 1.0, 1) for age in (0.0, 2.0, 5.0, 8.0)] == [5, 3, 0, 0]
    assert residual(listed, 9.0, 1.0, 1) == residual(listed, 10.0, 1.0, 1) == 0
    for position in range(1, 200):
        u = uniform(position)
        assert draw(listed, position) == (0, 2, 2, 5, 9)[int(5 * u)]
        assert residual(listed, 2.0, 1.0, position) == (3 if u < 1 / 2 else 7)
        assert residual(listed, 2.0, 2.0, position) == (3 if u < 3 / 4 else 7)
    assert not fixed.smooth and not listed.smooth


def test_scales_share_one_table():
    assert sampler(d.Gamma(3.0, 1.0)).table is sampler(d.Gamma(3.0, 80.0)).table != ()
    small, large = (sampler(scipy_law("fisk", c=3.0, scale=scale)) for scale in (1.0, 80.0))
    assert small.curve is large.curve is not None


def scipy_law(name, **parameters):
    return d.Scipy(name, tuple(parameters.items()))


@pytest.mark.parametrize(
    "law",
    [
        scipy_law("fisk", c=3.0, scale=100.0),
        scipy_law("lomax", c=0.3),
        scipy_law("invgauss", mu=0.5, scale=1e-6),
        scipy_law("weibull_min", c=0.6, loc=40.0, scale=9.0),
        scipy_law("beta", a=0.5, b=0.3, scale=8.0),
        scipy_law("trapezoid", c=0.2, d=0.7, loc=1.0),
        scipy_law("lognorm", s=1e-4, scale=1e6),
    ],
    ids=str,
)
def test_a_law_from_scipy_draws_its_quantiles(law):
    ready, positions = sampler(law), range(1, 301)
    levels = np.array([uniform(position) for position in positions])
    draws = [draw(ready, position) for position in positions]
    assert draws == pytest.approx(law.frozen().ppf(levels), rel=1e-9, abs=0)
    spans = [time_to_gain(ready, 0.0, -math.log1p(-u)) for u in levels]
    assert spans == pytest.approx(draws, rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("law", "twin"),
    [
        (scipy_law("chi2", df=7.0), d.Gamma(3.5, 2.0)),
        (scipy_law("rayleigh", scale=math.sqrt(0.5)), d.Weibull(2.0, 1.0)),
        (scipy_law("gibrat"), d.Lognormal(0.0, 1.0)),
    ],
    ids=str,
)
def test_a_law_from_scipy_is_accurate_deep_into_both_tails(law, twin):
    ready = sampler(law)
    for total in (1e-25, 0.5, 69.0, 500.0, 5000.0):
        age = time_to_gain(ready, 0.0, total)
        assert brackets(twin, 0.0, age, total, 1e-8)
        for gain in (1e-13, 2.0):
            span = time_to_gain(ready, age, gain)
            assert brackets(twin, age, span, gain, 1e-8), (age, gain)
            assert hazard_gain(ready, age, span) == pytest.approx(gain, rel=1e-8, abs=0)


def test_beyond_its_table_a_law_from_scipy_is_a_fault_or_over():
    endless, bounded = sampler(scipy_law("rayleigh")), sampler(scipy_law("beta", a=2.0, b=3.0))
    assert residual(endless, 1e6, 1.0, 1) < 0
    assert "rayleigh has no accurate hazard" in endless.fault
    assert residual(bounded, 1.0, 1.0, 1) == 0
    assert hazard_gain(bounded, 0.5, 0.6) == math.inf


def test_a_scipy_law_that_contradicts_itself_is_refused(monkeypatch):
    class Careless(stats.rv_continuous):
        def _pdf(self, x):
            return np.exp(-x)

        def _cdf(self, x):
            return -np.expm1(-1.00001 * x)

    monkeypatch.setattr(stats, "careless", Careless(a=0), raising=False)
    with pytest.raises(SimrelError, match=r"careless cannot be drawn .* disagree by 4e-06"):
        sampler(scipy_law("careless"))


def test_built_in_laws_need_neither_numba_nor_scipy():
    code = """
import sys
from simrel.model.distributions import *
from simrel.sampling.draws import sampler
for law in Gamma(2, 1), Lognormal(0, 1), Normal(1, 1), Weibull(2, 1), HazardFormula("t"):
    sampler(law)
print(sorted({"numba", "scipy", "pandas"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
