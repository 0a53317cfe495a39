"""Whole CVXPY models, built and solved, beside CVXPY's own atoms."""

import itertools
import warnings
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import cvxpy as cp
import numpy as np

import mincone.cvxpy as mc
from benchmarks.common import geometric_mean, heading, machine, random_weights, row, timed

Atom = Callable[..., Any]


def allocation(geo_mean: Atom, weights: list[int]) -> Any:
    x = cp.Variable(len(weights))
    return cp.Problem(cp.Maximize(geo_mean(x, weights)), [cp.sum(x) <= len(weights)])


def means() -> None:
    heading(
        "geo_mean of 100 weights below 100, build and solve",
        "atom",
        "seconds",
        "relative error",
        "speed-up",
    )
    (weights,) = random_weights(100, 100, 1)
    shares = np.array(weights) / sum(weights)
    atoms: dict[str, Atom] = {
        "CVXPY, max_denom raised to keep the weights": lambda x, p: cp.geo_mean(x, p, 2 * sum(p)),
        "mincone": mc.geo_mean,
    }
    runs = {
        n: timed(lambda a: allocation(a, weights).solve("CLARABEL"), a) for n, a in atoms.items()
    }
    for name, (value, taken) in runs.items():
        error = abs(value / np.prod((100 * shares) ** shares) - 1)
        row(name, taken, error, "" if name == "mincone" else f"{taken / runs['mincone'][1]:.0f}×")

    heading("Build and compile a geo_mean", "weights", "cones", "seconds", "µs per cone")
    for count in (1000, 10_000, 100_000):
        (many,) = random_weights(count, 10**6, 1)
        (data, *_), taken = timed(
            lambda w: allocation(mc.geo_mean, w).get_problem_data("CLARABEL"), many
        )
        row(count, len(data["dims"].soc), taken, 1e6 * taken / len(data["dims"].soc))


def regress(route: str, a: np.ndarray, b: np.ndarray, p: Any, solver: str) -> float | None:
    x, pnorm = cp.Variable(a.shape[1]), mc.pnorm if route == "mc.pnorm" else cp.pnorm
    solve = mc.solve if route == "mc.solve" else cp.Problem.solve
    try:
        solve(cp.Problem(cp.Minimize(pnorm(a @ x - b, p))), solver)
    except cp.SolverError:
        return None
    return float(np.linalg.norm(a @ x.value - b, float(p)))


def best_of_three(*arguments: Any) -> tuple[float | None, float]:
    return min((timed(regress, *arguments) for _ in range(3)), key=lambda run: run[1])


def regression() -> None:
    exponents = (1.5, 3, 1.7, 2.3, Fraction(43, 31), 1.37)
    title = "p-norm regression, 2,000 rows: mincone's time over CVXPY's, best of 3"
    heading(title, "solver", "columns", "route", *(f"p = {p}" for p in exponents))
    routes, ratios = ("mc.pnorm", "mc.solve"), defaultdict(list)
    worst = 0.0
    for solver, columns in itertools.product(("ECOS", "CLARABEL"), (10, 30)):
        generator = np.random.default_rng(1000 + columns)
        a = generator.normal(size=(2000, columns))
        b = a @ generator.normal(size=columns) + generator.standard_t(4, size=2000)
        cells: dict[str, list[str]] = {route: [] for route in routes}
        for p in exponents:
            theirs, slow = best_of_three("CVXPY", a, b, p, solver)
            for route in routes:
                ours, quick = best_of_three(route, a, b, p, solver)
                if theirs is None or ours is None:
                    cells[route].append(f"{'mincone' if ours is None else 'CVXPY'} failed")
                    continue
                ratios[f"{route} on {solver}"].append(quick / slow)
                cells[route].append(f"{quick / slow:.2f}")
                worst = max(worst, abs(ours / theirs - 1))
        for route, line in cells.items():
            row(solver, columns, route, *line)
    print(
        "\nGeometric mean: " + ", ".join(f"{s} {geometric_mean(r):.2f}" for s, r in ratios.items())
    )
    print(f"Largest relative difference between the residual norms: {worst:.1e}")


if __name__ == "__main__":
    machine()
    warnings.simplefilter("ignore")
    allocation(mc.geo_mean, [7, 5, 3]).solve("CLARABEL")  # imports are not timed
    means()
    regression()
