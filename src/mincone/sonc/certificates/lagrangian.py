"""From a polynomial under constraints to one in |x| that is nowhere above it.

At a feasible point every multiplier's term is nonnegative, so f is at least f less those terms. A
term of that difference is a coefficient, a monomial in |x|, and a product of the variables' signs.
Taking each such product at its worst leaves the minorant, which circuits then bound.
"""

import operator
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import compress
from typing import NamedTuple

from mincone.polynomials.constraints import Constraint
from mincone.polynomials.polynomial import Exponent, Polynomial, Terms
from mincone.support.errors import VerificationError

MAX_PRODUCTS = 2_000_000

# The exponent of |x|, and a bit for each variable whose unknown sign is a factor.
Key = tuple[Exponent, int]


class Multiplier(NamedTuple):
    """The term coefficient * x^exponent * the product of the constraints numbered in `factors`.

    With `absolute`, the monomial is one in |x|.
    """

    factors: tuple[int, ...]
    exponent: Exponent
    coefficient: Fraction
    absolute: bool = False


class Region:
    """What the constraints say at a glance about each variable."""

    def __init__(self, polynomial: Polynomial, constraints: Sequence[Constraint]) -> None:
        self.constraints = constraints
        self.positive = polynomial.positive
        self.origin = (0,) * len(polynomial.variables)
        sides = [terms for constraint in constraints for _, terms in constraint.sides()]
        # 1 for a variable that is never negative, -1 for one never positive, else 0.
        self.signs = [int(self.positive)] * len(self.origin)
        self.nonzero = [self.positive] * len(self.origin)
        for terms in () if self.positive else sides:
            self._read_sign(terms)
        for terms in () if self.positive else sides:
            self._read_nonzero(terms)

    def _read_sign(self, terms: Terms) -> None:
        """From a * x^odd >= b >= 0, x has the sign of a."""
        varying = [(exponent, c) for exponent, c in terms.items() if any(exponent)]
        if len(varying) == 1 and terms.get(self.origin, 0) <= 0:
            ((exponent, coefficient),) = varying
            if sum(map(bool, exponent)) == 1 and sum(exponent) % 2:
                self.signs[exponent.index(max(exponent))] = 1 if coefficient > 0 else -1

    def _read_nonzero(self, terms: Terms) -> None:
        """A constraint that is negative without a variable's terms keeps it from zero."""
        if terms.get(self.origin, 0) < 0:
            helping = [e for (e, odd), c in self.split(terms).items() if odd or c > 0]
            for axis in range(len(self.origin)):
                self.nonzero[axis] |= all(exponent[axis] for exponent in helping)

    def sign(self, exponent: Exponent) -> tuple[int, int]:
        """Return the known part of a monomial's sign, and the bits of the unknown part."""
        known, odd = 1, 0
        for axis in compress(range(len(exponent)), () if self.positive else exponent):
            if exponent[axis] & 1:
                known *= self.signs[axis] or 1
                odd |= (not self.signs[axis]) << axis
        return known, odd

    def split(self, terms: Terms) -> dict[Key, Fraction]:
        signs = map(self.sign, terms)
        return {
            (e, odd): known * c for (e, c), (known, odd) in zip(terms.items(), signs, strict=True)
        }

    def product(self, factors: Sequence[int]) -> Terms:
        product = self.constraints[factors[0]].polynomial.terms
        for factor in factors[1:]:
            left, product = product, {}
            for first, a in left.items():
                for second, b in self.constraints[factor].polynomial.terms.items():
                    exponent = shifted(first, second)
                    product[exponent] = product.get(exponent, 0) + a * b
        return product

    def check(self, multiplier: Multiplier) -> None:
        """Require the multiplier's term to be defined and nonnegative at every feasible point."""
        factors, exponent, coefficient, absolute = multiplier
        if not 1 <= len(factors) <= 2 or not all(0 <= f < len(self.constraints) for f in factors):
            raise VerificationError("it does not name one or two of the constraints")
        pairs = zip(exponent, self.nonzero, strict=True)
        if min(exponent, default=0) < 0 and any(power < 0 and not safe for power, safe in pairs):
            raise VerificationError("it divides by a variable that may be zero")
        if any(self.constraints[factor].is_equality for factor in factors):
            return  # The term is zero.
        if coefficient < 0:
            raise VerificationError("it is negative")
        if not (self.positive or absolute) and any(p & 1 for p in filter(None, exponent)):
            raise VerificationError("it is an odd monomial, which changes sign")

    def terms(self, multiplier: Multiplier) -> Iterator[tuple[Key, Fraction]]:
        known, odd = (1, 0) if multiplier.absolute else self.sign(multiplier.exponent)
        for (exponent, bits), c in self.split(self.product(multiplier.factors)).items():
            key = shifted(exponent, multiplier.exponent), bits ^ odd
            yield key, known * multiplier.coefficient * c

    def lagrangian(self, terms: Terms, multipliers: Sequence[Multiplier]) -> dict[Key, Fraction]:
        total, budget = self.split(terms), MAX_PRODUCTS
        for place, multiplier in enumerate(multipliers, 1):
            try:
                self.check(multiplier)
            except VerificationError as error:
                raise VerificationError(f"multiplier {place}: {error}") from None
            sizes = [len(self.constraints[f].polynomial.terms) for f in multiplier.factors]
            if (budget := budget - sizes[0] * (sizes[-1] if sizes[1:] else 1)) < 0:
                raise VerificationError("its multipliers are too many to multiply out")
            for key, coefficient in self.terms(multiplier):
                total[key] = total.get(key, 0) - coefficient
        return total


def minorant(lagrangian: dict[Key, Fraction]) -> Terms:
    lowest: Terms = {}
    for (exponent, odd), coefficient in lagrangian.items():
        lowest[exponent] = lowest.get(exponent, 0) + (-abs(coefficient) if odd else coefficient)
    return {exponent: coefficient for exponent, coefficient in lowest.items() if coefficient}


def shifted(exponent: Exponent, by: Exponent) -> Exponent:
    return tuple(map(operator.add, exponent, by))
