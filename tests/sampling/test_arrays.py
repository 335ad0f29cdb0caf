"""The public samplers, and their compiled code against the same rules run in Python."""

import math

import numpy as np
import pytest
from scipy import stats

from simrel.model import Weibull
from simrel.model import distributions as d
from simrel.model.errors import SimrelError
from simrel.sampling import BoundedHazard, event_times, lifetimes, sequences
from simrel.sampling.draws import sampler
from simrel.sampling.walks import Repair, walk

RISING = [
    Weibull(2, 10),
    {"dist": "hazard", "formula": "t / 50"},
    {"dist": "hazard", "table": [[0, 0], [500, 10]]},
    stats.rayleigh(scale=math.sqrt(50)),
    BoundedHazard(lambda t: t / 50, [(t, (t + 5) / 50) for t in range(0, 500, 5)]),
]
"""One law, whose cumulative hazard is (t / 10)², in each way that it can be given."""
WAYS = ["class", "formula", "table", "scipy", "function"]


def assert_exponential(gains):
    assert stats.kstest(gains.ravel(), "expon").pvalue > 1e-4


@pytest.mark.parametrize(
    "law",
    [
        d.Fixed(3.0),
        d.Empirical((1.0, 2.0, 6.0)),
        d.Exponential(2.0),
        d.Weibull(0.3, 2.0),
        d.Weibull(2.0, 2.0),
        d.Gamma(0.02, 5.0),
        d.Gamma(7.0, 0.3),
        d.Lognormal(0.0, 2.0),
        d.Normal(2.0, 1.0),
        d.Uniform(1.0, 4.0),
        d.Triangular(0.0, 2.0, 5.0),
        d.Scipy("fisk", (("c", 3.0),)),
        d.HazardTable((0.0, 3.0), (1.0, 0.2)),
        d.HazardFormula("min(2, exp(sin(t)) / sqrt(t)) + max(0, -cos(t)) * log(1 + t^2) - 0.001"),
    ],
    ids=str,
)
def test_compiled_draws_have_the_same_bits_as_python(law):
    ages, repair = np.tile([0.0, 0.0, 1.5, 40.0], 50), Repair(added=0.5, renewal=0.3)
    for ready in (sampler(law), sampler(law, tabled=False)):
        compiled, plain = np.zeros(600), np.ones(600)
        walk(ready.address, repair.address, 9, ages, math.inf, 3, compiled)
        walk.function(ready, repair, 9, ages.tolist(), math.inf, 3, plain)
        assert compiled.tolist() == plain.tolist()


@pytest.mark.parametrize("law", RISING, ids=WAYS)
def test_lifetimes_given_survival_to_each_age(law):
    ages = np.tile([0, 10, 84], 10_000)  # survival to 84 is 2e-31
    lives = lifetimes(law, ages.size, seed=1, age=ages)
    for gains in (lives * (lives + 2 * ages) / 100).reshape(-1, 3).T:
        assert_exponential(gains)


@pytest.mark.parametrize("law", RISING, ids=WAYS)
@pytest.mark.parametrize(
    ("effect", "next_age"),
    [
        ("perfect", lambda age, life: 0 * age),
        ("minimal", lambda age, life: age + life),
        ({"kijima1": 0.4}, lambda age, life: age + 0.4 * life),
        ({"kijima2": 0.4}, lambda age, life: 0.4 * (age + life)),
        ({"age_reduction": 6}, lambda age, life: np.maximum(age + life - 6, 0)),
    ],
    ids=["perfect", "minimal", "kijima1", "kijima2", "age_reduction"],
)
def test_each_life_starts_from_the_virtual_age(law, effect, next_age):
    lives, age, gains = sequences(law, 4000, 6, seed=2, effect=effect, age=3), np.full(4000, 3), []
    for life in lives.T:
        gains.append(life * (life + 2 * age) / 100)
        age = next_age(age, life)
    assert_exponential(np.array(gains))
    assert abs(np.corrcoef(gains) - np.eye(6)).max() < 4.5 / math.sqrt(4000)


@pytest.mark.parametrize("law", RISING, ids=WAYS)
def test_quasi_renewal_scales_each_life(law):
    lives = sequences(law, 4000, 6, seed=3, effect={"quasi_renewal": 0.8})
    assert_exponential((lives / 0.8 ** np.arange(6) / 10) ** 2)


@pytest.mark.parametrize("law", RISING, ids=WAYS)
def test_brown_proschan_mixes_new_and_old(law):
    second = sequences(law, 40_000, 2, seed=4, effect={"brown_proschan": 0.3})[:, 1]
    new = 10 * math.gamma(1.5)  # under minimal repair, the second failure comes at 10 Γ(2.5)
    exact = 0.3 * new + 0.7 * (10 * math.gamma(2.5) - new)
    assert abs(second.mean() - exact) < 4 * stats.sem(second)


@pytest.mark.parametrize("law", RISING, ids=WAYS)
def test_event_times_are_a_poisson_process(law):
    paths = event_times(law, 20_000, seed=5, horizon=30)
    counts = np.isfinite(paths).sum(axis=1)
    assert counts.max() == paths.shape[1]
    assert (paths[:, 1:] >= paths[:, :-1]).all()
    observed = np.bincount(counts.clip(2, 18))[2:]
    expected = np.diff([0, *stats.poisson(9).cdf(np.arange(2, 18)), 1]) * counts.size
    assert stats.chisquare(observed, expected).pvalue > 1e-4
    assert stats.kstest((paths[np.isfinite(paths)] / 30) ** 2, "uniform").pvalue > 1e-4


@pytest.mark.parametrize("law", [RISING[0], RISING[-1]], ids=["class", "function"])
def test_a_horizon_cuts_sequences_off(law):
    lives = sequences(law, 20_000, 30, seed=6, effect="minimal", horizon=20)
    assert np.where(lives < math.inf, lives, 0).sum(axis=1).max() <= 20
    assert abs(np.isfinite(lives).sum(axis=1).mean() - 4) < 4 * math.sqrt(4 / 20_000)


@pytest.mark.parametrize("law", [RISING[1], RISING[-1]], ids=["formula", "function"])
def test_the_seed_decides_the_draws(law):
    first, again, other = (lifetimes(law, 50, seed=seed) for seed in (1, 1, 2))
    assert first.tolist() == again.tolist()
    assert not set(first) & set(other)
    assert lifetimes(law, 0, seed=1).shape == (0,)
    assert event_times(law, 0, seed=1, horizon=5).shape == (0, 0)
    assert event_times(law, 3, seed=1, horizon=0).shape == (3, 0)


def test_a_number_is_a_fixed_duration():
    assert sequences(4, 1, 3, seed=1, effect={"quasi_renewal": 0.5}).tolist() == [[4, 2, 1]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lifetimes(1, -1, seed=1), "size must be a whole number"),
        (lambda: lifetimes(1, 10**12, seed=1), "draw it in parts"),
        (lambda: lifetimes(1, 1, seed=0.5), "seed must be a whole number"),
        (lambda: lifetimes(1, 3, seed=1, age=[1, 2]), "age must be"),
        (lambda: lifetimes(1, 1, seed=1, age=math.nan), "age must be"),
        (lambda: lifetimes(1, 1, seed=1, horizon=-1), "horizon must be"),
        (lambda: lifetimes(math.sin, 1, seed=1), "needs a bound"),
        (lambda: lifetimes({"dist": "wiebull"}, 1, seed=1), "weibull"),
        (lambda: lifetimes(stats.norm(), 1, seed=1), "below 0"),
        (lambda: sequences(1, 1, 0, seed=1), "length must be"),
        (lambda: sequences(1, 1, 1, seed=1, effect="kijima1"), "needs a number"),
        (lambda: event_times(1, 1, seed=1, horizon=math.inf), "must be finite"),
        (lambda: event_times(d.Uniform(0, 5), 9, seed=1, horizon=6), "infinitely many .* t = 5"),
        (lambda: event_times(d.Exponential(1e-9), 10**4, seed=1, horizon=6), "limit"),
        (lambda: BoundedHazard(math.sin, -1), "bound must be"),
        (lambda: BoundedHazard(math.sin, [(1, 2)]), "bound must be"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(SimrelError, match=message):
        call()
