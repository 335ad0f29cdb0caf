"""Bounds on a formula over intervals of time, by interval arithmetic (Moore 1966).

They bound the formula as the computer works it out. Rounding keeps order, so + - × / and the square
root need no margin; the library's functions, which may be a few bits out, get one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simrel.model import formula
from simrel.native import Floats

Flags = NDArray[np.bool_]
_MARGIN = 2.0**-50


class Range(NamedTuple):
    low: Floats
    high: Floats
    doubtful: Flags
    """Where the formula may have no value. The bounds then hold for the values that it has."""


def bound(text: str, start: Floats, end: Floats, *, rounding: bool = False) -> Range:
    """With `rounding`, the range also holds what exact arithmetic would give."""
    stack: list[tuple[Floats, Floats]] = []
    doubtful = np.zeros(start.shape, bool)
    with np.errstate(all="ignore"):
        for step in formula.parse(text):
            if isinstance(step, float):
                number = np.array([step])
                stack.append((number, number))
                continue
            if step == "t":
                stack.append((start, end))
                continue
            operands = [stack.pop() for _ in range(1 if step in formula.UNARY else 2)][::-1]
            if all(low is high and low.size == 1 for low, high in operands):
                operation = (formula.UNARY | formula.BINARY)[step]
                low = high = operation(*(low for low, _ in operands))
                doubt = np.isnan(low)
            else:
                apply = _unary if len(operands) == 1 else _binary
                low, high, doubt = apply(step, *(x for operand in operands for x in operand))
                low, high = _widen(low, high) if rounding else (low, high)
                doubt = doubt | np.isnan(low) | np.isnan(high)
                low, high = np.fmax(low, -np.inf), np.fmin(high, np.inf)
            doubtful |= doubt
            stack.append((low, high))
    return Range(stack[0][0] + np.zeros_like(start), stack[0][1] + np.zeros_like(start), doubtful)


def _widen(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    return low * (1 - _MARGIN * np.sign(low)), high * (1 + _MARGIN * np.sign(high))


def _unary(name: str, low: Floats, high: Floats) -> Range:
    never = np.zeros(1, bool)
    if name == "neg":
        return Range(-high, -low, never)
    if name == "sqrt":
        return Range(np.sqrt(np.maximum(low, 0)), np.sqrt(high), low < 0)
    if name == "log":
        return Range(*_widen(np.log(np.maximum(low, 0)), np.log(high)), low < 0)
    if name == "exp":
        least, most = _widen(np.exp(low), np.exp(high))
        least = np.where(low >= 0, np.maximum(least, 1), least)
        return Range(least, np.where(high <= 0, np.minimum(most, 1), most), never)
    wave, crest = (np.sin, 0.25) if name == "sin" else (np.cos, 0.0)
    first, last = _widen(low / (2 * np.pi), high / (2 * np.pi))
    ends = wave(low), wave(high)
    least, most = _widen(np.minimum(*ends), np.maximum(*ends))
    least = np.where(np.ceil(first - crest - 0.5) <= last - crest - 0.5, -1, np.fmax(least, -1))
    most = np.where(np.ceil(first - crest) <= last - crest, 1, np.fmin(most, 1))
    return Range(least, most, np.isinf(low) | np.isinf(high))


def _binary(name: str, a: Floats, b: Floats, c: Floats, d: Floats) -> Range:
    """[a, b] with [c, d]."""
    never = np.zeros(1, bool)
    if name == "-":
        name, c, d = "+", -d, -c
    if name == "+":
        return Range(a + c, b + d, np.isnan(a + d) | np.isnan(b + c))
    if name in ("min", "max"):
        return Range(formula.BINARY[name](a, c), formula.BINARY[name](b, d), never)
    if name == "^":
        return _power(a, b, c, d)
    left_zero, right_zero = (a <= 0) & (b >= 0), (c <= 0) & (d >= 0)
    if name == "*":
        low, high, doubt = _corners(a * c, a * d, b * c, b * d)
        doubt |= left_zero & (np.isinf(c) | np.isinf(d)) | right_zero & (np.isinf(a) | np.isinf(b))
        return Range(low, high, doubt)
    low, high, doubt = _corners(a / c, a / d, b / c, b / d)
    across = np.signbit(c) != np.signbit(d)  # 0 has a sign too, which its quotient takes
    doubt |= across | left_zero & right_zero
    return Range(np.where(across, -np.inf, low), np.where(across, np.inf, high), doubt)


def _corners(p: Floats, q: Floats, r: Floats, s: Floats) -> Range:
    """A corner such as 0 × ∞ has no value, and its neighbours lie between 0 and the others."""
    doubt = np.isnan(p) | np.isnan(q) | np.isnan(r) | np.isnan(s)
    low, high = np.fmin(np.fmin(p, q), np.fmin(r, s)), np.fmax(np.fmax(p, q), np.fmax(r, s))
    return Range(
        np.where(doubt, np.minimum(low, 0), low), np.where(doubt, np.maximum(high, 0), high), doubt
    )


def _power(a: Floats, b: Floats, c: Floats, d: Floats) -> Range:
    whole = (c == d) & (c == np.round(c))
    odd = whole & (c % 2 == 1)
    across = (a < 0) & (b >= 0)
    # An even power is one of the magnitude; any other that is not odd needs a base of 0 or more.
    near = np.where(odd, a, np.where(across, 0, np.minimum(abs(a), abs(b))))
    far = np.where(odd, b, np.maximum(abs(a), abs(b)))
    low, high, doubt = _corners(near**c, near**d, far**c, far**d)
    wide_low, wide_high = _widen(low, high)
    low = np.where(low >= 1, np.maximum(wide_low, 1), wide_low)
    high = np.where(high <= 1, np.minimum(wide_high, 1), wide_high)
    pole = odd & across & (c < 0)
    low, high = np.where(pole, -np.inf, low), np.where(pole, np.inf, high)
    stray = (a < 0) & ~whole  # it has a value, of either sign, only at whole exponents
    return Range(np.where(stray, -high, low), high, doubt | pole | stray)
