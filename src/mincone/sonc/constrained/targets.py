"""Sums of circuits that reach a given bound exactly, with nothing of the constant to spare."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np
from scipy.optimize import linprog

from mincone.conic.model.arrays import from_entries
from mincone.core.rationals import to_flint
from mincone.core.weights import clear_denominators
from mincone.polynomials.constraints import Problem
from mincone.polynomials.points import Point
from mincone.polynomials.polynomial import Exponent, Terms, is_square
from mincone.polynomials.values import enclose
from mincone.sonc.certificates.certificate import Certificate
from mincone.sonc.certificates.circuit import CertifiedCircuit
from mincone.sonc.certificates.lagrangian import Key, Multiplier, Region, minorant, shifted
from mincone.sonc.constrained.forms import Column, Forms
from mincone.sonc.constrained.rational_rounding import needed
from mincone.sonc.exact import assembling
from mincone.sonc.exact.projection import correction
from mincone.sonc.exact.rounding import with_proof
from mincone.sonc.unconstrained import proving
from mincone.sonc.unconstrained.generation import Settings
from mincone.support.errors import VerificationError

_PIVOTS, _MAX_FLOWS = 3, 30_000

Line = list[tuple[Key, Fraction]]
Plan = tuple[Sequence[Multiplier], list[CertifiedCircuit]]


def reach(
    problem: Problem,
    target: Fraction,
    zeros: Sequence[Point],
    near: Certificate | None,
    settings: Settings,
) -> Certificate | None:
    """`zeros` are points that attain the target, and `near` is a proof that falls short of it."""
    forms = Forms(Region(*problem))
    is_signed = not (problem.constraints or problem.polynomial.positive)
    origin, terms = forms.region.origin, problem.polynomial.terms
    rest = terms | {origin: terms.get(origin, Fraction(0)) - target}

    def plans() -> Iterator[tuple[Problem, Plan]]:
        for zero in (zero for zero in zeros if all(zero)):
            yield from ((problem, plan) for plan in _vanishing_at(zero, rest, forms, settings))
        simplified = _simplified(near, zeros) if near else ()
        for own, multipliers in [(problem, []), *simplified]:
            left = rest if is_signed else minorant(Region(*own).lagrangian(rest, multipliers))
            for circuits in _with_room({e: c for e, c in left.items() if c}, is_signed, settings):
                yield own, (multipliers, circuits)

    with settings.deadline, suppress(OverflowError):
        for own, (multipliers, circuits) in plans():
            left = terms if is_signed else minorant(Region(*own).lagrangian(terms, multipliers))
            own, multipliers = (own, []) if is_signed else needed(own, list(multipliers), left)
            found = assembling.certificate(own, left, circuits, multipliers)
            if found is not None and found.bound >= target:
                return found
    return None


def _simplified(
    near: Certificate, zeros: Sequence[Point]
) -> Iterator[tuple[Problem, list[Multiplier]]]:
    """Yield a proof's multipliers as small fractions, without those that are positive at a zero."""
    own = Problem(near.polynomial, near.constraints)

    def vanishes(m: Multiplier, zero: Point) -> bool:
        sides = (enclose(own.constraints[k].polynomial.terms.items(), zero)[1] for k in m.factors)
        return not all(sides) or any(p > 0 and not v for p, v in zip(m.exponent, zero, strict=True))

    kept = [m for m in near.multipliers if all(vanishes(m, zero) for zero in zeros)]
    for most in (12, 10**6) if kept else ():
        yield own, [m._replace(coefficient=m.coefficient.limit_denominator(most)) for m in kept]


def _with_room(
    terms: Terms, is_signed: bool, settings: Settings
) -> Iterator[list[CertifiedCircuit]]:
    """Divide by a monomial square, which makes it the constant that circuits spend least of."""
    squares = sorted((e for e, c in terms.items() if is_square(e, c, is_signed)), key=sum)
    for pivot in dict.fromkeys([*squares[: _PIVOTS - 1], *squares[-1:]]):
        if settings.deadline.poll():
            return
        divided = {shifted(e, tuple([-p for p in pivot])): c for e, c in terms.items()}
        circuits = proving.prove(divided, len(pivot), is_signed, settings).circuits
        if circuits is not None:
            moved = partial(shifted, pivot)
            yield [
                replace(c, trellis=tuple(map(moved, c.trellis)), inner=moved(c.inner))
                for c in circuits
            ]


def _vanishing_at(zero: Point, terms: Terms, forms: Forms, settings: Settings) -> Iterator[Plan]:
    """At a zero with no zero coordinate, every circuit is tight, and the proof is linear.

    A circuit's outer terms then have the sizes that are its weights. So let a *flow* go from each
    term to each other one. The flows into a term balance its exponent, and nothing is left of it.
    """
    objective = forms.region.split(terms)
    first = forms.columns(objective)[0]
    for count in range(2 if first else 1):
        columns = forms.further_columns(objective, first) if count else first
        if settings.deadline.poll():
            return
        with suppress(VerificationError):
            yield from filter(None, [_balanced(zero, objective, columns, forms, settings)])


def _balanced(
    zero: Point,
    objective: dict[Key, Fraction],
    columns: list[Column],
    forms: Forms,
    settings: Settings,
) -> Plan | None:
    sizes, negative = [abs(v) for v in zero], sum((v < 0) << k for k, v in enumerate(zero))
    is_signed = not (forms.region.constraints or forms.region.positive)
    lines = [[(key, -c) for key, c in forms.terms(column)] for column in columns]
    free = [k for k, column in enumerate(columns) if forms.forms[column.form].is_equality]
    lines += [[(key, -c) for key, c in lines[k]] for k in free] + [list(objective.items())]
    size = {e: enclose([(e, Fraction(1))], sizes)[0] for line in lines for (e, _), _ in line}
    # A term of unknown sign has a row to itself, where it may only be negative at the zero.
    lines = [
        [(key, c * size[key[0]] * (-1) ** (key[1] & negative).bit_count()) for key, c in line]
        for line in lines
    ]
    unknowns = [[((key if key[1] else (key[0], 0)), c) for key, c in line] for line in lines[:-1]]
    keys = {key for line in lines for key, _ in line}
    unknowns += [
        [((e, odd), Fraction(1)), ((e, 0), Fraction(-1))] for e, odd in sorted(keys) if odd
    ]
    signed = [(e, c * (not odd)) for line in lines for (e, odd), c in line]
    givers = sorted({e for e, c in signed if c > 0 and is_square(e, c, is_signed)})
    takers = sorted({e for e, c in signed if c <= 0})
    if len(givers) * len(takers) > _MAX_FLOWS:
        return None
    flows = [(a, b) for b in takers for a in givers if a != b]
    for a, b in flows:
        pulls = [
            ((b, ~k), Fraction(p - q)) for k, (p, q) in enumerate(zip(a, b, strict=True)) if p != q
        ]
        unknowns.append([((a, 0), Fraction(-1)), ((b, 0), Fraction(1)), *pulls])
    values = _solved(unknowns, lines[-1], settings)
    if values is None:
        return None
    multipliers = {columns[k]: v for k, v in values.items() if k < len(columns)}
    multipliers |= {
        columns[k]: -values[at] for at, k in enumerate(free, len(columns)) if at in values
    }
    inflows: dict[Exponent, Terms] = {}
    for at, (a, b) in enumerate(flows, len(unknowns) - len(flows)):
        if at in values:
            inflows.setdefault(b, {})[a] = values[at]
    circuits = []
    for b, own in inflows.items():
        weights, inner = clear_denominators(list(own.values())), -sum(own.values()) / size[b]
        if is_signed and not is_square(b, Fraction(1)):
            inner = objective.get((b, forms.region.sign(b)[1]), inner)
        parts = tuple(own), tuple([flow / size[a] for a, flow in own.items()]), b, inner, weights
        cones = settings.cones_of(weights).cones
        circuits.append(with_proof(CertifiedCircuit(*parts, cones, None), is_signed))
    return forms.multipliers(multipliers), circuits


def _solved(
    unknowns: list[Line], constants: Line, settings: Settings
) -> dict[int, Fraction] | None:
    """Return a vertex of the nonnegative combinations that cancel the constants, exactly."""
    rows: dict[object, int] = {}
    entries = [
        (float(c), rows.setdefault(key, len(rows)), k)
        for k, line in enumerate([*unknowns, constants])
        for key, c in line
    ]
    if not unknowns or not constants:
        return None
    values, places, columns = map(np.array, zip(*entries, strict=True))
    whole = from_entries(values, places, columns, (len(rows), len(unknowns) + 1))
    whole = (whole / np.maximum(abs(whole).max(axis=0).toarray(), 1e-300)).tocsc()
    equations = {"A_eq": whole[:, :-1], "b_eq": -whole[:, [-1]].toarray().ravel()}
    limit = {"time_limit": min(settings.deadline.remaining, 5.0)}
    found = linprog(np.ones(len(unknowns)), **equations, method="highs-ds", options=limit)
    if not found.success:
        return None
    used = np.flatnonzero(found.x > 1e-9).tolist()
    system = [[to_flint(0)] * (len(used) + 1) for _ in rows]
    for at, line in enumerate([*(unknowns[k] for k in used), [(key, -c) for key, c in constants]]):
        for key, c in line:
            system[rows[key]][at] += to_flint(c)
    if (exact := correction(system)) is None or min(exact.values(), default=0) < 0:
        return None
    return {used[k]: value for k, value in exact.items() if value}
