"""From what a solver says to the status that the check gives it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mincone.conic.checking import certificates
from mincone.conic.checking.residuals import check
from mincone.conic.model.answers import Answer, Stop
from mincone.conic.model.arrays import Floats, Mask
from mincone.conic.model.program import Program
from mincone.conic.model.results import Residuals, Status
from mincone.conic.tolerances import TOLERANCE, WORTH_RETURNING
from mincone.conic.transforms.scale import Scaling

_UNPROVEN = {
    Stop.INFEASIBLE: Status.INFEASIBLE_INACCURATE,
    Stop.UNBOUNDED: Status.UNBOUNDED_INACCURATE,
    Stop.EITHER: Status.INFEASIBLE_OR_UNBOUNDED,
    Stop.LIMIT: Status.USER_LIMIT,
}


@dataclass(frozen=True)
class Outcome:
    """An answer in the Program's units, with the status that the check gives it."""

    status: Status
    solver: str
    stop: Stop
    reason: str
    stats: dict[str, Any]
    scaling: Scaling
    cones: str | None = None
    x: Floats | None = None
    duals: Floats | None = None
    residuals: Residuals | None = None
    bound: float | None = None
    gap: float | None = None
    runaway: Mask | None = None

    @classmethod
    def unchecked(
        cls, solver: str, answer: Answer, scaling: Scaling, cones: str | None
    ) -> "Outcome":
        status = _UNPROVEN.get(answer.stop, Status.SOLVER_ERROR)
        return cls(status, solver, answer.stop, answer.reason, answer.stats, scaling, cones)

    @property
    def is_final(self) -> bool:
        return self.stop.is_final

    @property
    def bare(self) -> "Outcome":
        return replace(self, x=None, duals=None, residuals=None)

    @property
    def worst(self) -> float:
        return np.inf if self.residuals is None else self.residuals.worst


def with_ray(program: Program, found: Outcome, answer: Answer) -> Outcome:
    """Judge a claim by the solver's ray."""
    if answer.stop is Stop.INFEASIBLE and answer.duals is not None:
        ray = certificates.infeasibility_ray(program, answer.duals, 1 / found.scaling.rows)
        return found if ray is None else replace(found, status=Status.INFEASIBLE, duals=ray)
    if answer.stop is Stop.UNBOUNDED and answer.x is not None:
        ray = certificates.descent_ray(program, answer.x, found.scaling.columns)
        if ray is not None:
            return replace(
                found, status=Status.UNBOUNDED, runaway=certificates.runaway(program, ray)
            )
    return found


def with_point(
    program: Program, found: Outcome, x: Floats, duals: Floats | None, units: Scaling
) -> Outcome:
    """Judge a point, with the solver's noise measured in `units`."""
    residuals = check(program, units, x, duals)
    is_unsure = (residuals.objective or 0) > TOLERANCE
    if is_unsure and duals is not None and (zero := certificates.zero_optimum(program, x, duals)):
        x, duals = zero
        residuals = replace(check(program, units, x, None), dual=0.0, objective=0.0)
    has_failed = found.stop.is_failure and residuals.worst > WORTH_RETURNING
    if residuals.worst <= TOLERANCE and duals is not None:
        status = Status.OPTIMAL
    elif found.stop is Stop.LIMIT:
        status = Status.USER_LIMIT
    else:
        status = Status.SOLVER_ERROR if has_failed else Status.OPTIMAL_INACCURATE
    return replace(found, status=status, x=x, duals=duals, residuals=residuals)


def best_of(outcomes: list[Outcome]) -> Outcome:
    """Prefer what is checked, then a nearly feasible point, a claim, any point, a refusal."""

    def rank(found: Outcome) -> tuple[int, float]:
        is_near = found.residuals is not None and found.residuals.feasibility <= WORTH_RETURNING
        tests = (
            found.status is Status.OPTIMAL,
            found.status.is_checked,
            found.status is not Status.SOLVER_ERROR and is_near,
            found.stop.is_claim and not outcomes[-1].is_final,
            found.status is not Status.SOLVER_ERROR and found.x is not None,
            found.is_final,
            True,
        )
        return tests.index(True), found.worst

    best, last = min(outcomes, key=rank), outcomes[-1]
    if last.stop is Stop.LIMIT and not best.status.is_checked:
        return replace(best, status=Status.USER_LIMIT, stop=last.stop, reason=last.reason)
    return best.bare if best.status is Status.SOLVER_ERROR else best
