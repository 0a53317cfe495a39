"""Circuits as Clarabel's cones: each says that a weighted mean of its entries is at least its part.

The variables are one per entry of the circuits, then one per circuit, then the caller's own, and
last the auxiliaries.
"""

from collections.abc import Callable
from functools import lru_cache
from itertools import count, islice
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from mincone.conic.model.cones import POWER, Cone, Cones
from mincone.conic.solvers.clarabel import listed_cones
from mincone.conic.transforms.power_to_soc import lowering, mean_is_child
from mincone.core.weights import Weights
from mincone.search.representation import Representation
from mincone.sonc.geometry.support import Circuits, Floats, Indices
from mincone.support.deadline import Deadline

ConesOf = Callable[[Weights], Representation]


def cone_rows(
    pool: Circuits, cones_of: ConesOf | None, free: int, part_scales: Floats
) -> tuple[Any, list[Any]]:
    """Return the rows and their cones: second-order ones from `cones_of`, or else power cones.

    The auxiliaries start at the variable `free`.
    """
    if not pool.simplices:
        return sparse.csr_array((0, free)), []
    if cones_of is None:
        columns, kinds = _power_cones(pool, free)
        matrix = sparse.eye_array(len(columns), format="csr")
    else:
        blocks, names, kinds, fresh = [], list[int](), [], count(free)
        for circuit, simplex in enumerate(pool.simplices):
            block, own = _lowered(cones_of(simplex.weights))
            names += *range(*pool.starts[circuit : circuit + 2]), len(pool.outer) + circuit
            names += islice(fresh, block.shape[1] - len(simplex.weights) - 1)
            blocks.append(block)
            kinds += own
        matrix, columns = sparse.block_diag(blocks, "csr"), np.array(names)
    scale = np.ones(max(free, int(columns.max()) + 1))
    scale[len(pool.outer) : len(pool.outer) + len(part_scales)] = part_scales
    picked = scale[columns], (np.arange(len(columns)), columns)
    return matrix @ sparse.csr_array(picked, shape=(len(columns), len(scale))), kinds


def minimise(
    costs: Floats,
    matrix: Any,
    limits: Floats,
    kinds: list[Any],
    step: float | None,
    deadline: Deadline,
    small: float = 1.0,
) -> Any:
    """`step` is the longest step towards the boundary, for cones that are not symmetric.

    `small` says that the costs were multiplied by this on purpose, and must stay so.
    """
    quadratic, settings = sparse.csc_array((len(costs), len(costs))), _settings(step, deadline)
    if small < 1:
        settings.equilibrate_enable = False
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-8 * small
    return clarabel.DefaultSolver(quadratic, costs, matrix, limits, kinds, settings).solve()


def _power_cones(pool: Circuits, free: int) -> tuple[Indices, list[Any]]:
    """Join each circuit's inputs in pairs, lightest first, which keeps the exponents near ½."""
    triples, kinds = [], []
    weights = pool.weight.tolist()
    for circuit, (start, end) in enumerate(zip(pool.starts[:-1], pool.starts[1:], strict=True)):
        group = [(weights[entry], entry) for entry in range(start, end)]
        while len(group) > 1:
            group.sort(reverse=True)
            (light, first), (heavy, second) = group.pop(), group.pop()
            joined, free = (free, free + 1) if group else (len(weights) + circuit, free)
            triples.append((first, second, joined))
            kinds.append(clarabel.PowerConeT(light / (light + heavy)))
            group.append((light + heavy, joined))
    return np.ravel(triples), kinds


@lru_cache(4096)
def _lowered(found: Representation) -> tuple[Any, list[Any]]:
    """The part's sign does not matter, so take the cone that needs no row for it."""
    weights, is_signed = found.weights, not mean_is_child(found)
    matrix, cones = lowering(Cones([Cone(POWER, len(weights) + 1, 1, weights, is_signed, found)]))
    return matrix.tocoo(), listed_cones(cones)


def _settings(step: float | None, deadline: Deadline) -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.time_limit = deadline.remaining
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-9
    if step:  # With the default step rules, power cones stall in about one solve in ten.
        settings.max_step_fraction = step
        settings.min_switch_step_length = 1e-3
        settings.min_terminate_step_length = 1e-6
    return settings
