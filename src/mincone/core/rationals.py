"""Between Python's Fractions and flint's quicker rationals."""

from fractions import Fraction
from typing import Any

from flint import fmpq


def to_flint(value: Fraction | int) -> Any:
    return fmpq(value.numerator, value.denominator)


def from_flint(value: Any) -> Fraction:
    return Fraction(int(value.numerator), int(value.denominator))
