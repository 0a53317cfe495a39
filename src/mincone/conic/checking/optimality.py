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
    """The `reduced` costs, their `noise`, and how far each dual is `outside` its cone."""

    residual: float
    reduced: Floats
    noise: Floats
    outside: Floats
    is_rough: bool
    is_above_floor: bool


def objective_size(program: Program, x: Floats) -> float:
    """Return what an error of the objective is measured against. Its constant buys nothing."""
    value = program.objective(x)
    return 1.0 if program._is_logarithm else min(abs(value), abs(value - program.offset))


def measure(standard: Standard, point: Primal, duals: Floats | None) -> Measure:
    program, accuracy, x = standard.program, standard.accuracy, point.x
    found, value = point.residuals, program.objective(x)
    if not has_objective(program):  # Every feasible point is optimal.
        return Measure(Residuals(found.feasibility, 0, 0, found.row, found.miss), point, value, 0)
    if duals is None or not np.isfinite(duals).all():
        return Measure(found, point, value)
    cones, terms = program.cones, objective_terms(program, x)
    y = np.where(cones.linear & ~cones.zero, np.maximum(duals, 0), duals)
    dual, costs = _dual(program, point, y, terms, accuracy), np.abs(y) * point.violations
    room = np.maximum(
        np.where(dual.reduced > 0, x - standard.bounds.lower, standard.bounds.upper - x), 0
    )
    drift = np.abs(dual.reduced) @ np.minimum(np.abs(x), room) + dual.outside @ np.abs(point.s)
    gap, cost = float(abs(point.s @ y) + drift + _hidden_gain(standard, x)), float(costs.sum())

    size, round_off = objective_size(program, x), LAST_DIGITS * (terms + np.abs(y) @ point.terms)
    size += (
        float(round_off if size <= round_off else min(round_off, _DOUBT * accuracy * size))
        / accuracy
    )
    floor = 0.0
    if max(gap, cost) > size * max(accuracy, 1 / _DOUBT):
        floor = OBJECTIVE_FLOOR * min(objective_terms(program, point.references), 1)
    stake = np.maximum(np.abs(dual.reduced) - dual.noise, 0) @ np.where(room < NO_LIMIT, room, 0)
    in_doubt = bool(floor or dual.is_rough or stake > _DOUBT * accuracy * size)

    if max(found.feasibility, dual.residual, gap / (size + floor + TINY)) <= accuracy:
        gap += _dependence(program, point, y, dual.reduced) if dual.is_above_floor else 0
        apart = abs(standard.objective_at(x) - value) if standard.objective_at else 0
        # A root's argument may be -1e-17, and then the checked value is all that there is.
        gap, in_doubt = (max(gap, apart), in_doubt) if np.isfinite(apart) else (gap, True)
    is_costly = cost > max(gap / 10, found.feasibility * (size + floor))
    row = int(np.argmax(costs)) if is_costly else found.row
    residuals = Residuals(
        found.feasibility,
        dual.residual,
        None,
        row,
        0.0 if row is None else float(point.violations[row]),
    )
    return Measure(residuals, point, value, gap, cost, size, floor, in_doubt).revised()


def _dual(program: Program, point: Primal, y: Floats, total: float, accuracy: float) -> _Dual:
    (matrix, transpose), cones, slopes = (
        magnitudes(program),
        program.cones,
        gradient(program, point.x),
    )
    reduced, own = slopes - transposed(program) @ y, np.abs(program.c)
    near = references(matrix, slopes, y)
    reaches = np.array(
        [largest_terms(transpose, v) for v in (near, np.full_like(y, near.max(initial=0)))]
    )
    if program.P is not None:
        own = own + curvatures(program) @ np.abs(point.x)
        reaches = np.maximum(reaches, largest_terms(program.P, point.references))
    noise, most = ROUNDING * (own + transpose @ np.abs(y)), max(1, np.abs(slopes).max() / 10)
    # Rows that repeat each other may get duals of any size, which cancel and must excuse nothing.
    multipliers = np.minimum(np.abs(y), total / CANCELLATION / (point.terms + TINY))
    sizes = (
        own + transpose @ multipliers + ROW_FLOOR * (np.minimum(reaches, most) + noise / accuracy)
    )
    (local, worst), outside = (np.abs(reduced) / (sizes + TINY)).max(axis=1), np.zeros(len(y))
    if cones.blocks:
        sizes = np.abs(y) + ROW_FLOOR * np.minimum(near, most)
        distances = cones.distances(cones.from_dual(y), cones.from_dual_sizes(sizes))
        worst, outside = np.maximum(worst, distances.max()), distances * sizes
    is_above = (np.abs(reduced) > ROW_FLOOR * accuracy * most).any()
    return _Dual(
        float(worst) if worst < np.inf else np.inf,
        reduced,
        noise,
        outside,
        local > _ROUGH,
        is_above,
    )


def _dependence(program: Program, point: Primal, y: Floats, reduced: Floats) -> float:
    """Return what it would cost to clear the reduced costs, by the least relative change.

    That is next to nothing unless columns are nearly dependent, as timestamps and a constant are.
    """
    matrix, sizes = transposed(program), np.abs(y)
    if program.P is not None:
        matrix, sizes = sparse.hstack([matrix, program.P], "csr"), np.r_[sizes, np.abs(point.x)]
    shares, moves = np.split(least_change(matrix, reduced, sizes), [len(y)])
    gain = np.minimum(shares**2, 1) @ np.abs(y * point.s)
    if program.P is not None:
        gain += (step := moves * np.abs(point.x)) @ (program.P @ step) / 2
    return float(gain)


def _hidden_gain(standard: Standard, x: Floats) -> float:
    """Return the most that a slightly nonconvex objective can fall within the bounds."""
    if (lack := standard.concavity) is None:
        return 0.0
    room = np.maximum(x - standard.bounds.lower, standard.bounds.upper - x)[: len(lack)]
    return float(lack[lack > 0] @ room[lack > 0] ** 2 / 2)
