"""Model files: known optima, what other readers make of ours, and the time to convert.

Usage: python -m benchmarks.model_files CBLIB_FOLDER MATHOPTFORMAT_SCHEMA
"""

import json
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import jsonschema
import numpy as np
from scipy import sparse

from benchmarks.common import heading, machine, row, timed
from benchmarks.random_programs import planted
from mincone import conic
from mincone.conic import Cone
from mincone.conic.solvers.adapter import Call
from mincone.conic.solvers.choosing import HELPER
from mincone.conic.transforms.objectives import minimising

SUFFIXES = (".cbf", ".mof.json", ".mps", ".lp")
TIMED = "HMCR-n100-m400.cbf.gz"
# A child's peak memory is read by a small parent, since it starts at its parent's.
MEASURE = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=-3); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def convert(source: Path, target: Path) -> None:
    conic.write(conic.lower(conic.read(source)), target)


def command(source: Path, target: Path) -> tuple[float, float]:
    """Return the seconds and megabytes of `mincone convert`."""
    own = [sys.executable, "-m", "mincone", "convert", source, "-o", target]
    printed, seconds = timed(subprocess.check_output, [sys.executable, "-c", MEASURE, *own])
    return seconds, int(printed) / 1024


def optima(folder: Path, scratch: Path) -> None:
    heading(
        "Solved", "file", "status", "objective", "worst residual", "seconds", "change by converting"
    )
    for path in sorted([*folder.glob("*.cbf"), *folder.glob("*.cbf.gz")]):
        result, seconds = timed(conic.solve, conic.read(path))
        again = []
        for suffix in SUFFIXES[:2]:
            convert(path, scratch / f"model{suffix}")
            again.append(conic.solve(conic.read(scratch / f"model{suffix}")).objective)
        change = max(abs(value / result.objective - 1) for value in again)
        worst = result.residuals.worst if result.residuals else np.nan
        name = path.name.split(".")[0]
        row(
            name, result.status, f"{result.objective:.8g}", f"{worst:.0e}", seconds, f"{change:.0e}"
        )


def schema(path: Path, folder: Path, scratch: Path) -> None:
    validator = jsonschema.Draft7Validator(json.loads(path.read_text(encoding="utf-8")))
    others = [
        Cone("exponential", 3),
        Cone("semidefinite", 6),
        Cone("power", 4, 1, [1, 1, 1], False),
    ]
    programs = [planted(seed, *others[: seed % 4], integers=seed > 9)[0] for seed in range(20)]
    programs += [conic.read(file) for file in folder.glob("*.cbf*") if file.stat().st_size < 2000]
    programs += [conic.lower(program) for program in programs]
    for program in programs:
        conic.write(program, scratch / "model.mof.json")
        validator.validate(json.loads((scratch / "model.mof.json").read_text()))
    print(f"\nAll {len(programs)} files in MathOptFormat follow its schema.")


def against_solving(path: Path, scratch: Path) -> None:
    program = minimising(conic.lower(conic.read(path)))
    runs = [HELPER.solve(program, Call()) for _ in range(5)]
    solving = min(answer.stats["solve_time"] for answer in runs)
    heading(
        f"Converting {path.name}, which Clarabel then solves in {solving:.2f} s, best of 5",
        *("to", "seconds", "ratio", "as a command", "ratio"),
    )
    for suffix in SUFFIXES:
        inside = min(timed(convert, path, scratch / f"model{suffix}")[1] for _ in range(5))
        whole = min(command(path, scratch / f"model{suffix}")[0] for _ in range(5))
        row(suffix, inside, inside / solving, whole, whole / solving)


def generated(nonzeros: int) -> conic.Program:
    """A p-norm fit with 49 features in each row."""
    count, generator = nonzeros // 50, np.random.default_rng(0)
    features = (np.arange(count)[:, None] + np.arange(49) * 7) % (count // 2)
    rows = np.append(3 * np.arange(count), np.repeat(3 * np.arange(count) + 2, 49))
    columns = np.append(count // 2 + np.arange(count), features)
    values = np.append(np.ones(count), generator.normal(size=features.size))
    b = np.column_stack([np.zeros(count), np.ones(count), generator.normal(size=count)])
    c = np.repeat([0, 1], [count // 2, count])
    cones = [Cone("power", 3, count, weights=[3, 4])]
    return conic.Program(c, sparse.coo_array((values, (rows, columns))), b.ravel(), cones)


def growth(scratch: Path) -> None:
    heading(
        "From 500,000 to 5,000,000 nonzeros, as a command",
        "from",
        "to",
        "seconds",
        "ratio",
        "MB",
        "ratio",
    )
    for size in (500_000, 5_000_000):
        for suffix in SUFFIXES[:2]:
            conic.write(generated(size), scratch / f"{size}{suffix}")
    for source, target in [*((".cbf", suffix) for suffix in SUFFIXES), (".mof.json", ".mps")]:
        small, large = (
            command(scratch / f"{n}{source}", scratch / f"model{target}")
            for n in (500_000, 5_000_000)
        )
        times, sizes = f"{small[0]:.1f} → {large[0]:.1f}", f"{small[1]:,.0f} → {large[1]:,.0f}"
        row(source, target, times, large[0] / small[0], sizes, large[1] / small[1])


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    machine()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as name:
        optima(Path(sys.argv[1]), Path(name))
        schema(Path(sys.argv[2]), Path(sys.argv[1]), Path(name))
        against_solving(Path(sys.argv[1]) / TIMED, Path(name))
        growth(Path(name))
