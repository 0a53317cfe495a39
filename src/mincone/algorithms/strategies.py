"""The two ways to choose a pair for Lemma 26 (Theorems 27 and 29)."""

from collections.abc import Callable, Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

from mincone.algorithms.reduction import Pairing, with_lowest_bit
from mincone.core.bounds import trailing_zeros


class Strategy(NamedTuple):
    """Every pair that a strategy allows, and its greedy choice: the first of the best."""

    allowed: Callable[[dict[int, int]], Iterator[Pairing]]
    best: Callable[[dict[int, int]], Pairing]


def _common_one_pairs(weights: dict[int, int]) -> Iterator[Pairing]:
    """Pairs that share a one bit; γ is all that they share."""
    for first, second in combinations(sorted(weights), 2):
        if shared := weights[first] & weights[second]:
            yield Pairing(first, second, shared)


def _most_common_ones(weights: dict[int, int]) -> Pairing:
    return max(_common_one_pairs(weights), key=lambda pairing: pairing.amount.bit_count())


def _power_two_pairs(weights: dict[int, int]) -> Iterator[Pairing]:
    """Pairs that both have the lowest bit; γ is the smaller weight."""
    for first, second in combinations(with_lowest_bit(weights), 2):
        yield Pairing(first, second, min(weights[first], weights[second]))


def _highest_power_two(weights: dict[int, int]) -> Pairing:
    def rank(pair: tuple[int, int]) -> tuple[bool, int, list[int]]:
        difference = weights[pair[0]] - weights[pair[1]]
        return difference != 0, -trailing_zeros(difference), sorted(pair)

    # Sorted by reversed bits, the pairs with the largest Δ(s_i - s_j) are neighbours.
    row = sorted(with_lowest_bit(weights), key=lambda variable: f"{weights[variable]:b}"[::-1])
    first, second = sorted(min(pairwise(row), key=rank))
    return Pairing(first, second, min(weights[first], weights[second]))


COMMON_ONE = Strategy(_common_one_pairs, _most_common_ones)
POWER_TWO = Strategy(_power_two_pairs, _highest_power_two)
