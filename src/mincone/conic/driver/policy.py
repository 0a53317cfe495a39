"""What to try next, as a pure function of the trials so far.

The *stages* say which solver is asked, and on which cones. Within a stage, each *start* is a choice
of units, which is refined while that helps.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mincone.conic.checking.candidates import Role
from mincone.conic.checking.residuals import Standard
from mincone.conic.driver.cone_policy import NATIVE
from mincone.conic.driver.refinement import helps, refined
from mincone.conic.driver.session import Session
from mincone.conic.driver.starts import EARLIER, starts
from mincone.conic.driver.steps import OWN, Stage, Step, Trial
from mincone.conic.model.answers import Stop
from mincone.conic.model.cones import SEMIDEFINITE
from mincone.conic.model.program import Program
from mincone.conic.model.results import Status
from mincone.conic.solvers.choosing import HELPER, SIMPLEX
from mincone.conic.tolerances import LAST_DIGITS, SOLVERS_SHARE, WORTH_RETURNING
from mincone.conic.transforms.equilibration import Lean, balance

_MOST, _FEW = 10, 2  # attempts in a stage
_PATIENCE = 6  # attempts that may fail to help, or only a few if the Program is large
_LARGE = 5000  # entries and rows


def next_step(standard: Standard, session: Session, trials: Sequence[Trial]) -> Step | None:
    program = standard.program
    dense = sum(cone.size * rows.size for cone, rows in program.cones.of_kind(SEMIDEFINITE))
    is_large = program.A.nnz + len(program.b) + dense / 10 > _LARGE
    patience = _FEW if is_large else _PATIENCE
    if trials and _is_settled(standard, session, trials, patience):
        return None
    for stage, most in _stages(program, session, trials, is_large):
        own = [trial for trial in trials if trial.step.stage == stage]
        if len(own) >= most or _idle(own) >= patience:
            continue
        run = [trial for trial in own if trial.step.start == own[-1].step.start]
        step = refined(program, session, run) if run else None
        if step := step or next(starts(standard, session, stage, trials), None):
            return _routed(program, session, step, own)
    return None


def _is_settled(
    standard: Standard, session: Session, trials: Sequence[Trial], patience: int
) -> bool:
    status, best, _ = trials[-1].verdict
    if trials[-1].found.answer.stop.is_final:
        return True
    if status is not Status.OPTIMAL or (measure := best.measure) is None:
        return status.is_checked
    passes = sum(trial.verdict.status is Status.OPTIMAL for trial in trials)
    if measure.floor:
        # An optimum near zero may be tiny, as an exponential or the power of a small limit is.
        is_plain = passes > 1 and not len(standard.program.cones.exponential)
        units = (balance(standard.program, lean).objective for lean in (Lean.SMALL, Lean.LARGE))
        unit = min(units) if is_plain else 0
        return passes > patience + 1 or measure.error <= LAST_DIGITS * unit
    if measure.in_doubt:
        return passes > patience // 2
    # A caller who tightens the solver's tolerances gets a second attempt for more digits.
    asked = session.adapter.tolerance(session.options) / SOLVERS_SHARE
    is_as_asked = len(trials) > 1 or (measure.residuals.objective or 0) <= asked
    return best.role is Role.CHOSEN and is_as_asked


def _stages(
    program: Program, session: Session, trials: Sequence[Trial], is_large: bool
) -> Iterator[tuple[Stage, int]]:
    """Yield the stages in order, each with the most attempts that it may have."""
    adapter, cones, is_linear = session.adapter, session.cone_policy, not program.cones.blocks
    if ray := next((trial for trial in trials if trial.found.ray is not None), None):
        # A ray shows only that there is no optimum. There may be no point at all.
        yield ray.step.stage._replace(seeks_any_point=True), _FEW
        yield Stage(HELPER, seeks_any_point=True), _MOST
        return
    stops = [trial.found.answer.stop for trial in trials]
    if is_linear and adapter is not SIMPLEX and Stop.INFEASIBLE in stops:
        yield Stage(SIMPLEX, seeks_any_point=True), 1  # Its rays are exact.
    routes = [False]
    if len(program.cones.exponential):
        routes = [False] * cones.keeps_exponentials(adapter, False)
        routes += [True] * (cones.exponentials != NATIVE)
    if not adapter.is_coarse:
        yield from ((Stage(adapter, lowers), _MOST) for lowers in routes)
    elif adapter.has_duals:  # With none it needs the helper anyway, and may search for ever.
        is_bare = trials and not stops[0].is_failure and trials[0].found.answer.duals is None
        yield Stage(adapter, routes[0]), 1 if is_large or is_bare else _FEW
    if adapter.has_duals and trials and all(trial.step.start != OWN for trial in trials):
        yield Stage(adapter, routes[0], turn=0), 1
    if adapter is HELPER:
        return
    helped = (trial.found for trial in trials if trial.step.stage.adapter is HELPER)
    is_shown = any(one.passes(session.accuracy) and not one.in_doubt for one in helped)
    if not is_shown:
        yield Stage(HELPER), _MOST
    is_near = any(
        t.found.role is Role.CHOSEN and t.found.nearness <= WORTH_RETURNING for t in trials
    )
    if is_large and is_linear and adapter.is_coarse and adapter.has_duals and (is_shown or is_near):
        return
    if is_shown or (adapter.is_coarse and trials[-1].verdict.status.least != -np.inf):
        most = _FEW if is_shown or is_large else _MOST // 2
        yield from ((Stage(adapter, lowers, turn=2), most) for lowers in routes)


def _idle(own: list[Trial]) -> int:
    """Count the attempts since one last helped, once there is a nearly feasible point.

    A refinement that stalls counts twice. Rounds on exponential cones end by themselves.
    """
    best, count = None, 0
    for step, found, _ in own:
        if step.centres or (found.nearness <= WORTH_RETURNING and (not best or helps(found, best))):
            best, count = found, 0
        elif best:
            count += 1 + (step.purpose != step.start and found.answer.stop is not Stop.OPTIMAL)
    return count


def _routed(program: Program, session: Session, step: Step, own: list[Trial]) -> Step:
    """Choose between the solver's power cones and second-order ones. One that stalls is left."""

    def failures(keeps: bool) -> int:
        stops = (trial.found.answer.stop for trial in own if trial.step.keeps_powers == keeps)
        return sum(1 if stop is Stop.OPTIMAL else 2 for stop in stops) // 2

    if step.purpose == EARLIER and not own:
        return step
    routes = session.cone_policy.orders(step.stage.adapter, program.cones)
    return replace(step, keeps_powers=min(routes, key=failures))
