"""What mincone knows of the solvers' own options: their limits, and how to ask for more digits."""

import math
import numbers
from collections.abc import Iterator
from typing import Any

from mincone.support.errors import InputError

Options = dict[str, Any]

GAP = 1e-4  # the relative gap at which integer solvers stop by default

# Names in lower case and without underscores, at any depth of the options.
_SECONDS = frozenset(
    {"timelimit", "timelimitsecs", "limits/time", "maxtime"}
    | {"mskdparoptimizermaxtime", "mskdparmiomaxtime"}
)
_COUNTS = frozenset(
    {"maxiter", "maxiters", "mimaxiters", "bariterlimit", "iterationlimit", "worklimit"}
    | {"nodelimit", "solutionlimit", "limits/nodes", "limits/totalnodes", "limits/solutions"}
    | {"limits/gap", "limits/absgap"}
    | {"maxnode", "mip.limits.nodes", "barrier.limits.iteration", "mskiparintpntmaxiterations"}
)

_PRECISE: dict[str, Options] = {
    "CLARABEL": {
        **dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), 1e-10),
        **dict.fromkeys(("tol_infeas_abs", "tol_infeas_rel"), 1e-12),
    },
    "ECOS": dict.fromkeys(("abstol", "reltol", "feastol"), 1e-10),
    "QOCO": dict.fromkeys(("abstol", "reltol"), 1e-9),
    "CVXOPT": dict.fromkeys(("abstol", "reltol", "feastol"), 1e-8),
    "SCS": {"eps_abs": 1e-8, "eps_rel": 1e-8, "eps_infeas": 1e-10},
    "SCIP": {"numerics/feastol": 1e-8},
    "GUROBI": {"BarQCPConvTol": 1e-9, "FeasibilityTol": 1e-8},
    "XPRESS": {"bargapstop": 1e-9},
    "COPT": {"FeasTol": 1e-8, "DualTol": 1e-8},
    "CPLEX": {"cplex_params": {"barrier.qcpconvergetol": 1e-10}},
}


_TIME_LIMITS = {
    **dict.fromkeys(("CLARABEL", "HIGHS"), "time_limit"),
    **dict.fromkeys(("GUROBI", "COPT"), "TimeLimit"),
    "SCS": "time_limit_secs",
    "SCIP": "scip_params:limits/time",
    "CPLEX": "cplex_params:timelimit",
    "XPRESS": "timelimit",
    "MOSEK": "mosek_params:MSK_DPAR_OPTIMIZER_MAX_TIME",
}


def limited_to(solver: str, seconds: float) -> Options:
    """Return the option that gives a solver this time."""
    if not 0 < seconds < 1e15:
        raise InputError(f"the time limit is {seconds}; give a positive number of seconds")
    if solver not in _TIME_LIMITS:
        raise InputError(f"{solver} takes no time limit; leave it out, or use another solver")
    group, _, name = _TIME_LIMITS[solver].rpartition(":")
    return {group: {name: seconds}} if group else {name: seconds}


def _plain(name: Any) -> str:
    return str(getattr(name, "name", name)).lower().replace("_", "")


def _entries(options: Options) -> Iterator[tuple[Options, Any]]:
    for name, value in options.items():
        if isinstance(value, dict):
            yield from _entries(value)
        else:
            yield options, name


def _time_limits(options: Options) -> Iterator[tuple[Options, Any]]:
    for holder, name in _entries(options):
        value = holder[name]
        is_seconds = _plain(name) in _SECONDS and isinstance(value, numbers.Real)
        if is_seconds and 0 < abs(value) < 1e15:
            yield holder, name


def time_limit(options: Options) -> float | None:
    """Return the seconds that the caller allows. Xpress also writes them with a minus sign."""
    return min((abs(float(holder[name])) for holder, name in _time_limits(options)), default=None)


def has_limit(options: Options) -> bool:
    return any(_plain(name) in _SECONDS | _COUNTS for _, name in _entries(options))


def for_attempt(options: Options, solver: str, precise: bool, seconds: float | None) -> Options:
    """Return a copy for the solver to consume. What the caller set stays, but for the time left."""
    copied = _merged({}, options)
    if precise:
        given = {_plain(name) for _, name in _entries(options)}
        wanted = {k: v for k, v in _PRECISE.get(solver, {}).items() if _plain(k) not in given}
        copied = _merged(_merged({}, wanted), options)
    return copied if seconds is None else with_time_left(copied, seconds)


def with_time_left(options: Options, seconds: float) -> Options:
    copied = _merged({}, options)
    for holder, name in _time_limits(copied):
        left = math.copysign(max(seconds, 1e-3), holder[name])
        is_whole = _plain(name) == "maxtime"
        holder[name] = int(left) or int(math.copysign(1, left)) if is_whole else left
    return copied


def _merged(base: Options, over: Options) -> Options:
    for name, value in over.items():
        base[name] = _merged(base.get(name, {}), value) if isinstance(value, dict) else value
    return base
