"""Solving a Program with integers.

An integer solver's tolerances are loose and absolute, so its point is only a proposal. The integers
are rounded and fixed, and the rest is solved and checked as a continuous Program. That value is
attained, and the solver's own is a bound: the answer is optimal when the two agree. Where they
differ because a tolerance was exploited, the search branches on the culprit.
"""

import heapq
from dataclasses import dataclass, replace

import numpy as np

from mincone.conic.checking.membership import misses
from mincone.conic.checking.points import TOLERANCE, Residuals, check, objective_size
from mincone.conic.driver.continuous import (
    EITHER,
    FAILED,
    INACCURATE,
    OPTIMAL,
    STOPPED,
    Outcome,
    claim_of,
    scalings,
    solve_continuous,
)
from mincone.conic.driver.session import INFEASIBLE, UNBOUNDED, Session
from mincone.conic.model.arrays import Floats, from_entries, largest_terms
from mincone.conic.model.program import Program, changed, magnitudes, with_rows
from mincone.conic.reductions.gates import closed_gate, with_cuts
from mincone.conic.reductions.presolve import collapsed, constant_rows
from mincone.conic.solvers.options import GAP, has_limit
from mincone.conic.units.scaling import Scaling
from mincone.conic.units.sizes import recentre

_NODES, _ATTEMPTS = 40, 3
_OFF_CENTRE = 1e3


@dataclass(frozen=True)
class _Node:
    """The best point of one part of the search, the solver's bound on it, and how to split it."""

    outcome: Outcome
    bound: float = -np.inf
    parts: tuple[Program, ...] = ()


def solve_integer(program: Program, session: Session) -> Outcome:
    root = _solve_node(with_cuts(program), session)
    if root.outcome.status == STOPPED and root.outcome.residuals is not None:
        return replace(root.outcome, residuals=replace(root.outcome.residuals, objective=None))
    if root.outcome.status not in (OPTIMAL, INACCURATE):
        return root.outcome
    nodes, bounds = [root], [] if root.parts else [root.bound]
    waiting = [(root.bound, k, part) for k, part in enumerate(root.parts)]
    while waiting and len(nodes) < _NODES and not session.is_out_of_time:
        bound, _, part = heapq.heappop(waiting)
        if _gap(program, _best(program, nodes), bound) <= TOLERANCE:
            continue
        nodes.append(node := _solve_node(part, session))
        for k, side in enumerate(node.parts):
            heapq.heappush(waiting, (max(node.bound, bound), 2 * len(nodes) + k, side))
        if not node.parts and node.outcome.status != INFEASIBLE:
            bounds.append(max(node.bound, bound))
    bound = min([*bounds, *(entry[0] for entry in waiting)], default=np.inf)
    best = _best(program, nodes)
    if best.status != OPTIMAL or best.residuals is None:
        return Outcome(INFEASIBLE, stats=best.stats) if bound == np.inf else best
    gap = _gap(program, best, bound)
    measured = None if gap == np.inf else max(gap, best.residuals.objective or 0)
    residuals = replace(best.residuals, objective=measured)
    if gap > GAP and root.outcome.residuals is not None:
        residuals = replace(
            residuals, row=root.outcome.residuals.row, miss=root.outcome.residuals.miss
        )
    return replace(best, status=OPTIMAL if gap <= GAP else INACCURATE, residuals=residuals)


def _best(program: Program, nodes: list[_Node]) -> Outcome:
    attained = [node.outcome for node in nodes if node.outcome.status == OPTIMAL]
    return min(attained, key=lambda found: _value(program, found), default=nodes[0].outcome)


def _value(program: Program, outcome: Outcome) -> float:
    return np.inf if outcome.x is None else program.objective(outcome.x)


def _gap(program: Program, outcome: Outcome, bound: float) -> float:
    if outcome.status != OPTIMAL or outcome.x is None or outcome.scaling is None:
        return np.inf
    size = objective_size(program, outcome.x)
    # An objective with no terms has no size but the unit that the solver worked in.
    return max(_value(program, outcome) - bound, 0) / (size or 1e-1 * outcome.scaling.objective)


def _solve_node(program: Program, session: Session) -> _Node:
    """Here an outcome is "optimal" if it is so for its integers."""
    program, _ = collapsed(program)
    starts = scalings(program, session)
    scaling = next(starts)
    relaxed = Outcome(FAILED)
    if session.balance:
        relaxed = solve_continuous(
            changed(program, integers=program.integers[:0]), session.helper()
        )
        if relaxed.status == INFEASIBLE:
            return _Node(Outcome(INFEASIBLE), np.inf)
        if relaxed.x is not None and relaxed.status == OPTIMAL:
            # Without integers a fit may be perfect, and its errors would get far too small units.
            rounded = _complete(program, scaling, relaxed.x, session).outcome
            centre = rounded.x if rounded.status == OPTIMAL else None
            centre = relaxed.x if centre is None else centre
            scaling = session.settle_on(recentre(program, scaling, centre))
    found: list[_Node] = []
    claims: list[Outcome] = []
    for attempt in range(_ATTEMPTS):
        answer = session.attempt(program, scaling, precise=bool(found))
        session.say(f"attempt {attempt + 1}: {answer.status}")
        if answer.x is None or claim_of(answer) or answer.status == FAILED:
            claims.append(Outcome(answer.status, stats=answer.stats))
            if found or session.must_stop(answer) or _agree(claims):
                break
            scaling = next(starts, scaling)
            continue
        found.append(node := _complete(program, scaling, answer.x, session))
        found[-1] = node = replace(node, outcome=replace(node.outcome, stats=answer.stats))
        if answer.status != OPTIMAL:  # The search was cut short, so its value bounds nothing.
            status = STOPPED if answer.status == STOPPED else node.outcome.status
            is_final = status == STOPPED or has_limit(session.options)
            parts = () if is_final else node.parts
            found[-1] = _Node(replace(node.outcome, status=status), parts=parts)
            if is_final or parts or attempt:
                break
            continue
        x = answer.x if node.outcome.x is None else node.outcome.x
        is_centred = not session.balance or _is_centred(program, scaling, x)
        if is_centred and (node.parts or _gap(program, node.outcome, node.bound) <= TOLERANCE):
            break
        if not is_centred:
            found[-1] = _Node(node.outcome)
        if session.is_out_of_time or (is_centred and attempt):
            break
        if session.balance:
            scaling = recentre(program, scaling, x)
    if not found:
        return _Node(_claim(claims, relaxed))
    bounded = [node for node in found if node.bound > -np.inf] or found
    return replace(bounded[-1], outcome=_best(program, found[::-1]))


def _is_centred(program: Program, scaling: Scaling, x: Floats) -> bool:
    """Tell whether the solver's absolute tolerances were small beside what it was deciding."""
    size = objective_size(program, x)
    sizes = np.delete(np.abs(x) / scaling.columns, program.integers)
    return not 0 < size < 1e-1 * scaling.objective and sizes.max(initial=0) < _OFF_CENTRE


def _agree(claims: list[Outcome]) -> bool:
    statuses = [claim.status for claim in claims]
    return any(statuses.count(status) > 1 for status in (INFEASIBLE, UNBOUNDED, EITHER))


def _claim(claims: list[Outcome], relaxed: Outcome) -> Outcome:
    """There is no ray to check, so a claim stands if it is made under two scalings."""
    last = next((claim for claim in claims[::-1] if claim.status != FAILED), claims[-1])
    has_bound = relaxed.status == OPTIMAL
    if last.status == EITHER and has_bound:
        last = replace(last, status=INFEASIBLE)
    is_doubtful = not _agree(claims) or (last.status == UNBOUNDED and has_bound)
    if last.status in (INFEASIBLE, UNBOUNDED) and is_doubtful:
        return replace(last, status=f"{last.status}_inaccurate")
    return replace(last, status=FAILED) if last.status in (OPTIMAL, INACCURATE) else last


def _complete(program: Program, scaling: Scaling, proposal: Floats, session: Session) -> _Node:
    x = proposal.copy()
    x[program.integers] = np.round(x[program.integers]) + 0.0
    as_given = check(program, scaling, x, None)
    outcome = Outcome(INACCURATE, x, residuals=as_given, scaling=scaling)
    free = np.delete(np.arange(len(x)), program.integers)
    rest = Outcome(OPTIMAL, x[free], residuals=Residuals(0.0, 0.0, 0.0))
    if len(free):
        rest = solve_continuous(_fixed(program, x), session.helper())
    if rest.status == OPTIMAL and rest.x is not None and rest.residuals is not None:
        x = x.copy()
        x[free] = rest.x
        whole = check(program, scaling, x, None)
        if whole.feasibility <= TOLERANCE:
            residuals = replace(whole, objective=rest.residuals.objective)
            outcome = Outcome(OPTIMAL, x, residuals=residuals, scaling=scaling)
    bound = program.objective(proposal)
    if _gap(program, outcome, bound) <= TOLERANCE:
        return _Node(outcome, bound)
    if outcome.residuals is not None:
        row, miss = _largest_miss(program, scaling, proposal)
        outcome = replace(outcome, residuals=replace(outcome.residuals, row=row, miss=miss))
    return _Node(outcome, bound, _parts(program, scaling, proposal))


def _largest_miss(program: Program, scaling: Scaling, proposal: Floats) -> tuple[int, float]:
    x = proposal.copy()
    x[program.integers] = np.round(x[program.integers])
    missed = misses(program.cones, program.A @ x + program.b, np.zeros(len(program.b)))
    row = int(np.argmax(missed / scaling.rows))
    return row, float(missed[row])


def _fixed(program: Program, x: Floats) -> Program:
    """Return the Program in its continuous variables, with the integers at their values in x."""
    free = np.delete(np.arange(len(x)), program.integers)
    whole = x.copy()
    whole[free] = 0
    b = program.A @ whole + program.b
    b[np.abs(b) <= 1e-13 * (magnitudes(program)[0] @ np.abs(whole) + np.abs(program.b))] = 0
    c, P = program.c, program.P
    if P is not None:
        c, P = c + P @ whole, P[free][:, free]
    fixed = changed(
        program,
        A=program.A[:, free],
        b=b,
        c=c[free],
        P=P if P is not None and P.nnz else None,
        offset=program.objective(whole),
        integers=program.integers[:0],
    )
    b[constant_rows(fixed)] = 0  # These rows are checked with the whole point.
    return fixed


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
