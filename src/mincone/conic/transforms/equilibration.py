"""Choosing units from the data alone.

The logarithms of the units are fitted by least squares so that the terms of every row come out
alike, with b as one more column and c as one more row. The fit is then repeated with less weight on
what says little about the solution: bounds that are far away, and entries that are far too small
to matter. For a continuous model the balanced data are the same in whatever units it is written,
except that a limit of 1e10 or more is doubted from the start, as that is how people write "none".
"""

import enum

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from mincone.conic.model.arrays import (
    Floats,
    Indices,
    Mask,
    Sparse,
    entry_rows,
    largest_terms,
    with_values,
)
from mincone.conic.model.program import Program, magnitudes
from mincone.conic.tolerances import HUGE
from mincone.conic.transforms.scale import MILD, Scaling

_FITS, _STEPS = 4, 150
_SMALL_ENTRY = np.log(30)
# The weight that all the distant bounds of a kind have together.
_FAR_ROW, _FAR_BOUND, _FAR_HUGE = 1e-1, 1e-3, 1e-6
_STRAYS = 0.05


class Lean(enum.Enum):
    """Which constants to believe when a lower and an upper limit are far apart."""

    NEITHER = enum.auto()
    SMALL = enum.auto()
    LARGE = enum.auto()


def looks_mild(program: Program) -> bool:
    """Tell from the sizes of the data alone that a fit, which takes time, would change little."""
    by_rows, by_columns = magnitudes(program)
    parts = [largest_terms(by_rows, np.ones(len(program.c))), np.abs(program.b), np.abs(program.c)]
    parts += [largest_terms(by_columns, np.ones(len(program.b)))]
    parts += [] if program.P is None else [program.P.diagonal()]
    for sizes in (part[part > 0] for part in parts if part.any()):
        is_few = np.count_nonzero(sizes < 1 / MILD) <= _STRAYS * len(sizes)
        if not is_few or sizes.max() > MILD or sizes.min() < MILD**-3:
            return False
    return True


def balance(program: Program, lean: Lean = Lean.NEITHER, tiny: float = 0.0) -> Scaling:
    """Numbers below `tiny` count as little as distant bounds do, so they settle only open units."""
    fit = _Fit(program)
    weights, is_tiny = np.ones(len(fit.logs)), np.abs(fit.pattern.data) < tiny
    doubted = fit.demands if lean is Lean.LARGE else fit.is_huge
    weights[doubted] = _FAR_BOUND / max(int(doubted.sum()), 1)
    limits = np.count_nonzero(fit.caps | fit.demands)
    faint = _FAR_BOUND / max(limits, np.count_nonzero(is_tiny) / 10, 1)
    for _ in range(_FITS):
        weights[is_tiny] = faint
        residuals = fit.solve(weights)
        if np.abs(residuals).max(initial=0) < 0.5:
            break
        weights = fit.weights(residuals, lean)
    return fit.scaling()


class _Fit:
    """Minimises Σ weight·(log|entry| + row's number + column's number)² by conjugate gradients.

    Under A·x + b stand the objective, the constant 1, and √P·x entry by entry, which is tied to
    those two as a mean is to its inputs. Integers share the column of b, since neither may scale.
    """

    def __init__(self, program: Program) -> None:
        self.program = program
        (height, width), cones = program.A.shape, program.cones
        roots = np.zeros(0) if program.P is None else np.sqrt(program.P.diagonal())
        under = sparse.vstack([program.c[None, :], sparse.csr_array((1, width))])
        data = sparse.vstack(
            [program.A, under, sparse.diags_array(roots, shape=(len(roots), width))]
        )
        constants = np.concatenate([program.b, [0, 1], np.zeros(len(roots))])
        data = sparse.hstack([data, sparse.csr_array(constants[:, None])], "csr")
        data.eliminate_zeros()
        self.rows, is_constant = entry_rows(data), data.indices == width
        self.logs = np.log(np.abs(data.data)) - self._targets(data, is_constant)
        self.column_of = np.arange(width + 1)
        self.column_of[program.integers] = width
        self.columns = self.column_of[data.indices]
        self.pattern = sparse.csr_array((data.data, self.columns, data.indptr), data.shape)
        own = sparse.vstack([sparse.eye_array(2), np.full((len(roots), 2), 0.5)])
        self.ties = sparse.block_diag([cones.ties, own], "csr")
        self.numbers = np.zeros(height + 2 + width + 1)

        inequality = np.pad(cones.linear & ~cones.zero, (0, 2 + len(roots)))[self.rows]
        variables = np.bincount(self.rows, self.columns < width, len(constants))[self.rows]
        limits = inequality & (self.columns == width) & (variables > 0)
        self.caps, self.demands = limits & (data.data > 0), limits & (data.data < 0)
        self.is_huge = self.caps & (data.data >= HUGE)
        self.is_bound = variables == 1

    def _targets(self, data: Sparse, is_constant: Mask) -> Floats:
        """Return the logarithm of each term's share in its row, which a long sum makes small."""
        height, cones = data.shape[0], self.program.cones
        rising, falling = (
            np.bincount(self.rows, side & ~is_constant, height)[self.rows]
            for side in (data.data > 0, data.data < 0)
        )
        alike = np.where(data.data > 0, rising, falling)
        parts = np.where(is_constant, np.sqrt(np.minimum(rising, falling)), alike)
        lengths = np.ones(height)
        lengths[: cones.size] += (np.diff(cones.tails.indptr) - 1) @ cones.tails
        lengths[cones.size + 2 :] = max(np.count_nonzero(self.rows > cones.size + 1), 1)
        targets: Floats = -np.log(np.maximum(parts, 1) * np.sqrt(lengths[self.rows]))
        return targets

    def _split(self, numbers: Floats) -> tuple[Floats, Floats]:
        free = self.ties.shape[1]
        return self.ties @ numbers[:free], numbers[free:]

    def solve(self, weights: Floats) -> Floats:
        """Fit from the last result onwards, and return the residual of each entry."""
        matrix = with_values(self.pattern, weights)
        across, back = matrix.T, self.ties.T
        in_rows, in_columns = self._sums(weights)

        def normal(numbers: Floats) -> Floats:
            rows, columns = self._split(numbers)
            first = back @ (in_rows * rows + matrix @ columns)
            return np.concatenate([first, across @ rows + in_columns * columns])

        rows, columns = self._sums(-weights * self.logs)
        diagonal = np.concatenate([back.power(2) @ in_rows, in_columns])
        scale = 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1))
        size = len(scale)
        operator = LinearOperator((size, size), lambda v: scale * normal(scale * v), dtype=float)
        wanted = scale * (np.concatenate([back @ rows, columns]) - normal(self.numbers))
        self.numbers += scale * cg(operator, wanted, rtol=0, atol=1e-3, maxiter=_STEPS)[0]
        rows, columns = self._split(self.numbers)
        residuals: Floats = self.logs + rows[self.rows] + columns[self.columns]
        return residuals

    def _sums(self, values: Floats) -> tuple[Floats, Floats]:
        def total(places: Indices, length: int) -> Floats:
            return np.bincount(places, values, length).astype(float)

        return total(self.rows, self.pattern.shape[0]), total(self.columns, self.pattern.shape[1])

    def weights(self, residuals: Floats, lean: Lean) -> Floats:
        weights: Floats = (_SMALL_ENTRY / np.maximum(-residuals, _SMALL_ENTRY)) ** 4
        weights[self.caps | self.demands] = 1
        for far, believed in (
            (self.caps & (residuals > 0), Lean.LARGE),
            (self.demands & (residuals < 0), Lean.SMALL),
        ):
            if lean is not believed:
                for part, total in (
                    (far & self.is_bound, _FAR_BOUND),
                    (far & ~self.is_bound, _FAR_ROW),
                    (far & self.is_huge & (residuals > _SMALL_ENTRY), _FAR_HUGE),
                ):
                    weights[part] = total / max(int(part.sum()), 1)
        return weights

    def scaling(self) -> Scaling:
        program, height = self.program, len(self.program.b)
        rows, columns = self._split(self.numbers)
        present = np.bincount(self.columns, minlength=len(columns)) > 0
        with np.errstate(over="ignore"):
            units = np.exp(np.where(present, columns - columns[-1], 0))[self.column_of[:-1]]
            row_units = np.exp(-rows - columns[-1])
        terms = np.count_nonzero(program.c) + (
            0 if program.P is None else np.count_nonzero(program.P.diagonal())
        )
        objective = row_units[height] / terms if terms else 1.0
        return Scaling.fitted(program, units, row_units[:height], objective)
