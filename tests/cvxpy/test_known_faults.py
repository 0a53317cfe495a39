"""Models that some conic modelling tool gets, or once got, wrong."""

import itertools

import cvxpy as cp
import numpy as np
import pytest

import mincone.cvxpy as mc

approx = pytest.approx


def best(sense, atom, *rules, solver="CLARABEL", **options):
    t = cp.Variable()
    link = atom >= t if sense is cp.Maximize else atom <= t
    return mc.solve(cp.Problem(sense(t), [link, *rules]), solver, **options)


@pytest.mark.parametrize("alpha", [0.3, 1 / 3])
@pytest.mark.parametrize("cone", [cp.PowCone3D, getattr(cp, "PowCone3DApprox", cp.PowCone3D)])
def test_a_power_cone_reaches_negative_z(alpha, cone):
    z = cp.Variable()
    assert mc.solve(cp.Problem(cp.Minimize(z), [cone(1, 1, z, alpha)]), "ECOS") == approx(-1)


def test_a_power_cones_dual():
    z = cp.Variable()
    cone = cp.PowCone3D(1, 1, z, 0.3)
    mc.solve(cp.Problem(cp.Maximize(z), [cone]), "ECOS")
    assert np.ravel(cone.dual_value) == approx([0.3, 0.7, -1], abs=1e-4)


def test_an_exact_mean_runs_on_ecos():
    x = cp.Variable(3)
    mean = cp.geo_mean(x, [1, 2, 3], approx=False)
    assert best(cp.Maximize, mean, cp.sum(x) <= 1, solver="ECOS") == approx(0.36370788)


def test_an_integer_power_cone_runs_on_scip():
    x, z = cp.Variable(3, integer=True), cp.Variable()
    cone = cp.PowConeND(x, z, np.array([1, 2, 3]) / 6)
    value = mc.solve(cp.Problem(cp.Maximize(z), [cone, cp.sum(x) <= 6]), "SCIP")
    assert value == approx(108 ** (1 / 6), rel=1e-5)


@pytest.mark.parametrize("geo_mean", [cp.geo_mean, mc.geo_mean])
def test_a_tiny_weight_is_kept(geo_mean):
    x = cp.Variable(2)
    problem = cp.Problem(cp.Maximize(geo_mean(x, [1e-4, 1])), [x <= [1e-6, 1]])
    assert mc.solve(problem, "CLARABEL") == approx(0.99861954, rel=2e-6)


@pytest.mark.parametrize(
    ("weights", "optimum"),
    [
        ([1] * 1025, 1 / 1025),
        ([1, 1024], (1 / 1025) ** (1 / 1025) * (1024 / 1025) ** (1024 / 1025)),
        ([1 / 8, 1 / 6, 1 / 12, 3 / 16, 7 / 16], 0.23664958),
        *((order, 0.33507855) for order in itertools.permutations([0.9, 0.8, 0.7])),
    ],
)
def test_means_on_the_simplex(weights, optimum):
    x = cp.Variable(len(weights))
    assert best(cp.Maximize, mc.geo_mean(x, weights), cp.sum(x) <= 1) == approx(optimum, abs=1e-7)


def test_200_float_weights_are_all_kept():
    weights, x = np.random.default_rng(0).random(200), cp.Variable(200)
    best(cp.Maximize, mc.geo_mean(x, weights, tol=1e-6), cp.sum(x) <= 200)
    assert x.value == approx(200 * weights / weights.sum(), rel=0.02)


@pytest.mark.parametrize("power", [cp.power, mc.power])
def test_an_exponent_near_one_is_kept(power):
    x = cp.Variable()
    problem = cp.Problem(cp.Maximize(x), [power(x, 1.0004) <= 1000])
    assert mc.solve(problem, "CLARABEL") == approx(997.2418, rel=1e-6)


def test_an_exponent_of_3000():
    x = cp.Variable(2)
    assert best(cp.Maximize, x[0], mc.power(x, 3000) <= 2) == approx(2 ** (1 / 3000))
    assert best(cp.Minimize, mc.pnorm(x, 3000), x == 3) == approx(3 * 2 ** (1 / 3000))
    assert mc.pnorm(x, 3000).value == approx(3 * 2 ** (1 / 3000))


def test_row_norms_and_arrays_of_exponents():
    x = cp.Variable((2, 2))
    norms = cp.sum(mc.pnorm(x, 3, axis=1))
    assert best(cp.Minimize, norms, x == np.array([[3, 4], [6, 8]])) == approx(3 * 91 ** (1 / 3))
    y = cp.Variable(3)
    assert best(cp.Minimize, cp.sum(mc.power(y, [1.1, 1.2, 1.3])), y == 2) == approx(6.90323246)


@pytest.mark.parametrize("power", [cp.power, mc.power])
def test_fractional_powers_keep_their_domain(power):
    x = cp.Variable()
    assert best(cp.Minimize, power(x, 1.6), x <= -1) == np.inf
    assert mc.solve(cp.Problem(cp.Minimize(power(x, 1.6) + x**2), [x >= 1]), "CLARABEL") == approx(
        2
    )


@pytest.mark.parametrize("inv_prod", [cp.inv_prod, mc.inv_prod])
def test_inverse_products(inv_prod):
    x = cp.Variable(2)
    assert best(cp.Minimize, inv_prod(x[:1]) + inv_prod(x), cp.sum(x) == 2) == approx(
        1 + 3**0.5 / 2
    )


def test_a_row_vector():
    x = cp.Variable((1, 3))
    assert best(cp.Maximize, mc.geo_mean(x, [1, 2, 1]), x == np.array([[1, 4, 16]])) == approx(4)


@pytest.mark.parametrize("count", [2, 3, 4, 5])
def test_a_hypograph_reaches_negative_t(count):
    x, t = cp.Variable(count), cp.Variable()
    problem = cp.Problem(cp.Minimize(t), [mc.geo_mean(x) >= t, x == 1, t >= -5])
    assert problem.solve(solver="CLARABEL") == approx(-5)
