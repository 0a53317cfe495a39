"""From a bound on the whole feasible set to one within a gap of the best point."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from mincone.polynomials.constraints import Problem
from mincone.sonc.branching import bound_tightening, cases
from mincone.sonc.branching.splitting import Splitter
from mincone.sonc.certificates import boxes, tree
from mincone.sonc.certificates.certificate import Certificate
from mincone.sonc.certificates.lagrangian import Region
from mincone.sonc.certificates.parts import Axis, Tree
from mincone.sonc.constrained.forms import Forms
from mincone.sonc.evidence.feasible import Points
from mincone.sonc.result import STOPPED, Result, bounded, empty, float_above, is_within
from mincone.support.deadline import Deadline
from mincone.support.errors import VerificationError

_FRAMES = 4
_OPEN = (
    "the gap is still open at the most pieces, or the smallest, that a certificate may have; ask "
    "for a wider gap, or narrow the variables' limits"
)


def close(
    problem: Problem, result: Result, gap: float, solve: bound_tightening.Solve, deadline: Deadline
) -> Result:
    """`solve` bounds a problem without branching, as it did for `result`."""
    if result.status in ("unbounded", "infeasible") or _is_closed(result, gap):
        return _finished(result)
    floors, limits = bound_tightening.find_box(problem, solve)
    if deadline.remaining == 0:
        return replace(result, reason=STOPPED)
    if name := bound_tightening.unlimited(problem, floors):
        result = cases.by_signs(problem, result, solve, deadline)
        if result.status in ("unbounded", "infeasible") or _is_closed(result, gap):
            return _finished(result)
        return replace(
            result,
            reason=f"the gap stays open, as branching needs limits on {name!r} that could not be "
            "found; give it a lower and an upper limit, apart from zero if it divides",
        )
    forms = Forms(Region(*problem))
    points = Points(problem, forms.region.signs, forms.log_limits(), deadline)
    if result.point is not None:
        points.offer(np.array(result.point))
    tried: list[tuple[Axis, ...]] = []
    # A better point may call for another origin.
    while len(tried) < _FRAMES and deadline.remaining and result.status != "infeasible":
        least = max(result.bound, -result.upper_bound, 1.0)  # that the minimum's size can be
        error = gap * float(min(least, 1e300))
        axes = bound_tightening.framed(problem, floors, points.point, error)
        if _is_closed(result, gap) or axes in tried:
            break
        tried.append(axes)
        if (splitter := _splitter(problem, axes, points, gap)) is None:
            if len(tried) == 1:
                result = cases.by_halves(problem, result, (floors, limits), solve, gap, deadline)
            break
        with deadline, deadline.catching_interrupts(), np.errstate(all="ignore"):
            splitter.run(deadline)
        with deadline:  # A second Ctrl-C leaves the bound as it was.
            result = _better(problem, result, splitter, limits, gap)
        if points.value is not None:
            result = replace(result, upper_bound=float_above(points.value), point=points.point)
    if result.status == "infeasible":
        return result
    reason = "" if _is_closed(result, gap) else _OPEN if deadline.remaining else STOPPED
    return replace(result, reason=reason)


def _finished(result: Result) -> Result:
    return replace(result, reason="") if result.status == "bounded" else result


def _is_closed(result: Result, gap: float) -> bool:
    return is_within(result.bound, result.upper_bound, gap)


def _splitter(
    problem: Problem, axes: tuple[Axis, ...], points: Points, gap: float
) -> Splitter | None:
    """Return None if the control points are too many for a certificate, or too large for floats."""
    with suppress(VerificationError, OverflowError), np.errstate(all="ignore"):
        for axis in axes:
            boxes.check_axis(axis)
        if tree.count_points(axes) * (1 + len(problem.constraints) // 20) <= tree.MAX_POINTS:
            splitter = Splitter(problem, axes, points, gap)
            return splitter if splitter.root.bound > -np.inf else None
    return None


def _better(
    problem: Problem, result: Result, splitter: Splitter, limits: list[Certificate], gap: float
) -> Result:
    """The leaves' bounds come from the verifier's own function, so they are not checked twice."""
    nodes, lowest = splitter.proof()
    proof = Tree(
        tuple(splitter.functions.axes), tuple(nodes), tuple(limits), tuple(splitter.squares)
    )
    polynomial, constraints = problem
    if lowest is None:
        zero = replace(polynomial, terms={})
        return empty(polynomial, Certificate(zero, Fraction(1), (), {}, constraints, tree=proof))
    if result.certificate is not None and result.certificate.bound >= lowest:
        return result
    short = bound_tightening.shortened(lowest, Fraction(gap) / 10**4)
    found = bounded(Certificate(polynomial, short, (), {}, constraints, tree=proof), "")
    return replace(found, upper_bound=result.upper_bound, point=result.point)
