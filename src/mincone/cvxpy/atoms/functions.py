"""The public atoms.

All take `tol`, `method` and `max_cones` as `mincone.represent` does, applied to the weights of the
mean behind each entry. The atom's `.cones` counts its cones and `.error` is its rounding. Where
CVXPY's own form is already exact and smallest (x¹, x², the 1-, 2- and ∞-norms), that is returned.
"""

from typing import Any

import cvxpy as cp

from mincone.cvxpy.atoms import building
from mincone.cvxpy.atoms.batches import flatten
from mincone.cvxpy.atoms.forms import Kind
from mincone.cvxpy.atoms.layout import along_axis, to_expression
from mincone.cvxpy.internals.trees import Constraint, Expression
from mincone.search.rounder import Rounder
from mincone.support.errors import InputError, brief

_Axis = int | tuple[int, ...] | None


def geo_mean(
    x: Any,
    p: Any = None,
    axis: _Axis = None,
    keepdims: bool = False,
    *,
    tol: Any = None,
    method: str = "auto",
    max_cones: int | None = None,
) -> Expression:
    """The weighted geometric mean ∏ x[i]**(p[i] / sum(p)): concave, increasing, nonnegative.

    Entries with positive weight must be nonnegative; the others are free. Weights are equal by
    default, and run along `axis`, or over all entries in column-major order.

    Examples
    --------
    >>> x = cp.Variable(3)
    >>> problem = cp.Problem(cp.Maximize(geo_mean(x, [1, 2, 3])), [cp.sum(x) <= 1])
    >>> print(f"{problem.solve(solver='CLARABEL'):.6f}")
    0.363708
    """
    with Rounder(tol, method, max_cones) as rounder:
        return building.geo_mean(to_expression(x), p, axis, keepdims, rounder)


def power_product(
    x: Any,
    p: Any,
    axis: _Axis = None,
    keepdims: bool = False,
    *,
    tol: Any = None,
    method: str = "auto",
    max_cones: int | None = None,
) -> Expression:
    """∏ x[i]**p[i] for p >= 0 with sum(p) <= 1: concave, increasing, nonnegative, on x >= 0."""
    with Rounder(tol, method, max_cones) as rounder:
        return building.product(Kind.CONCAVE, to_expression(x), p, axis, keepdims, rounder)


def inv_prod(
    x: Any,
    p: Any = None,
    axis: _Axis = None,
    keepdims: bool = False,
    *,
    tol: Any = None,
    method: str = "auto",
    max_cones: int | None = None,
) -> Expression:
    """∏ x[i]**-p[i] for p >= 0, all 1 by default: convex, decreasing, positive, on x > 0."""
    with Rounder(tol, method, max_cones) as rounder:
        return building.product(Kind.INVERSE, to_expression(x), p, axis, keepdims, rounder)


def power(
    x: Any, p: Any, *, tol: Any = None, method: str = "auto", max_cones: int | None = None
) -> Expression:
    """x**p entry by entry, for a number p or an array that broadcasts with x.

    Convex for p >= 1 and p <= 0, concave for 0 <= p <= 1. As in CVXPY, any x is allowed for
    p = 0, 1, 2, 4, 8, ...; x > 0 for p < 0; and x >= 0 otherwise, p = 6 included.
    """
    with Rounder(tol, method, max_cones) as rounder:
        return building.power(to_expression(x), p, rounder)


def monomial(
    x: Any, p: Any, *, tol: Any = None, method: str = "auto", max_cones: int | None = None
) -> Expression:
    """x[0]**p[0] * x[1]**p[1] * ... entry by entry. Factors and exponents all broadcast together.

    Concave if no exponent is negative and their sum is at most 1. Convex if none is positive, or
    if one is and the sum is at least 1. Constant factors do not count. Each factor has the domain
    of its `power`, and 0³/0² is 0, so that x**p / z**(p - 1) is a cost that z switches on and off.

    Examples
    --------
    >>> x, y = cp.Variable(2), cp.Variable()
    >>> cost = cp.sum(monomial([x, y], [3, -2]))
    >>> print(f"{cp.Problem(cp.Minimize(cost), [x >= [2, 4], y <= 3]).solve('CLARABEL'):.4f}")
    8.0000
    """
    if not isinstance(x, list | tuple) or not x:
        raise InputError(f"x is {brief(x)}; give a list of the factors, as in [x, y]")
    with Rounder(tol, method, max_cones) as rounder:
        return building.monomial([to_expression(factor) for factor in x], p, rounder)


def pnorm(
    x: Any,
    p: Any = 2,
    axis: _Axis = None,
    keepdims: bool = False,
    *,
    tol: Any = None,
    method: str = "auto",
    max_cones: int | None = None,
) -> Expression:
    """``(Σ |x[i]|**p)**(1/p)``: convex for p >= 1; concave and increasing on x >= 0 for p < 1."""
    with Rounder(tol, method, max_cones) as rounder:
        return building.pnorm(to_expression(x, allow_complex=True), p, axis, keepdims, rounder)


def harmonic_mean(
    x: Any,
    axis: _Axis = None,
    keepdims: bool = False,
    *,
    tol: Any = None,
    method: str = "auto",
    max_cones: int | None = None,
) -> Expression:
    """n / Σ (1 / x[i]): concave, increasing, nonnegative, on x >= 0. One cone per entry of x."""
    x = to_expression(x)
    norm = pnorm(x, -1, axis, keepdims, tol=tol, method=method, max_cones=max_cones)
    return len(along_axis(x.shape, axis, keepdims).gather) * norm


def power_cone(
    W: Any,
    z: Any,
    alpha: Any,
    axis: int = 0,
    *,
    tol: Any = None,
    method: str = "auto",
    max_cones: int | None = None,
) -> list[Constraint]:
    """Constraints for ``∏ W[i]**alpha[i] >= |z|`` with W >= 0, as in ``cp.PowConeND``.

    A matrix W gives one cone per entry of z, with its weights along `axis`. `alpha` has W's
    shape or is one vector for all cones, and is normalised.
    """
    with Rounder(tol, method, max_cones) as rounder:
        means = building.cone_means(to_expression(W, "W"), alpha, axis, rounder)
    z = to_expression(z, "z")
    if z.size != means.size:
        raise InputError(f"z has {z.size} entries for {means.size} cones; give one for each")
    return [cp.abs(flatten(z)) <= means]
