"""Units for exponential cones whose exponent the constraints force up.

No coefficient of min t, t >= exp(x), x >= 60 shows that t is 1e26. A problem without the cones
finds how small the exponents can be, and the units are fitted again with those sizes added.
"""

import numpy as np
from scipy import sparse

from mincone.conic.model.arrays import Floats
from mincone.conic.model.cones import EXPONENTIAL, NONNEGATIVE, ZERO, Cone, Cones
from mincone.conic.model.program import Program, changed, mapped, widened, with_rows
from mincone.conic.tolerances import NOISE
from mincone.conic.transforms.equilibration import balance
from mincone.conic.transforms.scale import Scaling

_HARMLESS, _LARGEST = 5, 220  # exponents
_EMPHASIS = 3  # How often each size is told to the fit.


def least_exponents(program: Program, scaling: Scaling) -> Program:
    """Return the least squares of the exponents' positive parts, with each cone cut to signs."""
    places, width = program.cones.exponential[:, 0], len(program.c)
    count = len(places)
    cones = Cones(
        Cone(NONNEGATIVE, 3 * c.count) if c.kind == EXPONENTIAL else c for c in program.cones
    )
    wider = widened(changed(program, integers=program.integers[:0]), count)
    excess = sparse.csr_array((np.ones(count), (places, width + np.arange(count))), wider.A.shape)
    signs = np.ones(len(program.b))
    signs[places] = -1
    scaled = mapped(wider, sparse.diags_array(signs) @ scaling.row_map(program.cones), cones)
    P = sparse.diags_array(1.0 * (np.arange(width + count) >= width), format="csr")
    return changed(scaled, A=scaled.A + excess, c=0 * wider.c, P=P, offset=0.0)


def shifted(program: Program, scaling: Scaling, point: Floats) -> Scaling | None:
    """Return units for a solution of `least_exponents`, if it shows that these are too small."""
    x, y, z = program.cones.exponential.T
    rows = program.A @ point[: len(program.c)] + program.b
    exponents = rows[x] / np.maximum(rows[y], NOISE * scaling.rows[y])
    far = np.flatnonzero(exponents > np.log(scaling.rows[z] / scaling.rows[y]) + _HARMLESS)
    if not len(far):
        return None
    far = np.tile(far, _EMPHASIS)
    ratios = np.exp(np.minimum(exponents[far], _LARGEST))
    A = program.A[z[far]] - sparse.diags_array(ratios) @ program.A[y[far]]
    b = program.b[z[far]] - ratios * program.b[y[far]]
    fitted = balance(with_rows(program, A, b, Cone(ZERO, len(far))))
    return Scaling(fitted.columns, fitted.rows[: len(program.b)], fitted.objective)
