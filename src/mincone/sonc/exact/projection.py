"""Making nearly solved linear equations hold exactly."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from flint import fmpq_mat

from mincone.core.rationals import from_flint


def correction(rows: Sequence[Sequence[Any]]) -> dict[int, Fraction] | None:
    """Each row is coefficients and a right side. Solve for the first unknowns that will do."""
    reduced, rank = fmpq_mat(rows).rref()
    found = {}
    for row in reduced.tolist()[:rank]:
        if (at := next(place for place, entry in enumerate(row) if entry)) == len(row) - 1:
            return None
        found[at] = from_flint(row[-1])
    return found
