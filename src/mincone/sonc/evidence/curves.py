"""Finding curves along which a polynomial falls without limit."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from mincone.polynomials.polynomial import Exponent, Polynomial, is_square
from mincone.sonc.certificates.witness import Witness, falls, layers
from mincone.sonc.evidence.local import Landscape
from mincone.sonc.geometry.support import Floats, Support
from mincone.support.deadline import Deadline


def whole_directions(direction: Floats) -> Iterator[tuple[int, ...]]:
    """Yield ever closer integer directions. Whatever is built on them is checked exactly."""
    for limit in (1, 16, 1000, 10**6):
        ratios = [Fraction(x).limit_denominator(limit) for x in direction / np.abs(direction).max()]
        common = math.lcm(*(ratio.denominator for ratio in ratios))
        yield tuple([int(ratio * common) for ratio in ratios])


def vertex_witness(polynomial: Polynomial, support: Support, inner: int) -> Witness | None:
    """Given a term outside the squares' hull, expose a vertex that can be made negative."""
    gaps = np.array(support.outer, dtype=float) - support.inner[inner]
    # The shortest direction, in the 1-norm, along which the term outgrows every square.
    found = linprog(np.ones(2 * gaps.shape[1]), np.hstack([gaps, -gaps]), -np.ones(len(gaps)))
    if not found.success:
        return None
    for direction in whole_directions(np.subtract(*np.split(found.x, 2))):
        degree, face = layers(polynomial.terms, direction)[0]
        vertex = max(face, key=lambda exponent: sum(power * power for power in exponent))
        if degree <= 0 or is_square(vertex, face[vertex], support.signed):
            continue
        if len(face) > 1:  # The longest exponent of a face is the highest in its own direction.
            common = math.lcm(*(power.denominator for e in polynomial.terms for power in e))
            stretch = int(2 * (common * max(sum(map(abs, e)) for e in polynomial.terms)) ** 2)
            pairs = zip(direction, vertex, strict=True)
            direction = tuple([stretch * a + int(common * b) for a, b in pairs])
        point = [Fraction(1)] * len(vertex)
        if face[vertex] > 0:
            point[next(index for index, power in enumerate(vertex) if power % 2)] *= -1
        witness = Witness(polynomial, tuple(point), direction)
        witness.verify()
        return witness
    return None


def face_witness(
    polynomial: Polynomial, support: Support, suspects: Sequence[Exponent], deadline: Deadline
) -> Witness | None:
    """Look for a negative value on the faces of the Newton polytope that hold the suspects."""
    points = np.array(suspects, dtype=float)
    tried = set()
    for centre in [points.mean(axis=0), *points[:20]]:
        for direction in _exposing(support, centre):
            degree, face = layers(polynomial.terms, direction)[0]
            if (
                degree <= 0
                or all(is_square(*term, support.signed) for term in face.items())
                or tuple(face) in tried
            ):
                continue
            tried.add(tuple(face))
            landscape = Landscape(face, support.signed)
            for found in landscape.minimisers([landscape.balanced()], 8, deadline, relative=True):
                exact = tuple([Fraction(value) for value in found])
                for point in (tuple([value.limit_denominator(100) for value in exact]), exact):
                    if (support.signed or min(point) > 0) and falls(
                        polynomial.terms, point, direction
                    ):
                        return Witness(polynomial, point, direction)
        if deadline.poll():
            break
    return None


def _exposing(support: Support, centre: Floats) -> Iterator[tuple[int, ...]]:
    """Yield directions whose face is the smallest that contains `centre`."""
    gaps = np.array(support.outer, dtype=float) - centre
    count, dimension = gaps.shape
    found = linprog(
        np.concatenate([np.zeros(dimension), -np.ones(count)]),
        sparse.hstack([sparse.csr_array(gaps), sparse.eye_array(count)]),
        np.zeros(count),
        bounds=[(None, None)] * dimension + [(0, 1)] * count,
    )
    if found.success and np.abs(found.x[:dimension]).max() > 1e-9:
        yield from whole_directions(found.x[:dimension])
