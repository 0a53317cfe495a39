"""Linking outer rows to inner ones until none helps, with the scale fitted along the way."""

from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from mincone.polynomials.polynomial import Exponent
from mincone.sonc.certificates.lagrangian import Key
from mincone.sonc.constrained import master
from mincone.sonc.constrained.entropies import Entropies, Link, usable
from mincone.sonc.constrained.forms import Column, Forms
from mincone.sonc.constrained.master import Scale, Solution
from mincone.sonc.constrained.table import Table
from mincone.sonc.geometry.hull import Hull
from mincone.sonc.geometry.support import Floats
from mincone.support.deadline import Deadline

MARGIN = 1e-8
MAX_ROUNDS = 30
_MAX_RESCALINGS = 4
# Up to this many, links are made without pricing them first.
_FREE_LINKS = 400
_AMPLE_LINKS = 3000
# Where Clarabel stalls, a shorter step mostly gets through.
_STEPS = (0.9, 0.7)


class Search:
    """Multipliers and circuits for one objective. `found` is the best feasible solution so far."""

    def __init__(
        self,
        forms: Forms,
        objective: dict[Key, Fraction],
        columns: list[Column],
        deadline: Deadline,
        links: Iterable[tuple[Exponent, Exponent]] = (),
    ) -> None:
        self._forms, self._objective, self._deadline = forms, objective, deadline
        self.found: tuple[Entropies, Solution] | None = None
        self.converged = self._is_ample = False
        self._set_columns(columns)
        self._links = self._first_links()
        rows = {exponent: at for at, exponent in enumerate(self.table.exponents)}
        self._links |= {(rows[a], rows[b]) for a, b in links if a in rows and b in rows}

    def _set_columns(self, columns: list[Column]) -> None:
        self.table = Table(self._forms, self._objective, columns)
        self._outer, self._inner = self.table.may_be(1), self.table.may_be(-1)
        self._hull = Hull([self.table.exponents[row] for row in self._outer])

    def _cheapest(self, row: int, costs: Floats) -> tuple[list[int], Floats]:
        """Return the outer rows of the cheapest circuit and their weights; none if it has none."""
        found = self._hull.cheapest(self.table.exponents[row], costs)
        if found is None or len(found[0]) == 1:
            return [], np.zeros(0)
        total = sum(found[1])
        return self._outer[list(found[0])].tolist(), np.array([w / total for w in found[1]])

    def _first_links(self) -> set[Link]:
        """Lean on the origin, and drop the multipliers that make a term which nothing can cover."""
        for turn in range(4):
            table, links = self.table, set[Link]()
            for done, row in enumerate(self._inner.tolist()):
                if self._deadline.poll(done / len(self._inner)):
                    return links
                costs = 1e3 * (self._outer == row) - (self._outer == 0)
                links.update((row, outer) for outer in self._cheapest(row, costs)[0])
            covered = sorted({row for row, _ in links})
            bare = np.setdiff1d(self._inner, np.union1d(covered, self._outer))
            # Terms of unknown sign may yet cancel each other.
            alone = np.append(np.bincount(table.odd[table.odd >= 0]) == 1, True)[table.odd]
            useless = set(table.column[np.isin(table.row, bare) & alone].tolist()) - {-1}
            if not useless or turn == 3:
                break
            self._set_columns([c for at, c in enumerate(table.columns) if at not in useless])
        shared = self._outer
        if len(covered) * len(shared) > _FREE_LINKS:
            shared = np.append(
                table.row[(table.column < 0) & (table.signs > 0) & (table.odd < 0)], 0
            )
        self._is_ample = len(covered) * len(shared) <= _AMPLE_LINKS
        if self._is_ample:
            links.update((row, outer) for row in covered for outer in shared.tolist())
        return links | table.own_links()

    def links(self) -> list[tuple[Exponent, Exponent]]:
        return [(self.table.exponents[a], self.table.exponents[b]) for a, b in self._links]

    def _solve(self, scale: Scale, margin: float) -> tuple[Entropies, Solution] | None:
        links, best = usable(self.table, self._links), None
        for step in _STEPS:
            if self._deadline.poll():
                break
            cover = Entropies(self.table, links, step)
            found = master.solve(self.table, cover, scale, margin, self._deadline)
            if found and (found.accurate or not self._deadline.poll()):
                best = cover, found
                if found.accurate or found.moments.max() > 100:  # A new scale will do more.
                    break
        return best

    def run(self, scale: Scale, enough: float, rounds: int = MAX_ROUNDS) -> None:
        """Add links until they help little, or the gain in this scale's unit is `enough`."""
        rescalings, stalls, previous, log_unit, margin = 0, 0, -np.inf, scale.log_unit, MARGIN
        for turn in range(MAX_ROUNDS):
            self._deadline.label = f"multipliers, round {turn + 1}"
            if (found := self._solve(scale, margin)) is None:
                return
            solution, is_off = found[1], False
            if solution.feasible:
                unit = np.exp(np.clip(scale.log_unit - log_unit, -300, 300))
                value, slack = solution.gain * unit, 1e-7 * max(solution.size, 1e-2) * unit
                # With all links of the plain bound there from the start, the rest are a bonus.
                least = (
                    slack + (enough - value) / 100 * self._is_ample if enough < np.inf else slack
                )
                stalls = (stalls + 1) * (value <= previous + least or not solution.accurate)
                previous = max(previous, value) if solution.accurate else previous
                if solution.accurate or not self.converged:
                    self.found, self.converged = found, solution.accurate
                is_off = 1e-7 < solution.size < 3e-2 or solution.size > 30 or not solution.accurate
                if not is_off and value >= enough - slack:
                    return
                scale = master.lifted(self.table, solution)
            new = self._price(solution) if stalls < 2 and turn < rounds else set()
            self._links |= new
            if is_off and rescalings < _MAX_RESCALINGS:
                scale, rescalings = master.refitted(self.table, solution), rescalings + 1
            elif not new and (solution.feasible or not margin):
                return
            elif not new:  # The polynomial itself may leave no margin.
                margin = 0
        self.converged = False

    def _price(self, solution: Solution) -> set[Link]:
        """Return the links of the circuits whose inequality the moments break."""
        moments, found = solution.moments, set[Link]()
        logs = np.log(moments + 1e-10) + solution.lifts
        for done, row in enumerate(rows := self._inner[moments[self._inner] > 1e-7].tolist()):
            if self._deadline.poll(done / len(rows)):
                break
            outer, weights = self._cheapest(row, logs[self._outer])
            allowed = np.exp(logs[outer] @ weights - solution.lifts[row]) if outer else np.inf
            if moments[row] - allowed > 1e-6 * max(1, moments[row]):
                found.update((row, other) for other in outer)
        return found - self._links
