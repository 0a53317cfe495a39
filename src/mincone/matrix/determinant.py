"""The atom det(X)^(1/n), a geometric mean of eigenvalues.

For a lower triangular Z with diagonal d, [[X, Z], [Z†, diag(d)]] ⪰ 0 gives X ⪰ Z·diag(d)⁻¹·Z†,
whose determinant is ∏d. Cholesky's factor attains this, so the atom is the largest mean of d.
"""

from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from mincone.cvxpy.atoms import building
from mincone.cvxpy.internals.atoms import ConicAtom, Target
from mincone.cvxpy.internals.trees import Constraint, Expression
from mincone.matrix import limits, noise
from mincone.matrix.atoms import SOLVER_NOISE
from mincone.matrix.hermitian import Array, Matrix, block
from mincone.matrix.operands import Affine, read_constant, read_operand
from mincone.search.rounder import Rounder


def det_rootn(X: Any) -> Expression:
    """det(X)^(1/n) for a real or complex X of size n, which is held positive semidefinite.

    It is concave, and needs one semidefinite block of size 2n and no exponential cone.

    Examples
    --------
    >>> print(f"{det_rootn(np.diag([1, 4, 16])).value:.6g}")
    4
    """
    operand = read_operand(X, "X")
    if not isinstance(operand, Affine):
        if (root := _root(read_constant(X, "X"))) and operand.doubted:
            noise.warn(operand)
        return cp.Constant(root)
    blocks = limits.check_blocks([2 * limits.real_order(operand.size, operand.is_complex)])
    return Determinant(*operand.matrix.parts, _Spec(operand.scale, operand.is_hermitian, blocks))


class _Spec(NamedTuple):
    scale: float
    is_hermitian: bool
    blocks: limits.Blocks


def _root(matrix: Array) -> float:
    """A unit diagonal keeps the small eigenvalues of a matrix in mixed units."""
    diagonal = matrix.diagonal().real
    if diagonal.min() <= 0:
        return 0.0
    values = np.linalg.eigvalsh(matrix / np.sqrt(diagonal) / np.sqrt(diagonal)[:, None])
    if values[0] <= 4 * len(values) * np.finfo(float).eps * values[-1]:
        return 0.0
    return float(np.exp(np.mean(np.log(values) + np.log(diagonal))))


class Determinant(ConicAtom, semidefinite=True):
    spec: _Spec

    def name(self) -> str:
        return f"det_rootn({', '.join(arg.name() for arg in self.args)})"

    def shape_from_args(self) -> tuple[int, ...]:
        return ()

    def sign_from_args(self) -> tuple[bool, bool]:
        return True, False

    def is_atom_convex(self) -> bool:
        return False

    def is_atom_concave(self) -> bool:
        return True

    def is_incr(self, idx: int) -> bool:
        return False

    def is_decr(self, idx: int) -> bool:
        return False

    def _operand(self, args: list[Expression]) -> Affine:
        return Affine(Matrix(*args), self.spec.scale, self.spec.is_hermitian)

    def _matrix(self, values: list[Any]) -> Array | None:
        """Return None outside the domain."""
        real, *imaginary = (np.asarray(v.toarray() if sparse.issparse(v) else v) for v in values)
        matrix = real + 1j * imaginary[0] if imaginary else real
        slack = SOLVER_NOISE * max(self.spec.scale, np.abs(matrix).max())
        hermitian: Array = (matrix + matrix.conj().T) / 2
        if not np.abs(matrix - hermitian).max() <= slack:
            return None
        return hermitian if np.linalg.eigvalsh(hermitian)[0] >= -slack else None

    def numeric(self, values: list[Any]) -> Any:
        matrix = self._matrix(values)
        return np.float64(-np.inf if matrix is None else _root(matrix))

    def gradients(self, values: list[Any]) -> list[Any]:
        matrix = self._matrix(values)
        if matrix is None or not (value := _root(matrix)):
            return [None] * len(values)
        slope = (value / len(matrix) * np.linalg.inv(matrix)).reshape(-1, 1, order="F")
        return [sparse.csc_array(part) for part in (slope.real, slope.imag)[: len(values)]]

    def own_domain(self) -> list[Constraint]:
        operand = self._operand(self.args)
        return [operand.matrix.embedded() >> 0, *operand.symmetry()]

    def blocks(self) -> limits.Blocks:
        return self.spec.blocks

    def conic_form(
        self, args: list[Expression], target: Target
    ) -> tuple[Expression, list[Constraint]]:
        operand = self._operand(args)
        diagonal = cp.Variable(operand.size)
        factor = Matrix.triangular(diagonal, operand.is_complex)
        corner = Matrix(cp.reshape(cp.diag(diagonal), (operand.size,) * 2, order="F"))
        lifted = block(operand.normalised, factor, corner).embedded() >> 0
        atom = building.geo_mean(diagonal, None, None, False, Rounder())
        mean, cones = atom.conic_form([diagonal], target)
        return operand.scale * mean, [lifted, *operand.symmetry(), *cones]
