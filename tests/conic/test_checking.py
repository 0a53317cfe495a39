"""The check, given answers that are wrong on purpose."""

import numpy as np
import pytest

from mincone.conic import Cone, Program
from mincone.conic.checking import certificates
from mincone.conic.checking.residuals import check
from mincone.conic.tolerances import ACCURACY
from mincone.conic.transforms.equilibration import balance
from mincone.conic.transforms.scale import Scaling

SIZES = [1e-6, 1, 1e9]
FLOOR = Cone("nonnegative", 1)


def power(s):
    """The least t >= x³ with x >= s."""
    cones = [Cone("power", 3, weights=[1, 2]), FLOOR]
    program = Program([0, 1], [[0, 1], [0, 0], [1, 0], [1, 0]], [0, 1, 0, -s], cones)
    return program, [s, s**3], [1, 2 * s**3, -3 * s**2, 3 * s**2]


def norm(s):
    """The least t >= ‖(x, 4s)‖ with x = 3s."""
    cones = [Cone("second-order", 3), Cone("zero", 1)]
    program = Program([0, 1], [[0, 1], [1, 0], [0, 0], [1, 0]], [0, 0, 4 * s, -3 * s], cones)
    return program, [3 * s, 5 * s], [1, -0.6, -0.8, 0.6]


def exponential(s):
    """The least t >= s·exp(x/s) with x >= 2s."""
    cones, e = [Cone("exponential", 3), FLOOR], np.exp(2)
    program = Program([0, 1], [[1, 0], [0, 0], [0, 1], [1, 0]], [0, s, 0, -2 * s], cones)
    return program, [2 * s, s * e], [-e, e, 1, e]


def matrix(s):
    """The least t with [[t, x], [x, 1]] ⪰ 0 and x >= s."""
    cones, r = [Cone("semidefinite", 3), FLOOR], np.sqrt(2)
    program = Program([0, 1], [[0, 1], [r, 0], [0, 0], [1, 0]], [0, 0, 1, -s], cones)
    return program, [s, s**2], [1, -r * s, s**2, 2 * s]


def worst(program, x, duals):
    duals = None if duals is None else np.array(duals, dtype=float)
    return check(program, balance(program), np.array(x, dtype=float), duals).worst


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("model", [power, norm, exponential, matrix])
class TestEachCone:
    def test_the_optimum_passes_with_a_solvers_noise(self, model, size):
        program, x, duals = model(size)
        noise = 1 + 1e-9 * np.random.default_rng(0).normal(size=6)
        assert worst(program, x * noise[:2], duals * noise[2:]) < ACCURACY / 10

    @pytest.mark.parametrize("factor", [0, 0.999, 1.001, 1e6, -1, np.nan, np.inf])
    def test_one_wrong_number_fails(self, model, size, factor):
        program, x, duals = model(size)
        for place in range(6):
            wrong = np.array([*x, *duals], dtype=float)
            wrong[place] *= factor
            assert worst(program, wrong[:2], wrong[2:]) > ACCURACY

    def test_without_duals_only_feasibility_is_measured(self, model, size):
        program, (x, t), _ = model(size)
        assert (
            worst(program, [x, 2 * t], None) < 1e-12 < ACCURACY < worst(program, [x, t / 2], None)
        )


@pytest.mark.parametrize("size", SIZES)
def test_the_miss_is_given_in_the_rows_own_units(size):
    program, _, duals = power(size)
    found = check(program, balance(program), np.array([0.9 * size, size**3]), 1.0 * np.array(duals))
    assert (found.row, found.miss) == (3, pytest.approx(0.1 * size))


def test_the_optimum_of_a_nearby_exponent_fails():
    program, _, _ = power(1e3)
    p, t = 3.001, 1e3**3.001
    assert worst(program, [1e3, t], [1, (p - 1) * t, -p * t / 1e3, p * t / 1e3]) > ACCURACY


def test_a_tolerance_on_a_lightly_weighted_input_is_priced():
    """x <= 0 holds to 1e-9, and x^0.001 is then 0.98 where the optimum is 0."""
    cones = [Cone("power", 3, weights=[1, 999]), FLOOR]
    program = Program([0, -1], [[1, 0], [0, 0], [0, 1], [-1, 0]], [0, 1, 0, 0], cones)
    t = 1e-9**0.001
    duals = np.array([1e6 * t, 0.999 * t, -1, 1e6 * t])
    assert check(program, Scaling.none(program), np.array([1e-9, t]), duals).worst > 1e-4


@pytest.mark.parametrize("size", SIZES)
def test_a_ray_must_prove_infeasibility(size):
    def between(low, high):
        return Program([1], [[1], [-1]], [-low * size, high * size], [Cone("nonnegative", 2)])

    assert certificates.infeasibility_ray(between(2, 1), np.ones(2)) is not None
    for ray in ([1, 1], [1, 0], [1, 0.4], [-1, -1], [0, 0], [np.nan, 1]):
        assert certificates.infeasibility_ray(between(1, 2), np.array(ray, dtype=float)) is None
    assert certificates.infeasibility_ray(between(1, 1 + 1e-9), np.array([1, 1 - 1e-8])) is None


def test_what_passes_for_a_ray_at_an_absolute_tolerance_is_none():
    program, _, duals = power(1e6)
    assert certificates.infeasibility_ray(program, np.array(duals) / 1e18) is None


@pytest.mark.parametrize("size", SIZES)
def test_a_ray_must_prove_unboundedness(size):
    def gain(slope, **options):
        return Program([-size, 0], [[-slope, 1], [0, -1]], [0, 1], [FLOOR] * 2, **options)

    ray = np.array([1, 1e-13])
    assert certificates.descent_ray(gain(0), ray) is not None
    assert certificates.descent_ray(gain(0), -ray) is None
    assert certificates.descent_ray(gain(1e-14), ray) is None
    assert certificates.descent_ray(gain(0, P=[[1e-14, 0], [0, 0]]), ray) is None


def test_zero_is_no_solution_in_units_that_are_far_too_large():
    program = Program([1, 1], [[1, 1]], [-1e-9], [Cone("zero", 1)])
    units = Scaling(np.full(2, 1e6), np.full(1, 1e6), 1e6)
    assert check(program, units, np.zeros(2), None).feasibility > 0.1
    assert check(program, units, np.array([1e-9, 0]), None).feasibility == 0


@pytest.mark.parametrize("s", SIZES)
@pytest.mark.parametrize("repeated", [1e8, 1e13])
@pytest.mark.parametrize("share", [1e-3, 1])
def test_duals_that_cancel_excuse_nothing(s, repeated, share):
    """The least x + 2y with x + y = s, said twice, is at y = 0."""
    cones = [Cone("zero", 2), Cone("nonnegative", 2)]
    program = Program([1, 2], [[1, 1], [1, 1], [1, 0], [0, 1]], [-s, -s, 0, 0], cones)
    x, scaling = s * np.array([1 - share, share]), balance(program)
    for price, floors in (1, [0, 1]), (2, [0, 0]), (2, [-1, 0]):
        duals = np.array([price + repeated, -repeated, *floors])
        assert check(program, scaling, x, duals).worst > ACCURACY
    assert check(program, scaling, np.array([s, 0]), np.array([3, -2, 0, 1.0])).worst < ACCURACY
