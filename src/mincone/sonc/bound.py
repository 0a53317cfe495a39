"""From what a user gives to a proven result."""

import math
import numbers
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

from mincone.core.verify import Cone
from mincone.core.weights import ParsedWeights, Weights
from mincone.polynomials.constraints import Problem
from mincone.polynomials.reading import read_problem
from mincone.search.methods import check_method
from mincone.search.represent import represent_parsed
from mincone.sonc.branching import branch_and_bound, cases
from mincone.sonc.constrained import multipliers
from mincone.sonc.result import Result
from mincone.sonc.unconstrained import everywhere
from mincone.sonc.unconstrained.generation import Settings
from mincone.support.deadline import Deadline, Share, read_time_limit
from mincone.support.errors import InputError, brief

__all__ = ["Result", "lower_bound"]

MIN_GAP = 1e-12
_SHARE = 0.3  # of the time that is left, for each bound that branching asks for

_threads = cache(ThreadpoolController)


def lower_bound(
    f: Any,
    coefficients: Any = None,
    *,
    constraints: Iterable[Any] = (),
    positive: bool = False,
    cones: str = "auto",
    cover: str = "optimal",
    method: str = "fast",
    time_limit: float | None = None,
    variables: Sequence[str] | None = None,
    gap: float | None = None,
) -> Result:
    """Bound a polynomial from below, everywhere or under constraints, and prove the bound exactly.

    Parameters
    ----------
    f, coefficients, variables
        The polynomial, as `read_polynomial` takes it. POEMA JSON may bring constraints.
    constraints
        Texts such as ``"x^2 + y^2 <= 1"`` or ``"-2 <= x <= 3"``, with <=, >= or ==, or SymPy
        relations.
    positive
        The variables are positive, so exponents may be negative, fractions or decimals.
    cones
        "power", "soc", or "auto": power cones, with second-order cones to fall back on.
    cover
        "optimal" generates circuits until none improves the bound. "one-pass" fixes them
        beforehand; with ``cones="soc"`` it is the paper's programme.
    method
        How each circuit becomes second-order cones; see `mincone.represent`.
    time_limit
        Seconds within which the best bound so far is certified. Ctrl-C certifies it at once.
    gap
        Where the constraints limit each variable, split their box until the proven bound is this
        near the best point, relative to max(1, |value|).

    Examples
    --------
    >>> result = lower_bound("x^4 - 4x")
    >>> result.status, result.certificate.bound
    ('bounded', Fraction(-3, 1))
    >>> round(lower_bound("x*y", constraints=["-2 <= x <= 3", "1 <= y <= 2"]).bound, 5)
    -4.0
    >>> result = lower_bound("(x^2 - x - 1)^2 + x", constraints=["-2 <= x <= 2"], gap=1e-6)
    >>> round(result.bound, 4), round(result.upper_bound, 4)
    (-0.6642, -0.6642)
    """
    for name, value, choices in (
        ("cones", cones, ("auto", "soc", "power")),
        ("cover", cover, ("optimal", "one-pass")),
    ):
        if not isinstance(value, str) or value not in choices:
            raise InputError(f"{name} is {brief(value)}; choose one of {', '.join(choices)}")
    check_method(method)
    is_number = isinstance(gap, numbers.Real) and not isinstance(gap, bool)
    if gap is not None and not (is_number and MIN_GAP <= gap < math.inf):
        raise InputError(f"gap is {brief(gap)}; give a finite number, {MIN_GAP:g} or more")
    deadline = Deadline(read_time_limit(time_limit))
    problem = read_problem(f, coefficients, constraints, variables, positive)
    divides = any(min(exponent, default=0) < 0 for exponent in problem.polynomial.terms)
    if cover == "one-pass" and (problem.constraints or divides):
        raise InputError("cover='one-pass' takes no constraints or negative powers; use 'optimal'")

    @cache
    def cones_of(weights: Weights) -> tuple[Cone, ...]:
        seconds = deadline.seconds and max(deadline.remaining, 1e-3)
        return represent_parsed(ParsedWeights(weights, False), method, time_limit=seconds).cones

    settings = Settings(cones, cones_of, cover == "optimal", deadline)

    def solve(own: Problem, share: float = _SHARE) -> Result:
        within = settings._replace(deadline=deadline if share == 1 else Share(deadline, share))
        if own.constraints or divides:
            return multipliers.solve(own, within)
        return everywhere.solve(own.polynomial, within)

    # The matrices are small. On a busy machine, threads make each product many times slower.
    with _threads().limit(limits=1, user_api="blas"):
        if gap is None:
            result = cases.by_signs(problem, solve(problem, 1), solve, deadline)
        else:
            result = solve(problem, _SHARE if problem.constraints else 1)
            result = branch_and_bound.close(problem, result, float(gap), solve, deadline)
    return replace(result, constraints=problem.constraints)
