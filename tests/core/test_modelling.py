import clarabel
import numpy as np
import pyomo.environ as pyomo
import pyscipopt
import pytest
from pyomo.repn import generate_standard_repn
from scipy import sparse

import mincone

WEIGHTS = [(1, 2, 3), (3, 8), (1, 1), (7, 0, 5, 3), (0, 1)]


def simplex_optimum(weights):
    shares = np.array(weights) / sum(weights)
    return np.prod(shares**shares)


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("sense", ["maximize", "minimize"])
def test_pyscipopt(weights, sense):
    model = pyscipopt.Model()
    model.hideOutput()
    xs, t = [model.addVar() for _ in weights], model.addVar(lb=-5)
    model.addCons(sum(xs) <= 1)
    model.addConss(mincone.represent(weights).constraints(xs, t, model.addVar))
    model.setObjective(t, sense)
    model.setParam("limits/gap", 1e-5)
    model.optimize()
    expected = simplex_optimum(weights) if sense == "maximize" else -5
    assert model.getObjVal() == pytest.approx(expected, abs=1e-4)


def test_pyomo_with_integers_and_a_constant():
    model = pyomo.ConcreteModel()
    model.x = pyomo.Var(range(2), domain=pyomo.NonNegativeIntegers)
    model.t = pyomo.Var()
    model.auxiliary = pyomo.VarList(domain=pyomo.NonNegativeReals)
    model.rules = pyomo.ConstraintList()
    model.rules.add(model.x[0] + model.x[1] <= 6)
    rep = mincone.represent([1, 2, 3])
    for rule in rep.constraints([*model.x.values(), 3], model.t, model.auxiliary.add):
        assert generate_standard_repn(model.rules.add(rule).body).polynomial_degree() <= 2
    model.goal = pyomo.Objective(expr=model.t, sense=pyomo.maximize)
    pyomo.SolverFactory("scip_direct").solve(model)
    assert pyomo.value(model.t) == pytest.approx((2 * 4**2 * 3**3) ** (1 / 6), abs=1e-4)


@pytest.mark.parametrize("xs", [[1.0], [1.0, -1.0], {0: 1, 1: 2}])
def test_bad_inputs_are_refused(xs):
    with pytest.raises(mincone.InputError):
        mincone.represent([1, 2]).constraints(xs, 0, float)


def largest_mean(rep, inputs):
    cones = rep.cone_matrix()
    count = cones.shape[1]
    rows = sparse.vstack([sparse.eye_array(len(inputs), count), -cones]).tocsc()
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    solver = clarabel.DefaultSolver(
        sparse.csc_array((count, count)),
        -np.eye(count)[len(inputs)],
        rows,
        np.concatenate([inputs, np.zeros(cones.shape[0])]),
        [clarabel.ZeroConeT(len(inputs))] + [clarabel.SecondOrderConeT(3)] * (cones.shape[0] // 3),
        settings,
    )
    return -solver.solve().obj_val


@pytest.mark.parametrize("weights", [*WEIGHTS, (101, 203, 307, 401, 503)])
def test_the_matrix_gives_the_mean_on_clarabel(weights):
    inputs = np.linspace(0.5, 3, len(weights))
    expected = np.prod(inputs ** (np.array(weights) / sum(weights)))
    assert largest_mean(mincone.represent(weights), inputs) == pytest.approx(expected, rel=1e-6)


def test_an_input_at_zero_forces_the_mean_to_zero():
    # The mean grows as a root of the solver's residual, hence the loose tolerance.
    assert largest_mean(mincone.represent([8, 3]), [0.0, 5.0]) == pytest.approx(0, abs=1e-3)
    assert largest_mean(mincone.represent([0, 1, 2]), [0.0, 8.0, 1.0]) == pytest.approx(2)
