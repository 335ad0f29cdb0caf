"""The true values of a row at the draws of the inputs, freed of sampling noise.

A smooth function of the inputs, fitted to all the draws, averages the noise away. Of what it leaves
over, only the part that the draws' own variances cannot account for is put back.
"""

import itertools
import math

import numpy as np
from scipy import special

from simrel.native import Floats

DRAWS_PER_TERM = 12


def terms(chances: Floats, inputs: Floats) -> Floats:
    """An orthonormal basis of polynomials in the inputs' normal scores, as large as is safe."""
    count = len(chances)
    scores = special.ndtri(chances).T
    for score, values in zip(scores, inputs.T, strict=True):  # equal values get equal scores
        _, level, size = np.unique(values, return_inverse=True, return_counts=True)
        score[:] = (np.bincount(level, score) / size)[level]
    orders = [
        list(scores),
        [score**2 for score in scores],
        [a * b for a, b in itertools.combinations(scores[:10], 2)],
        [score**3 for score in scores],
        [score**4 for score in scores],
    ]
    columns = [np.ones(count)]
    for order in orders:
        if len(columns) + len(order) <= count / DRAWS_PER_TERM:
            columns += order
    basis, sizes, _ = np.linalg.svd(np.column_stack(columns), full_matrices=False)
    independent: Floats = basis[:, sizes > 1e-8 * sizes[0]]
    return independent


def true_values(basis: Floats, values: Floats, noise: Floats, low: float, high: float) -> Floats:
    """`values` lie between `low` and `high`, each with a sampling variance of `noise`."""
    mean = float(values.mean())
    if not noise.any() or not low < mean < high:
        return values
    fitted, spread = _fit(basis, values, low, high)
    count, size = basis.shape
    left = (values - fitted) ** 2 * count / max(count - size, 1)
    excess, total = (left - noise) / spread, float((left / spread).mean())
    real = float(excess.mean()) > 2 * float(excess.std()) / math.sqrt(count)
    kept = math.sqrt(float(excess.mean()) / total) if real else 0.0
    by_chance = (size - 1) / count * float(noise.mean()) * (1 - kept**2)
    shrink = math.sqrt(max(1 - by_chance / (float(fitted.var()) or math.inf), 0.0))
    return np.clip(mean + shrink * (fitted - mean) + kept * (values - fitted), low, high)


def _fit(basis: Floats, values: Floats, low: float, high: float) -> tuple[Floats, Floats]:
    """The fitted values, and how their variances go: a logistic, log-linear or plain regression."""
    if low < 0:
        return basis @ (basis.T @ values), np.ones(len(values))
    scale = 1.0 if high == 1 else float(values.mean())
    seen = values / scale
    middle = float(seen.mean())
    link = np.full(len(seen), special.logit(middle) if high == 1 else 0.0)

    def means(link: Floats) -> tuple[Floats, Floats]:
        fitted = special.expit(link) if high == 1 else np.exp(link)
        floor = 1e-6 * (min(middle, 1 - middle) if high == 1 else 1.0)
        return fitted, floor + (fitted * (1 - fitted) if high == 1 else fitted)

    for _ in range(50):
        fitted, spread = means(link)
        step = basis @ np.linalg.solve(
            basis.T @ (basis * spread[:, None]), basis.T @ (seen - fitted)
        )
        longest = float(np.abs(step).max())
        link += step / max(longest / 3, 1.0)
        if longest < 1e-7:
            break
    fitted, spread = means(link)
    return scale * fitted, spread
