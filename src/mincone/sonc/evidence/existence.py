"""Proving that a point of floats is feasible, or that a feasible point lies within its rounding."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, arb_mat, ctx
from scipy.linalg import qr

from mincone.core.rationals import to_flint
from mincone.polynomials.constraints import Problem
from mincone.polynomials.polynomial import Terms
from mincone.polynomials.values import PRECISION, enclose, ends


def value_near(problem: Problem, point: Sequence[float]) -> Fraction | None:
    """Return an upper bound on the objective at some feasible point, if one is proven to exist."""
    polynomial, exact = problem.polynomial, list(map(Fraction, point))
    if polynomial.positive and min(exact, default=1) <= 0:
        return None
    holds = True
    for constraint in problem.constraints:
        low, high = enclose(constraint.polynomial.terms.items(), exact, quick=True)
        if low < 0 and not constraint.is_equality:
            return None
        holds &= not (constraint.is_equality and (low or high))
    if holds:
        return enclose(polynomial.terms.items(), exact, quick=True)[1]
    with ctx.workprec(PRECISION):
        equalities = [c.polynomial.terms for c in problem.constraints if c.is_equality]
        box = _box_with_solution(equalities, point)
        if box is None or (polynomial.positive and not all(side > 0 for side in box)):
            return None
        inequalities = [c.polynomial.terms for c in problem.constraints if not c.is_equality]
        if not all(_value(terms, box) >= 0 for terms in inequalities):
            return None
        value = _value(polynomial.terms, box)
        return ends(value)[1] if value.is_finite() else None


def _value(terms: Terms, box: Sequence[Any], along: int | None = None) -> Any:
    """Enclose the terms' sum over a box, or its derivative along one axis."""
    total = arb(0)
    for exponent, coefficient in terms.items():
        if along is None or exponent[along]:
            term = arb(to_flint(coefficient * (1 if along is None else exponent[along])))
            for axis, (side, power) in enumerate(zip(box, exponent, strict=True)):
                if power := power - (axis == along):
                    term *= side ** (power if type(power) is int else arb(to_flint(power)))
            total += term
    return total


def _box_with_solution(equalities: list[Terms], point: Sequence[float]) -> list[Any] | None:
    """Krawczyk's test: if a Newton-like map sends a box into its interior, it holds a solution."""
    centre, count = list(map(arb, point)), len(equalities)
    if count > len(point):
        return None
    axes = range(len(point))
    slopes = np.array([[float(_value(h, centre, axis).mid()) for axis in axes] for h in equalities])
    # Moving a coordinate that is zero is the last resort, as it often sits on a bound.
    scaled = slopes * np.where(point, np.abs(point), 1e-8 * (np.abs(point).max() or 1))
    norms = np.abs(scaled).max(axis=1, keepdims=True)
    if not (np.isfinite(scaled).all() and norms.all()):
        return None
    free = qr(scaled / norms, pivoting=True, mode="r")[1][:count].tolist()
    try:
        inverse = arb_mat(slopes[:, free].tolist()).inv().mid()
    except ZeroDivisionError:
        return None
    step = inverse * arb_mat([[_value(h, centre)] for h in equalities])
    sizes = [abs(point[axis]) or 1e-8 for axis in free]
    slack = max(float(abs(step[k, 0]).upper()) / size for k, size in enumerate(sizes))
    if not slack < 1e-9:
        return None
    box, offsets = list(centre), [arb(0, (2 * slack + 1e-30) * size) for size in sizes]
    for axis, offset in zip(free, offsets, strict=True):
        box[axis] = centre[axis] + offset
    jacobian = arb_mat([[_value(h, box, axis) for axis in free] for h in equalities])
    identity = arb_mat(np.eye(count).tolist())
    image = (identity - inverse * jacobian) * arb_mat([[offset] for offset in offsets]) - step
    return box if all(abs(image[k, 0]) < offsets[k].rad() for k in range(count)) else None
