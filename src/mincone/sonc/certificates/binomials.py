"""A nonnegative circuit as a sum of binomial squares, one for each point of a mediated set.

A point k with the parents u and v gives c·(x^(u/2) - r·x^(v/2))², whose middle term is at k. At
the circuit's lowest point each such square vanishes, which tells r. The numbers c then follow from
linear equations, which say that all terms but the circuit's own cancel.
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb, ctx, fmpq_mat

from mincone.core.factors import factored
from mincone.core.flows import children_of, solve_flows
from mincone.core.rationals import from_flint, to_flint
from mincone.core.scalars import simplest_between
from mincone.mediated import geometry
from mincone.mediated.geometry import Point
from mincone.mediated.lattice_search import UNLIMITED, locate
from mincone.mediated.sets import on_lattice
from mincone.polynomials.polynomial import Exponent, whole
from mincone.polynomials.values import ends
from mincone.search.represent import represent
from mincone.sonc.certificates.circuit import CertifiedCircuit
from mincone.support.deadline import Deadline
from mincone.support.errors import LimitError

_MAX_BITS = 2**13

# Whole numbers, each with a power between 0 and 1.
Roots = tuple[tuple[int, Fraction], ...]


class Monomial(NamedTuple):
    coefficient: Fraction
    exponent: Exponent
    roots: Roots = ()


class Square(NamedTuple):
    """factor·(first + second)²"""

    factor: Fraction
    first: Monomial
    second: Monomial


def lattice_squares(
    outer: dict[Exponent, Fraction],
    inner: Exponent,
    size: Fraction,
    deadline: Deadline,
    work: int = UNLIMITED,
) -> list[Square] | None:
    """Return squares of polynomials that leave only monomial squares of outer - size·x^inner.

    The first is the one at `inner`, which must lie inside the simplex. Returns None if there are no
    such squares with rational coefficients.
    """
    trellis, point = [tuple(map(Fraction, e)) for e in outer], tuple(map(Fraction, inner))
    weights = geometry.barycentric(trellis, point)
    values = [c / weight for c, weight in zip(outer.values(), weights, strict=True)]
    powers = factored([*values, size]).values()
    is_tight = all(_mean(weights, own[:-1]) == own[-1] for own in powers)
    # With no room, each r is forced. It is rational if the bases' powers are whole at each point,
    # so twice those powers are further coordinates, which must be even like the rest.
    *vertices, lifted = (
        (*own, *(Fraction(2 * power[k]) for power in powers if is_tight))
        for k, own in enumerate([*trellis, point])
    )
    if locate(vertices, lifted)[1] is None:
        return None
    found = on_lattice(tuple(vertices), lifted, represent(weights).lower_bound, deadline, work)
    shares = {own: geometry.barycentric(vertices, own) for own in (*vertices, *found.points)}
    budgets = dict(zip(vertices, outer.values(), strict=True))
    for bits in (2**k for k in range(1, _MAX_BITS.bit_length())):
        with ctx.workprec(bits + 64):
            logs = [arb(to_flint(value)).log() for value in values]
            at = {own: _mean(list(map(to_flint, share)), logs) for own, share in shares.items()}
            ratios = [_simple((at[k] - at[u]).exp(), bits) for k, (u, _) in found.points.items()]
        if factors := _factors(found.points, ratios, size, budgets):
            halves = [[_half(p[: len(inner)]) for p in pair] for pair in found.points.values()]
            return [
                _monic(c, Monomial(Fraction(1), u), Monomial(-r, v))
                for c, r, (u, v) in zip(factors, ratios, halves, strict=True)
            ]
    raise LimitError("the circuit's squares need numbers of thousands of digits; round it")


def _monic(factor: Fraction, *pair: Monomial) -> Square:
    """Put the higher monomial first, with the coefficient 1."""
    first, second = sorted(pair, key=lambda m: (sum(m.exponent), *m.exponent), reverse=True)
    unit = first.coefficient
    scaled = (m._replace(coefficient=m.coefficient / unit) for m in (first, second))
    return Square(factor * unit**2, *scaled)


def _mean(weights: Any, values: Any) -> Any:
    return sum(weight * value for weight, value in zip(weights, values, strict=True))


def _half(point: Point) -> Exponent:
    return tuple([whole(power / 2) for power in point])


def _simple(value: Any, bits: int) -> Fraction:
    low, high = ends(value)
    return simplest_between(low - low / 2**bits, high + high / 2**bits)


def _factors(
    parents: dict[Point, tuple[Point, Point]],
    ratios: list[Fraction],
    size: Fraction,
    budgets: dict[Point, Fraction],
) -> list[Fraction] | None:
    """Return None unless all are positive, and together take no more than each vertex has."""
    rows = {point: [to_flint(0)] * len(ratios) for point in (*parents, *budgets)}
    for k, (middle, (u, v)) in enumerate(parents.items()):
        r = to_flint(ratios[k])
        rows[u][k], rows[middle][k], rows[v][k] = to_flint(1), -2 * r, r * r
    wanted = fmpq_mat([[to_flint(-size * (k == 0))] for k in range(len(ratios))])
    try:
        factors = fmpq_mat([rows[point] for point in parents]).solve(wanted).entries()
    except ZeroDivisionError:
        return None
    fits = all(_mean(rows[vertex], factors) <= to_flint(c) for vertex, c in budgets.items())
    return list(map(from_flint, factors)) if fits and min(factors) > 0 else None


def root_squares(circuit: CertifiedCircuit) -> list[Square]:
    """Return a square in roots of |x| for each of the circuit's own cones.

    A circuit with no room may have no rational auxiliaries, and then gets roots of numbers too.
    """
    mean, values = len(circuit.weights), circuit.values()
    flows = solve_flows(mean, children_of(mean, circuit.cones), sum(circuit.weights).bit_length())
    shares = [from_flint(flow / sum(flows[:mean]) / 2) for flow in flows]
    bases = factored(values[:mean]) if circuit.auxiliaries is None else {}
    corners: list[Exponent] = [
        (*e, *(own[k] for own in bases.values())) for k, e in enumerate(circuit.trellis)
    ]
    weights = [Fraction(weight, sum(circuit.weights)) for weight in circuit.weights]
    centre = tuple([_mean(weights, axis) for axis in zip(*corners, strict=True)])
    at, count = geometry.positions(circuit.cones, corners, centre), len(circuit.inner)

    def root(place: int, times: Fraction) -> Monomial:
        pairs = list(zip(bases, _half(at[place][count:]), strict=True))
        rational = math.prod((Fraction(b) ** math.floor(p) for b, p in pairs), start=times)
        roots = tuple([(b, Fraction(p % 1)) for b, p in pairs if p % 1])
        return Monomial(rational, _half(at[place][:count]), roots)

    if circuit.auxiliaries is None:
        values = [Fraction(1)] * len(at)
    return [
        _monic(shares[k] / values[i], root(i, values[i]), root(j, -values[k]))
        for i, j, k in circuit.cones
        if values[k]
    ]
