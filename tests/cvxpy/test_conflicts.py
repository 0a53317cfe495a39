"""The constraints that clash, and the variables that run away."""

import gc
import weakref

import cvxpy as cp
import numpy as np
import pytest
from scipy import optimize

import mincone
import mincone.cvxpy as mc


def explained(objective, rules, solver=None, **options):
    problem = cp.Problem(objective, rules)
    mc.solve(problem, solver, **options)
    return mc.explain(problem)


def conflict(rules, solver=None, objective=0, **options):
    found = explained(cp.Minimize(objective), rules, solver, **options)
    assert (found.status, found.conflict.is_irreducible) == ("infeasible", True)
    assert str(found.conflict) in str(found)
    return [rules.index(rule) for rule in found.conflict], str(found.conflict)


@pytest.mark.parametrize("solver", ["CLARABEL", "ECOS", "SCS", "SCIP", "QOCO", "CVXOPT"])
def test_bounds_with_large_duals_are_not_blamed(solver):
    x, y = cp.Variable(2, name="x"), cp.Variable(name="y")
    rules = [cp.geo_mean(x, (1, 2)) >= 5e6, (cp.sum(x) <= 1e6).set_label("budget"), y >= 1, y <= 9]
    places, text = conflict(rules, solver, y)
    assert places == [0, 1]
    assert "constraint 0 (5000000.0 <= " in text
    assert "constraint 1 (budget: Sum(x" in text


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("solver", ["CLARABEL", "HIGHS", "OSQP"])
def test_each_constraint_of_a_seeded_conflict_is_needed(seed, solver):
    random, x = np.random.default_rng(seed), cp.Variable(4)
    A, b = random.normal(size=(40, 4)), random.normal(size=40)
    rows, columns = 10.0 ** random.integers(-6, 7, 40), 10.0 ** random.integers(-6, 7, 4)
    places, _ = conflict(
        [r * a * columns @ x <= r * c for r, a, c in zip(rows, A, b, strict=True)], solver
    )

    def status(some):
        return optimize.linprog(np.zeros(4), A[some], b[some], bounds=(None, None)).status

    assert status(places) == 2
    assert [status([j for j in places if j != k]) for k in places] == [0] * len(places)


def test_entries_and_signs_are_named_only_if_they_take_part():
    x, y = cp.Variable((2, 3), nonneg=True, name="x"), cp.Variable(nonneg=True, name="y")
    caps = np.ones((2, 3))
    caps[1, 2] = -1
    places, text = conflict([x >= -5, x + y <= 7, x <= caps])
    assert places == [2]
    assert text.splitlines()[1].endswith("entry (1, 2)")
    assert text.splitlines()[2:] == ["  the variable x, declared with nonneg=True"]
    places, text = conflict([x[0, 0] + y >= 5, x[0, 0] + y <= 3])
    assert (places, "declared" in text) == ([0, 1], False)


@pytest.mark.filterwarnings("ignore:the problem is infeasible only")
def test_a_domain_is_named():
    x, y = cp.Variable(name="x"), cp.Variable(name="y")
    places, text = conflict([y >= 0, x**3 <= 8, y**3 <= 8, x <= -1])
    assert (places, "by the domain 0.0 <= x of Power" in text) == ([1, 3], True)
    places, text = conflict([y >= 0, x <= -1], objective=y - cp.log(x))
    assert (places, "the objective, by the domain 0.0 <= x of log(x)" in text) == ([1], True)
    places, text = conflict([x**3 <= 8, x >= 3])
    assert (places, "domain" in text) == ([0, 1], False)


@pytest.mark.parametrize("solver", ["HIGHS", "SCIP", "SCIPY"])
def test_integers(solver):
    n, x = cp.Variable(30, integer=True, name="n"), cp.Variable()
    rules = [n[k] <= k for k in range(30)] + [x >= 0.2, n[7] - n[9] == x, x <= 0.8, n >= 0]
    places, text = conflict(rules, solver)
    assert (places, "n, which takes whole values" in text) == ([30, 31, 32], True)
    places, text = conflict([*rules[:30], n[3] + n[4] >= 8], solver)
    assert (places, "whole" in text) == ([3, 4, 30], False)


def test_other_kinds_of_problem():
    x, y = cp.Variable(pos=True), cp.Variable(pos=True)
    assert conflict([x <= 2, x / y <= 9, y <= 3, x * y >= 7], objective=x, gp=True)[0] == [0, 2, 3]
    assert conflict([x <= 2, x <= 9, y <= 3, x * y >= 7], objective=x / y, qcp=True)[0] == [0, 2, 3]
    assert conflict([x <= 2, x <= 9, y <= 3, cp.log(x) + cp.log(y) >= 2], "SCIP")[0] == [0, 2, 3]
    Z = cp.Variable((2, 2), hermitian=True)
    rules = [cp.real(cp.trace(Z)) <= 1, Z >> 0, cp.real(Z[0, 0]) <= 5, Z[0, 1] == 1j]
    assert conflict(rules)[0] == [0, 1, 3]
    assert conflict([x >= 1, cp.Constant(1) <= 0])[0] == [1]


def test_it_speaks_of_the_solve_and_changes_nothing():
    x, limits = cp.Variable(), cp.Parameter(2, value=[0, 9])
    rules = [x >= 1, x <= limits[0], x <= limits[1]]
    found = explained(cp.Minimize(x), rules)
    limits.value, x.value, duals = [9, 0], 4, [rule.dual_value for rule in rules]
    assert found.conflict == rules[:2]
    assert (list(limits.value), x.value, [r.dual_value for r in rules]) == ([9, 0], 4, duals)


def test_the_time_limit_leaves_a_conflict_that_is_not_proven_irreducible():
    x = cp.Variable(50)
    problem = cp.Problem(cp.Minimize(0), [x[k] >= x[k - 1] + 1 for k in range(50)])
    mc.solve(problem)
    hurried = mc.explain(problem, time_limit=1e-9).conflict
    assert (len(hurried), "not proven irreducible" in str(hurried)) == (50, True)
    assert mc.explain(problem).conflict.is_irreducible
    with pytest.raises(mincone.InputError, match="positive number of seconds"):
        mc.explain(problem, time_limit=-1)
    alive = weakref.ref(problem)
    del problem
    gc.collect()
    assert alive() is None


@pytest.mark.parametrize("solver", ["CLARABEL", "ECOS", "HIGHS", "SCIP"])
def test_the_variables_that_run_away(solver):
    x, dragged = cp.Variable(3, nonneg=True, name="x"), cp.Variable(name="dragged")
    idle, held = cp.Variable(), cp.Variable()
    rules = [x[0] <= 1, x[1] <= dragged, x[1] == x[2], cp.abs(held) <= 1, idle >= held]
    found = explained(cp.Maximize(cp.sum(x) + held), rules, solver)
    assert [v.name() for v in found.runaway] == ["x", "dragged"]
    assert "runs away: x (entries 1, 2), dragged\n" in str(found)
    assert found.conflict == []


def test_a_variable_that_runs_away_slowly():
    x, y = cp.Variable(name="x"), cp.Variable()
    with pytest.warns(mincone.conic.AccuracyWarning):
        found = explained(cp.Maximize(x**0.9 + y), [y <= 1])
    assert [v.name() for v in found.runaway] == ["x"]
