"""Choosing circuits: the first ones, and those that pricing says would improve the bound."""

import numpy as np

from mincone.sonc.geometry.support import Floats, Pool, Simplex, Support
from mincone.support.deadline import Deadline


class UncoveredError(Exception):
    """An inner term lies in no simplex of monomial squares, or time ran out looking."""

    def __init__(self, inner: int) -> None:
        self.inner = inner


def _heaviest(support: Support, inner: int, outer: int, deadline: Deadline) -> Simplex:
    """Return the circuit around `inner` that gives most weight to `outer`."""
    costs = np.zeros(len(support.outer))
    costs[outer] = -1
    stopped = deadline.poll(inner / len(support.inner))
    simplex = None if stopped else support.simplex(inner, costs)
    if simplex is None:
        raise UncoveredError(inner)
    return simplex


def origin_cover(support: Support, deadline: Deadline) -> list[Simplex]:
    """Lean on the origin, whose coefficient is the only one that can be raised at will."""
    return [_heaviest(support, inner, 0, deadline) for inner in range(len(support.inner))]


def midpoint_cover(support: Support) -> list[Simplex]:
    """Circuits of two outer terms, which are all that a sum of binomial squares needs."""
    return [
        Simplex(inner, ends, (1, 1)) for inner, ends in support.hull.midpoints(support.inner, 3)
    ]


def one_pass_cover(support: Support, deadline: Deadline) -> list[Simplex]:
    """Magron and Wang's cover: each inner term in turn leans on an outer term not yet used."""
    simplices: dict[Simplex, None] = {}
    unused = dict.fromkeys(range(len(support.outer)))
    turn, all_used = 0, False
    while turn < len(support.inner) or not all_used:
        outer = next(iter(unused))
        simplex = _heaviest(support, turn % len(support.inner), outer, deadline)
        simplices[simplex] = None
        for index in (outer, *simplex.outer):
            unused.pop(index, None)
        if not unused:
            unused, all_used = dict.fromkeys(range(len(support.outer))), True
        turn += 1
    return list(simplices)


def price(
    pool: Pool, log_prices: Floats, log_enough: float, deadline: Deadline
) -> tuple[list[Simplex], Floats]:
    """Return new circuits that are cheaper at these prices, and each term's least log-cost.

    A price is a multiplier times its outer coefficient. Circuits that would together gain less
    than exp(`log_enough`) are passed over. The least costs are never overstated.
    """
    support = pool.support
    paid = pool.cheapest(log_prices)
    least = np.full(len(paid), -np.inf)
    costs = log_prices - support.outer_logs
    log_threshold = log_enough - np.log(len(paid))
    known = set(pool.simplices)
    found = []
    # No circuit can save more than its term costs now, which rules out most terms unseen.
    for inner in np.flatnonzero(np.isfinite(paid) & (paid > log_threshold)).tolist():
        if deadline.poll(inner / len(paid)):
            break
        simplex = support.simplex(inner, costs)
        if simplex is None:
            continue
        total = sum(simplex.weights)
        cost = costs[list(simplex.outer)] @ [weight / total for weight in simplex.weights]
        least[inner] = min(support.inner_logs[inner] + cost, paid[inner])
        drop = paid[inner] - least[inner]
        gains = drop > 1e-10 and paid[inner] + np.log(-np.expm1(-drop)) > log_threshold
        if gains and simplex not in known:
            found.append(simplex)
    return found, least
