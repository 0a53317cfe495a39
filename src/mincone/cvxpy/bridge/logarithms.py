"""Sums of logarithms as geometric means, for solvers with no exponential cone.

Σ wᵢ·log(xᵢ) is W·log(g), where g is the mean under the weights w and W = Σw. So it is largest where
g is, and is at least r where g >= exp(r / W). Beside any other term, a logarithm is no such mean.
"""

import weakref
from dataclasses import dataclass, replace
from typing import Any

import cvxpy as cp
import numpy as np

from mincone.conic.model.arrays import Floats, Sparse
from mincone.conic.model.cones import EXPONENTIAL
from mincone.conic.model.results import Status
from mincone.conic.solvers import choosing
from mincone.conic.solvers.adapter import LINEAR
from mincone.cvxpy.atoms import building
from mincone.cvxpy.bridge import explaining
from mincone.cvxpy.bridge.convex import solve_convex
from mincone.cvxpy.bridge.log_sums import LogSum, NoMeanError, has_logarithm
from mincone.cvxpy.bridge.requests import Request
from mincone.cvxpy.internals import problems
from mincone.cvxpy.internals.trees import Expression
from mincone.cvxpy.rewriting.rewriter import check_parameters, check_rules
from mincone.search.rounder import Rounder
from mincone.support.errors import InputError


@dataclass
class _Known:
    has_logarithms: bool
    lacking: dict[Any, bool]
    means: dict[Any, "_Means"]


_cache: weakref.WeakKeyDictionary[Any, _Known] = weakref.WeakKeyDictionary()


def can_be_means(problem: Any, solver: Any) -> bool:
    """Tell whether every logarithm is in such a sum, and the solver has no exponential cone."""
    if problem not in _cache:
        _cache[problem] = _Known(has_logarithm(problem.objective, *problem.constraints), {}, {})
    known, key = _cache[problem], repr(solver)
    if known.has_logarithms and key not in known.lacking:
        known.lacking[key] = _lacks_exponentials(problem, solver)
    return known.has_logarithms and known.lacking[key]


def _lacks_exponentials(problem: Any, solver: Any) -> bool:
    integers = problem.is_mixed_integer()
    try:
        adapters = choosing.installed(integers) if solver is None else [choosing.named(solver)]
        _Means(problem)
    except (InputError, NoMeanError):
        return False
    kinds = {kind for adapter in adapters for kind in adapter.takes(integers)}
    return EXPONENTIAL not in kinds and not kinds <= LINEAR


def solve_as_means(problem: Any, request: Request) -> None:
    check_rules(problem)
    check_parameters(problem)
    known = _cache[problem].means
    if request.rounding not in known:
        known[request.rounding] = _Means(problem)
    means = known[request.rounding]
    with request.rounder() as rounder:
        means.update(rounder)
    try:
        solve_convex(means.problem, request)
    except explaining.FailureError:
        explaining.pass_on(means.problem, problem)
        raise
    means.fill_in(problem)
    found = explaining.explain(means.problem)
    found = replace(found, status=Status(problem.status), objective=problem.value)
    if found.bound is not None and 0 in means.sums:
        found = replace(found, bound=means.objective_at(found.bound))
    explaining.remember(problem, found)


class _Means:
    """A problem with means for its sums of logarithms. It is rebuilt when a weight changes."""

    def __init__(self, problem: Any) -> None:
        self.parts = [problem.objective, *problem.constraints]
        places = ["the objective", *(f"constraint {k}" for k in range(len(problem.constraints)))]
        self.sums = {
            k: LogSum(part, place)
            for k, (part, place) in enumerate(zip(self.parts, places, strict=True))
            if has_logarithm(part)
        }
        self.floors = {k: cp.Parameter(found.size) for k, found in self.sums.items() if k}
        self.problem: Any = None

    def update(self, rounder: Rounder) -> None:
        changes = [found.update() for found in self.sums.values()]
        if any(changes) or self.problem is None:
            self.problem = None
            parts = list(self.parts)
            for k, found in self.sums.items():
                means = _means(found.inputs, found.weights, rounder)
                parts[k] = means >= self.floors[k] if k else cp.Maximize(means[0])
                if k and self.parts[k].label is not None:
                    parts[k].set_label(self.parts[k].label)
            domains = [rule for found in self.sums.values() for rule in found.domain()]
            self.problem = cp.Problem(parts[0], parts[1:] + domains)
        for k, floor in self.floors.items():
            floor.value = _floors(self.sums[k])

    def fill_in(self, problem: Any) -> None:
        problems.copy_outcome(self.problem, problem)
        factor = self._fill_in_value(problem) if 0 in self.sums else 1.0
        for k, rule in {id(rule): (k, rule) for k, rule in enumerate(self.parts) if k}.values():
            duals = [part.value for part in self.problem.constraints[k - 1].dual_variables]
            if k in self.sums and duals[0] is not None:
                totals = self.sums[k].totals
                slopes = self.floors[k].value / np.where(totals > 0, totals, np.inf)
                duals = [(duals[0] * slopes).reshape(rule.shape, order="F")[()]]
            scaled = [None if part is None or factor is None else part * factor for part in duals]
            problems.set_duals(rule, scaled)

    def _fill_in_value(self, problem: Any) -> float | None:
        """Return the slope of the user's objective in the mean, by which every dual scales."""
        found, mean = self.sums[0], self.problem.value
        sign = 1 if isinstance(problem.objective, cp.Maximize) else -1
        if mean is None or np.isinf(mean):
            problems.set_value(problem, None if mean is None else sign * mean)
            return 1.0
        if mean <= 0 and problem.status == "optimal":  # No point has all its logarithms.
            problems.set_failure(problem, Status.INFEASIBLE, -sign * np.inf)
            return None
        problems.set_value(problem, self.objective_at(mean))
        return float(found.totals[0] / mean) if mean > 0 else None

    def objective_at(self, mean: float) -> Any:
        found, sign = self.sums[0], 1 if isinstance(self.parts[0], cp.Maximize) else -1
        with np.errstate(divide="ignore"):
            return sign * (found.totals[0] * np.log(max(mean, 0)) + found.constants[0])


def _floors(found: LogSum) -> Floats:
    """Return what each mean must reach. With no weight, the mean is 1."""
    weightless = np.where(found.constants < 0, 1.0, -np.inf)
    with np.errstate(all="ignore"):
        logs = np.where(found.totals > 0, -found.constants / found.totals, weightless)
    if logs.max() > 700:
        raise InputError(
            f"{found.place} needs a mean of exp({logs.max():.3g}), which no float holds; "
            "change the units inside its logarithms"
        )
    return np.exp(logs)


def _means(inputs: Expression, weights: Sparse, rounder: Rounder) -> Expression:
    """Return the mean of `inputs` under each row of `weights`."""
    lengths, parts = np.diff(weights.indptr), []
    for length in np.unique(lengths):
        entries = weights.indptr[:-1][lengths == length] + np.arange(length)[:, None]
        if length == 0:
            parts.append(np.ones(entries.shape[1]))
            continue
        bases = cp.reshape(inputs[weights.indices[entries].ravel("F")], entries.shape, order="F")
        # A common factor, such as 1 / log(2), must not hide simple ratios.
        ratios = weights.data[entries] / weights.data[entries].min(axis=0)
        parts.append(building.cone_means(bases, ratios, 0, rounder))
    return cp.hstack(parts)[np.argsort(np.argsort(lengths, kind="stable"))]
