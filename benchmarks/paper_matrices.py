"""Tables 6 and 7, on seeded data. The paper's own data is not published, so optima differ."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import cvxpy as cp
import numpy as np

from benchmarks import fawzi_saunderson
from benchmarks.common import geometric_mean, heading, machine, row, timed
from mincone import matrix
from mincone.core.bounds import link_size

TABLE_6 = [
    (4, 3, 2),
    (8, 4, 3),
    (25, 10, 9),
    (37, 24, 22),
    (72, 47, 40),
    (159, 64, 55),
    (212, 133, 108),
    (391, 280, 211),
]
# t, and the printed optima for n = 20 and n = 40.
TABLE_7 = {
    "5/27": (3.9230, 5.2130),
    "12/41": (4.7037, 6.5351),
    "34/63": (7.3642, 11.530),
    "21/107": (4.0125, 5.3271),
    "79/168": (6.4613, 9.7798),
    "43/213": (4.0429, 5.3920),
    "135/422": (4.9303, 6.9332),
    "341/745": (6.3203, 9.4727),
}


def states(count: int, size: int) -> np.ndarray:
    roots = np.random.default_rng(size).normal(size=(count, size, size))
    squares = roots @ roots.transpose(0, 2, 1)
    return np.asarray(squares / np.trace(squares, axis1=1, axis2=2)[:, None, None])


def trace_of_power(value: np.ndarray, t: float) -> float:
    return float(np.sum(np.linalg.eigvalsh(value) ** t))


def trace_problem(weights: tuple[int, ...], size: int, solver: str) -> tuple[int, float, float]:
    """Return the full-size blocks, the optimum of (26), and its error by eigendecomposition."""
    data, w = size * states(6, size), cp.Variable(3, nonneg=True)
    factors = [w[i] * data[2 * i] + data[2 * i + 1] for i in range(3)]
    bound = cp.Variable((size**3, size**3), symmetric=True)
    rules = matrix.kron_power_hypograph(factors, weights, bound)
    value = cp.Problem(cp.Maximize(cp.trace(bound)), [*rules, cp.sum(w) == 1]).solve(solver)
    exact = np.prod(
        [trace_of_power(f.value, s / sum(weights)) for f, s in zip(factors, weights, strict=True)]
    )
    return sum(rule.shape[0] == 2 * size**3 for rule in rules), value, abs(value / exact - 1)


def table_6() -> None:
    columns = [
        f"{n}: {name}"
        for n in ("n = 2, Clarabel", "n = 3, SCS")
        for name in ("optimum", "error", "s")
    ]
    heading("Table 6", "weights", "full-size blocks, paper's order", "best order", *columns)
    for weights in TABLE_6:
        runs = [timed(trace_problem, weights, *case) for case in ((2, "CLARABEL"), (3, "SCS"))]
        cells = [
            c for (_, value, error), taken in runs for c in (f"{value:.4f}", f"{error:.0e}", taken)
        ]
        row(weights, link_size(weights[-1], sum(weights)), runs[0][0][0], *cells)


def baseline_entropy(state: Any, t: Fraction, rules: list[Any]) -> Any:
    mean = fawzi_saunderson.bounded_mean(state, np.eye(state.shape[0]), t, rules)
    return cp.trace(mean - state) / float(t)


def entropy_problem(
    entropy: Callable[..., Any], t: Fraction, size: int, solver: str
) -> tuple[int, float, float]:
    """Return the blocks, the solver's optimum of (31), and its error by eigendecomposition."""
    w = cp.Variable(10, nonneg=True)
    state = sum(w[i] * data for i, data in enumerate(states(10, size)))
    rules = [cp.sum(w) == 1]
    problem = cp.Problem(cp.Maximize(entropy(state, t, rules)), rules)
    problem.solve(solver)
    value, exact = (
        problem.solution.opt_val,
        (trace_of_power(state.value, 1 - float(t)) - 1) / float(t),
    )
    return len(problem.get_problem_data(solver)[0]["dims"].psd), value, abs(value / exact - 1)


def table_7() -> None:
    for place, (size, solver) in enumerate(((20, "CLARABEL"), (40, "SCS"))):
        columns = (
            "paper",
            "optimum",
            "blocks",
            "error",
            "s",
            "F-S blocks",
            "error",
            "s",
            "speed-up",
        )
        heading(f"Table 7, n = {size} on {solver}", "t", *columns)
        gains = []
        for t, printed in TABLE_7.items():
            ours, theirs = runs = [
                timed(entropy_problem, entropy, Fraction(t), size, solver)
                for entropy in (lambda a, t, _: matrix.tsallis_entropy(a, t), baseline_entropy)
            ]
            gains.append(theirs[1] / ours[1])
            cells = [
                c for (blocks, _, error), taken in runs for c in (blocks, f"{error:.0e}", taken)
            ]
            row(t, f"{printed[place]:.4f}", f"{ours[0][1]:.4f}", *cells, gains[-1])
        print(f"\nGeometric mean of the speed-ups: {geometric_mean(gains):.2f}")


if __name__ == "__main__":
    machine()
    table_6()
    table_7()
