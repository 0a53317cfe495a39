import itertools
import math
import random

import mincone
from mincone.core import bounds
from tests.oracle import optimal_sizes


def test_every_bound_holds_against_exact_sizes():
    for weights, size in optimal_sizes().items():
        assert max(bounds.lower_bounds(weights).values()) <= size
        assert min(bounds.upper_bounds(weights).values()) >= size
        assert (size == len(weights) - 1) == bounds.is_binary_tree(weights)


def test_the_papers_values():
    assert mincone.lower_bound([4, 3, 2]) == mincone.upper_bound([4, 3, 2]) == 4  # Example 22
    assert mincone.lower_bound([1, 1, 1]) == 3
    assert mincone.lower_bound([1, 1, 0, 1, 1]) == 3
    assert mincone.lower_bound([7]) == mincone.upper_bound([7]) == 0


def test_the_chain_is_the_best_of_all_orders():
    def size(order):
        sums = itertools.accumulate(order)
        return sum(
            math.ceil(math.log2(s // math.gcd(s, w))) for s, w in zip(sums, order, strict=True)
        )

    generator = random.Random(0)
    for _ in range(40):
        weights = [generator.randint(1, 24) for _ in range(generator.randint(2, 6))]
        best = min(map(size, itertools.permutations(weights)))
        assert mincone.represent(weights, method="chain").size == best
