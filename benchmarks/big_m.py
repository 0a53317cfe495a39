"""Big M and close budgets, beside plain CVXPY: python -m benchmarks.big_m [SOLVER ...]."""

import sys
import warnings
from collections import Counter
from collections.abc import Callable
from typing import Any

import cvxpy as cp

import mincone.cvxpy as mc
from benchmarks.big_m_models import MODELS, Case
from benchmarks.common import geometric_mean, heading, machine, row, timed

SOLVERS = "HIGHS", "SCIP", "GUROBI", "CPLEX", "XPRESS"
SIZES, SEEDS = [10.0**k for k in range(3, 11)], range(5)


def mark(solve: Callable[..., Any], case: Case, solver: str) -> tuple[str, float]:
    problem, best = case
    try:
        value, seconds = timed(solve, problem, solver)
    except cp.SolverError:
        return "flagged", 1.0
    if problem.status not in ("optimal", "infeasible", "unbounded"):
        return "flagged", seconds
    return "right" if abs(value - best) <= 1e-4 * best else "wrong", seconds


def compare(model: Callable[[int, float], Case], solver: str) -> None:
    cells, times = [], []
    for solve in (mc.solve, cp.Problem.solve):
        cases = [model(seed, big) for big in SIZES for seed in SEEDS]
        marks, seconds = zip(*(mark(solve, case, solver) for case in cases), strict=True)
        cells.append(" / ".join(str(Counter(marks)[k]) for k in ("right", "flagged", "wrong")))
        times.append(geometric_mean(seconds))
    row(model.__name__, solver, *cells, times[0] / times[1])


if __name__ == "__main__":
    machine()
    warnings.simplefilter("ignore")
    heading("Right / flagged / wrong", "model", "solver", "mc.solve", "CVXPY", "ratio of times")
    for name in sys.argv[1:] or SOLVERS:
        for each in MODELS:
            compare(each, name)
