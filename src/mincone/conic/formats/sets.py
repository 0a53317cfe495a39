"""The sets that files speak of, each as a linear map into a Program's cones.

A map's columns are the set's entries, followed by any auxiliary variables that it needs.
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mincone.conic.model.arrays import Floats, Indices
from mincone.conic.model.cones import (
    EXPONENTIAL,
    NONNEGATIVE,
    POWER,
    SECOND_ORDER,
    SEMIDEFINITE,
    ZERO,
    Cone,
)
from mincone.conic.reductions.products import product_cone
from mincone.core.scalars import read_number
from mincone.core.weights import ParsedWeights
from mincone.search.rounder import exponent_value, exponent_weights
from mincone.support.errors import InputError


class Part(NamedTuple):
    """Row `rows[k]` of the cone holds `values[k]` times column `columns[k]`."""

    cone: Cone
    rows: Indices
    columns: Indices
    values: Floats


class Set(NamedTuple):
    size: int
    parts: tuple[Part, ...]
    auxiliaries: int = 0


def _part(cone: Cone, columns: Any, values: Any = 1.0, rows: Any = None) -> Part:
    rows = np.arange(np.size(columns)).reshape(np.shape(columns)) if rows is None else rows
    rows, columns, values = (a.ravel() for a in np.broadcast_arrays(rows, columns, values))
    return Part(cone, rows.astype(np.intp), columns.astype(np.intp), values.astype(float))


def _plain(cone: Cone, values: Any = 1.0) -> Set:
    return Set(cone.size, (_part(cone, np.arange(cone.size), values),))


def _sums(kind: str, columns: Any, values: Any) -> Part:
    """Return a linear row for each line of `columns`."""
    return _part(Cone(kind, len(columns)), columns, values, np.arange(len(columns))[:, None])


def _require(size: int, least: int, name: str) -> None:
    if size < least:
        raise InputError(f"{name} has {size} entries; give at least {least}")


ZEROS, NONNEGATIVES = _plain(Cone(ZERO, 1)), _plain(Cone(NONNEGATIVE, 1))
NONPOSITIVES = _plain(Cone(NONNEGATIVE, 1), -1)


def second_order(size: int) -> Set:
    _require(size, 1, "a second-order cone")
    return _plain(Cone(SECOND_ORDER, size)) if size > 1 else NONNEGATIVES


def rotated(size: int) -> Set:
    """2·s[0]·s[1] >= ‖s[2:]‖²."""
    _require(size, 2, "a rotated cone")
    if size == 2:
        return Set(2, (_part(Cone(NONNEGATIVE, 2), [0, 1]),))
    return _plain(product_cone(size), np.append(2, np.ones(size - 1)))


def exponential(is_dual: bool, is_reversed: bool = False) -> Set:
    """(u, v, w) is in the dual cone if (u - v, -u, w) is in the cone."""
    u, v, w = (2, 1, 0) if is_reversed else (0, 1, 2)
    cone = Cone(EXPONENTIAL, 3)
    dual = _part(cone, [u, v, u, w], [1, -1, -1, 1], [0, 0, 1, 2])
    return Set(3, (dual if is_dual else _part(cone, [u, v, w]),))


def _power_cone(size: int, parsed: ParsedWeights, signed: bool = True) -> Cone:
    return Cone(POWER, size, 1, parsed.weights, signed, _from_floats=parsed.from_floats)


def power(size: int, parsed: ParsedWeights, is_dual: bool) -> Set:
    """The dual cone divides each input by its share of the weight."""
    count, total = len(parsed.weights), sum(parsed.weights)
    _require(size, count, f"a power cone with {count} weights")
    if min(parsed.weights) * 2**900 < total:
        raise InputError("a power cone has a weight of zero, or almost; give positive weights")
    if size == count:
        return Set(size, (_part(Cone(NONNEGATIVE, size), np.arange(size)),))
    factors = [total / weight if is_dual else 1 for weight in parsed.weights]
    return _plain(_power_cone(size, parsed), np.append(factors, np.ones(size - count)))


def equal_weights(count: int) -> ParsedWeights:
    _require(count + 1, 2, "a geometric mean cone")
    return ParsedWeights((1,) * count, False)


def geometric_mean(size: int, is_dual: bool) -> Set:
    """s[0] <= the mean of s[1:], or for the dual, 0 <= -s[0] <= (size - 1) times that mean."""
    cone, inputs = _power_cone(size, equal_weights(size - 1), False), np.arange(1, size)
    if is_dual:
        values = np.append(np.ones(size - 1), -1 / (size - 1))
        return Set(size, (_part(cone, np.append(inputs, 0), values),))
    below = _sums(NONNEGATIVE, [[size, 0]], [1, -1])
    return Set(size, (_part(cone, np.append(inputs, size)), below), 1)


def norm(size: int, p: float) -> Set:
    """s[0] >= ‖s[1:]‖ in the p-norm. Each entry gets a share r of s[0], with Σr <= s[0]."""
    if not p >= 1:
        raise InputError(f"a norm cone has p = {p}, and is not convex; give p >= 1")
    if p == 2 or size < 2:
        return second_order(size)
    entries, shares = np.arange(1, size), np.arange(size, 2 * size - 1)
    pairs = np.column_stack([0 * entries if p == math.inf else shares, entries])
    sizes = _sums(NONNEGATIVE, pairs, [1, 1]), _sums(NONNEGATIVE, pairs, [1, -1])
    if p == math.inf:
        return Set(size, sizes)
    total = _sums(NONNEGATIVE, [np.append(0, shares)], np.append(1, -np.ones(size - 1)))
    if p == 1:
        return Set(size, (*sizes, total), size - 1)
    exact, from_float = exponent_value(read_number(p, "p"))
    cone = _power_cone(3, exponent_weights([Fraction(1), exact - 1], from_float)).times(size - 1)
    return Set(
        size, (_part(cone, np.column_stack([shares, 0 * entries, entries])), total), size - 1
    )


def triangle_factors(order: int) -> Floats:
    """Return what a semidefinite cone's rows are of the entries of its lower triangle."""
    below, beside = np.tril_indices(order)
    return np.where(below == beside, 1, math.sqrt(2))


def triangle(order: int, is_scaled: bool = False) -> Set:
    factors = triangle_factors(order)
    return _plain(Cone(SEMIDEFINITE, len(factors)), 1 if is_scaled else factors)


def square(order: int) -> Set:
    """A whole matrix, which is held symmetric."""
    below, beside = np.tril_indices(order)
    pairs = np.column_stack([below * order + beside, beside * order + below])
    part = _part(Cone(SEMIDEFINITE, len(pairs)), pairs[:, 0], triangle_factors(order))
    return Set(order**2, (part, _sums(ZERO, pairs[below != beside], [1, -1])))
