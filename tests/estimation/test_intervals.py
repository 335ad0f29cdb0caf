"""The interval formulas, on synthetic samples whose true means are known."""

import numpy as np
import pytest
from scipy import special

from simrel.engines.experiment import Batch
from simrel.estimation.detail import percentile
from simrel.estimation.intervals import Columns, intervals
from simrel.estimation.quantities import Quantity
from simrel.estimation.risks import Risk
from simrel.execution.sample import Sample
from tests.estimation.plants import exponential, model, run, unit, weibull

RUNS = 2000


def judged(values, kind, per=None, confidence=0.95, **keys):
    """Each column of `values` is one run."""
    runs = values.shape[1]
    pairs = () if per is None else tuple((i, runs + i) for i in range(runs))
    batch = Batch(values if per is None else np.hstack([values, per]), 0)
    sample = Sample.of(batch, np.array(pairs, float).reshape(-1, 2).T, [], 0)
    rows = [Quantity({}, kind, i, None if per is None else runs + i, **keys) for i in range(runs)]
    return intervals(Columns.of(rows, pairs), sample, confidence)


def held(found, exact):
    return 1 - np.mean((found.low > exact) | (found.high < exact))


def outages(random, replications, expected, lengths):
    """Down times, and their numbers of outages."""
    counts = random.poisson(expected / replications, (replications, RUNS))
    owners = np.repeat(np.arange(counts.size), counts.ravel())
    times = np.bincount(owners, lengths(len(owners)), counts.size)
    return times.reshape(counts.shape), counts.astype(float)


def test_a_probability_gets_the_exact_binomial_interval():
    found = judged((np.arange(20)[:, None] < [0, 3, 20]) * 1.0, "probability", ceiling=1.0)
    assert found.low == pytest.approx([0, 0.0321, 0.8316], abs=1e-4)
    assert found.high == pytest.approx([0.1684, 0.3789, 1], abs=1e-4)


def test_rare_counts_get_the_exact_poisson_interval():
    found = judged((np.arange(10_000)[:, None] < [0, 2, 5, 30]) * 1.0, "count", step=1.0)
    assert 1e4 * found.low == pytest.approx([0, 0.242, 1.623, 20.24], abs=0.03)
    assert 1e4 * found.high == pytest.approx([3.689, 7.225, 11.67, 42.83], rel=0.005)


@pytest.mark.parametrize("expected", [1, 3, 10, 100])
@pytest.mark.parametrize("sigma", [0.2, 1.0])
def test_down_time_and_its_ratio_hold_from_few_outages(expected, sigma):
    random = np.random.default_rng(expected)
    times, counts = outages(random, 100, expected, lambda n: random.lognormal(0, sigma, n))
    mean = np.exp(sigma**2 / 2)
    risks = (Risk(np.exp(1.5 * sigma**2), expected / 100),)
    total, ratio = (judged(times, "amount", per, risks=risks) for per in (None, counts))
    assert held(total, mean * expected / 100) > 0.935
    assert held(ratio, mean) > 0.935
    assert (total.high > total.low).all()
    assert not (ratio.high <= ratio.low).any()
    if expected == 100:
        assert np.median((total.high - total.low) / total.se) < 1.15 * 3.92


@pytest.mark.parametrize("confidence", [0.8, 0.95, 0.99])
@pytest.mark.parametrize(("kind", "sign"), [("amount", 1), ("signed", 1), ("signed", -1)])
def test_a_skewed_mean_holds_at_any_level(confidence, kind, sign):
    values = sign * np.random.default_rng(1).exponential(1, (60, RUNS))
    found = judged(values, kind, confidence=confidence)
    assert -0.015 < held(found, sign) - confidence < 0.06
    assert found.se == pytest.approx(values.std(axis=0, ddof=1) / np.sqrt(60))


def test_a_share_that_is_nearly_always_one_holds():
    random = np.random.default_rng(2)
    values = 1 - random.random((100, RUNS)) * (random.random((100, RUNS)) < 0.02)
    found = judged(values, "share", ceiling=1.0)
    assert held(found, 0.99) > 0.95
    assert (found.low < found.high).all()
    assert (found.high <= 1).all()


def test_merged_sums_are_those_of_the_whole():
    values = np.random.default_rng(3).lognormal(size=(50, 2)) @ [[1, 0.5], [0, 1]]
    pairs = np.array([[0.0], [1.0]])
    first, second = (Sample.of(Batch(part, 0), pairs, [], 0) for part in np.split(values, [13]))
    merged, (x, y) = first.merged(second, pairs), (values - values.mean(axis=0)).T
    assert merged.cubes == pytest.approx([sum(x**3), sum(y**3)])
    assert merged.products == pytest.approx([x @ y])
    assert merged.triples[:, 0] == pytest.approx([sum(x * x * y), sum(x * y * y)])


@pytest.mark.parametrize(("count", "percent"), [(30, 10), (30, 50), (200, 90), (5000, 10)])
def test_a_percentile_lies_between_ranks_that_hold_for_any_law(count, percent):
    found = percentile(np.arange(1.0, count + 1), percent, 0.95, Quantity({}, "amount", 0))
    below = special.bdtr(found.low - 1, count, percent / 100) if found.low else 0
    assert 0.95 <= special.bdtr(found.high - 1, count, percent / 100) - below < 0.995
    assert (found.note is None) == (found.low > 0)


def test_no_failure_seen_gives_an_upper_bound_and_says_so():
    metrics = ["unreliability", "failures", "unavailability", "cost", "mean_down_time"]
    pump = unit(1e9, {"time": exponential(10), "cost": 500})
    written = model({"a": pump}, [{"metric": metric} for metric in metrics], horizon=100)
    *bounded, ratio = run(written, replications=1000)
    for found, one_failure in zip(bounded, [1, 1, 0.1, 500], strict=True):
        assert (found.estimate, found.low) == (0, 0)
        assert 3 * one_failure / 1000 < found.high < 40 * one_failure / 1000
        assert "only a bound" in found.note
    assert ratio.estimate is None
    assert "divided by" in ratio.note


def test_an_unseen_failure_widens_a_steady_cost_unless_it_is_too_rare_to_matter():
    def cost(life):
        job = {"time": exponential(1), "cost_per_time": 1}
        policies = [{"policy": "block_change", "every": 10, "job": job}]
        pump = unit(life, {"cost": 1e4})
        written = model({"a": pump}, [{"metric": "cost"}], horizon=99, policies=policies)
        return run(written, replications=100)[0]

    feared, remote = cost(1e5), cost(1e12)
    assert feared.estimate == remote.estimate
    assert feared.high > 9 + 1e4 * 90 / 1e5
    assert remote.high - remote.low < 1.15 * 3.92 * remote.se


def test_the_bound_on_a_count_allows_for_failures_that_come_in_bursts():
    """Once the grid is lost, which no replication sees, the system fails with every stop."""
    components = {"grid": unit(1e5), "diesel": unit(1, 0.1)}
    keys = {"horizon": 100, "system": {"parallel": [*components]}}
    (found,) = run(model(components, [{"metric": "failures"}], **keys), replications=200)
    assert found.estimate == 0
    assert found.high > 100 / 1e5 * 50 / 1.1


def test_a_row_that_never_varied_still_has_width():
    policies = [{"policy": "block_change", "every": 10, "job": 1}]
    measures = [{"metric": "preventive_jobs"}, {"metric": "unavailability"}]
    written = model({"a": unit(weibull(5, 500), 30)}, measures, horizon=95, policies=policies)
    for found in run(written, replications=50):
        assert found.low < found.estimate < found.high
        assert "agree" in found.note
