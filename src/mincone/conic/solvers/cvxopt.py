"""CVXOPT, an interior-point solver for second-order and semidefinite cones, with no time limit."""

import time
from typing import Any

import numpy as np
from scipy import sparse

from mincone.conic.model.answers import Answer, Stop
from mincone.conic.model.arrays import Floats, Sparse
from mincone.conic.model.cones import NONNEGATIVE, SECOND_ORDER, SEMIDEFINITE, packing
from mincone.conic.model.program import Program
from mincone.conic.solvers.adapter import CURVED, Adapter, Call, Options, stats
from mincone.conic.solvers.standard import count, sizes, split

_STOPS = {
    "optimal": Stop.OPTIMAL,
    "primal infeasible": Stop.INFEASIBLE,
    "dual infeasible": Stop.UNBOUNDED,
}
_OPTIONS = {"maxiters", "abstol", "reltol", "feastol", "refinement", "kktsolver", "kktreg", "debug"}
# Its other factorisations need independent equations, and every variable in some row.
_ROBUST = {"kktsolver": "ldl", "kktreg": 1e-9}


class Cvxopt(Adapter):
    name, package = "CVXOPT", "cvxopt"
    kinds = CURVED | {SEMIDEFINITE}
    is_coarse = True
    iteration_options = ("maxiters",)
    defaults = {"refinement": 1}  # as under CVXPY
    tight = dict.fromkeys(("abstol", "reltol", "feastol"), 1e-8) | _ROBUST

    def read(self, options: Options) -> Options:
        flat = {"maxiters" if name == "max_iters" else name: options[name] for name in options}
        return flat | _ROBUST if flat.get("kktsolver") == "robust" else flat

    def run(self, program: Program, settings: Options, call: Call) -> Answer:
        import cvxopt

        for name in settings.keys() - _OPTIONS - {"show_progress"}:
            with self.taking(name):
                raise LookupError("it has none of that name")
        G, h, A, b = split(program)
        matrices = program.cones.of_kind(SEMIDEFINITE)
        sides = [cone.order for cone, rows in matrices for _ in rows]
        dims: Options = {
            "l": count(program, NONNEGATIVE),
            "q": sizes(program, SECOND_ORDER),
            "s": sides,
        }
        pack = sparse.block_diag(
            [sparse.eye_array(dims["l"] + sum(dims["q"])), *map(packing, sides)]
        )
        data = (
            *(cvxopt.matrix(program.c), _sparse(cvxopt, pack.T @ G), cvxopt.matrix(h @ pack), dims),
            *(_sparse(cvxopt, A), cvxopt.matrix(b, (len(b), 1))),
        )
        method, started = settings.pop("kktsolver", None), time.perf_counter()
        if method != "ldl":
            settings.pop("kktreg", None)
        found = cvxopt.solvers.conelp(
            *data,
            kktsolver=method(*data) if callable(method) else method,
            options={"show_progress": call.verbose, **settings},
        )
        x, y, z = (_vector(found[name]) for name in "xyz")
        duals = None if y is None or z is None else np.concatenate([y, pack @ z])
        figures = stats(time.perf_counter() - started, found["iterations"], found)
        return Answer(
            _STOPS.get(found["status"], Stop.FAILED), found["status"], x, duals, None, figures
        )


def _sparse(cvxopt: Any, matrix: Sparse) -> Any:
    found = matrix.tocoo()
    shape = tuple(map(int, found.shape))
    return cvxopt.spmatrix(found.data.tolist(), found.row.tolist(), found.col.tolist(), shape)


def _vector(values: Any) -> Floats | None:
    return None if values is None else np.array(values, dtype=float).ravel()
