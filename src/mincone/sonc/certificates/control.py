"""Bounding a polynomial on a box by its control points.

As y runs over an interval, the vector of its powers stays within the hull of a few control points.
A polynomial is affine in each variable's vector, so on a box it is at least its least value over
all combinations of them. For the powers 0, 1, ..., d those values are Bernstein's coefficients. For
any other powers see Ait-Haddou, Sakane and Nomura, "Gelfond-Bézier curves", and Mazure, "Chebyshev
spaces and Bernstein bases".
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_poly
from numpy.typing import NDArray

from mincone.core.rationals import to_flint

MAX_TERMS = 4000  # so that no sum passes 2^63
MAX_EXACT = 300_000  # control points times terms, for one piece in rationals
BITS = 50
_HALF = BITS // 2

Whole = NDArray[np.int64]
Powers = tuple[int, ...]


class Grid(NamedTuple):
    """Point k has the power p within 1 of `points[k, p]`, in units of 2^(sizes[p] - BITS)."""

    points: Whole
    sizes: Whole


def is_dense(powers: Powers) -> bool:
    return powers == tuple(range(len(powers)))


def control_points(powers: Powers, low: Any, high: Any) -> list[list[Any]]:
    """`powers` ascend and include 0. Negative ones need an interval that leaves zero out."""
    last = len(powers) - 1
    if low == high:
        return [[low**p for p in powers]]
    if is_dense(powers):
        sides = fmpq_poly([1, low]), fmpq_poly([1, high])
        products = (sides[0] ** (last - k) * sides[1] ** k for k in range(last + 1))
        return [[product[p] / math.comb(last, p) for p in powers] for product in products]
    if low < 0 < high:
        return control_points(powers, low, fmpq(0))[:-1] + control_points(powers, fmpq(0), high)
    if high <= 0:
        mirrored = control_points(powers, -high, -low)[::-1]
        return [[-v if p % 2 else v for p, v in zip(powers, row, strict=True)] for row in mirrored]
    if low == 0:
        return [
            [high**p * math.prod(1 - fmpq(p, q) for q in powers[k + 1 :]) for p in powers]
            for k in range(last + 1)
        ]
    return [_osculating(powers, low, high, k) for k in range(last + 1)]


def _osculating(powers: Powers, low: Any, high: Any, order: int) -> list[Any]:
    """Return the point that `order` derivatives reach from one end, and the rest from the other.

    Its coordinates are low^p·P(p) = high^p·Q(p), for polynomials with P(0) = Q(0) = 1.
    """
    ratios, others = {p: (high / low) ** p for p in powers if p}, range(1, len(powers) - order)
    own = range(1, order + 1)
    rows = [[p**j for j in own] + [-r * p**j for j in others] for p, r in ratios.items()]
    found = fmpq_mat(rows).solve(fmpq_mat([[r - 1] for r in ratios.values()])).entries()
    return [low**p * (1 + sum(found[j - 1] * p**j for j in own)) for p in powers]


@lru_cache(maxsize=20_000)
def grid(powers: Powers, low: Fraction, high: Fraction) -> Grid:
    points = control_points(powers, to_flint(low), to_flint(high))
    sizes = [_bits(max(map(abs, column))) for column in zip(*points, strict=True)]
    scales = [fmpq(2) ** (BITS - size) for size in sizes]
    whole = [[int((v * s).floor()) for v, s in zip(row, scales, strict=True)] for row in points]
    return Grid(np.array(whole, np.int64), np.array(sizes, np.int64))


def _bits(size: Any) -> int:
    """Return the least e with size <= 2^e."""
    guess: int = size.p.bit_length() - size.q.bit_length()
    return guess + bool(size > fmpq(2) ** guess)


def least(terms: Mapping[Powers, Any], grids: Sequence[Grid]) -> Any:
    """Bound from below a sum of terms, each known by the places of its powers in the `grids`.

    The work is in whole numbers of `BITS` bits. All values are at most 1 in their unit, so each
    rounding costs a term at most that last bit, and all of them are taken off.
    """
    places = np.array(list(terms), np.intp).reshape(len(terms), len(grids)).T
    sizes = sum(
        (g.sizes[at] for g, at in zip(grids, places, strict=True)), np.zeros(len(terms), int)
    )
    weights = [c * fmpq(2) ** size for c, size in zip(terms.values(), sizes.tolist(), strict=True)]
    if not any(weights):
        return fmpq(0)
    unit = fmpq(2) ** (_bits(sum(map(abs, weights))) - BITS)
    sides = [
        np.array([[int((w / unit).floor()) for w in weights]]),
        np.full((1, len(terms)), 2**BITS),
    ]
    for own, at in zip(grids, places, strict=True):
        k = int(len(sides[1]) < len(sides[0]))
        sides[k] = _product(np.multiply, sides[k][:, None], own.points[:, at]).reshape(
            -1, len(terms)
        )
    lowest = int(_product(np.matmul, sides[0], sides[1].T).min())
    return (lowest - 4 * (len(grids) + 1) * len(terms)) * unit


def _product(times: Any, first: Whole, second: Whole) -> Whole:
    """Multiply in halves, which cannot overflow. Each product is off by less than 2."""
    (a, b), (c, d) = ((side >> _HALF, side & (2**_HALF - 1)) for side in (first, second))
    found: Whole = times(a, c) + ((times(a, d) + times(b, c)) >> _HALF)
    return found
