"""From a search's solution to the best certificate near it."""

import math
from fractions import Fraction

import numpy as np

from mincone.polynomials.constraints import Problem
from mincone.sonc.certificates.certificate import Certificate
from mincone.sonc.constrained import master
from mincone.sonc.constrained.entropies import Listed
from mincone.sonc.constrained.forms import Forms
from mincone.sonc.constrained.pricing import MARGIN, Search
from mincone.sonc.constrained.rational_rounding import Fixer, listed_circuits
from mincone.sonc.constrained.table import Table
from mincone.sonc.exact.rounding import exponential
from mincone.sonc.geometry.support import Circuits
from mincone.sonc.unconstrained.generation import Settings

# Margins to solve again with, and the least multiplier kept, until the proof goes through.
_RETRIES = ((MARGIN, 1e-7), (3e-7, 1e-9), (0.0, 1e-7), (1e-5, 0.0), (1e-3, 0.0))


def better(first: Certificate | None, second: Certificate | None) -> Certificate | None:
    return second if first is None or (second and second.bound > first.bound) else first


def claim(fixer: Fixer, search: Search) -> tuple[Fraction, Fraction]:
    """Return the bound that a search promises, and the slack within which a proof matches it."""
    assert search.found is not None
    found = search.found[1]
    slack = exponential(math.log(max(found.size, 1e-2)) + found.scale.log_unit) / 10**6
    return fixer.claimed(found), slack


def proven(
    problem: Problem, forms: Forms, search: Search, settings: Settings
) -> tuple[Certificate | None, bool]:
    """Solve again on the circuits and multipliers that matter, and make that solution exact.

    Also return whether the bound is about as good as the search promised.
    """
    assert search.found is not None
    (entropies, first), best, fixer = search.found, None, Fixer(problem, forms)
    objective, (wanted, slack) = forms.region.split(problem.polynomial.terms), claim(fixer, search)
    quick, scale = settings._replace(improve=False), master.lifted(search.table, first)
    for margin, least in _RETRIES:
        if settings.deadline.poll() or (
            best and best.bound > wanted - slack * int(1 + margin * 3e6)
        ):
            break
        sizes = zip(search.table.columns, np.abs(first.values), strict=True)
        table = Table(forms, objective, [column for column, size in sizes if size > least])
        circuits = entropies.circuits(first.cover, least)
        pool = Circuits(table.adopt(circuits, search.table))
        for cones_of in settings.kinds()[::-1]:  # Second-order cones are the more accurate here.
            found = master.solve(table, Listed(pool, cones_of), scale, margin, settings.deadline)
            if found is None or not found.feasible:
                continue
            if (simple := fixer.snapped(table.columns, found)) is not None:
                best = better(best, fixer.certify(simple, settings))
            if best is None or best.bound < fixer.claimed(found):
                exact = listed_circuits(table, pool, found, least / 300, settings.cones_of)
                values = fixer.repaired(
                    fixer.rounded(table.columns, found, least / 300), {c.inner for c in exact}
                )
                best = better(best, fixer.certify(values, quick, exact))
                if best is None or best.bound < fixer.claimed(found) - slack / 10:
                    best = better(best, fixer.certify_by_limits(values, quick, exact))
            if best and best.bound > wanted - slack * int(1 + margin * 3e6):
                break
    return best, best is not None and best.bound > wanted - 10 * slack
