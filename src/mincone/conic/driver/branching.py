"""Solving a Program with integers.

An integer solver's tolerances are loose and absolute, so its point is completed and checked. That
value is attained, and the answer is optimal when the solver's value and bound agree with it. Where
they differ because a tolerance was exploited, the search branches.
"""

import heapq
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from mincone.conic.checking.candidates import Candidate
from mincone.conic.checking.optimality import objective_size
from mincone.conic.checking.residuals import Standard
from mincone.conic.checking.verdict import Verdict, verdict
from mincone.conic.driver import loop
from mincone.conic.driver.incumbents import Incumbent, best_incumbent, completed, incumbent
from mincone.conic.driver.refinement import CENTRED
from mincone.conic.driver.session import Session
from mincone.conic.driver.starts import starts
from mincone.conic.driver.steps import OWN, Stage, Step
from mincone.conic.model.answers import Stop
from mincone.conic.model.program import Program, changed
from mincone.conic.model.results import Status
from mincone.conic.tolerances import ACCURACY, EXACT_POINT, GAP, SMALL_OBJECTIVE
from mincone.conic.transforms.objectives import feasibility_problem
from mincone.conic.transforms.recentring import recentre
from mincone.conic.transforms.variable_upper_bounds import with_cuts

_NODES, _ATTEMPTS = 40, 3
_OFF_CENTRE = 1e3


def solve_integer(program: Program, session: Session) -> Verdict:
    root = _Node(with_cuts(program), session)
    if isinstance(first := root.solve(), Verdict):
        return first
    nodes, claims, last = [first], [] if first.parts else [first.claim], None
    waiting = [(first.claim, k, part) for k, part in enumerate(first.parts)]
    for count in range(1, _NODES):
        if not waiting or session.clock.is_out or best_incumbent(nodes).attains(waiting[0][0]):
            break
        claim, _, part = heapq.heappop(waiting)
        node = _Node(part, replace(session, question="in a branch")).solve()
        if isinstance(node, Verdict):
            claims, last = claims + [claim] * (node.status is not Status.INFEASIBLE), node
            continue
        nodes.append(node)
        claims += [] if node.parts else [max(node.claim, claim)]
        for k, side in enumerate(node.parts):
            heapq.heappush(waiting, (max(node.claim, claim), 2 * count + k, side))
    best, claims = best_incumbent(nodes), claims + [entry[0] for entry in waiting]
    if last and not claims and not best.found.is_priced:
        return last  # Every branch is infeasible.
    return _judged(best, nodes, min([*claims, best.value]), session)


def _judged(best: Incumbent, nodes: list[Incumbent], claim: float, session: Session) -> Verdict:
    root, own = nodes[0].found, best.found.measure
    assert root.measure is not None
    assert own is not None
    is_allowed = root.answer.stop is Stop.GAP and best.gap(claim) <= GAP
    if best.gap(claim) > GAP:  # What the solver exploited tells the user most.
        blamed = root.measure.residuals
        own = own._replace(residuals=replace(own.residuals, row=blamed.row, miss=blamed.miss))
    answer = root.answer if root.answer.stop is Stop.LIMIT else best.found.answer
    best = replace(best, found=replace(best.found, answer=answer, measure=own))
    bound = claim - max(node.slack or 0 for node in nodes)
    found = best.judged(bound, np.inf if is_allowed else GAP + ACCURACY, session.accuracy)
    if nodes[0].slack is None:  # The solver gave no bound.
        return found._replace(best=replace(found.best, bound=None, gap=None))
    return found


def relaxation(program: Program, session: Session) -> Verdict:
    loose = Standard.of(changed(program, integers=program.integers[:0]), session.accuracy)
    return loop.run(loose, session.helper("without the integers"))


def settled_by(
    relaxed: Verdict,
    program: Program,
    session: Session,
    solve: Callable[[Program, Session], Verdict],
) -> Verdict | None:
    """Return the verdict that a relaxation with no optimum leads to."""
    if relaxed.status.least != -np.inf:
        return relaxed if relaxed.status is Status.INFEASIBLE else None
    point = solve(feasibility_problem(program), session.aside("for any point"))
    if point.status is Status.INFEASIBLE:
        return point
    if point.status is Status.OPTIMAL and not relaxed.status.is_checked:
        return relaxed
    evidence = [relaxed.best] + [point.best] * (point.status is Status.OPTIMAL)
    return verdict(evidence, session.accuracy)


class _Node:
    """One part of the search."""

    def __init__(self, program: Program, session: Session) -> None:
        self.standard, self.session = Standard.of(program, session.accuracy), session
        self.program = self.standard.program
        self.tried: list[Candidate] = []
        self.rounded: Candidate | None = None

    @cached_property
    def relaxed(self) -> Verdict:
        return relaxation(self.program, self.session)

    def solve(self) -> Incumbent | Verdict:
        """Return the best point, or the verdict if there is none."""
        program, session = self.program, self.session
        choices = starts(self.standard, session, Stage(session.adapter))
        others = (step for step in choices if not step.is_probe)
        if (step := next(others)).purpose != OWN or not program.cones.linear.all():
            if settled := settled_by(self.relaxed, program, session, solve_integer):
                return settled
            if self.relaxed.status is Status.OPTIMAL and session.balance:
                step = self._centred(step)
        found, gap = list[Incumbent](), None
        while len(self.tried) < _ATTEMPTS:
            units = step.units(program)
            last = incumbent(program, loop.attempt(program, session, step, gap), units, session)
            self.tried.append(last.found)
            x, stop = last.found.x, last.found.answer.stop
            status = last.judged(last.claim, np.inf, session.accuracy).status
            loop.record(session, step, last.found, status)
            if x is None:
                if found or sum(one.answer.stop.is_claim for one in self.tried) > 1:
                    break
                step = replace(next(others, step), tight=True)
            else:
                is_centred = not session.balance or stop.is_final or self._is_centred(last)
                found.append(last if is_centred else Incumbent(program, last.found, units))
                left = last.gap(last.value - (last.slack or 0))
                if stop is Stop.OPTIMAL and left > GAP:  # It knows nothing of the offset.
                    gap = GAP * GAP / left / 2
                elif is_centred and (last.parts or found[1:] or last.attains(last.claim)):
                    break
                scaling = recentre(program, units, x) if session.balance else None
                step = replace(step, purpose=CENTRED, scaling=scaling, tight=True)
            if stop.is_final or session.clock.is_out:
                break
        if not found:
            return self._without_point()
        claimed = [one for one in found if one.claim > -np.inf] or found
        best, said = best_incumbent(found[::-1]), found[-1].found.answer
        return replace(claimed[-1], found=replace(best.found, answer=said), units=best.units)

    def _centred(self, step: Step) -> Step:
        """Without integers a fit may be perfect, and its errors would get far too small units."""
        program, x = self.program, self.relaxed.best.x
        assert x is not None
        rounded = completed(program, self.relaxed.best, x, self.session)
        if rounded.is_priced and rounded.x is not None:
            self.rounded, x = rounded, rounded.x
        scaling = recentre(program, step.units(program), x)
        return replace(step, purpose="centred on the relaxation", scaling=scaling)

    def _is_centred(self, last: Incumbent) -> bool:
        """Tell whether the solver's absolute tolerances were small beside what it was deciding.

        A variable that costs nothing may be large in any units, so it earns one more attempt only.
        """
        x = last.found.x
        assert x is not None
        sizes = np.delete(np.abs(x) / last.units.columns, self.program.integers)
        size = objective_size(self.program, x) / last.units.objective
        most = _OFF_CENTRE * (1 if self.program.cones.blocks else max(size, 1))
        is_far = sizes.max(initial=0) > most and len(self.tried) == 1
        return not is_far and not EXACT_POINT < size < SMALL_OBJECTIVE

    def _without_point(self) -> Incumbent | Verdict:
        tried, session, said = self.tried, self.session, self.tried[-1].answer
        if self.rounded is not None and said.stop is not Stop.REFUSED:
            stop = said.stop if said.stop is Stop.LIMIT else Stop.NEARLY
            found = self.rounded.saying(stop, f"{tried[-1].solver} said {said.reason}")
            return Incumbent(self.program, found, self.standard.units)
        if any(one.answer.stop.is_claim for one in tried) and not said.stop.is_final:
            if settled := settled_by(self.relaxed, self.program, session, solve_integer):
                return settled._replace(best=tried[0])
            if self.relaxed.status is Status.OPTIMAL:  # So it is not unbounded.
                tried = [
                    c.saying(Stop.INFEASIBLE) if c.answer.stop is Stop.EITHER else c for c in tried
                ]
        return verdict(tried, session.accuracy, integers=True)
