"""Hermitian affine expressions as a real and an imaginary part.

Atoms are expanded after CVXPY has removed complex numbers, so the lifts keep to real ones.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from mincone.cvxpy.atoms.batches import flatten
from mincone.cvxpy.internals.trees import Constraint, Expression

Array = NDArray[Any]


@dataclass(frozen=True)
class Matrix:
    real: Expression
    imaginary: Expression | None = None

    @classmethod
    def constant(cls, value: Array) -> "Matrix":
        return cls(cp.Constant(value.real), cp.Constant(value.imag) if value.imag.any() else None)

    @classmethod
    def variable(cls, size: int, is_complex: bool) -> "Matrix":
        """Return a new Hermitian variable."""
        return cls(_mirrored(size, 1), _mirrored(size, -1) if is_complex and size > 1 else None)

    @classmethod
    def triangular(cls, diagonal: Expression, is_complex: bool) -> "Matrix":
        """Return a lower triangular matrix with new variables under the given diagonal."""
        size = diagonal.size
        if size == 1:
            return cls(cp.reshape(diagonal, (1, 1), order="F"))
        below = [
            cp.vec_to_upper_tri(cp.Variable(size * (size - 1) // 2), strict=True).T
            for _ in range(1 + is_complex)
        ]
        return cls(cp.diag(diagonal) + below[0], *below[1:])

    @property
    def size(self) -> int:
        return int(self.real.shape[0])

    @property
    def is_complex(self) -> bool:
        return self.imaginary is not None

    @property
    def parts(self) -> list[Expression]:
        return [self.real] if self.imaginary is None else [self.real, self.imaginary]

    @property
    def adjoint(self) -> "Matrix":
        return Matrix(self.real.T, None if self.imaginary is None else -self.imaginary.T)

    @property
    def conjugate(self) -> "Matrix":
        return Matrix(self.real, None if self.imaginary is None else -self.imaginary)

    def __sub__(self, other: "Matrix") -> "Matrix":
        if other.imaginary is None:
            return Matrix(self.real - other.real, self.imaginary)
        own = 0 if self.imaginary is None else self.imaginary
        return Matrix(self.real - other.real, own - other.imaginary)

    def __add__(self, other: "Matrix") -> "Matrix":
        return self - other.scaled(-1)

    def scaled(self, factors: Any) -> "Matrix":
        """Multiply entry by entry with a real number or array."""
        if np.ptp(factors) == 0:
            factor = float(np.ravel(factors)[0])
            return self if factor == 1 else Matrix(*(factor * part for part in self.parts))
        return Matrix(*(cp.multiply(factors, part) for part in self.parts))

    def _linear(self, weights: Any, apply: Callable[[Any, Expression], Expression]) -> "Matrix":
        """Apply a map that is linear in complex `weights` and in this matrix."""
        real = apply(weights.real, self.real)
        imaginary = None if self.imaginary is None else apply(weights.real, self.imaginary)
        if abs(weights.imag).max():
            crossed = apply(weights.imag, self.real)
            imaginary = crossed if imaginary is None else imaginary + crossed
            if self.imaginary is not None:
                real = real - apply(weights.imag, self.imaginary)
        return Matrix(real, imaginary)

    def after(self, left: Array) -> "Matrix":
        """Return left @ self."""
        return self._linear(sparse.csc_array(left), lambda weights, part: weights @ part)

    def congruent(self, left: Array) -> "Matrix":
        """Return left @ self @ left†."""
        return self.after(left).adjoint.after(left)

    def kron(self, constant: Array, sizes: Sequence[int], order: Sequence[int]) -> "Matrix":
        """Return self ⊗ constant, whose factors have `sizes`, with the factors taken in `order`."""
        size, other = self.size, len(constant)
        total = size * other
        place = np.argsort(np.arange(total).reshape(sizes).transpose(order).ravel())
        place = place.reshape(size, other)
        rows, columns = np.nonzero(constant)
        if not len(rows):
            return Matrix.constant(np.zeros((total, total)))
        targets = place[None, :, rows] + total * place[:, None, columns]
        sources = np.repeat(np.arange(size * size), len(rows))
        entries = np.tile(constant[rows, columns], size * size), (targets.ravel(), sources)
        spread = sparse.csc_array(entries, shape=(total * total, size * size))
        return self._linear(
            spread, lambda w, part: cp.reshape(w @ flatten(part), (total, total), order="F")
        )

    def inner(self, constant: Array) -> Expression:
        """Return tr(constant @ self) for a Hermitian constant."""
        total = cp.sum(cp.multiply(constant.real, self.real))
        if self.imaginary is not None and constant.imag.any():
            total += cp.sum(cp.multiply(constant.imag, self.imaginary))
        return total

    def embedded(self, as_complex: bool = False) -> Expression:
        """Return the real symmetric matrix that is positive semidefinite exactly when this is."""
        if self.imaginary is None and not as_complex:
            return self.real
        imaginary = np.zeros(self.real.shape) if self.imaginary is None else self.imaginary
        return cp.bmat([[self.real, -imaginary], [imaginary, self.real]])

    def is_zero(self) -> list[Constraint]:
        return [part == 0 for part in self.parts]


def block(top: Matrix, corner: Matrix, bottom: Matrix) -> Matrix:
    """Return [[top, corner], [corner†, bottom]]."""
    rows = [[top, corner], [corner.adjoint, bottom]]
    real = cp.bmat([[entry.real for entry in row] for row in rows])
    if not (top.is_complex or corner.is_complex or bottom.is_complex):
        return Matrix(real)
    parts = [
        [
            np.zeros(entry.real.shape) if entry.imaginary is None else entry.imaginary
            for entry in row
        ]
        for row in rows
    ]
    return Matrix(real, cp.bmat(parts))


def _mirrored(size: int, sign: int) -> Expression:
    """Return a symmetric (sign 1) or skew (sign -1) matrix of new variables."""
    rows, columns = np.triu_indices(size, int(sign < 0))
    count = np.arange(len(rows))
    shape = size * size, len(rows)
    upper = sparse.csc_array((np.ones(len(rows)), (rows + size * columns, count)), shape=shape)
    lower = sparse.csc_array(
        (sign * (rows != columns), (columns + size * rows, count)), shape=shape
    )
    return cp.reshape((upper + lower) @ cp.Variable(len(rows)), (size, size), order="F")
