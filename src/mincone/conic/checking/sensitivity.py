"""Whether an answer rests on round-off having been dropped."""

import numpy as np

from mincone.conic.checking.certificates import farkas
from mincone.conic.checking.optimality import measure
from mincone.conic.checking.residuals import Standard, primal
from mincone.conic.model.arrays import Floats, Mask
from mincone.conic.model.program import Program, magnitudes
from mincone.conic.tolerances import ROW_FLOOR, TINY
from mincone.conic.transforms.presolve import Bounds
from mincone.conic.transforms.round_off import Dropped


def deciding_entry(
    cleared: Program,
    dropped: Dropped,
    accuracy: float,
    x: Floats | None,
    y: Floats | None,
    runaway: Mask | None,
) -> int | None:
    """Return the dropped entry that weighs most, if the answer fails the check with them restored.

    What is known to have cancelled was never part of the model, and is not restored.
    """
    (height, width), written = cleared.A.shape, dropped.written
    if dropped.is_certain.all():
        return None
    unbounded = Bounds(np.full(width, -np.inf), np.full(width, np.inf))

    def worst(program: Program, point: Floats) -> float:
        standard = Standard(program, unbounded, accuracy)
        return measure(standard, primal(program, point, accuracy), y).residuals.worst

    values = np.abs(x) if x is not None else np.ones(width) if runaway is None else 1.0 * runaway
    prices = np.abs(y) if y is not None else np.full(height, x is None and runaway is None, float)
    (matrix, transpose), kept = magnitudes(written), magnitudes(cleared)
    floors = [ROW_FLOOR * v.max(initial=0) * (x is not None) for v in (values, prices)]
    in_rows = matrix @ values + np.abs(written.b) + kept[0] @ np.full(width, floors[0])
    in_columns = transpose @ prices + np.abs(written.c) + kept[1] @ np.full(height, floors[1])
    in_rows, in_columns = (
        np.r_[in_rows, np.inf, TINY][dropped.rows],
        np.r_[in_columns, np.inf][dropped.columns],
    )
    with np.errstate(all="ignore"):
        shares = np.maximum(
            np.r_[values, x is not None][dropped.columns] / (in_rows + TINY),
            np.r_[prices, x is not None, 0][dropped.rows] / (in_columns + TINY),
        )
        shares = np.abs(dropped.values) * shares * ~dropped.is_certain
        if not shares.max() > accuracy * (x is not None):
            return None
        if x is not None:
            is_decisive = (new := worst(written, x)) > accuracy and new > 10 * worst(cleared, x)
        else:
            is_decisive = y is None or farkas(Standard(written, unbounded), y) is None
    return int(shares.argmax()) if is_decisive else None
