"""The programme that chooses the multipliers, in floating point.

What the objective has of a row's monomial, less what the multipliers take and what its terms of
unknown sign may cost, must make up for what a cover by circuits uses. The duals are the moments of
a distribution of |x|.
"""

from collections.abc import Mapping
from typing import NamedTuple

import clarabel
import numpy as np
from scipy import sparse

from mincone.polynomials.polynomial import Exponent
from mincone.sonc.constrained.entropies import Cover
from mincone.sonc.constrained.table import Table
from mincone.sonc.geometry.cones import minimise
from mincone.sonc.geometry.support import Floats
from mincone.support.deadline import Deadline


class Scale(NamedTuple):
    """Rows are measured at the point |x| = e^z, in a unit of the objective."""

    z: Floats
    log_unit: float
    # Moments need not be those of one point. These logs raise the rows whose moments are larger.
    lifts: Mapping[Exponent, float] = {}
    is_capped: bool = False  # The bound may be one unit at most.


class Solution(NamedTuple):
    feasible: bool  # If not, only the moments have a meaning: they show why.
    accurate: bool
    scale: Scale
    lifts: Floats  # per row, the scale's
    log_scales: Floats  # per row, what its coefficients were multiplied by
    cover: Floats  # the cover's variables
    gain: float  # the bound less the objective's constant term, in the unit
    values: Floats  # per column, scaled so that its largest term has this size
    log_sizes: Floats  # per column, what turns that into the multiplier
    moments: Floats  # per row
    turnover: Floats  # per row, the sum of its terms' sizes
    size: float  # of the bound, or of the objective's terms at the moments if they cancel


def solve(
    table: Table, cover: Cover, scale: Scale, margin: float, deadline: Deadline
) -> Solution | None:
    """Maximise the bound, leaving each positive term a relative `margin` to spare."""
    rows, odds = len(table.exponents), len(table.odd_row)
    # The variables: the cover's; the bound; the multipliers; the unknown signs' costs; auxiliaries.
    gain, value = cover.width, cover.width + 1
    worst = value + len(table.columns)
    lifts = np.array([scale.lifts.get(exponent, 0.0) for exponent in table.exponents])
    log_scales = table.powers @ scale.z - scale.log_unit
    # A term may be negligible near the minimum, and still be all that holds the objective up afar.
    given = table.row[table.column < 0]
    np.maximum.at(
        lifts, given, np.minimum(-5 - table.logs[table.column < 0] - log_scales[given], 40)
    )
    log_scales += lifts
    logs, largest = table.logs + log_scales[table.row], np.full(len(table.columns) + 1, -np.inf)
    np.maximum.at(largest, table.column, logs)
    largest[-1] = 0
    sizes = table.signs * np.exp(np.minimum(logs - largest[table.column], 60))
    is_even, is_given = table.odd < 0, table.column < 0
    spare = is_even & (sizes > 0) & ~np.append(table.is_free, False)[table.column]
    sizes = sizes * (1 - margin * spare)

    uses, conic, kinds = cover.rows(lifts, worst + odds, margin)
    bounded, own = (
        value + np.flatnonzero(~table.is_free),
        np.where(is_even, table.row, rows + table.odd),
    )
    cap, each_odd = rows + 2 * odds, np.arange(odds)
    height = cap + scale.is_capped + len(bounded)
    taken, mirrored = ~is_given, ~is_given & ~is_even
    blocks = [  # rows, columns and values of what must be nonnegative
        *uses,
        (own[taken], value + table.column[taken], sizes[taken]),
        (own[mirrored] + odds, value + table.column[mirrored], -sizes[mirrored]),
        (rows + np.arange(2 * odds), worst + np.tile(each_odd, 2), 1.0),
        (table.odd_row, worst + each_odd, -1.0),
        (np.array([0, cap][: 1 + scale.is_capped]), gain, -1.0),
        (np.arange(height - len(bounded), height), bounded, 1.0),
    ]
    at, to, values = (
        np.concatenate([np.broadcast_to(block[k], len(block[0])) for block in blocks])
        for k in range(3)
    )
    linear = sparse.csr_array((values, (at, to)), shape=(height, conic.shape[1]))
    matrix = -sparse.vstack([linear, conic], format="csc")
    limits, costs = np.zeros(matrix.shape[0]), np.zeros(matrix.shape[1])
    limits[own[is_given]] = sizes[is_given]
    limits[rows + odds : cap] = -limits[rows : rows + odds]
    limits[cap : cap + scale.is_capped], costs[gain] = 1, -cover.cost
    kinds = [clarabel.NonnegativeConeT(height), *kinds]
    found = minimise(costs, matrix, limits, kinds, cover.step, deadline, cover.cost)

    x, moments, status = (
        np.array(found.x),
        np.maximum(found.z[:rows], 0) / cover.cost,
        str(found.status),
    )
    if "DualInfeasible" in status or not (np.isfinite(x).all() and np.isfinite(moments).all()):
        return None
    feasible = "Infeasible" not in status
    amounts = np.abs(sizes * np.append(x[value:worst], 1)[table.column])
    size = max(abs(x[gain]), float(np.abs(sizes * moments[table.row]) @ is_given))
    gap = abs(found.obj_val - found.obj_val_dual) / cover.cost / max(size, 1)
    return Solution(
        feasible,
        not feasible or status == "Solved" or max(gap, found.r_prim, found.r_dual) < 1e-7,
        scale,
        lifts,
        log_scales,
        x[:gain],
        float(x[gain]),
        x[value:worst],
        -largest[:-1],
        moments if feasible else moments / (moments.max() + 1e-300),
        np.bincount(table.row, amounts, rows).astype(float),
        size,
    )


def refitted(table: Table, solution: Solution) -> Scale:
    """Return the scale at which the solution's bound, and the moments that matter, are near 1."""
    scale, shares = solution.scale, solution.moments * solution.turnover
    logs = np.log(solution.moments + 1e-12) + solution.lifts
    trust = np.sqrt(shares / (shares.sum() + 1e-300))
    rows = np.vstack([table.powers * trust[:, None], 0.02 * np.eye(len(scale.z))])
    move = np.linalg.lstsq(rows, np.concatenate([logs * trust, np.zeros(len(scale.z))]))[0]
    move = np.clip(scale.z + move, -300, 300) - scale.z
    log_size = np.log(max(solution.size, 1e-7)) * (not scale.is_capped)
    lifts = _lifts(table, logs - table.powers @ move)
    return Scale(scale.z + move, scale.log_unit + log_size, lifts, scale.is_capped)


def lifted(table: Table, solution: Solution) -> Scale:
    """Return the solution's scale, with only its lifts fitted again."""
    logs = np.log(solution.moments + 1e-12) + solution.lifts
    return solution.scale._replace(lifts=_lifts(table, logs))


def _lifts(table: Table, logs: Floats) -> dict[Exponent, float]:
    return {table.exponents[row]: min(logs[row] - 1, 15) for row in np.flatnonzero(logs > 1) if row}
