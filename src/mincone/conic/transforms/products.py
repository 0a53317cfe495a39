"""Second-order cones that are products in disguise, as power cones."""

import numpy as np
from scipy import sparse

from mincone.conic.model.arrays import Sparse, from_entries, runs
from mincone.conic.model.cones import POWER, SECOND_ORDER, Cone, Cones
from mincone.conic.model.program import Program, mapped
from mincone.search.representation import Representation

_PRODUCT = Representation((1, 1), ((0, 1, 2),))


def product_cone(size: int) -> Cone:
    """s[0]·s[1] >= ‖s[2:]‖²."""
    return Cone(POWER, size, weights=(1, 1), representation=_PRODUCT)


def is_product(cone: Cone) -> bool:
    return bool(cone.kind == POWER and cone.weights == (1, 1))


def as_products(program: Program) -> tuple[Program, Sparse | None]:
    """Find the second-order cones that are x·y >= ‖z‖² in disguise, and make them power cones.

    Modelling tools write a square as (x + y, x - y, 2z), whose rows must all scale alike; x and y
    need not. The second result is the map of the rows, if any changed.
    """
    parts = [rows[:, 0] for cone, rows in program.cones.of_kind(SECOND_ORDER) if cone.size > 2]
    if not parts:
        return program, None
    heads = np.concatenate(parts)
    data = sparse.hstack([program.A, sparse.csr_array(program.b[:, None])], "csr")
    first, second = data[heads], data[heads + 1]
    before, after = (
        np.diff(one.indptr) + np.diff(other.indptr)
        for one, other in ((first, second), (first + second, first - second))
    )
    heads = heads[after < before]
    if not len(heads):
        return program, None
    height = len(program.b)
    is_head = np.zeros(height, dtype=bool)
    is_head[heads] = True
    cones, start = [], 0
    for cone in program.cones:
        marks = is_head[start : start + cone.size * cone.count : cone.size]
        start += cone.size * cone.count
        if not marks.any():
            cones.append(cone)
            continue
        product = product_cone(cone.size)
        cones += [(product if marks[a] else cone).times(z - a) for a, z in runs(marks)]
    rows, columns = heads[:, None] + [0, 1, 1], heads[:, None] + [1, 0, 1]
    matrix = sparse.eye_array(height) + from_entries([1, 1, -2], rows, columns, (height, height))
    return mapped(program, matrix.tocsr(), Cones(cones)), matrix
