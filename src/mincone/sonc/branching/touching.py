"""Branching to a target that the polynomial may touch, where rounding cannot be afforded."""

import heapq
import math
from fractions import Fraction
from itertools import combinations, count

import numpy as np

from mincone.core.rationals import from_flint, to_flint
from mincone.core.scalars import simplest_between
from mincone.polynomials import points
from mincone.polynomials.constraints import Problem
from mincone.polynomials.points import Point
from mincone.sonc.branching.pieces import Bounder, Piece, hessian
from mincone.sonc.certificates import control, tree
from mincone.sonc.certificates.parts import Axis, Leaf, Split, Tree
from mincone.sonc.exact.projection import correction
from mincone.support.deadline import Deadline

_MAX_DEPTH, _MAX_ZEROS, _FEW = 120, 12, 4


def reach(
    problem: Problem, axes: tuple[Axis, ...], target: Fraction, most: int, deadline: Deadline
) -> Tree | Point | None:
    """Return at `most` so many pieces on which the target holds, or a point below it.

    A zero that is rational soon is the simplest point of its piece. It is then made a corner, where
    the control points have the true value.
    """
    functions = tree.Functions(problem, axes)
    bounder, squares, zeros = Bounder(functions), list[Point](), list[Point]()
    level, first = float(target - bounder.constant), len(functions.terms)
    root, order = bounder.root(math.inf), count(1)
    queue, leaves = [(root.bound, 0, root)], dict[Piece, Leaf]()
    while queue:
        piece = heapq.heappop(queue)[2]
        if leaf := _leaf(functions, piece, target, level):
            leaves[piece] = leaf
            continue
        y = tuple([_simplest(*ends) for ends in piece.ends])
        x = tuple([axis.origin + v**axis.root for axis, v in zip(axes, y, strict=True)])
        tried = [(points.value_at(problem, x), x)]
        if not piece.depth % _FEW:
            tried += points.near(problem, bounder.centre(piece) ** [axis.root for axis in axes])
        if below := [point for value, point in tried if value is not None and value < target]:
            return below[0]
        if tried[0][0] == target and y not in zeros and len(zeros) < _MAX_ZEROS:
            zeros.append(y)
            for square in _squares(functions, y):
                squares.append(square)
                functions.add_square(square)
            bounder.refresh(np.arange(first, len(functions.terms)), np.zeros(0))
        within = (z for z in zeros if all(a <= z[k] <= b for k, (a, b) in enumerate(piece.ends)))
        cuts = (Split(k, v) for z in within for k, v in enumerate(z) if v not in piece.ends[k])
        bounder.halve(piece, level + abs(level) / 1e6 + piece.noise * 1e3, next(cuts, None))
        is_spent = piece.depth > _MAX_DEPTH or len(leaves) + len(queue) > most or deadline.poll()
        if is_spent or not piece.children:
            return None
        for child in piece.children:
            heapq.heappush(queue, (child.bound, next(order), child))
    nodes, pending = list[Split | Leaf](), [root]
    while pending:
        nodes.append((piece := pending.pop()).split or leaves[piece])
        pending += piece.children[::-1]
    return Tree(axes, tuple(nodes), (), tuple(squares))


def _simplest(low: Fraction, high: Fraction) -> Fraction:
    if low <= 0 <= high:
        return Fraction(0)
    return simplest_between(low, high) if low > 0 else -simplest_between(-high, -low)


def _leaf(functions: tree.Functions, piece: Piece, target: Fraction, level: float) -> Leaf | None:
    """Correct the multipliers so that the control points which nearly touch do so exactly."""
    ends, near = piece.ends, 100 * piece.noise + abs(level) / 1e12
    if piece.bound >= level:
        return piece.leaf
    if piece.bound + near < level or functions.exact_work > control.MAX_EXACT:
        return None
    listed = [(k, m.limit_denominator(10**12)) for k, m in piece.leaf.multipliers]
    f, *gs = (functions.values(ends, functions.terms[k + 1]) for k in (-1, *dict(listed)))
    pulls = sum(g * to_flint(m) for (_, m), g in zip(listed, gs, strict=True))
    left = f - pulls - to_flint(target)
    tight = [[*(g[at] for g in gs), value] for at, value in enumerate(left) if float(value) <= near]
    steps = (correction(tight) if tight else None) or {}
    listed = [(k, m + steps.get(at, 0)) for at, (k, m) in enumerate(listed)]
    leaf = Leaf(tuple([(k, m) for k, m in listed if m > 0 or functions.is_free[k + 1]]))
    lowest = functions.least(ends, leaf, target)
    return leaf if lowest is not None and lowest >= target else None


def _squares(functions: tree.Functions, y: Point) -> list[Point]:
    """Return squares that carry the objective's curvature at a zero, whichever corner that is.

    They are Cholesky's, after some of the diagonal is set aside for those of sums and differences.
    """
    free = [k for k, axis in enumerate(functions.axes) if {1, 2} <= set(axis.powers)]
    H, unit = hessian(functions, y, free, from_flint), np.eye(len(y), dtype=object)
    least = np.linalg.eigvalsh(H.astype(float)).min(initial=np.inf)
    H -= unit * Fraction(max(least, 0) / 2).limit_denominator(64)
    pairs = combinations(free if len(free) <= _FEW else [], 2)
    slopes = [unit[i] + sign * unit[j] for i, j in pairs for sign in (1, -1)]
    for k in (k for k in free if H[k, k] > 0):
        slopes.append(H[k] / H[k, k])
        H -= np.outer(H[k], slopes[-1])
    return [tuple(map(Fraction, (*own, -own @ y))) for own in slopes]
