"""CVXPY's own tests, which ship with it, with every solve sent through `mc.solve`.

Lists the tests that pass as they are and fail this way. Arguments replace the modules to run.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import cvxpy as cp

import mincone.cvxpy as mc
from benchmarks.common import heading, machine, row

MODULES = (
    "power_atom power_tools pow_cone_nd perspective suppfunc cone2cone constant_atoms atoms "
    "conic_solvers constraints complex problem"
)


def pytest_configure() -> None:
    plain, inside = cp.Problem.solve, []

    def solve(problem: Any, *arguments: Any, **options: Any) -> Any:
        if inside or options.get("method") or len(arguments) > 1:
            return plain(problem, *arguments, **options)
        inside.append(problem)
        try:
            return mc.solve(problem, *arguments, **options)
        finally:
            inside.pop()

    cp.Problem.solve = solve


def outcomes(module: str, *plugin: str) -> dict[str, str]:
    path = Path(cp.__file__).parent / "tests" / f"test_{module}.py"
    command = [sys.executable, "-m", "pytest", "-rpfE", "--tb=no", "-c", os.devnull, *plugin]
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(
            [*command, "-p", "no:cacheprovider", "--rootdir", path.parent, path],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(Path(__file__).parent.parent), "COLUMNS": "250"},
            capture_output=True,
            text=True,
        )
    if done.returncode not in (0, 1):
        sys.exit(f"pytest could not run {path.name}:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
    lines = re.findall(r"^(PASSED|FAILED|ERROR) \S*?::(.*?)(?: - (.*))?$", done.stdout, re.M)
    return {name: "" if word == "PASSED" else reason or word for word, name, reason in lines}


if __name__ == "__main__":
    machine()
    heading("CVXPY's tests", "module", "pass as they are", "pass through mc.solve")
    lost = []
    for module in sys.argv[1:] or MODULES.split():
        passing = [name for name, reason in outcomes(module).items() if not reason]
        ours = outcomes(module, "-p", "benchmarks.cvxpy_suite")
        failing = [f"{name}: {ours.get(name)}" for name in passing if ours.get(name) != ""]
        row(module, len(passing), len(passing) - len(failing))
        lost += failing
    print("", *lost, sep="\n")
