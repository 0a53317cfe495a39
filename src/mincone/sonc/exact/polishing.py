"""The best shares for a given split of the inner terms, to machine precision.

With the split fixed, the optimality conditions of (23) say that each outer term's price is the sum,
over its circuits, of weight times circuit size, where a circuit's size is its load times the
geometric mean of its prices. In logarithms that is a monotone, convex fixed-point equation, on
which Newton's method converges from anywhere. The result is feasible however roughly the solver
found the split, and no coefficient is too large or too small for it.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from mincone.sonc.geometry.support import Floats, Pool

# Every circuit is made this much stronger than needed, to absorb the rounding that follows.
MARGIN = 2e-13
_MAX_STEPS = 100
_MAX_DENSE_ENTRIES = 40_000


class Polished(NamedTuple):
    pool: Pool
    split: Floats
    log_prices: Floats
    log_shares: Floats  # per entry of the pool; the origin's are amounts of the constant term
    log_spent: float  # of the constant term


def polish(pool: Pool, split: Floats, log_floor: float) -> Polished | None:
    """Return None if circuits without the origin cannot carry their parts.

    Each price is kept above exp(`log_floor`), so that outer terms with room to spare have one. That
    costs the bound at most as much for each outer term.
    """
    count = len(pool.support.outer)
    log_loads = pool.log_load + np.log(split)
    largest = np.abs(np.concatenate([pool.support.outer_logs, pool.support.inner_logs])).max()
    margin = MARGIN * (1 + max(largest, abs(log_floor)) / 50)
    log_weights = np.log(pool.weight)
    # Starting below the solution, the iterates rise to it.
    log_prices = np.full(count, log_floor)
    log_prices[0] = 0
    for _ in range(_MAX_STEPS):
        log_uses = log_weights + (log_loads + margin + pool.means(log_prices))[pool.circuit]
        peak = np.full(count, log_floor)
        np.maximum.at(peak, pool.outer, log_uses)
        uses = np.exp(log_uses - peak[pool.outer])
        totals = np.bincount(pool.outer, uses, count) + np.exp(log_floor - peak)
        residual = (peak + np.log(totals) - log_prices)[1:]
        if np.abs(residual).max() <= margin / 4:
            at_origin = log_uses[pool.outer == 0]
            log_spent = float(np.logaddexp.reduce(at_origin)) if len(at_origin) else -np.inf
            return Polished(pool, split, log_prices, log_uses - log_prices[pool.outer], log_spent)
        try:
            step = _newton_step(pool, uses / totals[pool.outer], residual)
        except (RuntimeError, np.linalg.LinAlgError):  # The prices have run off to infinity.
            return None
        if not np.abs(step).max() < 1e6:
            return None
        log_prices[1:] += step
        margin = max(margin, MARGIN * np.abs(log_prices).max() / 50)
    return None


def _newton_step(pool: Pool, portions: Floats, residual: Floats) -> Floats:
    shape = len(pool.simplices), len(pool.support.outer)
    if shape[1] * max(shape) <= _MAX_DENSE_ENTRIES:
        left, right = np.zeros(shape), np.zeros(shape)
        left[pool.circuit, pool.outer], right[pool.circuit, pool.outer] = portions, pool.weight
        dense = np.eye(shape[1] - 1) - left[:, 1:].T @ right[:, 1:]
        return np.asarray(np.linalg.solve(dense, residual))
    first, second = (
        sparse.csr_array((values, pool.outer, pool.starts), shape=shape)
        for values in (portions, pool.weight)
    )
    system = sparse.eye_array(shape[1] - 1) - (first.T @ second)[1:, 1:]
    return np.asarray(splu(system.tocsc()).solve(residual))
