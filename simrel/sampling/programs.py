"""A formula as data for compiled code, so that a new one compiles nothing."""

from __future__ import annotations

import math
from dataclasses import dataclass

from simrel.model import formula
from simrel.native import Const, rule
from simrel.sampling.arithmetic import divide, exp, log, power

_NAMES = (
    *("number", "t", "+", "-", "*", "/", "^", "min", "max"),
    *("neg", "exp", "log", "sqrt", "sin", "cos"),
)
NUMBER, TIME, ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, MIN, MAX = range(9)
NEGATE, EXP, LOG, SQRT, SIN, COS = range(9, 15)


@dataclass(eq=False)
class Program(Const):
    """Steps of a stack machine, each with the number that it pushes.

    The stack is ten variables, since compiled code has no memory to write to. That is enough: the
    deeper operand goes first (Ershov 1958), so n places serve any formula of under 2^n numbers.
    """

    operations: tuple[int, ...]
    """A binary operation is negative if its operands were pushed in reverse."""
    numbers: tuple[float, ...]


def program(text: str) -> Program:
    stack: list[tuple[int, list[tuple[int, float]]]] = []
    for step in formula.parse(text):
        if isinstance(step, float):
            stack.append((1, [(NUMBER, step)]))
        elif step == "t":
            stack.append((1, [(TIME, 0.0)]))
        elif step in formula.UNARY:
            stack[-1][1].append((_NAMES.index(step), 0.0))
        else:
            (right_depth, right), (left_depth, left) = stack.pop(), stack.pop()
            depth = max(left_depth, right_depth) + (left_depth == right_depth)
            if len(left) == len(right) == 1 and left[0][0] == right[0][0] == NUMBER:
                stack.append((1, [(NUMBER, _binary(_NAMES.index(step), left[0][1], right[0][1]))]))
            elif left_depth >= right_depth:
                stack.append((depth, [*left, *right, (_NAMES.index(step), 0.0)]))
            else:
                stack.append((depth, [*right, *left, (-_NAMES.index(step), 0.0)]))
    return Program(*zip(*stack[0][1], strict=True))


@rule(inline=False)
def evaluate(program: Program, t: float) -> float:
    a = b = c = d = e = f = g = h = i = j = 0.0
    step = 0
    while step < len(program.operations):
        operation = program.operations[step]
        if operation >= NEGATE:
            a = _unary(operation, a)
        elif 0 <= operation <= TIME:
            j, i, h = i, h, g
            g, f, e = f, e, d
            d, c, b = c, b, a
            a = t if operation == TIME else program.numbers[step]
        else:
            a = _binary(operation, b, a) if operation > 0 else _binary(-operation, a, b)
            b, c, d = c, d, e
            e, f, g = f, g, h
            h, i = i, j
        step += 1
    return a


@rule
def _unary(operation: int, x: float) -> float:
    if operation == NEGATE:
        return -x
    if operation == EXP:
        return exp(x)
    if operation == LOG:
        return log(x)
    if operation == SQRT:
        return math.sqrt(x) if x >= 0 else math.nan
    if math.isinf(x):
        return math.nan
    return math.sin(x) if operation == SIN else math.cos(x)


@rule
def _binary(operation: int, x: float, y: float) -> float:
    if operation == ADD:
        return x + y
    if operation == SUBTRACT:
        return x - y
    if operation == MULTIPLY:
        return x * y
    if operation == DIVIDE:
        return divide(x, y)
    if operation == POWER:
        return power(x, y)
    return x if x != x or (x < y if operation == MIN else x > y) else y
