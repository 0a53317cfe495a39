"""The fewest integer points that mediate one, by a complete search. See docs/mediated.md."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import compress

import numpy as np

import mincone._kernel as _kernel
from mincone.mediated.geometry import Point, barycentric, show
from mincone.mediated.lattice import Lattice, check_even
from mincone.support.deadline import Deadline
from mincone.support.errors import InputError, LimitError, MinconeError

MAX_EVEN_POINTS = 10_000
UNLIMITED = 2**63
_MAX_SIZE = 1000
_DESCENT_WORK = 20_000

_lattice = lru_cache(2)(Lattice)  # a certificate's circuits often share their simplex


class NoMediatedSetError(MinconeError, ValueError):
    """It is proven that no mediated set on the lattice holds the point."""


def locate(vertices: Sequence[Point], point: Point) -> tuple[Lattice, int | None]:
    """Return the lattice of the point's face, and its number there if the maximal set holds it.

    The parents of a point on a face lie on that face.
    """
    check_even(vertices)
    if any(value.denominator > 1 for value in point):
        raise InputError(f"the point {show(point)} is not on the lattice; give integer coordinates")
    weights = barycentric(vertices, point)
    lattice = _lattice(tuple(compress(vertices, weights)))
    place = lattice.place(list(filter(None, weights)))
    return lattice, place if place in lattice.vertices or lattice.parents[place, 0] >= 0 else None


def fewest_points(
    vertices: Sequence[Point], point: Point, bound: int, deadline: Deadline, work: int = UNLIMITED
) -> tuple[list[Point], int]:
    """Return the points, and the lower `bound` raised by each size that `work` could rule out."""
    lattice, place = locate(vertices, point)
    if place is None:
        raise NoMediatedSetError(
            f"no mediated set on the lattice holds {show(point)}, as it is outside the maximal "
            "one; use a set of rational points"
        )
    if place in lattice.vertices:
        return [], 0
    y, parents = lattice.coordinates, lattice.parents
    even = np.flatnonzero((parents[:, 0] >= 0) & ~(y % 2).any(axis=1))
    if len(even) > MAX_EVEN_POINTS:
        raise LimitError(
            f"the search takes {MAX_EVEN_POINTS:,} even points, and the simplex has more; give a "
            "smaller one, or use a set of rational points"
        )
    places = np.concatenate([lattice.vertices, [place], even[even != place]])
    listed, best = y[places].tolist(), places[len(lattice.vertices) :]

    def search(most: int, allowed: int) -> tuple[list[int], bool]:
        return _kernel.lattice_set(
            listed, len(lattice.vertices), most, allowed, lambda _: deadline.poll()
        )

    with deadline:
        # Short searches from above give a set to fall back on.
        while len(best) > bound:
            if not (found := search(min(len(best) - 1, _MAX_SIZE), _DESCENT_WORK)[0]):
                break
            best = places[found]
        while bound < len(best) and not deadline.is_out:
            deadline.label = f"trying {bound} points"
            found, is_ruled_out = search(min(bound, _MAX_SIZE), work)
            best = places[found] if found else best
            if not is_ruled_out or bound > _MAX_SIZE:
                break
            bound += 1
    return lattice.points(best), bound
