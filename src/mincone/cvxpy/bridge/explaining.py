"""What is known of each problem's last solve."""

import weakref
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn

import cvxpy as cp

from mincone.conic.driver.reporting import summary
from mincone.conic.model.results import Attempt, Residuals, Status
from mincone.cvxpy.internals import problems
from mincone.cvxpy.rewriting.rewriter import check_problem
from mincone.support.errors import InputError


@dataclass(frozen=True)
class Explanation:
    """The attributes are those of `conic.Result`, in the problem's own terms."""

    status: Status
    checked: bool
    solver: str
    reason: str
    objective: float | None = None
    residuals: Residuals | None = None
    attempts: tuple[Attempt, ...] = field(default=(), repr=False)
    bound: float | None = None
    gap: float | None = None

    def __str__(self) -> str:
        return summary(self)


class FailureError(cp.SolverError):  # type: ignore[misc]
    """A solve gave no answer, and `explain` knows why."""


_last: weakref.WeakKeyDictionary[Any, tuple[Any, Explanation]] = weakref.WeakKeyDictionary()


def explain(problem: Any) -> Explanation:
    """Return the facts of the problem's last solve, also one that raised a `SolverError`.

    The result prints as a report. It has `status`; `checked`, which is true if the answer passed
    the check; `solver`, who answered; `reason`, in that solver's own words; the check's
    `residuals`; every one of the `attempts`; and with integers the solver's `bound` and the `gap`.

    Examples
    --------
    >>> x = cp.Variable()
    >>> problem = cp.Problem(cp.Minimize(x**3), [x >= 1e6])
    >>> value = problem.solve(method="mincone", solver="CLARABEL")
    >>> found = explain(problem)
    >>> found.status, found.checked, found.solver, found.reason
    ('optimal', True, 'CLARABEL', 'Solved')
    """
    check_problem(problem)
    if problem in _last and _last[problem][0] is problems.last_solution(problem):
        return _last[problem][1]
    if problem.status is None:
        raise InputError("the problem has not been solved; call mincone.cvxpy.solve on it first")
    return unchecked(problem, 'it was solved without method="mincone"')


def unchecked(problem: Any, reason: str) -> Explanation:
    solver = getattr(problem.solver_stats, "solver_name", "CVXPY")
    return Explanation(
        Status(problem.status), False, solver, f"not checked, as {reason}", problem.value
    )


def remember(problem: Any, found: Explanation) -> None:
    _last[problem] = problems.last_solution(problem), found


def pass_on(source: Any, target: Any) -> None:
    remember(target, explain(source))


def fail(problem: Any, found: Explanation, message: str) -> NoReturn:
    remember(problem, replace(found, status=Status.SOLVER_ERROR, checked=False, objective=None))
    raise FailureError(message)
