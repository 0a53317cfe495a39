"""Handing a lowered Program to CVXPY's interface for a solver, with nothing compiled again.

This is the package's only use of CVXPY. An interface reads a few attributes of a compiled problem,
which `_Compiled` supplies.
"""

from types import SimpleNamespace
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from cvxpy import constraints as kinds
from cvxpy.reductions.dcp2cone.cone_matrix_stuffing import ConeDims
from cvxpy.reductions.solvers import defines
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.solver_inverse_data import SolverInverseData
from cvxpy.reductions.utilities import group_constraints
from scipy import sparse

from mincone.conic.model.arrays import Floats, Sparse, from_entries, runs
from mincone.conic.model.cones import (
    EXPONENTIAL,
    NONNEGATIVE,
    SECOND_ORDER,
    SEMIDEFINITE,
    ZERO,
    Cone,
    packing,
)
from mincone.conic.model.program import Program
from mincone.conic.reductions.presolve import implied_bounds
from mincone.conic.solvers.options import GAP, Options
from mincone.support.errors import InputError, brief

Interface = Any

_PACKED = getattr(kinds, "SvecPSD", None)  # From CVXPY 1.9, most solvers declare this for PSD.
_TYPES = {
    ZERO: {kinds.Zero},
    NONNEGATIVE: {kinds.NonNeg},
    SECOND_ORDER: {kinds.SOC},
    SEMIDEFINITE: {kinds.PSD, _PACKED},
    EXPONENTIAL: {kinds.ExpCone},
}
_INTEGER_SOLVERS = ("MOSEK", "GUROBI", "CPLEX", "XPRESS", "COPT", "SCIP", "HIGHS")
_GUROBI_SUBOPTIMAL = 13


class Answer(NamedTuple):
    """What a solver said. `x` is a ray if it says unbounded, and `duals` if it says infeasible.

    `is_raw` tells that these are the solver's own iterates, and not pieced together by CVXPY.
    """

    status: str
    x: Floats | None
    duals: Floats | None
    stats: dict[str, Any]
    is_raw: bool = False


def find_interface(solver: Any, needed: set[str], integers: bool) -> Interface:
    """Return the interface of a solver, by its name, that takes the `needed` kinds of cone."""
    if solver is None:
        names = [name for name in _INTEGER_SOLVERS if name in defines.INSTALLED_SOLVERS]
        able = [n for n in names if not _lacking(defines.SOLVER_MAP_CONIC[n], needed, True)]
        if integers and not able:
            raise InputError(
                "no installed solver takes integers and these cones; install pyscipopt"
            )
        solver = able[0] if integers else "CLARABEL"
    if isinstance(solver, str) and solver.upper() in defines.INSTALLED_SOLVERS:
        solver = defines.SOLVER_MAP_CONIC.get(solver.upper(), solver)
    if not is_cone_solver(solver):
        known = [name for name in defines.INSTALLED_SOLVERS if name in defines.SOLVER_MAP_CONIC]
        raise InputError(f"solver is {brief(solver)}; give one of {', '.join(known)}")
    if lacking := _lacking(solver, needed, integers):
        raise InputError(f"{solver.name()} takes no {' or '.join(lacking)}; use another solver")
    return solver


def is_cone_solver(solver: Any) -> bool:
    return isinstance(solver, ConicSolver)


def gives_evidence(interface: Interface) -> bool:
    """SCIP has no duals for cones, and those that it reports for linear rows are unreliable."""
    return bool(interface.name() != "SCIP")


def takes(interface: Interface, kind: str, integers: bool) -> bool:
    types = interface.SUPPORTED_CONSTRAINTS
    if integers:
        types = getattr(interface, "MI_SUPPORTED_CONSTRAINTS", types)
    return not _TYPES[kind].isdisjoint(types)


def _lacking(interface: Interface, needed: set[str], integers: bool) -> list[str]:
    if integers and not interface.MIP_CAPABLE:
        return ["integers"]
    if takes(interface, SEMIDEFINITE, integers):
        needed = needed - {SECOND_ORDER}
    return [f"{kind} cones" for kind in sorted(needed) if not takes(interface, kind, integers)]


def run(
    interface: Interface,
    program: Program,
    options: Options,
    start: Floats | None,
    cache: dict[str, Any] | None,
    verbose: bool,
) -> Answer:
    """Solve a Program whose cones are sorted by kind. Without a `cache` there is no warm start."""
    compiled = _Compiled(interface, program, start)
    data, inverse = interface.apply(compiled)
    raw = interface.solve_via_data(data, cache is not None, verbose, options, cache)
    _mend(interface.name(), raw, compiled.cone_dims)
    solution = interface.invert(raw, SolverInverseData(inverse, interface, options))
    x, duals = _last_iterate(raw)
    is_raw = duals is not None and len(duals) == compiled.order.shape[0]
    if is_raw:
        duals = duals @ compiled.order
    else:
        duals = compiled.duals(solution.dual_vars or {}) if gives_evidence(interface) else None
    given = (solution.primal_vars or {}).get(compiled.x.id, x)
    x = None if given is None else np.ravel(given).astype(float)[: len(program.c)]
    if x is not None and len(x) != len(program.c):
        x = None
    return Answer(solution.status, x, duals, solution.attr or {}, is_raw)


def _mend(name: str, raw: Any, dims: Any) -> None:
    """Correct what CVXPY misreads in some solvers' answers."""
    if name == "GUROBI" and raw["model"].Status == _GUROBI_SUBOPTIMAL and raw["model"].SolCount:
        raw["status"] = "optimal_inaccurate"  # It ran into no limit of the caller's.
    if name == "SCIP" and raw["scip_status"] == "gaplimit" and raw["model"].getGap() <= GAP:
        raw["status"] = "optimal"
    if name == "XPRESS" and dims.soc:
        # Each cone's duals are followed by that of its quadratic row, which shifts all the rest.
        ends = dims.nonneg + np.cumsum(np.add(dims.soc, 1))
        if np.size(raw.get("ineq_dual")) == ends[-1]:
            raw["ineq_dual"] = np.delete(raw["ineq_dual"], ends - 1)


def _last_iterate(raw: Any) -> tuple[Any, Floats | None]:
    """Read what Clarabel, ECOS and SCS return whatever their status, and CVXPY then drops."""
    if isinstance(raw, dict) and {"x", "y", "s", "info"} <= raw.keys():
        return raw["x"], np.concatenate([np.ravel(raw[key]) for key in "yz" if key in raw])
    if all(hasattr(raw, name) for name in ("x", "z", "s", "obj_val", "r_prim")):
        return raw.x, np.array(raw.z)
    return None, None


class _Compiled:
    """What CVXPY's `ParamConeProg` is to an interface. `order` takes our rows to the solver's."""

    formatted = True
    lower_bounds = upper_bounds = lb_tensor = ub_tensor = None

    def __init__(self, interface: Interface, program: Program, start: Floats | None) -> None:
        self.interface, self.program, self.P = interface, program, program.P
        self.constraints: list[Any] = []
        self.dir_cones: list[Any] = []
        blocks = [block for cone in program.cones for block in self._add(cone)]
        self.order = sparse.block_diag(blocks, "csr")
        self.constr_map = group_constraints(self.constraints)
        self.cone_dims = ConeDims(self.constr_map)
        width, integers = len(program.c), program.integers
        is_boolean = np.zeros(width, dtype=bool)
        if len(integers):
            bounds = implied_bounds(program)
            is_boolean = (bounds.lower > -0.5) & (bounds.upper < 1.5)
        self.x = SimpleNamespace(
            id=-1,
            size=width,
            shape=(width,),
            boolean_idx=[(j,) for j in integers[is_boolean[integers]].tolist()],
            integer_idx=[(j,) for j in integers[~is_boolean[integers]].tolist()],
        )
        self.variables = self._variables(np.full(width, np.nan) if start is None else start)

    def _variables(self, start: Floats) -> list[Any]:
        """Some interfaces take a first guess from the variables' values."""
        labels = 2 * ~np.isnan(start)
        labels[self.program.integers] += labels[self.program.integers] // 2
        variables = []
        for first, last in runs(labels):
            variables.append(cp.Variable(last - first, integer=bool(labels[first] == 3)))
            variables[-1].save_value(start[first:last] if labels[first] else None)
        return variables

    def _add(self, cone: Cone) -> list[Sparse]:
        count, rows = cone.count, np.arange(cone.size * cone.count)
        places = rows
        if cone.kind == SEMIDEFINITE:
            return [self._add_matrix(cone) for _ in range(count)]
        if cone.kind == SECOND_ORDER:
            rule = kinds.SOC(cp.Variable(count), cp.Variable((cone.size - 1, count)))
        elif cone.kind == EXPONENTIAL:
            rule = kinds.ExpCone(*(cp.Variable(count) for _ in range(3)))
            places = rows - rows % 3 + np.tile(self.interface.EXP_CONE_ORDER, count)
        else:
            rule = (kinds.Zero if cone.kind == ZERO else kinds.NonNeg)(cp.Variable(count))
        self.constraints.append(rule)
        return [from_entries(1, places, rows, (len(rows), len(rows)))]

    def _add_matrix(self, cone: Cone) -> Sparse:
        interface, order = self.interface, cone.order
        rule, unpack = kinds.PSD(cp.Variable((order, order))), packing(order).T
        if _PACKED is None:
            unpack = interface.psd_format_mat(rule) @ unpack
        elif _PACKED in interface.SUPPORTED_CONSTRAINTS:
            from cvxpy.utilities.psd_utils import psd_format_mat

            layout = interface.PSD_TRIANGLE_KIND, interface.PSD_SQRT2_SCALING
            unpack = psd_format_mat(rule, *layout) @ unpack
            rule = _PACKED(cp.Variable(cone.size), order)
        self.constraints.append(rule)
        return unpack

    def is_mixed_integer(self) -> bool:
        return bool(len(self.program.integers))

    def apply_parameters(self, quad_obj: bool = False, **_: Any) -> tuple[Any, ...]:
        program = self.program
        A = (self.order @ program.A).tocsc()
        A.sort_indices()
        data = program.c, 0.0, _narrow(A), self.order @ program.b
        return (_narrow(program.P.tocsc()), *data) if quad_obj else data  # type: ignore[union-attr]

    def duals(self, by_constraint: dict[int, Any]) -> Floats | None:
        parts = []
        for rule in self.constraints:
            if by_constraint.get(rule.id) is None:
                return None
            values = np.ravel(by_constraint[rule.id])
            if type(rule) is _PACKED:
                from cvxpy.utilities.psd_utils import tri_to_full

                layout = self.interface.PSD_TRIANGLE_KIND, self.interface.PSD_SQRT2_SCALING
                values = tri_to_full(values, rule.cone_sizes()[0], *layout).ravel()
            is_matrix = type(rule) in _TYPES[SEMIDEFINITE]
            parts.append(packing(rule.cone_sizes()[0]) @ values if is_matrix else values)
        duals = np.concatenate(parts).astype(float)
        return duals if len(duals) == len(self.program.b) else None


def _narrow(matrix: Sparse) -> Sparse:
    """Several solvers take 32-bit indices only."""
    parts = matrix.data, matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    return sparse.csc_array(parts, shape=matrix.shape)
