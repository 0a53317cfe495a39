"""Quantum entropies on mincone's lifts, beside CVXPY's atoms and QICS's own cones."""

import warnings
from typing import Any

import cvxpy as cp
import numpy as np
import qics
from scipy import linalg, optimize, special

import mincone.cvxpy as mc
from benchmarks.common import heading, machine, row, timed
from mincone import matrix


def states(size: int, count: int) -> list[Any]:
    factors = np.random.default_rng(size).normal(size=(count, size, 2 * size))
    return [f @ f.T / np.sum(f**2) for f in factors]


def entropy(A: Any) -> float:
    return special.entr(np.linalg.eigvalsh(A)).sum()


def by_qics(c: Any, A: Any, b: Any, G: Any, h: Any, cones: list[Any]) -> float:
    column = [np.reshape(v, (-1, 1)).astype(float) for v in (c, b, h)]
    model = qics.Model(column[0], np.array(A, dtype=float), column[1], G, column[2], cones)
    return qics.Solver(model, verbose=0).solve()["p_obj"]


def nearest(size: int) -> tuple[Any, ...]:
    """The diagonal state nearest a given one is its diagonal."""
    (A,), eye = states(size, 1), np.eye(size)

    def build(ours: bool) -> Any:
        d = cp.Variable(size)
        atom = matrix.relative_entropy if ours else cp.quantum_rel_entr
        return cp.Problem(cp.Minimize(atom(cp.Constant(A), cp.diag(d))), [cp.sum(d) == 1])

    G = -linalg.block_diag(1, np.vstack([np.zeros((size**2, size)), linalg.khatri_rao(eye, eye)]))
    h, first = np.concatenate([[0], A.ravel(), np.zeros(size**2)]), np.eye(size + 1)[0]
    data = first, [1 - first], [1], G, h, [qics.cones.QuantRelEntr(size)]
    return build, data, special.entr(A.diagonal()).sum() - entropy(A)


def gibbs(size: int) -> tuple[Any, ...]:
    """The state nearest a given one, less an energy, is a Gibbs state."""
    B, H = states(size, 2)
    costs = size * H - linalg.logm(B)

    def build(ours: bool) -> Any:
        X = cp.Variable((size, size), symmetric=True)
        cost = cp.trace(costs @ X) - (matrix.entropy if ours else cp.von_neumann_entr)(X)
        return cp.Problem(cp.Minimize(cost), [cp.trace(X) == 1])

    A = [np.eye(size**2 + 2)[1], np.concatenate([[0, 0], np.eye(size).ravel()])]
    c = np.concatenate([[1, 0], costs.ravel()])
    data = c, A, [1, 1], None, None, [qics.cones.QuantEntr(size)]
    return build, data, -np.log(np.trace(linalg.expm(-costs)))


def capacity(size: int) -> tuple[Any, ...]:
    """Holevo's capacity of a channel with six letters, negated."""
    letters = np.array(states(size, 6))
    own = np.array([entropy(A) for A in letters])

    def build(ours: bool) -> Any:
        p = cp.Variable(6, nonneg=True)
        mixture = sum(p[k] * A for k, A in enumerate(letters))
        cost = own @ p - (matrix.entropy if ours else cp.von_neumann_entr)(mixture)
        return cp.Problem(cp.Minimize(cost), [cp.sum(p) == 1])

    def cost(logs: Any) -> float:
        return own @ (p := special.softmax(logs)) - entropy(np.tensordot(p, letters, 1))

    G = np.zeros((8 + size**2, 7))
    G[:7], G[8:, :6] = -np.eye(7), -letters.reshape(6, -1).T
    cones = [qics.cones.NonNegOrthant(6), qics.cones.QuantEntr(size)]
    data = [*own, 1], [[1] * 6 + [0]], [1], G, np.eye(len(G))[7], cones
    return build, data, optimize.minimize(cost, np.zeros(6), tol=1e-12).fun


def main() -> None:
    columns = "mincone", "error", "CVXPY", "error", "speed-up", "QICS", "error"
    heading("Seconds to build and solve", "problem", "n", "solver", *columns)
    cases = [(nearest, 5, "CLARABEL"), (nearest, 5, "SCS")]
    cases += [(model, 20, solver) for model in (gibbs, capacity) for solver in ("CLARABEL", "SCS")]
    for model, size, solver in [*cases, (gibbs, 30, "SCS"), (capacity, 30, "SCS")]:
        build, (c, A, b, G, h, cones), best = model(size)
        G, h = (-np.eye(len(c)), np.zeros(len(c))) if G is None else (G, h)
        more = {"eps": 1e-7} if solver == "SCS" else {}
        runs = [
            timed(lambda: mc.solve(build(True), solver)),  # noqa: B023
            timed(lambda: build(False).solve(solver, **more)),  # noqa: B023
            min((timed(by_qics, c, A, b, G, h, cones) for _ in range(2)), key=lambda run: run[1]),
        ]
        ours, theirs, other = ((seconds, f"{abs(value - best):.0e}") for value, seconds in runs)
        row(model.__name__, size, solver, *ours, *theirs, theirs[0] / ours[0], *other)


if __name__ == "__main__":
    machine()
    warnings.simplefilter("ignore")
    main()
