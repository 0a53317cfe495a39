"""mincone as a solver for the real Pyomo."""

import math

import pyomo.environ as pyo
import pytest


def solved(model, **options):
    results = pyo.SolverFactory("mincone").solve(
        model, options=options, symbolic_solver_labels=True, load_solutions=False
    )
    if results.solver.id <= 100:
        model.solutions.load_from(results)
    return results.solver.id, results.solver.message.replace("\\x3a", ":")


def assert_roads(solver):
    model = pyo.ConcreteModel()
    model.x, model.dual = pyo.Var([0, 1], bounds=(0, None)), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.demand = pyo.Constraint(expr=model.x[0] + model.x[1] == 4000)
    model.minutes = pyo.Objective(expr=sum(x + 3e-14 * x**5 for x in model.x.values()))
    code, message = solved(model, subsolver=solver)
    assert (code, f"{solver} said" in message) == (0, True)
    assert pyo.value(model.minutes) == pytest.approx(5920, rel=1e-5)
    assert model.dual[model.demand] == pytest.approx(1 + 5 * 3e-14 * 2000**4, rel=1e-3)


@pytest.mark.parametrize("solver", ["CLARABEL", "SCIP"])
def test_two_roads(solver):
    assert_roads(solver)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_dual_is_the_objectives_rate_of_change_with_the_limit(sign):
    m = pyo.ConcreteModel()
    m.x, m.y, m.z, m.gain, m.n = (
        pyo.Var(),
        pyo.Var(),
        pyo.Var(),
        pyo.Var(),
        pyo.Var(within=pyo.Binary),
    )
    m.cap, m.floor = pyo.Constraint(expr=m.x**2 <= 16), pyo.Constraint(expr=m.y >= 2)
    m.span = pyo.Constraint(expr=(1, m.z + m.n, 5))
    m.root = pyo.Expression(expr=pyo.sqrt(m.x))
    m.total = pyo.Constraint(expr=m.gain - 2 * m.root - m.root + 7 * m.y - 3 * m.z == 1)
    m.goal = pyo.Objective(expr=sign * m.gain, sense=-sign)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    code, message = solved(m)
    assert (code, "('total') is used as an inequality" in message) == (0, True)
    assert m.gain.value == pytest.approx(8, rel=1e-6)
    rates = [sign * m.dual[rule] for rule in (m.cap, m.floor, m.span, m.total)]
    assert rates == pytest.approx([3 / 32, -7, 3, 1], rel=1e-3)


def small(rule, goal=lambda m: m.x):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(), pyo.Var(bounds=(0, 1))
    m.rule, m.goal = pyo.Constraint(rule=rule), pyo.Objective(rule=goal)
    return m


@pytest.mark.parametrize(
    ("rule", "options", "code", "words"),
    [
        (lambda m: m.x**2 + 2 <= m.y, {}, 200, "the bounds of 'y'; constraint 1 ('rule')"),
        (lambda m: pyo.exp(m.x) <= m.y, {}, 300, "runs away: x"),
        (lambda m: m.x**2 <= m.y, {"max_iter": 1}, 400, "max_iter=1"),
        (lambda m: m.x**2 >= m.y, {}, 510, "constraint 1 ('rule'): the model is nonconvex"),
        (lambda m: pyo.cos(m.x) >= m.y, {}, 510, "the operator cos is not supported"),
        (lambda m: m.x**2 <= m.y, {"colour": "dark red"}, 510, "colour"),
        (lambda m: m.x**2 <= m.y, {"subsolver": "none"}, 510, "give one of"),
    ],
)
def test_each_outcome_has_its_code_and_its_cause(rule, options, code, words):
    found, message = solved(small(rule), **options)
    assert (found, words in message) == (code, True), message


def test_an_answer_that_fails_the_check_has_another_code():
    m = small(lambda m: m.x**2 <= m.y)
    code, message = solved(m, subsolver="SCS", eps=0.1, accuracy=1e-12)
    assert (code, "warning: the status is optimal_inaccurate" in message) == (100, True)


def test_sos_constraints_are_refused_by_name():
    m = small(lambda m: m.x >= m.y)
    m.w = pyo.Var([1, 2], bounds=(0, 1))
    m.one, m.both = pyo.SOSConstraint(var=m.w, sos=1), pyo.Constraint(expr=m.w[1] + m.w[2] >= 2)
    code, message = solved(m)
    assert (code, "SOS constraints" in message) == (510, True)


def test_as_ampl_calls_it(run, tmp_path, monkeypatch):
    """The stub has no suffix, and the options are in the environment."""
    small(lambda m: m.x**2 <= 2 * m.y).write(str(tmp_path / "at1.nl"))
    monkeypatch.setenv("mincone_options", "solver ecos timelim = 1e30 wantsol=1 accuracy=1e-6")
    done = run("at1", "-AMPL")
    assert (done.returncode, "ECOS said" in done.stdout) == (0, True)
    *_, x, y, last = (tmp_path / "at1.sol").read_text().splitlines()
    assert ([float(x), float(y)], last) == (pytest.approx([-math.sqrt(2), 1]), "objno 0 0")
    assert "status: feasible" in run("check", "at1.nl", "at1.sol").stdout
    assert "SCS said" in run("at1.nl", "-AMPL", "solver=scs").stdout
    assert run("missing", "-AMPL").returncode == 2
