"""Solving a continuous Program until its answer passes the check."""

from dataclasses import replace
from functools import cache
from itertools import islice

import numpy as np
from scipy import sparse

from mincone.conic.driver import centring, planning
from mincone.conic.driver.cache import Step
from mincone.conic.driver.cone_policy import NATIVE
from mincone.conic.driver.session import Session
from mincone.conic.driver.verdicts import Outcome, best_of, with_point, with_ray
from mincone.conic.model.answers import Stop
from mincone.conic.model.arrays import Mask
from mincone.conic.model.program import Program, changed, with_rows
from mincone.conic.model.results import Status
from mincone.conic.solvers.choosing import HELPER
from mincone.conic.tolerances import SOLVERS_SHARE, TOLERANCE, WORTH_RETURNING
from mincone.conic.transforms.equilibration import balance
from mincone.conic.transforms.presolve import Bounds, facially_reduced, stated_bounds

_SETTLED = Status.INFEASIBLE, Status.UNBOUNDED, Status.UNBOUNDED_INACCURATE
_ATTEMPTS, _FEW = 9, 3
_BOXES = 1e3, 1e6, 1e9  # times the variables' units


def solve_continuous(program: Program, session: Session) -> Outcome:
    if (again := _as_before(program, session)) is not None:
        return again
    program, bounds = facially_reduced(program)
    outcome = _search(program, bounds, session)
    if outcome.status is Status.UNBOUNDED:
        # A ray shows only that there is no optimum; there may be no point at all.
        asked = session.aside if outcome.solver == session.adapter.name else session.helper
        return with_any_point(
            outcome, _search(feasibility_problem(program), bounds, asked("for any point"))
        )
    is_lost = not outcome.status.is_checked and outcome.worst > WORTH_RETURNING
    if not is_lost or outcome.is_final:
        return outcome
    if (runaway := _growing(program, session.helper("within a box"))) is not None:
        reason = f"{outcome.reason}; the objective keeps improving as the variables grow"
        return replace(
            outcome.bare, status=Status.UNBOUNDED_INACCURATE, reason=reason, runaway=runaway
        )
    return outcome


def feasibility_problem(program: Program) -> Program:
    return changed(program, c=0 * program.c, P=None)


def with_any_point(unbounded: Outcome, feasible: Outcome) -> Outcome:
    if feasible.status is Status.OPTIMAL:
        return unbounded
    if feasible.status is Status.INFEASIBLE:
        return feasible
    return replace(unbounded, status=Status.INFEASIBLE_OR_UNBOUNDED)


def _routes(program: Program, session: Session) -> list[Session]:
    orders = session.cone_policy.orders(session.adapter, program.cones)
    orders = orders[::-1] if session.memory.avoids_first_route else orders
    return [replace(session, keeps_powers=keeps) for keeps in orders]


def _as_before(program: Program, session: Session) -> Outcome | None:
    """Repeat what worked in an earlier solve, with no presolve and no fit."""
    session.memory.start_solve()
    if (step := session.memory.step_for(program)) is None:
        return None
    bounds = stated_bounds(program, signs=True)[0]
    found = _attempt(program, bounds, _routes(program, session)[0], step)
    is_enough = found.status is Status.OPTIMAL and (step.tight or _is_as_asked(found, session))
    return found if is_enough or found.is_final or found.status is Status.INFEASIBLE else None


def _search(program: Program, bounds: Bounds, session: Session) -> Outcome:
    """Try the solver's own exponential cones if it has them, and then second-order ones."""
    adapter, cone_policy, outcomes = session.adapter, session.cone_policy, list[Outcome]()
    if not len(program.cones.exponential) or cone_policy.keeps_exponentials(adapter, False):
        outcomes.append(own := _ladder(program, bounds, session))
        is_done = own.status.is_checked or own.is_final or session.clock.is_out
        if is_done or not len(program.cones.exponential) or cone_policy.exponentials == NATIVE:
            return own
    found = centring.search(program, session, lambda p, asked: _ladder(*facially_reduced(p), asked))
    best = best_of(
        [*outcomes, found if found.x is None else replace(found, x=bounds.clip(found.x))]
    )
    if adapter.is_coarse and not (best.status.is_checked or best.is_final or session.clock.is_out):
        second = solve_continuous(program, session.helper("for a second opinion"))
        return second if second.status.is_checked else best
    return best


def _ladder(program: Program, bounds: Bounds, session: Session) -> Outcome:
    """Try each route until an answer is checked. The solver's power cones get few attempts."""
    adapter, outcomes = session.adapter, list[Outcome]()
    second = cache(lambda: solve_continuous(program, session.helper("for a second opinion")))
    # With no duals it will need that opinion, and it may search an unbounded cone for ever.
    if not adapter.has_duals and second().status in _SETTLED:
        return second()
    ways = _routes(program, session)
    for way in ways:
        own: list[Outcome] = []
        most = _FEW if session.is_brief else _ATTEMPTS
        most = most if not way.keeps_powers or len(ways) == 1 else 1 + len(outcomes[:1])
        for step in islice(planning.steps(program, way, planning.starts(program, way), own), most):
            own.append(outcome := _attempt(program, bounds, way, step))
            outcomes.append(outcome)
            if outcome.status is Status.OPTIMAL:
                session.memory.keep(program, step)
            best = best_of(outcomes)
            if best.status.is_checked and (len(outcomes) > 1 or _is_as_asked(best, session)):
                return best
            is_bare = outcome.duals is None and outcome.status is not Status.SOLVER_ERROR
            needs_help = adapter.is_coarse and (is_bare or len(outcomes) > 1)
            if needs_help and not best.is_final and second().status.is_checked:
                return _confirmed(program, outcomes, second()) or second()
        if outcome.is_final or session.clock.is_out:
            return best
    if best.stop.is_claim and adapter is not HELPER:
        return _confirmed(program, outcomes, second()) or best
    return best


def _is_as_asked(found: Outcome, session: Session) -> bool:
    """A caller who tightens the solver's tolerances gets a second attempt for more digits."""
    asked = session.adapter.tolerance(session.options)
    return found.x is None or found.worst <= min(asked / SOLVERS_SHARE, 1)


def _attempt(program: Program, bounds: Bounds, session: Session, step: Step) -> Outcome:
    outcome, answer = session.attempt(program, step.scaling, step.tight)
    if (x := answer.point) is None:
        outcome = with_ray(program, outcome, answer)
    else:
        columns = np.minimum(step.scaling.columns, step.ceiling)
        units = replace(step.scaling, columns=columns)
        outcome = with_point(program, outcome, bounds.clip(x), answer.duals, units)
    if session.keeps_powers == session.cone_policy.orders(session.adapter, program.cones)[0]:
        session.memory.note_first_route(outcome.status.is_checked)
    return session.record(outcome, step.purpose)


def _confirmed(program: Program, outcomes: list[Outcome], second: Outcome) -> Outcome | None:
    """Return the solver's own answer, if the second opinion's duals or ray bear it out."""
    own = best_of(outcomes)
    if second.status is Status.OPTIMAL and own.x is not None:
        points = [(found, found.x) for found in outcomes if found.x is not None]
        own = best_of([with_point(program, *one, second.duals, second.scaling) for one in points])
        return own if own.status is Status.OPTIMAL else None
    is_alike = own.stop is Stop.EITHER or own.status.least == second.status.least
    if second.status.is_checked and second.x is None and is_alike:
        return replace(own, status=second.status, duals=second.duals, runaway=second.runaway)
    return None


def _growing(program: Program, session: Session) -> Mask | None:
    """Return what fills ever larger boxes, if those gain ever more. No ray shows √x or log x."""
    if program.P is None and not program.c.any():
        return None
    sides = sparse.diags_array(1 / balance(program).columns)
    values: list[float] = []
    for size in _BOXES:
        boxed, bounds = facially_reduced(with_rows(program, sparse.vstack([sides, -sides]), size))
        found = _search(boxed, bounds, replace(session, balance=True))
        if found.x is None or found.worst > WORTH_RETURNING or session.clock.is_out:
            return None
        values.append(program.objective(found.x) - program.offset)
        if values[1:] and values[-2] - values[-1] <= TOLERANCE * abs(values[-1]):
            return None
        is_large = np.abs(sides @ found.x) > _BOXES[0]
    return is_large if values[1] - values[2] >= (values[0] - values[1]) / 2 else None
