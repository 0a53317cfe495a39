"""A polynomial's terms sorted into outer and inner ones, and the circuits between them."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mincone.core.weights import Weights
from mincone.polynomials.polynomial import Terms, is_square
from mincone.sonc.geometry.circuits import log
from mincone.sonc.geometry.hull import Hull

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


class Simplex(NamedTuple):
    """A circuit's shape: an inner term, outer terms in ascending order, and their weights."""

    inner: int
    outer: tuple[int, ...]
    weights: Weights

    @property
    def has_origin(self) -> bool:
        return self.outer[0] == 0


class Support:
    """Outer terms are the monomial squares, with the origin first; inner terms are the others.

    Unless `signed`, the variables are positive and every positive term counts as a square.
    """

    def __init__(self, terms: Terms, variables: int, signed: bool) -> None:
        origin = (0,) * variables
        self.terms, self.signed = terms, signed
        self.constant = terms.get(origin, Fraction(0))
        self.outer = [origin, *(e for e, c in terms.items() if any(e) and is_square(e, c, signed))]
        self.inner = [e for e, c in terms.items() if any(e) and not is_square(e, c, signed)]
        # The origin's entry is 0 so that its shares are amounts of the constant term.
        self.outer_logs = np.array([0.0, *(log(terms[e]) for e in self.outer[1:])])
        self.inner_logs = np.array([log(abs(terms[e])) for e in self.inner])
        self.hull = Hull(self.outer)

    def simplex(self, inner: int, costs: Floats) -> Simplex | None:
        """Return the circuit around an inner term whose outer terms cost least, if there is one."""
        found = self.hull.cheapest(self.inner[inner], costs)
        return found and Simplex(inner, *found)


class Circuits:
    """Circuits as arrays, with one entry for each outer term of each circuit."""

    def __init__(self, simplices: Sequence[Simplex]) -> None:
        self.simplices = list(simplices)
        sizes = [len(simplex.outer) for simplex in simplices]
        self.starts = np.concatenate([[0], np.cumsum(sizes, dtype=int)])
        self.inner = np.array([simplex.inner for simplex in simplices], dtype=int)
        self.circuit = np.repeat(np.arange(len(sizes)), np.array(sizes, dtype=int))
        self.outer = np.array(
            [index for simplex in simplices for index in simplex.outer], dtype=int
        )
        totals = [sum(simplex.weights) for simplex in simplices]
        self.weight = np.array(
            [w / total for s, total in zip(simplices, totals, strict=True) for w in s.weights]
        )

    def means(self, values: Floats) -> Floats:
        """Return for each circuit the weighted mean of its outer terms' values."""
        return np.asarray(np.bincount(self.circuit, self.weight * values[self.outer]), dtype=float)


class Pool(Circuits):
    """Circuits on a support, which gives them coefficients."""

    def __init__(self, support: Support, simplices: Sequence[Simplex]) -> None:
        super().__init__(simplices)
        self.support = support
        # log(|inner coefficient| / ∏ outer coefficient^λ). No scaling of the variables changes it.
        self.log_load = support.inner_logs[self.inner] - self.means(support.outer_logs)

    def select(self, kept: NDArray[np.bool]) -> "Pool":
        return Pool(self.support, [self.simplices[index] for index in np.flatnonzero(kept)])

    def normalised(self, split: Floats) -> Floats:
        """Scale the circuits' parts so that those of each inner term sum to 1."""
        return np.asarray(split / np.bincount(self.inner, split)[self.inner])

    def log_sizes(self, log_prices: Floats) -> Floats:
        """Return the log of what each circuit costs if it carries its whole inner term."""
        return np.asarray(self.log_load + self.means(log_prices))

    def cheapest(self, log_prices: Floats) -> Floats:
        """Return the least of `log_sizes` for each inner term."""
        least = np.full(len(self.support.inner), np.inf)
        np.minimum.at(least, self.inner, self.log_sizes(log_prices))
        return least
