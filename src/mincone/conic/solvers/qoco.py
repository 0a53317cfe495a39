"""QOCO, an interior-point solver for second-order cones. It has no rays and no time limit."""

import numpy as np

from mincone.conic.model.answers import Answer, Stop
from mincone.conic.model.cones import NONNEGATIVE, SECOND_ORDER
from mincone.conic.model.program import Program
from mincone.conic.solvers.adapter import CURVED, Adapter, Call, Options, stats
from mincone.conic.solvers.standard import count, sizes, split, upper_triangle

_STOPS = {
    "QOCO_SOLVED": Stop.OPTIMAL,
    "QOCO_SOLVED_INACCURATE": Stop.NEARLY,
    "QOCO_MAX_ITER": Stop.ITERATIONS,
}


class Qoco(Adapter):
    name, package = "QOCO", "qoco"
    kinds = CURVED
    quadratic = is_coarse = True
    iteration_options = ("max_iters",)
    tight = dict.fromkeys(("abstol", "reltol"), 1e-9)

    def run(self, program: Program, settings: Options, call: Call) -> Answer:
        import qoco

        solver = qoco.QOCO(
            **({"algebra": settings.pop("algebra")} if "algebra" in settings else {})
        )
        for name in settings.keys() - {"dump_problem"}:  # It would skip a name that it lacks.
            with self.taking(name):
                setattr(solver.ext.QOCOSettings(), name, settings[name])
        (G, h, A, b), cones = split(program), sizes(program, SECOND_ORDER)
        solver.setup(
            *(len(program.c), len(h), len(b)),
            *(None if program.P is None else upper_triangle(program), program.c),
            *((A, b) if len(b) else (None, None)),
            *((G, h) if len(h) else (None, None)),
            *(count(program, NONNEGATIVE), len(cones), cones),
            verbose=call.verbose,
            **settings,
        )
        found = solver.solve()
        figures = stats(found.solve_time_sec, found.iters, vars(found), found.setup_time_sec)
        stop, duals = _STOPS.get(found.status, Stop.FAILED), np.concatenate([found.y, found.z])
        return Answer(stop, found.status, np.array(found.x), duals, stats=figures)
