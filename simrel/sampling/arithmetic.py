"""Functions that give infinity or NaN in Python, as they do compiled, where `math` would raise."""

import math

import numpy as np

from simrel.native import compiled_as


def exp(x: float) -> float:
    try:
        return math.exp(x)
    except OverflowError:
        return math.inf


def log(x: float) -> float:
    return math.log(x) if x > 0 else -math.inf if x == 0 else math.nan


def power(x: float, y: float) -> float:
    try:
        return math.pow(x, y)
    except (OverflowError, ValueError):
        with np.errstate(all="ignore"):
            return float(np.power(x, y))


def divide(x: float, y: float) -> float:
    return x / y if y else x * math.copysign(math.inf, y)


@compiled_as(exp)
def _exp(x: float) -> float:
    return math.exp(x)


@compiled_as(log)
def _log(x: float) -> float:
    return math.log(x)


@compiled_as(power)
def _power(x: float, y: float) -> float:
    return math.pow(x, y)


@compiled_as(divide)
def _divide(x: float, y: float) -> float:
    return x / y
