"""The conformance suite on the commercial solvers, and what only they have."""

import subprocess
import sys
from pathlib import Path

import cvxpy as cp
import gurobipy
import numpy as np
import pytest
from scipy import sparse

import mincone.cvxpy as mc
from mincone import conic
from mincone.conic.model.answers import Stop
from mincone.conic.solvers import choosing
from mincone.conic.solvers.adapter import Call
from tests.conic.solvers.test_conformance import *  # noqa: F403
from tests.conic.solvers.test_conformance import ITERATIONS, knapsack, linear


@pytest.fixture
def adapter(solver):
    return choosing.named(solver)


@pytest.fixture
def gurobi(solver):
    if solver != "GUROBI":
        pytest.skip("this is Gurobi's own")


def spread(size):
    x = cp.Variable(size)
    return cp.Problem(cp.Minimize(cp.sum(x**1.5)), [np.arange(1, size + 1) @ x >= 1])


def test_the_free_licence_refuses_a_large_model(adapter):
    size = 12_000
    A = sparse.eye_array(size) + sparse.eye_array(size, k=1)
    answer = adapter.solve(linear(np.ones(size), A, -np.ones(size), integers=[0]), Call())
    assert (answer.stop, answer.x) == (Stop.REFUSED, None)


def test_the_error_quotes_the_licence(gurobi):
    problem = spread(100)
    with pytest.raises(cp.SolverError, match="too large for size-limited license"):
        mc.solve(problem, "GUROBI")
    assert len(mc.explain(problem).attempts) == 1


def test_with_no_solver_named_a_refusal_leads_to_the_next():
    x, target = cp.Variable(2500, integer=True), np.arange(2500) + 0.25
    problem = cp.Problem(cp.Minimize(cp.sum(x) + cp.norm(x[:2])), [x >= target])
    assert mc.solve(problem) == pytest.approx(2500 * 2501 / 2 + 5**0.5)
    found = mc.explain(problem)
    assert found.solver == problem.solver_stats.solver_name != "GUROBI"
    assert "size-limited" in str(found)


def test_an_iteration_limit_is_reported_as_one(solver):
    problem = spread(10)
    with pytest.warns(conic.AccuracyWarning, match="user_limit.*(?i:iter)"):
        mc.solve(problem, solver, **ITERATIONS[solver])
    assert [attempt.solver for attempt in mc.explain(problem).attempts] == [solver]


def test_a_gap_is_the_objectives_error(adapter):
    program, best = knapsack()
    result = conic.solve(program, adapter.name, **{adapter.gap_options[0]: 0.5})
    assert result.bound - 1e-6 <= best <= result.objective + 1e-6
    assert result.residuals.objective == result.gap >= (result.objective - best) / -best - 1e-9


def test_what_an_environment_sets_is_kept(gurobi):
    env = gurobipy.Env(params={"OutputFlag": 0, "BarQCPConvTol": 1e-7, "FeasibilityTol": 1e-7})
    problem = spread(10)
    mc.solve(problem, "GUROBI", env=env)
    settings = problem.solver_stats.extra_stats.Params
    assert (settings.BarQCPConvTol, settings.FeasibilityTol) == (1e-7, 1e-7)


def test_a_solver_survives_what_gurobi_leaves_behind(solver):
    script = f"""
from benchmarks.random_programs import planted
from mincone import conic
for name in ("GUROBI", {solver!r}):
    assert conic.solve(planted(2)[0], name).status == "optimal"
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=Path(__file__).parents[2])
