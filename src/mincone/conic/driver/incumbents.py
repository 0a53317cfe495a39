"""An integer solver's point: its integers rounded and fixed, and the rest solved and checked."""

from dataclasses import dataclass, replace

import numpy as np

from mincone.conic.checking.residuals import check, objective_size
from mincone.conic.driver.continuous import solve_continuous
from mincone.conic.driver.session import Session
from mincone.conic.driver.verdicts import Outcome
from mincone.conic.model.answers import Answer, Stop
from mincone.conic.model.arrays import Floats, from_entries, largest_terms
from mincone.conic.model.program import Program, magnitudes, with_rows
from mincone.conic.model.results import Status
from mincone.conic.tolerances import EXACT_POINT, SMALL_OBJECTIVE, TOLERANCE
from mincone.conic.transforms.fixing import fixed, rounded
from mincone.conic.transforms.scale import Scaling
from mincone.conic.transforms.variable_upper_bounds import closed_gate


@dataclass(frozen=True)
class Proposal:
    """A point, which is "optimal" here if it is so for its integers.

    `claim` is the solver's value for the optimum, `slack` is how far below that its bound lies, and
    `parts` split the Program so that the solver cannot repeat a false claim.
    """

    program: Program
    outcome: Outcome
    claim: float = -np.inf
    slack: float | None = None
    parts: tuple[Program, ...] = ()

    @property
    def value(self) -> float:
        return np.inf if self.outcome.x is None else self.program.objective(self.outcome.x)

    def gap(self, bound: float) -> float:
        if self.outcome.x is None:
            return np.inf
        # An objective with no terms has no size but the unit that the solver worked in.
        size, unit = objective_size(self.program, self.outcome.x), self.outcome.scaling.objective
        return max(self.value - bound, 0) / (size or SMALL_OBJECTIVE * unit)

    def attains(self, claim: float) -> bool:
        return self.outcome.status is Status.OPTIMAL and self.gap(claim) <= TOLERANCE


def best_proposal(found: list[Proposal]) -> Proposal:
    attained = [one for one in found if one.outcome.status is Status.OPTIMAL]
    return min(attained, key=lambda one: one.value, default=found[0])


def proposal(program: Program, bare: Outcome, answer: Answer, session: Session) -> Proposal:
    if (x := answer.point) is None:
        return Proposal(program, bare)
    outcome, value = completed(program, bare, x, session), program.objective(x)
    if outcome.status is not Status.OPTIMAL and answer.stop.is_failure:
        return Proposal(program, bare)
    found = Proposal(program, outcome)
    if answer.bound is not None and not answer.stop.is_failure:
        found = replace(found, claim=value, slack=max(value - answer.bound, 0))
    elif answer.stop in (Stop.OPTIMAL, Stop.GAP):
        found = replace(found, claim=value)
    if found.attains(value) or outcome.residuals is None or outcome.is_final:
        return found
    rows = program.A @ rounded(program, x) + program.b
    missed = program.cones.violations(rows, 0 * rows)
    row = int(np.argmax(missed / outcome.scaling.rows))
    outcome = replace(outcome, residuals=replace(outcome.residuals, row=row, miss=missed[row]))
    return replace(found, outcome=outcome, parts=_parts(program, outcome.scaling, x))


def completed(program: Program, found: Outcome, given: Floats, session: Session) -> Outcome:
    x, free = rounded(program, given), np.delete(np.arange(len(given)), program.integers)
    residuals = check(program, found.scaling, x, None)
    found = replace(found, status=Status.OPTIMAL_INACCURATE, x=x, duals=None, residuals=residuals)
    is_linear = program.cones.linear.all() and program.P is None
    if len(free) and not (is_linear and residuals.feasibility <= EXACT_POINT):
        rest = solve_continuous(fixed(program, x), session.helper("with the integers fixed"))
        if rest.status is not Status.OPTIMAL or rest.residuals is None:
            return found
        x = x.copy()
        x[free], error = rest.x, rest.residuals.objective
        residuals = replace(check(program, found.scaling, x, None), objective=error)
    is_feasible = residuals.feasibility <= TOLERANCE
    return replace(found, status=Status.OPTIMAL, x=x, residuals=residuals) if is_feasible else found


def _parts(program: Program, scaling: Scaling, x: Floats) -> tuple[Program, ...]:
    """Split on a gate that a mean slipped through, or on an integer whose fraction a big M took."""
    row, below = closed_gate(program, x, scaling.rows), 0.0
    if row is None:
        integers = program.integers
        reach = largest_terms(magnitudes(program)[1], 1 / scaling.rows)[integers]
        leaks = reach * np.abs(x[integers] - np.round(x[integers]))
        if leaks.max() < TOLERANCE:
            return ()
        column = integers[np.argmax(leaks)]
        row, below = from_entries(1, 0, column, (1, len(x))), float(np.floor(x[column]))
    return with_rows(program, row, -below - 1), with_rows(program, -row, below)
