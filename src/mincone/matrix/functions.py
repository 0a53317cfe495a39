"""Trace functions as CVXPY expressions.

Their arguments are held positive semidefinite. A float t, and `tol`, follow the rules of
`mincone.represent`. A constant argument takes blocks of twice the other's size; two varying
arguments of sizes n and m take blocks of size 2nm.
"""

from typing import Any

import numpy as np

from mincone.cvxpy.internals.trees import Expression
from mincone.matrix.operands import (
    Affine,
    Exponent,
    Operand,
    read_constant,
    read_exponent,
    read_operand,
)
from mincone.matrix.spectrum import identity
from mincone.matrix.trace import trace_atom
from mincone.support.errors import InputError


def trace_power(X: Any, t: Any, C: Any = None, *, tol: Any = None) -> Expression:
    """tr(C X^t) for a constant C ⪰ 0, by default the identity.

    Concave for t in [0, 1]; convex for t in [-1, 0] and [1, 2].

    Examples
    --------
    >>> float(trace_power(np.diag([4, 9]), 0.5).value)
    5.0
    """
    exponent, operand = read_exponent(t, tol, (-1, 2)), read_operand(X, "X")
    weight = identity(operand.size) if C is None else read_operand(C, "C", operand.size)
    if isinstance(weight, Affine):
        raise InputError("C depends on variables or parameters; give a constant, or use lieb")
    return trace_atom(identity(operand.size), operand, weight.power(0.5), exponent)


def lieb(A: Any, B: Any, t: Any, K: Any = None, *, tol: Any = None) -> Expression:
    """tr(K† A^(1-t) K B^t) for A of size n, B of size m and a constant n by m K.

    Jointly concave for t in [0, 1], and jointly convex for t in [-1, 0] and [1, 2]. K is the
    identity by default.
    """
    exponent, first = read_exponent(t, tol, (-1, 2)), read_operand(A, "A")
    second = read_operand(B, "B", first.size if K is None else None)
    coupling = np.eye(first.size) if K is None else read_constant(K, "K")
    if coupling.shape != (first.size, second.size):
        raise InputError(f"K has shape {coupling.shape}; it must be {first.size} by {second.size}")
    return trace_atom(first, second, coupling, exponent)


def tsallis_entropy(A: Any, t: Any, *, tol: Any = None) -> Expression:
    """tr(A^(1-t) - A) / t for t in (0, 1]: concave, and von Neumann's entropy as t tends to 0."""
    exponent, state = _entropy_exponent(t, tol), read_operand(A, "A")
    return -_divergence(state, identity(state.size), exponent)


def tsallis_relative_entropy(A: Any, B: Any, t: Any, *, tol: Any = None) -> Expression:
    """tr(A - A^(1-t) B^t) / t for t in (0, 1]: jointly convex, and Umegaki's as t tends to 0."""
    exponent, state = _entropy_exponent(t, tol), read_operand(A, "A")
    return _divergence(state, read_operand(B, "B", state.size), exponent)


def _entropy_exponent(t: Any, tol: Any) -> Exponent:
    exponent = read_exponent(t, tol, (0, 1), remedy=", above 0")
    if exponent.value == 0:
        raise InputError(
            "t is 0, where the Tsallis entropies are only a limit; give t in (0, 1], "
            "or use matrix.entropy or matrix.relative_entropy"
        )
    return exponent


def _divergence(first: Operand, second: Operand, t: Exponent) -> Expression:
    unit = np.eye(first.size)
    trace = first.matrix.inner(unit) if isinstance(first, Affine) else first.values.sum()
    return (trace - trace_atom(first, second, unit, t)) / float(t.value)
