"""Sums of logarithms as geometric means, for solvers with no exponential cone.

Σ wᵢ·log(xᵢ) is W·log(g), where g is the mean under the weights w and W = Σw. So it is largest where
g is, and is at least r where g >= exp(r / W). Beside any other term, a logarithm is no such mean.
"""

import warnings
import weakref
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from mincone.conic.driver.session import INFEASIBLE
from mincone.conic.model.arrays import Floats, Sparse
from mincone.conic.solvers.options import Options
from mincone.cvxpy.atoms import building
from mincone.cvxpy.bridge.convex import Settings, solve_convex
from mincone.cvxpy.bridge.log_sums import LogSum, has_logarithm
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


def must_be_means(problem: Any, solver: Any) -> bool:
    """Tell whether there are logarithms, and the solver has cones but no exponential one."""
    if problem not in _cache:
        _cache[problem] = _Known(has_logarithm(problem.objective, *problem.constraints), {}, {})
    known, key = _cache[problem], repr(solver)
    if known.has_logarithms and key not in known.lacking:
        known.lacking[key] = _lacks_exponentials(problem, solver)
    return known.has_logarithms and known.lacking[key]


def _lacks_exponentials(problem: Any, solver: Any) -> bool:
    x = cp.Variable(3, integer=problem.is_mixed_integer())
    cones = cp.SOC(x[0], x[1:]), cp.ExpCone(x[0], x[1], x[2])
    for_means, for_logarithms = (_solver_for(cone, solver) for cone in cones)
    if for_logarithms == "ECOS_BB" != for_means:  # CVXPY's last resort, which it warns against
        try:
            _Means(problem)
        except InputError:
            return False
        return True
    return for_means is not None and for_logarithms is None


def _solver_for(cone: Any, solver: Any) -> str | None:
    with warnings.catch_warnings(action="ignore"), suppress(cp.SolverError):
        return str(
            problems.chosen_solver(cp.Problem(cp.Minimize(0), [cone]), solver, False, {}).name()
        )
    return None


def solve_as_means(problem: Any, solver: Any, settings: Settings, options: Options) -> None:
    check_rules(problem)
    check_parameters(problem)
    known = _cache[problem].means
    if settings.rounding not in known:
        known[settings.rounding] = _Means(problem)
    means = known[settings.rounding]
    with settings.rounder() as rounder:
        means.update(rounder)
    solve_convex(means.problem, solver, settings, options)
    means.fill_in(problem)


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
            problems.set_failure(problem, INFEASIBLE, -sign * np.inf)
            return None
        with np.errstate(divide="ignore"):
            value = found.totals[0] * np.log(max(mean, 0)) + found.constants[0]
        problems.set_value(problem, sign * value)
        return float(found.totals[0] / mean) if mean > 0 else None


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
