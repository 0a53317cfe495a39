"""The inequalities of the paper's introduction, each as a weighted geometric mean.

=========  =======================  =========================================
kind       inequality               as a mean
=========  =======================  =========================================
CONCAVE    t <= ∏ x^e, Σe <= 1      t <= ∏ x^e · 1^(1 - Σe)
HIGH       t >= x^p, p > 1          x <= t^(1/p) · 1^(1 - 1/p)
           t >= x^p · ∏ y^-e        x <= (t · ∏ y^e · 1^(p - 1 - Σe))^(1/p)
INVERSE    t >= ∏ x^-e              1 <= (∏ x^e · t)^(1 / (1 + Σe))
=========  =======================  =========================================
"""

import enum
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from mincone.conic.model.arrays import Floats, Mask
from mincone.conic.model.cones import POWER, Cone
from mincone.conic.transforms.power_to_soc import mean_is_child
from mincone.core.scalars import Float, recognise
from mincone.core.weights import ParsedWeights, Weights
from mincone.search.representation import Representation
from mincone.search.rounder import Rounder, exponent_weights
from mincone.support.errors import InputError


class Kind(enum.Enum):
    CONCAVE = enum.auto()
    HIGH = enum.auto()
    INVERSE = enum.auto()


@dataclass(frozen=True, eq=False)
class Form:
    """A product of powers. The representation's last weight is that of the constant, or of t.

    In a HIGH form, the factor x is the one numbered `lead`, and its weight is that of t.
    """

    kind: Kind
    representation: Representation
    weights: Weights  # those that it stands for: the representation's own, or the unrounded
    signed: bool = False  # whether negative x is allowed: an even power, or the first
    lead: int = 0

    @cached_property
    def exponents(self) -> Floats:
        *weights, last = self.weights
        total = sum(weights) + last
        if self.kind is Kind.HIGH:
            weights[self.lead] = -total
            return np.array([-weight / self.weights[self.lead] for weight in weights])
        divisor = total if self.kind is Kind.CONCAVE else -last
        return np.array([weight / divisor for weight in weights])

    @property
    def is_affine(self) -> bool:
        return self.representation.size == 0

    @property
    def is_even(self) -> bool:
        return self.signed and self.kind is Kind.HIGH

    @property
    def is_restricted(self) -> Mask:
        """Which factors must be nonnegative."""
        restricted: Mask = (self.exponents < 0) | ((self.exponents > 0) & (not self.signed))
        return restricted

    @property
    def identity(self) -> str:
        found = self.representation
        return repr((self.kind, found.weights, found.cones, self.weights, self.signed, self.lead))

    def cone(self, signed: bool | None = None) -> Cone:
        """Return the power cone. Where the mean's sign is of no account, the cheaper is taken."""
        if signed is None:
            signed = not mean_is_child(self.representation)
        weights = [weight for weight in self.weights if weight]
        return Cone(POWER, len(weights) + 1, 1, weights, signed, self.representation)


def _form(kind: Kind, weights: ParsedWeights, rounder: Rounder, signed: bool = False) -> Form:
    found = rounder.represent(weights)
    return Form(kind, found, weights.weights if rounder.keeps_weights else found.weights, signed)


def mean_form(weights: ParsedWeights, rounder: Rounder) -> Form:
    return _form(Kind.CONCAVE, weights._replace(weights=(*weights.weights, 0)), rounder)


def _takes_any_sign(p: Fraction) -> bool:
    """CVXPY's rule: only the powers 1, 2, 4, 8, ... are defined for negative x."""
    return p.denominator == 1 and p.numerator.bit_count() == 1


def power_form(p: Fraction, from_float: bool, rounder: Rounder) -> Form:
    if abs(p) > 2**1000:
        raise InputError("an exponent is too large for floating point; use a smaller one")
    if p > 1:
        weights = exponent_weights([Fraction(1), p - 1], from_float)
        return _form(Kind.HIGH, weights, rounder, _takes_any_sign(p))
    if p < 0:
        return _form(Kind.INVERSE, exponent_weights([-p, Fraction(1)], from_float), rounder)
    return _form(Kind.CONCAVE, exponent_weights([p, 1 - p], from_float), rounder, p in (0, 1))


def _exponents(numbers: Sequence[Fraction | Float]) -> tuple[list[Fraction], Fraction, bool]:
    """Return the exponents, 1 less their sum, and whether they are floats to be rounded.

    A sum that is 1 as well as floats can be is 1, and tells that 1 - 1.1 stands for -1/10.
    """
    simple = [recognise(number) for number in numbers]
    known = [value for value in simple if value is not None]
    literal = [number if isinstance(number, Fraction) else number.value for number in numbers]
    exponents = known if len(known) == len(numbers) else literal
    rest, size = 1 - sum(exponents, Fraction(0)), max(Fraction(1), *(abs(e) for e in exponents))
    precision = min((n.precision for n in numbers if isinstance(n, Float)), default=None)
    if precision and abs(rest) * 2**precision <= (8 + len(numbers).bit_length()) * size:
        rest, missing = Fraction(0), 1 - sum(known, Fraction(0))
        if len(known) == len(numbers) - 1 and missing:
            return [missing if value is None else value for value in simple], rest, False
    return exponents, rest, len(known) < len(numbers)


def product_form(kind: Kind, numbers: Sequence[Fraction | Float], rounder: Rounder) -> Form:
    exponents, rest, from_floats = _exponents(numbers)
    if min(exponents) < 0:
        raise InputError("an exponent is negative; give each as zero or more")
    last = rest if kind is Kind.CONCAVE else Fraction(1)
    if last < 0:
        raise InputError(
            "the exponents sum to more than 1, so the product is not concave; "
            "scale them down, or use geo_mean, which normalises them"
        )
    if not any(exponents):
        kind = Kind.CONCAVE  # the constant 1
    return _form(kind, exponent_weights([*exponents, last], from_floats), rounder)


def monomial_form(numbers: Sequence[Fraction | Float], rounder: Rounder) -> Form | None:
    """Return None if the product is neither convex nor concave."""
    exponents, rest, from_floats = _exponents(numbers)
    if max(map(abs, exponents)) > 2**1000:
        raise InputError("an exponent is too large for floating point; use a smaller one")
    sizes, rising = [abs(e) for e in exponents], [k for k, e in enumerate(exponents) if e > 0]
    signed = len(rising) == 1 and _takes_any_sign(exponents[rising[0]])
    if min(exponents) >= 0 and rest >= 0:
        return _form(Kind.CONCAVE, exponent_weights([*sizes, rest], from_floats), rounder, signed)
    if not rising:
        return _form(Kind.INVERSE, exponent_weights([*sizes, Fraction(1)], from_floats), rounder)
    if len(rising) > 1 or rest > 0:
        return None
    sizes[rising[0]] = Fraction(1)
    found = _form(Kind.HIGH, exponent_weights([*sizes, -rest], from_floats), rounder, signed)
    return replace(found, lead=rising[0])
