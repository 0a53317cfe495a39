"""Splitting with a sum of circuits on each piece, which needs neither a box nor few variables."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from mincone.polynomials.constraints import Constraint, Problem
from mincone.sonc.branching.bound_tightening import Solve
from mincone.sonc.certificates import boxes
from mincone.sonc.certificates.certificate import Certificate
from mincone.sonc.certificates.lagrangian import Region
from mincone.sonc.certificates.parts import Axis, Parts, Split, Tree
from mincone.sonc.certificates.tree import Ends, halves
from mincone.sonc.result import Result, bounded, empty, is_within, unbounded
from mincone.support.deadline import Deadline

MAX_PIECES = 300
_MOST_SIGNS = 2
_CLOSED = 1e-5

Choose = Callable[[Ends], Split | None]


class _Case(NamedTuple):
    ends: Ends
    limits: tuple[Constraint, ...]
    proof: Certificate | None

    @property
    def bound(self) -> Fraction | float:
        if self.proof is None:
            return -float("inf")
        return float("inf") if self.proof.is_contradiction else self.proof.bound


def by_signs(problem: Problem, result: Result, solve: Solve, deadline: Deadline) -> Result:
    """Take each sign apart for a variable that is limited on one side of zero, as by x³ >= -1.

    A proof in |x| cannot use such a limit, since it does not tell the two sides apart.
    """
    if result.status in ("unbounded", "infeasible"):
        return result
    floors, signs = boxes.stated_floors(*problem), Region(*problem).signs
    lopsided = set()
    for terms in (constraint.polynomial.terms for constraint in problem.constraints):
        used = {axis for exponent in terms for axis, power in enumerate(exponent) if power}
        if len(used) == 1 and any(sum(exponent) % 2 for exponent in terms):
            lopsided |= used
    axes = [k for k in sorted(lopsided) if not signs[k] and {(k, 1), (k, -1)} - floors.keys()]

    def choose(ends: Ends) -> Split | None:
        whole = [k for k in axes[:_MOST_SIGNS] if ends[k] == (None, None)]
        return Split(whole[0], Fraction(0)) if whole else None

    box = [Axis(None, None)] * len(signs)
    return _split(problem, result, Tree(tuple(box), ()), choose, solve, _CLOSED, deadline)


def by_halves(
    problem: Problem,
    result: Result,
    box: tuple[boxes.Floors, Sequence[Certificate]],
    solve: Solve,
    gap: float,
    deadline: Deadline,
) -> Result:
    """Split at zero where that can be done, and then halve the side that has shrunk least."""
    floors, places = box[0], range(len(problem.polynomial.variables))

    def choose(ends: Ends) -> Split | None:
        sides = [(k, a, b) for k, (a, b) in enumerate(ends) if a is not None and b is not None]
        shares = [
            (a < 0 < b, (b - a) / -(floors[k, -1] + floors[k, 1]), k, (a + b) / 2)
            for k, a, b in sides
            if a < b
        ]
        has_zero, _, axis, middle = max(shares, default=(False, 0, -1, Fraction(0)))
        return None if axis < 0 else Split(axis, middle * (not has_zero))

    axes = tuple(Axis(floors[k, 1], -floors[k, -1]) for k in places)
    return _split(problem, result, Tree(axes, (), tuple(box[1])), choose, solve, gap, deadline)


def _split(
    problem: Problem,
    result: Result,
    tree: Tree,
    choose: Choose,
    solve: Solve,
    gap: float,
    deadline: Deadline,
) -> Result:
    """Return `result` as it is, unless the pieces prove more than rounding more."""
    before = result.certificate
    is_plain = before is None or before.tree is None
    first = _Case(tuple((a.low, a.high) for a in tree.axes), (), before if is_plain else None)
    nodes: list[Split | _Case] = [first]
    while True:
        place, case = min(
            (pair for pair in enumerate(nodes) if isinstance(pair[1], _Case)),
            key=lambda pair: getattr(pair[1], "bound", 0),
        )
        assert isinstance(case, _Case)
        if is_within(case.bound, result.upper_bound, gap) or len(nodes) > 2 * MAX_PIECES:
            break
        if deadline.remaining == 0 or (split := choose(case.ends)) is None:
            break
        children = []
        for sign, ends in zip((-1, 1), halves(case.ends, split), strict=True):
            limits = (*case.limits, _limit(problem, split, sign))
            if deadline.remaining == 0:
                children.append(_Case(ends, limits, case.proof))
                continue
            found = solve(problem._replace(constraints=problem.constraints + limits))
            if found.witness is not None:
                return unbounded(replace(found.witness, constraints=problem.constraints))
            if found.upper_bound < result.upper_bound:
                result = replace(result, upper_bound=found.upper_bound, point=found.point)
            own = (_Case(ends, limits, proof) for proof in (case.proof, found.certificate))
            children.append(max(own, key=lambda child: child.bound))
        nodes[place : place + 1] = split, *children
    if case.proof is None or (before and is_within(before.bound, case.bound, _CLOSED / 10)):
        return result
    proofs: list[Split | Parts | None] = [n if isinstance(n, Split) else n.proof for n in nodes]
    tree = tree._replace(nodes=tuple(node for node in proofs if node is not None))
    whole = Certificate(
        case.proof.polynomial, case.proof.bound, (), {}, problem.constraints, tree=tree
    )
    if whole.is_contradiction:
        return empty(problem.polynomial, whole)
    return replace(bounded(whole, ""), upper_bound=result.upper_bound, point=result.point)


def _limit(problem: Problem, split: Split, sign: int) -> Constraint:
    places = range(len(problem.polynomial.variables))
    own = tuple([int(k == split.axis) for k in places])
    terms = {own: Fraction(sign), (0,) * len(places): -sign * split.at}
    return Constraint(replace(problem.polynomial, terms=terms))
