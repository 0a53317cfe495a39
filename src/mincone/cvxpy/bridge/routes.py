"""The two ways in, `mc.solve` and `problem.solve(method="mincone")`, and where each leads."""

from typing import Any

import cvxpy as cp

from mincone.conic.solvers.options import Options
from mincone.cvxpy.bridge import bisection, logarithms
from mincone.cvxpy.bridge.convex import Settings, rewritten, solve_convex
from mincone.cvxpy.internals import problems
from mincone.cvxpy.rewriting.rewriter import check_problem
from mincone.support.errors import InputError, warn_caller

_NOT_CONIC = ("gp", "nlp", "requires_grad")


def solve(
    problem: Any,
    solver: Any = None,
    *,
    tol: Any = None,
    method: str = "auto",
    max_cones: int | None = None,
    balance: bool = True,
    **options: Any,
) -> Any:
    """Solve on the fewest cones, in balanced units, and check the answer. Return its value.

    The problem's status, variables and duals are filled in, in the user's own units. "optimal",
    "infeasible" and "unbounded" have passed the check; an answer that has not comes with another
    status and an `AccuracyWarning`. ``balance=False`` leaves the units alone, and still checks.

    Other options are those of CVXPY's ``solve``. Solving the same problem again, as after changing
    a parameter, compiles nothing again.

    Examples
    --------
    >>> x = cp.Variable()
    >>> problem = cp.Problem(cp.Minimize(x**3), [x >= 1e6])
    >>> print(f"{solve(problem):.5g} {problem.status}")
    1e+18 optimal
    """
    check_problem(problem)
    for name in _NOT_CONIC:
        if options.pop(name, False):
            raise InputError(f"{name}=True cannot be rewritten; use problem.solve for it")
    if (path := options.pop("solver_path", None)) is not None:
        if solver is not None:
            raise InputError("both solver and solver_path are given; give one of them")
        options.update(tol=tol, method=method, max_cones=max_cones, balance=balance)
        return problems.follow_path(problem, solve, path, options)
    settings = Settings.read(tol, method, max_cones, balance)
    if options.pop("qcp", False) and not problem.is_dcp():
        bisection.solve_quasiconvex(problem, solver, settings, options)
    elif logarithms.must_be_means(problem, solver):
        logarithms.solve_as_means(problem, solver, settings, options)
    else:
        solve_convex(problem, solver, settings, options)
    return problem.value


def _method(problem: Any, *arguments: Any, **given: Any) -> Any:
    """As `solve`, except that CVXPY gets whatever that would refuse, to solve or refuse itself."""
    options = problems.by_name(arguments, given)
    solver = options.pop("solver", None)
    names = ["max_cones", "balance"] + ["tol"] * (not options.get("nlp"))  # IPOPT has a tol.
    own = {name: options.pop(name) for name in names if name in options}
    settings = Settings.read(own.get("tol"), "auto", own.get("max_cones"), True)
    if _is_ours(problem, settings, options):
        return solve(problem, solver, **own, **options)
    return problems.solve_plainly(problem, solver, options)


def _is_ours(problem: Any, settings: Settings, options: Options) -> bool:
    if any(options.get(name) for name in _NOT_CONIC):
        return False
    if not problem.is_dcp():
        return bool(options.get("qcp") and problem.is_dqcp())
    try:
        rewritten(problem, settings)
    except InputError as error:
        warn_caller(f"the problem is left to CVXPY, unchecked, since {error}", UserWarning)
        return False
    return True


cp.Problem.register_solve("mincone", _method)
