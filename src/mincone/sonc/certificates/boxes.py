"""A box that the constraints imply, and the change of variables on it."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from flint import fmpq

from mincone.core.rationals import to_flint
from mincone.polynomials.constraints import Constraint
from mincone.polynomials.polynomial import Polynomial, Terms
from mincone.sonc.certificates.control import MAX_TERMS, Powers, is_dense
from mincone.sonc.certificates.parts import Axis, End
from mincone.support.errors import VerificationError

MAX_DENSE, MAX_SPARSE = 101, 13  # powers of one variable
MAX_POWER, MAX_END_BITS = 2000, 600

# For a variable and a sign, what the sign times the variable is known to be at least.
Floors = dict[tuple[int, int], Fraction]


def linear_part(terms: Terms) -> tuple[int, Fraction, Fraction] | None:
    """Return the variable, the slope and the constant of a·x + b."""
    varying = [exponent for exponent in terms if any(exponent)]
    if len(varying) != 1 or [power for power in varying[0] if power] != [1]:
        return None
    slope = terms[varying[0]]
    return varying[0].index(1), slope, sum(terms.values()) - slope


def stated_floors(polynomial: Polynomial, constraints: Sequence[Constraint]) -> Floors:
    floors = {
        (axis, 1): Fraction(0) for axis in range(len(polynomial.variables) * polynomial.positive)
    }
    for _, terms in (side for constraint in constraints for side in constraint.sides()):
        note_floor(floors, terms, Fraction(0))
    return floors


def note_floor(floors: Floors, terms: Terms, bound: Fraction) -> None:
    """Take in that the terms are at least `bound`."""
    if found := linear_part(terms):
        axis, slope, constant = found
        key, floor = (axis, 1 if slope > 0 else -1), (bound - constant) / abs(slope)
        floors[key] = max(floors.get(key, floor), floor)


def floors_of(axes: Sequence[Axis], ends: Sequence[tuple[End, End]]) -> Floors:
    """Return what a piece says of the original variables."""
    return {
        (place, sign): sign * (axis.origin + end**axis.root)
        for place, (axis, own) in enumerate(zip(axes, ends, strict=True))
        for sign, end in zip((1, -1), own, strict=True)
        if end is not None
    }


def implies(known: Floors, claimed: Floors) -> bool:
    return all(key in known and known[key] >= floor for key, floor in claimed.items())


def check_axis(axis: Axis) -> None:
    """x must rise with y, and the powers must have control points."""
    low, high, powers = axis.low, axis.high, axis.powers
    if not 1 <= axis.root <= MAX_POWER or (axis.root > 1 and (low is None or low < 0)):
        raise VerificationError("a root is out of range, or is taken of a negative number")
    if axis.root > 1 and axis.origin:
        raise VerificationError("a variable has both a root and a shift")
    if low is not None and high is not None and low > high:
        raise VerificationError("a side of the box is empty")
    for end in (low, high, axis.origin):
        check_end(end)
    if not powers:
        return
    if low is None or high is None or 0 not in powers or list(powers) != sorted(set(powers)):
        raise VerificationError("control points need a finite side, and ascending powers with 0")
    most = MAX_DENSE if is_dense(powers) else MAX_SPARSE
    if len(powers) > most or max(map(abs, powers)) > MAX_POWER:
        raise VerificationError("a variable has too many powers, or too high ones")
    if powers[0] < 0 and low <= 0 <= high:
        raise VerificationError("it divides by a variable that may be zero")


def check_end(end: End) -> None:
    if end is not None and (end.numerator * end.denominator).bit_length() > MAX_END_BITS:
        raise VerificationError("an end of a piece has too many digits")


def substituted(terms: Terms, axes: Sequence[Axis]) -> dict[Powers, Any]:
    """Put origin + y^root for each x."""
    found: dict[Powers, Any] = {}
    for exponent, coefficient in terms.items():
        scaled = [power * axis.root for power, axis in zip(exponent, axes, strict=True)]
        if any(power.denominator != 1 for power in scaled):
            raise VerificationError("a root leaves a fractional power")
        found[tuple(map(int, scaled))] = to_flint(coefficient)
    for place, axis in enumerate(axes):
        if axis.origin:
            found = _shifted(found, place, to_flint(axis.origin))
    if len(found) > MAX_TERMS:
        raise VerificationError(f"it has over {MAX_TERMS:,} terms on the box")
    return found


def _shifted(terms: dict[Powers, Any], place: int, origin: Any) -> dict[Powers, Any]:
    found: dict[Powers, Any] = {}
    for exponent, coefficient in terms.items():
        if not 0 <= (power := exponent[place]) < MAX_DENSE or len(found) > MAX_TERMS:
            raise VerificationError("a shift meets a negative power, or makes too many terms")
        for k in range(power + 1):
            key = (*exponent[:place], k, *exponent[place + 1 :])
            part = coefficient * math.comb(power, k) * origin ** (power - k)
            found[key] = found.get(key, fmpq(0)) + part
    return {key: value for key, value in found.items() if value}
