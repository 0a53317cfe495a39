"""Bounds on the fewest cones, for positive coprime weights."""

import math
from collections.abc import Sequence

# The best order of a chain is searched over subsets of the weights, up to this many of them.
MAX_CHAIN_SUBSETS = 2**16


def ceil_log2(value: int) -> int:
    return (value - 1).bit_length()


def trailing_zeros(value: int) -> int:
    """Return the paper's Δ: the exponent of the lowest bit."""
    return (value & -value).bit_length() - 1


def is_binary_tree(weights: Sequence[int]) -> bool:
    """Tell whether every normalised weight is a power of ½, the one case that m - 1 cones fit."""
    return sum(weights).bit_count() == 1 and all(weight.bit_count() == 1 for weight in weights)


def odd_parts_bound(weights: Sequence[int]) -> int:
    """Return m - 2 + the distinct odd parts of the weights and their sum (docs/exact.md)."""
    amounts = {*weights, sum(weights)}
    return len(weights) - 2 + len({amount // (amount & -amount) for amount in amounts})


def best_lower_bound(weights: Sequence[int]) -> int:
    return max(ceil_log2(sum(weights)), odd_parts_bound(weights))


def lower_bounds(weights: Sequence[int]) -> dict[str, int]:
    return {
        "Theorem 6 (number of weights)": len(weights) - 1,
        "Theorem 12 (sum of weights)": ceil_log2(sum(weights)),
        "binary-tree criterion": len(weights) - is_binary_tree(weights),
        "odd parts": odd_parts_bound(weights),
    }


def upper_bounds(weights: Sequence[int]) -> dict[str, int]:
    """Return the upper bounds by name. Both corollaries count the padding as one more weight."""
    levels = ceil_log2(sum(weights))
    padded = [weight for weight in (*weights, 2**levels - sum(weights)) if weight]
    return {
        "Theorem 21 (chain)": chain_size([weights[index] for index in chain_order(weights)]),
        "Corollary 28 (one bits)": sum(weight.bit_count() for weight in padded) - 1,
        "Corollary 30 (lowest bits)": sum(levels - trailing_zeros(w) for w in padded) // 2,
    }


def link_size(weight: int, total: int) -> int:
    """Return the cones that split `weight` from a group that sums to `total` (Theorem 20)."""
    return ceil_log2(total // math.gcd(total, weight))


def chain_size(weights: Sequence[int]) -> int:
    """Return the cones of the chain that joins the weights in this order."""
    size = total = 0
    for weight in weights:
        total += weight
        size += link_size(weight, total)
    return size


def chain_order(weights: Sequence[int], link_costs: Sequence[int] | None = None) -> list[int]:
    """Return the order in which joining the weights one at a time costs least.

    A link's cost depends on which weights came before it but not on their order, so a search
    over subsets replaces the m! orders; equal weights count once. Where there are more than
    MAX_CHAIN_SUBSETS subsets, only the cheapest of each size are kept: the order is then good,
    but not proven best. With `link_costs`, a link's cones are weighted by the product of the
    costs of the weights joined so far.
    """
    factors = link_costs or [1] * len(weights)
    kinds: dict[tuple[int, int], list[int]] = {}
    for index in sorted(range(len(weights)), key=weights.__getitem__):
        kinds.setdefault((weights[index], factors[index]), []).append(index)
    width = 2**19 // (len(weights) * len(kinds) * (1 + sum(weights).bit_length() // 64))
    if len(kinds) <= 16 and math.prod(len(g) + 1 for g in kinds.values()) <= MAX_CHAIN_SUBSETS:
        width = MAX_CHAIN_SUBSETS
    if width == 0:
        return [index for group in kinds.values() for index in group]
    # How many of each kind are joined -> cost, sum, product of costs, and the order, last first.
    level: dict[tuple[int, ...], tuple[int, int, int, _Order]] = {
        (0,) * len(kinds): (0, 0, 1, None)
    }
    for _ in weights:
        following: dict[tuple[int, ...], tuple[int, int, int, _Order]] = {}
        for taken, (cost, total, product, order) in level.items():
            for kind, ((weight, factor), group) in enumerate(kinds.items()):
                if taken[kind] < len(group):
                    key = (*taken[:kind], taken[kind] + 1, *taken[kind + 1 :])
                    price = cost + link_size(weight, total + weight) * product * factor
                    if key not in following or price < following[key][0]:
                        longer = (group[taken[kind]], order)
                        following[key] = (price, total + weight, product * factor, longer)
        level = dict(sorted(following.items(), key=lambda item: item[1][:2])[:width])
    ((*_, order),) = level.values()
    indices = []
    while order is not None:
        index, order = order
        indices.append(index)
    return indices[::-1]


_Order = tuple[int, "_Order"] | None
