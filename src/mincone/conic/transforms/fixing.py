"""Fixing the integers."""

import numpy as np

from mincone.conic.model.arrays import Floats
from mincone.conic.model.program import Program, changed, magnitudes
from mincone.conic.tolerances import ROUNDING
from mincone.conic.transforms.presolve import constant_rows


def rounded(program: Program, given: Floats) -> Floats:
    x = given.copy()
    x[program.integers] = np.round(x[program.integers]) + 0.0
    return x


def fixed(program: Program, x: Floats) -> Program:
    """Return the Program in its continuous variables, with the integers at their values in x."""
    free, whole = np.delete(np.arange(len(x)), program.integers), x.copy()
    whole[free] = 0
    b, c, P = program.A @ whole + program.b, program.c, program.P
    b[np.abs(b) <= ROUNDING * (magnitudes(program)[0] @ np.abs(whole) + np.abs(program.b))] = 0
    if P is not None:
        c, P = c + P @ whole, P[free][:, free]
    rest = changed(program, A=program.A[:, free], b=b, c=c[free], integers=program.integers[:0])
    b[constant_rows(rest)] = 0  # These rows are checked with the whole point.
    return changed(rest, P=P if P is not None and P.nnz else None, offset=program.objective(whole))
