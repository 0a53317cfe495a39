"""Sums of logarithms on solvers with no exponential cone."""

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.reductions.dcp2cone.cone_matrix_stuffing import ConeMatrixStuffing
from cvxpy.reductions.solvers.conic_solvers.ecos_conif import ECOS

import mincone
import mincone.cvxpy as mc

W = np.array([1, 2, 5])
VALUES = np.array([[1, 1, 1, 1], [9, 7, 8, 6], [5, 9, 7, 8]])


class ConesOnly(ECOS):
    SUPPORTED_CONSTRAINTS = (cp.Zero, cp.NonNeg, cp.SOC)

    def name(self):
        return "CONES_ONLY"


SOLVER = ConesOnly()
SPELLINGS = {
    "dot": lambda x: W @ cp.log(x),
    "multiply": lambda x: cp.sum(cp.multiply(W, cp.log(x))),
    "loop": lambda x: sum(w * cp.log(x[k]) for k, w in enumerate(W)),
    "mean": lambda x: 3 * cp.mean(cp.multiply(cp.log(x), W)),
    "bits": lambda x: np.log(2) * (W / np.log(2) @ cp.log(x)),
    "log1p": lambda x: cp.log1p(x - 1) @ W,
    "twice": lambda x: cp.sum(cp.log(x)) - (1 - W) @ cp.log(x),
    "stacked": lambda x: cp.sum(cp.hstack([W[:2] @ cp.log(x[:2]) + 7, cp.log(x[2]) / 0.2])) - 7,
    "matrix": lambda x: cp.trace(np.diag(W) @ cp.log(cp.vstack([x, x, x]))),
    "of a mean": lambda x: 8 * cp.log(cp.geo_mean(x, W)),
    "of a root": lambda x: 2 * W @ cp.log(cp.sqrt(x)),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("size", [1e-2, 1e8])
def test_the_whole_objective(spelling, sign, size):
    x = cp.Variable(3)
    budget, gain = cp.sum(x) <= 8 * size, SPELLINGS[spelling](x) + 3
    problem = cp.Problem(cp.Maximize(gain) if sign > 0 else cp.Minimize(-gain), [budget])
    assert mc.solve(problem, SOLVER) == pytest.approx(sign * (W @ np.log(W * size) + 3), rel=1e-6)
    assert (problem.status, problem.solution.opt_val) == ("optimal", problem.value)
    np.testing.assert_allclose([*x.value, budget.dual_value], [*W * size, 1 / size], rtol=2e-3)


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize(
    "against", [lambda f, r: f >= r, lambda f, r: r - f <= 0, lambda f, r: cp.NonNeg(f - r)]
)
def test_a_constraint_against_a_constant(spelling, against):
    x, size = cp.Variable(3), 1e4
    rule = against(SPELLINGS[spelling](x), W @ np.log(W * size))
    assert mc.solve(cp.Problem(cp.Minimize(cp.sum(x)), [rule]), SOLVER) == pytest.approx(8 * size)
    assert rule.dual_value == pytest.approx(size, rel=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_values_and_duals_are_those_of_exponential_cones(seed):
    def build():
        data, x = np.random.default_rng(seed), cp.Variable((3, 2))
        mixing = data.integers(0, 3, (4, 3)) * [[1], [1], [0], [1]]
        floors = mixing @ np.log(data.uniform(0.5, 1, (3, 2))) - [[0], [0.01], [1], [0.02]]
        rules = [mixing @ cp.log(x) >= floors, cp.log(x) >= -0.9, cp.sum(x) == 6]
        rules += [cp.SOC(cp.Constant(1.5), x[0]), rules[2]]
        gain = cp.sum(cp.multiply(data.integers(1, 30, (3, 2)), cp.log(x)))
        return cp.Problem(cp.Maximize(gain), rules[:4]), cp.Problem(cp.Maximize(gain), rules)

    (theirs, _), (_, ours) = build(), build()
    theirs.solve("SCS", eps=1e-10)
    assert ours.solve(method="mincone", solver=SOLVER) == pytest.approx(theirs.value, abs=1e-5)
    for one, other in zip(ours.constraints, theirs.constraints, strict=False):
        for a, b in zip(one.dual_variables, other.dual_variables, strict=True):
            np.testing.assert_allclose(a.value, b.value, atol=2e-2)


def test_kelly_betting():
    stake = cp.Variable()
    growth = 0.55 * cp.log(1 + stake) + 0.45 * cp.log(1 - stake)
    value = mc.solve(cp.Problem(cp.Maximize(growth)), "SCIP")
    assert value == pytest.approx(0.55 * np.log(1.1) + 0.45 * np.log(0.9), rel=1e-5)
    assert stake.value == pytest.approx(0.1, rel=1e-2)


@pytest.mark.parametrize("solver", ["SCIP", None])
def test_nash_welfare_with_integers(solver):
    owns = cp.Variable(VALUES.shape, boolean=True)
    gain = np.array([0.001, 0.499, 0.5]) @ cp.log(cp.sum(cp.multiply(VALUES, owns), axis=1))
    problem = cp.Problem(cp.Maximize(gain), [cp.sum(owns, axis=0) == 1])
    assert mc.solve(problem, solver) == pytest.approx(np.log(12.3421685))


def test_parameters_as_weights_and_as_constants():
    x, weights, floor = cp.Variable(2), cp.Parameter(2, nonneg=True), cp.Parameter()
    problem = cp.Problem(cp.Minimize(cp.sum(x)), [weights @ cp.log(x) >= floor])
    for weights.value, size in [([1, 2], 5), ([1, 2], 1e6), ([3, 1], 2), ([0, 1], 2)]:
        floor.value = sum(w * np.log(w * size) for w in weights.value if w)
        assert mc.solve(problem, SOLVER) == pytest.approx(size * sum(weights.value))


def test_parameters_inside_the_logarithms_compile_nothing_again(monkeypatch):
    x, noise = cp.Variable(2), cp.Parameter(value=1.0)
    problem = cp.Problem(cp.Maximize(cp.sum(cp.log(x + noise))), [cp.sum(x) == 2])
    mc.solve(problem, SOLVER)
    monkeypatch.setattr(ConeMatrixStuffing, "apply", None)
    noise.value = 99
    assert mc.solve(problem, SOLVER) == pytest.approx(2 * np.log(100))


@pytest.mark.parametrize("sign", [1, -1])
def test_statuses(sign):
    x, sense = cp.Variable(2), cp.Maximize if sign > 0 else cp.Minimize
    for rules, status, value in [
        ([cp.sum(x) <= -1], "infeasible", -np.inf),
        ([x[0] == 0, x[1] <= 1], "infeasible", -np.inf),
    ]:
        problem = cp.Problem(sense(sign * cp.sum(cp.log(x))), rules)
        assert (mc.solve(problem, SOLVER), problem.status, x.value) == (sign * value, status, None)


def test_a_logarithm_grows_along_no_ray():
    problem = cp.Problem(cp.Maximize(cp.sum(cp.log(cp.Variable(2)))))
    with pytest.warns(mincone.conic.AccuracyWarning):
        assert (mc.solve(problem, SOLVER), problem.status) == (np.inf, "unbounded_inaccurate")


def test_weights_that_are_no_simple_numbers_are_not_rounded():
    x, weights = cp.Variable(2), np.array([np.pi, np.e])
    problem = cp.Problem(cp.Maximize(weights @ cp.log(x)), [cp.sum(x) <= weights.sum()])
    assert mc.solve(problem, SOLVER) == pytest.approx(weights @ np.log(weights))


@pytest.mark.parametrize(
    ("build", "best"),
    [
        (lambda x: (cp.sum(cp.log(x)) - x[0], [x <= 5]), np.log(5) - 1),
        (lambda x: (x[0], [x <= 5, cp.log(x[1]) >= x[0]]), np.log(5)),
        (lambda x: (cp.min(cp.log(x)), [cp.sum(x) <= 6]), np.log(3)),
        (lambda x: (cp.log(cp.log(x[0])), [x <= 5]), np.log(np.log(5))),
    ],
)
def test_any_other_logarithm_is_solved_too(build, best):
    gain, rules = build(cp.Variable(2))
    assert mc.solve(cp.Problem(cp.Maximize(gain), rules), SOLVER) == pytest.approx(best, rel=1e-5)
