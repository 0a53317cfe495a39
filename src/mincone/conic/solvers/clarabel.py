"""Clarabel, an interior-point solver that takes every cone."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mincone.conic.model import cones as kinds
from mincone.conic.model.program import Program
from mincone.conic.solvers import memory
from mincone.conic.solvers.adapter import CURVED, Adapter, Answer, Call, Options, Stop, stats
from mincone.conic.solvers.standard import by_columns, upper_triangle

_STOPS = {
    "Solved": Stop.OPTIMAL,
    "AlmostSolved": Stop.NEARLY,
    "PrimalInfeasible": Stop.INFEASIBLE,
    "AlmostPrimalInfeasible": Stop.INFEASIBLE,
    "DualInfeasible": Stop.UNBOUNDED,
    "AlmostDualInfeasible": Stop.UNBOUNDED,
    "MaxIterations": Stop.ITERATIONS,
    "MaxTime": Stop.LIMIT,
}


class Clarabel(Adapter):
    name, package = "CLARABEL", "clarabel"
    kinds = CURVED | {kinds.SEMIDEFINITE, kinds.EXPONENTIAL}
    quadratic = prefers_sparse = True
    infinity = 1e20
    time_option, iteration_options = "time_limit", ("max_iter",)
    tight = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), 1e-10) | dict.fromkeys(
        ("tol_infeas_abs", "tol_infeas_rel"), 1e-12
    )

    def check_size(self, orders: Sequence[int]) -> None:
        memory.check_clarabel(orders)

    def run(self, program: Program, settings: Options, call: Call) -> Answer:
        import clarabel

        accepts_stall = settings.pop("accept_unknown", False)
        chosen = clarabel.DefaultSettings()
        chosen.verbose = call.verbose
        for name, value in settings.items():
            with self.taking(name):
                setattr(chosen, name, value)
        P, A = upper_triangle(program), by_columns(-program.A)
        cache = {} if call.cache is None else call.cache
        # Some settings cannot be changed in a solver that exists.
        key = {name: value for name, value in settings.items() if name != self.time_option}
        if cache.get("key") == key and cache["solver"].is_data_update_allowed():
            cache["solver"].update(P=P.data, q=program.c, A=A.data, b=program.b, settings=chosen)
        else:
            cones = [own for cone in program.cones for own in _cones(clarabel, cone)]
            solver = clarabel.DefaultSolver(P, program.c, A, program.b, cones, chosen)
            cache.update(key=key, solver=solver)
        found = cache["solver"].solve()
        reason = str(found.status)
        stop = _STOPS.get(reason, Stop.NEARLY if accepts_stall else Stop.FAILED)
        figures = stats(found.solve_time, found.iterations)
        return Answer(stop, reason, np.array(found.x), np.array(found.z), stats=figures)


def _cones(clarabel: Any, cone: kinds.Cone) -> list[Any]:
    if cone.kind == kinds.ZERO:
        return [clarabel.ZeroConeT(cone.count)]
    if cone.kind == kinds.NONNEGATIVE:
        return [clarabel.NonnegativeConeT(cone.count)]
    if cone.kind == kinds.SECOND_ORDER:
        return [clarabel.SecondOrderConeT(cone.size)] * cone.count
    if cone.kind == kinds.SEMIDEFINITE:
        return [clarabel.PSDTriangleConeT(cone.order)] * cone.count
    return [clarabel.ExponentialConeT()] * cone.count
