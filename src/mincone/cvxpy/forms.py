"""The inequalities of the paper's introduction, each as a weighted geometric mean.

=========  =======================  =========================================
kind       inequality               as a mean
=========  =======================  =========================================
CONCAVE    t <= ∏ x^e, Σe <= 1      t <= ∏ x^e · 1^(1 - Σe)
HIGH       t >= x^p, p > 1          x <= t^(1/p) · 1^(1 - 1/p)
INVERSE    t >= ∏ x^-e              1 <= (∏ x^e · t)^(1 / (1 + Σe))
=========  =======================  =========================================
"""

import enum
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from mincone.core.errors import InputError
from mincone.core.representation import Representation
from mincone.core.scalars import Float, recognise
from mincone.core.weights import ParsedWeights
from mincone.cvxpy.cones import Floats
from mincone.search.rounder import Rounder


class Kind(enum.Enum):
    CONCAVE = enum.auto()
    HIGH = enum.auto()
    INVERSE = enum.auto()


@dataclass(frozen=True, eq=False)
class Form:
    """A product of powers. The representation's last weight is that of the constant, or of t."""

    kind: Kind
    representation: Representation
    signed: bool = False  # whether negative x is allowed: an even power, or the first

    @cached_property
    def exponents(self) -> Floats:
        """The exponents that the cones give, after any rounding."""
        *weights, last = self.representation.weights
        total = sum(weights) + last
        if self.kind is Kind.HIGH:
            return np.array([total / weights[0]])
        divisor = total if self.kind is Kind.CONCAVE else -last
        return np.array([weight / divisor for weight in weights])

    @property
    def is_affine(self) -> bool:
        return self.representation.size == 0

    @property
    def is_even(self) -> bool:
        return self.signed and self.kind is Kind.HIGH


def mean_form(weights: ParsedWeights, rounder: Rounder) -> Form:
    return Form(Kind.CONCAVE, rounder.represent(weights._replace(weights=(*weights.weights, 0))))


def power_form(p: Fraction, from_float: bool, rounder: Rounder) -> Form:
    if abs(p) > 2**1000:
        raise InputError("an exponent is too large for floating point; use a smaller one")
    if p > 1:
        # CVXPY's rule: only the powers 2, 4, 8, ... are defined for negative x.
        signed = p.denominator == 1 and p.numerator.bit_count() == 1
        return Form(
            Kind.HIGH, rounder.represent_fractions([Fraction(1), p - 1], from_float), signed
        )
    if p < 0:
        return Form(Kind.INVERSE, rounder.represent_fractions([-p, Fraction(1)], from_float))
    return Form(Kind.CONCAVE, rounder.represent_fractions([p, 1 - p], from_float), p in (0, 1))


def product_form(kind: Kind, numbers: Sequence[Fraction | Float], rounder: Rounder) -> Form:
    literal = [number if isinstance(number, Fraction) else number.value for number in numbers]
    simple = [value for value in map(recognise, numbers) if value is not None]
    from_floats = len(simple) < len(numbers)
    exponents = literal if from_floats else simple
    if min(exponents) < 0:
        raise InputError("an exponent is negative; give each as zero or more")
    last = Fraction(1)
    if kind is Kind.CONCAVE:
        last -= sum(exponents)
        precision = min((n.precision for n in numbers if isinstance(n, Float)), default=53)
        if from_floats and abs(last) * 2**precision <= 8 + len(numbers).bit_length():
            last = Fraction(0)  # The floats were normalised, as well as floats can be.
        if last < 0:
            raise InputError(
                "the exponents sum to more than 1, so the product is not concave; "
                "scale them down, or use geo_mean, which normalises them"
            )
    elif not any(exponents):
        kind = Kind.CONCAVE  # the constant 1
    return Form(kind, rounder.represent_fractions([*exponents, last], from_floats))
