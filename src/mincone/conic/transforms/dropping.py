"""Leaving linear rows out. Their duals come back as zero."""

import numpy as np

from mincone.conic.model.arrays import Mask, from_entries
from mincone.conic.model.cones import NONNEGATIVE, Cone, Cones
from mincone.conic.transforms.power_to_soc import Lowering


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
