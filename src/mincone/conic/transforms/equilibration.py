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

from mincone.conic.model.arrays import Floats, Mask, flattened, largest_terms, totals
from mincone.conic.model.cones import EXPONENTIAL, POWER
from mincone.conic.model.program import Program, entries, magnitudes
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


def balance(program: Program, lean: Lean = Lean.NEITHER) -> Scaling:
    fit = _Fit(program)
    weights = np.ones(len(fit.logs))
    doubted = fit.demands if lean is Lean.LARGE else fit.is_huge
    weights[doubted] = _FAR_BOUND / max(int(doubted.sum()), 1)
    for _ in range(_FITS):
        residuals = fit.solve(weights)
        if np.abs(residuals).max(initial=0) < 0.5:
            break
        weights = fit.weights(residuals, lean)
    return Scaling.fitted(program, *fit.units())


def units_without(program: Program, tiny: float) -> tuple[Floats, Floats, float]:
    """Return the units of the columns, the rows and the objective, by the numbers above `tiny`.

    The others settle only what is left open. So do upper limits, which may be far away, and lower
    ones where a power would magnify their distance.
    """
    fit = _Fit(program)
    has_powers = bool(program.cones.of_kind(POWER, EXPONENTIAL))
    is_faint = (np.abs(fit.values) < tiny) | fit.caps | (fit.demands & has_powers)
    weights = np.where(is_faint, _FAR_ROW / 10 / max(int(is_faint.sum()), 1), 1.0)
    fit.solve(np.where(fit.is_huge, weights * _FAR_BOUND, weights), 0.03)
    return fit.units()


class _Fit:
    """Minimises Σ weight·(log|entry| + row's number + column's number)² by conjugate gradients.

    Under A·x + b stand the objective, the constant 1, and √P·x entry by entry, which is tied to
    those two as a mean is to its inputs. Integers share the column of b, since neither may scale.
    """

    def __init__(self, program: Program) -> None:
        self.program, (height, width), cones = program, program.A.shape, program.cones
        rows, columns, values = entries(program)
        # The constant 1 takes the place of the roots, and each of those gets a row of its own.
        rows = np.append(np.where(rows > height, height + 2 + columns, rows), height + 1)
        columns, values = np.append(columns, width), np.append(values, 1)
        order = (kept := np.flatnonzero(values))[np.argsort(rows[kept], kind="stable")]
        self.rows, self.values, is_constant = rows[order], values[order], columns[order] == width
        self.shape = height + 2 + width * (program.P is not None), width + 1
        self.logs = np.log(np.abs(self.values)) - self._targets(is_constant)
        self.column_of = np.arange(width + 1)
        self.column_of[program.integers] = width
        self.columns = self.column_of[columns[order]]
        self.starts = np.searchsorted(self.rows, np.arange(self.shape[0] + 1))
        own, roots = np.arange(height, height + 2), np.arange(height + 2, self.shape[0])
        more = [(1, own, own), (0.5, roots[:, None], own)]
        self.ties = flattened([*cones.tie_entries(), *more])
        self.numbers = np.zeros(height + 2 + width + 1)

        inequality = np.append(cones.linear & ~cones.zero, False)[np.minimum(self.rows, height)]
        variables = np.bincount(self.rows, self.columns < width, self.shape[0])[self.rows]
        limits = inequality & (self.columns == width) & (variables > 0)
        self.caps, self.demands = limits & (self.values > 0), limits & (self.values < 0)
        self.is_huge = self.caps & (self.values >= HUGE)
        self.is_bound = variables == 1

    def _targets(self, is_constant: Mask) -> Floats:
        """Return the logarithm of each term's share in its row, which a long sum makes small."""
        height, cones = self.shape[0], self.program.cones
        rising, falling = (
            np.bincount(self.rows, side & ~is_constant, height)[self.rows]
            for side in (self.values > 0, self.values < 0)
        )
        alike = np.where(self.values > 0, rising, falling)
        parts = np.where(is_constant, np.sqrt(np.minimum(rising, falling)), alike)
        lengths = np.ones(height)
        for block in cones.mean_blocks:
            lengths[block.rows[:, block.bounded]] = block.rows.shape[1] - block.count
        lengths[cones.size + 2 :] = max(np.count_nonzero(self.rows > cones.size + 1), 1)
        targets: Floats = -np.log(np.maximum(parts, 1) * np.sqrt(lengths[self.rows]))
        return targets

    def _split(self, numbers: Floats) -> tuple[Floats, Floats]:
        shares, rows, others = self.ties
        return totals(rows, shares * numbers[others], self.shape[0]), numbers[-self.shape[1] :]

    def _joined(self, by_row: Floats, by_column: Floats, power: int = 1) -> Floats:
        """This is the transpose of `_split`."""
        shares, rows, others = self.ties
        found = totals(others, shares**power * by_row[rows], len(self.numbers))
        found[-self.shape[1] :] = by_column
        return found

    def solve(self, weights: Floats, tolerance: float = 1e-3) -> Floats:
        """Fit from the last result onwards, and return the residual of each entry."""
        matrix = sparse.csr_array((weights, self.columns, self.starts), self.shape)
        across, (in_rows, in_columns) = matrix.T, self._sums(weights)

        def normal(numbers: Floats) -> Floats:
            rows, columns = self._split(numbers)
            return self._joined(
                in_rows * rows + matrix @ columns, across @ rows + in_columns * columns
            )

        diagonal = self._joined(in_rows, in_columns, 2)
        scale, size = 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1)), len(diagonal)
        operator = LinearOperator((size, size), lambda v: scale * normal(scale * v), dtype=float)
        wanted = scale * (self._joined(*self._sums(-weights * self.logs)) - normal(self.numbers))
        self.numbers += scale * cg(operator, wanted, rtol=0, atol=tolerance, maxiter=_STEPS)[0]
        rows, columns = self._split(self.numbers)
        residuals: Floats = self.logs + rows[self.rows] + columns[self.columns]
        return residuals

    def _sums(self, values: Floats) -> tuple[Floats, Floats]:
        height, width = self.shape
        return totals(self.rows, values, height), totals(self.columns, values, width)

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

    def units(self) -> tuple[Floats, Floats, float]:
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
        return units, row_units[:height], objective
