"""Circuits as Clarabel's cones: each says that a weighted mean of its entries is at least its part.

The variables are one per entry of the circuits, then one per circuit, then the caller's own, and
last the auxiliaries.
"""

from collections.abc import Callable
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from mincone.core.verify import Cone
from mincone.core.weights import Weights
from mincone.sonc.geometry.support import Circuits, Floats, Indices
from mincone.support.deadline import Deadline

ConesOf = Callable[[Weights], tuple[Cone, ...]]


def cone_rows(
    pool: Circuits, cones_of: ConesOf | None, free: int, part_scales: Floats
) -> tuple[Any, list[Any]]:
    """Return the rows and their cones: second-order ones from `cones_of`, or else power cones.

    The auxiliaries start at the variable `free`.
    """
    if not pool.simplices:
        return sparse.csr_array((0, free)), []
    if cones_of is None:
        triples, kinds = _power_cones(pool, free)
    else:
        triples, kinds = _second_order_cones(pool, cones_of, free)
    scale = np.ones(max(free, int(triples.max()) + 1))
    scale[len(pool.outer) : len(pool.outer) + len(part_scales)] = part_scales
    rows, columns = np.arange(triples.size).reshape(-1, 3), triples
    values = scale[columns]
    if cones_of is not None:  # ab >= c² is (a + b)/2 >= |((a - b)/2, c)|
        rows, columns = rows[:, [0, 0, 1, 1, 2]], triples[:, [0, 1, 0, 1, 2]]
        values = scale[columns] * [0.5, 0.5, 0.5, -0.5, 1]
    entries = values.ravel(), (rows.ravel(), columns.ravel())
    return sparse.csr_array(entries, shape=(triples.size, len(scale))), kinds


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
    return np.array(triples), kinds


def _second_order_cones(pool: Circuits, cones_of: ConesOf, free: int) -> tuple[Indices, list[Any]]:
    blocks = []
    for circuit, simplex in enumerate(pool.simplices):
        cones = cones_of(simplex.weights)
        inputs = range(pool.starts[circuit], pool.starts[circuit + 1])
        names = np.array([*inputs, len(pool.outer) + circuit, *range(free, free + len(cones) - 1)])
        blocks.append(names[np.array(cones)])
        free += len(cones) - 1
    triples = np.concatenate(blocks)
    return triples, [clarabel.SecondOrderConeT(3)] * len(triples)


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
