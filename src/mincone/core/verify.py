"""The exact verifier. It knows nothing of how the cones were found.

Read the cones as a walk that starts at the mean, steps to either child with equal chance and
stops at an input. They represent the weights exactly when the walk must stop, and stops at each
input with the chance of its normalised weight.
"""

from collections.abc import Sequence
from typing import Any

from mincone.core.flows import Children, children_of, solve_flows
from mincone.support.errors import VerificationError

Cone = tuple[int, int, int]


def verify_cones(weights: Sequence[int], cones: Sequence[Cone]) -> None:
    """Raise VerificationError unless the cones give exactly these weights."""
    inputs, total = len(weights), sum(weights)
    if not cones:
        if inputs - weights.count(0) != 1:
            raise VerificationError("there are no cones, but several positive weights need some")
        return
    left, right, uses = _read_graph(inputs, cones)
    flow: Sequence[Any] | None = _sweep(inputs, left, right, uses, total.bit_length() + 1)
    if flow is None:
        children = children_of(inputs, cones)
        _check_connections(inputs, children)
        flow = solve_flows(inputs, children, total.bit_length())
    absorbed = sum(flow[:inputs])
    for index, weight in enumerate(weights):
        if flow[index] * total != weight * absorbed:
            raise VerificationError(
                f"the cones give input {index} a different share than its weight; "
                "compute the representation again for these weights"
            )


def _read_graph(inputs: int, cones: Sequence[Cone]) -> tuple[list[int], list[int], list[int]]:
    count = inputs + len(cones)
    left, right, uses = [-1] * count, [-1] * count, [0] * count
    for i, j, k in cones:
        if not (0 <= i < count and 0 <= j < count and inputs <= k < count):
            raise VerificationError(
                f"cone {(i, j, k)} defines an input or names a variable that is never defined: "
                f"the cones must define variables {inputs} to {count - 1}, once each"
            )
        if left[k] >= 0:
            raise VerificationError(f"variable {k} is defined twice; each needs exactly one cone")
        if i == j or k in (i, j):
            raise VerificationError(f"cone {(i, j, k)} repeats a variable; it needs three")
        left[k], right[k] = i, j
        uses[i] += 1
        uses[j] += 1
    return left, right, uses


def _sweep(
    mean: int, left: list[int], right: list[int], uses: list[int], bits: int
) -> list[int] | None:
    """Push whole numbers down from the mean, which settles the usual case in one pass.

    Returns None if some loop avoids the mean, or if the numbers stop being whole. Flow that
    returns to the mean only repeats the same walk, so it changes no input's share.
    """
    flow = [0] * len(uses)
    flow[mean] = 1 << bits
    ready = [mean]
    for node in ready:
        if flow[node] & 1:
            return None
        half = flow[node] >> 1
        for child in left[node], right[node]:
            flow[child] += half
            if child > mean:
                uses[child] -= 1
                if uses[child] == 0:
                    ready.append(child)
    return flow if mean + len(ready) == len(uses) else None


def _check_connections(mean: int, children: Children) -> None:
    parents: list[list[int]] = [[] for _ in children]
    for node, pair in enumerate(children):
        for child in pair:
            parents[child].append(node)
    if (stray := _first_missed(list(range(mean)), parents, mean)) is not None:
        raise VerificationError(f"variable {stray} is in a loop of cones that reaches no input")
    if (stray := _first_missed([mean], children, mean)) is not None:
        raise VerificationError(f"the mean does not depend on variable {stray}; remove its cone")


def _first_missed(start: list[int], edges: Sequence[Sequence[int]], mean: int) -> int | None:
    seen = set(start)
    for node in start:
        for other in edges[node]:
            if other not in seen:
                seen.add(other)
                start.append(other)
    return next((node for node in range(mean, len(edges)) if node not in seen), None)
