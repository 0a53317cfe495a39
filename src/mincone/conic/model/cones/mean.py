"""Second-order and power cones: Π uᵢ^αᵢ >= ‖z‖, with *inputs* u >= 0 and a *tail* z.

A second-order cone has one input. The dual cone is Π (vᵢ/αᵢ)^αᵢ >= ‖w‖. The inputs scale freely,
and the tail as their mean does.
"""

from collections.abc import Iterator
from typing import Any, Self

import numpy as np

from mincone.conic.model.arrays import Floats, Indices, Mask
from mincone.conic.model.cones.block import Block
from mincone.conic.tolerances import TINY


class Means(Block):
    """`shares` has each cone's α. Unless `signed`, the tail is one nonnegative row."""

    def __init__(self, rows: Indices, shares: Floats, signed: bool) -> None:
        super().__init__(rows)
        self.shares, self.signed, self.count = shares, signed, shares.shape[1]
        self.signs, self.bounded = slice(self.count if signed else None), slice(self.count, None)

    def part(self, lines: Mask) -> Self:
        return type(self)(self.rows[lines], self.shares[lines], self.signed)

    def means(self, s: Floats) -> Floats:
        """Return each mean's value, with negative inputs taken as zero."""
        inputs = np.maximum(s[:, : self.count], 0)
        found: Floats = inputs[:, 0] if self.count == 1 else (inputs**self.shares).prod(axis=1)
        return found

    def is_outside(self, s: Floats, slack: Floats) -> Mask:
        tails = np.maximum(np.abs(s[:, self.bounded]) - slack[:, self.bounded], 0)
        return _norms(tails) > self.means(s + slack)

    def violations(self, s: Floats, moves: Floats) -> Floats:
        """Move the tail alone: under a small weight, a tiny move of an input excuses a lot."""
        found = np.zeros(s.shape)
        tails = np.abs(s[:, self.bounded])
        norms = _norms(tails)
        excess = np.maximum(norms - self.means(s), 0) / np.maximum(norms, TINY)
        found[:, self.bounded] = tails * excess[:, None]
        return found

    def from_dual(self, y: Floats) -> Floats:
        found = self.from_dual_sizes(y)
        if not self.signed:
            found[:, -1] = np.maximum(-y[:, -1], 0)
        return found

    def from_dual_sizes(self, sizes: Floats) -> Floats:
        found = sizes.copy()
        found[:, : self.count] /= self.shares
        return found

    def ties(self) -> Iterator[tuple[Any, Indices, Indices]]:
        yield (
            self.shares[:, None],
            self.rows[:, self.bounded, None],
            self.rows[:, None, : self.count],
        )


def _norms(tails: Floats) -> Floats:
    """Squares could overflow, or vanish."""
    norms: Floats = np.hypot.reduce(tails, axis=1, initial=0)
    return norms
