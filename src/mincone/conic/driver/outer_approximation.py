"""Integers with exponential cones, on a solver that has only second-order ones.

Each round solves a relaxation, whose bound is therefore proven. Its integers are fixed, and the
rest is solved on the true cones, which gives a value that is attained. Tangents at both points then
tighten the relaxation, until the two values meet.
"""

from dataclasses import replace

import numpy as np

from mincone.conic.driver import centring
from mincone.conic.driver.branching import solve_integer
from mincone.conic.driver.cone_policy import SOC
from mincone.conic.driver.continuous import feasibility_problem, solve_continuous, with_any_point
from mincone.conic.driver.incumbents import Proposal, best_proposal, completed
from mincone.conic.driver.session import Session
from mincone.conic.driver.verdicts import Outcome
from mincone.conic.model.answers import Stop
from mincone.conic.model.arrays import Floats
from mincone.conic.model.program import Program, changed, mapped
from mincone.conic.model.results import Status
from mincone.conic.tolerances import GAP, SAME_TANGENT, TOLERANCE
from mincone.conic.transforms.equilibration import balance
from mincone.conic.transforms.exp_to_soc import Centres, approximation, with_tangents
from mincone.conic.transforms.scale import Scaling

_ROUNDS = 60


def solve_by_tightening(program: Program, session: Session) -> Outcome:
    loose = changed(program, integers=program.integers[:0])
    relaxed = solve_continuous(loose, session.helper("without the integers"))
    if relaxed.status is Status.INFEASIBLE:
        return replace(relaxed, duals=None)
    if relaxed.status.least == -np.inf:
        point = solve_by_tightening(feasibility_problem(program), session.aside("for any point"))
        return with_any_point(relaxed, point)
    model = _Relaxation(program, relaxed.scaling if relaxed.x is not None else balance(loose))
    if relaxed.x is not None:
        model.centre(relaxed.x)
    found, bound, allowed = (
        list[Proposal](),
        -np.inf,
        max(GAP, session.adapter.gap(session.options)),
    )
    for count in range(1, _ROUNDS + 1):
        start = best_proposal(found).outcome.x if found else session.start
        asked = replace(session.aside(f"round {count}"), start=start, route=SOC)
        last = replace(solve_integer(model.program(), asked), cones=SOC)
        if last.x is None:
            break
        x = last.x[: len(program.c)]
        claim = program.objective(x) if last.status is Status.OPTIMAL else -np.inf
        bound = max(bound, claim if last.bound is None else last.bound)
        units = Scaling.fitted(
            program, model.units.columns, model.units.rows, model.units.objective
        )
        found.append(
            Proposal(program, completed(program, replace(last, scaling=units), x, session))
        )
        best = best_proposal(found)
        is_met = best.attains(claim) or (best.attains(best.value) and best.gap(bound) <= allowed)
        if is_met or last.is_final or session.clock.is_out:
            return _measured(best, last, bound, is_met, session)
        is_tighter = model.cut(x)
        if found[-1].outcome.status is Status.OPTIMAL and found[-1].outcome.x is not None:
            is_tighter |= model.cut(found[-1].outcome.x)
            if found[-1] is best:
                model.centre(found[-1].outcome.x)
        if not is_tighter:
            break
    if not any(one.outcome.status is Status.OPTIMAL for one in found) and last.x is None:
        is_false = last.status.least == -np.inf  # The relaxation may gain what no point does.
        return replace(last, status=Status.SOLVER_ERROR) if is_false else last
    return _measured(best_proposal(found), last, bound, False, session)


def _measured(
    best: Proposal, last: Outcome, bound: float, is_met: bool, session: Session
) -> Outcome:
    found, bound = best.outcome, min(bound, best.value)
    is_stopped = not is_met and (last.stop is Stop.LIMIT or session.clock.is_out)
    if is_stopped and found.status is not Status.OPTIMAL:
        return replace(last.bare, status=Status.USER_LIMIT, bound=None, gap=None)
    assert found.residuals is not None
    gap = best.gap(bound)
    error = max(gap, found.residuals.objective or 0) if gap < np.inf else None
    unmet = Status.USER_LIMIT if is_stopped else Status.OPTIMAL_INACCURATE
    return replace(
        found,
        status=Status.OPTIMAL if is_met else unmet,
        reason=last.reason
        + ", but the time for more rounds was up" * (is_stopped and not last.is_final),
        residuals=replace(found.residuals, objective=error),
        bound=None if error is None else bound,
        gap=None if error is None else gap,
    )


class _Relaxation:
    """Second-order cones round one centre, and tangents wherever a point has been."""

    def __init__(self, program: Program, units: Scaling) -> None:
        self.given, self.units = program, units
        self.logs = centring.of_units(program, units)
        self.tangents = np.empty((0, len(self.logs)))  # NaN where a cone has none

    def centre(self, x: Floats) -> None:
        self.cut(x)
        self.logs = centring.moved(self.given, self.units, self.logs, x)

    def cut(self, x: Floats) -> bool:
        """Add tangents at a point's two ratios, where it is not inside. Tell whether any is new."""
        low, high = centring.ratios(self.given, self.units, x)
        is_new = False
        for logs in (low, np.minimum(high, low + 1)):
            is_known = (np.abs(self.tangents - logs) < SAME_TANGENT).any(axis=0)
            is_needed = ~is_known & (high > low - TOLERANCE**0.5)
            self.tangents = np.vstack([self.tangents, np.where(is_needed, logs, np.nan)])
            is_new |= bool(is_needed.any())
        return is_new

    def program(self) -> Program:
        known = ~np.isnan(self.tangents)
        cut = with_tangents(self.given, known.nonzero()[1], self.tangents[known])
        return mapped(cut, *approximation(cut.cones, Centres(self.logs, centring.RELAXED)))
