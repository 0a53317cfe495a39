"""The cones of a Program, and the part that each row plays in them."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from mincone.conic.model.arrays import Floats, Indices, Mask, Sparse, from_entries
from mincone.conic.tolerances import SAFETY, TINY
from mincone.core.scalars import read_integer
from mincone.core.weights import parse_weights
from mincone.search.representation import Representation
from mincone.support.errors import InputError, brief

ZERO, NONNEGATIVE, SECOND_ORDER = "zero", "nonnegative", "second-order"
SEMIDEFINITE, EXPONENTIAL, POWER = "semidefinite", "exponential", "power"
KINDS = (ZERO, NONNEGATIVE, SECOND_ORDER, SEMIDEFINITE, EXPONENTIAL, POWER)


@dataclass(frozen=True)
class Cone:
    """`count` cones of one kind, each on `size` consecutive rows s.

    ==================  ====================================================================
    ``"zero"``          s = 0
    ``"nonnegative"``   s >= 0
    ``"second-order"``  s[0] >= ‖s[1:]‖
    ``"power"``         the mean of s[:m] under the m `weights` is at least ‖s[m:]‖; s[:m] >= 0
    ``"exponential"``   s[1]·exp(s[0] / s[1]) <= s[2]
    ``"semidefinite"``  the lower triangle row by row, with entries off the diagonal times √2
    ==================  ====================================================================

    Weights are read as `mincone.represent` reads them, and kept as exact integers. With
    ``signed=False`` a power cone's one last row is nonnegative too. A `representation` fixes the
    cones to lower it to; its positive weights stand for `weights`, in order.
    """

    kind: str
    size: int
    count: int = 1
    weights: Any = ()
    signed: bool = True
    representation: Representation | None = field(default=None, repr=False, compare=False)
    _from_floats: bool = field(default=False, repr=False)

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"the cone's kind is {brief(self.kind)}; give one of {KINDS}")
        size, count = read_integer(self.size, "size", 0), read_integer(self.count, "count", 0)
        if self.kind in (ZERO, NONNEGATIVE):
            size, count = 1, size * count
        self.__dict__.update(size=size, count=count)
        if self.kind == POWER:
            self._read_weights()
        elif np.size(self.weights) or not self.signed:
            raise InputError(f"a {self.kind} cone has no weights or sign; give kind 'power'")
        elif self.kind == EXPONENTIAL and size != 3:
            raise InputError(f"an exponential cone has size {size}; give 3")
        elif size == 0 or (self.kind == SEMIDEFINITE and math.comb(self.order + 1, 2) != size):
            raise InputError(f"a {self.kind} cone has size {size}; give its number of rows")

    def _read_weights(self) -> None:
        weights, from_floats = parse_weights(self.weights)
        self.__dict__.update(weights=weights, _from_floats=from_floats or self._from_floats)
        if 0 in weights:
            raise InputError("a power cone has a weight of zero; make that row nonnegative instead")
        if self.size <= len(weights) or (not self.signed and self.size != len(weights) + 1):
            raise InputError(
                f"a power cone has size {self.size} and {len(weights)} weights; give it a row for "
                "each weight, then the rows that the mean bounds: just one if signed=False"
            )
        if self.representation is not None and not _stands_for(self.representation, weights):
            raise InputError("the representation is of other weights; leave it out")

    def times(self, count: int) -> "Cone":
        """Return the same cone, `count` times over."""
        return self if count == self.count else replace(self, count=count)

    @property
    def order(self) -> int:
        """The side of a semidefinite cone's matrix."""
        return math.isqrt(2 * self.size)


def _stands_for(found: Representation, weights: tuple[int, ...]) -> bool:
    """Tell whether the weights are the representation's, within the error that it states."""
    own = tuple(filter(None, found.weights)) if isinstance(found, Representation) else ()
    if own == weights or len(own) != len(weights):
        return own == weights
    allowed, total, own_total = Fraction(found.error + SAFETY), sum(weights), sum(own)
    pairs = zip(own, weights, strict=True)
    return all(
        abs(new * total - old * own_total) <= allowed * old * own_total for new, old in pairs
    )


class Cones:
    """A product of cones. Linear, second-order and power cones are all read as means.

    A mean's *inputs* are nonnegative, and it bounds the norm of its *tail*. A second-order cone has
    one input, and a linear inequality is an input with no tail.
    """

    def __init__(self, cones: Iterable[Cone]) -> None:
        self._cones = tuple(cones) if isinstance(cones, Iterable) else ()
        if not isinstance(cones, Iterable) or not all(isinstance(c, Cone) for c in self._cones):
            raise InputError(f"cones is {brief(cones)}; give a list of conic.Cone")
        self.size = sum(cone.size * cone.count for cone in self._cones)

    def __iter__(self) -> Iterator[Cone]:
        return iter(self._cones)

    def __len__(self) -> int:
        return len(self._cones)

    def __repr__(self) -> str:
        return brief(list(self._cones))

    @cached_property
    def families(self) -> list[tuple[Cone, Indices]]:
        """Each distinct cone, and a matrix with the rows of one of its copies on each line."""
        found: dict[Any, tuple[Cone, list[int]]] = {}
        start = 0
        for cone in self._cones:
            stop = start + cone.size * cone.count
            key = cone.kind, cone.size, cone.weights, cone.signed, id(cone.representation)
            if cone.count:
                found.setdefault(key, (cone, []))[1].extend(range(start, stop, cone.size))
            start = stop
        return [
            (cone, np.array(starts)[:, None] + np.arange(cone.size))
            for cone, starts in found.values()
        ]

    def of_kind(self, *kinds: str) -> list[tuple[Cone, Indices]]:
        return [(cone, rows) for cone, rows in self.families if cone.kind in kinds]

    def _mask(self, parts: Iterable[Indices]) -> Mask:
        mask = np.zeros(self.size, dtype=bool)
        for rows in parts:
            mask[rows] = True
        return mask

    @cached_property
    def zero(self) -> Mask:
        return self._mask(rows for _, rows in self.of_kind(ZERO))

    @cached_property
    def linear(self) -> Mask:
        return self._mask(rows for _, rows in self.of_kind(ZERO, NONNEGATIVE))

    @cached_property
    def unsigned(self) -> Mask:
        """The tails that are nonnegative."""
        return self._mask(rows[:, -1] for cone, rows in self.of_kind(POWER) if not cone.signed)

    @cached_property
    def rounded(self) -> Mask:
        """The rows of the power cones that are lowered with other weights than their own."""
        return self._mask(
            r for c, r in self.families if c.representation and c.representation.error
        )

    @cached_property
    def nonnegative(self) -> Mask:
        """The rows that no point of the cones makes negative, equations apart."""
        mask = self._mask([self.inputs.indices, self.exponential[:, 1:]])
        for cone, rows in self.of_kind(SEMIDEFINITE):
            mask[rows[:, diagonal(cone.order)]] = True
        return mask | self.unsigned | (self.linear & ~self.zero)

    @cached_property
    def exponential(self) -> Indices:
        return np.vstack([np.empty((0, 3), np.intp), *(r for _, r in self.of_kind(EXPONENTIAL))])

    @cached_property
    def _means(self) -> tuple[Sparse, Sparse]:
        inputs, tails, count = [np.empty((3, 0))], [np.empty((3, 0))], 0
        for cone, rows in self.of_kind(SECOND_ORDER, POWER):
            weights = cone.weights or (1,)
            total, own = sum(weights), count + np.arange(len(rows))[:, None]
            # A share too small for a float must still keep its input in the cone.
            shares = np.array([max(weight / total, TINY) for weight in weights])
            for parts, values, part in (
                (inputs, shares, rows[:, : len(weights)]),
                (tails, np.ones(1), rows[:, len(weights) :]),
            ):
                parts.append(np.reshape(np.broadcast_arrays(values, own, part), (3, -1)))
            count += len(rows)
        first, second = (
            from_entries(values, own.astype(np.intp), rows.astype(np.intp), (count, self.size))
            for values, own, rows in (np.hstack(inputs), np.hstack(tails))
        )
        return first, second

    @property
    def inputs(self) -> Sparse:
        """One line per mean, with each input's share of the weight at its row."""
        return self._means[0]

    @property
    def tails(self) -> Sparse:
        """One line per mean, with 1 at each row of its tail."""
        return self._means[1]

    @cached_property
    def to_inputs(self) -> Sparse:
        """Takes a number for each mean to its inputs, times their shares."""
        return self.inputs.T

    @cached_property
    def to_tails(self) -> Sparse:
        return self.tails.T

    def means(self, rows: Floats) -> Floats:
        """Return each mean's value, with negative inputs taken as zero."""
        with np.errstate(divide="ignore"):
            means: Floats = np.exp(self.inputs @ np.log(np.maximum(rows, 0)))
        return means

    @cached_property
    def ties(self) -> Sparse:
        """The logarithm of each row's scale from those of the rows that scale freely.

        Any such scaling maps the cones onto themselves: a tail scales as its mean does, and a
        matrix as D·X·D. An exponential cone needs a shear as well, which `Scaling` adds.
        """
        shape = self.size, self.size
        ties = (self.tails.T @ self.inputs).tocsr()
        if len(self.exponential):
            ties += from_entries(1, self.exponential[:, 0], self.exponential[:, 1], shape)
        for cone, rows in self.of_kind(SEMIDEFINITE):
            for side in np.tril_indices(cone.order):
                ties += from_entries(0.5, rows, rows[:, diagonal(cone.order)[side]], shape)
        free = np.flatnonzero(np.diff(ties.indptr) == 0)
        return ties + from_entries(1, free, free, shape)


def diagonal(order: int) -> Indices:
    """Return where a semidefinite cone's rows hold the diagonal."""
    return np.cumsum(np.arange(1, order + 1)) - 1


def packing(order: int) -> Sparse:
    """Return the map from a matrix's entries to the cone's rows. Its transpose is the way back."""
    below, beside = np.tril_indices(order)
    halves = np.where(below == beside, 0.5, math.sqrt(0.5))
    entries = np.array([below + order * beside, beside + order * below])
    return from_entries(halves, np.arange(len(below)), entries, (len(below), order * order))
