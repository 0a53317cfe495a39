"""Convex models of MINLPLib from NL files, beside SCIP alone: python -m benchmarks.minlplib FOLDER.

The folder holds the .nl files, and optima.csv with the columns `name` and `optimum`.
"""

import csv
import sys
import warnings
from collections import Counter
from pathlib import Path

import pyscipopt

from benchmarks.common import geometric_mean, heading, machine, row, timed
from mincone import InputError, conic

SECONDS, GAP, SHIFT = 10, 1e-4, 0.1


def ours(path: Path) -> tuple[str, float | None]:
    try:
        result = conic.solve(conic.read(path), "SCIP", time_limit=SECONDS, gap=GAP)
    except InputError:
        return "refused", None
    return result.status, result.objective


def alone(path: Path) -> tuple[str, float | None]:
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"limits/time": SECONDS, "limits/gap": GAP})
    model.readProblem(str(path))
    model.optimize()
    status = model.getStatus().replace("gaplimit", "optimal")
    return status, model.getObjVal() if model.getNSols() else None


def mark(status: str, value: float | None, optimum: str) -> str:
    if status not in ("optimal", "infeasible", "unbounded"):
        return "refused" if status == "refused" else "unsolved"
    if "infeasible" in (status, optimum) or value is None:
        return "solved" if status == optimum else "wrong"
    return "solved" if abs(value / float(optimum) - 1) <= 3 * GAP else "wrong"


def main(folder: Path) -> None:
    heading("Seconds to read and solve", "model", "mincone on SCIP", "SCIP alone")
    runs = []
    for line in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        found = [timed(solve, folder / f"{line['name']}.nl") for solve in (ours, alone)]
        runs.append([(mark(*answer, line["optimum"]), seconds) for answer, seconds in found])
        row(line["name"], *(f"{seconds:.2f}, {word}" for word, seconds in runs[-1]))
    sides = list(zip(*runs, strict=True))
    row("in all", *(dict(Counter(word for word, _ in side)) for side in sides))
    shared = [pair for pair in runs if all(word == "solved" for word, _ in pair)]
    for label, chosen in (("all", runs), ("those that both solve", shared)):
        first, second = (
            geometric_mean(pair[k][1] + SHIFT for pair in chosen) - SHIFT for k in (0, 1)
        )
        print(f"Shifted means of {label}: {first:.2f} and {second:.2f}, or {first / second:.2f}")


if __name__ == "__main__":
    machine()
    warnings.simplefilter("ignore")
    main(Path(sys.argv[1]))
