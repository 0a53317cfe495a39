"""Rewriting a plain CVXPY problem to second-order cones, and carrying the solution back."""

import weakref
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np

from mincone.core.errors import InputError, brief
from mincone.cvxpy import building, internals
from mincone.cvxpy.cones import flatten
from mincone.cvxpy.internals import Constraint, Expression, Given
from mincone.cvxpy.report import Replacement, Report
from mincone.search.rounder import Rounder

_POWER_CONES = (cp.PowCone3D, cp.PowConeND)


@dataclass(frozen=True)
class Rewritten:
    """An equivalent `problem` on the caller's own variables and parameters, and its `report`."""

    problem: Any
    report: Report
    # Each replaced constraint, and how to read its duals after a solve.
    _duals: tuple[tuple[Constraint, Callable[[], list[Any]]], ...] = field(repr=False)


# Rewritings by options, kept while their problem lives so that CVXPY's compilation is reused.
_cache: weakref.WeakKeyDictionary[Any, dict[Any, Rewritten]] = weakref.WeakKeyDictionary()


def rewrite(
    problem: Any, *, tol: Any = None, method: str = "auto", max_cones: int | None = None
) -> Rewritten:
    """Replace a DCP problem's geometric means, powers, p-norms and power cones.

    The exponents are those that the user wrote, not CVXPY's rounding of them. `tol`, `method` and
    `max_cones` apply to each replacement. The given problem is not changed.
    """
    _check_problem(problem)
    if not problem.is_dcp():
        raise InputError(
            "the problem is not DCP; rewriting serves DCP problems only, so leave gp=True and "
            "qcp=True to problem.solve"
        )
    with Rounder(tol, method, max_cones) as rounder:
        rewriter = _Rewriter(rounder)
        objective = rewriter.walk(problem.objective)
        distinct = {id(constraint): constraint for constraint in problem.constraints}
        constraints = [new for old in distinct.values() for new in rewriter.constraint(old)]
    report = Report(tuple(rewriter.replacements), tuple(rewriter.left))
    return Rewritten(cp.Problem(objective, constraints), report, tuple(rewriter.duals))


def solve(
    problem: Any,
    solver: Any = None,
    *,
    tol: Any = None,
    method: str = "auto",
    max_cones: int | None = None,
    **options: Any,
) -> Any:
    """Rewrite and solve, fill in the problem's status, values and duals, and return its value.

    Other options go to CVXPY's ``solve``. Solving the same problem again, as after changing a
    parameter, reuses both the rewriting and CVXPY's compilation.
    """
    _check_problem(problem)
    for name in ("gp", "qcp", "nlp", "requires_grad"):
        if options.get(name):
            raise InputError(f"{name}=True cannot be rewritten; use problem.solve for it")
    key = Rounder(tol, method, max_cones).tol, method, max_cones
    known = _cache.setdefault(problem, {})
    if key not in known:
        known[key] = rewrite(problem, tol=tol, method=method, max_cones=max_cones)
    rewritten = known[key]
    rewritten.problem.solve(solver=solver, **options)
    for constraint, read in rewritten._duals:
        internals.set_duals(constraint, read())
    internals.copy_outcome(rewritten.problem, problem)
    return problem.value


def _check_problem(problem: Any) -> None:
    if not isinstance(problem, cp.Problem):
        raise InputError(f"{brief(problem)} is not a CVXPY problem; give a cp.Problem")


def _own_duals(constraint: Constraint) -> list[Any]:
    return [variable.value for variable in constraint.dual_variables]


def _link_duals(links: list[Constraint], cone: Constraint) -> list[Any]:
    return [
        None if link.dual_value is None else np.reshape(link.dual_value, arg.shape, order="F")
        for link, arg in zip(links, cone.args, strict=True)
    ]


class _Rewriter:
    def __init__(self, rounder: Rounder) -> None:
        self.rounder = rounder
        self.replacements: list[Replacement] = []
        self.left: list[str] = []
        self.duals: list[tuple[Constraint, Callable[[], list[Any]]]] = []
        self._done: dict[int, Any] = {}

    def constraint(self, old: Constraint) -> list[Constraint]:
        if isinstance(old, _POWER_CONES):
            return self._power_cone(old)
        new = self.walk(old)
        if new is not old:
            self.duals.append((old, partial(_own_duals, new)))
        return [new]

    def walk(self, node: Any) -> Any:
        if id(node) not in self._done:
            self._done[id(node)] = self._rebuild(node)
        return self._done[id(node)]

    def _rebuild(self, node: Any) -> Any:
        if (hidden := internals.hidden_parts(node)) is not None:
            if any(map(_has_target, hidden)):
                self.left.append(
                    f"the contents of {type(node).__name__}, with CVXPY's own rounding"
                )
            return node
        args = [self.walk(arg) for arg in node.args]
        given = internals.read_atom(node)
        if given is not None and _is_target(given):
            new = self._atom(given, args[0])
            if new is not None and _can_stand_for(new, node):
                self._record(f"{_describe(given)} of shape {node.args[0].shape}", new, args[0])
                return new
            if new is not None and not given.uses_power_cone:
                raise InputError(
                    f"{_describe(given)} is DCP here only with CVXPY's rounding of its exponent; "
                    "make its argument affine, or give the exponent that you mean"
                )
            self.left.append(f"{_describe(given)}, which has no DCP replacement where it stands")
        return (
            node.copy(args)
            if any(a is not b for a, b in zip(args, node.args, strict=True))
            else node
        )

    def _atom(self, given: Given, x: Expression) -> Expression | None:
        if isinstance(given.exponents, cp.Expression):
            return None
        if given.name == "power":
            # With approx=False, CVXPY solves every even power over all of x.
            return building.power(x, given.exponents, self.rounder, given.uses_power_cone)
        build = building.pnorm if given.name == "pnorm" else building.geo_mean
        return build(x, given.exponents, given.axis, given.keepdims, self.rounder)

    def _record(self, name: str, new: Expression, argument: Expression = None) -> None:
        if new is argument:  # the first power
            cones, error = 0, 0.0
        else:  # What is not one of mincone's atoms is a square or a 2-norm.
            cones, error = getattr(new, "cones", new.size), getattr(new, "error", 0.0)
        self.replacements.append(Replacement(name, cones, error))

    def _power_cone(self, cone: Constraint) -> list[Constraint]:
        name = type(cone).__name__
        if cone.alpha.parameters():
            if internals.is_approximate_cone(cone):
                raise InputError(
                    f"{name} has a parameter for alpha; give numbers, or use PowCone3D"
                )
            self.left.append(f"{name}, whose alpha is a parameter")
            return [cone]
        # The multipliers of these links are the power cone's dual.
        copies = [cp.Variable(arg.shape) for arg in cone.args]
        links = [copy - self.walk(arg) == 0 for copy, arg in zip(copies, cone.args, strict=True)]
        if isinstance(cone, cp.PowCone3D):
            means = building.pair_means(copies[0], copies[1], cone.alpha, self.rounder)
        else:
            means = building.cone_means(copies[0], cone.alpha, cone.axis, self.rounder)
        self._record(f"{name} of shape {cone.args[0].shape}", means)
        self.duals.append((cone, partial(_link_duals, links, cone)))
        return [*links, cp.abs(flatten(copies[-1])) <= means]


def _is_target(given: Given) -> bool:
    """CVXPY's squares, 2-norms and trivial powers are already exact and smallest."""
    if given.uses_power_cone or isinstance(given.exponents, cp.Expression):
        return True
    return given.exponents not in (0, 1, 2)


def _has_target(node: Any) -> bool:
    given = internals.read_atom(node)
    if isinstance(node, _POWER_CONES) or (given is not None and _is_target(given)):
        return True
    return any(map(_has_target, internals.hidden_parts(node) or node.args))


def _can_stand_for(new: Expression, old: Expression) -> bool:
    return bool(new.is_convex() >= old.is_convex() and new.is_concave() >= old.is_concave())


def _describe(given: Given) -> str:
    if given.name == "geo_mean":
        return f"geo_mean with {len(given.exponents)} weights"
    return f"{given.name} with p = {given.exponents}"
