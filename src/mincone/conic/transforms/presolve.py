"""What the linear rows say by themselves: bounds, idle rows, and cones that must be zero."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from mincone.conic.model.arrays import (
    Floats,
    Indices,
    Mask,
    Sparse,
    entry_rows,
    largest_terms,
    runs,
    with_values,
)
from mincone.conic.model.cones import NONNEGATIVE, ZERO, Cone, Cones
from mincone.conic.model.program import Program, changed
from mincone.conic.tolerances import DISTANT, LAST_DIGITS, ROUNDING

_SWEEPS = 5
_FEW_BITS = 8


class Bounds(NamedTuple):
    lower: Floats
    upper: Floats

    def clip(self, x: Floats) -> Floats:
        return np.where(self.lower <= self.upper, np.clip(x, self.lower, self.upper), x)

    def highest(self, A: Sparse, b: Floats) -> Floats:
        """Return the largest value of each row of A·x + b."""
        terms = A.data * np.where(A.data > 0, self.upper[A.indices], self.lower[A.indices])
        highest: Floats = with_values(A, terms) @ np.ones(A.shape[1]) + b
        return highest


def inequalities(program: Program) -> tuple[Sparse, Floats]:
    """Return every linear inequality A·x + b >= 0 that the cones state."""
    above = np.flatnonzero(program.cones.nonnegative | program.cones.zero)
    below = np.flatnonzero(program.cones.zero)
    A = sparse.vstack([program.A[above], -program.A[below]], "csr")
    return A, np.concatenate([program.b[above], -program.b[below]])


def whole_bounds(bounds: Bounds, integers: Indices) -> Bounds:
    """Move the integers' bounds in to whole numbers. 0.1·3·10 is 3, although its float is more."""
    if not len(integers):
        return bounds
    lower, upper = bounds.lower.copy(), bounds.upper.copy()
    for side, inwards in ((lower, np.ceil), (upper, np.floor)):
        given, nearest = side[integers], np.round(side[integers])
        is_whole = np.isclose(given, nearest, rtol=ROUNDING, atol=ROUNDING)
        side[integers] = np.where(is_whole, nearest, inwards(given)) + 0.0
    return Bounds(lower, upper)


def stated_bounds(
    program: Program, largest: float = np.inf, exact: bool = False, signs: bool = False
) -> tuple[Bounds, Indices, Mask]:
    """Read the rows with one variable as bounds, unless they cross or reach `largest`.

    Also return the rows that set the lower and the upper bounds, or -1, and all that were read.
    With `exact`, a row is read only if dividing it loses no digit. With `signs`, so is a row
    that a curved cone keeps nonnegative.
    """
    A, cones, width = program.A, program.cones, len(program.c)
    is_limit = cones.linear | cones.nonnegative if signs else cones.linear
    rows = np.flatnonzero(is_limit & (np.diff(A.indptr) == 1))
    columns, slopes = A.indices[A.indptr[rows]], A.data[A.indptr[rows]]
    with np.errstate(all="ignore"):
        values = -program.b[rows] / slopes + 0.0
    is_bound = (np.abs(values) < largest) & ((np.abs(np.frexp(slopes)[0]) == 0.5) | (not exact))
    limits, setters = np.repeat([[-np.inf], [np.inf]], width, axis=1), np.full((2, width), -1)
    for side, sign in enumerate((1, -1)):
        chosen = np.flatnonzero(is_bound & ((sign * slopes > 0) | cones.zero[rows]))
        chosen = chosen[np.argsort(sign * values[chosen])]  # The tightest is written last.
        limits[side, columns[chosen]], setters[side, columns[chosen]] = values[chosen], rows[chosen]
    lower, upper = whole_bounds(Bounds(*limits), program.integers)
    crossed = lower > upper
    lower[crossed], upper[crossed], setters[:, crossed] = -np.inf, np.inf, -1
    is_read = np.zeros(len(program.b), dtype=bool)
    is_read[rows[is_bound & ~crossed[columns]]] = True
    return Bounds(lower, upper), setters, is_read


def implied_bounds(program: Program) -> Bounds:
    A, b = inequalities(program)
    rising, falling = with_values(A, A.data > 0), with_values(A, A.data < 0)
    lower, upper = np.full(A.shape[1], -np.inf), np.full(A.shape[1], np.inf)
    for _ in range(_SWEEPS):
        unbounded = rising @ np.isinf(upper) + falling @ np.isinf(lower)
        useful = np.flatnonzero(unbounded <= 1)
        part = A[useful]
        rows, columns, entries = useful[entry_rows(part)], part.indices, part.data
        terms = entries * np.where(entries > 0, upper[columns], lower[columns])
        is_infinite = np.isinf(terms)
        terms[is_infinite] = 0
        # The most that the rest of its row can give to each entry's term.
        rest = (np.bincount(rows, terms, len(b)) + b)[rows] - terms + LAST_DIGITS * np.abs(terms)
        with np.errstate(over="ignore"):
            limits = -rest / entries
        known = (unbounded[rows] == is_infinite) & np.isfinite(limits)
        new_lower, new_upper = lower.copy(), upper.copy()
        np.maximum.at(new_lower, columns[known & (entries > 0)], limits[known & (entries > 0)])
        np.minimum.at(new_upper, columns[known & (entries < 0)], limits[known & (entries < 0)])
        if np.array_equal(new_lower, lower) and np.array_equal(new_upper, upper):
            break
        lower, upper = new_lower, new_upper
    return Bounds(lower + 0.0, upper + 0.0)  # Adding zero clears the sign of a zero.


def facially_reduced(program: Program) -> tuple[Program, Bounds]:
    """Replace each mean that has an input which cannot be positive by the zero that it is.

    A solver would take its tolerance ε for that input, and ε^w for the mean. Rows keep their place.
    """
    while True:
        bounds, inputs = implied_bounds(program), program.cones.inputs
        rows = inputs.indices
        highest = bounds.highest(program.A[rows], program.b[rows])
        is_zero = np.zeros(len(program.b))
        is_zero[rows] = highest <= LAST_DIGITS * np.abs(program.b[rows])
        if not is_zero.any():
            return program, bounds
        dead = (inputs @ is_zero > 0) @ (inputs + program.cones.tails) > 0
        program = changed(program, cones=Cones(_linear_where(program.cones, dead)))


def _linear_where(cones: Cones, dead: Mask) -> list[Cone]:
    found, start = [], 0
    for cone in cones:
        marks = dead[start : start + cone.size * cone.count : cone.size]
        start += cone.size * cone.count
        inputs = max(len(cone.weights), 1)
        for first, last in runs(marks):
            if marks[first]:
                found += [Cone(NONNEGATIVE, inputs), Cone(ZERO, cone.size - inputs)] * (
                    last - first
                )
            else:
                found.append(cone.times(last - first))
    return found


def constant_rows(program: Program) -> Mask:
    """Return the linear rows that have no variable."""
    rows: Mask = program.cones.linear & (np.diff(program.A.indptr) == 0)
    return rows


def without_remainders(program: Program) -> Program:
    """Clear what is left of a row like 0.1 + 0.2 = 0.3, where its terms are no longer known.

    Such a difference is tiny and has only a few bits. A tiny number that is meant has all of them.
    """
    is_short = np.ldexp(np.frexp(program.b)[0], _FEW_BITS) % 1 == 0
    is_left = constant_rows(program) & (np.abs(program.b) < ROUNDING) & is_short
    return changed(program, b=np.where(is_left, 0, program.b)) if is_left.any() else program


def distant_rows(program: Program, infinity: float) -> Mask:
    """Return the limits that are out of sight in these units. The check still enforces them.

    Some solvers turn such a row back into a huge bound, and lose all their digits to it.
    """
    terms = largest_terms(program.A, np.ones(len(program.c)))
    is_distant: Mask = (terms < DISTANT * np.minimum(program.b, 1)) & (not len(program.integers))
    return (is_distant | (program.b >= infinity)) & program.cones.linear & ~program.cones.zero


def with_finite_rows(program: Program) -> Program:
    """Write an inequality with an infinite constant as ±1 >= 0."""
    infinite = np.isinf(program.b)
    if not infinite.any():
        return program
    A = (sparse.diags_array(1.0 * ~infinite) @ program.A).tocsr()
    A.eliminate_zeros()
    return changed(program, A=A, b=np.where(infinite, np.sign(program.b), program.b))
