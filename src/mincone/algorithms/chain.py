"""Theorem 21: join the weights one at a time, each link a bivariate mean."""

from collections.abc import Sequence

from mincone.algorithms.bivariate import bivariate
from mincone.core.bounds import chain_order
from mincone.core.configuration import Configuration
from mincone.core.verify import Cone
from mincone.core.weights import coprime


def chain(weights: Sequence[int]) -> list[Cone]:
    """Return the chain's cones, in the order that needs fewest."""
    configuration = Configuration(len(weights))
    joined, *others = chain_order(weights)
    total = weights[joined]
    for index in others:
        mean = configuration.mean if index == others[-1] else configuration.fresh()
        configuration.embed(bivariate(coprime([total, weights[index]])), [joined, index], mean)
        joined, total = mean, total + weights[index]
    return configuration.cones()
