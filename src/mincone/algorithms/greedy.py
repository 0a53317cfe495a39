"""Algorithms 2 and 3: pair variables greedily until only the mean is left."""

from collections.abc import Sequence

from mincone.algorithms.reduction import Reduction
from mincone.algorithms.strategies import Strategy
from mincone.core.verify import Cone


def pairing(weights: Sequence[int], strategy: Strategy) -> list[Cone]:
    """Algorithm 2: pad once, then apply Lemma 26 alone."""
    reduction = Reduction.start(weights)
    reduction.pad()
    while reduction.weights:
        reduction.pair(strategy.best(reduction.weights))
    return reduction.cones


def greedy(weights: Sequence[int], strategy: Strategy) -> list[Cone]:
    """Algorithm 3: as Algorithm 2, but with Lemmas 32 to 34 wherever they apply."""
    reduction = Reduction.start(weights)
    reduction.simplify()
    while reduction.weights:
        reduction.pair(strategy.best(reduction.weights))
        reduction.simplify()
    return reduction.cones
