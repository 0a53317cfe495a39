"""Solving a CVXPY problem as a Program, and filling in the user's objects."""

import time
import weakref
from dataclasses import dataclass, field, replace
from typing import Any

import cvxpy as cp
import numpy as np

from mincone.conic.driver.reporting import failure, warn_if_unchecked
from mincone.conic.driver.session import Memory, Session
from mincone.conic.driver.solving import solve_in
from mincone.conic.model.program import Program, changed
from mincone.conic.model.results import Result, Status
from mincone.conic.solvers import choosing
from mincone.conic.solvers.adapter import Adapter, Options
from mincone.cvxpy.bridge import explaining, naming
from mincone.cvxpy.bridge.carrying import Carrier
from mincone.cvxpy.bridge.compiling import Arrangement, NotConicError, check_kinds, first_guess
from mincone.cvxpy.bridge.requests import Request
from mincone.cvxpy.internals import problems, trees
from mincone.cvxpy.rewriting.rewriter import check_parameters, check_rules
from mincone.support.errors import warn_caller

_COMPILING = "gp", "enforce_dpp", "ignore_dpp", "canon_backend"


@dataclass
class _Kept:
    """What is kept while a problem lives, so that nothing is compiled twice."""

    carrier: Carrier
    problem: Any
    front: problems.Front = field(default_factory=problems.Front)
    adapters: dict[Any, Adapter] = field(default_factory=dict)
    arrangement: Arrangement | None = None
    memories: dict[Any, Memory] = field(default_factory=dict)


_cache: weakref.WeakKeyDictionary[Any, dict[Any, _Kept]] = weakref.WeakKeyDictionary()


def solve_convex(problem: Any, request: Request) -> None:
    started = time.perf_counter()
    kept = rewritten(problem, request)
    if not any(variable.size for variable in kept.problem.variables()):
        _evaluate_constant(problem, kept, request)
        return
    try:
        _solve(problem, kept, request, started)
    except NotConicError as error:
        warn_caller(f"the problem is left to CVXPY, unchecked, since {error}", UserWarning)
        hand_over(problem, request, str(error))


def rewritten(problem: Any, request: Request) -> _Kept:
    """A geometric programme has no power to rewrite: in logarithms each is a multiple."""
    known, is_gp = _cache.setdefault(problem, {}), bool(request.options.get("gp"))
    if (request.rounding, is_gp) not in known:
        with request.rounder() as rounder:
            carrier = Carrier(rounder)
            if not is_gp:
                check_rules(problem)
            new = (
                cp.Problem(problem.objective, problem.constraints)
                if is_gp
                else carrier.problem(problem)
            )
        known[request.rounding, is_gp] = _Kept(carrier, new)
    return known[request.rounding, is_gp]


def hand_over(problem: Any, request: Request, reason: str) -> None:
    problems.solve_plainly(problem, request.solver, request.options)
    explaining.remember(problem, explaining.unchecked(problem, reason))


def _evaluate_constant(problem: Any, kept: _Kept, request: Request) -> None:
    reason = "there is no variable, and CVXPY only evaluated the constants"
    if kept.carrier.notes:  # What stands for a power cone means nothing to CVXPY.
        hand_over(problem, request, reason)
        return
    problems.solve_plainly(kept.problem, request.solver, request.options)
    for constraint, read in kept.carrier.duals:
        problems.set_duals(constraint, read())
    problems.copy_outcome(kept.problem, problem)
    explaining.remember(problem, explaining.unchecked(problem, reason))


def _preferred(kept: _Kept, solver: Any, options: Options) -> Adapter:
    """Return the solver that CVXPY would choose."""
    choices: Options = {
        name: options[name] for name in ("gp", "ignore_dpp", "use_quad_obj") if name in options
    }
    key = repr(solver) if isinstance(solver, list | dict) else solver, *choices.items()
    if key not in kept.adapters:
        problem = kept.problem
        if kept.carrier.has_hidden_cones:  # Show CVXPY a cone, as it cannot see those.
            cone = cp.SOC(cp.Variable(), cp.Variable(2))
            problem = cp.Problem(problem.objective, [*problem.constraints, cone])
        name = problems.chosen_solver(problem, solver, choices)
        kept.adapters[key] = choosing.named(name if solver is None else solver)
    return kept.adapters[key]


def _solve(problem: Any, kept: _Kept, request: Request, started: float) -> None:
    options, preferred = dict(request.options), _preferred(kept, request.solver, request.options)
    verbose, warm_start = bool(options.pop("verbose", False)), bool(options.pop("warm_start", True))
    options.pop("bibtex", None)
    form, arrangement = _compile(problem, kept, preferred, verbose, options)
    with kept.carrier.rounder:  # A parameter may have given a power cone new weights.
        program = changed(arrangement.program(form), _is_logarithm=request.options.get("gp"))
    named = None if request.solver is None else preferred
    adapter, *others = choosing.candidates(program, named, preferred)
    compiled = time.perf_counter()
    verbose = bool(options.pop("solver_verbose", verbose))
    memory = kept.memories.setdefault((adapter, request.balance), Memory())
    start = first_guess(form, problem) if warm_start else None
    session = Session(
        adapter, options, request.balance, warm_start, verbose, memory, start, request.clock
    )
    result = solve_in(session, program, others)
    if result.status.least == np.inf and (meant := _as_meant(program, arrangement, result)):
        program, result = meant, solve_in(session, meant, others)

    sign = -1 if isinstance(problem.objective, cp.Maximize) else 1
    bound = None if result.bound is None else sign * result.bound
    found = explaining.Explanation(
        *(result.status, result.checked, result.solver, result.reason),
        residuals=result.residuals,
        attempts=result.attempts,
        bound=np.exp(bound) if bound is not None and program._is_logarithm else bound,
        gap=result.gap,
    )
    if result.status is Status.SOLVER_ERROR:
        explaining.fail(problem, found, failure(result))
    by_id, cones = arrangement.duals(result.duals)
    form.fill_in(problem, result, by_id)
    for cone, duals in cones:
        problems.set_duals(cone, duals)
    if result.x is not None and not result.checked:
        _evaluate(problem, kept)
    problems.set_times(problem, compiled - started, time.perf_counter() - compiled)
    explaining.remember(problem, replace(found, objective=problem.value))
    if request.warns:
        namer = naming.Namer(problem, kept.carrier.owners, form, arrangement, program)
        warn_if_unchecked(result, namer.row, program.cones)
        if result.status is Status.INFEASIBLE:
            _explain_domain(session, program, arrangement, result, namer)


def _compile(
    problem: Any, kept: _Kept, adapter: Adapter, verbose: bool, options: Options
) -> tuple[problems.StandardForm, Arrangement]:
    check_parameters(problem)
    compiling = {name: options.pop(name) for name in _COMPILING if name in options}
    quadratic = options.pop("use_quad_obj", True) and adapter.quadratic
    target, notes = kept.front.target, dict(kept.carrier.notes)
    target.adapter, target.notes = adapter, notes
    compiling.update(verbose=verbose, solver_opts={"use_quad_obj": bool(quadratic)})
    form = problems.StandardForm(kept.problem, kept.front, **compiling)
    if kept.arrangement is None or kept.arrangement.key is not form.key:
        check_kinds(kept.problem, form)
        kept.arrangement = Arrangement(form, notes)
        trees.forget_compiled(problem)
    return form, kept.arrangement


def _as_meant(program: Program, arrangement: Arrangement, result: Result) -> Program | None:
    """Return the Program without the rounding in its constants, if that made it infeasible.

    Compiling adds up each row's constants, so 0.1 + 0.2 = 0.3 arrives as 5.6e-17 = 0. Only the
    expressions show that this is rounding, and reading them is too slow to do on every solve.
    """
    rounding, cones = arrangement.rounding(), program.cones
    b = np.where(
        np.abs(program.b) <= rounding, 0, program.b + rounding * (cones.linear & ~cones.zero)
    )
    if result.duals is None:
        is_changed = ((b == 0) & (program.b != 0)).any()
    else:  # The ray's contradiction is -1.
        is_changed = np.nan_to_num(b, posinf=1, neginf=-1) @ result.duals > -1 / 2
    return changed(program, b=b) if is_changed else None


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
    if (
        not powers
        or session.clock.is_out
        or (len(program.integers) and result.solver != choosing.HELPER.name)
    ):
        return
    cones, none = arrangement.cones(any_sign=True), program.integers[:0]
    relaxed = changed(program, cones=cones, c=0 * program.c, P=None, integers=none)
    if solve_in(session.helper("with any sign"), relaxed).status is Status.OPTIMAL:
        where = namer.source(powers[0]) if len(powers) == 1 else "a power"
        warn_caller(
            f"the problem is infeasible only because {where} has the domain x >= 0, as every x^p "
            "with p > 1 has unless p is 2, 4, 8, ...; you may mean abs(x)**p or pos(x)**p",
            UserWarning,
        )
