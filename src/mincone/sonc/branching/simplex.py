"""The multipliers that give a piece its best bound.

This linear programme has a few rows and thousands of columns, and there is one for every piece. A
library's call costs more than the whole solve. Any multipliers give a valid bound, so a poor answer
costs only time.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mincone.sonc.geometry.support import Floats, Indices

_SMALL = 1e-11


class Mixture(NamedTuple):
    """The `bound` that `multipliers` give, and the `weights` of the `points` that hold it down."""

    bound: float
    multipliers: Floats
    points: Indices
    weights: Floats


def best_multipliers(
    f: Floats, g: Floats, is_free: NDArray[np.bool], enough: float, price: float
) -> Mixture:
    """Maximise the least entry of f - μ·g, or reach `enough`, by the simplex method on the dual.

    That mixes control points so that f is least on average, and each g nonnegative on average.
    To miss a constraint by its whole range costs `price` ranges of the objective.
    """
    first, count = int(f.argmin()), len(g)
    best = Mixture(float(f[first]), np.zeros(count), np.array([first]), np.ones(1))
    if not count or best.bound >= enough:
        return best
    unit = float(f.max()) - best.bound or 1.0
    sizes = np.maximum(np.abs(g).max(axis=1), 1e-300)
    # Columns 0 to 2·count - 1 are each constraint's surplus and shortfall. The points follow.
    slacks = np.hstack([-np.eye(count), np.eye(count)])
    columns = np.vstack([np.hstack([slacks, g / sizes[:, None]]), np.ones(2 * count + len(f))])
    columns[-1, : 2 * count] = 0
    costs = np.concatenate([price * is_free, np.full(count, price), (f - best.bound) / unit])
    basis = np.append(np.arange(count) + count * (g[:, first] < 0), 2 * count + first)
    inverse, floor = np.linalg.inv(columns[:, basis]), best.bound
    for _ in range(10 * count + 20):
        prices = costs[basis] @ inverse
        reduced = costs - prices @ columns
        new = int(reduced.argmin())
        if new >= 2 * count or reduced[new] > -_SMALL:
            bound = floor + unit * float(prices[-1] + reduced[new])
            if bound > best.bound:
                best = best._replace(bound=bound, multipliers=prices[:-1] * unit / sizes)
        if reduced[new] > -_SMALL or best.bound >= enough:
            break
        if reduced[: 2 * count].min() < -_SMALL:  # Keep the multipliers' signs right.
            new = int(reduced[: 2 * count].argmin())
        direction = inverse @ columns[:, new]
        ratios = np.where(direction > 1e-9, inverse[:, -1] / np.maximum(direction, 1e-9), np.inf)
        if ratios[old := int(ratios.argmin())] == np.inf:
            break
        pivot = inverse[old] / direction[old]
        inverse -= direction[:, None] * pivot
        inverse[old], basis[old] = pivot, new
    is_point = basis >= 2 * count
    multipliers = np.where(is_free, best.multipliers, np.maximum(best.multipliers, 0))
    bound = float((f - multipliers @ g).min())
    return Mixture(bound, multipliers, basis[is_point] - 2 * count, inverse[is_point, -1])
