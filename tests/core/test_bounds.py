import collections
import itertools
import math
import random

import mincone
from mincone.core import bounds
from mincone.search import atlas
from mincone.search.build_atlas import coprime_tuples
from tests.oracle import optimal_sizes


def test_every_bound_holds_against_exact_sizes():
    for weights, size in optimal_sizes().items():
        assert max(bounds.lower_bounds(weights).values()) <= size
        assert min(bounds.upper_bounds(weights).values()) >= size
        assert (size == len(weights) - 1) == bounds.is_binary_tree(weights)


def test_no_entry_of_the_atlas_is_below_the_odd_parts():
    table = atlas.load()
    gaps = collections.Counter(
        len(table.get(weights)) - bounds.odd_parts_bound(weights)
        for weights in coprime_tuples(atlas.SUMS)
    )
    assert min(gaps) == 0
    assert gaps.total() == 402_961


def test_odd_parts_serve_every_bound():
    weights = [3, 5, 6, 7, 9, 10, 11, 13]  # 3, 5, 7, 9, 11, 13, and 1 for the sum
    found = mincone.represent(weights, method="fast")
    assert mincone.lower_bound(weights) == found.lower_bound == 13
    assert mincone.Representation(weights, found.cones).lower_bound == 13
    assert mincone.lower_bound([weight * 10**40 for weight in weights]) == 13
    assert mincone.lower_bound([*weights, 1]) == 15  # one more weight, and the sum's 65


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
