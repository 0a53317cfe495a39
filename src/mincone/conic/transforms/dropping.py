"""Leaving linear rows out. Their duals come back as zero."""

import numpy as np

from mincone.conic.model.arrays import Mask, from_entries
from mincone.conic.model.cones import NONNEGATIVE, Cone, Cones
from mincone.conic.model.program import Program
from mincone.conic.transforms.chain import Lowering, Transformed, map_rows
from mincone.conic.transforms.presolve import constant_rows, distant_rows


def drop_idle_rows(program: Program, infinity: float) -> Transformed:
    """Drop the rows with no variable, and the limits that are out of a solver's sight."""
    kept = ~constant_rows(program) & ~distant_rows(program, infinity)
    if kept.all() and len(kept):
        return Transformed(program)
    return map_rows(program, "kept", kept.tobytes(), lambda: keeping(program.cones, kept))


def keeping(cones: Cones, kept: Mask) -> Lowering:
    rows, left, start = np.flatnonzero(kept), [], 0
    if not len(rows):  # Some solvers need a row, so give them a new nonnegative variable.
        spare = from_entries(1, 0, len(kept), (1, len(kept) + 1))
        return Lowering(spare, Cones([Cone(NONNEGATIVE, 1)]))
    for cone in cones:
        stop = start + cone.size * cone.count
        left.append(cone.times(int(kept[start:stop].sum()) // cone.size))
        start = stop
    choice = from_entries(1, np.arange(len(rows)), rows, (len(rows), len(kept)))
    return Lowering(choice, Cones(cone for cone in left if cone.count))
