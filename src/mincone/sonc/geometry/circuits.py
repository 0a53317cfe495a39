"""Circuit polynomials, and the nonnegativity test (20)."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from flint import arb, ctx

from mincone.core.weights import clear_denominators
from mincone.mediated.geometry import barycentric
from mincone.polynomials.polynomial import Exponent, is_square
from mincone.polynomials.printing import show_monomial
from mincone.polynomials.reading import read_polynomial
from mincone.support.errors import InputError


class Circuit:
    """Monomial squares on the vertices of a simplex, and one more term inside it.

    Takes what `read_polynomial` takes, and raises `InputError` if that is no circuit.

    Attributes
    ----------
    trellis, coefficients
        The outer terms' exponents and coefficients.
    inner, inner_coefficient
        The other term.
    barycentric
        The Fractions that make `inner` from `trellis`.

    Examples
    --------
    >>> motzkin = Circuit("x^4*y^2 + x^2*y^4 + 1 - 3*x^2*y^2")
    >>> round(motzkin.circuit_number, 9), motzkin.is_nonnegative
    (3.0, True)
    """

    def __init__(self, f: Any, coefficients: Any = None) -> None:
        polynomial = read_polynomial(f, coefficients)
        terms = polynomial.terms
        others = [exponent for exponent, value in terms.items() if not is_square(exponent, value)]
        if len(others) > 1 or len(terms) < 3 or len(terms) > len(polynomial.variables) + 2:
            raise InputError(
                "a circuit has monomial squares on a simplex and one term inside it; "
                "use lower_bound for other polynomials"
            )
        # If every term is a square, any of them may be the one inside.
        for inner in others or terms:
            trellis = tuple([exponent for exponent in terms if exponent != inner])
            try:
                weights = barycentric(trellis, inner)
            except InputError:
                continue
            self.trellis: tuple[Exponent, ...] = trellis
            self.coefficients = tuple([terms[exponent] for exponent in trellis])
            self.inner, self.inner_coefficient = inner, terms[inner]
            self.barycentric = weights
            return
        name = show_monomial(polynomial.variables, others[0]) or "1" if others else "each term"
        raise InputError(
            f"{name} is not inside a simplex of the other terms; use lower_bound instead"
        )

    def _factors(self) -> list[tuple[Fraction, Fraction]]:
        pairs = zip(self.coefficients, self.barycentric, strict=True)
        return [(coefficient / weight, weight) for coefficient, weight in pairs if weight]

    @property
    def circuit_number(self) -> float:
        """∏ (c / λ)^λ, rounded: the largest size that the inner coefficient can have."""
        exponent = math.fsum(float(weight) * log(base) for base, weight in self._factors())
        return math.exp(exponent) if exponent < 709 else math.inf

    @property
    def is_nonnegative(self) -> bool:
        """Decided exactly, also where the inner coefficient equals the circuit number."""
        if is_square(self.inner, self.inner_coefficient):
            return True
        bases, weights = zip(*self._factors(), strict=True)
        ratios = [base / abs(self.inner_coefficient) for base in bases]
        return _product_reaches_one(ratios, clear_denominators(weights))


def log(value: Fraction) -> float:
    """Return the logarithm of a positive Fraction of any size, to full precision."""
    shift = value.numerator.bit_length() - value.denominator.bit_length()
    if abs(shift) < 1000:
        return math.log(value)
    return math.log(value / Fraction(2) ** shift) + shift * math.log(2)


def _product_reaches_one(bases: Sequence[Fraction], powers: Sequence[int]) -> bool:
    """Decide ∏ base^power >= 1 without forming powers that may have 10^18 digits."""
    pending = [(base.numerator, power) for base, power in zip(bases, powers, strict=True)]
    pending += [(base.denominator, -power) for base, power in zip(bases, powers, strict=True)]
    # Over pairwise coprime factors, the product is 1 only if nothing is left.
    factors: dict[int, int] = {}
    while pending:
        value, power = pending.pop()
        if value == 1 or power == 0:
            continue
        other = next((factor for factor in factors if math.gcd(factor, value) > 1), None)
        if other is None:
            factors[value] = power
        else:
            common, held = math.gcd(other, value), factors.pop(other)
            pending += [(common, power + held), (value // common, power), (other // common, held)]
    bits = 128
    while factors:  # The logarithm is not zero, so some precision encloses it away from zero.
        with ctx.workprec(bits):
            total = sum(arb(factor).log() * power for factor, power in factors.items())
            if total > 0 or total < 0:
                return bool(total > 0)
        bits *= 4
    return True
