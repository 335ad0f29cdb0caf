"""Hazard tables, formulas and functions, against their exact cumulative hazards."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import special, stats

from simrel.model import formula
from simrel.model.distributions import HazardFormula, HazardTable
from simrel.model.errors import SimrelError
from simrel.sampling import BoundedHazard, event_times, lifetimes
from simrel.sampling.draws import draw, fault, hazard_gain, residual, sampler, time_to_gain
from simrel.sampling.intervals import bound
from simrel.sampling.programs import evaluate, program

SIZE = 200_000
YEAR = 2 * math.pi / 365
BATHTUB = HazardTable((0.0, 10.0, 50.0, 60.0, 90.0), (0.1, 0.0, 0.0, 0.04, 0.01))


def bathtub_total(t):
    total = 0.01 * np.maximum(t - 90, 0)
    for start, width, rate, slope in (
        (0, 10, 0.1, -0.01),
        (50, 10, 0, 0.004),
        (60, 30, 0.04, -0.001),
    ):
        x = np.clip(t - start, 0, width)
        total = total + rate * x + slope * x * x / 2
    return total


def assert_follows(lives, total, age=0.0):
    """Kolmogorov's test, on lives that may be infinite."""
    ended = np.sort(lives[lives < math.inf])
    with np.errstate(all="ignore"):
        levels = -np.expm1(total(np.float64(age)) - total(np.append(age + ended, 1e100)))
    steps = np.append(np.arange(ended.size) + 0.5, ended.size) / lives.size
    assert abs(levels - steps).max() < stats.kstwobign.isf(1e-4) / math.sqrt(lives.size)


# Each formula, its integral, and a late age: where it is reached at all, survival is below 1e-30.
FORMULAS = [
    ("2.5/6000 * (t/6000)^1.5", lambda t: (t / 6000) ** 2.5, 4e4),
    ("0.5 / sqrt(t)", np.sqrt, 5000),
    ("0.05 * t^-0.95", lambda t: t**0.05, 1e37),
    ("0.001 * exp(t/100)", lambda t: 0.1 * np.expm1(t / 100), 2000),
    ("1e12 * exp(1e13*t)", lambda t: 0.1 * np.expm1(1e13 * t), 7e-13),
    ("1e-40 * t", lambda t: 5e-41 * t * t, 2e21),
    ("exp(-t)", lambda t: -np.expm1(-t), 1),
    ("t^2 * exp(-t)", lambda t: 2 * special.gammainc(3, t), 3),
    ("1 / (1+t)", np.log1p, 1e31),
    (
        "0.015 * (1 + 0.8*sin(2*pi*t/365))",
        lambda t: 0.015 * (t - 0.8 * np.cos(YEAR * t) / YEAR),
        1e9,
    ),
    ("0.3 + 0.1*sin(t) + 0.2*sin(t)", lambda t: 0.3 * (t - np.cos(t)), 1000),
    ("max(0, t - 1e9)", lambda t: np.maximum(t - 1e9, 0) ** 2 / 2, 1e9 + 12),
    ("t*t - 0.2*t + 0.01", lambda t: (t - 0.1) ** 3 / 3, 6),
    (
        "0.001 + 50 * exp(-1e4 * (t-100)^2)",
        lambda t: 0.001 * t + math.sqrt(math.pi) / 4 * special.erf(100 * (t - 100)),
        100,
    ),
    ("exp(-1/t) / t^2", lambda t: np.exp(-1 / t), 2),
    ("((t-1)^2)^-0.25", lambda t: 2 * np.sign(t - 1) * np.sqrt(abs(t - 1)), 0.99),
    ("0.1 / (10-t)", lambda t: np.where(t < 10 - 1e-11, -0.1 * np.log(10 - t), np.inf), None),
    ("0", lambda t: 0 * t, 5),
]


@pytest.mark.parametrize(("text", "total", "late"), FORMULAS, ids=[row[0] for row in FORMULAS])
def test_a_formula_draws_its_law_from_new_and_from_a_late_age(text, total, late):
    if late is None:  # a pole that no life survives, though many come within rounding of it
        lives = lifetimes(HazardFormula(text), SIZE, seed=1)
        assert lives.max() <= 10 + 1e-11
        for t in (5, 9.99, 10 - 1e-9):
            assert (
                stats.binomtest(int((lives > t).sum()), SIZE, np.exp(total(0) - total(t))).pvalue
                > 1e-4
            )
        return
    for age in (0, late):
        assert_follows(lifetimes(HazardFormula(text), SIZE, seed=1, age=age), total, age)


@pytest.mark.parametrize("age", [0, 4, 30, 55, 8000])
def test_a_table_draws_its_law(age):
    lives = lifetimes(BATHTUB, SIZE, seed=2, age=age)
    assert_follows(lives, bathtub_total, age)
    assert not ((age + lives > 10) & (age + lives < 50)).any()


def test_the_tail_of_a_thinned_law_has_its_weight():
    lives = lifetimes(HazardFormula("2*t"), 4_000_000, seed=3)
    for t in (0.01, 2.0, 3.0, 3.4):
        assert stats.binomtest(int((lives > t).sum()), lives.size, math.exp(-t * t)).pvalue > 1e-4


@pytest.mark.parametrize("law", [BATHTUB, HazardFormula("0.01 * (1 + cos(t/9))")], ids=str)
def test_a_coarse_bound_at_another_speed_draws_the_same_law(law):
    total = bathtub_total if law is BATHTUB else lambda t: 0.01 * (t + 9 * np.sin(t / 9))
    ready = sampler(law, tabled=False)
    lives = np.array([residual(ready, 3.0, 2.5, position) for position in range(1, 5001)])
    assert_follows(lives, lambda t: 2.5 * total(t), 3.0)


@pytest.mark.parametrize("tabled", [True, False])
def test_a_line_that_rises_far_beyond_any_life_wastes_few_candidates(tabled):
    ready = sampler(HazardTable((0.0, 1e12), (0.0, 2e12)), tabled=tabled)
    lives = np.array([draw(ready, position) for position in range(1, 3001)])
    assert_follows(lives, np.square)


def test_a_table_that_falls_to_zero_may_never_fail():
    lives = lifetimes(HazardTable((0.0, 4.0), (0.5, 0.0)), SIZE, seed=4)
    assert_follows(lives, lambda t: 1 - (1 - np.minimum(t, 4) / 4) ** 2)


def test_a_table_gives_exact_gains_and_spans():
    ready = sampler(BATHTUB)
    for age, span in (0, 3), (2, 53), (55, 1000), (200, 7):
        gain = float(bathtub_total(age + span) - bathtub_total(age))
        assert hazard_gain(ready, age, span) == pytest.approx(gain, rel=1e-13)
        assert time_to_gain(ready, age, gain) == pytest.approx(span, rel=1e-12)
    assert hazard_gain(ready, 50.0, 1e-12) == pytest.approx(0.002e-24, rel=1e-12, abs=0)
    assert time_to_gain(ready, 50.0, 0.002e-24) == pytest.approx(1e-12, rel=1e-12, abs=0)
    after_a_peak = sampler(HazardTable((0.0, 1.0, 2.0, 3.0), (1e9, 1e-12, 1e-12, 1e-12)))
    assert hazard_gain(after_a_peak, 1.5, 2.0) == pytest.approx(2e-12, rel=1e-12, abs=0)
    assert time_to_gain(after_a_peak, 1.5, 2e-12) == pytest.approx(2.0, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "start", "what"),
    [
        ("0.0001 - 1e-8*t", 10_000, "negative"),
        ("0.1 * sin(t)", math.pi, "negative"),
        ("sqrt(5 - t) / 100", 5, "not a number"),
        ("0.1 - 0.2 * exp(-((t-0.7) * 1e6)^2)", 0.7, "negative"),
        ("0.01 + 0 * sqrt((t-3)^2 - 1e-12)", 3, "not a number"),
        ("1e-30 - 1e-33 * t", 1000, "negative"),
    ],
)
def test_a_fault_is_found_wherever_the_candidates_fall(text, start, what):
    law = HazardFormula(text)
    draws = np.array([residual(sampler(law), 0.5, 1.0, position) for position in range(1, 200)])
    assert (draws < 0).sum() > 100
    assert draws[draws < 0] == pytest.approx(0.5 - start, abs=2e-6)
    assert draws.max() < start - 0.5
    assert f"'{text}' is {what} from about t = " in fault(law)
    assert float(fault(law).split()[-1]) == pytest.approx(start, rel=1e-5)
    with pytest.raises(SimrelError, match=what):
        lifetimes(law, 100, seed=1)
    assert (lifetimes(law, 100, seed=1, horizon=0.99 * start) > 0).all()


@pytest.mark.parametrize("text", ["-1", "log(t)", "sqrt(t - 1)"])
def test_a_hazard_that_is_wrong_from_the_start_is_a_fault_at_once(text):
    assert -1e-20 < draw(sampler(HazardFormula(text)), 1) < 0
    assert fault(HazardFormula(text)).endswith("t = 0")


def test_a_hazard_lost_under_its_bound_ends_in_an_error():
    law = HazardFormula("max(0, sin(t) + cos(t) - 1.5)")
    with pytest.raises(SimrelError, match="has no close bound"):
        lifetimes(law, 1, seed=1)
    assert np.isinf(lifetimes(law, 1000, seed=1, horizon=100)).all()
    late = HazardFormula("exp(-t/100) + max(0, sin(t) + cos(t) - 1.5)")
    with pytest.raises(SimrelError, match="nothing can be drawn"):
        lifetimes(late, 1, seed=1, age=1e4)


def random_formula(random, depth):
    if depth == 0:
        return random.choice(["t", "t", "0.3", "2", "3", "(-1)", "(-2)", "0", "7.5"])
    name = random.choice([*formula.BINARY, *formula.BINARY, *formula.UNARY])
    a, b = (random_formula(random, random.integers(depth)) for _ in range(2))
    if name in formula.UNARY:
        return f"(-{a})" if name == "neg" else f"{name}({a})"
    return f"{name}({a}, {b})" if name in ("min", "max") else f"({a} {name} {b})"


def test_random_formulas_stay_within_their_bounds_and_match_numpy():
    random = np.random.default_rng(5)
    for _ in range(1500):
        text = random_formula(random, 5)
        start = np.append(10 ** random.uniform(-3, 3, 17), [1.0, 2.0, 1.5])
        end = np.append(start[:17] * (1 + 10 ** random.uniform(-6, 1, 17)), [2.0, 3.0, 7.5])
        low, high, doubtful = bound(text, start, end)
        values = formula.evaluate(text, np.linspace(start, end, 21))
        assert not ((values < low) | (values > high)).any(), text
        assert not (np.isnan(values) & ~doubtful).any(), text
        ours, theirs = evaluate(program(text), 1.7), float(formula.evaluate(text, 1.7))
        assert ours == pytest.approx(theirs, rel=1e-6, nan_ok=True), text


def test_the_stack_holds_the_deepest_formula_that_can_be_written():
    text, exact = "t", Fraction(3, 2)
    for level in range(8):
        text, exact = (
            (f"({text}*{text})", exact**2) if level % 2 else (f"({text}+{text})", 2 * exact)
        )
    assert evaluate(program(f"1-{text}/t"), 1.5) == pytest.approx(float(1 - exact / Fraction(3, 2)))
    assert formula.MAX_LENGTH < 2 * 2**10 - 1  # the least length that needs an eleventh place


class Uncompilable:
    def __call__(self, t):
        return {"rate": 0.02 * t}["rate"] if t < 10 else 0.0


@pytest.mark.parametrize("function", [lambda t: 0.02 * t if t < 10 else 0.0, Uncompilable()])
def test_a_python_function_is_thinned_under_its_steps(function):
    hazard = BoundedHazard(function, [(0, 0.1), (5, 0.2), (10, 0)])
    for age, size in (0, 300_000), (6, 20_000):
        lives = lifetimes(hazard, size, seed=6, age=age)
        assert_follows(lives, lambda t: 0.01 * np.minimum(t, 10) ** 2, age)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda t: t, "above its bound of 1, at t = 1.0"),
        (lambda t: 1 - t, "negative, at t = 1.0"),
        (lambda t: math.nan, "not a number"),
        (lambda t: "high", "must return one real number"),
    ],
)
def test_a_python_function_that_breaks_its_promise_is_an_error(function, message):
    for sample in (lifetimes, event_times):
        with pytest.raises(SimrelError, match=message):
            sample(BoundedHazard(function, 1), 1000, seed=1, horizon=5)


def test_a_function_that_dies_away_under_a_constant_bound_needs_a_horizon():
    hazard = BoundedHazard(lambda t: math.exp(-t), 1)
    assert_follows(lifetimes(hazard, 5000, seed=7, horizon=30), lambda t: -np.exp(-t))
    with pytest.raises(SimrelError, match="give a horizon"):
        lifetimes(hazard, 50, seed=7)
