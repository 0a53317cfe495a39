"""det(X)^(1/n), against NumPy's determinant and known designs."""

import cvxpy as cp
import numpy as np
import pytest

import mincone
import mincone.cvxpy as mc
from mincone import matrix


def positive(size, is_complex):
    real, imaginary = np.random.default_rng(size).normal(size=(2, size, size))
    factor = real + 1j * imaginary if is_complex else real
    return factor @ factor.conj().T + np.eye(size)


def root(X):
    return np.exp(np.linalg.slogdet(X)[1] / len(X))


def largest(atom, rules, solve=cp.Problem.solve):
    t = cp.Variable()
    return solve(cp.Problem(cp.Maximize(t), [t <= atom, *rules]), "CLARABEL")


@pytest.mark.parametrize("size", [1, 2, 3, 5])
@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("is_declared", [False, True])
def test_the_lift_the_value_and_a_constant_agree(size, is_complex, is_declared):
    target = positive(size, is_complex)
    kind = {"hermitian" if is_complex else "symmetric": True}
    X = cp.Variable((size, size), **(kind if is_declared else {"complex": is_complex}))
    atom = matrix.det_rootn(X)
    found = largest(atom, [target == X]), atom.value, matrix.det_rootn(target).value
    np.testing.assert_allclose(found, root(target), rtol=1e-6)


@pytest.mark.parametrize("is_complex", [False, True])
def test_the_gradient(is_complex):
    point, step = positive(3, is_complex), positive(4, is_complex)[1:, 1:] * 1e-5
    atom = matrix.det_rootn(cp.Variable((3, 3), complex=is_complex))
    slopes = atom.gradients([point.real, point.imag][: 1 + is_complex])
    parts = zip(slopes, (step.real, step.imag), strict=False)
    change = sum(part.ravel("F") @ slope for slope, part in parts)
    assert change == pytest.approx((root(point + step) - root(point - step)) / 2, rel=1e-6)


@pytest.mark.parametrize(
    ("unit", "solve"), [(1, cp.Problem.solve), *((u, mc.solve) for u in (1e-3, 1e3, 1e4, 1e5))]
)
def test_d_optimal_design_for_a_parabola_takes_the_ends_and_the_middle(unit, solve):
    rows = np.vander(unit * np.linspace(-1, 1, 9), 3)
    share = cp.Variable(9, nonneg=True)
    atom = matrix.det_rootn(rows.T @ cp.diag(share) @ rows)
    best = (4 / 27) ** (1 / 3) * unit**2
    assert largest(atom, [cp.sum(share) == 1], solve) == pytest.approx(best, rel=1e-5, abs=0)
    assert atom.value == pytest.approx(best, rel=1e-5, abs=0)
    np.testing.assert_allclose(share.value[::4], 1 / 3, rtol=1e-2)


def test_the_largest_ellipse_in_a_triangle_is_steiners():
    B, centre = cp.Variable((2, 2), symmetric=True), cp.Variable(2)
    sides = [([-1, 0], 0), ([0, -1], 0), ([4, 3], 12)]
    rules = [cp.norm(B @ np.array(a)) + centre @ np.array(a) <= b for a, b in sides]
    assert largest(matrix.det_rootn(B), rules) ** 2 == pytest.approx(6 / 27**0.5)


def test_the_argument_is_held_symmetric_and_semidefinite():
    X = cp.Variable((2, 2))
    for outside in (-np.eye(2), np.array([[2, 1], [-1, 2]])):
        assert largest(matrix.det_rootn(X), [outside == X]) == -np.inf
        X.value = outside
        assert matrix.det_rootn(X).value == -np.inf


def test_constants():
    units = np.array([1e-9, 1, 1e9])
    mixed = positive(3, False) * units * units[:, None]
    assert matrix.det_rootn(mixed).value == pytest.approx(root(positive(3, False)))
    assert matrix.det_rootn(np.ones((3, 3))).value == 0
    with pytest.raises(mincone.InputError, match="not positive semidefinite"):
        matrix.det_rootn(-np.eye(2))


def test_a_solver_without_the_cones_refuses():
    X = cp.Variable((2, 2), symmetric=True)
    with pytest.raises(cp.SolverError):
        cp.Problem(cp.Maximize(matrix.det_rootn(X)), [cp.trace(X) <= 1]).solve("ECOS")


def test_in_a_perspective():
    x, s = cp.Variable(3), cp.Variable(nonneg=True)
    gain = cp.perspective(matrix.det_rootn(cp.diag(x) + np.eye(3)), s)
    assert mc.solve(cp.Problem(cp.Maximize(gain), [x == [0, 2, 6], s == 2])) == pytest.approx(4)
