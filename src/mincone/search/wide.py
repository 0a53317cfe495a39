"""The kernel's level greedy in Python integers, for weights wider than its words."""

from collections.abc import Sequence

from mincone.core.bounds import ceil_log2, trailing_zeros
from mincone.core.configuration import Configuration


def narrow(weights: Sequence[int], configuration: Configuration, max_sum: int) -> dict[int, int]:
    """Clear low bits until the weights, without their common factor, sum to `max_sum` at most.

    Returns the variables, with their weights, that still have to average to the mean.
    """
    levels = ceil_log2(sum(weights))
    # The weights by their lowest bit, so that a level touches only those that it pairs.
    buckets: list[list[tuple[int, int]]] = [[] for _ in range(levels + 1)]

    def put(weight: int, variable: int) -> None:
        if weight:
            buckets[trailing_zeros(weight)].append((weight, variable))

    def average(first: tuple[int, int], second: tuple[int, int]) -> None:
        (light, light_variable), (heavy, heavy_variable) = sorted((first, second))
        put(heavy - light, heavy_variable)
        put(2 * light, configuration.average(light_variable, heavy_variable))

    for variable, weight in enumerate(weights):
        put(weight, variable)
    put(2**levels - sum(weights), configuration.mean)
    for level in range(levels - ceil_log2(max_sum)):
        row = sorted(buckets[level], key=lambda item: f"{item[0] >> level & 2**64 - 1:064b}"[::-1])
        buckets[level] = []
        # Neighbours that share the most low bits pair first.
        stack: list[tuple[int, int]] = []
        for item in row:
            while len(stack) > 1 and _shared(stack[-2], stack[-1]) >= _shared(stack[-1], item):
                average(stack.pop(), stack.pop())
            stack.append(item)
        while stack:
            average(stack.pop(), stack.pop())
    # What is left of the padding is the mean itself, and cancels from both sides.
    return {v: weight for bucket in buckets for weight, v in bucket if v != configuration.mean}


def _shared(first: tuple[int, int], second: tuple[int, int]) -> float:
    return trailing_zeros(first[0] ^ second[0]) if first[0] != second[0] else float("inf")
