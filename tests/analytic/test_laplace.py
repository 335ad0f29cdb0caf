import math

import mpmath
import numpy as np
import pytest

from simrel.analytic import laplace, quadrature
from simrel.analytic.answer import Declined
from simrel.analytic.laws import duration
from simrel.model import distributions as d
from tests.analytic.systems import holds


@pytest.mark.parametrize(
    ("shape", "at"), [(1, 0.37), (0.3, 2.9), (7.5, 0.11), (25, 1.3), (900, 911)]
)
def test_a_gamma_law_is_recovered_far_into_its_lower_tail(shape, at):
    found = laplace.invert(lambda s: np.exp(-shape * np.log1p(s)) / s, at)
    holds(found, mpmath.gammainc(shape, 0, at, regularized=True))


@pytest.mark.parametrize("at", [1.7, 1.7001, 1.703, 1.71, 1.75, 2.9, 1.699, 1.65])
def test_the_error_holds_at_and_beside_a_corner(at):
    found = laplace.invert(lambda s: 1 / (s + 1) + np.exp(-1.7 * s) / (s * (s + 1)) / 2, at)
    holds(found, math.exp(-at) - math.expm1(min(1.7 - at, 0)) / 2, within=1e-3)


def test_a_lasting_ripple_gets_the_terms_that_it_needs():
    at, wave = 140.3, 2 * math.pi
    ripples = [laplace.ripple(at, 1.0, 1.0, lambda s: 1.0, total=False)]

    def transform(s):
        return (1 / s + s / (s * s + wave**2)) / 2

    holds(laplace.invert(transform, at, ripples=ripples), (1 + math.cos(wave * at)) / 2)
    with pytest.raises(Declined, match="nearly fixed"):
        laplace.invert(transform, at, ripples=ripples, most=256)


def test_a_ripple_too_fine_to_see_is_in_the_error():
    at, wave = 5000.3, 2 * math.pi
    ripples = [laplace.ripple(at, 1.0, 1.0, lambda s: 1.0, total=True)]
    found = laplace.invert(
        lambda s: 1 / s**2 + 1 / (s * s + wave**2), at, bound=1e5, ripples=ripples
    )
    holds(found, at + math.sin(wave * at) / wave, within=0.01)


@pytest.mark.parametrize("shape", [0.15, 1.0, 3.3, 400.0])
def test_panels_transform_a_law_at_any_frequency(shape):
    law = duration(d.Gamma(shape, 1.7 / shape))
    edges = quadrature.adapt(law.pdf, quadrature.landmarks(law, "it"))
    s = np.array([0, 1e-9, 0.3 + 2j, 40 + 1j, 0.01 + 77j, 2 + 3e4j, 1e6])
    found = quadrature.rule_of(law, edges, 16).weights(s).sum(axis=1)
    assert found == pytest.approx((1 + s * 1.7 / shape) ** -shape, abs=1e-11)


def test_a_law_with_no_mean_is_declined():
    with pytest.raises(Declined, match="infinite mean"):
        quadrature.landmarks(duration(d.HazardFormula("0.9 / (1 + t)")), "the repair time")
