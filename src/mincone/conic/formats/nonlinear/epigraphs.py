"""Cones for a file's nonlinear functions, by the rules of composition.

Each atom gets a new variable that bounds it from the side that the model needs, and that can equal
it. An atom with the wrong curvature for that side is refused, so nothing is ever relaxed.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from mincone.conic.formats import sets
from mincone.conic.formats.completing import Step
from mincone.conic.formats.nonlinear import perspectives, quadratics
from mincone.conic.formats.nonlinear.expressions import (
    ONE,
    PAIR,
    Algebra,
    Atom,
    Factors,
    Sum,
    is_affine,
    scaled,
)
from mincone.conic.tolerances import ROUNDING
from mincone.search.rounder import exponent_weights
from mincone.support.errors import InputError, LimitError

_UNIT: Sum = {ONE: 1.0}
_EXPONENTIAL = sets.exponential(False)
_PLAIN_DENOMINATOR = 10**9  # An exponent with a larger one is a float to be rounded.


class CurvatureError(InputError):
    """Another reading of the same constraint may still be convex."""


class Epigraphs:
    """`cones` collects sets with their entries, and `steps` compute the new variables."""

    def __init__(self, algebra: Algebra, width: int) -> None:
        self.algebra, self._first = algebra, width
        self.cones: list[tuple[sets.Set, Sequence[Sum]]] = []
        self.steps: list[Step] = []
        self._bounds: dict[tuple[int, bool], Sum] = {}

    def new(self, kind: str, args: Sequence[Sum], numbers: Any = ()) -> Sum:
        self.steps.append(Step(kind, args, tuple(map(float, numbers))))
        return {self._first + len(self.steps) - 1: 1.0}

    @contextmanager
    def tentatively(self) -> Iterator[None]:
        """Leave no trace of a function that turns out to have the wrong curvature."""
        marks = len(self.cones), len(self.steps), len(self._bounds)
        try:
            yield
        except CurvatureError:
            del self.cones[marks[0] :], self.steps[marks[1] :]
            while len(self._bounds) > marks[2]:
                self._bounds.popitem()
            raise
        except RecursionError:
            raise LimitError("a function nests too deep; flatten it") from None

    def hold(self, terms: Sum) -> Sum | None:
        """Require a function to be at most zero. Return the row to keep nonnegative, if any."""
        if found := quadratics.as_plain_cone(self.algebra, terms):
            self.cones.append(found)
            return None
        try:
            with self.tentatively():
                return scaled(self.bound(terms, True), -1)
        except CurvatureError:
            if found := quadratics.as_cone(self.algebra, terms):
                self.cones.append(found)
            elif not self._compare(terms):
                raise
            return None

    def bound(self, terms: Sum, above: bool) -> Sum:
        """Return an affine function that is at least, or else at most, the given one."""
        if is_affine(terms):
            return terms
        sign, parts = 1 if above else -1, []
        squares = quadratics.part(self.algebra, terms)
        if any(
            value * sign < 0 or len(self.algebra.atom(t).args) > 1 for t, value in squares.items()
        ):
            roots, affine = quadratics.as_squares(self.algebra, scaled(squares, sign))
            if roots is None:
                raise self._refusal(squares, above)
            size = self.new("squares", roots)
            self.cones.append((_rotated(len(roots) + 2), [scaled(size, 0.5), _UNIT, *roots]))
            parts = [scaled(size, sign), scaled(affine, sign)]
            terms = {term: value for term, value in terms.items() if term not in squares}
        for term, value in terms.items():
            key = term, above == (value > 0)
            if term < ONE and key not in self._bounds:
                self._bounds[key] = self._atom(*key)
            parts.append(scaled(self._bounds[key], value) if term < ONE else {term: value})
        return self.algebra.sum(parts)

    def _refusal(self, terms: Sum, above: bool) -> CurvatureError:
        return CurvatureError(
            f"the model is nonconvex as far as the rules of composition tell, since "
            f"{self.algebra.show(terms)} must be {'convex' if above else 'concave'} where it "
            "stands; bound the signs of its variables, or restate it"
        )

    def _atom(self, term: int, above: bool) -> Sum:
        atom = self.algebra.atom(term)
        found = None
        if atom.kind == "monomial":
            found = self._monomial(atom, above)
        elif atom.kind == "log":
            found = self._log_sum_exp(atom.args[0]) if above else self._log(atom.args[0])
        elif above and atom.kind == "exp":
            found = self.new("exp", [power := self.bound(atom.args[0], True)])
            self.cones.append((_EXPONENTIAL, [power, _UNIT, found]))
        elif above:
            args = atom.args if atom.kind == "max" else (atom.args[0], scaled(atom.args[0], -1))
            found = self.new("max", sides := [self.bound(arg, True) for arg in args])
            for side in sides:
                self.cones.append(
                    (sets.NONNEGATIVES, [self.algebra.sum([found, scaled(side, -1)])])
                )
        if found is None:
            raise self._refusal({term: 1.0}, above)
        return found

    def _monomial(self, atom: Atom, above: bool) -> Sum | None:
        try:
            with self.tentatively():
                found = (self._convex if above else self._concave)(atom) or self._entropy(
                    atom, above
                )
        except CurvatureError:
            if found := self._perspective(atom, above):
                return found
            raise
        return found or self._perspective(atom, above)

    def _log(self, argument: Sum) -> Sum:
        found = self.new("log", [least := self.bound(argument, False)])
        self.cones.append((_EXPONENTIAL, [found, _UNIT, least]))
        return found

    def _log_sum_exp(self, argument: Sum) -> Sum | None:
        powers = []
        for term, value in argument.items():
            if value < 0 or term > ONE or (term < ONE and self.algebra.atom(term).kind != "exp"):
                return None
            own = self.bound(self.algebra.atom(term).args[0], True) if term < ONE else {}
            powers.append(self.algebra.sum([own, {ONE: math.log(value)}]))
        found, shares = self.new("log_sum_exp", powers), []
        for power in powers:
            shares.append(self.new("exp", [excess := self.algebra.sum([power, scaled(found, -1)])]))
            self.cones.append((_EXPONENTIAL, [excess, _UNIT, shares[-1]]))
        left = self.algebra.sum([_UNIT, *(scaled(share, -1) for share in shares)])
        self.cones.append((sets.NONNEGATIVES, [left]))
        return found

    def _entropy(self, atom: Atom, above: bool) -> Sum | None:
        """y·(a·log y - a·log z + c) for affine y is a relative entropy; z may be absent."""
        if atom.exponents != PAIR:
            return None
        y, logs = sorted(atom.args, key=is_affine, reverse=True)
        atoms = {t: self.algebra.atom(t) for t in logs if t < ONE}
        own = [t for t, a in atoms.items() if a.kind == "log" and a.args[0] == y]
        others = [t for t in logs if t != ONE and t not in own]
        if not own or not is_affine(y) or len(others) > 1 or (logs[own[0]] > 0) != above:
            return None
        weight = logs[own[0]]
        if others and (
            others[0] > ONE or atoms[others[0]].kind != "log" or logs[others[0]] != -weight
        ):
            return None
        z = self.bound(atoms[others[0]].args[0], False) if others else _UNIT
        found = self.new("entropy", [y, z])
        self.cones.append((_EXPONENTIAL, [found, y, z]))
        return self.algebra.sum([scaled(found, -weight), scaled(y, logs.get(ONE, 0.0))])

    def _perspective(self, atom: Atom, above: bool) -> Sum | None:
        """s·exp(w/s) and s·log(w/s) are exponential cones. Other functions take s inside."""
        scale, rest = perspectives.split(self.algebra, atom) or ({}, {})
        value, inner = self.algebra.lone(rest)
        if inner is None or inner.kind not in ("exp", "log"):
            simpler = perspectives.multiplied(self.algebra, atom)
            return None if simpler is None else self.bound(simpler, above)
        if (is_exp := inner.kind == "exp") != (above == (value > 0)):
            return None
        w = self.bound(perspectives.times(self.algebra, inner.args[0], scale), is_exp)
        found = self.new("scaled_exp", [w, scale]) if is_exp else self.new("entropy", [scale, w])
        self.cones.append((_EXPONENTIAL, [w, scale, found] if is_exp else [found, scale, w]))
        return scaled(found, value)

    def _concave(self, atom: Atom) -> Sum | None:
        rest = _rest(1, atom.exponents)
        if rest < 0 or min(atom.exponents) < 0 or any(self._may_be_negative(b) for b in atom.args):
            return None
        bases = [self.bound(base, False) for base in atom.args]
        found = self.new("monomial", bases, atom.exponents)
        self._mean([*zip(bases, atom.exponents, strict=True), (_UNIT, rest)], found)
        return found

    def _convex(self, atom: Atom) -> Sum | None:
        factors = list(zip(atom.args, atom.exponents, strict=True))
        tops, bottoms = [f for f in factors if f[1] > 0], [(b, -e) for b, e in factors if e < 0]
        if len(tops) > 1:
            return None
        size, power, rest = _UNIT, Fraction(0), Fraction(0)
        if tops:
            if (found := self._size(*tops[0])) is None:
                return None
            size, power = found
            if (rest := _rest(power - 1, [e for _, e in bottoms])) < 0:
                return None
            if power == 1:
                return size
        bottoms = [(self.bound(base, False), e) for base, e in bottoms]
        args = [size, *(base for base, _ in bottoms)]
        top = self.new("signless_monomial", args, [power, *(-e for _, e in bottoms)])
        self._mean([(top, Fraction(1)), *bottoms, (_UNIT, rest)], size)
        return top

    def _size(self, base: Sum, power: Fraction) -> tuple[Sum, Fraction] | None:
        """Return an affine function whose absolute value bounds a base, and its exponent.

        A sum of like powers is read as a power of their norm.
        """
        if self._may_be_negative(base):
            return (base, power) if is_affine(base) and power % 2 == 0 else None
        value, atom = self.algebra.lone(base)
        if atom is not None and atom.kind == "abs" and is_affine(atom.args[0]):
            return scaled(atom.args[0], value), power
        if power >= 1 or is_affine(base):
            return self.bound(base, True), power
        split = [self.algebra.factors({term: value}) for term, value in base.items()]
        orders = {factors[0][1] for _, factors in split if factors}
        if len(orders) > 1 or any(value < 0 or len(own) > 1 for value, own in split):
            return None
        if (order := orders.pop()) <= 1:
            return None
        entries = []
        for value, own in split:
            found = self._size(*own[0]) if own else (_UNIT, order)
            if found is None:
                return None
            entries.append(scaled(found[0], value ** (1 / float(order))))
        norm = self.new("norm", entries, [order])
        self.cones.append((_norm(len(entries) + 1, float(order)), [norm, *entries]))
        return norm, Fraction(1) if _rest(order * power, [1]) == 0 else order * power

    def _compare(self, terms: Sum) -> bool:
        """Hold one monomial below another, as in x³ <= y·z, if that is a power cone."""
        if len(terms) != 2:
            return False
        (low, left), (high, right) = sorted(
            (self.algebra.factors({term: value}) for term, value in terms.items()),
            key=lambda pair: -pair[0],
        )
        tops = [f for f in left if f[1] > 0] + [(base, -e) for base, e in right if e < 0]
        bottoms = [f for f in right if f[1] > 0] + [(base, -e) for base, e in left if e < 0]
        if low < 0 or high > 0 or len(tops) > 1 or not bottoms:
            return False
        total = sum((e for _, e in bottoms), Fraction(0))
        found = self._size(*tops[0]) if tops else (_UNIT, total)
        if found is None or any(self._may_be_negative(base) for base, _ in bottoms):
            return False
        if (rest := _rest(found[1], [total])) < 0:
            return False
        inputs = [*((self.bound(base, False), e) for base, e in bottoms), (_UNIT, rest)]
        self._mean(inputs, scaled(found[0], (low / -high) ** (1 / float(found[1]))))
        return True

    def _may_be_negative(self, terms: Sum) -> bool:
        return self.algebra.range(terms)[0] < 0

    def _mean(self, inputs: Factors, size: Sum) -> None:
        bases, weights = zip(*(pair for pair in inputs if pair[1]), strict=True)
        self.cones.append((_power(weights), [*bases, size]))


def _rest(total: Fraction | int, parts: Sequence[Fraction | int]) -> Fraction:
    """Exponents such as a and 1 - a, computed in floats, add up to 1."""
    rest = Fraction(total - sum(parts))
    return Fraction(0) if abs(rest) <= ROUNDING else rest


_rotated, _norm = cache(sets.rotated), cache(sets.norm)


@cache
def _power(weights: tuple[Fraction, ...]) -> sets.Set:
    from_floats = np.any([weight.denominator > _PLAIN_DENOMINATOR for weight in weights])
    return sets.power(len(weights) + 1, exponent_weights(list(weights), bool(from_floats)), False)
