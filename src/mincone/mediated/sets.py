"""Mediated sets, and their correspondence with representations."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from mincone.core.bounds import best_lower_bound
from mincone.core.weights import Weights, clear_denominators
from mincone.mediated import geometry
from mincone.mediated.geometry import Point, show
from mincone.mediated.lattice_search import UNLIMITED, fewest_points
from mincone.search.represent import represent
from mincone.search.representation import Representation
from mincone.support.deadline import Deadline, read_time_limit
from mincone.support.errors import InputError, LimitError, VerificationError, brief

MAX_CHECKED_POINTS = 3000
LATTICE_SECONDS = 10.0


@dataclass(frozen=True)
class MediatedSet:
    """Points of a simplex, each the midpoint of two distinct points or vertices.

    Get one from `mediated_set`, `from_representation` or `check`.

    Attributes
    ----------
    vertices
        The trellis.
    point
        The point that the set was asked to contain.
    points
        Maps each point of the set to its two parents. Coordinates are tuples of Fractions, and the
        vertices are not among the keys.
    lower_bound
        No mediated set that contains `point` is smaller.
    lattice
        True if every parent is an even point. `lower_bound` is then for such sets alone.
    """

    vertices: tuple[Point, ...]
    point: Point
    points: dict[Point, tuple[Point, Point]] = field(hash=False)
    lower_bound: int = field(default=0, compare=False)
    lattice: bool = field(default=False, compare=False, kw_only=True)

    @property
    def size(self) -> int:
        return len(self.points)

    @property
    def is_optimal(self) -> bool:
        """True only if it is proven that no smaller set contains the point."""
        return self.size == self.lower_bound

    def verify(self) -> bool:
        """Check the definition exactly. Returns True, or raises `VerificationError`."""
        known = {*self.vertices, *self.points}
        if self.point not in known:
            raise VerificationError(f"the set does not contain {show(self.point)}; add it")
        for middle, (first, second) in self.points.items():
            halfway = all(a + b == 2 * c for a, b, c in zip(first, second, middle, strict=True))
            if first == second or not halfway or first not in known or second not in known:
                raise VerificationError(
                    f"{show(middle)} is not the midpoint of two distinct points of the set: "
                    f"check its parents {show(first)} and {show(second)}"
                )
            if self.lattice and any(value % 2 for value in first + second):
                raise VerificationError(f"a parent of {show(middle)} is not even; choose others")
        return True

    def to_representation(self) -> Representation:
        """Return the cones of the points that `point` depends on, a weight for each vertex."""
        needed = _ancestors(self.point, self.points)
        index = {point: place for place, point in enumerate([*self.vertices, *needed])}
        cones = tuple([(index[a], index[b], index[middle]) for middle, (a, b) in needed.items()])
        loaded = Representation(_weights(self.vertices, self.point), cones)
        if self.lattice:
            return loaded
        return loaded._with_stated_bound(min(self.lower_bound, loaded.size))


def _weights(vertices: tuple[Point, ...], point: Point) -> Weights:
    return clear_denominators(geometry.barycentric(vertices, point))


def _ancestors(
    point: Point, parents: Mapping[Point, tuple[Point, Point]]
) -> dict[Point, tuple[Point, Point]]:
    found = {}
    queue = [point]
    for middle in queue:
        if middle in parents and middle not in found:
            found[middle] = parents[middle]
            queue += parents[middle]
    return found


def mediated_set(
    vertices: Any,
    point: Any,
    method: str = "auto",
    *,
    time_limit: float | None = None,
    lattice: bool = False,
) -> MediatedSet:
    """Return a small mediated set that contains `point`.

    The simplex may have fewer dimensions than its space, and the point may lie on a face. `method`
    and `time_limit` are those of `mincone.represent`.

    With `lattice`, return the fewest integer points, each the midpoint of two even ones, or raise
    `NoMediatedSetError`. The vertices must be even. The search is exact, and uses no integer
    solver. At `time_limit`, 10 s by default, or on Ctrl-C, it returns the best set so far.

    Examples
    --------
    >>> found = mediated_set([(4, 2), (2, 4), (0, 0)], (2, 2))
    >>> found.size, found.is_optimal
    (3, True)
    >>> mediated_set([(6, 0), (0, 6), (0, 0)], (2, 2), lattice=True).size
    5
    """
    trellis = geometry.read_trellis(vertices)
    target = geometry.read_point(point, "the point")
    weights = _weights(trellis, target)
    if not isinstance(lattice, bool | np.bool):
        raise InputError(f"lattice is {brief(lattice)}; give True or False")
    if not lattice:
        found = represent(weights, method=method, time_limit=time_limit)
        return from_representation(found, trellis)
    deadline = Deadline(read_time_limit(time_limit) or LATTICE_SECONDS)
    bound = represent(weights, method=method, time_limit=deadline.remaining / 2 or 1e-3).lower_bound
    return on_lattice(trellis, target, bound, deadline)


def on_lattice(
    trellis: tuple[Point, ...], point: Point, bound: int, deadline: Deadline, work: int = UNLIMITED
) -> MediatedSet:
    """`bound` is a lower one on the size."""
    points, bound = fewest_points(trellis, point, bound, deadline, work)
    even = [own for own in points if not any(value % 2 for value in own)]
    parents = _ancestors(point, _find_parents([*trellis, *even], points))
    (found := MediatedSet(trellis, point, parents, bound, lattice=True)).verify()
    return found


def from_representation(representation: Representation, vertices: Any = None) -> MediatedSet:
    """Return the points of a representation's mean and auxiliaries, given a vertex per weight.

    The default trellis is that of the paper's Remark 15: ŝ times each unit vector, then the
    origin. Variables that fall on the same point are merged, so the set can be the smaller.
    """
    if not isinstance(representation, Representation):
        raise InputError(f"{brief(representation)} is no Representation; get one from represent()")
    weights, total = representation.weights, sum(representation.weights)
    if vertices is None:
        dimension = max(len(weights) - 1, 1)
        vertices = (
            [total * (i == j < len(weights) - 1) for j in range(dimension)]
            for i in range(len(weights))
        )
    trellis = geometry.read_trellis(vertices)
    if len(trellis) != len(weights):
        raise InputError(
            f"there are {len(trellis)} vertices for {len(weights)} weights; give one each"
        )
    point = tuple(
        sum((w * x for w, x in zip(weights, axis, strict=True)), Fraction(0)) / total
        for axis in zip(*trellis, strict=True)
    )
    at = geometry.positions(representation.cones, trellis, point)
    parents = {at[k]: (at[i], at[j]) for i, j, k in representation.cones if at[i] != at[j]}
    found = MediatedSet(trellis, point, _ancestors(point, parents), representation.lower_bound)
    found.verify()
    return found


def check(vertices: Any, points: Any, point: Any = None) -> MediatedSet:
    """Check that `points` are a mediated set, and return them with two parents for each.

    `points` may include the vertices. If it maps points to parents, those are the ones checked.
    `point` must be in the set, and is the first of `points` by default.

    Raises
    ------
    VerificationError
        Naming a point that is not the midpoint of two others.
    """
    trellis = geometry.read_trellis(vertices)
    listed = geometry.read_points(points, "point", MAX_CHECKED_POINTS, len(trellis[0]))
    if isinstance(points, Mapping):
        parents = {
            middle: _read_parents(pair, len(middle))
            for middle, pair in zip(listed, points.values(), strict=True)
        }
    else:
        parents = _find_parents([*trellis, *listed], [p for p in listed if p not in trellis])
    if point is None and not listed:
        raise InputError("there are no points; give at least one")
    target = (
        next(iter(parents), listed[0]) if point is None else geometry.read_point(point, "the point")
    )
    MediatedSet(trellis, target, parents).verify()
    bound = best_lower_bound([weight for weight in _weights(trellis, target) if weight])
    return MediatedSet(trellis, target, parents, bound)


def _read_parents(pair: Any, dimension: int) -> tuple[Point, Point]:
    parents = geometry.read_points(pair, "parent", 2, dimension)
    if len(parents) != 2:
        raise InputError(f"a point has the parents {brief(pair)}; give it exactly two")
    return parents[0], parents[1]


def _find_parents(known: list[Point], children: list[Point]) -> dict[Point, tuple[Point, Point]]:
    everything = list(dict.fromkeys([*known, *children]))
    scale = 1
    for denominator in {value.denominator for point in everything for value in point}:
        if (scale := math.lcm(scale, denominator)).bit_length() * len(known[0]) > 2**16:
            raise LimitError(
                "the points' common denominator is too long; give each point's parents"
            )
    # One integer per point, with room enough per coordinate that sums of two never carry.
    whole = [[int(value * scale) for value in point] for point in everything]
    bits = max(abs(value) for point in whole for value in point).bit_length() + 3
    codes = [sum(value << bits * axis for axis, value in enumerate(point)) for point in whole]
    code_of, parents = dict(zip(everything, codes, strict=True)), {}
    by_code = {code_of[point]: point for point in known}
    for child in children:
        code = code_of[child]
        twice = 2 * code
        first = next((c for c in by_code if c != code and twice - c in by_code), None)
        if first is None:
            raise VerificationError(
                f"{show(child)} is not the midpoint of two distinct points of the set; "
                "add parents for it, or remove it"
            )
        parents[child] = (by_code[first], by_code[twice - first])
    return parents
