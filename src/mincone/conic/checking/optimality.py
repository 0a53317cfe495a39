"""How far a point may be from optimal: the dual residual, and an estimate of the objective's error.

Nothing here knows the units that a solver worked in. `docs/checking.md` states each formula.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from mincone.conic.checking.corrections import least_change
from mincone.conic.checking.residuals import Primal, Standard, references
from mincone.conic.model.arrays import Floats, largest_terms
from mincone.conic.model.program import (
    Program,
    curvatures,
    gradient,
    has_objective,
    magnitudes,
    objective_terms,
    transposed,
)
from mincone.conic.model.results import Residuals
from mincone.conic.tolerances import (
    CANCELLATION,
    LAST_DIGITS,
    NO_LIMIT,
    OBJECTIVE_FLOOR,
    ROUNDING,
    ROW_FLOOR,
    TINY,
)

_DOUBT = 10  # times the accuracy
_ROUGH = 1e-2  # A reduced cost this large beside its neighbours may hide a better point.


class Measure(NamedTuple):
    """The objective's `value`, an estimate of its `error`, and the `size` that this is a part of.

    The value may be too high by the `gap`, or too low by the `cost` of the violations. An optimum
    that cannot be told from zero has no size, and is allowed a `floor`. It is then `in_doubt`, as
    it is if a far bound or a tiny cost leaves room for a better point.
    """

    residuals: Residuals
    primal: Primal
    value: float
    gap: float = np.inf
    cost: float = 0.0
    size: float = 0.0
    floor: float = 0.0
    in_doubt: bool = False
    duals: Floats | None = None

    @property
    def error(self) -> float:
        return max(self.gap, self.cost)

    def revised(self, **changes: float) -> "Measure":
        """Return it with another gap or cost, and the residual that follows."""
        new, old = self._replace(**changes), self.residuals  # type: ignore[arg-type]
        objective = new.error / (new.size + new.floor + TINY)
        objective = objective if objective < np.inf else np.inf  # NaN too
        return new._replace(
            residuals=Residuals(old.feasibility, old.dual, objective, old.row, old.miss)
        )


class _Dual(NamedTuple):
    """The dual `residual`, the `gap` that the duals leave, and the `stake` on distant bounds."""

    y: Floats
    residual: float
    gap: float
    stake: float
    reduced: Floats
    is_rough: bool
    unscaled: float  # the dual residual as a solver takes it, in the user's own units


def objective_size(program: Program, x: Floats) -> float:
    """Return what an error of the objective is measured against. Its constant buys nothing."""
    value = program.objective(x)
    return 1.0 if program._is_logarithm else min(abs(value), abs(value - program.offset))


def measure(standard: Standard, point: Primal, duals: Floats | None) -> Measure:
    program, accuracy, x = standard.program, standard.accuracy, point.x
    found, value = point.residuals, program.objective(x)
    if not has_objective(program):  # Every feasible point is optimal.
        return Measure(
            Residuals(found.feasibility, 0, 0, found.row, found.miss), point, value, 0, duals=duals
        )
    if duals is None or not np.isfinite(duals).all():
        return Measure(found, point, value)
    stated, is_feasible = objective_size(program, x), found.feasibility <= accuracy
    dual = _dual(standard, point, duals, gradient(program, x), stated)
    is_drifting = dual.gap > max(accuracy * stated, 2 * abs(point.s @ dual.y))
    is_suspect = (
        max(dual.unscaled, dual.residual) > accuracy or is_drifting or standard.is_dependent
    )
    if is_feasible and is_suspect and dual.residual <= _DOUBT * accuracy:
        dual = _corrected(standard, point, dual, stated)
    y, gap = dual.y, dual.gap + hidden_gain(standard, x)
    cost = float((costs := np.abs(y) * point.violations).sum())

    noise = LAST_DIGITS * float(objective_terms(program, x) + np.abs(y) @ point.terms)
    size = (
        stated + (noise if stated <= noise else min(noise, _DOUBT * accuracy * stated)) / accuracy
    )
    unit = min(objective_terms(program, point.references), 1)
    if standard.objective_at and is_feasible and gap <= accuracy * (size + OBJECTIVE_FLOOR * unit):
        gap = np.maximum(
            gap, np.nan_to_num(abs(standard.objective_at(x) - value), nan=np.inf, posinf=np.inf)
        )
    error = max(gap, cost)
    is_zero = error > accuracy * size and stated < max(_DOUBT * error, LAST_DIGITS * unit)
    floor = OBJECTIVE_FLOOR * unit * is_zero
    in_doubt = bool(dual.is_rough or is_zero or dual.stake > _DOUBT * accuracy * size)
    is_costly = cost > max(gap / 10, found.feasibility * (size + floor))
    row = int(np.argmax(costs)) if is_costly else found.row
    miss = 0.0 if row is None else float(point.violations[row])
    residuals = Residuals(found.feasibility, dual.residual, None, row, miss)
    return Measure(residuals, point, value, gap, cost, size, floor, in_doubt, y).revised()


def _dual(standard: Standard, point: Primal, y: Floats, slopes: Floats, size: float) -> _Dual:
    program, accuracy, x = standard.program, standard.accuracy, point.x
    (matrix, transpose), cones = magnitudes(program), program.cones
    y = np.where(cones.linear & ~cones.zero, np.maximum(y, 0), y)
    reduced, own = slopes - transposed(program) @ y, np.abs(program.c)
    near = references(transpose, matrix, slopes, y)
    local, anywhere = (
        largest_terms(transpose, v) for v in (near, np.full_like(y, near.max(initial=0)))
    )
    if program.P is not None:
        own = own + curvatures(program) @ np.abs(x) + np.sqrt(program.P.diagonal() * size)
        local = np.maximum(local, largest_terms(program.P, point.references))
    noise, most = ROUNDING * (own + transpose @ np.abs(y)), max(1, np.abs(slopes).max() / 10)
    # Rows that repeat each other may get duals of any size, which cancel and must excuse nothing.
    multipliers = np.minimum(
        np.abs(y), objective_terms(program, x) / CANCELLATION / (point.terms + TINY)
    )
    local = np.maximum(local, size / (standard.bounds.upper - standard.bounds.lower).clip(TINY))
    sizes = own + transpose @ multipliers + ROW_FLOOR * (local + noise / accuracy) + TINY
    worst, gap = (
        (np.abs(reduced) / (sizes + ROW_FLOOR * np.minimum(anywhere, most))).max(),
        abs(point.s @ y),
    )
    if cones.blocks:
        own = np.abs(y) + ROW_FLOOR * near
        rows, own = cones.from_dual(y), cones.from_dual_sizes(own)
        distances = cones.distances(rows, own)
        worst = np.maximum(worst, distances.max())
        gap += cones.violations(rows, distances * own) @ np.abs(point.s)
    room = np.where(reduced > 0, x - standard.bounds.lower, standard.bounds.upper - x).clip(0)
    excess, is_rough = np.maximum(np.abs(reduced) - noise, 0), np.abs(reduced) > _ROUGH * sizes
    stakes = excess * np.where(room < NO_LIMIT, room, 0)
    gap += np.abs(reduced) @ np.minimum(np.abs(x), room) + stakes @ is_rough
    norm = max(most, np.abs(y).max(initial=0) / 10, np.abs(x).max() / 10)
    worst = float(worst) if worst < np.inf else np.inf
    return _Dual(
        y, worst, float(gap), stakes.sum(), reduced, is_rough.any(), excess.max() / ROW_FLOOR / norm
    )


def _corrected(standard: Standard, point: Primal, dual: _Dual, size: float) -> _Dual:
    """Measure again, after the least relative change of the duals that clears the reduced costs.

    That is tiny, unless columns are nearly dependent, as timestamps and a constant are. Then small
    reduced costs hide a large gain. The gradient may be taken at a nearby point, for a price.
    """
    program, x, y = standard.program, point.x, dual.y
    matrix, sizes, step, price = transposed(program), np.abs(y), 0 * x, 0.0
    if program.P is not None:
        matrix, sizes = sparse.hstack([matrix, program.P], "csr"), np.r_[sizes, np.abs(x)]
    change = sizes * least_change(matrix, dual.reduced, sizes)
    if program.P is not None:
        step = change[len(y) :]
        price = float(step @ (program.P @ step) / 2)
    new = _dual(standard, point, y + change[: len(y)], gradient(program, x - step), size)
    # The change may push duals just out of their cones, which is no sign of dependence.
    best, gap = min(dual, new, key=lambda one: one.residual), new.gap + price
    gap, residual = (
        max(min(dual.gap, gap), gap / _DOUBT),
        max(best.residual, new.residual / _DOUBT**3, min(dual.unscaled, new.unscaled)),
    )
    return best._replace(gap=gap, residual=residual)


def hidden_gain(standard: Standard, x: Floats) -> float:
    """Return the most that a slightly nonconvex objective can fall within the bounds."""
    if (lack := standard.concavity) is None:
        return 0.0
    room = np.maximum(x - standard.bounds.lower, standard.bounds.upper - x)[: len(lack)]
    return float(lack[lack > 0] @ room[lack > 0] ** 2 / 2)
