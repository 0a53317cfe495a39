"""The conic programme (23) over a pool of circuits, straight into Clarabel.

Each circuit takes a share of each outer coefficient and carries a part of its inner term. In
shares and parts the programme is the same for every scaling of the variables. Only the unit in
which the constant term is spent remains to be chosen.
"""

from typing import Any, NamedTuple

import clarabel
import numpy as np
from scipy import sparse

from mincone.sonc.geometry.cones import ConesOf, cone_rows, minimise
from mincone.sonc.geometry.support import Floats, Indices, Pool
from mincone.support.deadline import Deadline

# In phase I, carrying the inner terms this many times over is room enough.
MAX_REACH = 2.0


class Solved(NamedTuple):
    accurate: bool
    split: Floats  # per circuit, the part of its inner term
    shares: Floats  # per entry of the pool, the share of its outer coefficient
    prices: Floats  # per outer term, the multiplier of its budget
    reach: float  # in phase I, how many times over every inner term can be carried


def solve(
    pool: Pool, log_unit: float | None, cones_of: ConesOf | None, deadline: Deadline
) -> Solved | None:
    """Spend least of the constant term; or, without a unit, maximise the reach (phase I).

    Uses second-order cones from `cones_of`, or else power cones.
    """
    entries, circuits = len(pool.outer), len(pool.simplices)
    # The variables: each share over its weight; each circuit's part; the reach; auxiliaries.
    parts, reach = entries + np.arange(circuits), entries + circuits
    at_origin = np.bincount(pool.circuit, pool.weight * (pool.outer == 0))
    log_load = pool.log_load - at_origin * (log_unit or 0.0)
    # The load goes to whichever side keeps every coefficient at most 1.
    in_cone, in_cover = np.exp(np.minimum(log_load, 0)), np.exp(-np.maximum(log_load, 0))
    conic, kinds = cone_rows(pool, cones_of, reach + 1, in_cone)
    width = conic.shape[1]

    spent = np.flatnonzero(pool.outer > 0)
    outer, outer_row = np.unique(pool.outer[spent], return_inverse=True)
    inner, inner_row = np.unique(pool.inner, return_inverse=True)
    cover = _matrix(inner_row, parts, in_cover, width)
    cover -= _matrix(np.arange(len(inner)), np.full(len(inner), reach), np.ones(len(inner)), width)
    rows = [
        _matrix(np.array([0]), np.array([reach]), np.ones(1), width),
        _matrix(outer_row, spent, pool.weight[spent], width),
        -cover,
        -_matrix(np.arange(circuits), parts, np.ones(circuits), width),
        -conic,
    ]
    matrix = sparse.vstack(rows, format="csc")
    limits, costs = np.zeros(matrix.shape[0]), np.zeros(width)
    limits[: 1 + len(outer)] = 1
    if log_unit is None:
        limits[0], costs[reach], first = MAX_REACH, -1, clarabel.NonnegativeConeT(1)
    else:
        costs[:entries], first = pool.weight * (pool.outer == 0), clarabel.ZeroConeT(1)
    kinds = [first, clarabel.NonnegativeConeT(len(outer) + len(inner) + circuits), *kinds]
    solution = minimise(costs, matrix, limits, kinds, None if cones_of else 0.9, deadline)

    point, prices = np.array(solution.x), np.zeros(len(pool.support.outer))
    prices[outer] = solution.z[1 : 1 + len(outer)]
    status = str(solution.status)
    if "Infeasible" in status or not (np.isfinite(point).all() and np.isfinite(prices).all()):
        return None
    split = pool.normalised(np.maximum(point[parts] * in_cover, 1e-300))
    accurate = status in ("Solved", "AlmostSolved")
    return Solved(accurate, split, point[:entries] * pool.weight, prices, point[reach])


def _matrix(rows: Indices, columns: Indices, values: Floats, width: int) -> Any:
    return sparse.csr_array((values, (rows, columns)), shape=(rows.max() + 1, width))
