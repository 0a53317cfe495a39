"""One harness holds every atom to its closed form."""

import math
import pickle
from fractions import Fraction
from typing import NamedTuple

import cvxpy as cp
import numpy as np
import pytest

import mincone
import mincone.cvxpy as mc

VECTOR = np.array([0.5, 2.0, 1.25])
SIGNED = np.array([-1.5, 0.5, 2.0])
MATRIX = np.array([[0.5, 2.0, 1.5], [3.0, 0.75, 1.0]])
CUBE = np.linspace(0.5, 2, 12).reshape(2, 3, 2)
W = np.array([1, 2, 4]) / 7


class Case(NamedTuple):
    atom: object
    formula: object
    at: np.ndarray
    convex: bool


def power(p, at=VECTOR):
    exponents = np.asarray(p, dtype=float)
    convex = not ((exponents > 0) & (exponents < 1)).any()
    return Case(lambda x: mc.power(x, p), lambda x: x**exponents, at, convex)


def pnorm(p, at, **options):
    def formula(x):
        return np.sum(np.abs(x) ** float(p), **options) ** (1 / float(p))

    return Case(lambda x: mc.pnorm(x, p, **options), formula, at, p >= 1)


CASES = {
    "mean": Case(lambda x: mc.geo_mean(x, W), lambda x: np.prod(x**W), VECTOR, False),
    "mean of all": Case(mc.geo_mean, lambda x: np.prod(x) ** (1 / 6), MATRIX, False),
    "mean, zero weight": Case(
        lambda x: mc.geo_mean(x, [0, 1, 2]), lambda x: (x[1] * x[2] ** 2) ** (1 / 3), SIGNED, False
    ),
    "mean of one": Case(lambda x: mc.geo_mean(x, [0, 1, 0]), lambda x: x[1], SIGNED, False),
    "mean of rows": Case(lambda x: mc.geo_mean(x, W, 1), lambda x: np.prod(x**W, 1), MATRIX, False),
    "mean of a cube": Case(
        lambda x: mc.geo_mean(x, W, axis=-2, keepdims=True),
        lambda x: np.prod(x ** W[:, None], 1, keepdims=True),
        CUBE,
        False,
    ),
    "product": Case(
        lambda x: mc.power_product(x, W / 2), lambda x: np.prod(x ** (W / 2)), VECTOR, False
    ),
    "inverse product": Case(mc.inv_prod, lambda x: 1 / np.prod(x), VECTOR, True),
    "inverse powers": Case(
        lambda x: mc.inv_prod(x, [0.5, 0, 2], axis=1),
        lambda x: np.prod(x ** -np.array([0.5, 0, 2]), 1),
        MATRIX,
        True,
    ),
    "harmonic": Case(mc.harmonic_mean, lambda x: 3 / np.sum(1 / x), VECTOR, False),
    "harmonic columns": Case(
        lambda x: mc.harmonic_mean(x, 0), lambda x: 2 / np.sum(1 / x, 0), MATRIX, False
    ),
    **{f"power {p}": power(p) for p in (1.6, 3, Fraction(4, 3), 0.5, 0.3, -1, -2.5)},
    "power 4": power(4, SIGNED),
    "scalar power": power(1.5, np.array(2.0)),
    "convex powers": power([[1.1, -1, 4], [1, 2, 0]], MATRIX),
    "signed powers": power([2, 1, 8], SIGNED / 2),
    "broadcast powers": power(np.array([[0.5], [0.25]])),
    **{f"norm {p}": pnorm(p, SIGNED) for p in (1.5, 4, Fraction(43, 31))},
    **{f"norm {p}": pnorm(p, VECTOR) for p in (0.5, 0.3, -1, -2.5)},
    "row norms": pnorm(3, MATRIX - 1.2, axis=1),
    "column norms": pnorm(0.7, MATRIX, axis=0, keepdims=True),
}

each_case = pytest.mark.parametrize("case", CASES.values(), ids=CASES)


def bounded(case, scale=1.0):
    """The atom in a constraint, where `value` cannot hide a wrong cone."""
    x = cp.Variable(case.at.shape)
    atom = case.atom(x)
    t = cp.Variable(atom.shape)
    sign = 1 if case.convex else -1
    return cp.Problem(
        cp.Minimize(sign * cp.sum(t)), [sign * (atom - t) <= 0, x == scale * case.at]
    ), t


@each_case
@pytest.mark.parametrize("solver", ["CLARABEL", "ECOS"])
def test_cones_give_the_closed_form_for_every_parameter(case, solver):
    scale = cp.Parameter()
    problem, t = bounded(case, scale)
    assert problem.is_dpp()
    for scale.value in (1.0, 1.3):
        problem.solve(solver=solver)
        np.testing.assert_allclose(
            t.value, case.formula(scale.value * case.at), rtol=2e-6, atol=1e-6
        )


@each_case
def test_value_gradient_domain_sign_and_monotonicity(case):
    x = cp.Variable(case.at.shape)
    atom = pickle.loads(pickle.dumps(case.atom(x)))
    (x,) = atom.variables()
    assert atom.value is None
    x.value = case.at
    expected = case.formula(case.at)
    assert np.shape(atom.value) == atom.shape == np.shape(expected)
    np.testing.assert_allclose(atom.value, expected, rtol=1e-12)
    assert all(rule.value() for rule in atom.domain)
    assert atom.is_convex() if case.convex else atom.is_concave()
    steps = 1e-6 * np.eye(x.size).reshape(x.size, *x.shape[::-1])
    slopes = np.array(
        [np.ravel(case.formula(case.at + h.T) - case.formula(case.at - h.T), "F") for h in steps]
    )
    gradient = atom.grad[x]
    gradient = gradient.toarray() if hasattr(gradient, "toarray") else gradient
    np.testing.assert_allclose(gradient, slopes / 2e-6, atol=1e-6, rtol=1e-6)
    assert not atom.is_nonneg() or np.min(expected) >= 0
    if hasattr(atom, "cones"):
        assert not atom.is_incr(0) or slopes.min() >= 0
        assert not atom.is_decr(0) or slopes.max() <= 0


@each_case
def test_lp_solvers_refuse_the_cones(case):
    with pytest.raises(cp.SolverError):
        bounded(case)[0].solve(solver="HIGHS")


@pytest.mark.parametrize(
    "atom",
    [
        *(lambda x, p=p: mc.power(x, p) <= 99 for p in (1.6, 3, 6, "4/3", -1)),
        lambda x: mc.power(x, 0.5) >= -99,
        lambda x: mc.geo_mean(x) >= -99,
        lambda x: mc.geo_mean(x, [1, 0]) >= -99,
        lambda x: mc.pnorm(x, 0.5) >= -99,
        lambda x: mc.inv_prod(x) <= 99,
    ],
)
def test_negative_arguments_are_outside_the_domain(atom):
    x = cp.Variable(2)
    rule = atom(x)
    problem = cp.Problem(cp.Minimize(0), [rule, x == -1])
    problem.solve(solver="CLARABEL")
    assert problem.status == "infeasible"
    x.value = -np.ones(2)
    assert not all(part.value() for part in rule.expr.domain)


def test_atoms_nest_by_the_dcp_rules():
    x = cp.Variable(3)
    assert cp.square(mc.pnorm(x, 3) + cp.abs(x[0])).is_convex()
    assert mc.power(mc.geo_mean(cp.sqrt(x)), -1.5).is_convex()
    assert mc.power(cp.abs(x), 4).is_convex()
    assert not mc.power(cp.abs(x) - 1, 4).is_dcp()
    assert not mc.geo_mean(cp.square(x)).is_dcp()
    assert not mc.power(x, [0.5, 1, 2]).is_dcp()


def test_atoms_that_differ_only_in_weights_stay_distinct():
    x, t = cp.Variable(2), cp.Variable(2)
    rules = [t[0] <= mc.geo_mean(x, [1, 2]), t[1] <= mc.geo_mean(x, [2, 1]), x == [1, 8]]
    cp.Problem(cp.Maximize(cp.sum(t)), rules).solve(solver="CLARABEL")
    np.testing.assert_allclose(t.value, [4, 2], rtol=1e-6)


@pytest.mark.parametrize("p", [1, 2, 3, "inf", math.inf])
def test_complex_norms_along_an_axis(p):
    at = MATRIX + 1j * MATRIX[::-1]
    x, t = cp.Variable(at.shape, complex=True), cp.Variable(2)
    cp.Problem(cp.Minimize(cp.sum(t)), [mc.pnorm(x, p, 1) <= t, x == at]).solve(solver="CLARABEL")
    np.testing.assert_allclose(t.value, np.linalg.norm(at, float(p), 1), rtol=1e-6)


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize("sign", [1, -1])
def test_power_cones_bound_both_signs(axis, sign):
    alpha, z = np.array([W, [0.5, 0.25, 0.25]]), cp.Variable(2)
    bases, weights = (MATRIX, alpha) if axis else (MATRIX.T, alpha.T)
    cp.Problem(cp.Maximize(sign * cp.sum(z)), mc.power_cone(bases, z, weights, axis)).solve("ECOS")
    np.testing.assert_allclose(sign * z.value, np.prod(MATRIX**alpha, 1), rtol=1e-6)


def test_rounding_is_reported_once_and_can_be_chosen():
    x = cp.Variable(2)
    with pytest.warns(mincone.ApproximationWarning) as caught:
        atom = mc.power(x, [math.pi, math.e])
    assert [warning.filename for warning in caught] == [__file__]
    assert 0 < atom.error <= 1e-6
    assert mc.power(x, math.pi, tol=1e-3).cones == 2 * 5  # 22/7
    assert mc.pnorm(x, math.pi, max_cones=2).cones == 2 * 2
    assert mc.power(x, 3.9999, tol=1e-3).domain  # rounding to 4 does not widen the domain


@pytest.mark.parametrize(
    "build",
    [
        lambda x: mc.geo_mean(x, [1, -1, 1]),
        lambda x: mc.geo_mean(x, [1, 1]),
        lambda x: mc.geo_mean(x, axis=1),
        lambda x: mc.geo_mean(1j * x),
        lambda x: mc.geo_mean("x"),
        lambda x: mc.power(x, cp.Parameter(value=2)),
        lambda x: mc.power(x, [1, 2]),
        lambda x: mc.power(x, math.nan),
        lambda x: mc.power(x, 2, method="best"),
        lambda x: mc.power_product(x, [0.5, 0.5, 0.5]),
        lambda x: mc.inv_prod(x, [1, -1, 1]),
        lambda x: mc.pnorm(x, 0),
        lambda x: mc.pnorm(x, [2, 3]),
        lambda x: mc.power_cone(x, x, [1, 1, 1]),
    ],
)
def test_bad_arguments_are_refused(build):
    with pytest.raises(mincone.InputError):
        build(cp.Variable(3))
