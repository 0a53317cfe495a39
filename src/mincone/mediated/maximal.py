"""Reznick's maximal mediated set."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mincone.mediated import geometry
from mincone.mediated.geometry import Point
from mincone.mediated.lattice import Lattice


@dataclass(frozen=True)
class MaximalSet:
    """The integer points that some mediated set on the lattice holds. Get one from `maximal_set`.

    Attributes
    ----------
    vertices
        The trellis.
    points
        Maps each point of the set to two distinct even parents. Coordinates are tuples of
        Fractions, and the vertices are not among the keys.
    missing
        The simplex's other integer points.
    """

    vertices: tuple[Point, ...]
    points: dict[Point, tuple[Point, Point]] = field(hash=False, repr=False)
    missing: tuple[Point, ...] = field(repr=False)

    def __contains__(self, point: Any) -> bool:
        read = geometry.read_point(point, "the point")
        return read in self.points or read in self.vertices

    @property
    def is_h_simplex(self) -> bool:
        """True if the set holds every integer point, as for Hurwitz's form."""
        return not self.missing

    @property
    def is_m_simplex(self) -> bool:
        """True if it holds only the vertices and their midpoints, as for Motzkin's form."""
        return 2 * len(self.points) == len(self.vertices) * (len(self.vertices) - 1)


def maximal_set(vertices: Any) -> MaximalSet:
    """Return the largest set of integer points that are each the midpoint of two even ones of it.

    The vertices must be even. A nonnegative circuit on them, unless its inner term is a square, is
    a sum of squares exactly when that term's exponent lies in this set.

    Examples
    --------
    >>> motzkin = maximal_set([(0, 0), (4, 2), (2, 4)])
    >>> (2, 2) in motzkin, motzkin.is_m_simplex
    (False, True)
    """
    trellis = geometry.read_trellis(vertices)
    lattice = Lattice(trellis)
    at, parents = lattice.points(range(len(lattice.coordinates))), lattice.parents
    points = {at[k]: (at[i], at[j]) for k, (i, j) in enumerate(parents.tolist()) if i >= 0}
    missing = np.setdiff1d(np.flatnonzero(parents[:, 0] < 0), lattice.vertices)
    return MaximalSet(trellis, points, tuple(sorted(at[k] for k in missing)))
