"""Checking the claims that have no size of their own: infeasible, unbounded, and an optimum of 0.

Each rests on a vector that must hold in every row relative to that row's own terms, with no
absolute tolerance. The solver's noise is removed first, by setting to zero whatever stands in a row
that fails. A ray is then corrected to nearly all its digits: a rough one would also "prove" that
two almost parallel rows never meet.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from mincone.conic.model.arrays import Floats, Mask, Sparse
from mincone.conic.model.program import Program, changed, magnitudes
from mincone.conic.tolerances import (
    LAST_DIGITS,
    RAY,
    RAY_MARGIN,
    RAY_NOISE,
    TINY,
    ZERO_DUALS,
    ZERO_POINT,
)

_PASSES, _STEPS = 50, 5000
_CUTS = 0, RAY_NOISE**2, RAY_NOISE  # An entry below these parts of the largest may be noise too.


def infeasibility_ray(program: Program, duals: Floats, units: Floats | float = 1) -> Floats | None:
    """Return y in the dual cones with Aᵀy = 0 and bᵀy = -1, if `duals`, in `units`, hold one."""
    program = changed(program, c=0 * program.c)
    for guess in _guesses(program.b, duals, units):
        if (ray := _settle_duals(program, guess, RAY_NOISE)) is not None:
            ray = _settle_duals(program, _corrected(program.A.T.tocsr(), ray), RAY)
        if ray is not None and _has_margin(program.b, ray):
            return ray / -(program.b @ ray)
    return None


def descent_ray(program: Program, x: Floats, units: Floats | float = 1) -> Floats | None:
    """Return d with A·d in the cones, P·d = 0 and cᵀd = -1, if `x`, in `units`, holds one."""
    program = changed(program, b=0 * program.b)
    for guess in _guesses(program.c, x, units):
        if (ray := _settle(program, guess, RAY_NOISE, flat=True)) is not None:
            ray = _settle(program, _corrected(_binding(program, ray), ray), RAY, flat=True)
        if ray is not None and _has_margin(program.c, ray):
            return ray / -(program.c @ ray)
    return None


def runaway(program: Program, ray: Floats) -> Mask:
    """Return the variables that gain along a descent ray, and those that they drag along."""
    (matrix, transpose), moving = magnitudes(program), program.c * ray < 0
    for _ in range(_PASSES):
        part = ray * moving
        failing = program.cones.outside(program.A @ part, RAY_NOISE * (matrix @ np.abs(part)))
        dragged = transpose @ program.cones.whole(failing) > 0
        if program.P is not None:
            dragged |= abs(program.P) @ moving > 0
        if not (dragged & ~moving & (ray != 0)).any():
            break
        moving |= dragged & (ray != 0)
    else:
        moving = ray != 0
    return np.array(moving)


def zero_optimum(program: Program, x: Floats, duals: Floats) -> tuple[Floats, Floats] | None:
    """Return a nearby solution and duals with every term of both objectives zero, if any."""
    costly = program.c != 0
    if program.P is not None:
        costly |= program.P.diagonal() != 0
    point = _settle(program, np.where(costly, 0, x), ZERO_POINT)
    if point is None:
        return None
    prices = _settle_duals(program, np.where(program.b != 0, 0, duals), ZERO_DUALS)
    return None if prices is None else (point, prices)


def _has_margin(costs: Floats, ray: Floats) -> bool:
    with np.errstate(all="ignore"):
        return bool(-(costs @ ray) > RAY_MARGIN * (np.abs(costs) @ np.abs(ray)))


def _guesses(costs: Floats, ray: Floats, units: Floats | float) -> Iterator[Floats]:
    if _has_margin(costs, ray):
        sizes = np.abs(ray) / units
        yield from (np.where(sizes > cut * sizes.max(), ray, 0) for cut in _CUTS)


def _binding(program: Program, ray: Floats) -> Sparse:
    """Return the rows that are zero along a ray, as far as its worst miss lets one tell."""
    rows, terms = program.A @ ray, magnitudes(program)[0] @ np.abs(ray)
    worst = program.cones.distances(rows, terms).max(initial=0)
    binding = program.A[np.flatnonzero(program.cones.zero | (np.abs(rows) <= 10 * worst * terms))]
    return binding if program.P is None else sparse.vstack([binding, program.P], "csr")


def _corrected(equations: Sparse, ray: Floats) -> Floats:
    """Return the solution of the equations whose entries differ least, relatively, from `ray`."""
    terms = np.maximum(abs(equations) @ np.abs(ray), TINY)
    matrix = sparse.diags_array(1 / terms) @ (equations @ sparse.diags_array(ray))
    misses = matrix @ np.ones(len(ray))
    if np.abs(misses).max(initial=0) <= RAY:
        return ray
    wanted = RAY / 10 / np.linalg.norm(misses)
    change: Floats = lsqr(matrix, misses, atol=LAST_DIGITS, btol=wanted, conlim=0, iter_lim=_STEPS)[
        0
    ]
    return ray * (1 - change)


def _settle(program: Program, x: Floats, tolerance: float, flat: bool = False) -> Floats | None:
    matrix, transpose = magnitudes(program)
    for _ in range(_PASSES):
        slack = tolerance * (matrix @ np.abs(x) + np.abs(program.b))
        failing = program.cones.outside(program.A @ x + program.b, slack)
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
        own_slack = tolerance * cones.from_dual_sizes(np.abs(duals))
        blamed = (matrix @ failing > 0) | cones.outside(cones.from_dual(duals), own_slack)
        if not failing.any() and not blamed.any():
            return duals
        if not duals[blamed].any():
            break
        duals = np.where(blamed, 0, duals)
    return None
