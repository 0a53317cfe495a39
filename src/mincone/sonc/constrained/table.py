"""The objective and the multipliers as arrays, with a row for each monomial in |x|."""

from fractions import Fraction

import numpy as np

from mincone.polynomials.polynomial import Exponent
from mincone.sonc.certificates.lagrangian import Key
from mincone.sonc.constrained.forms import Column, Forms
from mincone.sonc.geometry.circuits import log
from mincone.sonc.geometry.support import Indices, Simplex

_MAX_OWN_LINKS = 400


class Table:
    """The terms of the objective, in column -1, and of each multiplier, in logarithms."""

    def __init__(self, forms: Forms, objective: dict[Key, Fraction], columns: list[Column]) -> None:
        self.columns = columns
        rows: dict[Exponent, int] = {forms.region.origin: 0}
        odd_keys: dict[Key, int] = {}
        entries = [(key, -1, c) for key, c in objective.items() if any(key[0])]
        for place, column in enumerate(columns):
            entries += [(key, place, -c) for key, c in forms.terms(column)]
        self.row = np.array([rows.setdefault(key[0], len(rows)) for key, _, _ in entries], int)
        # The number of the entry's term of unknown sign, or -1.
        self.odd = np.array(
            [odd_keys.setdefault(key, len(odd_keys)) if key[1] else -1 for key, _, _ in entries],
            int,
        )
        self.column = np.array([place for _, place, _ in entries], int)
        self.logs = np.array([log(abs(c)) for _, _, c in entries])
        self.signs = np.array([1.0 if c > 0 else -1.0 for _, _, c in entries])
        self.exponents = list(rows)
        self.powers = np.array(self.exponents, dtype=float)
        self.odd_row = np.array([rows[exponent] for exponent, _ in odd_keys], int)
        self.is_free = np.array([forms.forms[c.form].is_equality for c in columns], bool)

    def may_be(self, sign: int) -> Indices:
        """Return the rows that can have a coefficient of this sign. The origin's can have both."""
        free = np.append(self.is_free, False)[self.column]
        possible = np.where(self.odd >= 0, sign < 0, free | (self.signs == sign))
        return np.union1d(self.row[possible], [0])

    def adopt(self, circuits: list[Simplex], source: "Table") -> list[Simplex]:
        """Renumber another table's circuits, adding the rows that only pass coefficients on."""
        rows = {exponent: row for row, exponent in enumerate(self.exponents)}

        def place(row: int) -> int:
            return rows.setdefault(source.exponents[row], len(rows))

        adopted = [Simplex(place(s.inner), tuple(map(place, s.outer)), s.weights) for s in circuits]
        self.exponents, self.powers = list(rows), np.array(list(rows), dtype=float)
        return adopted

    def own_links(self) -> set[tuple[int, int]]:
        """Return each pair of rows that one multiplier can make negative and positive."""
        sides: dict[int, tuple[list[int], list[int]]] = {}
        for row, column, odd, sign in zip(
            self.row.tolist(), self.column.tolist(), self.odd.tolist(), self.signs, strict=True
        ):
            if column >= 0:
                negative, positive = sides.setdefault(column, ([], []))
                negative += [row] * bool(odd >= 0 or sign < 0 or self.is_free[column])
                positive += [row] * bool(odd < 0 and (sign > 0 or self.is_free[column]))
        pairs = [side for side in sides.values() if len(side[0]) * len(side[1]) <= _MAX_OWN_LINKS]
        return {(a, b) for negative, positive in pairs for a in negative for b in positive}
