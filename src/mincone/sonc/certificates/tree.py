"""Checking a proof that goes piece by piece.

The nodes stand in the order of a walk: a split, all that lies below its point, then all above. So
the leaves cover the box exactly if the walk ends with the last node.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from flint import fmpq

from mincone.core.rationals import from_flint, to_flint
from mincone.polynomials.constraints import Problem
from mincone.sonc.certificates import boxes, control
from mincone.sonc.certificates.control import Powers
from mincone.sonc.certificates.parts import Axis, End, Leaf, Parts, Split, Tree
from mincone.support.errors import VerificationError

MAX_DEPTH, MAX_NODES = 400, 400_000
MAX_POINTS = 2_000_000  # of one piece
MAX_WORK = 2 * 10**11  # control points times terms, over all leaves
_MAX_EXACT_WORK = 10**8

Ends = tuple[tuple[End, End], ...]


def halves(ends: Ends, split: Split) -> tuple[Ends, Ends]:
    (low, high), before, after = ends[split.axis], ends[: split.axis], ends[split.axis + 1 :]
    return (*before, (low, split.at), *after), (*before, (split.at, high), *after)


def leaves(tree: Tree) -> Iterator[tuple[Ends, Leaf | Parts]]:
    pending = [(tuple((axis.low, axis.high) for axis in tree.axes), 0)]
    for node in tree.nodes:
        if not pending:
            raise VerificationError("it has more leaves than pieces")
        ends, depth = pending.pop()
        if not isinstance(node, Split):
            yield ends, node
            continue
        if not 0 <= node.axis < len(ends) or depth >= MAX_DEPTH:
            raise VerificationError(f"a split names no variable, or lies over {MAX_DEPTH} deep")
        low, high = ends[node.axis]
        boxes.check_end(node.at)
        if (low is not None and node.at <= low) or (high is not None and node.at >= high):
            raise VerificationError("a split lies outside its piece")
        pending += [(half, depth + 1) for half in halves(ends, node)[::-1]]
    if pending:
        raise VerificationError("its leaves do not cover the box")


def count_points(axes: Sequence[Axis]) -> int:
    """Sparse powers have twice the control points on a side that passes through zero."""
    return math.prod(
        len(a.powers)
        + (len(a.powers) - 1)
        * ((a.low or 0) < 0 < (a.high or 0) and not control.is_dense(a.powers))
        for a in axes
    )


class Functions:
    """The objective, then the constraints, then the squares, by the places of their powers."""

    def __init__(self, problem: Problem, axes: Sequence[Axis]) -> None:
        self.axes, self._spent = axes, 0
        self._places = [{p: k for k, p in enumerate(axis.powers)} for axis in axes]
        polynomials = [problem.polynomial, *(c.polynomial for c in problem.constraints)]
        self.terms = [self._placed(boxes.substituted(p.terms, axes)) for p in polynomials]
        self.is_free = [False, *(c.is_equality for c in problem.constraints)]

    @cached_property
    def origin(self) -> Powers:
        return tuple(places[0] for places in self._places)

    def _placed(self, terms: dict[Powers, Any]) -> dict[Powers, Any]:
        try:
            return {
                tuple([at[p] for at, p in zip(self._places, key, strict=True)]): value
                for key, value in terms.items()
            }
        except KeyError:
            raise VerificationError("a term has a power that the box does not list") from None

    def add_square(self, form: Sequence[Fraction]) -> None:
        """Add (form[0]·y[0] + ... + form[-1])², which is nonnegative like a constraint."""
        if len(form) != len(self.axes) + 1:
            raise VerificationError("a square does not have a slope for each variable")
        terms: dict[Powers, Any] = {}
        for (i, a), (j, b) in product([pair for pair in enumerate(form) if pair[1]], repeat=2):
            key = tuple([(k == i) + (k == j) for k in range(len(self.axes))])
            terms[key] = terms.get(key, fmpq(0)) + to_flint(a * b)
        self.terms.append(self._placed(terms))
        self.is_free.append(False)

    @property
    def exact_work(self) -> int:
        return count_points(self.axes) * len(set().union(*self.terms))

    def values(self, ends: Ends, terms: dict[Powers, Any]) -> Any:
        """Return the exact value at each control point."""
        found = np.array([[*terms.values(), fmpq(0)]], object)
        for k, (axis, own) in enumerate(zip(self.axes, ends, strict=True)):
            points = control.control_points(axis.powers, *(to_flint(end or 0) for end in own))
            columns = np.array(points, object)[:, [*(key[k] for key in terms), 0]]
            found = (found[:, None] * columns).reshape(-1, len(terms) + 1)
        return found.sum(axis=1)

    def least(self, ends: Ends, leaf: Leaf, wanted: Fraction | None = None) -> Fraction | None:
        """Return the objective's bound on a piece, or None if no point of it is feasible.

        If rounding leaves that short of what is `wanted`, a small piece is bounded without any.
        """
        total = {} if leaf.is_empty else dict(self.terms[0])
        for index, multiplier in leaf.multipliers:
            if not 0 <= index < len(self.terms) - 1 or (
                multiplier < 0 and not self.is_free[index + 1]
            ):
                raise VerificationError("a multiplier is negative, or names no constraint")
            factor = to_flint(multiplier)
            for key, value in self.terms[index + 1].items():
                total[key] = total.get(key, 0) - factor * value
        if len(total) > control.MAX_TERMS:
            raise VerificationError(f"a leaf has over {control.MAX_TERMS:,} terms")
        grids = [control.grid(a.powers, *own) for a, own in zip(self.axes, ends, strict=True)]
        constant = total.pop(self.origin, 0)
        lowest = constant + control.least(total, grids)
        is_short = wanted is not None and not leaf.is_empty and lowest < to_flint(wanted)
        if is_short and self.exact_work <= control.MAX_EXACT and self._spent < _MAX_EXACT_WORK:
            self._spent += self.exact_work
            lowest = constant + min(self.values(ends, total))
        if leaf.is_empty and lowest <= 0:
            raise VerificationError("a piece is not shown to be empty")
        return None if leaf.is_empty else from_flint(lowest)


def verify_tree(parts: Parts, tree: Tree, verify: Callable[[Parts], Any]) -> None:
    """`verify` checks a certificate that has no tree."""
    polynomial, constraints = parts.polynomial, set(map(_key, parts.constraints))
    if len(tree.axes) != len(polynomial.variables) or len(tree.nodes) > MAX_NODES:
        raise VerificationError(f"its box lacks a variable, or it has over {MAX_NODES:,} nodes")
    for axis in tree.axes:
        boxes.check_axis(axis)

    def check_part(own: Parts, known: boxes.Floors) -> None:
        names = own.polynomial.variables, own.polynomial.positive
        if own.tree is not None or names != (polynomial.variables, polynomial.positive):
            raise VerificationError("a part has other variables, or a tree of its own")
        for rule in (rule for rule in own.constraints if _key(rule) not in constraints):
            is_limit = boxes.linear_part(rule.polynomial.terms) is not None
            if not is_limit or not boxes.implies(
                known, boxes.stated_floors(own.polynomial, [rule])
            ):
                raise VerificationError(f"a part assumes {rule}, which its piece does not give")
        verify(own)

    floors = boxes.stated_floors(polynomial, parts.constraints)
    signs = boxes.stated_floors(polynomial, [])
    for limit in tree.limits:
        check_part(limit, signs)
        boxes.note_floor(floors, limit.polynomial.terms, limit.bound)
    if not boxes.implies(floors, boxes.floors_of(tree.axes, [a[:2] for a in tree.axes])):
        raise VerificationError("its box does not follow from the constraints")
    functions = _functions(parts, tree)
    for place, (ends, leaf) in enumerate(leaves(tree), 1):
        if isinstance(leaf, Parts):
            check_part(leaf, signs | boxes.floors_of(tree.axes, ends))
            is_empty = leaf.is_contradiction
            if not is_empty and leaf.polynomial.terms != polynomial.terms:
                raise VerificationError(f"leaf {place} speaks of another polynomial")
            lowest = None if is_empty else leaf.bound
        else:
            assert functions is not None
            lowest = functions.least(ends, leaf, parts.bound)
        if lowest is not None and lowest < parts.bound:
            raise VerificationError(f"leaf {place} does not reach the bound")


def _key(constraint: Any) -> Any:
    return constraint.is_equality, frozenset(constraint.polynomial.terms.items())


def _functions(parts: Parts, tree: Tree) -> Functions | None:
    if not (count := sum(isinstance(node, Leaf) for node in tree.nodes)):
        return None
    if not all(axis.powers for axis in tree.axes):
        raise VerificationError("its box does not list the powers of each variable")
    functions = Functions(Problem(parts.polynomial, parts.constraints), tree.axes)
    for form in tree.squares:
        functions.add_square(form)
    points, terms = count_points(tree.axes), len(set().union(*functions.terms))
    if points > MAX_POINTS or count * points * terms > MAX_WORK:
        raise VerificationError("it has too many control points to check")
    return functions
