"""The sizes that variables and rows have at a point, and the units that make them 1.

A value is its own size unless it is near zero, where it may be the solver's noise. Its size is then
its unit, or less if a row shows that a much smaller amount would be felt.
"""

import numpy as np

from mincone.conic.model.arrays import Floats, Sparse, largest_terms
from mincone.conic.model.program import Program, curvatures, magnitudes
from mincone.conic.tolerances import CANCELLATION, NOISE
from mincone.conic.transforms.scale import Scaling

_SWEEPS = 4
_MARGIN = 10
_SHRINK = 1e-2  # the unit of what is zero, as a part of its last unit


def felt_sizes(
    matrices: tuple[Sparse, Sparse], constants: Floats, values: Floats, units: Floats, least: Floats
) -> tuple[Floats, Floats]:
    """Return the sizes of `values`, and of the rows of a matrix times them plus `constants`.

    `matrices` are the absolute values of that matrix and of its transpose. A row is evidence if it
    has a constant or a term that is not noise. No size falls below `least`.
    """
    matrix, transpose = matrices
    values, has_constant = np.abs(values), constants != 0
    terms = matrix @ values + np.abs(constants)
    sizes, least = np.maximum(values, units), np.maximum(values, least)
    for _ in range(_SWEEPS):
        is_evidence = has_constant | (matrix @ (values > NOISE * sizes) > 0)
        with np.errstate(all="ignore"):
            felt = _MARGIN / largest_terms(transpose, np.where(is_evidence, 1 / terms, 0))
        smaller = np.maximum(np.minimum(sizes, felt), least)
        if np.array_equal(smaller, sizes):
            break
        sizes = smaller
    rows = np.where(has_constant, largest_terms(matrix, least), largest_terms(matrix, sizes))
    return sizes, np.maximum(terms, rows)


def objective_terms(program: Program, x: Floats) -> float:
    size = np.abs(x)
    quadratic = 0.0 if program.P is None else size @ (curvatures(program) @ size) / 2
    return float(np.abs(program.c) @ size + quadratic)


def recentre(program: Program, scaling: Scaling, x: Floats) -> Scaling:
    """Return units in which the point x, its objective and the inputs of its cones are near 1."""
    matrices, values = magnitudes(program), np.abs(x)
    sizes, _ = felt_sizes(matrices, program.b, x, scaling.columns, np.zeros(len(x)))
    terms = objective_terms(program, x)
    squares = np.zeros(len(x)) if program.P is None else program.P.diagonal()
    if terms:
        with np.errstate(divide="ignore", over="ignore"):
            felt = np.minimum(terms / np.abs(program.c), np.sqrt(2 * terms / squares))
        sizes = np.minimum(sizes, _MARGIN * felt)
    columns = np.maximum(values, np.minimum(sizes / _MARGIN, _SHRINK * scaling.columns))
    columns[program.integers] = np.maximum(values[program.integers], 1)
    reach = np.minimum(matrices[0] @ columns + np.abs(program.b), _SHRINK * scaling.rows)
    rows = np.maximum(np.abs(program.A @ x + program.b), reach)
    largest = np.max(np.abs(program.c) * columns + squares * columns**2 / 2)
    value = max(abs(program.objective(x) - program.offset), CANCELLATION * terms)
    return Scaling.fitted(program, columns, rows, min(largest, value or largest))
