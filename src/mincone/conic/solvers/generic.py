"""Any other solver, MOSEK among them, through CVXPY's interface for it."""

from typing import Any

import numpy as np
from cvxpy.reductions.solvers import defines
from cvxpy.reductions.solvers.solver import Solver
from cvxpy.reductions.solvers.solver_inverse_data import SolverInverseData

from mincone.conic.model.answers import Answer, Stop
from mincone.conic.model.arrays import Floats
from mincone.conic.model.cones import EXPONENTIAL
from mincone.conic.model.program import Program
from mincone.conic.solvers.adapter import Adapter, Call, Options, plain
from mincone.conic.solvers.compiled import TYPES, Compiled

_STOPS = {
    "optimal": Stop.OPTIMAL,
    "optimal_inaccurate": Stop.NEARLY,
    **dict.fromkeys(("infeasible", "infeasible_inaccurate"), Stop.INFEASIBLE),
    **dict.fromkeys(("unbounded", "unbounded_inaccurate"), Stop.UNBOUNDED),
    "infeasible_or_unbounded": Stop.EITHER,
    "user_limit": Stop.ITERATIONS,  # CVXPY does not say which limit, or whose.
}
# The names in common use, as `plain` writes them.
_SECONDS = {
    "timelimit",
    "timelimitsec",
    "timelimitsecs",
    "mskdparoptimizermaxtime",
    "mskdparmiomaxtime",
}
_COUNTS = (
    *("max_iter", "max_iters", "maxiter", "mi_max_iters", "iter_limit", "node_limit"),
    *("MSK_IPAR_INTPNT_MAX_ITERATIONS", "MSK_IPAR_SIM_MAX_ITERATIONS"),
    *("MSK_IPAR_MIO_MAX_NUM_BRANCHES", "MSK_IPAR_MIO_MAX_NUM_SOLUTIONS"),
)
_GAPS = "MSK_DPAR_MIO_TOL_REL_GAP", "MSK_DPAR_MIO_TOL_ABS_GAP", "mip_rel_gap", "mi_rel_eps"


def interfaces() -> dict[str, Any]:
    """Return CVXPY's interface for each installed solver."""
    known = defines.SOLVER_MAP_QP | defines.SOLVER_MAP_CONIC
    return {name: known[name] for name in defines.INSTALLED_SOLVERS if name in known}


def is_interface(solver: Any) -> bool:
    return isinstance(solver, Solver)


class Generic(Adapter):
    iteration_options, gap_options = _COUNTS, _GAPS
    groups = "mosek_params", "scipy_options"

    def __init__(self, interface: Any) -> None:
        self.interface, self.name = interface, interface.name()
        types = getattr(interface, "SUPPORTED_CONSTRAINTS", ())
        self.kinds = _kinds(types)
        if interface.MIP_CAPABLE:
            self.integer_kinds = _kinds(getattr(interface, "MI_SUPPORTED_CONSTRAINTS", types))
        if self.name == "ECOS_BB":  # With its own exponential cones it calls wrong points optimal.
            self.integer_kinds -= {EXPONENTIAL}
            self.is_last_resort = True
        self.quadratic = self.integer_quadratic = getattr(
            interface, "supports_quad_obj", lambda: True
        )()
        # A caller's own interface, made from one for these, keeps the solver's iterates.
        bases = {base.__name__ for base in type(interface).__mro__}
        self.is_coarse = bases.isdisjoint({"CLARABEL", "ECOS", "SCS"})
        self.time_option = "MSK_DPAR_OPTIMIZER_MAX_TIME" if self.name == "MOSEK" else None

    def is_installed(self) -> bool:
        return True

    def time_limit(self, options: Options) -> float | None:
        found = [value for name, value in self.read(options).items() if plain(name) in _SECONDS]
        return min((float(seconds) for seconds in found if 0 < seconds < np.inf), default=None)

    def run(self, program: Program, settings: Options, call: Call) -> Answer:
        interface, compiled = self.interface, Compiled(self.interface, program, call.start)
        options = self._options(call)
        data, inverse = interface.apply(compiled)
        try:
            raw = interface.solve_via_data(
                data, call.cache is not None, call.verbose, options, call.cache
            )
        except (TypeError, KeyError, AttributeError, ValueError) as error:
            for name in (name for name in settings if str(name) in str(error)):
                with self.taking(name):
                    raise
            raise
        solution = interface.invert(raw, SolverInverseData(inverse, interface, options))
        x, duals = _last_iterate(raw)
        if duals is not None and len(duals) == compiled.order.shape[0]:
            duals = duals @ compiled.order
        else:
            duals = compiled.duals(solution.dual_vars or {})
        given = next(iter((solution.primal_vars or {}).values()), x)  # Each has its own key for it.
        x = None if given is None else np.ravel(given).astype(float)[: len(program.c)]
        x = x if x is not None and len(x) == len(program.c) else None
        stop = _STOPS.get(solution.status, Stop.FAILED)
        return Answer(stop, solution.status, x, duals, stats=solution.attr or {})

    def _options(self, call: Call) -> Options:
        """Return a copy of the caller's options, in their groups, with the time that is left."""

        def copied(options: Options) -> Options:
            return {
                name: copied(value) if isinstance(value, dict) else left(name, value)
                for name, value in options.items()
            }

        def left(name: Any, value: Any) -> Any:
            return call.seconds if call.seconds is not None and plain(name) in _SECONDS else value

        options = copied(call.options)
        if call.seconds is not None and self.time_option and not self.time_limit(options):
            options.setdefault("mosek_params", {})[self.time_option] = call.seconds
        return options


def _kinds(types: Any) -> frozenset[str]:
    return frozenset(kind for kind, own in TYPES.items() if not own.isdisjoint(types))


def _last_iterate(raw: Any) -> tuple[Any, Floats | None]:
    """Read what Clarabel, ECOS and SCS return whatever their status, and CVXPY then drops."""
    if isinstance(raw, dict) and {"x", "y", "s", "info"} <= raw.keys():
        return raw["x"], np.concatenate([np.ravel(raw[key]) for key in "yz" if key in raw])
    if all(hasattr(raw, name) for name in ("x", "z", "s", "obj_val", "r_prim")):
        return raw.x, np.array(raw.z)
    return None, None
