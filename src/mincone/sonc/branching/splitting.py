"""Splitting the piece with the lowest bound until that is near the best point."""

import heapq
import math
import time
from collections.abc import Iterator
from fractions import Fraction
from itertools import count

import numpy as np

from mincone.polynomials.constraints import Problem
from mincone.sonc.branching.pieces import Bounder, Piece, hessian
from mincone.sonc.certificates import tree
from mincone.sonc.certificates.parts import Axis, Leaf, Split
from mincone.sonc.certificates.tree import Functions
from mincone.sonc.evidence.feasible import Points
from mincone.sonc.geometry.support import Floats
from mincone.support.deadline import Deadline

_SPARE = 0.9  # of the gap is used up, and the rest left for rounding


class Splitter:
    """All values here are less the objective's constant term."""

    def __init__(
        self, problem: Problem, axes: tuple[Axis, ...], points: Points, gap: float
    ) -> None:
        self.functions, self._points, self._gap = Functions(problem, axes), points, gap
        self._bounder, self.squares = Bounder(self.functions), list[tuple[Fraction, ...]]()
        self._constant, sides = self._bounder.constant, self._bounder.sides
        self._origin = np.array([float(axis.origin) for axis in axes])
        self._roots = np.array([axis.root for axis in axes], float)
        self._widths = np.array([side.width or 1.0 for side in sides])
        self._sizes = np.array([float(max(-s.low, s.high)) or 1.0 for s in sides]) ** self._roots
        self.enough = self._best = math.inf
        self.is_blurred = False  # whether rounding stopped the run
        self._note_point()
        self.root = self._bounder.root(self.enough)

    def _note_point(self) -> None:
        if (value := self._points.value) is None or self._points.point is None:
            return
        error, best = self._gap * max(1.0, abs(float(value))), float(value - self._constant)
        if best < self._best - error:
            y = np.array(self._points.point) - self._origin
            self._add_squares(np.where(self._roots > 1, np.abs(y) ** (1 / self._roots), y))
        self._best, self.enough = best, best - _SPARE * error

    def _add_squares(self, y: Floats) -> None:
        """Around an inner minimum, squares along the axes of its curvature carry the objective.

        Without them, control points need many small pieces in a narrow valley.
        """
        axes = self.functions.axes
        free = [
            k
            for k, axis in enumerate(axes)
            if {1, 2} <= set(axis.powers)
            and min(y[k] - float(axis.low or 0), float(axis.high or 0) - y[k])
            > 1e-6 * self._widths[k]
        ]
        if not free:
            return
        curvature = hessian(self.functions, list(y), free, float).astype(float)
        scaled = (curvature * self._widths * self._widths[:, None])[np.ix_(free, free)]
        if not np.isfinite(scaled).all():
            return
        values, vectors = np.linalg.eigh(scaled)
        first = len(self.functions.terms)
        for vector in vectors.T[values > 1e-9 * np.abs(values).max()]:
            slopes = np.zeros(len(y))
            slopes[free] = vector / self._widths[free]
            self.squares.append(tuple(map(Fraction, [*slopes.tolist(), -float(slopes @ y)])))
            self.functions.add_square(self.squares[-1])
        self._bounder.refresh(np.arange(first, len(self.functions.terms)), y)

    def run(self, deadline: Deadline) -> None:
        """Time is kept back to prove each leaf."""
        started = time.perf_counter()
        self.functions.least(self.root.ends, self.root.leaf)
        each, order = time.perf_counter() - started, count(1)
        work = tree.count_points(self.functions.axes) * len(set().union(*self.functions.terms))
        most = min(tree.MAX_NODES // 2, tree.MAX_WORK // (2 * work))
        queue, search_at = [(self.root.bound, 0, self.root)], 1
        for turn in range(1, most):
            if not queue or queue[0][0] >= self.enough:
                return
            piece = heapq.heappop(queue)[2]
            lowest, best = (v + float(self._constant) for v in (piece.bound, self._best))
            deadline.label = f"between {lowest:.8g} and {best:.8g}, on {turn:,} pieces"
            deadline.keep_back(each * turn)
            if deadline.poll():
                break
            if turn % 64 == 0:
                started = time.perf_counter()
                self.functions.least(piece.ends, piece.leaf)
                each = (each + time.perf_counter() - started) / 2
            y = self._bounder.centre(piece)
            if turn >= search_at or self._is_better(y, piece):
                sizes = self._sizes + np.abs(self._origin)
                self._points.search_from(self._origin + y**self._roots, sizes)
                self._note_point()
                search_at = max(search_at, turn + 2 + turn // 4)
            if piece.bound >= self.enough:
                continue
            if piece.depth < tree.MAX_DEPTH and not self._bounder.is_blurred(piece, y, self.enough):
                self._bounder.halve(piece, self.enough)
            if not piece.children:
                self.is_blurred = True
                break
            for child in piece.children:
                heapq.heappush(queue, (child.bound, next(order), child))

    def _is_better(self, y: Floats, piece: Piece) -> bool:
        values = self._bounder.at(y)
        holds = values[piece.active].min(initial=0) >= 0 and not any(self.functions.is_free)
        return bool(holds and values[0] < self.enough)

    def proof(self) -> tuple[list[Split | Leaf], Fraction | None]:
        """Return the nodes, and the bound that they prove: None if all pieces are empty."""
        nodes, bounds = list[Split | Leaf](), []
        for piece in self._walk():
            if piece.split is not None and piece.bound < self.enough:
                nodes.append(piece.split)
            else:
                nodes.append(leaf := piece.leaf)
                bounds.append(self.functions.least(piece.ends, leaf))
        return nodes, min((bound for bound in bounds if bound is not None), default=None)

    def _walk(self) -> Iterator[Piece]:
        """A better point may have made a split needless."""
        pending = [self.root]
        while pending:
            yield (piece := pending.pop())
            pending += piece.children[::-1] if piece.bound < self.enough else ()
