"""Rows that are nothing but rounding, such as the imaginary part of trace(A @ X) == 1.

Balancing would raise such a row to a real constraint, which cuts off the optimum or every point.
Only the expressions tell it from a row in tiny units.
"""

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.unary_operators import NegExpression

from mincone.conic.model.arrays import Floats, Indices, largest_terms
from mincone.conic.tolerances import ROUNDING
from mincone.cvxpy.internals.problems import StandardForm
from mincone.cvxpy.internals.trees import Constraint, summands, term_sizes


class Remainders:
    """Finds them for one matrix, whatever the constants. `edges` part its rows by constraint."""

    def __init__(self, form: StandardForm, edges: Indices) -> None:
        rules, self.edges = form.constraints, edges
        self.sizes = largest_terms(form.A.tocsr(), np.ones(len(form.c))) if rules else np.empty(0)
        self.least = ROUNDING * self.sizes.max(initial=0)
        is_linear = [isinstance(rule, cp.Zero | cp.NonNeg) for rule in rules]
        # Reading expressions is too slow for more than the tiny rows.
        self.tiny = np.flatnonzero(np.repeat(is_linear, np.diff(edges)) * (self.sizes < self.least))

    def find(self, form: StandardForm) -> tuple[list[int], list[int]]:
        """Return the rows that are rounding, and those that look so and are taken as written."""
        rows = self.tiny
        if len(rows):
            least, constants = max(self.least, ROUNDING * abs(form.b).max()), abs(form.b[rows])
            rows = rows[(constants < least) & (self.sizes[rows] + constants > 0)]
        if not len(rows):
            return [], []
        rules, twins = {rule.id: rule for rule in form.constraints}, form.twins()
        is_left = np.zeros(len(form.b), dtype=bool)
        for k in np.unique(np.searchsorted(self.edges, rows, side="right") - 1):
            rule, own = form.constraints[k], slice(*self.edges[k : k + 2])
            parts = [rules[key] for key in (rule.id, twins.get(rule.id)) if key in rules]
            whole, fixed = (np.sum([_terms(part, at) for part in parts], axis=0) for at in (1, 0))
            slopes = whole - fixed
            if _is_symmetry(rule):  # The matrix's entries share their units.
                slopes, fixed = slopes.max(), fixed.max()
            is_left[own] = self.sizes[own] <= ROUNDING * slopes
            is_left[own] &= abs(form.b[own]) <= ROUNDING * fixed
        is_odd = ~is_left[rows] & (form.b[rows] == 0) & (self.sizes[rows] < ROUNDING)
        return rows[is_left[rows]].tolist(), rows[is_odd].tolist()


def _is_symmetry(rule: Constraint) -> bool:
    """Atoms such as `lambda_max` state that a matrix has equal triangles."""
    sides = [one.args[0] if isinstance(one, NegExpression) else one for one in summands(rule.expr)]
    return isinstance(rule, cp.Zero) and all(isinstance(side, cp.upper_tri) for side in sides)


def _terms(rule: Constraint, value: float) -> Floats:
    with np.errstate(all="ignore"):
        sizes = term_sizes(rule.args[0] + np.zeros(rule.shape), value)
    return np.nan_to_num(np.ravel(sizes, order="F"), nan=0, posinf=0)
