"""How far a vector of rows is from the cones, and from their duals."""

import numpy as np

from mincone.conic.model.arrays import Floats, Indices, Mask
from mincone.conic.model.cones import SEMIDEFINITE, Cone, Cones, diagonal, packing
from mincone.conic.tolerances import LEAST_DISTANCE, MOST_DISTANCE, TINY

_HALVINGS = 9


def outside(cones: Cones, rows: Floats, slack: Floats) -> Mask:
    """Return the rows to blame for what fails even when each row may move by its slack."""
    blamed = _outside_curved(cones, rows, slack) | (_sign_misses(cones, rows) > slack)
    for cone, places in cones.of_kind(SEMIDEFINITE):
        blamed[places] |= (_eigen_distances(cone, places, rows, slack) > 1)[:, None]
    return blamed


def distances(cones: Cones, rows: Floats, sizes: Floats) -> Floats:
    """Return for each row by what multiple of their `sizes` the rows of its cone must move."""
    found = np.zeros(len(rows))
    missed = whole_cones(cones, _outside_curved(cones, rows, LEAST_DISTANCE * sizes))
    if missed.any():
        low, high = np.full(len(rows), LEAST_DISTANCE), np.full(len(rows), MOST_DISTANCE)
        for _ in range(_HALVINGS):
            middle = np.sqrt(low * high)
            fails = whole_cones(cones, _outside_curved(cones, rows, middle * sizes))
            low, high = np.where(fails, middle, low), np.where(fails, high, middle)
        found[missed] = high[missed]
    for cone, places in cones.of_kind(SEMIDEFINITE):
        found[places] = _eigen_distances(cone, places, rows, sizes)[:, None]
    return np.maximum(found, _sign_misses(cones, rows) / np.maximum(sizes, TINY))


def misses(cones: Cones, rows: Floats, moves: Floats) -> Floats:
    """Return how far each row must move when no input of a mean may rise above zero or itself.

    A small weight turns a tolerance on its input into a large change of the mean, which this
    shows. Exponential and semidefinite cones keep the `moves` that are given.
    """
    norms, means = _norms(cones, np.abs(rows)), cones.means(rows)
    excess = np.maximum(norms - means, 0) / np.maximum(norms, TINY)
    found: Floats = np.maximum(np.abs(rows) * (cones.to_tails @ excess), _sign_misses(cones, rows))
    for places in [cones.exponential, *(part for _, part in cones.of_kind(SEMIDEFINITE))]:
        found[places] = moves[places]
    if len(cones.exponential):  # However little a z of zero misses, it may be all of an optimum.
        x, y, z = rows[cones.exponential.T]
        is_cut = (z <= 0) & (y > 0) & (x < 0)
        found[cones.exponential[is_cut, 2]] += y[is_cut] * np.exp(x[is_cut] / y[is_cut])
    return found


def from_dual(cones: Cones, duals: Floats) -> Floats:
    """Return rows that lie in the cones exactly if `duals` lie in their duals."""
    rows = np.where(cones.zero, 0, np.where(cones.unsigned, np.maximum(-duals, 0), duals))
    with np.errstate(over="ignore"):
        rows[cones.inputs.indices] /= cones.inputs.data
    first, second = cones.exponential[:, 0], cones.exponential[:, 1]
    rows[first], rows[second] = duals[first] - duals[second], -duals[first]
    return rows


def from_dual_sizes(cones: Cones, sizes: Floats) -> Floats:
    """Return the sizes of the rows that `from_dual` gives, from those of the duals."""
    rows = sizes.copy()
    with np.errstate(over="ignore"):
        rows[cones.inputs.indices] /= cones.inputs.data
    first, second = cones.exponential[:, 0], cones.exponential[:, 1]
    rows[first], rows[second] = sizes[first] + sizes[second], sizes[first]
    return rows


def _sign_misses(cones: Cones, rows: Floats) -> Floats:
    return np.where(cones.zero, np.abs(rows), np.maximum(-rows, 0) * cones.nonnegative)


def _norms(cones: Cones, sizes: Floats) -> Floats:
    sums = cones.tails @ sizes  # Dividing by these keeps the squares from overflowing.
    shares = sizes / np.maximum(cones.to_tails @ sums, sizes + TINY)
    norms: Floats = sums * np.sqrt(cones.tails @ shares**2)
    return norms


def _outside_curved(cones: Cones, rows: Floats, slack: Floats) -> Mask:
    norms = _norms(cones, np.maximum(np.abs(rows) - slack, 0))
    blamed: Mask = cones.to_tails @ (norms > cones.means(rows + slack)) > 0
    if len(cones.exponential):
        (x, y, z), (dx, dy, dz) = rows[cones.exponential.T], slack[cones.exponential.T]
        heights = np.maximum([y - dy, y, y + dy], TINY)
        reach = heights * (np.log(np.maximum(z + dz, TINY)) - np.log(heights))
        blamed[cones.exponential] = (x - dx > reach.max(axis=0) + 1e3 * TINY)[:, None]
    return blamed


def whole_cones(cones: Cones, blamed: Mask) -> Mask:
    inputs: Mask = cones.to_inputs @ (cones.tails @ blamed) > 0
    return blamed | inputs


def _eigen_distances(cone: Cone, places: Indices, rows: Floats, sizes: Floats) -> Floats:
    order = cone.order
    roots = np.sqrt(np.maximum(sizes[places[:, diagonal(order)]], TINY))
    matrices = (rows[places] @ packing(order)).reshape(-1, order, order)
    with np.errstate(over="ignore"):
        scaled = np.clip(matrices / roots[:, :, None] / roots[:, None, :], -1e100, 1e100)
    distances: Floats = np.maximum(-np.linalg.eigvalsh(scaled)[:, 0], 0)
    return distances
