"""mc.solve beside problem.solve on public sets: python -m benchmarks.public_sets FOLDER [SOLVER].

FOLDER holds some of the folders that `public_models` lists. The solver is Clarabel unless named.
"""

import sys
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

import cvxpy as cp

import mincone.cvxpy as mc
from benchmarks.common import geometric_mean, heading, machine, row, timed
from benchmarks.public_models import SETS, Model

MARKS = "right", "flagged", "wrong"
RIGHT, SECONDS = 1e-4, 60


def mark(solve: Any, model: Model, solver: str) -> tuple[str, float]:
    problem = model.build()

    def status() -> str:
        try:
            solve(problem, solver, time_limit=SECONDS)
        except KeyboardInterrupt:
            raise
        except BaseException:  # A panic in Clarabel is no Exception.
            return "failed"
        return problem.status

    said, seconds = timed(status)
    if said not in ("optimal", "infeasible", "unbounded"):
        return "flagged", seconds
    if isinstance(model.truth, str):
        return "right" if said == model.truth else "wrong", seconds
    allowed = RIGHT * (abs(model.truth) or 1) + model.slack
    return "right" if abs(problem.value - model.truth) <= allowed else "wrong", seconds


def summarise(label: str, runs: dict[str, list[tuple[str, float]]]) -> None:
    counts = [Counter(word for word, _ in side) for side in zip(*runs.values(), strict=True)]
    ratios = [ours[1] / theirs[1] for ours, theirs in runs.values()]
    lost = [name for name, (ours, theirs) in runs.items() if theirs[0] == "right" != ours[0]]
    cells = [" / ".join(str(own[word]) for word in MARKS) for own in counts]
    row(label, len(runs), *cells, geometric_mean(ratios), max(ratios), " ".join(lost))


def main(folder: Path, solver: str = "CLARABEL") -> None:
    solves, everything = (mc.solve, cp.Problem.solve), {}
    for solve in solves:  # Imports are not timed.
        solve(cp.Problem(cp.Minimize(cp.Variable(nonneg=True))), solver)
    columns = "set", "models", "mc.solve", "plain", "ratio", "worst", "lost"
    heading(f"On {solver}: {' / '.join(MARKS)}", *columns)
    for name in (name for name in SETS if (folder / name).is_dir()):
        if solver != "HIGHS" or name in ("netlib", "infeas"):
            runs = {m.name: [mark(s, m, solver) for s in solves] for m in SETS[name](folder / name)}
            summarise(name, runs)
            everything |= {f"{name}/{own}": pair for own, pair in runs.items()}
    summarise("all", everything)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    machine()
    warnings.simplefilter("ignore")
    main(Path(sys.argv[1]), *sys.argv[2:])
