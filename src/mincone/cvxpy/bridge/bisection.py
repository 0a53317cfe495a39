"""Quasiconvex problems, by bisection on checked convex ones.

CVXPY's own bisection cannot pass a method on, and stops at an absolute width.
"""

import math
import time
import warnings
from typing import Any

import cvxpy as cp
import numpy as np

from mincone.conic.driver.continuous import INACCURATE, OPTIMAL
from mincone.conic.driver.session import INFEASIBLE
from mincone.conic.solvers.options import Options, time_limit, with_time_left
from mincone.cvxpy.bridge import logarithms
from mincone.cvxpy.bridge.carrying import is_power
from mincone.cvxpy.bridge.convex import Settings, solve_convex
from mincone.cvxpy.internals import problems, trees
from mincone.cvxpy.internals.quasiconvex import Sublevels
from mincone.cvxpy.rewriting.rewriter import check_parameters
from mincone.support.errors import AccuracyWarning, InputError, warn_caller

_WIDTH = 1e-7  # relative
_ZERO = 1e-15  # Levels this near zero are not told from it.
_PROVEN = 1e-4  # A level very near the optimum can be neither confirmed nor refuted.


class _Search:
    """`low` is a level that seems out of reach, `proven` one that is, and `high` one reached."""

    def __init__(self, problem: Any, solver: Any, settings: Settings, options: Options) -> None:
        self.levels, self.variables = Sublevels(problem), problem.variables()
        self.solver, self.settings = solver, settings
        self.options = options | {"ignore_dpp": True, "enforce_dpp": False}
        self.deadline = time.monotonic() + (time_limit(options) or math.inf)
        self.low = self.proven = 0.0 if self.levels.is_nonnegative else -math.inf
        self.high = math.inf
        self.best: tuple[Any, list[Any]] | None = None

    def status_at(self, level: float | None) -> str:
        step = self.levels.at(level)
        options = with_time_left(self.options, self.deadline - time.monotonic())
        in_means = logarithms.must_be_means(step, self.solver)
        solve = logarithms.solve_as_means if in_means else solve_convex
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore", AccuracyWarning)
            warnings.filterwarnings(
                "ignore", "Solution may be inaccurate|the problem is infeasible"
            )
            try:
                solve(step, self.solver, self.settings, options)
            except cp.SolverError:
                if level is None:
                    raise
                return "solver_error"
        if step.status == OPTIMAL:
            self.best = step, [variable.value for variable in self.variables]
        return str(step.status)

    def try_level(self, level: float) -> None:
        status = self.status_at(level)
        if status == OPTIMAL:
            self.high = float(self.levels.below(level))
        else:
            self.low = float(self.levels.above(level))
            self.proven = self.low if status == INFEASIBLE else self.proven

    def next_level(self) -> float:
        """Search the order of magnitude first, whatever the units."""
        low, high = self.low, self.high
        if low < 0 < high:
            return 0.0
        sign, near, far = (1, low, high) if high > 0 else (-1, -high, -low)
        if far == math.inf:
            return sign * max(1.0, 16 * near)
        return sign * (far / 16 if far > 32 * near else (near + far) / 2)

    def is_narrow(self, eps: float | None) -> bool:
        size = min(abs(self.low), abs(self.high))
        return self.high - self.low <= max(_WIDTH * size, eps or _ZERO) < math.inf

    def is_proven(self, eps: float | None, typical: float) -> bool:
        """An optimum of zero has no size of its own, so it takes that of a `typical` value."""
        near_zero = _PROVEN * typical if abs(self.high) <= _PROVEN * typical / 10 else 0
        for width in (max(_PROVEN * abs(self.high), eps or _ZERO), near_zero):
            level = self.high - width
            is_open = self.proven < level < self.low and time.monotonic() < self.deadline
            if is_open and self.status_at(level) == INFEASIBLE:
                self.proven = level
            if self.proven >= level and math.isfinite(level):
                return True
        return False


def solve_quasiconvex(problem: Any, solver: Any, settings: Settings, options: Options) -> None:
    if not problem.is_dqcp():
        raise InputError("the problem is neither DCP nor DQCP; restate it by CVXPY's rules")
    if not any(map(is_power, trees.nodes(problem.objective, *problem.constraints))):
        problems.solve_plainly(problem, solver, options | {"qcp": True})
        return
    check_parameters(problem)
    limits, eps = [options.pop(name, None) for name in ("low", "high")], options.pop("eps", None)
    steps = options.pop("max_iters", 100) + options.pop("max_iters_interval_search", 100)
    search = _Search(problem, solver, settings, options)
    sign, first = search.levels.sign, search.status_at(None)
    if search.best is None:
        if not first.startswith(INFEASIBLE):
            raise cp.SolverError("no feasible point passed the check; try another solver")
        problems.set_failure(problem, first, sign * math.inf)
        if first != INFEASIBLE:
            warn_caller(f"the status is {first}: nothing proves it", AccuracyWarning)
        return
    with np.errstate(all="ignore"):
        typical = float(np.nan_to_num(abs(problem.objective.value or 0), posinf=0))
    for level in [sign * limit for limit in limits[::-sign] if limit is not None]:
        if search.low < level < search.high:  # The caller's limits are hints, and are tested.
            search.try_level(level)
    for _ in range(steps):
        if search.is_narrow(eps) or time.monotonic() > search.deadline:
            break
        if abs(level := search.next_level()) > 1e60:
            raise cp.SolverError("bisection found no interval; the problem may be unbounded")
        search.try_level(level)
    _fill_in(problem, search, search.is_proven(eps, typical))


def _fill_in(problem: Any, search: _Search, is_proven: bool) -> None:
    assert search.best is not None
    step, values = search.best
    for variable, value in zip(search.variables, values, strict=True):
        variable.save_value(np.zeros(variable.shape) if value is None else value)
    for rule in problem.constraints:
        problems.set_duals(rule, [None] * len(rule.dual_variables))
    problems.copy_outcome(step, problem)
    sign = search.levels.sign
    problems.set_value(problem, np.float64(sign * search.high + 0.0))
    problems.set_status(problem, OPTIMAL if is_proven else INACCURATE)
    if not is_proven:
        warn_caller(
            f"the status is {INACCURATE}: {sign * search.high:.6g} is reached, and only "
            f"{sign * search.proven:.6g} is ruled out; relax any limit, or try another solver",
            AccuracyWarning,
        )
