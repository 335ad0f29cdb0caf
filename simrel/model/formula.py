"""Arithmetic in `t`, for hazards. A formula is parsed into steps and never run as code."""

import ast
import math
import operator
import warnings
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simrel.model.errors import SimrelError

MAX_LENGTH = 2000
MAX_DEPTH = 200

Step = float | str
"""A step of a stack machine: push a number, push "t", or apply an operation to the top."""

UNARY: dict[str, Callable[[Any], Any]] = {
    "neg": operator.neg,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "sin": np.sin,
    "cos": np.cos,
}
BINARY: dict[str, Callable[[Any, Any], Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "min": np.minimum,
    "max": np.maximum,
}
_SYMBOLS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_ALLOWED = "a formula holds only numbers, t, pi, + - * / ^ and exp log sqrt sin cos min max"


@lru_cache(maxsize=256)
def parse(text: str) -> tuple[Step, ...]:
    """The formula's steps, in postfix order."""
    if len(text) > MAX_LENGTH:
        raise SimrelError(f"the formula has {len(text)} characters; the limit is {MAX_LENGTH}")
    source = " ".join(text.replace("^", "**").replace("×", "*").replace("−", "-").split())
    if stray := [c for c in source if not (c.isascii() and (c.isalnum() or c in " +-*/().,_"))]:
        raise SimrelError(f"the formula cannot hold {stray[0]!r}: {_ALLOWED}")
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source, mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise SimrelError(f"the formula is not complete arithmetic: {_ALLOWED}") from None
    return tuple(_steps(tree.body, source, 0))


def _steps(node: ast.expr, source: str, depth: int) -> Iterator[Step]:
    if depth > MAX_DEPTH:
        raise SimrelError(f"the formula is nested more than {MAX_DEPTH} deep")
    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            if not number < 1e308:
                raise SimrelError("the formula holds a number that is too large")
            yield float(number)
        case ast.Name(id="t"):
            yield "t"
        case ast.Name(id="pi"):
            yield math.pi
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            yield from _steps(operand, source, depth + 1)
            if isinstance(sign, ast.USub):
                yield "neg"
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _SYMBOLS:
            yield from _steps(left, source, depth + 1)
            yield from _steps(right, source, depth + 1)
            yield _SYMBOLS[type(op)]
        case ast.Call(func=ast.Name(id=name), args=[only], keywords=[]) if (
            name in UNARY and name != "neg"
        ):
            yield from _steps(only, source, depth + 1)
            yield name
        case ast.Call(
            func=ast.Name(id="min" | "max" as name), args=[first, *rest], keywords=[]
        ) if rest:
            yield from _steps(first, source, depth + 1)
            for argument in rest:
                yield from _steps(argument, source, depth + 1)
                yield name
        case _:
            part = ast.get_source_segment(source, node) or source
            raise SimrelError(f"the formula cannot hold '{part[:40]}': {_ALLOWED}")


def evaluate(text: str, t: ArrayLike) -> NDArray[np.float64]:
    """The formula at each of `t`; NaN where it has no value."""
    times = np.asarray(t, dtype=float)
    stack: list[Any] = []
    with np.errstate(all="ignore"):
        for step in parse(text):
            if isinstance(step, float):
                stack.append(np.float64(step))
            elif step == "t":
                stack.append(times)
            elif step in UNARY:
                stack.append(UNARY[step](stack.pop()))
            else:
                right = stack.pop()
                stack.append(BINARY[step](stack.pop(), right))
    return np.asarray(stack[0] + np.zeros_like(times), dtype=float)
