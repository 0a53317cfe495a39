"""Lemmas 26 and 32 to 34: the steps that Algorithms 2 and 3 and the traversals are made of."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from mincone.core.bounds import ceil_log2
from mincone.core.verify import Cone


class Pairing(NamedTuple):
    """The choice in Lemma 26: two variables, and the weight γ taken from each."""

    first: int
    second: int
    amount: int


@dataclass
class Reduction:
    """The cones so far, and the inequality still to represent: ∏ x_i^weights[i] ≥ x_target^ŝ."""

    weights: dict[int, int]  # positive ones only; empty once the work is done
    target: int
    last_variable: int
    cones: list[Cone]

    @classmethod
    def start(cls, weights: Sequence[int]) -> Self:
        return cls(dict(enumerate(weights)), len(weights), len(weights), [])

    def copy(self) -> Self:
        return replace(self, weights=dict(self.weights), cones=list(self.cones))

    def pad(self) -> None:
        """Multiply both sides by a power of the target, to make ŝ a power of two."""
        total = sum(self.weights.values())
        self._add(self.target, 2 ** ceil_log2(total) - total)

    def pair(self, pairing: Pairing) -> None:
        """Lemma 26: move γ from each of two variables to their mean."""
        first, second, amount = pairing
        self._add(first, -amount)
        self._add(second, -amount)
        if self.weights:
            middle = self._fresh()
            self._add(middle, 2 * amount)
        else:
            middle = self.target
        self.cones.append((first, second, middle))

    def simplify(self) -> None:
        """Algorithm 3, lines 4 to 34: take forced steps until done or a pair must be chosen."""
        while self.weights:
            if self._merge_equal() or self._split_heavy() or self._lift_lone_odd():
                continue
            if self.target in self.weights or sum(self.weights.values()).bit_count() == 1:
                return
            self.pad()

    def _merge_equal(self) -> bool:
        """Lemma 33: two equal weights become one."""
        if len(set(self.weights.values())) == len(self.weights):
            return False
        holders: dict[int, list[int]] = {}
        for variable, weight in sorted(self.weights.items()):
            holders.setdefault(weight, []).append(variable)
        first, second, *_ = next(group for group in holders.values() if len(group) > 1)
        self.pair(Pairing(first, second, self.weights[first]))
        return True

    def _split_heavy(self) -> bool:
        """Lemma 32: a variable with half the weight or more becomes a child of the target."""
        total = sum(self.weights.values())
        heavy = max(self.weights, key=self.weights.__getitem__)
        if 2 * self.weights[heavy] < total:
            return False
        # The lemma's four cases differ only in how much weight is taken.
        taken = min(self.weights[heavy], 2 ** (ceil_log2(total) - 1))
        self._add(heavy, -taken)
        self._add(self.target, 2 * taken - total)
        following = self._fresh()
        self.cones.append((heavy, following, self.target))
        self.target = following
        return True

    def _lift_lone_odd(self) -> bool:
        """Lemma 34: a lone weight with the lowest bit is averaged with the target."""
        total = sum(self.weights.values())
        padding = 2 ** ceil_log2(total) - total
        if padding == 0:
            return False
        lone, *others = with_lowest_bit(self.weights)
        if others or self.weights[lone] > padding:
            return False
        self._add(self.target, self.weights[lone])
        self.pair(Pairing(lone, self.target, self.weights[lone]))
        return True

    def _add(self, variable: int, amount: int) -> None:
        if weight := self.weights.pop(variable, 0) + amount:
            self.weights[variable] = weight

    def _fresh(self) -> int:
        self.last_variable += 1
        return self.last_variable


def with_lowest_bit(weights: dict[int, int]) -> list[int]:
    """Return the variables whose Δ is least, in order."""
    lowest = min(weight & -weight for weight in weights.values())
    return sorted(variable for variable, weight in weights.items() if weight & lowest)
