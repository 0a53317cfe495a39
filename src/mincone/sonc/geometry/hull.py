"""Finding simplices of given exponents around another exponent, with exact weights."""

import math
from collections.abc import Sequence
from fractions import Fraction

import highspy
import numpy as np
from flint import fmpz_mat
from numpy.typing import NDArray
from scipy import sparse

from mincone.core.weights import Weights, coprime
from mincone.polynomials.polynomial import Exponent

# The places of a simplex's vertices among the points, in ascending order, and their weights.
Vertices = tuple[tuple[int, ...], Weights]

_MAX_MIDPOINT_PAIRS = 4_000_000


class Hull:
    def __init__(self, points: Sequence[Exponent]) -> None:
        self.points = points
        lifted = np.array([(1, *point) for point in points], dtype=float)
        extent = np.abs(lifted).max(axis=0)
        self._units = np.clip(1, extent / 1000, np.where(extent > 0, extent, 1))
        self._fractional = any(Fraction in map(type, point) for point in points)
        self._used = lifted != 0
        self._lp = _simplex_lp(lifted / self._units)
        self._target = np.zeros(lifted.shape[1])
        self._costs = np.zeros(len(points))
        self._known: dict[tuple[Exponent, tuple[int, ...]], Vertices | None] = {}

    def cheapest(self, inner: Exponent, costs: NDArray[np.float64]) -> Vertices | None:
        """Return the simplex around `inner` whose weighted cost is least, if there is one."""
        target = np.array([1, *inner], dtype=float) / self._units
        changed = np.flatnonzero(costs != self._costs).astype(np.int32)
        if len(changed):
            self._lp.changeColsCost(len(changed), changed, costs[changed])
        for row in np.flatnonzero(target != self._target).tolist():
            self._lp.changeRowBounds(row, target[row], target[row])
        self._target, self._costs = target, costs.copy()
        for _ in range(2):
            self._lp.run()
            if self._lp.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                used = np.flatnonzero(np.array(self._lp.getSolution().col_value) > 1e-11)
                key = inner, tuple(used.tolist())
                if key not in self._known:
                    self._known[key] = self._exactly(*key)
                return self._known[key]
            self._lp.clearSolver()  # A warm start can fail where a cold one does not.
        return None

    def _exactly(self, inner: Exponent, outer: tuple[int, ...]) -> Vertices | None:
        """Find the weights. None if the inner point is not, in truth, in this simplex."""
        axes = np.flatnonzero(self._used[list(outer), 1:].any(axis=0) | (self._target[1:] != 0))
        points = [*(self.points[index] for index in outer), inner]
        rows = [[point[axis] for point in points] for axis in axes.tolist()]
        if self._fractional or Fraction in map(type, inner):
            scales = [math.lcm(*(power.denominator for power in row)) for row in rows]
            rows = [[int(p * scale) for p in row] for row, scale in zip(rows, scales, strict=True)]
        kernel, nullity = fmpz_mat([[1] * len(points), *rows]).nullspace()
        last = int(kernel[len(outer), 0])
        weights = [int(kernel[row, 0]) * (-1 if last > 0 else 1) for row in range(len(outer))]
        if nullity != 1 or last == 0 or min(weights) < 0:
            return None
        used = tuple([index for index, weight in zip(outer, weights, strict=True) if weight])
        return used, coprime([weight for weight in weights if weight])

    def midpoints(self, inner: Sequence[Exponent], most: int) -> list[tuple[int, tuple[int, int]]]:
        """Return up to `most` pairs of points for each inner one that lies halfway between them."""
        if not 0 < len(inner) * len(self.points) <= _MAX_MIDPOINT_PAIRS:
            return []
        # A linear hash finds the candidates, which are then checked in integers.
        mixer = np.random.default_rng(0).integers(1, 2**20, len(inner[0])).astype(float)
        keys = np.array(self.points, dtype=float) @ mixer
        order = np.argsort(keys)
        found = []
        for place, middle in enumerate(inner):
            wanted = 2 * (np.array(middle, dtype=float) @ mixer) - keys
            nearest = order[np.minimum(np.searchsorted(keys[order], wanted), len(keys) - 1)]
            hits = np.flatnonzero((keys[nearest] == wanted) & (np.arange(len(keys)) < nearest))
            for first in hits[:most].tolist():
                ends = zip(self.points[first], self.points[nearest[first]], middle, strict=True)
                if all(a + b == 2 * c for a, b, c in ends):
                    found.append((place, (first, int(nearest[first]))))
        return found


def _simplex_lp(points: NDArray[np.float64]) -> highspy.Highs:
    lp = highspy.Highs()
    lp.setOptionValue("output_flag", False)
    lp.setOptionValue("presolve", "off")
    lp.setOptionValue("solver", "simplex")
    lp.setOptionValue("primal_feasibility_tolerance", 1e-9)
    lp.setOptionValue("dual_feasibility_tolerance", 1e-9)
    lp.addVars(len(points), np.zeros(len(points)), np.full(len(points), highspy.kHighsInf))
    rows, zeros = sparse.csr_array(points.T), np.zeros(points.shape[1])
    lp.addRows(len(zeros), zeros, zeros, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
    return lp
