"""Solving a continuous Program until its answer passes the check."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mincone.conic.checking import rays
from mincone.conic.checking.points import TOLERANCE, Residuals, check
from mincone.conic.driver.session import INFEASIBLE, UNBOUNDED, Session
from mincone.conic.model.arrays import Floats
from mincone.conic.model.program import Program, changed
from mincone.conic.reductions.presolve import Bounds, collapsed
from mincone.conic.solvers.interfaces import Answer, gives_evidence
from mincone.conic.units.balancing import Lean, balance
from mincone.conic.units.scaling import Scaling
from mincone.conic.units.sizes import recentre

OPTIMAL, INACCURATE, STOPPED, FAILED = "optimal", "optimal_inaccurate", "user_limit", "solver_error"
EITHER = "infeasible_or_unbounded"

_ATTEMPTS, _RECENTRINGS = 9, 4
_AIM = TOLERANCE / 10  # A first answer between this and the tolerance earns one more attempt.
_WORTH_RETURNING = 1e-3  # for a point that has failed the check
_DRIFT = 1e3


@dataclass(frozen=True)
class Outcome:
    """An answer in the Program's units, with the status that the check gives it."""

    status: str
    x: Floats | None = None
    duals: Floats | None = None
    residuals: Residuals | None = None
    stats: dict[str, Any] = field(default_factory=dict)
    scaling: Scaling | None = None

    @property
    def is_checked(self) -> bool:
        return self.status in (OPTIMAL, INFEASIBLE, UNBOUNDED)

    @property
    def worst(self) -> float:
        return np.inf if self.residuals is None else self.residuals.worst


def claim_of(answer: Answer) -> str | None:
    """Return what a solver claims if it has found no solution."""
    claim = answer.status.removesuffix("_inaccurate")
    return claim if claim in (INFEASIBLE, UNBOUNDED, EITHER) else None


def scalings(program: Program, session: Session) -> Iterator[Scaling]:
    """Yield distinct units to start from, the likeliest first."""
    own = Scaling.none(program)
    if not session.balance:
        yield own
        return
    first = balance(program)
    is_mild = first.is_mild
    yield session.settle_on(own if is_mild else first)
    yield first if is_mild else balance(program, Lean.SMALL)
    yield balance(program, Lean.LARGE)
    if not is_mild:
        yield own


def solve_continuous(program: Program, session: Session) -> Outcome:
    program, bounds = collapsed(program)
    if not gives_evidence(session.interface):
        # SCIP searches an unbounded cone for ever, and Clarabel will be asked in any case.
        first = solve_continuous(program, session.helper())
        if first.status in (INFEASIBLE, UNBOUNDED):
            return first
    outcome = _attempts(program, bounds, session)
    if outcome.status == UNBOUNDED and not session.is_out_of_time:
        # A ray shows only that there is no optimum; there may be no point at all.
        start = _attempts(changed(program, c=0 * program.c, P=None), bounds, session.fresh())
        if start.status == INFEASIBLE:
            return replace(start, stats=outcome.stats)
    return outcome


def _attempts(program: Program, bounds: Bounds, session: Session) -> Outcome:
    starts = scalings(program, session)
    origin = next(starts)
    scaling: Scaling | None = origin
    outcomes: list[Outcome] = []
    recentrings, is_refined = 0, False
    while scaling is not None and len(outcomes) < _ATTEMPTS:
        answer = session.attempt(program, scaling, precise=bool(outcomes))
        outcome = _judge(program, bounds, scaling, origin, answer)
        outcomes.append(outcome)
        best = min(outcomes, key=lambda found: found.worst)
        session.say(f"attempt {len(outcomes)}: {answer.status}; checked: {_describe(outcome)}")
        if outcome.status in (INFEASIBLE, UNBOUNDED) and best.status != OPTIMAL:
            return outcome
        if best.status == OPTIMAL and (best.worst <= _AIM or len(outcomes) > 1):
            return best
        if session.must_stop(answer):
            break
        if not is_refined and _needs_refining(answer, outcomes):
            is_refined = True
            second = _attempts(program, bounds, session.helper())
            session.say(f"refined by Clarabel: {_describe(second)}")
            if second.is_checked:
                return replace(second, stats=answer.stats)
        if session.balance and outcome.x is not None and recentrings < _RECENTRINGS:
            scaling, recentrings = recentre(program, scaling, outcome.x), recentrings + 1
        while scaling is not None and _is_spent(scaling, outcomes, session.balance):
            scaling = next(starts, None)
            origin = scaling or origin
    return _best_of(outcomes)


def _is_spent(scaling: Scaling, outcomes: list[Outcome], has_others: bool) -> bool:
    """The first attempt was the only loose one, so its units may be worth another."""
    tried = [found.scaling for found in outcomes[1:] if found.scaling]
    is_unmoved = has_others and scaling is outcomes[-1].scaling
    return is_unmoved or any(scaling.distance(other) < 1.001 for other in tried)


def _needs_refining(answer: Answer, outcomes: list[Outcome]) -> bool:
    """Tell whether the solver has an answer, but no duals that are good enough to confirm it."""
    if answer.is_raw or all(found.status == FAILED for found in outcomes):
        return False
    return len(outcomes) > 1 or answer.duals is None


def _judge(
    program: Program, bounds: Bounds, scaling: Scaling, origin: Scaling, answer: Answer
) -> Outcome:
    """`origin` holds the units that the data gave, before any recentring."""
    x, duals, claim = answer.x, answer.duals, claim_of(answer)
    found = Outcome(answer.status, stats=answer.stats, scaling=scaling)
    if claim == INFEASIBLE and duals is not None:
        if (ray := rays.infeasibility_ray(program, duals)) is not None:
            return replace(found, status=INFEASIBLE, duals=ray / -(program.b @ ray))
    elif claim == UNBOUNDED and x is not None and rays.descent_ray(program, x) is not None:
        return replace(found, status=UNBOUNDED)
    if claim is not None:
        return replace(found, status=claim if claim == EITHER else f"{claim}_inaccurate")
    if x is None or not np.isfinite(x).all():
        return replace(found, status=FAILED)
    x = bounds.clip(x)
    # After recentring on iterates that diverged, any point would pass for noise.
    scaling = replace(scaling, columns=np.minimum(scaling.columns, _DRIFT * origin.columns))
    residuals = check(program, scaling, x, duals)
    is_unsure = (residuals.objective or 0) > _AIM
    if is_unsure and duals is not None and (zero := rays.zero_optimum(program, x, duals)):
        x, duals = zero
        residuals = replace(check(program, scaling, x, None), dual=0.0, objective=0.0)
    if residuals.worst <= TOLERANCE and duals is not None:
        status = OPTIMAL
    elif answer.status == FAILED and residuals.worst > _WORTH_RETURNING:
        status = FAILED
    else:
        status = STOPPED if answer.status == STOPPED else INACCURATE
    return replace(found, status=status, x=x, duals=duals, residuals=residuals)


def _best_of(outcomes: list[Outcome]) -> Outcome:
    """Choose among answers that all fell short."""
    points = [found for found in outcomes if found.x is not None and found.status != FAILED]
    claims = [found for found in outcomes if found.x is None and found.status != FAILED]
    feasible = [p for p in points if p.residuals and p.residuals.feasibility <= _WORTH_RETURNING]
    if feasible or (points and not claims):
        return min(feasible or points, key=lambda found: found.worst)
    return claims[0] if claims else Outcome(FAILED, stats=outcomes[0].stats)


def _describe(outcome: Outcome) -> str:
    found = outcome.residuals
    return outcome.status + ("" if found is None else f", worst residual {found.worst:.1e}")
