"""Exact coordinates: reading them, barycentric weights, and where a configuration's points lie."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from flint import fmpq_mat

from mincone.core.flows import children_of, parents_first
from mincone.core.rationals import from_flint, to_flint
from mincone.core.scalars import read_exact
from mincone.core.verify import Cone
from mincone.core.weights import flat_list
from mincone.support.errors import InputError, LimitError

Point = tuple[Fraction, ...]

MAX_DIMENSION = 500
MAX_COORDINATES = 2_000_000


def show(point: Point) -> str:
    return str(point[0]) if len(point) == 1 else f"({', '.join(map(str, point))})"


def read_point(point: Any, what: str) -> Point:
    """Read a list of coordinates, or a lone number as a point on a line."""
    lone = (
        isinstance(point, str) or not isinstance(point, Iterable) or getattr(point, "ndim", 1) == 0
    )
    coordinates = [point] if lone else flat_list(point, f"coordinates of {what}")
    if len(coordinates) > MAX_DIMENSION:
        raise LimitError(f"{what} has over {MAX_DIMENSION} coordinates; use represent() on weights")
    return tuple([read_exact(value, f"a coordinate of {what}") for value in coordinates])


def read_points(points: Any, what: str, limit: int, dimension: int | None = None) -> list[Point]:
    if (
        isinstance(points, str)
        or not isinstance(points, Iterable)
        or getattr(points, "ndim", 1) == 0
    ):
        raise InputError(f"each {what} must be an entry of a list, as in [(0, 0), (4, 2), (2, 4)]")
    read: list[Point] = []
    for place, point in enumerate(points, 1):
        if place > limit:
            raise LimitError(f"{what} {place:,} is past the limit of {limit:,}; give fewer")
        read.append(read_point(point, f"{what} {place}"))
        if len(read[-1]) != (dimension or len(read[0])):
            raise InputError(
                f"{what} {place} has {len(read[-1])} coordinates, not {dimension or len(read[0])}; "
                "give all points the same number"
            )
    return read


def read_trellis(vertices: Any) -> tuple[Point, ...]:
    trellis = read_points(vertices, "vertex", MAX_DIMENSION + 1)
    if not trellis:
        raise InputError("there are no vertices; give at least one")
    barycentric(trellis, trellis[0])
    return tuple(trellis)


def barycentric(
    vertices: Sequence[Sequence[Fraction | int]], point: Sequence[Fraction | int]
) -> Point:
    """Return the weights that make `point` from affinely independent vertices around it."""
    if len(point) != len(vertices[0]):
        raise InputError(
            f"the point has {len(point)} coordinates and the vertices have {len(vertices[0])}; "
            "give all the same number"
        )
    count = len(vertices)
    rows = [[to_flint(value) for value in row] for row in zip(*vertices, point, strict=True)]
    reduced, rank = fmpq_mat([[1] * (count + 1), *rows]).rref()
    if rank < count or reduced[count - 1, count - 1] == 0:
        raise InputError(
            "the vertices are affinely dependent, so they span no simplex; "
            "drop those that repeat or that the others generate"
        )
    if rank > count:
        raise InputError("the point is outside the simplex, off the vertices' span; move it inside")
    weights = tuple([from_flint(reduced[row, count]) for row in range(count)])
    if min(weights) < 0:
        raise InputError(
            f"the point is outside the simplex, beyond the face opposite vertex "
            f"{weights.index(min(weights)) + 1}; move it inside or onto a face"
        )
    return weights


def positions(cones: Sequence[Cone], vertices: Sequence[Point], point: Point) -> list[Point]:
    """Return the coordinates of every variable of a valid configuration whose mean is `point`."""
    mean, dimension = len(vertices), len(point)
    children = children_of(mean, cones)
    order, looped = parents_first(mean, children)
    if len(children) * (dimension + len(looped)) > MAX_COORDINATES:
        raise LimitError(
            f"the set needs over {MAX_COORDINATES:,} coordinates; use represent() alone"
        )
    # A row holds a node's share of each looped node, whose place is unknown, and then the rest.
    unknowns = sorted(looped)
    rows = {
        node: fmpq_mat([[0] * len(unknowns) + [to_flint(value) for value in known]])
        for node, known in enumerate([*vertices, point])
    }
    for node in unknowns:
        rows[node] = fmpq_mat([[int(node == other) for other in unknowns] + [0] * dimension])
    for node in reversed(order):
        if node not in rows:
            rows[node] = (rows[children[node][0]] + rows[children[node][1]]) / 2
    if unknowns:
        equations = [rows[children[u][0]] + rows[children[u][1]] - 2 * rows[u] for u in unknowns]
        reduced = fmpq_mat([equation.entries() for equation in equations]).rref()[0].tolist()
        solved = [[-value for value in row[len(unknowns) :]] for row in reduced]
        identity = [[int(i == j) for j in range(dimension)] for i in range(dimension)]
        substitution = fmpq_mat(solved + identity)
        rows = {node: row * substitution for node, row in rows.items()}
    return [tuple(map(from_flint, rows[node].entries())) for node in range(len(children))]
