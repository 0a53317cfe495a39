"""A checked solve beside a plain one, on small models that are hard on a check.

Arguments name the solvers.
"""

import statistics
import sys
import warnings
from collections import Counter
from typing import Any

import cvxpy as cp

import mincone.cvxpy as mc
from benchmarks.common import heading, machine, row, timed
from benchmarks.everyday_models import KINDS

GRADES = "right", "flagged", "wrong"


def grade(problem: Any, truth: str | float) -> str:
    """Right is the true status, with the value and the objective at the point within 1e-3."""
    if problem.status not in ("optimal", "infeasible", "unbounded"):
        return "flagged"
    if isinstance(truth, str) or problem.status != "optimal":
        return "right" if problem.status == truth else "wrong"
    allowed, values = 1e-3 * abs(truth) or 1e-5, (problem.value, problem.objective.value)
    return "right" if all(abs(value - truth) <= allowed for value in values) else "wrong"


def run(solve: Any, model: Any, seed: int, solver: str) -> tuple[str, float | None]:
    problem, truth = model(seed)
    try:
        seconds = timed(solve, problem, solver)[1]
    except cp.SolverError:
        return "flagged", None
    return grade(problem, truth), seconds


def main(solver: str) -> None:
    heading(f"{solver}: {' / '.join(GRADES)}", "kind", "mincone", "CVXPY", "lost")
    ratios, solves = [], (mc.solve, cp.Problem.solve)
    for kind, models in KINDS.items():
        runs = [[run(s, m, seed, solver) for s in solves] for m in models for seed in range(10)]
        counts = (Counter(pair[side][0] for pair in runs) for side in (0, 1))
        lost = sum(theirs[0] == "right" != ours[0] for ours, theirs in runs)
        row(kind, *(" / ".join(str(own[name]) for name in GRADES) for own in counts), lost)
        ratios += [ours[1] / theirs[1] for ours, theirs in runs if ours[1] and theirs[1]]
    print(f"\nMedian ratio of times: {statistics.median(ratios):.2f}")


if __name__ == "__main__":
    machine()
    warnings.simplefilter("ignore")
    for name in sys.argv[1:] or ["CLARABEL", "ECOS"]:
        main(name)
