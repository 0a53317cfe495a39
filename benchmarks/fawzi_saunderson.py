"""The baseline lift of A #ₜ B, for real matrices and 0 < t < 1.

From Hamza Fawzi and James Saunderson, "Lieb's concavity theorem, matrix geometric means, and
semidefinite optimization": repeated halving for a dyadic t, and two dyadic means for any other.
"""

from fractions import Fraction
from typing import Any

import cvxpy as cp


def bounded_mean(a: Any, b: Any, t: Fraction, blocks: list[Any]) -> Any:
    """Return a variable that can reach a #ₜ b, and append its blocks."""
    if t in (0, 1):
        return b if t else a
    mean = cp.Variable(a.shape, symmetric=True)
    if t.denominator.bit_count() == 1:
        low = t <= Fraction(1, 2)
        ends = (
            (a, bounded_mean(a, b, 2 * t, blocks))
            if low
            else (bounded_mean(a, b, 2 * t - 1, blocks), b)
        )
    elif t.numerator.bit_count() == 1 and t > Fraction(1, 2):
        ends = bounded_mean(a, mean, 2 - 1 / t, blocks), b
    elif t < Fraction(1, 2):
        outer = Fraction(2 ** (t.denominator.bit_length() - 1), t.denominator)
        return bounded_mean(a, bounded_mean(a, b, t / outer, blocks), outer, blocks)
    else:
        return bounded_mean(b, a, 1 - t, blocks)
    blocks.append(cp.bmat([[ends[0], mean], [mean, ends[1]]]) >> 0)
    return mean
