"""An integer solver's point: its integers rounded and fixed, and the rest solved and checked."""

from dataclasses import dataclass, replace

import numpy as np

from mincone.conic.checking.candidates import Candidate
from mincone.conic.checking.optimality import Measure, objective_size
from mincone.conic.checking.residuals import Standard, primal
from mincone.conic.checking.verdict import Verdict, verdict
from mincone.conic.driver.loop import run
from mincone.conic.driver.session import Session
from mincone.conic.model.answers import Stop
from mincone.conic.model.arrays import Floats, from_entries, largest_terms
from mincone.conic.model.program import Program, magnitudes, objective_terms, with_rows
from mincone.conic.model.results import Status
from mincone.conic.tolerances import ACCURACY, CANCELLATION, EXACT_POINT, SMALL_OBJECTIVE
from mincone.conic.transforms.fixing import fixed, rounded
from mincone.conic.transforms.scale import Scaling
from mincone.conic.transforms.variable_upper_bounds import closed_gate


@dataclass(frozen=True)
class Incumbent:
    """What was `found` in such `units`. A point that is priced is the best for its integers.

    `claim` is the solver's value for the optimum, `slack` is how far below that its bound lies, and
    `parts` split the Program so that the solver cannot repeat a false claim.
    """

    program: Program
    found: Candidate
    units: Scaling
    claim: float = -np.inf
    slack: float | None = None
    parts: tuple[Program, ...] = ()

    @property
    def value(self) -> float:
        return np.inf if self.found.measure is None else self.found.measure.value

    def gap(self, bound: float) -> float:
        if (x := self.found.x) is None:
            return np.inf
        size, terms = objective_size(self.program, x), objective_terms(self.program, x)
        if size <= EXACT_POINT * terms:  # Zero has no size but its terms, or the solver's unit.
            size = CANCELLATION * terms or SMALL_OBJECTIVE * self.units.objective
        return max(self.value - bound, 0) / size

    def attains(self, claim: float) -> bool:
        return self.found.is_priced and self.gap(claim) <= ACCURACY

    def judged(self, bound: float, allowed: float, accuracy: float) -> Verdict:
        """Take the distance from a bound on the optimum as the objective's error."""
        found = self.found.bracketed(gap := self.gap(bound), allowed)
        return verdict([replace(found, bound=bound, gap=gap) if gap < np.inf else found], accuracy)


def best_incumbent(found: list[Incumbent]) -> Incumbent:
    attained = [one for one in found if one.found.is_priced]
    return min(attained, key=lambda one: one.value, default=found[0])


def incumbent(program: Program, bare: Candidate, units: Scaling, session: Session) -> Incumbent:
    if (x := (answer := bare.answer).point) is None:
        return Incumbent(program, bare, units)
    found, value = completed(program, bare, x, session), program.objective(x)
    if not found.is_priced and answer.stop.is_failure:
        return Incumbent(program, bare, units)
    best = Incumbent(program, found, units)
    if answer.bound is not None and not answer.stop.is_failure:
        best = replace(best, claim=value, slack=max(value - answer.bound, 0))
    elif answer.stop in (Stop.OPTIMAL, Stop.GAP):
        best = replace(best, claim=value)
    if best.attains(value) or found.measure is None or answer.stop.is_final:
        return best
    rows = program.A @ rounded(program, x) + program.b
    missed = program.cones.violations(rows, 0 * rows)
    row = int(np.argmax(missed / units.rows))
    residuals = replace(found.measure.residuals, row=row, miss=missed[row])
    found = replace(found, measure=found.measure._replace(residuals=residuals))
    return replace(best, found=found, parts=_parts(program, units, x))


def completed(program: Program, found: Candidate, given: Floats, session: Session) -> Candidate:
    x, free = rounded(program, given), np.delete(np.arange(len(given)), program.integers)
    error: float | None = 0.0
    point, is_linear = primal(program, x, session.accuracy), program.cones.linear.all()
    is_exact = point.nearness <= EXACT_POINT and point.residuals.feasibility <= session.accuracy
    if len(free) and not (is_linear and program.P is None and is_exact):
        standard = Standard.of(fixed(program, x), session.accuracy)
        status, rest, *_ = run(standard, session.helper("with the integers fixed"))
        error = None
        if status is Status.OPTIMAL and rest.measure is not None:
            x = x.copy()
            x[free], error = rest.x, rest.measure.residuals.objective
            point = primal(program, x, session.accuracy)
    residuals = point.residuals
    if residuals.feasibility <= session.accuracy:
        residuals = replace(residuals, objective=error)
    return replace(found, measure=Measure(residuals, point, program.objective(x)), duals=None)


def _parts(program: Program, scaling: Scaling, x: Floats) -> tuple[Program, ...]:
    """Split on a gate that a mean slipped through, or on an integer whose fraction a big M took."""
    row, below = closed_gate(program, x, scaling.rows), 0.0
    if row is None:
        integers = program.integers
        reach = largest_terms(magnitudes(program)[1], 1 / scaling.rows)[integers]
        leaks = reach * np.abs(x[integers] - np.round(x[integers]))
        if leaks.max() < ACCURACY:
            return ()
        column = integers[np.argmax(leaks)]
        row, below = from_entries(1, 0, column, (1, len(x))), float(np.floor(x[column]))
    return with_rows(program, row, -below - 1), with_rows(program, -row, below)
