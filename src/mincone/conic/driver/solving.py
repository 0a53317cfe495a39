"""Solving a Program: prepare, balance, lower, solve, map back, and check."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mincone.conic.driver.branching import solve_integer
from mincone.conic.driver.cache import Memory
from mincone.conic.driver.cone_policy import NATIVE, ConePolicy
from mincone.conic.driver.continuous import solve_continuous
from mincone.conic.driver.outer_approximation import solve_by_tightening
from mincone.conic.driver.reporting import warn_if_unchecked
from mincone.conic.driver.session import Clock, Session
from mincone.conic.driver.verdicts import Outcome
from mincone.conic.model.answers import Stop
from mincone.conic.model.arrays import Sparse
from mincone.conic.model.program import Program, as_program, changed, mapped, row_name
from mincone.conic.model.results import Result
from mincone.conic.solvers.adapter import Adapter, Options
from mincone.conic.solvers.choosing import candidates
from mincone.conic.transforms.objectives import check_convex, minimising, with_linear_objective
from mincone.conic.transforms.power_to_soc import represented
from mincone.conic.transforms.presolve import with_finite_rows, without_remainders
from mincone.conic.transforms.products import as_products
from mincone.search.rounder import Rounder
from mincone.support.errors import InputError


def solve(
    program: Program,
    solver: Any = None,
    *,
    cones: str = "auto",
    balance: bool = True,
    tol: Any = None,
    method: str = "auto",
    max_cones: int | None = None,
    verbose: bool = False,
    **options: Any,
) -> Result:
    """Solve in balanced units, and check the answer against `program`.

    `solver` names any solver that CVXPY knows, and `options` go to it. The default is Clarabel, or
    with integers the first installed solver whose licence takes the model. `tol`, `method` and
    `max_cones` apply to each power cone. `cones` is "native" for the solver's own power and
    exponential cones, "soc" for the fewest second-order cones in their place, or "auto" for
    whichever should be quicker, and then the other. An answer that fails the check comes with an
    `AccuracyWarning`.

    Examples
    --------
    >>> from mincone.conic import Cone
    >>> rows = [[0, 1], [0, 0], [1, 0], [1, 0]]
    >>> cones = [Cone("power", 3, weights=[1, 2]), Cone("nonnegative", 1)]
    >>> result = solve(Program([0, 1], rows, [0, 1, 0, -1e6], cones))
    >>> print(f"{result.status} {result.objective:.5g}")
    optimal 1e+18
    """
    cone_policy = ConePolicy.read(cones, tol, max_cones)
    with Rounder(tol, method, max_cones, is_quiet=cone_policy.powers == NATIVE) as rounder:
        program = represented(as_program(program), rounder)
    return solve_within(program, solver, None, options, balance, cone_policy, verbose)


def solve_within(
    program: Program,
    solver: Any,
    seconds: float | None,
    options: Options,
    balance: bool,
    cone_policy: ConePolicy,
    verbose: bool = False,
) -> Result:
    """As `solve`, with a time limit that means the same on every solver."""
    adapters, clock = candidates(program, solver), Clock()
    first = next(adapters)
    if seconds is not None and first.time_option is None:
        raise InputError(f"{first.name} takes no time limit; leave it out, or use another solver")
    check_convex(program)
    clock.start(seconds)
    result = solve_in(
        Session(first, options, balance, verbose=verbose, clock=clock, cone_policy=cone_policy),
        program,
        adapters,
    )
    warn_if_unchecked(result, partial(row_name, program), program.cones)
    return result


def solve_in(session: Session, program: Program, others: Iterable[Adapter] = ()) -> Result:
    """Solve a Program whose power cones have their representations.

    Each of the `others` is tried when the last solver refuses, with its time limit and no options.
    """
    session.adapter.check_program(program)
    session.cone_policy.check(session.adapter, program.cones, bool(len(program.integers)))
    session.clock.start(session.adapter.time_limit(session.options))
    prepared, rotation = _prepared(program, session.memory)
    outcome, others = _solve(prepared, session), iter(others)
    while outcome.stop is Stop.REFUSED and (adapter := next(others, None)):
        earlier, session = outcome, replace(session, adapter=adapter, options={}, memory=Memory())
        if (outcome := _solve(prepared, session)).stop is Stop.REFUSED:
            reason = f"{outcome.reason}; and {earlier.solver} said: {earlier.reason}"
            outcome = replace(outcome, reason=reason)

    (height, width), sign = program.A.shape, -1 if program.maximize else 1
    x = None if outcome.x is None else outcome.x[:width]
    duals = None if outcome.duals is None else outcome.duals[:height]
    if duals is not None and rotation is not None:
        duals = duals @ rotation
    least, residuals = outcome.status.least, outcome.residuals
    objective = program.objective(x) if x is not None else least and sign * least
    if residuals is not None and residuals.row is not None and residuals.row >= height:
        residuals = replace(residuals, row=None, miss=0.0)
    calls = [own for name, own in session.calls if name == session.adapter.name]
    stats = outcome.stats if outcome.solver == session.adapter.name else (calls or [{}])[-1]
    stats = {**stats, "solver_name": session.adapter.name}
    for name in ("solve_time", "setup_time", "num_iters"):
        if parts := [own[name] for own in calls if own.get(name) is not None]:
            stats[name] = sum(parts)
    return Result(
        *(outcome.status, objective, x, duals, residuals, outcome.solver, len(calls), stats),
        reason=outcome.reason,
        attempts=tuple(session.attempts),
        bound=None if outcome.bound is None else sign * outcome.bound,
        gap=outcome.gap,
        cones=outcome.cones,
        _runaway=None if outcome.runaway is None else outcome.runaway[:width],
    )


def _prepared(program: Program, memory: Memory) -> tuple[Program, Sparse | None]:
    """The Program means the same whichever cones are taken for products, so that choice is kept."""
    given = without_remainders(with_finite_rows(minimising(program)))
    pattern = given.A.indptr.tobytes() + np.packbits(given.b != 0).tobytes()
    found, rotation = memory.recall("products", (given.cones, pattern), lambda: as_products(given))
    if rotation is None:
        return given, None
    found = memory.recall(
        "rotated", (rotation, given.A), lambda: mapped(given, rotation, found.cones)
    )
    return changed(given, A=found.A, b=rotation @ given.b, cones=found.cones), rotation


def _solve(program: Program, session: Session) -> Outcome:
    if not session.adapter.takes_quadratic(program):
        program = with_linear_objective(program)
    if not len(program.integers):
        return solve_continuous(program, session)
    is_direct = session.cone_policy.keeps_exponentials(session.adapter, True)
    is_direct |= not len(program.cones.exponential)
    return (solve_integer if is_direct else solve_by_tightening)(program, session)
