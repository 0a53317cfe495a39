"""Solving a Program: prepare, balance, lower, solve, map back, and check."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mincone.conic.checking.points import TOLERANCE, Residuals
from mincone.conic.driver.continuous import EITHER, FAILED, solve_continuous
from mincone.conic.driver.integers import solve_integer
from mincone.conic.driver.session import INFEASIBLE, UNBOUNDED, Session
from mincone.conic.model.arrays import Floats
from mincone.conic.model.cones import POWER, SECOND_ORDER, SEMIDEFINITE, Cones
from mincone.conic.model.program import Program, changed
from mincone.conic.reductions.objectives import check_convex, minimising, with_linear_objective
from mincone.conic.reductions.powers import checked, represented
from mincone.conic.reductions.presolve import with_finite_rows
from mincone.conic.reductions.products import as_products
from mincone.conic.solvers.interfaces import find_interface
from mincone.conic.solvers.memory import check_solver
from mincone.search.rounder import Rounder
from mincone.support.errors import AccuracyWarning, InputError, warn_caller


@dataclass(frozen=True)
class Result:
    """A checked answer, in the Program's own units.

    Attributes
    ----------
    status
        One of CVXPY's. "optimal", "infeasible" and "unbounded" have passed the check.
    objective
        Infinite if the Program is infeasible or unbounded, and None if the solver failed.
    x
        The variables, if there is a point.
    duals
        One for each row, in the dual cones, with Aᵀ·duals the gradient of the objective to be
        minimised. For an infeasible Program they are the ray that proves it. None with integers.
    residuals
        What the check measured, if there is a point.
    solver, solves, stats
        The solver's name, how often it was called, and CVXPY's statistics for it. Times and
        iterations are summed over the calls.
    """

    status: str
    objective: float | None
    x: Floats | None
    duals: Floats | None = field(repr=False)
    residuals: Residuals | None
    solver: str
    solves: int
    stats: dict[str, Any] = field(repr=False)


def solve(
    program: Program,
    solver: Any = None,
    *,
    balance: bool = True,
    tol: Any = None,
    method: str = "auto",
    max_cones: int | None = None,
    verbose: bool = False,
    **options: Any,
) -> Result:
    """Solve on the fewest second-order cones, and check the answer against `program`.

    `solver` names any cone solver that CVXPY knows, and `options` go to it. The default is
    Clarabel, or an installed integer solver if there are integers. `tol`, `method` and `max_cones`
    apply to each power cone. An answer that fails the check comes with an `AccuracyWarning`.

    Examples
    --------
    >>> from mincone.conic import Cone
    >>> rows = [[0, 1], [0, 0], [1, 0], [1, 0]]
    >>> cones = [Cone("power", 3, weights=[1, 2]), Cone("nonnegative", 1)]
    >>> result = solve(Program([0, 1], rows, [0, 1, 0, -1e6], cones))
    >>> print(f"{result.status} {result.objective:.5g}")
    optimal 1e+18
    """
    with Rounder(tol, method, max_cones) as rounder:
        program = changed(checked(program), cones=represented(program.cones, rounder))
    interface = find_interface(solver, needed_kinds(program), bool(len(program.integers)))
    check_convex(program)
    matrices = program.cones.of_kind(SEMIDEFINITE)
    check_solver([cone.order for cone, rows in matrices for _ in rows], interface.name())
    try:
        result = solve_in(Session(interface, options, balance, verbose=verbose), program)
    except (TypeError, KeyError, AttributeError) as error:  # as solvers refuse their options
        if name := next((name for name in options if name in str(error)), None):
            raise InputError(
                f"{interface.name()} refuses the option {name}; see its manual"
            ) from error
        raise
    names = program.row_names
    warn_if_unchecked(
        result, lambda row: f"row {row}" if names is None else names[row], program.cones
    )
    return result


def needed_kinds(program: Program) -> set[str]:
    return {SECOND_ORDER if cone.kind == POWER else cone.kind for cone, _ in program.cones.families}


def solve_in(session: Session, program: Program) -> Result:
    """Solve a Program whose power cones have their representations."""
    (height, width), sign = program.A.shape, -1 if program.maximize else 1
    prepared = with_finite_rows(minimising(program))
    prepared, rotation = as_products(prepared)
    if not session.interface.supports_quad_obj():
        prepared = with_linear_objective(prepared)
    outcome = (solve_integer if len(program.integers) else solve_continuous)(prepared, session)

    x = None if outcome.x is None else outcome.x[:width]
    duals = None if outcome.duals is None else outcome.duals[:height]
    if duals is not None and rotation is not None:
        duals = duals @ rotation
    objective = None if x is None else program.objective(x)
    if outcome.status != EITHER and outcome.status.startswith((INFEASIBLE, UNBOUNDED)):
        objective = sign * (np.inf if outcome.status.startswith(INFEASIBLE) else -np.inf)
    residuals = outcome.residuals
    if residuals is not None and residuals.row is not None and residuals.row >= height:
        residuals = replace(residuals, row=None, miss=0.0)
    stats = dict(outcome.stats)
    for name in ("solve_time", "setup_time", "num_iters"):
        parts = [a.stats[name] for a in session.answers if a.stats.get(name) is not None]
        stats.update({name: sum(parts)} if parts else {})
    name, solves = session.interface.name(), len(session.answers)
    return Result(outcome.status, objective, x, duals, residuals, name, solves, stats)


def warn_if_unchecked(result: Result, name_of: Callable[[int], str], cones: Cones) -> None:
    """Warn with what failed the check. `name_of` names a row of the cones."""
    if result.status in ("optimal", INFEASIBLE, UNBOUNDED, FAILED):
        return
    found, facts = result.residuals, []
    if found is None:
        facts.append(f"{result.solver} found no solution, and nothing proves that there is none")
    else:
        if found.row is not None and found.miss:
            facts.append(f"{name_of(found.row)} is missed by {found.miss:.2g}")
        if found.feasibility > TOLERANCE:
            facts.append(f"the constraints hold to {found.feasibility:.1e} relative")
        if found.objective is None:
            facts.append("nothing shows that the point is optimal")
        elif found.objective > TOLERANCE:
            facts.append(f"the objective may be off by {found.objective:.1e} relative")
        if (found.dual or 0) > TOLERANCE:
            facts.append(f"the duals hold to {found.dual:.1e} relative")
    remedy = "make sure that an optimum is attained, relax any limit, or try another solver"
    error = max((c.representation.error for c in cones if c.representation), default=0.0)
    if error > TOLERANCE:
        remedy = f"weights were rounded by up to {error:.1e}, so lower tol or raise max_cones"
    warn_caller(f"the status is {result.status}: {'; '.join(facts)}; {remedy}", AccuracyWarning)
