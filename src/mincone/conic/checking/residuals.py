"""Checking a solution against the Program that was asked, with its true exponents.

Every measure is relative, so that it means the same in any units.
"""

import numpy as np

from mincone.conic.model.arrays import Floats, largest_terms
from mincone.conic.model.program import Program, curvatures, magnitudes, transposed
from mincone.conic.model.results import Residuals
from mincone.conic.tolerances import CANCELLATION, LEAST_SHARE, LEAST_SIZE, TINY
from mincone.conic.transforms.recentring import felt_sizes, objective_terms
from mincone.conic.transforms.scale import Scaling


def check(program: Program, scaling: Scaling, x: Floats, duals: Floats | None) -> Residuals:
    """Measure a point of a minimisation, which was found in the units of `scaling`."""
    with np.errstate(all="ignore"):
        found = _check(program, scaling, x, duals)
    measures = found.feasibility, found.dual or 0.0, found.objective or 0.0
    return Residuals(np.inf) if np.isnan(measures).any() else found


def feasibility(program: Program, scaling: Scaling, x: Floats) -> Residuals:
    """Measure a point that comes with no duals to price its misses.

    Under a small weight a tiny move of an input excuses a large miss of the mean, so that miss
    counts too. It counts by its square, as t = 0 misses t >= z² by no more.
    """
    found = check(program, scaling, x, None)
    if not np.isfinite(found.feasibility) or not len(program.b):
        return found
    with np.errstate(all="ignore"):
        sizes, rows = _row_sizes(program, scaling, x)[1], program.A @ x + program.b
        missed = program.cones.violations(rows, np.zeros(len(rows)))
        squares = np.minimum(missed / np.maximum(sizes, TINY), 1) ** 2
    if squares[row := int(squares.argmax())] <= found.feasibility:
        return found
    return Residuals(float(squares[row]), row=row, miss=float(missed[row]))


def objective_size(program: Program, x: Floats, priced: float = 0.0) -> float:
    """Return what an error of the objective is measured against.

    `priced` is the size of the dual objective's terms.
    """
    if program._is_logarithm:
        return 1.0
    value, terms = program.objective(x), max(objective_terms(program, x), priced)
    return max(min(abs(value), abs(value - program.offset)), CANCELLATION * terms)


def _least(units: Floats) -> Floats:
    """The sizes below which nothing is held to account: small in both sets of units."""
    return np.maximum(LEAST_SIZE * np.minimum(units, 1), LEAST_SHARE * units)


def _level(program: Program, scaling: Scaling, x: Floats) -> float:
    """Return by how much the units are too large for the whole point and all that is demanded.

    In such units zero would pass for a solution, with every demand taken for noise.
    """
    cones = program.cones
    demands = np.where(cones.zero, np.abs(program.b), -program.b * cones.linear) / scaling.rows
    if len(program.integers):  # Their unit is no guess.
        demands *= magnitudes(program)[0] @ ~np.isin(np.arange(len(x)), program.integers) > 0
    if (most := demands.max(initial=0)) <= 0:
        return 1.0
    return float(min(max(most, (np.abs(x) / scaling.columns).max()) / LEAST_SIZE, 1))


def _row_sizes(program: Program, scaling: Scaling, x: Floats) -> tuple[Floats, Floats]:
    matrices, cones = magnitudes(program), program.cones
    units = scaling.columns * _level(program, scaling, x)
    columns, rows = felt_sizes(matrices, program.b, x, units, _least(units))
    tails = cones.tails.indices
    terms = matrices[0] @ np.abs(x) + np.abs(program.b)
    rows[tails] = np.maximum(terms, np.minimum(rows, cones.tails.T @ cones.means(rows)))[tails]
    rows[cones.exponential[:, 0]] += rows[cones.exponential[:, 1]]
    return columns, rows


def _check(program: Program, scaling: Scaling, x: Floats, duals: Floats | None) -> Residuals:
    cones, rows = program.cones, program.A @ x + program.b
    if not np.isfinite(rows).all() or not np.isfinite(x).all():
        return Residuals(np.inf)
    column_sizes, row_sizes = _row_sizes(program, scaling, x)
    apart = cones.distances(rows, row_sizes)
    missed = cones.violations(rows, apart * row_sizes)
    feasibility = float(apart.max(initial=0))
    row = int(np.argmax(apart * (missed > 0))) if feasibility else None
    if duals is None:
        return Residuals(feasibility, row=row, miss=0.0 if row is None else float(missed[row]))
    if not np.isfinite(duals).all():
        return Residuals(np.inf)

    # Rows that repeat each other may get duals of any size, which cancel and must excuse nothing.
    most = max(objective_terms(program, x), scaling.objective) / CANCELLATION
    prices = np.minimum(np.abs(duals), most / row_sizes)
    priced = min(float(np.abs(program.b) @ prices), most)
    dual, drift = _dual_errors(program, scaling, x, duals, prices, column_sizes)
    costs = np.abs(duals) * missed
    error = max(abs(rows @ duals) + drift, costs.sum())
    has_objective = program.P is not None or program.c.any()
    objective = error / np.float64(objective_size(program, x, priced)) if error else 0.0
    if not has_objective:  # Every feasible point is optimal.
        dual = objective = 0.0
    if objective > feasibility and costs.sum() > error / 10:
        row = int(np.argmax(costs))
    miss = 0.0 if row is None else float(missed[row])
    return Residuals(feasibility, dual, float(objective), row, miss)


def _dual_errors(
    program: Program,
    scaling: Scaling,
    x: Floats,
    duals: Floats,
    prices: Floats,
    column_sizes: Floats,
) -> tuple[float, float]:
    """Return the duals' largest relative miss, and what their misses are worth at x."""
    cones, units = program.cones, scaling.objective / scaling.rows
    sizes, slope_sizes = felt_sizes(
        magnitudes(program)[::-1], program.c, prices, units, _least(units)
    )
    slopes = program.c - transposed(program) @ duals
    if program.P is not None:
        slopes += program.P @ x
        slope_sizes += curvatures(program) @ np.abs(x) + largest_terms(program.P, column_sizes)
    apart = cones.distances(cones.from_dual(duals), cones.from_dual_sizes(sizes))
    relative = np.abs(slopes)[slope_sizes > 0] / slope_sizes[slope_sizes > 0]
    drift = np.abs(slopes) @ np.abs(x) + (apart * sizes) @ np.abs(program.A @ x + program.b)
    return float(max(relative.max(initial=0), apart.max(initial=0))), float(drift)
