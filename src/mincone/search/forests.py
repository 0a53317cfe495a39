"""The complete search at the bound by odd parts and one cone above it. See docs/exact.md."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import mincone._kernel as _kernel
from mincone.core.bounds import best_lower_bound, odd_parts_bound
from mincone.core.verify import Cone
from mincone.core.weights import Weights
from mincone.support.deadline import Deadline, Share

# Cones, and a lower bound that their search proved (0 if none).
Found = tuple[list[Cone], int]

UNLIMITED = 2**63
MAX_SUM = 2**24
MAX_WEIGHTS = 1000
MAX_ODD_PARTS = 64
# For each weight, the work that a case takes outside the kernel.
_CASE_WORK = 1000
# The sum is scaled to this many bits, which leaves the kernel room to both halve and double.
_SUM_BITS = 34

# A multiple of a tree's odd part, and the input that it is, or ~k for part of the root of tree k.
_Leaf = tuple[int, int]


class _Tree(NamedTuple):
    odd: int
    leaves: list[_Leaf]


def settle(weights: Weights, size: int, work: int, deadline: Deadline | None = None) -> Found:
    """Look for fewer than `size` cones. Return them, or none, and the lower bound then proven.

    Each of the two distances gets `work`, and half of the time that is left.
    """
    least, bound = odd_parts_bound(weights), best_lower_bound(weights)
    odd_parts = least - len(weights) + 2
    if len(weights) > MAX_WEIGHTS or sum(weights) > MAX_SUM or odd_parts > MAX_ODD_PARTS:
        return [], bound
    for tried in range(bound, min(size, least + 2)):
        cones: list[Cone] = []
        complete = False
        if deadline is None:
            cones, complete = search(weights, tried - least, work)
        elif deadline.remaining > 0:
            with Share(deadline, 0.5) as share:
                share.label = f"trying {tried} cones"
                cones, complete = search(weights, tried - least, work, lambda _: share.poll())
        if cones:
            return cones, bound
        bound += complete and tried == bound
    return [], bound


def search(
    weights: Weights, distance: int, work: int, poll: Callable[[float], bool] | None = None
) -> tuple[list[Cone], bool]:
    """Find cones at most `distance`, 0 or 1, above the bound, or tell if that size is ruled out."""
    shift = _SUM_BITS - sum(weights).bit_length()
    odd, root = _factors(sum(weights) << shift)
    by_odd_part: dict[int, list[_Leaf]] = {odd: []}
    for variable, weight in enumerate(weights):
        odd, leaf = _factors(weight << shift)
        by_odd_part.setdefault(odd, []).append((leaf, variable))
    first, *others = [_Tree(*item) for item in by_odd_part.items()]
    others.sort(key=lambda tree: -tree.odd * _held(tree.leaves))
    complete = True
    for trees, spare in _cases([first, *others], distance):
        start = [(tree.odd, _held(tree.leaves), 0) for tree in trees]
        start[0] = (first.odd, root - start[0][1], root)
        feeds, ended, work = _kernel.forest(start, spare, work, poll)
        if feeds is not None:
            leaves = defaultdict(list, enumerate(list(tree.leaves) for tree in trees))
            for source, target, leaf in feeds:
                leaves[source].append((leaf, ~target))
            return _cones(len(weights), leaves), False
        complete &= ended
        work -= _CASE_WORK * len(weights)
        if work <= 0 or (poll is not None and poll(0)):
            return [], False
    return [], complete


def _factors(amount: int) -> tuple[int, int]:
    """Return the odd part and the power of two."""
    return amount // (amount & -amount), amount & -amount


def _held(leaves: Sequence[_Leaf]) -> int:
    return sum(leaf for leaf, _ in leaves)


def _cases(trees: list[_Tree], distance: int) -> Iterator[tuple[list[_Tree], bool]]:
    """The tree that a further cone allows holds no weight, or some that share an odd part."""
    yield trees, distance == 1
    for index, (odd, leaves) in enumerate(trees * distance):
        subsets: dict[int, list[_Leaf]] = {0: []}
        for leaf in leaves:
            for held, subset in list(subsets.items()):
                # Unless the first is the mean's, the two trees can swap their weights.
                if held + leaf[0] in subsets or (index and 2 * (held + leaf[0]) > _held(leaves)):
                    continue
                moved = subsets[held + leaf[0]] = [*subset, leaf]
                kept = _Tree(odd, sorted({*leaves} - {*moved}))
                yield [*trees[:index], kept, *trees[index + 1 :], _Tree(odd, moved)], False


def _cones(inputs: int, trees: dict[int, list[_Leaf]]) -> list[Cone]:
    """Join the equal leaves of each tree until its root is left."""
    children: dict[int, tuple[int, int]] = {}
    same: dict[int, int] = {}
    for index, leaves in trees.items():
        waiting: dict[int, int] = {}
        for leaf, variable in leaves:
            while leaf in waiting:
                children[inputs + len(children)] = waiting.pop(leaf), variable
                leaf, variable = 2 * leaf, inputs + len(children) - 1
            waiting[leaf] = variable
        (same[~index],) = waiting.values()

    def resolve(variable: int) -> int:
        while variable in same:
            variable = same[variable]
        return variable

    # Above the minimum size, a cone can repeat a variable. It then only says that two are the same.
    while repeats := [k for k, pair in children.items() if len({k, *map(resolve, pair)}) < 3]:
        (same[repeats[0]],) = {*map(resolve, children.pop(repeats[0]))} - {repeats[0]}
    order = [resolve(~0), *(k for k in children if k != resolve(~0))]
    names = dict(zip([*range(inputs), *order], range(inputs + len(order)), strict=True))
    return [
        (names[resolve(children[k][0])], names[resolve(children[k][1])], names[k]) for k in order
    ]
