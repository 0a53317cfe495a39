"""From a bound on the whole feasible set to one within a gap of the best point."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from mincone.polynomials.constraints import Problem
from mincone.polynomials.points import Point
from mincone.sonc.branching import bound_tightening, cases, touching
from mincone.sonc.branching.bound_tightening import Solve
from mincone.sonc.branching.splitting import Splitter
from mincone.sonc.certificates import boxes, tree
from mincone.sonc.certificates.certificate import Certificate
from mincone.sonc.certificates.lagrangian import Region
from mincone.sonc.certificates.parts import Axis, Tree
from mincone.sonc.constrained.forms import Forms
from mincone.sonc.evidence.feasible import Points
from mincone.sonc.result import STOPPED, UNLIMITED, Result, bounded, empty, float_above, is_within
from mincone.support.deadline import Deadline
from mincone.support.errors import VerificationError

_FRAMES = 4
_OPEN = "the gap is still open at the most pieces that a certificate may have; ask for a wider gap"
_BLURRED = "the gap is still open where pieces are as fine as rounding allows; ask for a wider gap"


def close(problem: Problem, result: Result, gap: float, solve: Solve, deadline: Deadline) -> Result:
    """`solve` bounds a problem without branching, as it did for `result`."""
    if result.status in ("unbounded", "infeasible") or _is_closed(result, gap):
        return _finished(result)
    given, stop = problem, _OPEN
    problem, floors, limits = bound_tightening.find_box(problem, result.upper_bound, solve)
    if deadline.remaining == 0:
        return replace(result, reason=STOPPED)
    if name := bound_tightening.unlimited(problem, floors):
        result = cases.by_signs(given, result, solve, deadline)
        if result.status in ("unbounded", "infeasible") or _is_closed(result, gap):
            return _finished(result)
        advice = "give it a lower and an upper limit, apart from zero if it divides"
        return replace(result, reason=f"{UNLIMITED} on {name!r} that could not be found; {advice}")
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
        stop = _BLURRED if splitter.is_blurred else _OPEN
        with deadline:  # A second Ctrl-C leaves the bound as it was.
            result = _better(problem, result, splitter, limits, gap)
        if points.value is not None:
            result = replace(result, upper_bound=float_above(points.value), point=points.point)
    if result.status == "infeasible":
        return result
    reason = "" if _is_closed(result, gap) else stop if deadline.remaining else STOPPED
    return replace(result, reason=reason)


def reach(
    problem: Problem, target: Fraction, solve: Solve | None, most: int, deadline: Deadline
) -> Certificate | Point | None:
    """Prove the target exactly, or find a point below it. With no `solve`, the box is as stated."""
    floors, limits = boxes.stated_floors(*problem), list[Certificate]()
    if solve is not None:
        problem, floors, limits = bound_tightening.find_box(problem, float_above(target), solve)
    if bound_tightening.unlimited(problem, floors):
        return None
    axes = bound_tightening.framed(problem, floors, None, 0)
    with deadline, suppress(VerificationError, OverflowError), np.errstate(all="ignore"):
        _check_size(problem, axes)
        if not isinstance(found := touching.reach(problem, axes, target, most, deadline), Tree):
            return found
        pieces = found._replace(limits=tuple(limits))
        proof = Certificate(problem.polynomial, target, (), {}, problem.constraints, tree=pieces)
        proof.verify()
        return proof
    return None


def _finished(result: Result) -> Result:
    return replace(result, reason="") if result.status == "bounded" else result


def _is_closed(result: Result, gap: float) -> bool:
    return is_within(result.bound, result.upper_bound, gap)


def _check_size(problem: Problem, axes: tuple[Axis, ...]) -> None:
    for axis in axes:
        boxes.check_axis(axis)
    if tree.count_points(axes) * (1 + len(problem.constraints) // 20) > tree.MAX_POINTS:
        raise VerificationError("a piece has too many control points")


def _splitter(
    problem: Problem, axes: tuple[Axis, ...], points: Points, gap: float
) -> Splitter | None:
    """Return None if the control points are too many for a certificate, or too large for floats."""
    with suppress(VerificationError, OverflowError), np.errstate(all="ignore"):
        _check_size(problem, axes)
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
