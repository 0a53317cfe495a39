"""Finding the box that the constraints imply, and good variables on it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

from flint import fmpz

from mincone.core.scalars import simplest_between
from mincone.polynomials.constraints import Problem, relate
from mincone.sonc.certificates import boxes
from mincone.sonc.certificates.certificate import Certificate
from mincone.sonc.certificates.parts import Axis
from mincone.sonc.result import Result

Solve = Callable[[Problem], Result]

_ROOT_BITS = 36
# The share of the terms' size that rounding may take, in floats and in the verifier together.
_ROUNDING = 1e-10


def find_box(
    problem: Problem, best: float, solve: Solve
) -> tuple[Problem, boxes.Floors, list[Certificate]]:
    """Where the constraints leave a variable unlimited, keep to a level just above the `best`."""
    floors, proofs = _limits(problem, solve)
    if unlimited(problem, floors) and math.isfinite(best):
        origin, f = (0,) * len(problem.polynomial.variables), problem.polynomial
        level = -shortened(-Fraction(best) - Fraction(max(abs(best) / 100, 0.9)), Fraction(1, 8))
        rule = relate(f, "<=", replace(f, terms={origin: level}))
        below = problem._replace(constraints=(*problem.constraints, rule))
        if not unlimited(below, (found := _limits(below, solve))[0]):
            return below, *found
    return problem, floors, proofs


def _limits(problem: Problem, solve: Solve) -> tuple[boxes.Floors, list[Certificate]]:
    """Return all the limits that can be had, and proofs of those that are not stated."""
    polynomial, proofs = problem.polynomial, list[Certificate]()
    floors, count = boxes.stated_floors(*problem), len(polynomial.variables)
    for axis in range(count):
        divides = min(exponents(problem, axis)) < 0
        for sign in (1, -1):
            if (axis, sign) in floors and not (divides and floors[axis, sign] == 0):
                continue
            terms = {tuple([int(k == axis) for k in range(count)]): Fraction(sign)}
            found = solve(problem._replace(polynomial=replace(polynomial, terms=terms)))
            if found.status != "bounded" or found.certificate is None:
                return floors, proofs
            proofs.append(found.certificate)
            boxes.note_floor(floors, terms, shortened(found.certificate.bound, Fraction(1, 10**6)))
    return floors, proofs


def shortened(value: Fraction, share: Fraction) -> Fraction:
    """Return a simple number that is lower by at most this share."""
    if value > 0:
        return simplest_between(value * (1 - share), value)
    return value and -simplest_between(-value, -value * (1 + share))


def unlimited(problem: Problem, floors: boxes.Floors) -> str | None:
    for axis, name in enumerate(problem.polynomial.variables):
        if {(axis, 1), (axis, -1)} - floors.keys():
            return name
        if min(exponents(problem, axis)) < 0 and floors[axis, 1] <= 0:
            return name
    return None


def exponents(problem: Problem, axis: int) -> set[Fraction | int]:
    polynomials = [problem.polynomial, *(c.polynomial for c in problem.constraints)]
    return {0, *(exponent[axis] for p in polynomials for exponent in p.terms)}


def framed(
    problem: Problem, floors: boxes.Floors, point: Sequence[float] | None, error: float
) -> tuple[Axis, ...]:
    """Take roots that make all powers whole, and move the origin to `point` if it must be.

    It must if the terms there are so large that their rounding nears the `error` that is allowed.
    A shift fills in the powers, so it is not done otherwise.
    """
    axes, shifts = [], point is not None and _size(problem, point) * _ROUNDING > error
    for place in range(len(problem.polynomial.variables)):
        own, low, high = exponents(problem, place), floors[place, 1], -floors[place, -1]
        root = math.lcm(*(power.denominator for power in own))
        powers, origin = sorted(int(power * root) for power in own), Fraction(0)
        is_plain = root == 1 and powers[0] == 0
        if 1 < root <= boxes.MAX_POWER:
            low, high = _root(max(low, Fraction(0)), root, False), _root(high, root, True)
        if is_plain and shifts and point is not None and powers[-1] < boxes.MAX_DENSE:
            origin = Fraction(f"{point[place]:.7g}")
        is_full = powers[-1] <= 2 * len(powers) - 2 or len(powers) > boxes.MAX_SPARSE or origin
        if is_plain and is_full:
            powers = list(range(powers[-1] + 1))
        axes.append(Axis(low - origin, high - origin, origin, root, tuple(powers)))
    return tuple(axes)


def _size(problem: Problem, point: Sequence[float]) -> float:
    logs = [math.log(abs(x) or 1e-300) for x in point]
    return sum(
        abs(float(c)) * math.exp(min(sum(p * v for p, v in zip(e, logs, strict=True)), 600))
        for e, c in problem.polynomial.terms.items()
        if any(e)
    )


def _root(value: Fraction, root: int, up: bool) -> Fraction:
    shift = _ROOT_BITS - (value.numerator.bit_length() - value.denominator.bit_length()) // root
    scale = Fraction(2) ** shift
    found = int(fmpz(math.floor(value * scale**root)).root(root)) / scale
    return found + (up and found**root < value) / scale
