"""Many small cones as one vectorised constraint, which CVXPY compiles far faster than one each."""

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from mincone.core.representation import Representation
from mincone.cvxpy.internals import Constraint, Expression

Indices = NDArray[np.intp]
Floats = NDArray[np.float64]


def flatten(expression: Expression) -> Expression:
    return cp.reshape(expression, (expression.size,), order="F")


def mean_is_child(representation: Representation) -> bool:
    """Tell whether the cones by themselves force the mean to be nonnegative."""
    mean = len(representation.weights)
    return any(mean in (i, j) for i, j, _ in representation.cones)


def bounded_size(x: Expression) -> tuple[Expression, list[Constraint]]:
    """Return a variable that is at least |x|, and its constraints."""
    size = cp.Variable(x.size)
    return size, [x <= size, -size <= x]


class ConeBatch:
    """Collects cones over a pool of scalars, which are known by their index in the pool."""

    def __init__(self) -> None:
        self._pool: list[Expression] = []
        self._size = 0
        self._auxiliaries = 0
        self._cones: list[Indices] = []

    def add(self, expression: Expression) -> Indices:
        """Put an expression's entries in the pool, in column-major order."""
        self._pool.append(flatten(expression))
        self._size += expression.size
        return np.arange(self._size - expression.size, self._size)

    def bound(self, representation: Representation, inputs: Indices, means: Indices) -> None:
        """Hold each of `means` to the geometric mean of its column of `inputs`, in size.

        The means may come out negative unless `mean_is_child`.
        """
        count = (representation.size - 1) * len(means)
        # Auxiliaries are counted from the end of the pool, where they will share one variable.
        fresh = -1 - self._auxiliaries - np.arange(count).reshape(-1, len(means))
        self._auxiliaries += count
        variables = np.vstack([inputs, means, fresh])
        cones = variables[np.array(representation.cones)]
        self._cones.append(cones.transpose(2, 0, 1).reshape(-1, 3))

    def constraints(self) -> list[Constraint]:
        if not self._cones:
            return []
        pool = cp.hstack(
            self._pool + ([cp.Variable(self._auxiliaries)] if self._auxiliaries else [])
        )
        cones = np.concatenate(self._cones) % pool.size
        # x*y >= z² with x, y >= 0 is (x + y)/2 >= |((x - y)/2, z)|.
        rows = np.arange(len(cones))[:, None]
        heads = _matrix([0.5, 0.5], rows.repeat(2, axis=1), cones[:, :2], pool.size)
        tails = _matrix([0.5, -0.5, 1], 2 * rows + np.array([0, 0, 1]), cones, pool.size)
        return [cp.SOC(heads @ pool, cp.reshape(tails @ pool, (2, len(cones)), order="F"))]


def _matrix(values: list[float], rows: Indices, columns: Indices, width: int) -> sparse.csc_array:
    entries = np.tile(values, len(rows)), (rows.ravel(), columns.ravel())
    return sparse.csc_array(entries, shape=(rows.max() + 1, width))
