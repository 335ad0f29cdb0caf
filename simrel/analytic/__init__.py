"""Analytic solvers. They share no code with the engines or the samplers.

`solve_plant` picks a solver for each row. To call one by itself, import its module: `flehinger`,
`garribba`, `lesanovsky`, `rehmert`, `renewal` or `rykov`.
"""

from simrel.analytic.answer import Answer, Declined, Solution
from simrel.analytic.dispatch import solve_plant

__all__ = ["Answer", "Declined", "Solution", "solve_plant"]
