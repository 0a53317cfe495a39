"""Reading matrix arguments and exponents."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from mincone.core.scalars import read_number
from mincone.cvxpy.atoms.layout import to_expression
from mincone.cvxpy.internals.trees import Constraint, Expression, summands
from mincone.matrix.hermitian import Array, Matrix
from mincone.matrix.noise import ACCURACY, with_doubts
from mincone.matrix.spectrum import Spectrum
from mincone.search.representation import Representation
from mincone.search.rounder import Rounder, exponent_value
from mincone.support.errors import InputError, brief


class Affine(NamedTuple):
    """A matrix that depends on variables or parameters."""

    matrix: Matrix
    scale: float = 1.0  # the size of its entries when those are about 1
    is_hermitian: bool = True  # by construction

    @property
    def size(self) -> int:
        return self.matrix.size

    @property
    def is_complex(self) -> bool:
        return self.matrix.is_complex

    @property
    def normalised(self) -> Matrix:
        return self.matrix.scaled(1 / self.scale)

    def symmetry(self) -> list[Constraint]:
        """A semidefinite constraint sees only the Hermitian part, and would leave the rest free."""
        return [] if self.is_hermitian else (self.normalised - self.normalised.adjoint).is_zero()


Operand = Affine | Spectrum


def _read_matrix(value: Any, name: str) -> Expression:
    if isinstance(value, list) and value and all(isinstance(row, list) for row in value):
        holds_expressions = any(isinstance(x, cp.Expression) for row in value for x in row)
        value = cp.bmat(value) if holds_expressions else value
    expression = to_expression(value, name, allow_complex=True)
    if expression.ndim == 0:
        return cp.reshape(expression, (1, 1), order="F")
    if expression.ndim != 2:
        raise InputError(f"{name} has shape {expression.shape}; give a matrix")
    return expression


def _is_fixed(expression: Expression) -> bool:
    return not (expression.variables() or expression.parameters())


def _dense(value: Any) -> Array:
    return np.asarray(value.toarray() if sparse.issparse(value) else value)


def read_constant(value: Any, name: str) -> Array:
    expression = _read_matrix(value, name)
    if not _is_fixed(expression):
        raise InputError(f"{name} depends on variables or parameters; give a constant matrix")
    array = _dense(expression.value)
    if not np.isfinite(array).all():
        raise InputError(f"{name} has an entry that is not finite; give finite numbers")
    return array if array.imag.any() else array.real.astype(float)


def read_affine(value: Any, name: str, size: int | None = None) -> Affine:
    """Read a square matrix that may be constant, and need not be semidefinite."""
    expression = _read_matrix(value, name)
    rows, columns = expression.shape
    if rows != columns or size not in (None, rows):
        wanted = "square" if size is None else f"{size} by {size}"
        raise InputError(f"{name} has shape {expression.shape}; it must be {wanted}")
    if not expression.is_affine():
        raise InputError(f"{name} is not affine; give a variable or an affine expression")
    generator = np.random.default_rng(0)
    known: dict[int, Any] = {}
    sample = _dense(_sample(expression, generator, known))
    largest = np.abs(sample).max()
    if not np.isfinite(largest):
        raise InputError(f"{name} has an entry that is not finite; give finite numbers")
    is_hermitian = np.abs(sample - sample.conj().T).max() <= ACCURACY * largest
    if _is_fixed(expression) and not is_hermitian:
        raise InputError(f"{name} is not Hermitian; if that is rounding, give ({name} + {name}†)/2")
    parts = (cp.real(expression), cp.imag(expression)) if expression.is_complex() else (expression,)
    # A mixture of many matrices is expected to be the size of one of them, not of their sum.
    typical = max(np.abs(_dense(known[id(term)])).max() for term in summands(expression))
    scale = 2.0 ** np.round(np.log2(typical)) if typical else 1.0
    return Affine(Matrix(*parts), float(scale), bool(is_hermitian))


def _sample(node: Expression, generator: np.random.Generator, known: dict[int, Any]) -> Any:
    """Evaluate at a random point, without touching the variables' own values.

    An affine expression that is Hermitian at a random point is so at every point. CVXPY cannot
    tell this of, say, a weighted sum of Hermitian constants.
    """
    if id(node) in known:
        return known[id(node)]
    if isinstance(node, cp.Variable | cp.Parameter):
        value: Any = generator.uniform(0.5, 1, node.shape)
        if node.is_complex():
            value = value * (not node.is_imag()) + 1j * generator.uniform(0.25, 0.5, node.shape)
        if node.ndim == 2 and node.attributes["diag"]:
            value = np.diag(value.diagonal())
        elif node.ndim == 2 and node.is_hermitian():
            value = (value + value.conj().T) / 2
    elif not node.args:
        value = node.value
    else:
        value = node.numeric([_sample(arg, generator, known) for arg in node.args])
    return known.setdefault(id(node), value)


def read_operand(value: Any, name: str, size: int | None = None) -> Operand:
    """Read a matrix that must be positive semidefinite."""
    expression = _read_matrix(value, name)
    affine = read_affine(expression, name, size)
    if not _is_fixed(expression):
        return affine
    array = read_constant(expression, name)
    # Single precision makes larger eigenvalues out of a singular matrix's zeros.
    single = getattr(value, "dtype", None) in (np.float32, np.complex64)
    epsilon = float(np.finfo(np.float32 if single else float).eps)
    spectrum = Spectrum.of(array, max(ACCURACY, 16 * epsilon) * np.abs(array).max(), epsilon)
    if spectrum is None:
        raise InputError(
            f"{name} is not positive semidefinite: it has the eigenvalue "
            f"{np.linalg.eigvalsh(array).min():.3g}; if that is rounding, clip it to zero"
        )
    return with_doubts(spectrum, array, name)


@dataclass(frozen=True)
class Exponent:
    """The exponent t, and the cones of the mean in [0, 1] that its lift is built on."""

    value: Fraction
    representation: Representation

    @property
    def is_concave(self) -> bool:
        return 0 <= self.value <= 1

    @property
    def is_affine(self) -> bool:
        return self.value in (0, 1)

    @property
    def blocks(self) -> int:
        return self.representation.size + (not self.is_concave)

    def flipped(self) -> "Exponent":
        """Return 1 - t, for which the two matrices swap places."""
        return exponent_of(1 - self.value, False, Rounder())


def exponent_of(t: Fraction, from_float: bool, rounder: Rounder) -> Exponent:
    inside = -t if t < 0 else t - 1 if t > 1 else t
    found = rounder.represent_fractions([1 - inside, inside], from_float)
    inside = Fraction(found.weights[1], sum(found.weights))
    return Exponent(-inside if t < 0 else inside + 1 if t > 1 else inside, found)


def read_exponent(t: Any, tol: Any, *ranges: tuple[int, int], remedy: str = "") -> Exponent:
    value, from_float = exponent_value(read_number(t, "t"))
    if not any(low <= value <= high for low, high in ranges):
        allowed = " or ".join(f"[{low}, {high}]" for low, high in ranges)
        raise InputError(f"t is {brief(t)}; give t in {allowed}{remedy}")
    with Rounder(tol) as rounder:
        return exponent_of(value, from_float, rounder)
