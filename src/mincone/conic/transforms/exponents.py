"""Units for exponential cones whose exponent the constraints force up.

No coefficient of min t, t >= exp(x), x >= 60 shows that t is 1e26. A problem without the cones
finds how small the exponents can be, and the units are fitted again with those sizes added.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from mincone.conic.model.answers import Answer
from mincone.conic.model.arrays import Floats
from mincone.conic.model.cones import EXPONENTIAL, NONNEGATIVE, ZERO, Cone, Cones
from mincone.conic.model.program import Program, changed, mapped, widened, with_rows
from mincone.conic.tolerances import NOISE
from mincone.conic.transforms.chain import Transformed
from mincone.conic.transforms.equilibration import balance
from mincone.conic.transforms.scale import Scaling, scale

_HARMLESS, _LARGEST = 5, 220  # exponents
_EMPHASIS = 3  # How often each size is told to the fit.


def least_exponents(program: Program, units: Scaling) -> Transformed:
    """Minimise the squares of the exponents' positive parts, with each cone cut to signs.

    The answer's point comes back. Its duals and rays say nothing of the Program.
    """
    places, width = program.cones.exponential[:, 0], len(program.c)
    count = len(places)
    cones = Cones(
        Cone(NONNEGATIVE, 3 * c.count) if c.kind == EXPONENTIAL else c for c in program.cones
    )
    wider = widened(changed(program, integers=program.integers[:0]), count)
    excess = sparse.csr_array((np.ones(count), (places, width + np.arange(count))), wider.A.shape)
    signs = np.ones(len(program.b))
    signs[places] = -1
    scaled = mapped(wider, sparse.diags_array(signs) @ units.row_map(program.cones), cones)
    P = sparse.diags_array(1.0 * (np.arange(width + count) >= width), format="csr")
    probe = changed(scaled, A=scaled.A + excess, c=0 * wider.c, P=P, offset=0.0)
    probe, unscale = scale(probe, balance(probe))

    def invert(answer: Answer) -> Answer:
        x = unscale(answer).point
        return replace(answer, x=None if x is None else x[:width], duals=None)

    return Transformed(probe, invert)


def refitted(program: Program, scaling: Scaling, point: Floats) -> Scaling | None:
    """Return units for a solution of `least_exponents`, if it shows that these are too small."""
    x, y, z = program.cones.exponential.T
    rows = program.A @ point + program.b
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
