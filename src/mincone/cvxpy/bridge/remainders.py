"""Rows that are nothing but rounding, such as the imaginary part of trace(A @ X) == 1.

Balancing would raise such a row to a real constraint, which cuts off the optimum or every point.
Only the expressions tell it from a row in tiny units.
"""

import cvxpy as cp
import numpy as np

from mincone.conic.model.arrays import Floats, Indices, Mask, Sparse, largest_terms
from mincone.conic.tolerances import ROUNDING
from mincone.cvxpy.internals.problems import StandardForm
from mincone.cvxpy.internals.trees import Constraint, term_sizes


def suspects(form: StandardForm) -> Indices:
    """Return the rows that are tiny beside the largest. Reading expressions is too slow for all."""
    sizes = _sizes(form.A) if form.constraints else np.empty(0)
    return np.flatnonzero((sizes > 0) & (sizes < ROUNDING * sizes.max(initial=0)))


def remainders(form: StandardForm, rows: Indices, edges: Indices) -> Mask:
    """Mark those of `rows` whose terms cancel. `edges` part the rows by constraint."""
    sizes, constants, found = _sizes(form.A), np.abs(form.b), np.zeros(len(form.b), dtype=bool)
    spans = {rule.id: slice(*edges[k : k + 2]) for k, rule in enumerate(form.constraints)}
    twins = form.twins()
    for k in np.unique(np.searchsorted(edges, rows, side="right") - 1):
        rule = form.constraints[k]
        if isinstance(rule, cp.Zero | cp.NonNeg):
            own, fixed = spans[rule.id], _terms(rule, 0)
            slopes = _terms(rule, 1) - fixed
            if twin := spans.get(twins.get(rule.id, -1)):
                slopes, fixed = slopes + sizes[twin], fixed + constants[twin]
            found[own] = (sizes[own] <= ROUNDING * slopes) & (constants[own] <= ROUNDING * fixed)
    return found


def _sizes(A: Sparse) -> Floats:
    return largest_terms(A.tocsr(), np.ones(A.shape[1]))


def _terms(rule: Constraint, value: float) -> Floats:
    with np.errstate(all="ignore"):
        sizes = term_sizes(rule.args[0] + np.zeros(rule.shape), value)
    return np.nan_to_num(np.ravel(sizes, order="F"), nan=0, posinf=0)
