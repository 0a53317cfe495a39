"""Algorithm 1: ⌈log₂ ŝ⌉ cones for two weights, which Theorem 20 shows to be the minimum."""

from collections.abc import Sequence

from mincone.core.bounds import ceil_log2
from mincone.core.configuration import Configuration
from mincone.core.verify import Cone


def bivariate(weights: Sequence[int]) -> list[Cone]:
    """Return the cones for two positive coprime weights.

    The mean joins as a third variable, to pad the sum to a power of two. Exactly two of the three
    weights are then odd. Averaging their variables makes all three even, and the sum halves.
    """
    configuration = Configuration(2)
    levels = ceil_log2(sum(weights))
    padded = [*weights, 2**levels - sum(weights)]
    variables = [0, 1, configuration.mean]
    for level in reversed(range(levels)):
        even, light, heavy = sorted(range(3), key=lambda index: (padded[index] % 2, padded[index]))
        middle = configuration.fresh() if level else configuration.mean
        configuration.define(middle, variables[light], variables[heavy])
        variables[light] = middle
        padded[heavy] = (padded[heavy] - padded[light]) // 2
        padded[even] //= 2
    return configuration.cones()
