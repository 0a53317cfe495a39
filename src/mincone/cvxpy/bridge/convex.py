"""Solving a CVXPY problem as a Program, and filling in the user's objects."""

import time
import weakref
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from mincone.conic.driver.continuous import FAILED, OPTIMAL
from mincone.conic.driver.session import INFEASIBLE, Memory, Session
from mincone.conic.driver.solving import Result, needed_kinds, solve_in, warn_if_unchecked
from mincone.conic.model.program import Program, changed
from mincone.conic.solvers import interfaces
from mincone.conic.solvers.options import Options
from mincone.cvxpy.atoms.batches import NOTES, Note
from mincone.cvxpy.bridge import naming
from mincone.cvxpy.bridge.carrying import Carrier
from mincone.cvxpy.bridge.compiling import Arrangement, first_guess
from mincone.cvxpy.internals import problems, trees
from mincone.cvxpy.rewriting.rewriter import check_parameters, check_rules
from mincone.search.rounder import Rounder
from mincone.support.errors import warn_caller


class Settings(NamedTuple):
    """mincone's own options, as opposed to CVXPY's and the solver's."""

    tol: Any
    method: str
    max_cones: int | None
    balance: bool

    @classmethod
    def read(cls, tol: Any, method: str, max_cones: int | None, balance: bool) -> "Settings":
        checked = Rounder(tol, method, max_cones)
        return cls(checked.tol, method, checked.max_cones, bool(balance))

    @property
    def rounding(self) -> tuple[Any, str, int | None]:
        return self.tol, self.method, self.max_cones

    def rounder(self) -> Rounder:
        return Rounder(*self.rounding, keeps_weights=True)


@dataclass
class _Kept:
    """What is kept while a problem lives, so that nothing is compiled twice."""

    carrier: Carrier
    problem: Any
    is_changed: bool
    interfaces: dict[Any, Any] = field(default_factory=dict)
    arrangement: Arrangement | None = None
    memories: dict[Any, Memory] = field(default_factory=dict)


_cache: weakref.WeakKeyDictionary[Any, dict[Any, _Kept]] = weakref.WeakKeyDictionary()


def solve_convex(problem: Any, solver: Any, settings: Settings, options: Options) -> None:
    started = time.perf_counter()
    kept = rewritten(problem, settings)
    interface = _interface(kept, solver, options)
    if interface is None:
        _hand_over(problem, kept, solver, options)
        trees.forget_compiled(problem)
    else:
        _solve(problem, kept, interface, settings.balance, dict(options), started)


def rewritten(problem: Any, settings: Settings) -> _Kept:
    known = _cache.setdefault(problem, {})
    if settings.rounding not in known:
        check_rules(problem)
        with settings.rounder() as rounder:
            carrier = Carrier(rounder)
            new = carrier.problem(problem)
        old = [problem.objective, *problem.constraints]
        same = list(map(id, old)) == list(map(id, [new.objective, *new.constraints]))
        known[settings.rounding] = _Kept(carrier, new, not same)
    return known[settings.rounding]


def _interface(kept: _Kept, solver: Any, options: Options) -> Any:
    """Return the solver that CVXPY would choose, or None if there is nothing here for mincone."""
    if not kept.carrier.has_powers or not kept.problem.variables():
        return None
    choices = {name: options[name] for name in ("use_quad_obj",) if name in options}
    ignore_dpp = bool(options.get("ignore_dpp"))
    key = repr(solver) if isinstance(solver, list | dict) else solver, ignore_dpp, *choices.values()
    if key not in kept.interfaces:
        problem = kept.problem
        if kept.carrier.has_hidden_cones:  # Show CVXPY a cone, as it cannot see those.
            cone = cp.SOC(cp.Variable(), cp.Variable(2))
            problem = cp.Problem(problem.objective, [*problem.constraints, cone])
        chosen = problems.chosen_solver(problem, solver, ignore_dpp, choices)
        kept.interfaces[key] = chosen if interfaces.is_cone_solver(chosen) else None
    return kept.interfaces[key]


def _hand_over(problem: Any, kept: _Kept, solver: Any, options: Options) -> None:
    if not kept.is_changed or kept.carrier.notes:  # Power cones get here only if all is constant.
        problems.solve_plainly(problem, solver, options)
        return
    problems.solve_plainly(kept.problem, solver, options)
    for constraint, read in kept.carrier.duals:
        problems.set_duals(constraint, read())
    problems.copy_outcome(kept.problem, problem)


def _solve(
    problem: Any,
    kept: _Kept,
    interface: Any,
    balance: bool,
    options: Options,
    started: float,
) -> None:
    verbose = bool(options.pop("verbose", False))
    options.pop("bibtex", None)
    warm_start = bool(options.pop("warm_start", True))
    form, arrangement = _compile(problem, kept, interface, verbose, options)
    with kept.carrier.rounder:  # A parameter may have given a power cone new weights.
        program = arrangement.program(form)
    interfaces.find_interface(interface, needed_kinds(program), bool(len(program.integers)))
    compiled = time.perf_counter()
    verbose = bool(options.pop("solver_verbose", verbose))
    memory = kept.memories.setdefault((interface, balance), Memory())
    start = first_guess(form, problem) if warm_start else None
    session = Session(interface, options, balance, warm_start, verbose, memory, start)
    result = solve_in(session, program)
    if result.status == FAILED:
        raise cp.SolverError(
            f"Solver '{result.solver}' failed in each of {result.solves} attempts. Make sure "
            "that an optimum is attained, try another solver, or solve with verbose=True."
        )
    by_id, cones = arrangement.duals(result.duals)
    form.fill_in(problem, result, by_id)
    for cone, duals in cones:
        problems.set_duals(cone, duals)
    if result.x is not None and result.status != OPTIMAL:
        _evaluate(problem, kept)
    problems.set_times(problem, compiled - started, time.perf_counter() - compiled)
    namer = naming.Namer(problem, kept.carrier.owners, form, arrangement, program)
    warn_if_unchecked(result, namer.row, program.cones)
    if result.status == INFEASIBLE:
        _explain_domain(session, program, arrangement, result, namer)


def _compile(
    problem: Any, kept: _Kept, interface: Any, verbose: bool, options: Options
) -> tuple[problems.StandardForm, Arrangement]:
    check_parameters(problem)
    names = "enforce_dpp", "ignore_dpp", "canon_backend"
    compiling = {name: options.pop(name) for name in names if name in options}
    quadratic = options.pop("use_quad_obj", True) and interface.supports_quad_obj()
    notes: dict[int, Note] = dict(kept.carrier.notes)
    token = NOTES.set(notes)
    try:
        form = problems.StandardForm(
            kept.problem,
            interface.name(),
            verbose=verbose,
            solver_opts={"use_quad_obj": bool(quadratic)},
            **compiling,
        )
    finally:
        NOTES.reset(token)
    if kept.arrangement is None or kept.arrangement.key is not form.key:
        kept.arrangement = Arrangement(form, notes)
        trees.forget_compiled(problem)
    return form, kept.arrangement


def _evaluate(problem: Any, kept: _Kept) -> None:
    """Away from an optimum the auxiliaries are slack, so the objective is the better value."""
    if not kept.carrier.has_transforms:
        with np.errstate(all="ignore"):
            value = kept.problem.objective.value
        if value is not None and np.isfinite(value):
            problems.set_value(problem, value)


def _explain_domain(
    session: Session,
    program: Program,
    arrangement: Arrangement,
    result: Result,
    namer: naming.Namer,
) -> None:
    """Warn if the problem is infeasible only because a power such as x³ refuses negative x."""
    powers = [
        n.source for n in arrangement.notes.values() if getattr(n.source, "restricts_sign", 0)
    ]
    if not powers or session.is_out_of_time or (len(program.integers) and result.solves):
        return
    cones, none = arrangement.cones(any_sign=True), program.integers[:0]
    relaxed = changed(program, cones=cones, c=0 * program.c, P=None, integers=none)
    if solve_in(session.helper(), relaxed).status == OPTIMAL:
        where = namer.source(powers[0]) if len(powers) == 1 else "a power"
        warn_caller(
            f"the problem is infeasible only because {where} has the domain x >= 0, as every x^p "
            "with p > 1 has unless p is 2, 4, 8, ...; you may mean abs(x)**p or pos(x)**p",
            UserWarning,
        )
