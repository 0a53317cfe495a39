"""Rationals as products of powers of common bases, found without factoring."""

import math
from collections.abc import Sequence
from fractions import Fraction

from flint import fmpz


def factored(values: Sequence[Fraction]) -> dict[int, list[int]]:
    """Map each base to its power in each of the positive values.

    The bases are pairwise coprime, and none is a perfect power. So a product of their rational
    powers is 1 only if all are zero, and is rational only if all are whole.
    """
    pending = [
        (part, [sign * (k == place) for k in range(len(values))])
        for place, value in enumerate(values)
        for part, sign in ((value.numerator, 1), (value.denominator, -1))
    ]
    found: dict[int, list[int]] = {}
    while pending:
        base, powers = pending.pop()
        if base == 1 or not any(powers):
            continue
        if other := next((known for known in found if math.gcd(known, base) > 1), None):
            common, held = math.gcd(other, base), found.pop(other)
            both = [a + b for a, b in zip(powers, held, strict=True)]
            pending += [(common, both), (base // common, powers), (other // common, held)]
        elif (whole := fmpz(base)).is_perfect_power():
            degree = next(k for k in range(2, base.bit_length()) if whole.root(k) ** k == whole)
            pending.append((int(whole.root(degree)), [degree * power for power in powers]))
        else:
            found[base] = powers
    return found
