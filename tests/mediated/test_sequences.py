import itertools
import math

import pytest

import mincone
from mincone import mediated

PAIRS = [(p, q) for p in range(2, 34) for q in range(1, p) if math.gcd(p, q) == 1]


def by_definition(p, q):
    """Definition 24, tried in every way."""
    length = math.ceil(math.log2(p))
    chains = [[p], [q]]
    for _ in range(length):
        chains = [
            [*chain, (chain[-1] + other) // 2]
            for chain in chains
            for other in {0, p, q, *chain[1:-1]} - {chain[-1]}
            if (chain[-1] + other) % 2 == 0
        ]
    return {frozenset(chain[1:]) for chain in chains if chain[-1] == q}


def test_the_enumeration_matches_brute_force():
    for p, q in [*PAIRS, (57, 11), (101, 37), (128, 51)]:
        found = [frozenset(s.numbers) for s in mediated.successive_sequences(p, q)]
        assert len(found) == len(set(found))
        assert set(found) == by_definition(p, q)


def nodes(tree):
    return [tree, *(n for child in (tree.left, tree.right) if child for n in nodes(child))]


def test_theorem_25():
    for p, q in PAIRS:
        length = math.ceil(math.log2(p))
        for found in mediated.successive_sequences(p, q):
            tree, spine = found.tree, [found.tree]
            while spine[-1].left:
                spine.append(spine[-1].left)
            assert tree.height == len(spine) - 1 == length  # (1)
            assert {node.label for node in nodes(tree) if not node.left} <= {p, q}  # (2)
            assert tree.label == q  # (3)
            assert tuple(node.label for node in spine[-2::-1]) == found.numbers  # (4)
            for node in filter(lambda node: node.left, nodes(tree)):
                assert not node.right or not node.right.left or node.right in spine  # (5)
                assert 2 * node.label == node.left.label + (
                    node.right.label if node.right else 0
                )  # (6)
            sums = [sum(n * 2**h for h, n in tree.leaf_heights(label).items()) for label in (p, q)]
            assert sums == [q, 2**length - p]  # (7)


def test_figure_2_and_common_factors():
    assert mediated.sequence(57, 11).numbers == (34, 17, 37, 27, 22, 11)
    assert mediated.sequence(114, 22).numbers == (68, 34, 74, 54, 44, 22)


def test_the_enumeration_is_lazy():
    p, q = 10**30 + 57, 7**34
    for found in itertools.islice(mediated.successive_sequences(p, q), 5):
        assert mediated.check([0, p], found.numbers, q).is_optimal


@pytest.mark.parametrize(("p", "q"), [(5, 5), (5, 0), (5.0, 2), (2**20_000, 1)], ids=range(4))
def test_bad_ends_are_refused_at_the_call(p, q):
    with pytest.raises(mincone.InputError):
        mediated.successive_sequences(p, q)
