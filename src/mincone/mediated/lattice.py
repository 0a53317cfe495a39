"""The integer points of a simplex with even vertices, and which of them are mediated."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

import numpy as np
from flint import fmpq_mat, fmpz_mat
from numpy.typing import NDArray

from mincone.mediated.geometry import MAX_COORDINATES, Point, show
from mincone.support.errors import InputError, LimitError

MAX_POINTS = 100_000
_BLOCK = 2**21  # candidate parents that are looked up at once

Integers = NDArray[np.int64]


def check_even(vertices: Sequence[Point]) -> None:
    for vertex in vertices:
        if any(value % 2 for value in vertex):
            raise InputError(
                f"the vertex {show(vertex)} is not even; on the lattice, give vertices whose "
                "coordinates are even integers"
            )


class Lattice:
    """The points are numbered in lexicographic order of their barycentric coordinates.

    With the edges from the first vertex as the columns of M, and H its Hermite normal form, Mλ is
    whole or even just when Hλ is. So `coordinates` holds y = Hλ, one for each of the simplex's own
    dimensions, and small however far the simplex stretches.
    """

    def __init__(self, vertices: Sequence[Point]) -> None:
        check_even(vertices)
        first, *others = ([int(value) for value in vertex] for vertex in vertices)
        M = fmpz_mat([[other[k] - start for other in others] for k, start in enumerate(first)])
        H = fmpz_mat(M.hnf().tolist()[: len(others)])
        self.coordinates = _enumerate(H, min(MAX_POINTS, MAX_COORDINATES // len(first)))
        self._H, self._origin = _array(H), np.array(first, object)
        self._basis = _array((fmpq_mat(M) * fmpq_mat(H).inv()).numer_denom()[0])
        self.vertices = [self.place(own) for own in np.eye(len(vertices), dtype=int).tolist()]

    def place(self, weights: Sequence[Fraction | int]) -> int:
        """Return the number of the integer point with these barycentric coordinates."""
        y = self._H @ np.array(weights[1:], object)
        return int((self.coordinates == y.astype(np.int64)).all(axis=1).argmax())

    def points(self, places: Iterable[int]) -> list[Point]:
        whole = self._origin + self.coordinates[list(places)].astype(object) @ self._basis.T
        exact = cache(Fraction)
        return [tuple(map(exact, point)) for point in whole.tolist()]

    @cached_property
    def parents(self) -> Integers:
        """Two even parents for each point of the maximal set, and -1 for the rest and the vertices.

        A point's candidates are tried once each, nearest first. When a parent drops out, its
        children go on from where they stopped.
        """
        y, count = self.coordinates, len(self.coordinates)
        even, finder = np.flatnonzero(~(y % 2).any(axis=1)), _Finder(y)
        parents, is_kept = np.full((count, 2), -1), np.ones(count + 1, bool)
        is_kept[-1] = False
        untried = np.searchsorted(even, np.arange(count))  # how many of the even points before it
        pending = np.setdiff1d(np.arange(count), self.vertices)
        while len(pending):
            width = 1
            while len(pending):
                width = max(min(2 * width, _BLOCK // len(pending)), 1)
                tried = untried[pending, None] - 1 - np.arange(width)
                first = np.where(tried >= 0, even[np.maximum(tried, 0)], -1)
                second = finder.mirrors(first, pending)
                fits = is_kept[first] & is_kept[second]
                rows, at, is_found = np.arange(len(pending)), fits.argmax(axis=1), fits.any(axis=1)
                pairs = np.column_stack([first[rows, at], second[rows, at]])
                parents[pending] = np.where(np.reshape(is_found, (-1, 1)), pairs, -1)
                untried[pending] -= np.where(is_found, at + 1, width)
                is_kept[pending] = is_found | (untried[pending] > 0)
                pending = pending[~is_found & is_kept[pending]]
            pending = np.flatnonzero((parents[:, 0] >= 0) & ~is_kept[parents].all(axis=1))
        return parents


class _Finder:
    """Looks points up by a linear hash. Each hit is compared in full, so the answer is exact."""

    def __init__(self, y: Integers) -> None:
        self._y, generator = y, np.random.default_rng(0)
        while True:
            self._codes = y @ generator.integers(2**62, size=y.shape[1])
            self._sorted, self._order = np.unique(self._codes, return_index=True)
            if len(self._order) == len(y):
                return

    def mirrors(self, points: Integers, centres: Integers) -> Integers:
        """Reflect each row of points through its centre; -1 where that leaves the simplex."""
        wanted = 2 * self._codes[centres, None] - self._codes[points]
        at = np.searchsorted(self._sorted, wanted).clip(max=len(self._order) - 1)
        found = np.where(self._sorted[at] == wanted, self._order[at], -1)
        hits = np.nonzero(found >= 0)
        for axis in self._y.T:
            is_true = axis[found[hits]] + axis[points[hits]] == 2 * axis[centres[hits[0]]]
            found[hits] = np.where(is_true, found[hits], -1)
        return found


def _array(matrix: Any) -> NDArray[Any]:
    entries = [int(entry) for entry in matrix.entries()]
    return np.array(entries, object).reshape(matrix.nrows(), matrix.ncols())


def _enumerate(H: Any, limit: int) -> Integers:
    """Choose y from its last entry to its first. As H is triangular, each fixes one more of λ."""
    count, entries = H.nrows(), _array(H)
    unit = int(fmpq_mat(H).inv().numer_denom()[1])  # λ is counted in these parts
    kind = np.int64 if unit * entries.max(initial=1) < 2**60 else object
    shares = np.zeros((1, 0), kind)
    for k in reversed(range(count)):
        step, reached = entries[k, k], shares @ entries[k, k + 1 :].astype(kind)
        low = -(-reached // unit)
        sizes = (reached + step * (unit - shares.sum(axis=1))) // unit - low + 1
        if step > limit or sizes.sum() > limit:
            raise LimitError(
                f"the simplex has over {limit:,} integer points, or is too skew to list them; "
                "give a smaller one, or use a set of rational points"
            )
        rows = np.repeat(np.arange(len(shares)), sizes.astype(int))
        y = low[rows] + np.arange(len(rows)) - np.searchsorted(rows, rows)
        shares = np.column_stack([(y * unit - reached[rows]) // step, shares[rows]])
    return np.asarray(shares @ entries.T.astype(kind) // unit, np.int64)
