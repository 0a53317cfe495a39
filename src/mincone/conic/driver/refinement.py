"""Refining a start while that helps: by tight tolerances, a new origin, or the point's units."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mincone.conic.checking.candidates import Candidate
from mincone.conic.driver.session import Session
from mincone.conic.driver.starts import EARLIER
from mincone.conic.driver.steps import FAR, OWN, Step, Trial
from mincone.conic.model.answers import Stop
from mincone.conic.model.program import Program, objective_terms
from mincone.conic.tolerances import ACCURACY, WORTH_RETURNING
from mincone.conic.transforms.exp_to_soc import RELAXED, RESTRICTED, Centres, moved
from mincone.conic.transforms.recentring import recentre, zoom

CENTRED, SHIFTED = "centred on the last point", "with the origin at the last point"
_WANDERING = 3  # centred attempts that may end far off
_CLOSE = 1e-4  # Relative to its terms, a point must be this good to serve as the origin.


def refined(program: Program, session: Session, run: Sequence[Trial]) -> Step | None:
    """Return what follows the trials of one start, if anything does."""
    step, found, _ = run[-1]
    stop = found.answer.stop
    if step.is_probe or (step.start == EARLIER and (step.tight or found.nearness > _CLOSE)):
        return None
    if step.centres and step.centres.rule is RELAXED and stop is Stop.UNBOUNDED:
        # The relaxation may gain what no point does. A restriction cannot.
        return replace(step, centres=step.centres._replace(rule=RESTRICTED))
    # A solver that has stalled would stall again.
    is_near = stop is Stop.OPTIMAL and found.nearness <= WORTH_RETURNING and not step.centres
    if not step.tight and (is_near or stop.is_claim):
        return replace(step, tight=True)

    if found.passes(session.accuracy) and found.measure and not found.measure.floor:
        return None  # What is left in doubt lies far from this point.

    place = _last_helpful(run)
    (step, found, _), done = run[place], {trial.step.purpose for trial in run[place + 1 :]}
    if (measure := found.measure) is None:
        return None
    x, units = measure.primal.x, step.units(program)
    centres = step.centres and Centres(moved(program, units.rows, step.centres.logs, x), RELAXED)
    step = replace(step, centres=centres, tight=True)
    if (
        SHIFTED not in done
        and not _is_moving(run[place], step)
        and _needs_digits(program, found, session.accuracy)
    ):
        scaling = zoom(
            program, units, x, measure.primal.violations, measure.error if found.is_priced else 0
        )
        return replace(
            step, purpose=SHIFTED, origin=x, scaling=scaling if session.balance else None
        )
    wandering = sum(
        t.step.purpose == CENTRED and (t.found.worst >= FAR or t.found.in_doubt) for t in run
    )
    may_rescale = session.balance and step.start != OWN and wandering < _WANDERING
    if CENTRED not in done and (may_rescale or centres):
        scaling = recentre(program, units, x)
        return replace(
            step, purpose=CENTRED, origin=None, scaling=scaling if session.balance else None
        )
    return None


def helps(new: Candidate, old: Candidate) -> bool:
    """Tell whether a point halves the worst residual, or is far nearer to an optimum of zero."""
    if new.measure is None or old.measure is None:
        return new.measure is not None
    is_sharper = old.measure.floor > 0 and new.measure.error < old.measure.error / 10
    return new.worst < old.worst / 2 or is_sharper


def _last_helpful(run: Sequence[Trial]) -> int:
    """A point that is far off says little but its size, so the next one takes its place."""
    place = 0
    for k, (step, found, _) in enumerate(run):
        is_lost = run[place].found.worst >= FAR and found.measure and step.purpose != SHIFTED
        is_lost = is_lost or (found.measure and _is_moving(run[place], step))
        place = k if is_lost or helps(found, run[place].found) else place
    return place


def _is_moving(old: Trial, new: Step) -> bool:
    """Rounds on exponential cones go on while the point is outside them, and the centres move."""
    if not old.step.centres or not new.centres or old.found.nearness <= ACCURACY / 100:
        return False
    return bool(np.abs(new.centres.logs - old.step.centres.logs).max() > FAR)


def _needs_digits(program: Program, found: Candidate, accuracy: float) -> bool:
    """Tell whether a point is good beside its terms, and fails only because those cancel."""
    if (measure := found.measure) is None or found.nearness > _CLOSE:
        return False
    if found.duals is None or not found.is_feasible(accuracy):
        return not found.is_feasible(accuracy)
    terms = objective_terms(program, measure.primal.x) + np.abs(found.duals) @ measure.primal.terms
    return bool(accuracy * measure.size < measure.error <= _CLOSE * terms)
