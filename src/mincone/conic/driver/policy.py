"""What to try next, as a pure function of the trials so far.

A *stage* is a solver with one kind of exponential cone. Within a stage, a *start* is a choice of
units, which is refined while that helps: by tight tolerances, by moving the origin to the point,
and by units that make the point near 1.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mincone.conic.checking.candidates import Candidate, Role
from mincone.conic.checking.optimality import Measure
from mincone.conic.checking.residuals import Standard
from mincone.conic.checking.verdict import Verdict
from mincone.conic.driver.cone_policy import NATIVE, powers
from mincone.conic.driver.session import Session
from mincone.conic.driver.steps import Stage, Step
from mincone.conic.model.answers import Stop
from mincone.conic.model.arrays import Floats
from mincone.conic.model.program import Program, objective_terms
from mincone.conic.model.results import Status
from mincone.conic.solvers.choosing import HELPER, SIMPLEX
from mincone.conic.tolerances import ACCURACY, SOLVERS_SHARE, WORTH_RETURNING
from mincone.conic.transforms import exponents
from mincone.conic.transforms.equilibration import Lean, balance, looks_mild
from mincone.conic.transforms.exp_to_soc import RELAXED, RESTRICTED, Centres, moved, unit_ratios
from mincone.conic.transforms.objectives import feasibility_problem
from mincone.conic.transforms.recentring import recentre, zoom
from mincone.conic.transforms.scale import Scaling

OWN, BALANCED, EARLIER = "in the model's own units", "balanced", "in the units of an earlier solve"
CENTRED, SHIFTED = "centred on the last point", "with the origin at the last point"
_PROBE, _EXPONENTS, _BEST = (
    "for exponents",
    "balanced on the exponents",
    "centred on the best point",
)
_LEANS = {"balanced on the small limits": Lean.SMALL, "balanced on the large limits": Lean.LARGE}

_MOST, _FEW = 10, 2  # attempts in a stage
_PATIENCE = 6, 2  # idle attempts on a small Program, and on a large one
_LARGE = 5000  # entries and rows
_IN_DOUBT = 3  # more attempts, for an answer that has passed
_FAR = 0.1  # A point whose residual is more says little but its size.
_WANDERING = 3  # attempts in a row that may end far off
_CLOSE = 1e-4  # Relative to the terms, a point must be this good to serve as the origin.


class Trial(NamedTuple):
    """A step, what it `found`, and the `verdict` on all that had been found by then."""

    step: Step
    found: Candidate
    verdict: Verdict


def next_step(standard: Standard, session: Session, trials: Sequence[Trial]) -> Step | None:
    if trials and (trials[-1].found.answer.stop.is_final or _is_settled(session, trials)):
        return None
    program = standard.program
    patience = _PATIENCE[program.A.nnz + len(program.b) > _LARGE]
    for stage, most in _stages(program, session, trials, patience < _PATIENCE[0]):
        own = [trial for trial in trials if trial.step.stage == stage]
        if len(own) < most and _idle(own) < patience:
            if step := _in_stage(standard, session, stage, own, trials):
                return step if step.is_probe else _routed(program, session, step, own)
    return None


def _idle(own: list[Trial]) -> int:
    """Count the attempts since one last helped, once there is a nearly feasible point.

    One that stalls counts twice, unless it only repeats the first with tight tolerances.
    """
    best, count = np.inf, 0
    for step, found, _ in own:
        if (found.nearness <= WORTH_RETURNING and found.worst < best / 2) or step.centres:
            best, count = found.worst, 0
        elif best < np.inf:
            count += 1 + (step.purpose != step.start and found.answer.stop is not Stop.OPTIMAL)
    return count


def _is_settled(session: Session, trials: Sequence[Trial]) -> bool:
    status, best, in_doubt, _ = trials[-1].verdict
    if status is not Status.OPTIMAL:
        return status.is_checked
    if in_doubt:
        return sum(trial.verdict.status is Status.OPTIMAL for trial in trials) > _IN_DOUBT
    # A caller who tightens the solver's tolerances gets a second attempt for more digits.
    is_as_asked = (
        len(trials) > 1 or best.worst <= session.adapter.tolerance(session.options) / SOLVERS_SHARE
    )
    return best.role is Role.CHOSEN and is_as_asked


def _stages(
    program: Program, session: Session, trials: Sequence[Trial], is_large: bool
) -> Iterator[tuple[Stage, int]]:
    """Yield the stages in order, each with the most attempts that it may have."""
    adapter, cones, is_linear = session.adapter, session.cone_policy, program.cones.linear.all()
    if ray := next((trial for trial in trials if trial.found.runaway is not None), None):
        # A ray shows only that there is no optimum. There may be no point at all.
        yield ray.step.stage._replace(seeks_any_point=True), _FEW
        yield Stage(HELPER, seeks_any_point=True), _MOST
        return
    if (
        is_linear
        and adapter is not SIMPLEX
        and any(t.found.answer.stop is Stop.INFEASIBLE for t in trials)
    ):
        yield Stage(SIMPLEX, seeks_any_point=True), 1  # Its rays are exact.
    routes = [False]
    if len(program.cones.exponential):
        routes = [False] * cones.keeps_exponentials(adapter, False)
        routes += [True] * (cones.exponentials != NATIVE)
    if adapter.has_duals and not adapter.is_coarse:
        yield from ((Stage(adapter, lowers), _MOST) for lowers in routes)
    elif adapter.has_duals:  # With none it needs the helper anyway, and may search for ever.
        yield (
            Stage(adapter, routes[0]),
            1 if is_large or (trials and _is_bare(trials[0].found)) else _FEW,
        )
    if adapter is HELPER:
        return
    is_shown = any(t.step.stage.adapter is HELPER and _passes(t.found, session) for t in trials)
    if not is_shown:
        yield Stage(HELPER), _MOST
    status = trials[-1].verdict.status
    if is_large and is_linear and adapter.has_duals and status is Status.OPTIMAL:
        return
    if is_shown or (adapter.is_coarse and status.least != -np.inf):
        yield from (
            (Stage(adapter, lowers, turn=2), _FEW if is_shown else _MOST // 2) for lowers in routes
        )


def _is_bare(found: Candidate) -> bool:
    """Tell whether a solver has answered, but with no duals or ray to check."""
    answer = found.answer
    return (
        not answer.stop.is_failure
        and (answer.x if answer.stop is Stop.UNBOUNDED else answer.duals) is None
    )


def _passes(found: Candidate, session: Session) -> bool:
    return (
        found.is_priced
        and found.worst <= session.accuracy
        and not (found.measure and found.measure.in_doubt)
    )


def _in_stage(
    standard: Standard, session: Session, stage: Stage, own: list[Trial], trials: Sequence[Trial]
) -> Step | None:
    run = [trial for trial in own if trial.step.start == own[-1].step.start]
    if run and not run[-1].step.is_probe and (step := _refined(standard.program, session, run)):
        return step
    tried = {trial.step.start for trial in own}
    return next(
        (s for s in starts(standard, session, stage, trials, tried) if s.start not in tried), None
    )


def starts(
    standard: Standard, session: Session, stage: Stage, trials: Sequence[Trial], tried: set[str]
) -> Iterator[Step]:
    """Yield the choices of units in order. Those that are `tried` may be skipped."""
    program, is_first = standard.program, not tried and not trials
    tight = session.is_tight or session.accuracy < ACCURACY / 10 or bool(tried) or stage.turn > 1

    def start(purpose: str, units: Scaling | None, x: Floats | None = None) -> Step:
        centres = None
        if stage.lowers_exponentials:
            rows = (units or Scaling.none(program)).rows
            logs = unit_ratios(program, rows)
            centres = Centres(logs if x is None else moved(program, rows, logs, x), RELAXED)
        return Step(stage, purpose, purpose, units, None, centres, tight=tight)

    if is_first and (earlier := session.cache.step_for(program)) and earlier.stage == stage:
        yield replace(earlier, purpose=EARLIER, start=EARLIER if earlier.scaling else OWN)
    if not session.balance:
        yield start(OWN, None)
        return
    near = [
        t for t in trials if t.found.is_priced and t.found.worst < _FAR and t.step.stage != stage
    ]
    if near and (stage.turn > 1 or stage.lowers_exponentials) and _BEST not in tried:
        best = min(near, key=lambda trial: trial.found.worst)
        assert best.found.x is not None
        yield start(_BEST, recentre(program, best.step.units(program), best.found.x), best.found.x)
    # Lowered cones, and an integer solver's absolute tolerances, need units near the solution.
    is_delicate = stage.lowers_exponentials or (
        len(program.integers) and not program.cones.linear.all()
    )
    if (
        not is_delicate and (not powers(program.cones) or looks_mild(program))
    ) or standard.units.is_mild:
        yield start(OWN, None)
    aim = feasibility_problem(program) if stage.seeks_any_point else program
    if BALANCED not in tried:
        yield start(BALANCED, balance(aim) if stage.seeks_any_point else standard.units)
    if any(t.found.is_priced and t.found.worst <= WORTH_RETURNING for t in trials):
        return  # The units are right, and the solver is out of digits.
    if len(program.cones.exponential):
        probes = [trial.found.answer.x for trial in trials if trial.step.is_probe]
        if not probes:
            yield Step(stage, _PROBE, _PROBE, standard.units, is_probe=True)
        elif probes[0] is not None and _EXPONENTS not in tried:
            if units := exponents.refitted(program, standard.units, probes[0]):
                yield start(_EXPONENTS, units)
    for purpose, lean in _LEANS.items():
        if purpose not in tried and (units := balance(aim, lean)).distance(standard.units) > 10:
            yield start(purpose, units)
    yield start(OWN, None)


def _refined(program: Program, session: Session, run: list[Trial]) -> Step | None:
    step, found, _ = run[-1]
    stop, measure = found.answer.stop, found.measure
    if step.centres and stop is Stop.UNBOUNDED and step.centres.rule is RELAXED:
        # The relaxation may gain what no point does. A restriction cannot.
        return replace(step, centres=step.centres._replace(rule=RESTRICTED))
    is_first = len(run) == 1 and not step.tight
    is_worth = stop.is_claim or found.nearness <= WORTH_RETURNING or not session.balance
    if is_first and is_worth and not (step.centres and measure) and step.start != EARLIER:
        if stop in (Stop.OPTIMAL, Stop.INFEASIBLE, Stop.UNBOUNDED):  # Or else it would stall again.
            return replace(step, tight=True)
    points = [trial for trial in run if trial.found.measure is not None]
    if not points or step.start == EARLIER:
        return None
    base = _base(points)
    since = run[next(k for k, trial in enumerate(run) if trial is base) + 1 :]
    step, found, done = base.step, base.found, {trial.step.purpose for trial in since}
    assert found.measure is not None
    x, units = found.measure.primal.x, step.units(program)
    centres = step.centres and Centres(moved(program, units.rows, step.centres.logs, x), RELAXED)
    step = replace(step, centres=centres, tight=True)
    if SHIFTED not in done and _needs_digits(program, found, session.accuracy):
        error = found.measure.error if found.is_priced else 0.0
        zoomed = zoom(program, units, x, found.measure.primal.violations, error)
        return replace(step, purpose=SHIFTED, origin=x, scaling=zoomed if session.balance else None)
    wandering = sum(trial.step.purpose == CENTRED and trial.found.worst >= _FAR for trial in run)
    may_centre = centres is not None or (
        session.balance and step.start != OWN and wandering < _WANDERING
    )
    if CENTRED not in done and may_centre:
        scaling = recentre(program, units, x) if session.balance else None
        return replace(step, purpose=CENTRED, origin=None, scaling=scaling)
    return None


def _base(points: list[Trial]) -> Trial:
    """Return the last trial that helped: it halved the residual, or all before it were far off."""
    base = points[0]
    for trial in points[1:]:
        old, new = base.found, trial.found
        assert old.measure is not None
        assert new.measure is not None
        is_sharper = old.measure.floor and new.measure.error < old.measure.error / 10
        if (
            new.worst < old.worst / 2
            or is_sharper
            or (old.worst >= _FAR and trial.step.purpose != SHIFTED)
        ):
            base = trial
    return base


def _needs_digits(program: Program, found: Candidate, accuracy: float) -> bool:
    """Tell whether a point is good beside its terms, and fails only because those cancel."""
    measure: Measure | None = found.measure
    assert measure is not None
    if found.nearness > _CLOSE:
        return False
    if found.duals is None or not found.is_feasible(accuracy):
        return not found.is_feasible(accuracy)
    terms = objective_terms(program, measure.primal.x) + np.abs(found.duals) @ measure.primal.terms
    return bool(accuracy * measure.size < measure.error <= _CLOSE * terms)


def _routed(program: Program, session: Session, step: Step, own: list[Trial]) -> Step:
    """Choose between the solver's power cones and second-order ones. One that stalls is left."""
    if step.purpose == EARLIER:
        return step

    def failures(keeps: bool) -> int:
        stops = (trial.found.answer.stop for trial in own if trial.step.keeps_powers == keeps)
        return sum(1 if stop is Stop.OPTIMAL else 2 for stop in stops) // 2

    routes = session.cone_policy.orders(step.stage.adapter, program.cones)
    return replace(step, keeps_powers=min(routes, key=failures))
