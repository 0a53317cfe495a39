"""`conic.solve` against closed forms."""

import numpy as np
import pytest
from scipy import sparse

import mincone
from mincone import conic
from mincone.conic import Cone, Program
from mincone.conic.transforms.equilibration import balance
from mincone.conic.transforms.scale import Scaling

SOLVERS = ["CLARABEL", "ECOS"]


def cube(least, **options):
    rows = [[0, 1], [0, 0], [1, 0], [1, 0]]
    cones = [Cone("power", 3, weights=[1, 2]), Cone("nonnegative", 1)]
    return Program([0, 1], rows, [0, 1, 0, -least], cones, **options)


@pytest.mark.parametrize("solver", [*SOLVERS, "SCS", "SCIP"])
@pytest.mark.parametrize("least", [1e-7, 2, 1e9])
def test_the_point_the_value_and_the_duals_are_in_the_callers_units(solver, least):
    result = conic.solve(cube(least, offset=least**3), solver)
    assert (result.status, result.solver) == ("optimal", solver)
    np.testing.assert_allclose([result.objective, *result.x], [2 * least**3, least, least**3], 1e-5)
    np.testing.assert_allclose(result.duals, [1, 2 * least**3, -3 * least**2, 3 * least**2], 1e-2)
    assert result.residuals.worst <= 1e-5


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("units", [(1, 1), (1e-5, 1e7), (1e9, 1e9)])
def test_a_quadratic_objective(solver, sign, units):
    P, a = np.array([[2, 1], [1, 3]]) / np.outer(units, units), 1 / np.array(units)
    program = Program([0, 0], [a], [-3], [Cone("zero", 1)], P=sign * P, maximize=sign < 0)
    result = conic.solve(program, solver)
    assert (result.status, result.objective) == ("optimal", pytest.approx(sign * 7.5))
    np.testing.assert_allclose([*result.x, *result.duals], [2 * units[0], units[1], 5], 1e-3)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("P", [[[1, 3], [3, 1]], [[0, 1e-9], [1e-9, 0]], [[1e-12, 2], [2, 1e12]]])
def test_an_indefinite_objective_is_refused(solver, P):
    box = np.vstack([np.eye(2), -np.eye(2)]), np.ones(4), [Cone("nonnegative", 4)]
    with pytest.raises(mincone.InputError, match="nonconvex"):
        conic.solve(Program([0, 0], *box, P=P), solver)
    singular = conic.solve(Program([1, 1], *box, P=np.ones((2, 2))), solver)
    assert singular.objective == pytest.approx(-0.5)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_program_without_rows(solver):
    result = conic.solve(Program([-4e6], [], [], [], P=[[2]]), solver)
    assert (result.status, result.objective) == ("optimal", pytest.approx(-4e12))
    assert conic.solve(Program([1], [], [], []), solver).status == "unbounded"


def test_integers():
    result = conic.solve(cube(2000.5, integers=[0]))
    assert (result.status, result.x[0]) == ("optimal", 2001)
    assert result.duals[0] == pytest.approx(1, rel=1e-4)  # the cost of the cube's bound
    assert result.objective == pytest.approx(2001**3)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("size", [1e-6, 1e9])
def test_infeasibility_comes_with_its_ray(solver, size):
    cones = [Cone("power", 3, weights=[1, 2]), Cone("nonnegative", 1)]
    program = Program([1], [[1], [0], [0], [-1]], [0, size, 2 * size, 7 * size], cones)
    result = conic.solve(program, solver)  # The cone needs x >= 8·size.
    assert (result.status, result.objective, result.x) == ("infeasible", np.inf, None)
    u, v, w, cap = result.duals
    assert (u, program.b @ result.duals) == pytest.approx((cap, -1), rel=1e-4, abs=0)
    assert (3 * u) ** (1 / 3) * (1.5 * v) ** (2 / 3) >= abs(w) * (1 - 1e-4)


def test_a_warning_names_the_row():
    program = cube(1e6, row_names=["t", "one", "x", "floor"])
    with pytest.warns(conic.AccuracyWarning, match="user_limit: (x|floor) is missed by"):
        assert conic.solve(program, max_iter=1).status == "user_limit"


@pytest.mark.parametrize(
    ("solver", "integers", "message"),
    [
        ("GLOP!", [], "give one of .*CLARABEL"),
        ("HIGHS", [], "takes no second-order cones"),
        ("CLARABEL", [0], "takes no integers"),
    ],
)
def test_an_unfit_solver_is_refused(solver, integers, message):
    with pytest.raises(mincone.InputError, match=message):
        conic.solve(cube(1, integers=integers), solver)


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_unknown_option_is_refused(solver):
    with pytest.raises(mincone.InputError, match="max_itr"):
        conic.solve(cube(1), solver, max_itr=5)


@pytest.mark.parametrize("seed", range(10))
def test_the_balanced_data_do_not_depend_on_the_units(seed):
    generator = np.random.default_rng(seed)
    cones = [Cone("zero", 2), Cone("second-order", 3), Cone("power", 4, 2, weights=[1, 2, 4])]
    plain = Program(*(generator.uniform(0.5, 2, shape) for shape in (6, (13, 6), 13)), cones)
    logs = generator.uniform(-8, 8, 13)
    logs[2:5] = logs[2]
    logs[[8, 12]] = logs[5:].reshape(2, 4)[:, :3] @ [1, 2, 4] / 7
    rows, columns = 10**logs, 10 ** generator.uniform(-8, 8, 6)
    A = sparse.diags_array(rows) @ plain.A @ sparse.diags_array(columns)
    scaled = Program(1e7 * plain.c * columns, A, rows * plain.b, cones)
    first = balance(plain)
    expected = Scaling(first.columns / columns, first.rows * rows, 1e7 * first.objective)
    assert balance(scaled).distance(expected) <= 4  # Units are rounded to powers of two.
