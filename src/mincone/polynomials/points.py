"""Rational points that meet a problem's constraints exactly."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import islice, product
from typing import Any

from mincone.polynomials.constraints import Constraint, Problem
from mincone.polynomials.polynomial import Polynomial, Terms
from mincone.polynomials.values import enclose

Point = tuple[Fraction, ...]

_DENOMINATORS = 1, 4, 12, 100, 10**3, 10**5, 10**8
_MAX_POWER = 1000
_GRID = 2000  # small points, among which one on a quadric is sought


def value_at(problem: Problem, point: Point) -> Fraction | None:
    """Return the objective, rounded up if it is irrational; None unless the point is feasible."""
    if problem.polynomial.positive and min(point, default=1) <= 0:
        return None
    for constraint in problem.constraints:
        low, high = enclose(constraint.polynomial.terms.items(), point, quick=True)
        if low < 0 or (constraint.is_equality and high):
            return None
    return enclose(problem.polynomial.terms.items(), point, quick=True)[1]


def near(problem: Problem, x: Iterable[Any]) -> Iterator[tuple[Fraction, Point]]:
    """Yield feasible points near x with their values, the simplest first."""
    exact = tuple(map(Fraction, x))
    rounded = [tuple([v.limit_denominator(most) for v in exact]) for most in _DENOMINATORS]
    for start in dict.fromkeys([*rounded, exact]):
        with suppress(ZeroDivisionError):
            point = _on_equations(problem, start)
            if (value := value_at(problem, point)) is not None:
                yield value, point


def likely_zeros(problem: Problem, best: Sequence[float] | None) -> list[tuple[Fraction, Point]]:
    """Inequalities mostly touch at the best point, a multiple of it, or where all are equal."""
    count = len(problem.polynomial.variables)
    starts: list[Sequence[float]] = [[v] * count for v in (1.0, 1 / max(count, 1), 0.0)]
    if best is not None:
        starts = [best, *starts, [v / (max(map(abs, best)) or 1) for v in best]]
    return [found for start in starts for found in near(problem, start)]


def substituted(problem: Problem) -> tuple[Problem, dict[int, Fraction]]:
    """Put in each variable that an equation fixes. Also return their values, by their places."""
    values: dict[int, Fraction] = {}
    while (found := _fixed(problem)) is not None:
        values[found[0]] = found[1]
        pairs = ((_with_value(c.polynomial, *found), c.is_equality) for c in problem.constraints)
        rules = tuple([Constraint(g, is_equality) for g, is_equality in pairs if g.terms])
        problem = Problem(_with_value(problem.polynomial, *found), rules)
    return problem, values


def _fixed(problem: Problem) -> tuple[int, Fraction] | None:
    each = [problem.polynomial, *(c.polynomial for c in problem.constraints)]
    for terms in (c.polynomial.terms for c in problem.constraints if c.is_equality):
        varying = [exponent for exponent in terms if any(exponent)]
        if len(varying) == 1 and list(filter(None, line := varying[0])) == [1]:
            axis = line.index(1)
            if all(e[axis] in range(_MAX_POWER) for p in each for e in p.terms):
                return axis, -terms.get((0,) * len(line), Fraction(0)) / terms[line]
    return None


def _with_value(polynomial: Polynomial, axis: int, value: Fraction) -> Polynomial:
    terms: Terms = {}
    for exponent, c in polynomial.terms.items():
        rest = (*exponent[:axis], 0, *exponent[axis + 1 :])
        terms[rest] = terms.get(rest, 0) + c * value ** int(exponent[axis])
    return replace(polynomial, terms={exponent: c for exponent, c in terms.items() if c})


def _on_equations(problem: Problem, start: Point) -> Point:
    """Solve each equation for a variable that is linear in it, and in no earlier one."""
    point, used = list(start), set[int]()
    equations = [c.polynomial.terms for c in problem.constraints if c.is_equality]
    if problem.polynomial.positive and min(start, default=1) <= 0:
        return start
    for terms in sorted(equations, key=len):
        axes = {axis for exponent in terms for axis, power in enumerate(exponent) if power}
        linear = [k for k in sorted(axes - used) if {e[k] for e in terms} <= {0, 1}]
        used |= axes
        if not (miss := _value(terms, point)):
            continue
        if linear:
            axis = max(linear, key=lambda k: abs(point[k]))
            slope = _value(terms, [v + (k == axis) for k, v in enumerate(point)]) - miss
            point[axis] -= miss / slope
        elif all(sum(e) <= 2 and set(e) <= {0, 1, 2} for e in terms):
            point = _on_quadric(terms, point, sorted(axes))
        if problem.polynomial.positive and min(point) <= 0:
            break
    return tuple(point)


def _on_quadric(terms: Terms, point: list[Fraction], axes: list[int]) -> list[Fraction]:
    """A line through a rational point of a quadric meets it again at a rational point."""
    small = [Fraction(k) for k in (0, 1, -1, 2, -2, 3, -3, 4, 5)]
    for values in islice(product(small, repeat=len(axes)), _GRID):
        moved = dict(zip(axes, values, strict=True))
        known = [moved.get(k, v) for k, v in enumerate(point)]
        is_apart = max(abs(a - b) for a, b in zip(known, point, strict=True)) > 0.5
        if is_apart and not _value(terms, known):
            ahead = _value(terms, point)
            behind = _value(terms, [2 * a - b for a, b in zip(known, point, strict=True)])
            step = (behind - ahead) / (behind + ahead)
            return [a + step * (b - a) for a, b in zip(known, point, strict=True)]
    return point


def _value(terms: Terms, point: Sequence[Fraction]) -> Fraction:
    return enclose(terms.items(), point, quick=True)[1]
