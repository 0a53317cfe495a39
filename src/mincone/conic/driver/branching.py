"""Solving a Program with integers.

An integer solver's tolerances are loose and absolute, so its point is only a proposal, which is
completed and checked. That value is attained, and the answer is optimal when the solver's value and
bound agree with it. Where they differ because a tolerance was exploited, the search branches.
"""

import heapq
from dataclasses import replace
from functools import cached_property
from itertools import chain, islice

import numpy as np

from mincone.conic.checking.residuals import objective_size
from mincone.conic.driver import planning
from mincone.conic.driver.continuous import feasibility_problem, solve_continuous, with_any_point
from mincone.conic.driver.incumbents import Proposal, best_proposal, completed, proposal
from mincone.conic.driver.session import Session
from mincone.conic.driver.verdicts import Outcome, best_of
from mincone.conic.model.answers import Stop
from mincone.conic.model.program import Program, changed
from mincone.conic.model.results import Status
from mincone.conic.tolerances import GAP, SMALL_OBJECTIVE, TOLERANCE
from mincone.conic.transforms.presolve import facially_reduced
from mincone.conic.transforms.recentring import recentre
from mincone.conic.transforms.scale import Scaling
from mincone.conic.transforms.variable_upper_bounds import with_cuts

_NODES, _ATTEMPTS = 40, 3
_OFF_CENTRE = 1e3


def solve_integer(program: Program, session: Session) -> Outcome:
    nodes = [root := _Node(with_cuts(program), session).solve()]
    claims = [] if root.parts else [root.claim]
    waiting = [(root.claim, k, part) for k, part in enumerate(root.parts)]
    while waiting and len(nodes) < _NODES and not session.clock.is_out:
        if best_proposal(nodes).attains(waiting[0][0]):
            break
        claim, _, part = heapq.heappop(waiting)
        nodes.append(node := _Node(part, replace(session, question="in a branch")).solve())
        for k, side in enumerate(node.parts):
            heapq.heappush(waiting, (max(node.claim, claim), 2 * len(nodes) + k, side))
        if not node.parts and node.outcome.status is not Status.INFEASIBLE:
            claims.append(max(node.claim, claim))
    best, claims = best_proposal(nodes), claims + [entry[0] for entry in waiting]
    if not claims and best.outcome.status is not Status.OPTIMAL:
        return nodes[-1].outcome  # Every branch is infeasible.
    return _measured(best, nodes, min([*claims, best.value]))


def _measured(best: Proposal, nodes: list[Proposal], claim: float) -> Outcome:
    """Give the best point its distance from the solver's bound, and the status that this earns."""
    found, root, slacks = best.outcome, nodes[0].outcome, [node.slack or 0 for node in nodes]
    if found.residuals is None or root.residuals is None:
        return found
    gap = best.gap(bound := claim - max(slacks))
    error = max(gap, found.residuals.objective or 0) if gap < np.inf else None
    residuals = replace(found.residuals, objective=error)
    if nodes[0].slack is not None and error is not None:
        found = replace(found, bound=bound, gap=gap)
    if root.stop is Stop.LIMIT:
        found = replace(found, status=Status.USER_LIMIT, reason=root.reason)
    elif best.gap(claim) > GAP or (root.stop is not Stop.GAP and gap > GAP + TOLERANCE):
        found = replace(found, status=Status.OPTIMAL_INACCURATE)
        residuals = replace(residuals, row=root.residuals.row, miss=root.residuals.miss)
    return replace(found, residuals=residuals)


class _Node:
    """One part of the search."""

    def __init__(self, program: Program, session: Session) -> None:
        self.program, self.session = facially_reduced(program)[0], session
        self.outcomes: list[Outcome] = []
        self.rounded: Outcome | None = None

    @cached_property
    def relaxed(self) -> Outcome:
        loose = changed(self.program, integers=self.program.integers[:0])
        return solve_continuous(loose, self.session.helper("without the integers"))

    def solve(self) -> Proposal:
        program, session, outcomes = self.program, self.session, self.outcomes
        origins = planning.starts(program, session)
        first = next(origins)
        if first.purpose != planning.OWN or not program.cones.linear.all():
            if settled := self._settled_by_relaxation():
                return Proposal(program, settled)
            if self.relaxed.status is Status.OPTIMAL and session.balance:
                first = planning.start("centred on the relaxation", self._centre(first.scaling))
        found, gap = list[Proposal](), None
        steps = planning.steps(program, session, chain([first], origins), outcomes)
        for step in islice(steps, _ATTEMPTS):
            outcome, answer = session.attempt(program, step.scaling, bool(found), gap)
            last = proposal(program, outcome, answer, session)
            outcomes.append(session.record(last.outcome, step.purpose))
            if last.outcome.x is None:
                if found or sum(done.stop.is_claim for done in outcomes) > 1:
                    break
                continue
            is_centred = not session.balance or outcome.is_final or self._is_centred(last.outcome)
            found.append(last if is_centred else Proposal(program, last.outcome))
            left = last.gap(last.value - (last.slack or 0))
            if answer.stop is Stop.OPTIMAL and left > GAP:  # It knows nothing of the offset.
                gap = GAP * GAP / left / 2
            elif is_centred and (last.parts or found[1:] or last.attains(last.claim)):
                break
        if not found:
            return Proposal(program, self._without_point())
        claimed = [one for one in found if one.claim > -np.inf] or found
        best = replace(best_proposal(found[::-1]).outcome, stop=found[-1].outcome.stop)
        return replace(claimed[-1], outcome=best)

    def _centre(self, scaling: Scaling) -> Scaling:
        """Without integers a fit may be perfect, and its errors would get far too small units."""
        program, x = self.program, self.relaxed.x
        assert x is not None
        rounded = completed(program, replace(self.relaxed, scaling=scaling), x, self.session)
        if rounded.status is Status.OPTIMAL and rounded.x is not None:
            self.rounded, x = replace(rounded, status=Status.OPTIMAL_INACCURATE), rounded.x
        return self.session.settle_on(recentre(program, scaling, x))

    def _is_centred(self, found: Outcome) -> bool:
        """Tell whether the solver's absolute tolerances were small beside what it was deciding.

        A variable that costs nothing may be large in any units, so it earns one more attempt only.
        """
        assert found.x is not None
        sizes = np.delete(np.abs(found.x) / found.scaling.columns, self.program.integers)
        size = objective_size(self.program, found.x) / found.scaling.objective
        is_far = sizes.max(initial=0) > _OFF_CENTRE and len(self.outcomes) == 1
        return not is_far and not 0 < size < SMALL_OBJECTIVE

    def _settled_by_relaxation(self) -> Outcome | None:
        if self.relaxed.status.least == -np.inf:
            start = solve_integer(
                feasibility_problem(self.program), self.session.aside("for any point")
            )
            return with_any_point(self.relaxed, start)
        is_empty = self.relaxed.status is Status.INFEASIBLE
        return replace(self.relaxed, duals=None) if is_empty else None

    def _without_point(self) -> Outcome:
        """No ray shows that there is no whole point, so that stands if it is said twice."""
        best = best_of(self.outcomes)
        if self.rounded is not None and best.stop is not Stop.REFUSED:
            return replace(self.rounded, stop=best.stop, reason=f"{best.solver} said {best.reason}")
        if not best.stop.is_claim:
            return best
        if settled := self._settled_by_relaxation():
            return replace(best, status=settled.status, runaway=settled.runaway)
        allowed = [Stop.INFEASIBLE] + [Stop.EITHER] * (self.relaxed.status is Status.OPTIMAL)
        is_sure = sum(outcome.stop in allowed for outcome in self.outcomes) > 1
        return replace(best, status=Status.INFEASIBLE) if is_sure else best
