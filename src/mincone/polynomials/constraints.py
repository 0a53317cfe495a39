"""Constraints on a polynomial's variables."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from mincone.polynomials.polynomial import MAX_SHOWN_TERMS, Polynomial, Terms
from mincone.polynomials.printing import show_number, show_sum
from mincone.support.errors import InputError

MAX_CONSTRAINTS = 1000


@dataclass(frozen=True)
class Constraint:
    """``polynomial >= 0``, or ``polynomial == 0``."""

    polynomial: Polynomial
    is_equality: bool = False

    def sides(self) -> list[tuple[int, Terms]]:
        """Return each sign that makes the polynomial nonnegative, with the signed terms."""
        terms = self.polynomial.terms
        return [(1, terms), *([(-1, {e: -c for e, c in terms.items()})] * self.is_equality)]

    def __str__(self) -> str:
        return self.show(rounded=True)

    def show(self, rounded: bool) -> str:
        terms = dict(self.polynomial.terms)
        constant = terms.pop((0,) * len(self.polynomial.variables), Fraction(0))
        sign = -1 if terms and next(reversed(terms.values())) < 0 else 1
        left = show_sum(
            self.polynomial.variables, [(e, sign * c) for e, c in terms.items()], rounded
        )
        if len(terms) > MAX_SHOWN_TERMS:
            left = f"({len(terms):,} terms)"
        relation = "==" if self.is_equality else ">=" if sign == 1 else "<="
        return f"{left} {relation} {show_number(-sign * constant, rounded)}"


class Problem(NamedTuple):
    """A polynomial and constraints, all in the same variables."""

    polynomial: Polynomial
    constraints: tuple[Constraint, ...] = ()


def relate(left: Polynomial, relation: str, right: Polynomial) -> Constraint:
    """Return the constraint between two polynomials in the same variables."""
    if relation in ("<", ">", "!="):
        raise InputError(
            f"{relation} leaves a boundary out, and a minimum may lie there; write <=, >= or ==, "
            "or ask for positive variables"
        )
    larger, smaller = (right, left) if relation == "<=" else (left, right)
    terms = dict(larger.terms)
    for exponent, coefficient in smaller.terms.items():
        terms[exponent] = terms.get(exponent, 0) - coefficient
    return Constraint(Polynomial(left.variables, terms, positive=left.positive), relation == "==")


def with_equations(problem: Problem) -> Problem:
    """Read each pair of opposite inequalities as an equation."""
    found: dict[object, Constraint] = {}
    for place, rule in enumerate(problem.constraints):
        terms = rule.polynomial.terms
        unit = max(map(abs, terms.values()), default=Fraction(1))
        own, opposite = (frozenset((e, s * c / unit) for e, c in terms.items()) for s in (1, -1))
        if not rule.is_equality and opposite in found:
            found[opposite] = Constraint(found[opposite].polynomial, True)
        else:
            found[place if rule.is_equality or own in found else own] = rule
    return problem._replace(constraints=tuple(found.values()))


def embedded(polynomial: Polynomial, names: Sequence[str]) -> Polynomial:
    """Return the polynomial in these variables, among which its own must be."""
    if polynomial.variables == tuple(names):
        return polynomial
    if unknown := [name for name in polynomial.variables if name not in names]:
        raise InputError(f"{unknown[0]!r} is not among the variables given; add it")
    places = {name: place for place, name in enumerate(polynomial.variables)}
    sources = [places.get(name, -1) for name in names]
    terms = {
        tuple([exponent[at] if at >= 0 else 0 for at in sources]): coefficient
        for exponent, coefficient in polynomial.terms.items()
    }
    return Polynomial(tuple(names), terms, positive=polynomial.positive)
