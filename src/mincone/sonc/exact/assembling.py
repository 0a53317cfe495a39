"""From exact circuits and multipliers to a verified certificate."""

from collections.abc import Sequence
from fractions import Fraction

from mincone.polynomials.constraints import Problem
from mincone.polynomials.polynomial import Terms
from mincone.sonc.certificates.certificate import Certificate, remainder
from mincone.sonc.certificates.circuit import CertifiedCircuit
from mincone.sonc.certificates.lagrangian import Multiplier
from mincone.support.errors import VerificationError

_MAX_BITS = 12_000  # so that every number of a certificate can be saved and read


def certificate(
    problem: Problem,
    terms: Terms,
    circuits: Sequence[CertifiedCircuit],
    multipliers: Sequence[Multiplier] = (),
) -> Certificate | None:
    """Return None if rounding spoilt the proof, or its numbers are too long."""
    squares = remainder(terms, circuits)
    bound = squares.pop((0,) * len(problem.polynomial.variables), Fraction(0))
    numbers = [bound, *squares.values(), *(c for circuit in circuits for _, c in circuit.terms())]
    numbers += [multiplier.coefficient for multiplier in multipliers]
    if max(max(abs(n.numerator), n.denominator) for n in numbers).bit_length() > _MAX_BITS:
        return None
    found = Certificate(
        problem.polynomial, bound, tuple(circuits), squares, problem.constraints, tuple(multipliers)
    )
    try:
        found.verify()
    except VerificationError:
        return None
    return found
