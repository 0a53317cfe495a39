"""The kinds of cone, and how a user states one."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from mincone.conic.tolerances import SAFETY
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
