"""Second-order cones that are products in disguise, as power cones."""

import numpy as np
from scipy import sparse

from mincone.conic.model.arrays import entry_rows, from_entries, runs
from mincone.conic.model.cones import POWER, SECOND_ORDER, Cone, Cones
from mincone.conic.model.program import Program
from mincone.conic.transforms.chain import Lowering, Transformed, map_rows
from mincone.search.representation import Representation

_PRODUCT = Representation((1, 1), ((0, 1, 2),))


def product_cone(size: int) -> Cone:
    """s[0]·s[1] >= ‖s[2:]‖²."""
    return Cone(POWER, size, weights=(1, 1), representation=_PRODUCT)


def is_product(cone: Cone) -> bool:
    return bool(cone.kind == POWER and cone.weights == (1, 1))


def as_products(program: Program) -> Transformed:
    """Find the second-order cones that are x·y >= ‖z‖² in disguise, and make them power cones.

    Modelling tools write a square as (x + y, x - y, 2z), whose rows must all scale alike; x and y
    need not. The Program means the same whichever cones are taken, so the choice is kept.
    """
    key = np.packbits(program.b != 0).tobytes()
    return map_rows(program, "products", key, lambda: _rotation(program))


def _rotation(program: Program) -> Lowering | None:
    parts = [rows[:, 0] for cone, rows in program.cones.of_kind(SECOND_ORDER) if cone.size > 2]
    heads, height = np.concatenate([np.empty(0, np.intp), *parts]), len(program.b)
    lengths = (np.diff(program.A.indptr) + (program.b != 0))[[heads, heads + 1]]
    heads = heads[
        lengths.sum(axis=0) < 3 * lengths.min(axis=0)
    ]  # Or else too few terms can cancel.
    if not len(heads):
        return None
    rows, columns = heads[:, None] + [0, 1, 1], heads[:, None] + [1, 0, 1]
    change = from_entries([1, 1, -2], rows, columns, (height, height))
    before, after = (
        np.diff(A.indptr) + (b != 0)
        for A, b in (
            (program.A, program.b),
            (program.A + change @ program.A, program.b + change @ program.b),
        )
    )
    is_head = np.zeros(height, dtype=bool)
    is_head[heads] = (after - before)[[heads, heads + 1]].sum(axis=0) < 0
    if not is_head.any():
        return None
    cones, start = [], 0
    for cone in program.cones:
        marks = is_head[start : start + cone.size * cone.count : cone.size]
        start += cone.size * cone.count
        if not marks.any():
            cones.append(cone)
            continue
        product = product_cone(cone.size)
        cones += [(product if marks[a] else cone).times(z - a) for a, z in runs(marks)]
    change.data *= (is_head | np.roll(is_head, 1))[entry_rows(change)]
    return Lowering(change + sparse.eye_array(height, format="csr"), Cones(cones))
