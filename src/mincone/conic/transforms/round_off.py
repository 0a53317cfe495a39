"""Dropping the numbers that are round-off, such as sin(π), or 0.1 + 0.2 - 0.3.

Scaling would raise such a number to real data, which can cut off the optimum or open a way past it.
But a tiny number may also be a unit. So a number is dropped only for one of three reasons:

1. It is what is left of far larger terms, as the model's expressions or its few bits show.
2. Its whole row or column is tiny beside their neighbours, and nothing there speaks for a unit.
3. It is still tiny in the units that the rest of the data give.

The rows and the variables keep their places, so the way back is the identity.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mincone.conic.model.arrays import Floats, Indices, Mask, entry_rows, largest_terms, totals
from mincone.conic.model.program import Program, changed, entries
from mincone.conic.tolerances import LAST_DIGITS, ROUNDING, SUSPECT
from mincone.conic.transforms.equilibration import units_without
from mincone.conic.transforms.presolve import constant_rows
from mincone.conic.transforms.products import as_products

# For some rows, the sizes of the terms that added up to their coefficients and to their constant.
TermSizes = Callable[[Indices], tuple[Floats, Floats]]

_BESIDE = 1e-12  # of the neighbours' geometric mean
_BELOW = 1e-18  # One rounding of its neighbours leaves more than this.
_FEW_BITS, _FEW_DIGITS = 8, 6
_REMAINDER = 2.0**-5  # From here on, numbers with few bits are common.


class Dropped(NamedTuple):
    """Entries of [[A, b], [c, 0], [√diag P, 0]]. One `is_certain` if it is known to have cancelled.

    `written` is the Program with all the others. `deciding` is one that the answer rests on.
    """

    rows: Indices
    columns: Indices
    values: Floats
    is_certain: Mask
    written: Program
    deciding: int | None = None


def round_off(program: Program, terms: TermSizes | None = None) -> tuple[Program, Dropped | None]:
    rows, columns, values = entries(program)
    sizes, is_remainder, count = np.abs(values), _is_remainder(program.b), program.A.nnz
    least = max(SUSPECT, ROUNDING * sizes[:count].max(initial=0) * (terms is not None))
    is_bare = terms and (is_remainder | (constant_rows(program) & (program.b != 0))).any()
    if not is_bare and not ((sizes < least) & (sizes > 0)).any():
        return program, None
    is_certain = np.zeros(len(values), dtype=bool)
    is_certain[: count + len(program.b)] = _cancelled(program, is_remainder, terms)
    is_noise, is_open = _suspects(program, rows, columns, np.where(is_certain, 0, values))
    is_certain |= is_noise & (columns == len(program.c)) & _is_remainder(values)
    is_noise |= is_certain & (values != 0)
    if is_open.any():
        rest = as_products(_without(program, is_noise)).program
        by_column, by_row, unit = units_without(rest, SUSPECT)
        units = np.append(by_row, [unit, unit**0.5])[rows] / np.append(by_column, 1)[columns]
        is_noise |= is_open & (sizes < SUSPECT * units)
    if not is_noise.any():
        return program, None
    lost = (part[is_noise] for part in (rows, columns, values, is_certain))
    return _without(program, is_noise), Dropped._make([*lost, _without(program, is_certain), None])


def without_remainders(program: Program, terms: TermSizes) -> Program:
    """Drop for the first reason alone, which no one can find out later."""
    is_certain = _cancelled(program, _is_remainder(program.b), terms)
    return _without(program, np.pad(is_certain, (0, len(program.c))))


def _is_remainder(b: Floats) -> Mask:
    """A difference of nearly equal numbers has only a few bits."""
    is_short: Mask = np.modf(np.ldexp(np.frexp(b)[0], _FEW_BITS))[0] == 0
    is_short &= (b != 0) & (np.abs(b) < _REMAINDER)
    return is_short


def _is_typed(values: Floats) -> Mask:
    """Tell which numbers, none of them zero, are short decimals. Round-off never is."""
    with np.errstate(all="ignore"):
        digits = values * 10 ** (_FEW_DIGITS - np.ceil(np.log10(np.abs(values))))
        found: Mask = np.abs(digits - np.round(digits)) <= 4 * LAST_DIGITS * np.abs(digits)
    return found


def _cancelled(program: Program, is_remainder: Mask, terms: TermSizes | None) -> Mask:
    """Return which entries of A, and then of b, are round-off beside the terms that they sum."""
    A, b, rows = program.A, np.abs(program.b), entry_rows(program.A)
    sizes = largest_terms(A, np.ones(A.shape[1]))
    is_row, is_constant = np.zeros(len(b), dtype=bool), is_remainder & (sizes == 0) & (b < ROUNDING)
    if terms is not None:  # Reading expressions is too slow for more than the likely rows.
        least = ROUNDING * sizes.max(initial=0)
        is_tiny = (sizes < least) & (b < max(least, ROUNDING * b.max(initial=0))) & (sizes + b > 0)
        likely = np.flatnonzero((is_tiny & program.cones.linear) | is_remainder)
        slopes, constants = terms(likely) if len(likely) else (0, 0)
        is_constant[likely] |= b[likely] <= ROUNDING * constants
        is_row[likely] = (sizes[likely] <= ROUNDING * slopes) & is_constant[likely]
    return np.concatenate([is_row[rows], is_constant])


def _suspects(
    program: Program, rows: Indices, columns: Indices, values: Floats
) -> tuple[Mask, Mask]:
    """Return the entries that go for the second reason, and those that the third must settle."""
    sizes, (height, width) = np.abs(values), program.A.shape
    is_tiny, is_large = (sizes > 0) & (sizes < SUSPECT), sizes >= SUSPECT
    logs = np.log(np.where(is_large, sizes, 1))

    def counts(lines: Indices, weights: Mask | Floats) -> Floats:
        return totals(lines, weights)[lines]

    def typical(lines: Indices) -> Floats:
        count = counts(lines, is_large)
        return np.where(count > 0, np.exp(counts(lines, logs) / np.maximum(count, 1)), 0)

    beside = np.maximum(typical(rows), typical(columns))
    is_suspect, is_typed = is_tiny & (sizes < _BESIDE * beside), _is_typed(values)
    is_suspect &= ~is_typed | (sizes < LAST_DIGITS)
    is_odd = is_suspect & ~is_typed & (sizes > _BELOW * beside)
    # Where a row of round-off crosses a column of it, an entry has no large neighbour.
    in_A = is_odd & (rows < height) & (columns < width)
    is_crossing = (beside == 0) & (counts(rows, in_A) * counts(columns, in_A) > 0)
    is_suspect |= is_tiny & ~is_typed & is_crossing
    is_kept = (sizes > 0) & ~is_suspect
    is_linear = np.r_[program.cones.linear, False, False][rows]
    is_sign = (counts(rows, sizes > 0) == 1) & is_linear
    # A whole entry of a cone may be in a tiny unit, and a power of two has few bits too.
    is_entry = ~is_linear & (rows < height) & (counts(rows, is_large) == 0)
    is_noise = is_odd & _is_remainder(values) & ~is_entry
    for lines, is_line, is_constant, is_evidence in (
        (rows, is_linear, columns == width, is_kept),
        (columns, columns < width, rows == height, is_kept & ~is_sign),
    ):
        # A row in tiny units has a constant to match, and a variable in huge ones has a cost.
        is_lone = counts(lines, is_suspect) == 1
        is_unit = counts(lines, is_suspect & is_constant) > 0
        is_unit &= counts(lines, is_odd & (is_lone | ~is_constant)) == 0
        is_alone = is_suspect & is_line & (counts(lines, is_evidence) == 0)
        is_noise, is_kept = is_noise | (is_alone & ~is_unit), is_kept | (is_alone & is_unit)
    return is_noise, is_suspect & ~is_noise & ~is_kept


def _without(program: Program, is_noise: Mask) -> Program:
    if not is_noise.any():
        return program
    A, P = program.A, program.P
    in_A, in_b, in_c, in_P = np.split(is_noise, np.cumsum([A.nnz, *A.shape]))
    if in_A.any():
        starts = np.append(0, np.cumsum(~in_A))[A.indptr]
        A = sparse.csr_array((A.data[~in_A], A.indices[~in_A], starts), A.shape)
    if in_P.any():
        kept = sparse.diags_array(1.0 * ~in_P)
        P = (kept @ P @ kept).tocsr()
    b, c = np.where(in_b, 0, program.b), np.where(in_c, 0, program.c)
    return changed(program, A=A, b=b, c=c, P=P)
