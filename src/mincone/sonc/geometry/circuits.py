"""Circuit polynomials, and the nonnegativity test (20)."""

import math
import operator
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product
from typing import Any

from flint import arb, ctx

from mincone.core.factors import factored
from mincone.core.weights import clear_denominators
from mincone.mediated.geometry import barycentric
from mincone.mediated.lattice_search import locate
from mincone.mediated.sets import LATTICE_SECONDS
from mincone.polynomials.polynomial import Exponent, Polynomial, Terms, is_square
from mincone.polynomials.printing import show_monomial
from mincone.polynomials.reading import read_polynomial
from mincone.sonc.certificates.binomials import lattice_squares
from mincone.sonc.certificates.lagrangian import shifted
from mincone.support.deadline import Deadline, read_time_limit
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
    >>> motzkin.is_sos
    False
    >>> [(str(c), str(p)) for c, p in Circuit("x^4 - 4x + 3").squares()]
    [('2', 'x - 1'), ('1', 'x^2 - 1')]
    """

    def __init__(self, f: Any, coefficients: Any = None) -> None:
        polynomial = read_polynomial(f, coefficients)
        terms, self._polynomial = polynomial.terms, polynomial
        if any(power % 1 for exponent in terms for power in exponent):
            raise InputError("a circuit has whole exponents; use lower_bound for fractional ones")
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

    @property
    def is_sos(self) -> bool:
        """Whether it is a sum of squares of real polynomials, by the maximal mediated set."""
        if is_square(self.inner, self.inner_coefficient):
            return True
        *trellis, inner = (tuple(map(Fraction, e)) for e in (*self.trellis, self.inner))
        return self.is_nonnegative and locate(trellis, inner)[1] is not None

    def squares(self, *, time_limit: float | None = None) -> list[tuple[Fraction, Polynomial]]:
        """Return pairs (c, p) with c > 0 whose c·p² add up to the circuit exactly.

        The binomials come first, as few as a search of `time_limit` finds, 10 s by default. Any
        room that the circuit has is left in monomials. Raises `InputError` if it is no sum of
        squares, or has no room and needs irrational coefficients.
        """
        deadline = Deadline(read_time_limit(time_limit) or LATTICE_SECONDS)
        rest, pairs = dict(self._polynomial.terms), list[tuple[Fraction, Terms]]()
        for c, terms in self._binomials(deadline):
            pairs.append((c, terms))
            for (e, a), (d, b) in product(terms.items(), repeat=2):
                rest[shifted(e, d)] = rest.get(shifted(e, d), 0) - c * a * b
        pairs += [(c, {tuple([p // 2 for p in e]): Fraction(1)}) for e, c in rest.items() if c]
        return [(c, replace(self._polynomial, terms=terms)) for c, terms in pairs]

    def _binomials(self, deadline: Deadline) -> Iterator[tuple[Fraction, Terms]]:
        if is_square(self.inner, self.inner_coefficient):
            return
        if not self.is_nonnegative:
            raise InputError("the circuit is negative somewhere, so it has no squares; see prove")
        if not self.is_sos:
            raise InputError(
                "the circuit is no sum of squares, as its inner exponent is outside the maximal "
                "mediated set; lower_bound proves it by roots of |x|"
            )
        listed = zip(self.trellis, self.coefficients, self.barycentric, strict=True)
        outer = {exponent: c for exponent, c, weight in listed if weight}
        squares = lattice_squares(outer, self.inner, abs(self.inner_coefficient), deadline)
        if squares is None:
            raise InputError(
                "the circuit has no room to spare, and no binomial squares with rational "
                "coefficients; raise an outer coefficient a little, or use a certificate's to_sympy"
            )
        for place, (c, first, second) in enumerate(squares):
            sign = -1 if place == 0 and self.inner_coefficient > 0 else 1
            yield c, {first.exponent: first.coefficient, second.exponent: sign * second.coefficient}


def log(value: Fraction) -> float:
    """Return the logarithm of a positive Fraction of any size, to full precision."""
    shift = value.numerator.bit_length() - value.denominator.bit_length()
    if abs(shift) < 1000:
        return math.log(value)
    return math.log(value / Fraction(2) ** shift) + shift * math.log(2)


def _product_reaches_one(bases: Sequence[Fraction], powers: Sequence[int]) -> bool:
    """Decide ∏ base^power >= 1 without forming powers that may have 10^18 digits."""
    sums = {b: sum(map(operator.mul, own, powers)) for b, own in factored(bases).items()}
    factors = {base: power for base, power in sums.items() if power}
    bits = 128
    while factors:  # The logarithm is not zero, so some precision encloses it away from zero.
        with ctx.workprec(bits):
            total = sum(arb(factor).log() * power for factor, power in factors.items())
            if total > 0 or total < 0:
                return bool(total > 0)
        bits *= 4
    return True
