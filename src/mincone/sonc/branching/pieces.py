"""Bounding a piece by its control points, in floats, and choosing where to split it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from itertools import product
from typing import Any

import numpy as np

from mincone.core.rationals import from_flint
from mincone.core.scalars import simplest_between
from mincone.sonc.branching.simplex import Mixture, best_multipliers
from mincone.sonc.certificates import control
from mincone.sonc.certificates.parts import Leaf, Split
from mincone.sonc.certificates.tree import Functions
from mincone.sonc.geometry.support import Floats, Indices

_IDLE = 1e-9  # A constraint that misses by less than this part of its range is left out.
_GAIN = 0.3
_PRICES = 1e7, 1e3
_NARROWEST = 2.0**-44


class Side:
    """An interval of one variable, which all the pieces that have it share."""

    def __init__(
        self, powers: control.Powers, low: Fraction, high: Fraction, depth: int = 0
    ) -> None:
        self.powers, self.low, self.high, self.depth = powers, low, high, depth
        points, sizes = control.grid(powers, low, high)
        self.points = np.ldexp(points.astype(float), sizes - control.BITS)
        self.width, self.sizes = float(high - low), np.abs(self.points).max(axis=0)
        self._halves: tuple[Side, Side] | None = None

    @property
    def can_split(self) -> bool:
        size = max(float(-self.low), float(self.high), 1e-50)
        return len(self.powers) > 1 and self.width > _NARROWEST * size

    @cached_property
    def places(self) -> Floats:
        """The place of each control point: where the lowest power has its value."""
        if len(self.powers) == 1:
            return np.full(len(self.points), float(self.low))
        k = min((k for k, p in enumerate(self.powers) if p), key=lambda k: abs(self.powers[k] - 1))
        sizes, count = np.abs(self.points[:, k]) ** (1 / self.powers[k]), len(self.points)
        below = count // 2 if self.low < 0 < self.high else count * (self.high <= 0)
        is_negative = self.points[:, k] < 0 if self.powers[k] % 2 else np.arange(count) < below
        places: Floats = np.where(is_negative, -sizes, sizes)
        return places

    def halves(self) -> tuple["Side", "Side"]:
        if self._halves is None:
            self._halves = self.at(_middle(self.low, self.high, control.is_dense(self.powers)))
        return self._halves

    def at(self, cut: Fraction) -> tuple["Side", "Side"]:
        side = partial(Side, self.powers, depth=self.depth + 1)
        return side(self.low, cut), side(cut, self.high)


def _middle(low: Fraction, high: Fraction, is_dense: bool) -> Fraction:
    """A short number near the middle. Over many orders of magnitude, it is the geometric one."""
    if low < 0 < high and (not is_dense or abs(low + high) < (high - low) / 2):
        return Fraction(0)
    if high <= 0:
        return -_middle(-high, -low, is_dense)
    if 0 < 16 * low < high and not is_dense:
        middle = Fraction(math.sqrt(low) * math.sqrt(high))
        return simplest_between(middle * 7 / 8, middle * 9 / 8)
    step = Fraction(2) ** math.floor(math.log2(high - low) - 3)
    return round((low + high) / 2 / step) * step


@dataclass(eq=False)
class Piece:
    """`active` lists the constraints that can fail here, and `used` those of the `mixture`."""

    sides: tuple[Side, ...]
    depth: int
    bound: float
    active: Indices
    used: Indices
    mixture: Mixture
    gain: float  # the part of the way to enough that squares and constraints brought
    noise: float  # what the verifier takes off for rounding; the bound allows for it
    split: Split | None = None
    children: tuple["Piece", ...] = ()

    @property
    def ends(self) -> tuple[tuple[Fraction, Fraction], ...]:
        return tuple([(side.low, side.high) for side in self.sides])

    @property
    def leaf(self) -> Leaf:
        pairs = zip(self.used.tolist(), self.mixture.multipliers.tolist(), strict=True)
        return Leaf(tuple([(k - 1, Fraction(m)) for k, m in pairs if m]), self.bound == math.inf)


class Bounder:
    """Holds the `Functions` as a table of floats, without the objective's constant."""

    def __init__(self, functions: Functions) -> None:
        self.functions, self.constraints = functions, np.arange(1, len(functions.terms))
        self.constant = from_flint(functions.terms[0].get(functions.origin, 0))
        zero = Fraction(0)
        self.sides = tuple(Side(a.powers, a.low or zero, a.high or zero) for a in functions.axes)
        self.refresh(np.arange(0), np.zeros(0))

    def root(self, enough: float) -> Piece:
        return self.piece(self.sides, 0, self.constraints, enough, self.squares)

    def refresh(self, squares: Indices, centre: Floats) -> None:
        """Take in new functions, and use these `squares`, which vanish at `centre`, from now on."""
        terms, self.squares, self._centre = self.functions.terms, squares, centre.tolist()
        keys = list(dict.fromkeys([self.functions.origin, *(key for own in terms for key in own)]))
        self._table = np.array([[float(own.get(key, 0)) for key in keys] for own in terms])
        self._table[0, 0] = 0
        self._places, self._is_free = np.array(keys).T, np.array(self.functions.is_free)
        rounding = 8 * (len(self._places) + 1) * len(keys) * 2.0**-control.BITS
        self._noises = rounding * np.abs(self._table)

    def values(self, sides: tuple[Side, ...], weights: Floats) -> Floats:
        """Return a row of values at the control points for each row of weights."""
        half = len(sides) // 2
        left, right = weights, np.ones((1, weights.shape[1]))
        for k, (side, at) in enumerate(zip(sides, self._places, strict=True)):
            if k < half:
                left = (left[:, None] * side.points[:, at]).reshape(-1, len(at))
            else:
                right = (right[:, None] * side.points[:, at]).reshape(-1, len(at))
        found: Floats = (left @ right.T).reshape(len(weights), -1)
        return found

    def piece(
        self, sides: tuple[Side, ...], depth: int, active: Indices, enough: float, squares: Indices
    ) -> Piece:
        used = np.concatenate([[0], active, squares])
        values = self.values(sides, self._table[used])
        lows, highs = values.min(axis=1), values.max(axis=1)
        noises = self._noises[used] @ self._terms([side.sizes for side in sides])
        is_kept = lows < -np.maximum(_IDLE * highs, noises)
        is_kept |= self._is_free[used] & (highs > noises)
        is_kept[0], is_kept[1 + len(active) :] = False, True
        f, g, used = values[0], values[is_kept], used[is_kept]
        for price in _PRICES:  # Huge multipliers can cost more in rounding than they gain.
            mixture = best_multipliers(f, g, self._is_free[used], enough, price)
            pulls, blur = mixture.multipliers @ g, np.abs(mixture.multipliers) @ noises[is_kept]
            if blur < 100 * noises[0] or mixture.bound - blur >= enough or pulls.max() < -blur:
                break
        noise, is_empty = float(noises[0] + blur), pulls.max() < -blur
        bound = math.inf if is_empty else mixture.bound - noise
        bound = -math.inf if math.isnan(bound) else bound
        gain = (mixture.bound - f.min()) / (enough - f.min()) if len(squares) else 0.0
        active = used[: len(used) - len(squares)]
        return Piece(sides, depth, bound, active, used, mixture, gain, noise)

    def halve(self, piece: Piece, enough: float, split: Split | None = None) -> None:
        """Give a piece its children, unless it is as narrow as floats can tell."""
        axes = [k for k, side in enumerate(piece.sides) if side.can_split]
        if not axes:
            return
        best = split.axis if split else self._choose(piece, axes)
        halves = piece.sides[best].at(split.at) if split else piece.sides[best].halves()
        piece.split = Split(best, halves[0].high)
        before, after = piece.sides[:best], piece.sides[best + 1 :]
        # Squares make the programme slower, and seldom help far from where they vanish.
        is_near = all(
            s.low - s.width <= y <= s.high + s.width
            for s, y in zip(piece.sides, self._centre, strict=False)
        )
        squares = self.squares if is_near or piece.gain > _GAIN else self.squares[:0]
        piece.children = tuple(
            self.piece((*before, half, *after), piece.depth + 1, piece.active, enough, squares)
            for half in halves
        )

    def _choose(self, piece: Piece, axes: list[int]) -> int:
        """Return the variable on which the mixture of control points is furthest from a true point.

        That is by how much the functions change when it alone takes its true powers.
        """
        mixture, sides, y = piece.mixture, piece.sides, self.centre(piece)
        spots = np.unravel_index(mixture.points, [len(side.points) for side in sides])
        own = [s.points[k][:, at] for s, k, at in zip(sides, spots, self._places, strict=True)]
        rows = self._table[np.append(0, piece.used)] * np.append(1, mixture.multipliers)[:, None]

        def change(axis: int) -> float:
            true = (y[axis] ** np.array(sides[axis].powers, float))[self._places[axis]]
            terms = np.prod([*own[:axis], true - own[axis], *own[axis + 1 :]], axis=0)
            return float(np.abs(rows @ (mixture.weights @ terms)).sum())

        changes = [change(axis) for axis in axes]
        if max(changes) > piece.noise:
            return axes[int(np.argmax(changes))]
        return min(axes, key=lambda axis: sides[axis].depth)

    def is_blurred(self, piece: Piece, y: Floats, enough: float) -> bool:
        """Tell whether only rounding holds a bound down, and is as large at the point y."""
        if enough - piece.bound > 3 * piece.noise:
            return False
        sizes, widest = self._powers(np.abs(y)), [side.sizes for side in piece.sides]
        return bool(self._noises[0] @ (self._terms(widest) - 1.01 * self._terms(sizes)) <= 0)

    def _powers(self, y: Floats) -> list[Floats]:
        pairs = zip(self.functions.axes, y.tolist(), strict=True)
        return [v ** np.array(axis.powers, float) for axis, v in pairs]

    def _terms(self, powers: list[Floats]) -> Floats:
        pairs = zip(powers, self._places, strict=True)
        return np.asarray(np.prod([own[at] for own, at in pairs], axis=0))

    def centre(self, piece: Piece) -> Floats:
        """Return the mean of the control points that hold the bound down."""
        spots = np.unravel_index(piece.mixture.points, [len(side.points) for side in piece.sides])
        pairs = zip(piece.sides, spots, strict=True)
        return np.array([piece.mixture.weights @ side.places[at] for side, at in pairs])

    def at(self, y: Floats) -> Floats:
        """Return each function's value at a point."""
        found: Floats = self._table @ self._terms(self._powers(y))
        return found


def hessian(
    functions: Functions, y: Sequence[Any], free: list[int], number: Callable[[Any], Any]
) -> Any:
    """Return the objective's second derivatives at y, in that kind of number."""
    found = np.full((len(y), len(y)), number(0), object)
    for (key, value), i, j in product(functions.terms[0].items(), free, free):
        powers = [axis.powers[place] for axis, place in zip(functions.axes, key, strict=True)]
        if factor := powers[i] * (powers[j] - (i == j)):
            lowered = (y[k] ** (power - (k == i) - (k == j)) for k, power in enumerate(powers))
            found[i, j] += number(value) * factor * math.prod(lowered)
    return found
