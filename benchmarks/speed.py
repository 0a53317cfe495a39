"""The time of a checked solve beside plain CVXPY's, where plain CVXPY is right."""

import gc
import statistics
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np

import mincone.cvxpy as mc
from benchmarks.common import heading, machine, row, timed


def portfolio(assets: int, exponent: float) -> tuple[Any, Callable[[], None]]:
    """A factor model with a cost of trading, and a function that moves on by a day."""
    random, x = np.random.default_rng(0), cp.Variable(assets, nonneg=True)
    gains, held = cp.Parameter(assets), cp.Parameter(assets)
    loadings = random.normal(size=(max(assets // 50, 3), assets)) / 10
    risk = cp.sum_squares(loadings @ x) + cp.sum_squares(x) / 10
    cost = cp.sum(cp.power(cp.abs(x - held), exponent, approx=False))

    def move() -> None:
        gains.value, held.value = random.normal(size=assets) / 10, random.dirichlet([5] * assets)

    return cp.Problem(cp.Maximize(gains @ x - risk - cost / 2), [cp.sum(x) == 1]), move


def again() -> None:
    columns = "exponent", "CVXPY ms", "mincone ms", "ratio", "values differ by", "CVXPY failed"
    heading("Solving again on Clarabel, median of 40", "assets", *columns)
    for assets in (10, 100, 1000):
        for exponent in (1.5, 1.37):
            pair = [portfolio(assets, exponent) for _ in range(2)]
            seconds, apart, failed = [[], []], 0.0, 0
            for _ in range(41):
                for (problem, move), solve, kept in zip(
                    pair, (plain, mc.solve), seconds, strict=True
                ):
                    move()
                    start = time.perf_counter()
                    solve(problem, "CLARABEL")
                    kept.append(time.perf_counter() - start)
                assert pair[1][0].status == "optimal"
                if pair[0][0].status == "optimal":
                    apart = max(apart, abs(pair[1][0].value / pair[0][0].value - 1))
                failed += pair[0][0].status != "optimal"
            theirs, ours = (1e3 * statistics.median(kept[1:]) for kept in seconds)
            row(assets, exponent, theirs, ours, ours / theirs, f"{apart:.0e}", failed)


def plain(problem: Any, solver: str | None) -> None:
    try:
        problem.solve(solver)
    except cp.SolverError:
        problem._status = "solver_error"


def regression(p: float, columns: int = 30) -> Any:
    random, w = np.random.default_rng(0), cp.Variable(columns)
    X = random.normal(size=(2000, columns))
    y = X @ random.normal(size=columns) + random.standard_t(3, 2000)
    return cp.Problem(cp.Minimize(cp.pnorm(X @ w - y, p, approx=False)))


def shared_norm() -> Any:
    random, x = np.random.default_rng(0), cp.Variable(300)
    rules = [random.normal(size=300) @ x + cp.pnorm(x, 2.5, approx=False) <= 1 for _ in range(40)]
    return cp.Problem(cp.Maximize(random.normal(size=300) @ x), [*rules, cp.abs(x) <= 1])


POWERS = {f"regression, p = {p}": (regression, p) for p in (1.37, 2.7, 3)}
POWERS["a norm in 40 constraints"] = (shared_norm,)


def compared(solver: str, build: Any, *arguments: Any) -> tuple[float, float, float, str]:
    """Where Clarabel's own cones stall at its defaults, CVXPY gets shorter steps."""
    runs, problem = [[], []], build(*arguments)
    plain(problem, solver)
    options = {} if problem.status == "optimal" else {"max_step_fraction": 0.8}
    for _ in range(5):
        for solve, kept in zip((partial(cp.Problem.solve, **options), mc.solve), runs, strict=True):
            kept.append(timed(solve, build(*arguments), solver)[::-1])
    (theirs, value), (ours, checked) = map(min, runs)
    return (
        theirs,
        ours,
        ours / theirs,
        f"{abs(checked / value - 1):.0e}" + ", at 0.8" * bool(options),
    )


def first() -> None:
    columns = "CVXPY s", "mincone s", "ratio", "values differ by"
    heading("First solves on Clarabel, against its own power cones, best of 5", "model", *columns)
    for name, model in POWERS.items():
        row(name, *compared("CLARABEL", *model))


def routes() -> None:
    def day(assets: int, p: float) -> Any:
        problem, move = portfolio(assets, p)
        move()
        return problem

    def means(p: float) -> Any:
        random, x = np.random.default_rng(0), cp.Variable((300, 4))
        gain = sum(cp.geo_mean(x[k], [p, 1, 2, 3]) for k in range(0, 300, 3))
        return cp.Problem(
            cp.Maximize(gain), [cp.sum(cp.multiply(random.random((300, 4)), x), 0) <= 300, x >= 0]
        )

    models = {"regression, 10 columns": partial(regression, columns=10), "30 columns": regression}
    models |= {f"{assets:,} assets": partial(day, assets) for assets in (100, 1000)}
    exponents = {1.5: 2, 3: 2, 1.75: 3, 2.5: 3, 1.3: 4, 2.7: 5, 1.37: 8}
    columns = (f"p = {p}: {size}" for p, size in exponents.items())
    heading(
        "Time on Clarabel's own cones over time on so many second-order ones", "model", *columns
    )
    for name, build in (models | {"means of four": means}).items():
        ratios = []
        for p in exponents:
            try:
                own, lowered = (
                    min(timed(mc.solve, build(p), "CLARABEL", cones=cones)[1] for _ in range(3))
                    for cones in ("native", "soc")
                )
                ratios.append(own / lowered)
            except cp.SolverError:
                ratios.append("failed")
        row(name, *ratios)


def peaks() -> None:
    heading("Peak memory beside plain CVXPY's", "model", "ratio")
    for model in ("regression(1.37)", "shared_norm()"):
        theirs, ours = (_peak(model, how) for how in ("plain", "mc.solve"))
        row(model, ours / theirs)


def _peak(model: str, how: str) -> int:
    code = f"from benchmarks.speed import *\n{how}({model}, 'CLARABEL')\n"
    code += "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    return int(subprocess.check_output([sys.executable, "-c", code]).split()[-1])


def conflict() -> None:
    heading(
        "A conflict of 3 among 1,000 constraints", "variables", "solve s", "conflict s", "ratio"
    )
    for is_integer in (False, True):
        random, x = np.random.default_rng(0), cp.Variable(50, integer=is_integer)
        rules = [random.normal(size=50) @ x <= 40 for _ in range(997)]
        rules[100:100], rules[700:700] = (
            [x[0] + x[1] >= 1.2],
            [x[0] + x[1] - x[2] <= 0.8, x[2] <= 0],
        )
        problem = cp.Problem(cp.Minimize(0), rules)
        once = timed(mc.solve, problem, "HIGHS" if is_integer else "CLARABEL")[1]
        found, seconds = timed(getattr, mc.explain(problem), "conflict")
        assert (len(found), found.is_irreducible) == (3, True)
        row("integer" if is_integer else "real", once, seconds, seconds / once)


def memory() -> None:
    heading("Resident memory over 10,000 solves of 10 assets", "solves", "MB")
    problem, move = portfolio(10, 1.37)
    for count in range(1, 10_001):
        move()
        mc.solve(problem, "CLARABEL")
        if count in (1000, 10_000):
            gc.collect()
            with open("/proc/self/status") as status:
                row(count, f"{int(status.read().split('VmRSS:')[1].split()[0]) / 1024:.1f}")


if __name__ == "__main__":
    machine()
    warnings.simplefilter("ignore")
    for name in sys.argv[1:] or ["again", "first", "routes", "peaks", "conflict", "memory"]:
        globals()[name]()
