"""Any plant whose durations are all exponential, as a continuous-time Markov chain.

`layout` lumps the units that are interchangeable, `dynamics` holds the format's rules, `chain`
lists the states, `elimination` and `transient` solve them, and `measures` reads off the rows.
"""

from __future__ import annotations

from simrel.analytic.answer import Answer, Declined, Solver
from simrel.analytic.assumptions import no_formula, only
from simrel.analytic.markov.chain import Chain
from simrel.analytic.markov.dynamics import Budget
from simrel.analytic.markov.layout import Layout, check, partition
from simrel.analytic.markov.measures import Measures
from simrel.model.plant import Plant, Row

NAME = "Markov chain"


def fit(plant: Plant) -> Solver:
    """A solver for an exponential plant. States are listed only when a row needs them."""
    check(plant)
    budget = Budget()
    chains: dict[object, Measures | Declined] = {}

    def solve(row: Row) -> Answer:
        if row.function:
            raise no_formula(row)
        only(row, "the measure", "window", "cap", "n", "below", "failed")
        if row.cap is not None and row.metric not in ("failures", "failure_rate"):
            raise no_formula(row)
        parts = partition(plant, apart=row.node)
        found = chains.get(parts)
        # What comes after the first failure may be most of the states, and some rows need none.
        early = row.metric in ("mttf", "reliability", "unreliability") and row.window is None
        key = (parts, row.node) if early and not isinstance(found, Measures) else parts
        if (found := chains.get(key)) is None:
            try:
                layout = Layout(plant, parts)
                until = None if key is parts else layout.node(row.node)
                found = Measures(Chain(layout, budget, until))
            except Declined as refusal:
                found = refusal
            chains[key] = found
        if isinstance(found, Declined):
            raise found
        return found(row)

    return solve
