"""The primal residuals of a point, against the Program that was asked.

Nothing here knows the units that a solver worked in. `docs/checking.md` states each formula.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf

from mincone.conic.checking.corrections import least_change
from mincone.conic.model.arrays import Floats, Sparse, largest_terms
from mincone.conic.model.program import Program, magnitudes, whole_rows
from mincone.conic.model.results import Residuals
from mincone.conic.tolerances import ACCURACY, DEPENDENT, ROUNDING, ROW_FLOOR, TINY
from mincone.conic.transforms.equilibration import balance
from mincone.conic.transforms.presolve import Bounds, facially_reduced
from mincone.conic.transforms.scale import Scaling

_ROUNDS, _SWEEPS = 4, 2
_NARROW = 100  # variables
_SPREAD = 1e-7  # The floor on this part of the largest value is that value's round-off.


@dataclass(frozen=True)
class Standard:
    """What answers are held to: a minimisation, its implied bounds, and the accuracy.

    `concavity` is what the diagonal of P lacks to be convex. `objective_at` evaluates the
    objective as its author wrote it, where the Program has auxiliaries for its terms.
    """

    program: Program
    bounds: Bounds
    accuracy: float = ACCURACY
    concavity: Floats | None = None
    objective_at: Callable[[Floats], float] | None = None

    @classmethod
    def of(cls, program: Program, accuracy: float = ACCURACY) -> "Standard":
        return cls(*facially_reduced(program), accuracy)

    @cached_property
    def is_dependent(self) -> bool:
        """Whether some columns are nearly dependent. A large Program is not examined."""
        program = self.program
        if len(program.c) > _NARROW or len(program.b) > _NARROW**2:
            return False
        dense = program.A.toarray()
        gram = dense.T @ dense + (0 if program.P is None else program.P.toarray())
        lengths = np.sqrt(gram.diagonal()) + TINY**0.25
        return bool(dpotrf(gram / lengths / lengths[:, None] - DEPENDENT * np.eye(len(gram)))[1])

    @cached_property
    def units(self) -> Scaling:
        """The units that the data give. They guide the search, and no tolerance."""
        return balance(self.program)


class Primal(NamedTuple):
    """The rows `s` at a point, the sizes of their `terms`, and the variables' `references`.

    `distances` are held to the accuracy. `nearness` is their like, relative to the terms.
    """

    x: Floats
    s: Floats
    terms: Floats
    references: Floats
    violations: Floats
    distances: Floats
    nearness: float

    @property
    def residuals(self) -> Residuals:
        if not (feasibility := float(self.distances.max(initial=0))):
            return Residuals(0.0)
        row = int(np.argmax(self.distances * (self.violations > 0)))
        return Residuals(feasibility, row=row, miss=float(self.violations[row]))


def references(matrix: Sparse, transpose: Sparse, constants: Floats, values: Floats) -> Floats:
    """Return for each value the most at which it would match a constant in one of its rows.

    A value with no such row is matched to its neighbours instead, or else to the largest value.
    None is above that one, unless every constant asks for more.
    """
    scales = largest_terms(matrix, np.ones(len(values)))
    is_given = (constants != 0) & (scales > 0)
    least = (np.abs(constants[is_given]) / scales[is_given]).min() if is_given.any() else 1
    level = max(np.abs(values).max(initial=0), least)
    found = np.minimum(largest_terms(transpose, constants, divided=True), level)
    for _ in range(_SWEEPS):
        if not found.all():
            known = largest_terms(transpose, largest_terms(matrix, found), divided=True)
            found = np.where(found > 0, found, np.minimum(known, level))
    return np.maximum(np.where(found > 0, found, level), _SPREAD * min(level, 1))


def primal(program: Program, x: Floats, accuracy: float, share: float | None = None) -> Primal:
    """Measure the constraints. Each row may be off by a `share` of its terms.

    That is only their round-off, unless the accuracy is loose: an offset would buy tolerance.
    """
    (matrix, transpose), cones, s = magnitudes(program), program.cones, program.A @ x + program.b
    share = share or (accuracy if accuracy > ACCURACY else ROUNDING)
    near = references(matrix, transpose, program.b, x)
    reach = np.maximum(terms := matrix @ np.abs(x) + np.abs(program.b), largest_terms(matrix, near))
    noise = share * terms + max(ROUNDING / 10, ACCURACY * share) * reach
    sizes = np.abs(s) * ~cones.linear + ROW_FLOOR * np.minimum(reach, 1) + noise / accuracy
    if len(program.integers):  # No solver's noise is left in a row of integers alone.
        sizes = np.where(whole_rows(program), ROUNDING * terms / accuracy + TINY, sizes)
    sizes = cones.sizes(sizes)
    distances = cones.distances(s, sizes)
    distances[np.isnan(distances)] = np.inf
    moves = distances * sizes
    nearness = float((moves / (sizes + reach + TINY)).max(initial=0))
    return Primal(x, s, terms, near, cones.violations(s, moves), distances, nearness)


def polished(standard: Standard, x: Floats) -> Primal:
    """Return the point within its bounds, or else a nearby one, if that meets the rows better.

    A solver is exact only relative to a row's terms, so the linear rows that it all but meets are
    solved by least squares. A point with no room, as in a model that is just infeasible, stays put.
    """
    program, bounds, accuracy = standard.program, standard.bounds, standard.accuracy
    point = primal(program, bounds.clip(x), accuracy)
    if point.distances.max(initial=0) <= accuracy:
        return point
    found, is_held = [primal(program, x, accuracy), point], program.cones.zero
    for _ in range(_ROUNDS if min(one.nearness for one in found) <= accuracy else 0):
        is_missed = (point.distances > accuracy / 10) & program.cones.linear
        if not is_missed.any() or min(one.distances.max() for one in found) <= accuracy:
            break
        x, rows = point.x, np.flatnonzero(is_held := is_held | is_missed)
        room = np.minimum(np.abs(x), np.minimum(x - bounds.lower, bounds.upper - x)).clip(0)
        weights = room**0.25  # The room itself would be too ill-conditioned.
        step = weights * least_change(program.A[rows], point.s[rows], weights)
        found.append(point := primal(program, bounds.clip(x - step), accuracy))
    best = min(found, key=lambda one: one.distances.max())
    if best.nearness <= accuracy < best.distances[~program.cones.linear].max(initial=0):
        # At a cone's apex every entry is noise.
        x = np.where(np.abs(best.x) <= _SPREAD * best.references, 0, best.x)
        if (point := primal(program, bounds.clip(x), accuracy)).distances.max() <= accuracy:
            return point
    return best
