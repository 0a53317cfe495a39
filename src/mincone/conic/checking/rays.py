"""Checking the claims that have no size of their own: infeasible, unbounded, and an optimum of 0.

Each rests on a vector that must hold in every row relative to that row's own terms, with no
absolute tolerance. The solver's noise is removed first, by setting to zero whatever stands in a row
that fails. What is left, if anything, proves the claim for data that differ by no more.
"""

import numpy as np

from mincone.conic.checking.membership import from_dual, from_dual_sizes, outside
from mincone.conic.model.arrays import Floats
from mincone.conic.model.program import Program, changed, magnitudes

_RAY_TOLERANCE, _DUAL_TOLERANCE, _ZERO_TOLERANCE = 1e-4, 1e-6, 1e-8
_PASSES = 50


def infeasibility_ray(program: Program, duals: Floats) -> Floats | None:
    """Return y in the dual cones with Aᵀy = 0 and bᵀy < 0, if `duals` hold one."""
    tolerance = _tolerance(program.b, duals)
    ray = _settle_duals(changed(program, c=0 * program.c), duals, tolerance) if tolerance else None
    return ray if ray is not None and _tolerance(program.b, ray) >= tolerance / 2 else None


def descent_ray(program: Program, x: Floats) -> Floats | None:
    """Return d with A·d in the cones, P·d = 0 and cᵀd < 0, if `x` holds one."""
    tolerance = _tolerance(program.c, x)
    ray = _settle(changed(program, b=0 * program.b), x, tolerance, flat=True) if tolerance else None
    return ray if ray is not None and _tolerance(program.c, ray) >= tolerance / 2 else None


def zero_optimum(program: Program, x: Floats, duals: Floats) -> tuple[Floats, Floats] | None:
    """Return a nearby solution and duals with every term of both objectives zero, if any."""
    costly = program.c != 0
    if program.P is not None:
        costly |= program.P.diagonal() != 0
    point = _settle(program, np.where(costly, 0, x), _ZERO_TOLERANCE)
    if point is None:
        return None
    prices = _settle_duals(program, np.where(program.b != 0, 0, duals), _DUAL_TOLERANCE)
    return None if prices is None else (point, prices)


def _tolerance(costs: Floats, ray: Floats) -> float:
    """Return a tolerance well inside the ray's own margin, or 0 if it has none."""
    with np.errstate(all="ignore"):
        margin = -(costs @ ray) / (np.abs(costs) @ np.abs(ray))
    return min(_RAY_TOLERANCE, float(margin) / 4) if margin > 1e-13 else 0.0


def _settle(program: Program, x: Floats, tolerance: float, flat: bool = False) -> Floats | None:
    matrix, transpose = magnitudes(program)
    for _ in range(_PASSES):
        slack = tolerance * (matrix @ np.abs(x) + np.abs(program.b))
        failing = outside(program.cones, program.A @ x + program.b, slack)
        blamed = transpose @ failing > 0
        if flat and program.P is not None:
            curved = np.abs(program.P @ x) > tolerance * (abs(program.P) @ np.abs(x))
            blamed |= abs(program.P) @ curved > 0
        if not failing.any() and not blamed.any():
            return x
        if not x[blamed].any():
            break
        x = np.where(blamed, 0, x)
    return None


def _settle_duals(program: Program, duals: Floats, tolerance: float) -> Floats | None:
    (matrix, transpose), cones = magnitudes(program), program.cones
    for _ in range(_PASSES):
        slack = tolerance * (transpose @ np.abs(duals) + np.abs(program.c))
        failing = np.abs(program.c - duals @ program.A) > slack
        own_slack = tolerance * from_dual_sizes(cones, np.abs(duals))
        blamed = (matrix @ failing > 0) | outside(cones, from_dual(cones, duals), own_slack)
        if not failing.any() and not blamed.any():
            return duals
        if not duals[blamed].any():
            break
        duals = np.where(blamed, 0, duals)
    return None
