"""Models from plain data, and references that share nothing with the solvers."""

import json
import tempfile
from pathlib import Path

import numpy as np
from scipy.linalg import expm

from simrel.analytic import solve_plant
from simrel.scenario import load, resolve


def exponential(mean):
    return {"dist": "exponential", "mean": mean}


def gamma(shape, scale):
    return {"dist": "gamma", "shape": shape, "scale": scale}


def solutions(components, *measures, files=None, **rest):
    data = {"simrel": 1, "horizon": 1000, "components": components, "measures": measures, **rest}
    with tempfile.TemporaryDirectory() as folder:
        for name, text in {"model.yaml": json.dumps(data), **(files or {})}.items():
            Path(folder, name).write_text(text)
        return solve_plant(resolve(load(Path(folder, "model.yaml"))))


def agrees(found, expected, within=1e-4, slack=1e-11):
    """The value lies within its stated error of `expected`, and that error is small."""
    assert found.value is not None, found.reason
    assert abs(found.value - expected) <= found.error + slack * abs(expected), (found, expected)
    assert found.error <= within * abs(expected) + 1e-11, found


class Periodic:
    """A Markov chain with a jump every `every`. `counted` holds the rates that are failures."""

    def __init__(self, rates, counted, jump, every, first=None):
        self.counted, self.jump, self.every = counted, jump, every
        self.first = every if first is None else first
        self.generator = rates + counted - np.diag((rates + counted).sum(axis=1))

    def run(self, law, start, end, survive=False):
        """The law at `end`, the time spent in each state, and the laws met by the jumps."""
        size, met = len(law), np.zeros(len(law))
        generator = self.generator - survive * self.counted
        both = np.block([[generator, np.eye(size)], [np.zeros((size, 2 * size))]])
        state = np.append(law, np.zeros(size))
        for time in np.arange(self.first, end * (1 + 1e-12), self.every):
            if time > start:
                state = state @ expm(both * (time - start))
                met += state[:size]
                state[:size], start = state[:size] @ self.jump, time
        state = state @ expm(both * (end - start))
        return state[:size], state[size:], met

    def steady(self):
        """The law just after a jump, in the long run."""
        period = expm(self.generator * self.every) @ self.jump
        return np.linalg.matrix_power(period, 2**12)[0]

    def period(self):
        return self.run(self.steady(), self.first, self.first + self.every)

    def survival(self, law, start, at, window):
        return self.run(self.run(law, start, at)[0], at, at + window, survive=True)[0].sum()
