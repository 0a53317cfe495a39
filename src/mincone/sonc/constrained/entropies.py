"""Two ways for the master programme to cover its negative rows with circuits."""

from typing import Any, NamedTuple

import clarabel
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from mincone.sonc.constrained.table import Table
from mincone.sonc.geometry.cones import ConesOf, cone_rows
from mincone.sonc.geometry.hull import Hull
from mincone.sonc.geometry.support import Circuits, Floats, Indices, Simplex

Link = tuple[int, int]
# What a cover adds to the rows, as rows, columns and values; its own rows; their cones.
Rows = tuple[list[tuple[Any, Any, Any]], Any, list[Any]]


class Entropies(NamedTuple):
    """All circuits around an inner row, on the outer rows linked to it, at once.

    They make one relative entropy inequality (Chandrasekaran and Shah). This only serves to find
    the circuits that matter, which takes dozens of rounds if they are generated one at a time.
    """

    table: Table
    links: Indices  # pairs of an inner and an outer row
    step: float
    cost: float = 1.0

    @property
    def width(self) -> int:
        """Each link has three variables: its negative entropy, its flow and its share."""
        return 3 * len(self.links)

    def rows(self, lifts: Floats, free: int, margin: float) -> Rows:
        (inner, outer), first = self.links.T, 3 * np.arange(len(self.links))
        uses = [
            (inner, first, 1.0),
            (inner, first + 1, 1 + lifts[inner] - lifts[outer]),
            (outer, first + 2, -1 - margin),
        ]
        balance = _balance(self.table, self.links)
        entries = balance.data, (balance.row, 3 * balance.col + 1)
        equations = sparse.csr_array(entries, shape=(balance.shape[0], free))
        kinds = [clarabel.ZeroConeT(balance.shape[0]), *[clarabel.ExponentialConeT()] * len(first)]
        return uses, sparse.vstack([equations, sparse.eye_array(self.width, free)]), kinds

    def circuits(self, values: Floats, least: float) -> list[Simplex]:
        """Split each inner row's flows into circuits, by taking out one after another."""
        exponents, found = self.table.exponents, []
        given = set(self.table.row[self.table.column < 0].tolist())
        for row in np.unique(self.links[:, 0]).tolist():
            own = self.links[:, 0] == row
            outer, flows = self.links[own, 1], np.maximum(values[1::3][own], 1e-300)
            # However small the objective's own term is, it needs its circuits.
            floor = max(flows.sum() * 1e-7, 0 if row in given else least)
            hull = Hull([exponents[at] for at in outer]) if flows.max() > floor else None
            while hull and flows.max() > floor:
                costs = np.where(flows > 0, -np.log(flows + 1e-300), 1e6)
                vertices = hull.cheapest(exponents[row], costs)
                if vertices is None or not flows[places := list(vertices[0])].all():
                    break
                weights = np.array([weight / max(vertices[1]) for weight in vertices[1]])
                ratios = flows[places] / weights
                flows[places] = weights * (ratios - ratios.min())
                if ratios.min() > floor:
                    found.append(Simplex(row, tuple(outer[places].tolist()), vertices[1]))
        return found


class Listed(NamedTuple):
    """Given circuits, as second-order cones from `cones_of` or else as power cones."""

    pool: Circuits
    cones_of: ConesOf | None
    # A row's slack is the solver's barrier over the row's dual. A small cost keeps the duals
    # small, and so the slacks above the residuals: the answer is then feasible, not nearly so.
    cost: float = 3e-3

    @property
    def step(self) -> float | None:
        return None if self.cones_of else 0.9

    @property
    def width(self) -> int:
        """Each entry has its share over its weight, and then each circuit has its part."""
        return len(self.pool.outer) + len(self.pool.simplices)

    def rows(self, lifts: Floats, free: int, margin: float) -> Rows:
        pool, entries = self.pool, len(self.pool.outer)
        loads = np.exp(pool.means(lifts) - lifts[pool.inner])
        uses = [
            (pool.outer, np.arange(entries), -pool.weight * (1 + margin)),
            (pool.inner, np.arange(entries, self.width), 1 / loads),
        ]
        return uses, *cone_rows(pool, self.cones_of, free, np.ones(len(loads)))


Cover = Entropies | Listed


def _balance(table: Table, links: Indices) -> Any:
    """Return the equations that make each inner row the weighted mean of its outer ones."""
    steps = table.powers[links[:, 1]] - table.powers[links[:, 0]]
    link, axis = np.nonzero(steps)
    rows = np.unique(links[link, 0] * steps.shape[1] + axis, return_inverse=True)[1]
    largest = np.zeros(rows.max(initial=-1) + 1)
    np.maximum.at(largest, rows, np.abs(steps[link, axis]))
    values = steps[link, axis] / largest[rows]
    return sparse.coo_array((values, (rows, link)), shape=(len(largest), len(links)))


def usable(table: Table, links: set[Link]) -> Indices:
    """Keep the links that some circuit uses. The others would leave the cones no interior."""
    pairs = np.array(sorted(link for link in links if link[0] != link[1]), int).reshape(-1, 2)
    if not (count := len(pairs)):
        return pairs
    balance = _balance(table, pairs)
    # A flow is the sum of a part up to 1, which is rewarded, and a free rest.
    found = linprog(
        np.repeat([-1.0, 0.0], count),
        A_eq=sparse.hstack([balance, balance]),
        b_eq=np.zeros(balance.shape[0]),
        bounds=np.repeat([[0, 1], [0, np.inf]], count, axis=0),
    )
    return pairs[found.x[:count] > 0.5] if found.success else pairs
