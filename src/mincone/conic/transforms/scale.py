"""A change of units that keeps every cone."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from mincone.conic.model.answers import Answer
from mincone.conic.model.arrays import Floats, Sparse, from_entries, largest_terms, with_values
from mincone.conic.model.cones import Cones
from mincone.conic.model.program import Program, changed, derived, with_matrices
from mincone.conic.tolerances import INTEGRALITY
from mincone.conic.transforms.chain import Lowering, Transformed, map_rows

MILD = 100
_MAX_LOG = 320  # in base 2, so that a product of three units is still a float


@dataclass(frozen=True, eq=False)
class Scaling:
    """The amount of each variable, of each row and of the objective that the solver sees as 1."""

    columns: Floats
    rows: Floats
    objective: float

    @classmethod
    def none(cls, program: Program) -> "Scaling":
        return cls(np.ones(len(program.c)), np.ones(len(program.b)), 1.0)

    @classmethod
    def fitted(cls, program: Program, columns: Floats, rows: Floats, objective: float) -> "Scaling":
        """Round wished units to powers of two, which lose no digit, and make them keep the cones.

        Integers keep their unit. A linear row takes its own from its largest term. A mean with
        rounded weights is right where its inputs are alike, so their units are taken as wished.
        """
        columns = _power_of_two(columns)
        columns[program.integers] = 1
        rows = np.where(program.cones.linear, _linear_units(program, columns), rows)
        logs = _logs(rows)
        tied = np.exp2(program.cones.ties @ np.where(program.cones.rounded, logs, np.round(logs)))
        return cls(columns, tied, float(_power_of_two(np.array(objective))))

    @property
    def is_mild(self) -> bool:
        """Whether the user's own units are so near that balancing would only cost iterations.

        A large model may have a few strays, and an objective that sums many terms.
        """
        logs = np.abs(np.log(np.concatenate([self.columns, self.rows])))
        factor, stray = np.exp(np.quantile(logs, [0.98, 1], method="higher"))
        terms = np.clip(len(logs) / MILD, 1, MILD)
        fits = 1 / MILD <= self.objective <= MILD * terms
        return bool(fits and factor <= MILD and stray <= MILD**2)

    def distance(self, other: "Scaling") -> float:
        """Return the largest factor between two units of the same thing."""
        if (self.columns.shape, self.rows.shape) != (other.columns.shape, other.rows.shape):
            return np.inf
        mine, theirs = (np.hstack([s.columns, s.rows, s.objective]) for s in (self, other))
        return float(np.maximum(mine / theirs, theirs / mine).max())

    def row_map(self, cones: Cones) -> Sparse:
        """y·exp(x/y) <= z keeps its form when z is divided by k and y·log(k) is taken from x."""
        matrix = sparse.diags_array(1 / self.rows, format="csr")
        if len(cones.exponential):
            x, y, z = cones.exponential.T
            shear = np.log(self.rows[y] / self.rows[z]) / self.rows[y]
            matrix = matrix + from_entries(shear, x, y, matrix.shape)
        return matrix

    def on_columns(self, program: Program) -> Program:
        """Return the Program in the new variables and objective, without its offset."""
        A, P = program.A, program.P
        if P is not None:
            units = sparse.diags_array(self.columns)
            P = (units @ P @ units / self.objective).tocsr()
        return changed(
            program,
            A=with_values(A, A.data * self.columns[A.indices]),
            c=program.c * self.columns / self.objective,
            P=P,
            offset=0.0,
        )


def scale(program: Program, units: Scaling) -> Transformed:
    """With x = D·x', rows R·s and the objective over σ, the duals are σ·Rᵀ times the new ones."""
    shell = derived(program, "columns", units, lambda: units.on_columns(program))
    c, offset = program.c * units.columns / units.objective, program.offset / units.objective
    shell = with_matrices(program, shell, c=c, offset=offset)
    rows = map_rows(shell, "rows", (), lambda: Lowering(units.row_map(shell.cones), shell.cones))

    def invert(answer: Answer) -> Answer:
        answer = rows.invert(answer)
        return replace(
            answer,
            x=None if answer.x is None else answer.x * units.columns,
            duals=None if answer.duals is None else answer.duals * units.objective,
            bound=None if answer.bound is None else answer.bound * units.objective,
        )

    return Transformed(rows.program, invert)


def _logs(units: Floats) -> Floats:
    usable = np.where((units > 0) & np.isfinite(units), units, 1)
    logs: Floats = np.clip(np.log2(usable), -_MAX_LOG, _MAX_LOG)
    return logs


def _power_of_two(units: Floats) -> Floats:
    rounded: Floats = np.exp2(np.round(_logs(units)))
    return rounded


def _linear_units(program: Program, columns: Floats) -> Floats:
    A = program.A
    if not len(program.integers):
        # An interior-point method measures every residual against the largest constant.
        share = np.abs(program.b) / np.maximum(np.diff(A.indptr), 1)
        terms: Floats = np.maximum(largest_terms(A, columns), share)
        return terms
    # An integer solver's tolerance is absolute, so a big M must not set the unit of its row.
    continuous = columns.copy()
    continuous[program.integers] = 0
    units = largest_terms(A, continuous)
    with np.errstate(divide="ignore", over="ignore"):
        least = 1 / largest_terms(with_values(A, 1 / A.data), np.ones(A.shape[1]))
    whole: Floats = np.maximum(least, INTEGRALITY * largest_terms(A, columns))
    return np.where(units > 0, units, whole)
