"""Proofs that a polynomial has no lower bound."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from mincone.polynomials.constraints import Constraint
from mincone.polynomials.polynomial import Polynomial, Terms
from mincone.polynomials.printing import show_name, show_number
from mincone.polynomials.values import enclose
from mincone.support.errors import VerificationError


@dataclass(frozen=True)
class Witness:
    """Along x[i] = point[i] * t**direction[i], the polynomial tends to -∞ as t grows.

    The constraints hold for every t >= 1.
    """

    polynomial: Polynomial = field(repr=False)
    point: tuple[Fraction, ...]
    direction: tuple[int, ...]
    constraints: tuple[Constraint, ...] = field(default=(), repr=False)

    def verify(self) -> bool:
        """Check exactly that the leading power of t is positive and its coefficient negative."""
        if self.polynomial.positive and min(self.point, default=1) <= 0:
            raise VerificationError("the curve leaves the positive points; bound it again")
        if not falls(self.polynomial.terms, self.point, self.direction):
            raise VerificationError("the polynomial does not fall along this curve; bound it again")
        if not stays_feasible(self.constraints, self.point, self.direction):
            raise VerificationError("the curve breaks a constraint; bound the polynomial again")
        return True

    def __str__(self) -> str:
        pieces = zip(self.polynomial.variables, self.point, self.direction, strict=True)
        curve = ", ".join(
            f"{show_name(name)} = {show_number(value, rounded=False)}"
            + (f"*t^{power}" if power else "")
            for name, value, power in pieces
        )
        feasible = ", which is feasible for t >= 1" if self.constraints else ""
        return f"f tends to -infinity as t grows, along {curve}{feasible}"


def layers(terms: Terms, direction: Sequence[int]) -> list[tuple[Any, Terms]]:
    """Group the terms by their power of t along the direction, highest first."""
    groups: dict[Any, Terms] = {}
    for exponent, coefficient in terms.items():
        height = sum(a * b for a, b in zip(exponent, direction, strict=True))
        groups.setdefault(height, {})[exponent] = coefficient
    return sorted(groups.items(), key=lambda layer: -layer[0])


def falls(terms: Terms, point: Sequence[Fraction], direction: Sequence[int]) -> bool:
    for height, layer in layers(terms, direction):
        low, high = enclose(layer.items(), point)
        if low or high:
            return bool(height > 0 > high)
    return False


def stays_feasible(
    constraints: Sequence[Constraint], point: Sequence[Fraction], direction: Sequence[int]
) -> bool:
    """By Abel's summation, a sum of powers of t >= 1 is >= 0 if each leading part is at t = 1."""
    for constraint in constraints:
        for _, terms in constraint.sides():
            total = Fraction(0)
            for _, layer in layers(terms, direction):
                total += enclose(layer.items(), point)[0]
                if total < 0:
                    return False
    return True
