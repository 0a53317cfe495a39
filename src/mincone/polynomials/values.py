"""Values at rational points: exact where they are rational, and else enclosed rigorously."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from flint import arb, ctx, fmpq

from mincone.core.rationals import from_flint, to_flint

PRECISION = 256
_QUICK_POWER = 200


def enclose(
    terms: Iterable[tuple[Sequence[Any], Fraction]], point: Sequence[Fraction], quick: bool = False
) -> tuple[Fraction, Fraction]:
    """Return bounds on a sum of terms. Coordinates under a fractional power must be positive.

    With `quick`, high powers are enclosed too, though they are rational.
    """
    at = list(map(to_flint, point))
    exact, rest = fmpq(0), arb(0)
    with ctx.workprec(PRECISION):
        for exponent, coefficient in terms:
            term = to_flint(coefficient)
            for value, power in zip(at, exponent, strict=True):
                if quick and abs(power) > _QUICK_POWER and value not in (-1, 0, 1):
                    term *= arb(value) ** arb(to_flint(power))
                elif power:
                    term *= value**power if type(power) is int else _power(value, power)
            if isinstance(term, fmpq):
                exact += term
            else:
                rest += term
        low, high = ends(rest)
    return from_flint(exact) + low, from_flint(exact) + high


def _power(value: Any, power: Fraction) -> Any:
    if value == 1:
        return value
    if power.denominator <= 100:
        root = fmpq(value.p.root(power.denominator), value.q.root(power.denominator))
        if root**power.denominator == value:
            return root**power.numerator
    return arb(value) ** arb(to_flint(power))


def ends(ball: Any) -> tuple[Fraction, Fraction]:
    """Return the ends of a finite ball."""
    middle, radius = (
        int(mantissa) * Fraction(2) ** int(exponent)
        for mantissa, exponent in (ball.mid().man_exp(), ball.rad().man_exp())
    )
    return middle - radius, middle + radius
