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
    (height, width), (matrix, transpose) = cleared.A.shape, magnitudes(cleared)
    values = np.abs(x) if x is not None else np.ones(width) if runaway is None else 1.0 * runaway
    prices = np.abs(y) if y is not None else np.full(height, x is None and runaway is None, float)
    floors = [ROW_FLOOR * v.max(initial=0) * (x is not None) for v in (values, prices)]
    # Each entry's term in its row and in its reduced cost, beside the terms that are kept there.
    kept_in_rows = np.append(matrix @ (values + floors[0]) + np.abs(cleared.b), [np.inf, 0])
    kept_in_columns = np.append(transpose @ (prices + floors[1]) + np.abs(cleared.c), np.inf)
    sizes = np.abs(dropped.values) * ~dropped.is_certain
    in_row = sizes * np.append(values, x is not None)[dropped.columns]
    in_column = sizes * np.append(prices, [x is not None, 0])[dropped.rows]
    shares = np.maximum(
        in_row / (in_row + kept_in_rows[dropped.rows] + TINY),
        in_column / (in_column + kept_in_columns[dropped.columns] + TINY),
    )
    if not shares.max() > accuracy * (x is not None):
        return None
    unbounded = Bounds(np.full(width, -np.inf), np.full(width, np.inf))
    written, without = (Standard(p, unbounded, accuracy) for p in (dropped.written, cleared))

    def worst(standard: Standard, point: Floats) -> float:
        return measure(standard, primal(standard.program, point, accuracy), y).residuals.worst

    with np.errstate(all="ignore"):
        if x is None:
            is_decisive = y is None or farkas(written, y) is None
        else:
            is_decisive = (new := worst(written, x)) > accuracy and new > 10 * worst(without, x)
    return int(shares.argmax()) if is_decisive else None
