"""The two forms in which solvers want a Program's rows."""

from typing import Any

import numpy as np
from scipy import sparse

from mincone.conic.model.arrays import Floats, Indices, Sparse, from_entries
from mincone.conic.model.cones import SECOND_ORDER, ZERO, Cone
from mincone.conic.model.program import Program, transposed
from mincone.conic.tolerances import LAST_DIGITS
from mincone.conic.transforms.presolve import stated_bounds


def by_columns(matrix: Sparse, kind: Any = sparse.csc_matrix) -> Sparse:
    """Several solvers take only sorted columns with 32-bit indices."""
    matrix = kind(matrix)
    matrix.sort_indices()
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    return matrix


def upper_triangle(program: Program) -> Sparse:
    width = len(program.c)
    return by_columns((width, width) if program.P is None else sparse.triu(program.P))


def count(program: Program, kind: str) -> int:
    return sum(cone.count for cone in program.cones if cone.kind == kind)


def sizes(program: Program, kind: str) -> list[int]:
    return [cone.size for cone in program.cones if cone.kind == kind for _ in range(cone.count)]


def shares(cone: Cone) -> list[float]:
    """Return a power cone's weights as floats that add up to 1 when they are added in order."""
    total = sum(cone.weights)
    found = np.array([max(weight / total, LAST_DIGITS) for weight in cone.weights])
    found[found.argmax()] += 1 - np.cumsum(found)[-1]
    return list(found.tolist())


def negated(program: Program, start: int = 0, stop: int | None = None) -> Sparse:
    """Return some rows of -A, by columns. The check needs that order too, so it is made once."""
    columns, stop = transposed(program), len(program.b) if stop is None else stop
    kept = (start <= columns.indices) & (columns.indices < stop)
    starts = np.append(0, np.cumsum(kept))[columns.indptr].astype(np.int32)
    parts = -columns.data[kept], (columns.indices[kept] - start).astype(np.int32), starts
    return sparse.csc_matrix(parts, (stop - start, len(program.c)))


def split(program: Program) -> tuple[Sparse, Floats, Sparse, Floats]:
    """Return G, h, A and b, for h - G·x in the cones and A·x = b."""
    first = count(program, ZERO)
    return negated(program, first), program.b[first:], negated(program, 0, first), program.b[:first]


class Columns:
    """A Program as bounds on its columns, and rows A·x >= rhs, or = where `is_equation`.

    A row with one variable is a bound. Each row of a curved cone defines one more column, and
    `cones` lists those columns.
    """

    def __init__(self, program: Program, infinity: float) -> None:
        self.program, self.width = program, len(program.c)
        bounds, self._setters, is_bound = stated_bounds(program, infinity)
        self._rows, curved = np.flatnonzero(~is_bound), np.flatnonzero(~program.cones.linear)
        own = from_entries(-1, curved, np.arange(len(curved)), (len(program.b), len(curved)))
        self.A = sparse.hstack([program.A, own], "csr")[self._rows]
        self.rhs = -program.b[self._rows]
        self.is_equation = (program.cones.zero | ~program.cones.linear)[self._rows]
        self.c = np.pad(program.c, (0, len(curved)))
        self.lower = np.append(
            bounds.lower, np.where(program.cones.nonnegative[curved], 0, -np.inf)
        )
        self.upper = np.append(bounds.upper, np.full(len(curved), np.inf))
        self.lower, self.upper = np.clip([self.lower, self.upper], -infinity, infinity)
        self.is_integer = np.isin(np.arange(len(self.c)), program.integers)
        self._first = self.width - int(program.cones.linear.sum())

    def cones(self, kind: str = SECOND_ORDER) -> list[list[int]]:
        families = self.program.cones.of_kind(kind)
        return [line for _, rows in families for line in (rows + self._first).tolist()]

    def squares(self) -> tuple[Indices, Indices, Floats]:
        """Return the entries of P on and above its diagonal."""
        found = upper_triangle(self.program).tocoo()
        return found.row, found.col, found.data

    def point(self, values: Any) -> Floats | None:
        return None if values is None else np.array(values, dtype=float)[: self.width]

    def duals(self, by_row: Any, x: Floats | None) -> Floats | None:
        """Return the duals of the Program's rows. With no point x, they are a ray.

        A bound's dual is what the rows leave of its variable's slope.
        """
        if by_row is None:
            return None
        program, duals = self.program, np.zeros(len(self.program.b))
        duals[self._rows] = np.array(by_row, dtype=float)[: len(self._rows)]
        slopes = -(duals @ program.A)
        if x is not None:
            slopes += program.c if program.P is None else program.c + program.P @ x
        rows = np.where(slopes > 0, self._setters[0], self._setters[1])
        held = np.flatnonzero(rows >= 0)
        duals[rows[held]] = slopes[held] / program.A.data[program.A.indptr[rows[held]]]
        return duals


def guessed(start: Floats | None) -> tuple[list[int], list[float]]:
    """Return the columns that have a first guess, and their values."""
    if start is None:
        return [], []
    known = np.flatnonzero(~np.isnan(start))
    return known.tolist(), start[known].tolist()
