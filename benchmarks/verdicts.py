"""Right answers on models with no power, and with logarithms on second-order cones.

Arguments name the solvers. The default is each of `SOLVERS` that is installed.
"""

import sys
import warnings
from collections import Counter
from typing import Any

import cvxpy as cp

import mincone.cvxpy as mc
from benchmarks import log_models, plain_models
from benchmarks.common import geometric_mean, heading, machine, row, timed

SOLVERS = "CLARABEL", "ECOS", "SCS", "HIGHS", "OSQP", "SCIP", "GUROBI", "CPLEX"
VERDICTS = "right", "loose", "flagged", "wrong"


def verdict(solve: Any, model: Any, unit: float, solver: str, **more: Any) -> str:
    """As in `units`. A solver that lacks a model's cones, or its integers, does not count."""
    problem, best, options = model(unit)
    limit = {"time_limit": 5.0} if solver == "HIGHS" else {}  # Its QP method can cycle.
    try:
        solve(problem, solver, **options, **limit, **more)
    except cp.SolverError as error:
        return "flagged" if "failed" in str(error) else "refused"
    if problem.status != "optimal":
        return "wrong" if problem.status in ("infeasible", "unbounded") else "flagged"
    error = abs(problem.value / best - 1)
    return "right" if error <= 1e-5 else "loose" if error <= 1e-3 else "wrong"


def tally(solve: Any, models: list[Any], solver: str, **more: Any) -> str:
    units = plain_models.UNITS
    counts = Counter(verdict(solve, m, unit, solver, **more) for m in models for unit in units)
    return " / ".join(str(counts[name]) for name in VERDICTS)


def main(solvers: list[str]) -> None:
    columns = "mincone, developed on", "mincone, held out", "CVXPY, held out", "CVXPY, the others"
    heading(f"Models with no power: {' / '.join(VERDICTS)}", "solver", *columns)
    sets = plain_models.DEVELOPED, plain_models.HELD_OUT
    for solver in solvers:
        ours = [tally(mc.solve, models, solver) for models in sets]
        is_quick = solver != "SCIP"  # It can search for ever in far units.
        theirs = [tally(cp.Problem.solve, m, solver) if is_quick else "" for m in sets[::-1]]
        row(solver, *ours, *theirs)
    heading("Twelve models with logarithms, on second-order cones", "solver", " / ".join(VERDICTS))
    for solver in (name for name in solvers if name not in ("HIGHS", "OSQP")):
        row(solver, tally(mc.solve, log_models.CONTINUOUS, solver, cones="soc"))

    def seconds(model: Any, cones: str) -> float:
        runs = (model(1.0) for _ in range(5))
        return min(timed(mc.solve, p, "CLARABEL", cones=cones, **more)[1] for p, _, more in runs)

    ratios = [seconds(m, "soc") / seconds(m, "native") for m in log_models.CONTINUOUS]
    print(
        f"\nTime over Clarabel's own cone: {geometric_mean(ratios):.2f}, at most {max(ratios):.2f}"
    )


if __name__ == "__main__":
    machine()
    warnings.simplefilter("ignore")
    main(sys.argv[1:] or [name for name in SOLVERS if name in cp.installed_solvers()])
