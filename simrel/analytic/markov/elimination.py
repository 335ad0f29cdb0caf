"""Mean times and long-run probabilities of a Markov chain, without ever subtracting.

States are removed as by Grassmann, Taksar and Heyman (1985): a state's total rate is summed afresh
from the rates that leave it. A large chain is first tried as a series of positive terms, which is
quicker where it converges. Every result has a small relative error, however stiff the chain.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import solve_triangular
from scipy.sparse.csgraph import connected_components, dijkstra

from simrel.analytic.answer import Declined
from simrel.analytic.assumptions import require

Vector = NDArray[np.float64]
Mask = NDArray[np.bool_]

MAX_DENSE = 3000
"""How many states may remain once removing them one by one has filled the matrix."""


def between(rates: sparse.csr_array) -> sparse.csr_array:
    """The rates, less those from a state to itself."""
    moves = rates.tocoo()
    keep = (moves.row != moves.col) & (moves.data > 0)
    return sparse.csr_array((moves.data[keep], (moves.row[keep], moves.col[keep])), rates.shape)


def reached(rates: sparse.csr_array, start: Mask) -> Mask:
    """The states that can be reached from those in `start`."""
    if not start.any():
        return start
    graph = sparse.csr_matrix(rates > 0)
    graph.indices, graph.indptr = graph.indices.astype(np.int32), graph.indptr.astype(np.int32)
    steps = dijkstra(graph, indices=np.flatnonzero(start), min_only=True, unweighted=True)
    return np.asarray(np.isfinite(steps))


def occupancy(rates: sparse.csr_array, exits: Vector, start: Vector) -> Vector | None:
    """The mean time spent in each state before leaving by an exit; None if it may never leave."""
    seen = reached(rates, start > 0)
    if not reached(rates.T, exits > 0)[seen].all():
        return None
    times = np.zeros(len(start))
    times[seen] = _solve(rates[seen][:, seen], exits[seen], start[seen])
    require(np.isfinite(times.sum()), "the mean time is too long for floating point")
    return times


def limit(rates: sparse.csr_array, start: Vector) -> Vector:
    """The long-run probabilities. Each closed class of states is weighted by the chance of it."""
    rates = between(rates)
    count, classes = connected_components(sparse.csr_matrix(rates), connection="strong")
    moves = rates.tocoo()
    passing = np.isin(classes, classes[moves.row[classes[moves.row] != classes[moves.col]]])
    closed = ~passing
    arrivals = np.where(closed, start, 0.0)
    if passing.any():
        leaving = rates[passing][:, closed]
        times = _solve(rates[passing][:, passing], leaving.sum(axis=1), start[passing])
        arrivals[closed] += times @ leaving
    weights = np.bincount(classes, arrivals, count)
    for steps in (0, 2 * min(len(start), 5000)):
        # Times are found relative to one state of each class, which must not be vanishingly rare.
        ranked = np.argsort(-_drift(rates, steps), kind="stable")
        anchors = np.zeros(len(start), dtype=bool)
        anchors[ranked[np.unique(classes[ranked], return_index=True)[1]]] = True
        anchors &= closed
        rest = closed & ~anchors
        shares = anchors.astype(float)
        back, out = rates[rest][:, anchors].sum(axis=1), rates[anchors][:, rest].sum(axis=0)
        shares[rest] = _solve(rates[rest][:, rest], back, out)
        if shares.max() < 1e250 and np.isfinite(weights.sum()):
            totals = np.maximum(np.bincount(classes, shares, count), 1.0)
            return np.asarray(shares * (weights / totals)[classes])
    raise Declined("the states' probabilities differ by more than floating point can hold")


def _drift(rates: sparse.csr_array, steps: int) -> Vector:
    """Where an even spread over the states has gathered after some jumps."""
    spread = np.ones(rates.shape[0])
    jumps = (sparse.diags_array(1 / np.maximum(rates.sum(axis=1), 1e-300)) @ rates).T.tocsr()
    for _ in range(steps):
        spread = (spread + jumps @ spread) / 2
    return spread


def _solve(rates: sparse.csr_array, exits: Vector, start: Vector) -> Vector:
    """x with x (diag(total rates) − rates) = start. Every state must lead to an exit."""
    rates = between(rates)
    times = _by_series(rates, exits, start) if len(start) > 600 else None
    return _by_elimination(rates, exits, start) if times is None else times


@np.errstate(all="ignore")
def _by_series(rates: sparse.csr_array, exits: Vector, start: Vector) -> Vector | None:
    """Add up the paths between visits to the busiest state; None if they are too long.

    Once a term is less than r times the last in every entry, so are all later ones, which bounds
    the rest of the series.
    """
    totals = rates.sum(axis=1) + exits
    hub = int(_drift(rates, 100).argmax())
    elsewhere = np.arange(len(start)) != hub
    jumps = sparse.diags_array(elsewhere / 1.0) @ rates.T @ sparse.diags_array(1 / totals)
    # Staying put now and then keeps the terms from swinging between odd and even states.
    step = (0.8 * jumps + 0.2 * sparse.eye_array(len(start))).tocsr()
    term = 0.8 * np.column_stack([start, rates[[hub]].toarray()[0]]) * elsewhere[:, None]
    visits = term.copy()
    for count in range(int(min(2e8 / (step.nnz + 4 * len(start)), 20_000))):
        last, term = term, step @ term
        visits += term
        if count % 16 == 15:
            held = term > 1e-250
            ratio = (term[held] / last[held]).max(initial=0.0)
            if ratio < 1 and np.all(term[held] <= 1e-13 * (1 - ratio) * visits[held]):
                break
            term[~held] = 0
    else:
        return None
    before, between_visits = (visits / totals[:, None]).T
    arriving = start[hub] + before @ rates[:, [hub]].toarray()[:, 0]
    at_hub = arriving / (exits[hub] + between_visits @ exits)
    times = np.where(elsewhere, before + at_hub * between_visits, at_hub)
    return times if at_hub * totals[hub] < 1e200 else None


def _by_elimination(rates: sparse.csr_array, exits: Vector, start: Vector) -> Vector:
    removed, work = [], 0
    with np.errstate(all="ignore"):
        while len(start) > 200 and rates.nnz < 0.03 * len(start) ** 2 and work < 6e6:
            work += rates.nnz
            gone = _cheap_states(rates)
            if gone.sum() < len(start) / 100:
                break
            kept = ~gone
            onward, inward = rates[gone][:, kept], rates[kept][:, gone]
            stay = 1 / (onward.sum(axis=1) + exits[gone])
            onward = sparse.diags_array(stay) @ onward
            removed.append((gone, inward, start[gone], stay))
            rates = between(rates[kept][:, kept] + inward @ onward)
            exits = exits[kept] + inward @ (stay * exits[gone])
            start = start[kept] + start[gone] @ onward
        require(
            len(start) <= MAX_DENSE,
            f"the Markov chain leaves more than {MAX_DENSE:,} densely linked states to eliminate",
        )
        times = _solve_dense(rates.toarray(), exits, start)
        for gone, inward, entering, stay in reversed(removed):
            whole = np.empty(len(gone))
            whole[~gone], whole[gone] = times, (entering + times @ inward) * stay
            times = whole
    return times


def _cheap_states(rates: sparse.csr_array) -> Mask:
    """States with no link between them, whose removal adds few new links."""
    fill = np.diff(rates.indptr) * np.bincount(rates.indices, minlength=rates.shape[0])
    links = (rates + rates.T).tocsr()
    chosen, blocked = np.zeros((2, len(fill)), dtype=bool)
    for state in np.argsort(fill, kind="stable")[: len(fill) // 2]:
        if not blocked[state]:
            chosen[state] = True
            blocked[links.indices[links.indptr[state] : links.indptr[state + 1]]] = True
    return np.asarray(chosen)


def _solve_dense(rates: Vector, exits: Vector, start: Vector) -> Vector:
    """The same for a full matrix, which is factored with the exits as a last column."""
    size = len(start)
    if not size:
        return np.zeros(0)
    table, totals = np.column_stack([rates, exits]), np.empty(size)
    _eliminate(table, totals)
    # The factors have no positive entry off the diagonal, so substitution only adds.
    factors = -table[:, :size]
    factors[np.diag_indices(size)] = totals
    entering = solve_triangular(factors, start, trans="T", unit_diagonal=True, check_finite=False)
    if not totals.all():
        return np.full(size, np.inf)
    return np.asarray(
        solve_triangular(factors, entering, trans="T", lower=True, check_finite=False)
    )


def _eliminate(rows: Vector, totals: Vector) -> None:
    """Remove the rows' own states, which are their first columns, in place and by halves.

    Right of the diagonal, a row ends as the chances of where its state leads; left of it, as its
    rates into the states removed before it.
    """
    count = len(rows)
    if count <= 8:
        for state in range(count):
            totals[state] = rows[state, state + 1 :].sum()
            rows[state, state + 1 :] /= totals[state]
            later = rows[state + 1 :]
            later[:, state + 1 :] += np.outer(later[:, state], rows[state, state + 1 :])
        return
    half = count // 2
    _eliminate(rows[:half], totals[:half])
    into = solve_triangular(
        -rows[:half, :half], rows[half:, :half].T, trans="T", unit_diagonal=True, check_finite=False
    ).T
    rows[half:, :half] = into
    rows[half:, half:] += into @ rows[:half, half:]
    _eliminate(rows[half:, half:], totals[half:])
