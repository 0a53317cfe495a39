"""Looking for a curve that stays feasible while the objective falls. Each guess is checked."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice, product

import numpy as np
from scipy.optimize import linprog

from mincone.polynomials.constraints import Problem
from mincone.polynomials.polynomial import is_square
from mincone.sonc.certificates.witness import Witness, falls, layers, stays_feasible
from mincone.sonc.evidence.curves import whole_directions
from mincone.sonc.geometry.support import Floats
from mincone.support.deadline import Deadline

_MAX_DIRECTIONS = 60
_MAX_POINTS = 40
_MAX_WORK = 400_000


def escape(
    problem: Problem, hint: Witness | None, ends: Sequence[Floats], deadline: Deadline
) -> Witness | None:
    """`hint` ignores the constraints, and `ends` are where local searches stopped."""
    polynomial, constraints = problem
    points = list(islice(dict.fromkeys(_points(problem, hint, ends)), _MAX_POINTS))
    points = [point for point in points if not polynomial.positive or min(point) > 0]
    size = len(polynomial.terms) + sum(len(c.polynomial.terms) for c in constraints)
    tried: set[tuple[int, ...]] = set()
    for direction in _directions(problem, hint, ends):
        if deadline.poll() or len(tried) > min(_MAX_DIRECTIONS, _MAX_WORK / size / _MAX_POINTS):
            break
        if direction in tried or layers(polynomial.terms, direction)[0][0] <= 0:
            continue
        tried.add(direction)
        for point in (p for p in points if falls(polynomial.terms, p, direction)):
            # A curve that is feasible in the end is so throughout if it starts late enough.
            for start in (1, 2, 16, 2**10, 2**40)[: 5 if max(map(abs, direction)) < 50 else 1]:
                later = tuple(
                    [x * Fraction(start) ** d for x, d in zip(point, direction, strict=True)]
                )
                if stays_feasible(constraints, later, direction):
                    witness = Witness(polynomial, later, direction, constraints)
                    witness.verify()
                    return witness
    return None


def _points(
    problem: Problem, hint: Witness | None, ends: Sequence[Floats]
) -> Iterator[tuple[Fraction, ...]]:
    count = len(problem.polynomial.variables)
    if hint is not None:
        yield hint.point
    yield (Fraction(1),) * count
    yield (Fraction(-1),) * count
    yield from islice(product(map(Fraction, (1, 2, -1, 0)), repeat=count), _MAX_POINTS // 2)
    for end in (end for end in ends if np.isfinite(end).all()):
        yield tuple([Fraction(f"{x:.3g}") if abs(x) > 1e-6 else Fraction(0) for x in end])
        yield tuple([Fraction(f"{x:.6g}") for x in end])


def _directions(
    problem: Problem, hint: Witness | None, ends: Sequence[Floats]
) -> Iterator[tuple[int, ...]]:
    count = len(problem.polynomial.variables)
    if hint is not None:
        yield hint.direction
    yield (1,) * count
    for end in (end for end in ends if np.isfinite(end).all()):
        sizes = np.log(np.abs(end) + 1e-9)
        for steps in (1, 2, 3) if np.abs(sizes).max() > 5 else ():
            direction = np.round(sizes / np.abs(sizes).max() * steps)
            yield tuple(map(int, np.maximum(direction, 0)))
            yield tuple(map(int, direction))
    yield from _dominating(problem)
    for axis, sign in product(range(count), (1, -1)):
        yield tuple([sign * (other == axis) for other in range(count)])


def _dominating(problem: Problem) -> Iterator[tuple[int, ...]]:
    """Yield directions along which one term leads the objective, and one each constraint."""
    polynomial, generator = problem.polynomial, np.random.default_rng(0)
    powers = np.array([(0,) * len(polynomial.variables), *polynomial.terms], dtype=float)
    for exponent, coefficient in islice(reversed(polynomial.terms.items()), 20):
        if is_square(exponent, coefficient, signed=not polynomial.positive):
            continue
        gaps = powers - np.array(exponent, dtype=float)
        for _ in range(3):
            rows, limits = [gaps], [-1.0 * gaps.any(axis=1)]
            for terms in (t for constraint in problem.constraints for _, t in constraint.sides()):
                leaders = [e for e, c in terms.items() if c > 0] or list(terms)
                if leaders:
                    leader = np.array(leaders[generator.integers(len(leaders))], dtype=float)
                    rows.append(np.array(list(terms), dtype=float) - leader)
                    limits.append(np.zeros(len(terms)))
            matrix = np.vstack(rows)
            costs = np.ones(2 * matrix.shape[1])
            found = linprog(costs, np.hstack([matrix, -matrix]), np.concatenate(limits))
            if found.success and found.x.any():
                yield from islice(whole_directions(np.subtract(*np.split(found.x, 2))), 3)
