"""Whether a certificate speaks of a given problem."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from mincone.polynomials.constraints import Problem
from mincone.polynomials.inequalities import Claim
from mincone.polynomials.polynomial import Polynomial, Terms
from mincone.polynomials.printing import show_monomial
from mincone.sonc.certificates.parts import Parts
from mincone.support.errors import VerificationError

Named = dict[frozenset[tuple[str, Any]], Fraction]
_CONSTANT: frozenset[tuple[str, Any]] = frozenset()


def check_against(parts: Parts, problem: Problem) -> None:
    """Require the same polynomial, and no constraint that one of the problem's does not imply.

    Variables are matched by name. A constraint may be scaled, and looser in its constant.
    """
    if parts.polynomial.positive and not problem.polynomial.positive:
        raise _other("it holds only for positive variables; add --positive if yours are")
    theirs, ours = (_named(p, p.terms) for p in (parts.polynomial, problem.polynomial))
    if theirs != ours and not parts.is_contradiction:
        key = min((k for k in theirs | ours if theirs.get(k) != ours.get(k)), key=sorted)
        term = show_monomial(*zip(*sorted(key), strict=True)) if key else "the constant term"
        raise _other(
            f"the coefficient of {term} is {theirs.get(key, 0)} in it, and {ours.get(key, 0)} in "
            "the problem; prove a bound for this polynomial"
        )
    known: dict[Any, Fraction] = {}
    for constraint in problem.constraints:
        for _, terms in constraint.sides():
            shape, constant = _shape(_named(constraint.polynomial, terms))
            known[shape] = min(known.get(shape, constant), constant)
    for constraint in parts.assumed:
        for _, terms in constraint.sides():
            shape, constant = _shape(_named(constraint.polynomial, terms))
            if (shape or constant < 0) and (shape not in known or known[shape] > constant):
                raise _other(f"it needs {constraint}, which is not given; add it with --where")


def check_claim(parts: Parts, claim: Claim) -> None:
    """The certificate may have a constant on the other side of the inequality."""
    f = claim.problem.polynomial
    ours, theirs = (_named(p, p.terms).get(_CONSTANT, Fraction(0)) for p in (f, parts.polynomial))
    terms = f.terms | {(0,) * len(f.variables): theirs}
    moved = replace(f, terms={exponent: c for exponent, c in terms.items() if c})
    check_against(parts, claim.problem._replace(polynomial=moved))
    if not proves(parts, claim._replace(target=claim.target + theirs - ours)):
        raise _other("its bound is too low for the claim; prove the claim itself")


def proves(parts: Parts, claim: Claim) -> bool:
    """For positive variables, any monomial that is left over makes the inequality strict."""
    is_above = parts.polynomial.positive and bool(parts.squares)
    is_met = parts.bound > claim.target or (
        parts.bound == claim.target and (is_above or not claim.is_strict)
    )
    return is_met or parts.is_contradiction


def _named(polynomial: Polynomial, terms: Terms) -> Named:
    names = polynomial.variables
    return {frozenset(p for p in zip(names, e, strict=True) if p[1]): c for e, c in terms.items()}


def _shape(terms: Named) -> tuple[frozenset[Any], Fraction]:
    """Return the varying terms and the constant, scaled so that the largest of the first is 1."""
    constant, unit = terms.pop(_CONSTANT, Fraction(0)), max(map(abs, terms.values()), default=1)
    return frozenset((key, value / unit) for key, value in terms.items()), constant / unit


def _other(reason: str) -> VerificationError:
    return VerificationError(f"the certificate is valid, but for another problem: {reason}")
