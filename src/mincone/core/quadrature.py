"""The logarithm from square roots and a sum of concave rational functions.

log z = 2ᵏ·log q for q = z^(1/2ᵏ), and log q = ∫₀¹ (q - 1)/(1 + t·(q - 1)) dt.
"""

import enum
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

Floats = NDArray[np.float64]

MAX_CONES = 24
_CENTRES = 101


class Side(enum.Enum):
    """Where the sum lies, for every z > 0. Gauss-Radau nodes include t = 0 or t = 1."""

    ABOVE = enum.auto()
    BELOW = enum.auto()


class Quadrature(NamedTuple):
    roots: int
    terms: int
    side: Side

    @property
    def nodes(self) -> tuple[Floats, Floats]:
        """The nodes in [0, 1], and their weights."""
        nodes, weights = _radau(self.terms)
        return (nodes if self.side is Side.ABOVE else 1 - nodes), weights

    def value(self, logs: Floats) -> Floats:
        """Return what stands for log z, given log z."""
        nodes, weights = self.nodes
        with np.errstate(all="ignore"):
            excess = np.expm1(np.asarray(logs) / 2**self.roots)[..., None]
            found: Floats = 2**self.roots * (excess / (1 + nodes * excess)) @ weights
        return found


def fewest(logs: Floats, errors: Floats, least_roots: int = 0) -> tuple[Quadrature, float] | None:
    """Return the rule from below with the fewest cones, and the logarithm of its centre.

    At each of `logs` it errs by no more than `errors` allow. Its error grows on both sides of the
    centre, so two ends stand for the range between them.
    """
    centres = np.linspace(logs.min(), logs.max(), _CENTRES)
    offsets = logs - centres[:, None]
    for size in range(least_roots + 1, MAX_CONES + 1):
        rules = [Quadrature(roots, size - roots, Side.BELOW) for roots in range(least_roots, size)]
        excess = np.array(
            [(np.abs(r.value(offsets) - offsets) / errors).max(axis=1) for r in rules]
        )
        rule, centre = np.unravel_index(np.nanargmin(excess), excess.shape)
        if excess[rule, centre] <= 1:
            return rules[rule], float(centres[centre])
    return None


@cache
def _radau(count: int) -> tuple[Floats, Floats]:
    before = [0.0] * (count - 1) + [1.0]
    nodes = np.sort(legendre.legroots([*before, 1.0]).real)
    nodes[0] = -1
    weights = (1 - nodes) / (count * legendre.legval(nodes, before)) ** 2
    return (nodes + 1) / 2, weights / 2
