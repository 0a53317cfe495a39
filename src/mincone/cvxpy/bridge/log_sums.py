"""Reading an objective or a constraint as weighted sums of logarithms, however it is spelled."""

from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from mincone.conic.model.arrays import Floats, Sparse
from mincone.cvxpy.atoms.batches import flatten
from mincone.cvxpy.internals import trees
from mincone.cvxpy.internals.problems import Front, StandardForm
from mincone.cvxpy.internals.trees import Constraint, Expression
from mincone.support.errors import InputError


class NoMeanError(Exception):
    """A logarithm stands where no mean can replace it."""


def has_logarithm(*parts: Any) -> bool:
    return any(isinstance(node, cp.log) and node.variables() for node in trees.nodes(*parts))


class LogSum:
    """`weights` @ log(`inputs`) + `constants`, which is to be large, or at least zero.

    Each logarithm is replaced by a variable, and CVXPY compiles the affine expression that is left.
    """

    weights: Sparse = None
    constants: Floats

    def __init__(self, part: Any, place: str) -> None:
        self.place = place
        self._done: dict[int, Expression] = {}
        self._inputs: dict[int, Expression] = {}
        affine = self._affine(self._gain(part))
        self.size = int(affine.size)
        self._holder = cp.Problem(cp.Minimize(0), [cp.NonNeg(flatten(affine))])

    def _gain(self, part: Any) -> Expression:
        if isinstance(part, cp.Maximize | cp.NonNeg):
            return part.args[0]
        if isinstance(part, cp.Minimize | cp.NonPos | cp.constraints.Inequality):
            return -part.expr
        raise NoMeanError(f"a logarithm stands in a {type(part).__name__} constraint")

    def _affine(self, node: Expression) -> Expression:
        if id(node) not in self._done:
            self._done[id(node)] = self._replaced(node)
        return self._done[id(node)]

    def _replaced(self, node: Expression) -> Expression:
        if not node.variables():
            return node
        if not has_logarithm(node):
            raise NoMeanError("a logarithm stands beside another term that varies")
        if isinstance(node, cp.log):
            if has_logarithm(node.args[0]):
                raise NoMeanError("one logarithm stands inside another")
            stand_in = cp.Variable(node.shape)
            self._inputs[stand_in.id] = (
                node.args[0] + 1 if isinstance(node, cp.log1p) else node.args[0]
            )
            return stand_in
        if trees.hidden_parts(node) is None:
            new = node.copy([self._affine(arg) for arg in node.args])
            if new.is_affine():
                return new
        raise NoMeanError(f"a logarithm stands inside {type(node).__name__}")

    def update(self) -> bool:
        """Read the parameters' present values, and tell whether the weights have changed."""
        if self.weights is not None and not self._holder.parameters():
            return False
        form = StandardForm(self._holder, Front(), ignore_dpp=True)
        weights, self.constants = sparse.csr_array(form.A), np.ravel(form.b)
        weights.eliminate_zeros()
        if not np.isfinite(weights.data).all() or np.isnan(self.constants).any():
            raise InputError(f"{self.place} holds NaN or infinity; check its constants")
        if self.weights is not None and not (weights != self.weights).nnz:
            return False
        order = sorted(form.columns(), key=lambda pair: pair[1])
        self.inputs = cp.hstack([flatten(self._inputs[variable.id]) for variable, _ in order])
        self.weights, self.totals = weights, weights.sum(axis=1)
        return True

    def domain(self) -> list[Constraint]:
        """A logarithm with no weight still confines its argument."""
        unused = np.flatnonzero(self.weights.sum(axis=0) == 0)
        return [self.inputs[unused] >= 0] if len(unused) else []
