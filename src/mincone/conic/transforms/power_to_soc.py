"""Power cones as second-order cones, by their representations.

A lowering is one sparse matrix. It takes the rows, followed by new auxiliary variables, to the new
rows, and its transpose takes their duals back.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from mincone.conic.model.arrays import Indices, from_entries
from mincone.conic.model.cones import (
    KINDS,
    NONNEGATIVE,
    POWER,
    SECOND_ORDER,
    SEMIDEFINITE,
    Cone,
    Cones,
)
from mincone.conic.model.program import Program, changed
from mincone.conic.transforms.chain import Lowering, Transformed, map_rows
from mincone.core.weights import ParsedWeights
from mincone.search.representation import Representation
from mincone.search.rounder import Rounder
from mincone.support.errors import LimitError

MAX_CONES = 10_000_000


def represented(program: Program, rounder: Rounder) -> Program:
    """Give each power cone a representation, if it has none."""
    if all(cone.representation is not None for cone, _ in program.cones.of_kind(POWER)):
        return program
    found: dict[ParsedWeights, Representation] = {}

    def complete(cone: Cone) -> Cone:
        if cone.kind != POWER or cone.representation is not None:
            return cone
        parsed = ParsedWeights(cone.weights, cone._from_floats)
        if parsed not in found:
            found[parsed] = rounder.represent(parsed)
        return replace(cone, representation=found[parsed])

    return changed(program, cones=Cones(map(complete, program.cones)))


def mean_is_child(representation: Representation) -> bool:
    """Tell whether the cones by themselves force the mean to be nonnegative."""
    mean = len(representation.weights)
    return any(mean in (i, j) for i, j, _ in representation.cones)


def power_to_soc(program: Program, stays: Callable[[Cone], bool] | None = None) -> Transformed:
    """Lower the power cones, and put the rest in the order that adapters take."""
    cones, integers = program.cones, bool(len(program.integers))

    def make() -> Lowering | None:
        order = [(KINDS.index(c.kind), c.size * (c.kind == SEMIDEFINITE)) for c in cones]
        is_ready = order == sorted(order) and all(c.count and c.kind != POWER for c in cones)
        return None if is_ready else lowering(cones, integers, stays)

    return map_rows(program, f"lowered {stays is None}", (integers, stays), make)


def lowering(
    cones: Cones, integers: bool = False, stays: Callable[[Cone], bool] | None = None
) -> Lowering:
    """Lower every power cone by the representation that it carries, unless it `stays`.

    The new cones are sorted by kind in the order of `KINDS`, and then by size.
    The cones make the auxiliaries nonnegative. Saying so too can speed up an integer solver, which
    starts from the linear rows.
    """
    staying = {id(cone) for cone, _ in cones.of_kind(POWER) if stays and stays(cone)}
    lowered = [(cone, rows) for cone, rows in cones.families if id(cone) not in staying]
    sizes = (len(rows) * cone.representation.size for cone, rows in lowered if cone.representation)
    if sum(sizes) > MAX_CONES:
        raise LimitError(f"the model needs over {MAX_CONES:,} cones; give tol= or max_cones=")
    builder = _Builder(cones.size)
    for cone, rows in lowered:
        if cone.kind == POWER:
            assert cone.representation is not None
            builder.power(cone.representation, rows, cone.signed)
        else:
            builder.copy(cone.kind, rows)
    for cone, rows in cones.families:
        if id(cone) in staying:
            builder.keep(cone, rows)
    if integers:
        builder.copy(NONNEGATIVE, np.arange(cones.size, builder.width)[:, None])
    return builder.finish()


class _Builder:
    """Collects new cones. A piece says that row `place` of each cone holds `value` × a column."""

    def __init__(self, height: int) -> None:
        self.width = height
        self.pieces: dict[tuple[int, int], list[tuple[Any, Any, Indices]]] = defaultdict(list)
        self.kept: list[tuple[Cone, Indices]] = []

    def add(self, kind: str, values: Any, places: Any, columns: Indices) -> None:
        self.pieces[KINDS.index(kind), int(places[-1]) + 1].append((values, places, columns))

    def copy(self, kind: str, columns: Indices) -> None:
        self.add(kind, 1.0, np.arange(columns.shape[1]), columns)

    def keep(self, cone: Cone, rows: Indices) -> None:
        if not cone.signed:
            self.copy(NONNEGATIVE, rows[:, -1:])
        self.kept.append((replace(cone, count=len(rows)), rows.ravel()))

    def fresh(self, count: int, each: int) -> Indices:
        self.width += count * each
        return np.arange(self.width - count * each, self.width).reshape(count, each)

    def products(self, columns: Indices) -> None:
        """x·y >= ‖z‖² with x, y >= 0 is (x + y)/2 >= ‖((x - y)/2, z)‖."""
        rest = np.arange(2, columns.shape[1])
        values = np.concatenate([[0.5, 0.5, 0.5, -0.5], np.ones(len(rest))])
        places = np.concatenate([[0, 0, 1, 1], rest])
        self.add(SECOND_ORDER, values, places, np.hstack([columns[:, :2], columns]))

    def bound(self, size: Indices, tail: Indices) -> None:
        if tail.shape[1] > 1:
            self.copy(SECOND_ORDER, np.hstack([size, tail]))
            return
        for sign in (1.0, -1.0):
            self.add(NONNEGATIVE, [1.0, sign], [0, 0], np.hstack([size, tail]))

    def power(self, representation: Representation, rows: Indices, signed: bool) -> None:
        used = [place for place, weight in enumerate(representation.weights) if weight]
        inputs, tail = rows[:, : len(used)], rows[:, len(used) :]
        is_child = mean_is_child(representation)
        if not signed and not is_child:
            self.copy(NONNEGATIVE, tail)
        if not representation.size:
            self.bound(inputs, tail)
            return
        if signed and is_child:
            size = self.fresh(len(rows), 1)
            self.bound(size, tail)
            tail = size
        mean = len(representation.weights)
        variables = np.zeros((len(rows), mean + representation.size), dtype=np.intp)
        variables[:, used], variables[:, mean] = inputs, tail[:, 0]
        variables[:, mean + 1 :] = self.fresh(len(rows), representation.size - 1)
        triples = np.array(representation.cones)
        if tail.shape[1] > 1:  # The mean's own cone takes the whole tail.
            is_top = triples[:, 2] == mean
            self.products(np.hstack([variables[:, triples[is_top][0, :2]], tail]))
            triples = triples[~is_top]
        self.products(variables[:, triples].reshape(-1, 3))

    def finish(self) -> Lowering:
        cones, entries, height = [], [(np.empty(0), np.empty(0, np.intp), np.empty(0, np.intp))], 0
        for (kind, size), pieces in sorted(self.pieces.items()):
            start = height
            for values, places, columns in pieces:
                rows = height + size * np.arange(len(columns))[:, None] + places
                spread = np.broadcast_to(values, columns.shape)
                entries.append((spread.ravel(), rows.ravel(), columns.ravel()))
                height += size * len(columns)
            if height > start:
                cones.append(Cone(KINDS[kind], size, (height - start) // size))
        for cone, columns in self.kept:
            entries.append((np.ones(len(columns)), height + np.arange(len(columns)), columns))
            cones.append(cone)
            height += len(columns)
        values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        return Lowering(from_entries(values, rows, columns, (height, self.width)), Cones(cones))
