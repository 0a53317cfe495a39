"""A product of cones: the part that each row plays, and how far rows are from their cones."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from mincone.conic.model.arrays import Floats, Indices, Mask, Sparse, flattened, from_entries
from mincone.conic.model.cones.block import Block
from mincone.conic.model.cones.exponential import Exponentials
from mincone.conic.model.cones.kinds import (
    EXPONENTIAL,
    NONNEGATIVE,
    POWER,
    SECOND_ORDER,
    SEMIDEFINITE,
    ZERO,
    Cone,
)
from mincone.conic.model.cones.mean import Means
from mincone.conic.model.cones.semidefinite import Matrices
from mincone.conic.tolerances import TINY
from mincone.support.errors import InputError, brief


class Cones:
    def __init__(self, cones: Iterable[Cone]) -> None:
        self._cones = tuple(cones) if isinstance(cones, Iterable) else ()
        if not isinstance(cones, Iterable) or not all(isinstance(c, Cone) for c in self._cones):
            raise InputError(f"cones is {brief(cones)}; give a list of conic.Cone")
        self.size = sum(cone.size * cone.count for cone in self._cones)

    def __iter__(self) -> Iterator[Cone]:
        return iter(self._cones)

    def __len__(self) -> int:
        return len(self._cones)

    def __repr__(self) -> str:
        return brief(list(self._cones))

    @cached_property
    def families(self) -> list[tuple[Cone, Indices]]:
        """Each distinct cone, and a matrix with the rows of one of its copies on each line."""
        found: dict[Any, tuple[Cone, list[Indices]]] = {}
        start = 0
        for cone in self._cones:
            stop = start + cone.size * cone.count
            key = cone.kind, cone.size, cone.weights, cone.signed, id(cone.representation)
            if cone.count:
                found.setdefault(key, (cone, []))[1].append(np.arange(start, stop))
            start = stop
        return [
            (cone, np.concatenate(rows).reshape(-1, cone.size)) for cone, rows in found.values()
        ]

    def of_kind(self, *kinds: str) -> list[tuple[Cone, Indices]]:
        return [(cone, rows) for cone, rows in self.families if cone.kind in kinds]

    @cached_property
    def mean_blocks(self) -> list[Means]:
        """Power cones that differ only in their weights share a block."""
        groups = defaultdict(list)
        for cone, rows in self.of_kind(SECOND_ORDER, POWER):
            total = sum(weights := cone.weights or (1,))
            # A share too small for a float must still keep its input in the cone.
            shares = np.full((len(rows), len(weights)), [max(w / total, TINY) for w in weights])
            groups[cone.size, len(weights), cone.signed].append((rows, shares))
        return [
            Means(np.vstack([p[0] for p in parts]), np.vstack([p[1] for p in parts]), key[2])
            for key, parts in groups.items()
        ]

    @cached_property
    def blocks(self) -> list[Block]:
        found: list[Block] = [Matrices(rows) for _, rows in self.of_kind(SEMIDEFINITE)]
        found += [Exponentials(rows) for _, rows in self.of_kind(EXPONENTIAL)]
        return [*self.mean_blocks, *found]

    def _mask(self, parts: Iterable[Indices]) -> Mask:
        mask = np.zeros(self.size, dtype=bool)
        for rows in parts:
            mask[rows] = True
        return mask

    @cached_property
    def zero(self) -> Mask:
        return self._mask(rows for _, rows in self.of_kind(ZERO))

    @cached_property
    def linear(self) -> Mask:
        return self._mask(rows for _, rows in self.of_kind(ZERO, NONNEGATIVE))

    @cached_property
    def unsigned(self) -> Mask:
        """The tails that are nonnegative."""
        return self._mask(rows[:, -1] for cone, rows in self.of_kind(POWER) if not cone.signed)

    @cached_property
    def rounded(self) -> Mask:
        """The rows of the power cones that are lowered with other weights than their own."""
        return self._mask(
            r for c, r in self.families if c.representation and c.representation.error
        )

    @cached_property
    def nonnegative(self) -> Mask:
        """The rows that no point of the cones makes negative, equations apart."""
        return self._mask(b.rows[:, b.signs] for b in self.blocks) | (self.linear & ~self.zero)

    @cached_property
    def exponential(self) -> Indices:
        return next((rows for _, rows in self.of_kind(EXPONENTIAL)), np.empty((0, 3), np.intp))

    def _by_mean(self, entries: Callable[[Means], tuple[Any, Indices]]) -> Sparse:
        parts, count = [], 0
        for block in self.mean_blocks:
            values, rows = entries(block)
            parts.append((values, count + np.arange(len(rows))[:, None], rows))
            count += len(rows)
        return from_entries(*flattened(parts), (count, self.size))

    @cached_property
    def inputs(self) -> Sparse:
        """One line per mean, with each input's share of the weight at its row."""
        return self._by_mean(lambda block: (block.shares, block.rows[:, : block.count]))

    @cached_property
    def tails(self) -> Sparse:
        """One line per mean, with 1 at each row of its tail."""
        return self._by_mean(lambda block: (1, block.rows[:, block.bounded]))

    def means(self, s: Floats) -> Floats:
        return np.concatenate([[], *(block.means(s[block.rows]) for block in self.mean_blocks)])

    def tie_entries(self) -> list[tuple[Any, Indices, Indices]]:
        parts = [part for block in self.blocks for part in block.ties()]
        free = np.flatnonzero(~self._mask(rows for _, rows, _ in parts))
        return [*parts, (1, free, free)]

    @cached_property
    def ties(self) -> Sparse:
        """The logarithm of each row's scale from those of the rows that scale freely.

        Any such scaling maps the cones onto themselves.
        """
        return from_entries(*flattened(self.tie_entries()), (self.size, self.size))

    def _sign_violations(self, s: Floats) -> Floats:
        return np.where(self.zero, np.abs(s), np.maximum(-s, 0) * self.nonnegative)

    def _blockwise(self, rule: str, *vectors: Floats, rest: Floats) -> Floats:
        """Apply a rule of each block to its rows. The linear rows keep their part of `rest`."""
        found = rest.copy()
        for block in self.blocks:
            own = getattr(block, rule)(*(vector[block.rows] for vector in vectors))
            found[block.rows] = own.reshape(len(own), -1)
        return found

    def outside(self, s: Floats, slack: Floats) -> Mask:
        """Return the rows to blame for what fails even when each row may move by its slack."""
        blamed: Mask = self._sign_violations(s) > slack
        for block in self.blocks:
            blamed[
                block.rows[block.is_outside(s[block.rows], slack[block.rows]), block.bounded]
            ] = 1
        return blamed

    def whole(self, rows: Mask) -> Mask:
        """Return the rows of each cone that has one of these."""
        return rows | self._mask(b.rows[rows[b.rows].any(axis=1)] for b in self.blocks)

    def distances(self, s: Floats, sizes: Floats) -> Floats:
        """Return for each row by what multiple of their `sizes` the rows of its cone must move."""
        signs = self._sign_violations(s) / np.maximum(sizes, TINY)
        return np.maximum(signs, self._blockwise("distances", s, sizes, rest=signs))

    def violations(self, s: Floats, moves: Floats) -> Floats:
        """Return how far each row is off, in its own units. `moves` are those of `distances`."""
        signs = self._sign_violations(s)
        return np.maximum(signs, self._blockwise("violations", s, moves, rest=signs))

    def sizes(self, sizes: Floats) -> Floats:
        return self._blockwise("sizes", sizes, rest=sizes)

    def from_dual(self, y: Floats) -> Floats:
        """Return rows that lie in the cones exactly if y lies in their duals."""
        return self._blockwise("from_dual", y, rest=np.where(self.zero, 0, y))

    def from_dual_sizes(self, sizes: Floats) -> Floats:
        """Return the sizes of the rows that `from_dual` gives, from those of the duals."""
        return self._blockwise("from_dual_sizes", sizes, rest=sizes)
