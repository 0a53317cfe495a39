"""The one place that awards "optimal", "infeasible" and "unbounded"."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mincone.conic.checking.candidates import Candidate, Role
from mincone.conic.checking.optimality import Measure
from mincone.conic.model.answers import Stop
from mincone.conic.model.arrays import Floats
from mincone.conic.model.results import Status
from mincone.conic.tolerances import TINY, WORTH_RETURNING

_UNPROVEN = {
    Stop.INFEASIBLE: Status.INFEASIBLE_INACCURATE,
    Stop.UNBOUNDED: Status.UNBOUNDED_INACCURATE,
    Stop.EITHER: Status.INFEASIBLE_OR_UNBOUNDED,
}
_WITNESSES = 3
_GROWTH = 100  # Points that grow by this much as they improve are heading for no optimum.


class Verdict(NamedTuple):
    """`best` is the candidate to return.

    `ray` is the way in which the objective improves without end, or seems to.
    """

    status: Status
    best: Candidate
    ray: Floats | None = None


def verdict(candidates: Sequence[Candidate], accuracy: float, integers: bool = False) -> Verdict:
    """Judge all the candidates of one Program together."""
    feasible = [one for one in candidates if one.is_feasible(accuracy)]
    rays = [one for one in candidates if one.ray is not None]
    if rays and feasible:
        return Verdict(Status.UNBOUNDED, _credited(rays[0], candidates), ray=rays[0].ray)

    agreeing = _agreeing(feasible, accuracy)
    points = [_against(one, feasible, agreeing) for one in candidates if one.measure is not None]
    optima = [one for one in points if _passes(one, accuracy)]
    if any(one.measure and one.measure.floor for one in optima) and _is_not_zero(
        feasible, accuracy
    ):
        optima = [one for one in optima if one.measure and not one.measure.floor]
    if optima := [one for one in optima if one.role is not Role.WITNESS]:
        best = min(
            optima, key=lambda one: (one.in_doubt, one.role, one.measure and one.measure.error)
        )
        return Verdict(Status.OPTIMAL, best)

    claims = [one for one in candidates if one.answer.stop is Stop.INFEASIBLE and one.x is None]
    proofs = [one for one in claims if one.duals is not None]
    # No ray shows that there is no whole point, so that stands if it is said twice.
    if not feasible and (proofs or (integers and len(claims) > 1)):
        return Verdict(Status.INFEASIBLE, _credited((proofs or claims)[0], candidates))
    if rays:
        return Verdict(Status.INFEASIBLE_OR_UNBOUNDED, _bare(rays[0]))
    return _unchecked(candidates, points)


def _passes(one: Candidate, accuracy: float) -> bool:
    assert one.measure is not None
    found = one.measure.residuals
    is_bounded = found.objective is not None and found.objective <= (one.allowed_gap or accuracy)
    return is_bounded and max(found.feasibility, found.dual or 0) <= accuracy


def _against(one: Candidate, feasible: Sequence[Candidate], agreeing: list[Measure]) -> Candidate:
    """A feasible point that is better, after its violations are paid for, shows an error."""
    if (own := one.measure) is None or one.duals is None or not own.size + own.floor:
        return one
    others = [other.measure for other in feasible if other.measure and other.measure is not own]
    values = (other.value + 2 * np.abs(one.duals) @ other.primal.violations for other in others)
    gap, cost = max(own.gap, own.value - min(values, default=np.inf)), own.cost
    if any(own is other for other in agreeing):
        cost = min(cost, agreeing[0].value - agreeing[-1].value)
    return replace(one, measure=own.revised(gap=gap, cost=cost)) if others else one


def _agreeing(feasible: Sequence[Candidate], accuracy: float) -> list[Measure]:
    """Return the three highest values that fail by the cost of their violations alone.

    Where constraints leave no room inside, duals are huge and overprice every violation. If those
    really bought anything, attempts with other violations would differ by as much.
    """
    measures = (one.measure for one in feasible if one.measure and one.duals is one.answer.duals)
    found: list[Measure] = []
    for m in sorted(measures, key=lambda m: -m.value):
        is_new = all(abs(m.cost - other.cost) > m.cost / 10 for other in found)
        if is_new and max(m.gap / (m.size + TINY), m.residuals.dual or 0) <= accuracy:
            found.append(m)
    return found[:_WITNESSES] if len(found) >= _WITNESSES else []


def _is_not_zero(feasible: Sequence[Candidate], accuracy: float) -> bool:
    """Tell whether some candidate shows that a tiny optimum is more than zero, or not attained."""
    measures = [one.measure for one in feasible if one.measure and one.is_priced]
    is_resolved = any(
        accuracy * m.size < m.error and not m.floor and (m.residuals.dual or 0) <= accuracy
        for m in measures
    )
    return is_resolved or _runs_away(feasible) is not None


def _runs_away(points: Sequence[Candidate]) -> tuple[Candidate, Candidate] | None:
    """Return the first point and the best, if that is far larger."""
    if len(points) > 1:
        first, best = (
            points[0],
            min(points, key=lambda one: one.measure.value if one.measure else 0),
        )
        assert first.x is not None
        assert best.x is not None
        if np.abs(best.x).max() > _GROWTH * np.abs(first.x).max() > 0:
            return first, best
    return None


def _credited(proof: Candidate, candidates: Sequence[Candidate]) -> Candidate:
    """Another solver's certificate bears out the chosen solver's own claim."""
    alike = (one for one in candidates if one.answer.stop in (proof.answer.stop, Stop.EITHER))
    own = proof if proof.role is Role.CHOSEN else min(alike, key=lambda c: c.role, default=proof)
    return replace(own, measure=None, duals=proof.duals, ray=proof.ray)


def _bare(one: Candidate) -> Candidate:
    return replace(one, measure=None, duals=None)


def _unchecked(candidates: Sequence[Candidate], points: list[Candidate]) -> Verdict:
    """Prefer a nearly feasible point, then a claim, then any point that was meant as an answer."""
    last = candidates[-1]
    near = [one for one in points if one.nearness <= WORTH_RETURNING]
    if (pair := _runs_away(near)) and not last.answer.stop.is_final:
        first, best = pair
        assert first.measure and best.measure and best.x is not None and first.x is not None  # noqa: PT018
        is_falling = best.measure.value < first.measure.value - abs(first.measure.value) / 4 < 0
        if is_falling and best.worst > WORTH_RETURNING:
            words = f"{best.answer.reason}; the objective keeps improving as the variables grow"
            ray = best.x - first.x
            best = replace(_bare(best), answer=replace(best.answer, reason=words))
            return Verdict(Status.UNBOUNDED_INACCURATE, best, ray=ray)

    def rank(one: Candidate) -> tuple[int, bool, float]:
        stop = one.answer.stop
        is_point = one.x is not None and (one.worst <= WORTH_RETURNING or not stop.is_failure)
        is_claim = stop.is_claim and not last.answer.stop.is_final
        tests = (
            is_point and one.nearness <= WORTH_RETURNING,
            is_claim,
            is_point,
            stop.is_final,
            True,
        )
        return tests.index(True), not one.is_priced, one.worst

    everyone = [*points, *(one for one in candidates if one.x is None)]
    best = min(everyone, key=lambda one: (one.role is Role.WITNESS, rank(one)))
    if last.answer.stop is Stop.LIMIT:
        answer = replace(best.answer, stop=Stop.LIMIT, reason=last.answer.reason)
        return Verdict(Status.USER_LIMIT, replace(best, answer=answer))
    if rank(best)[0] in (0, 2):
        return Verdict(Status.OPTIMAL_INACCURATE, best)
    return Verdict(_UNPROVEN.get(best.answer.stop, Status.SOLVER_ERROR), _bare(best))
