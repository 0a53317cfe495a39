import math
from fractions import Fraction

import cvxpy as cp
import numpy as np
import pytest

import mincone
from mincone import sonc
from mincone.sonc.unconstrained import programme
from mincone.support.deadline import Deadline, Overtime, Share

MOTZKIN = "x^4*y^2 + x^2*y^4 - 3*x^2*y^2 + 1"


@pytest.mark.parametrize(
    ("text", "minimum"),
    [
        ("x^4 - 4x", -3),
        (MOTZKIN, 0),
        ("1 + x^4 + y^4 - x*y", Fraction(7, 8)),
        ("7", 7),
        ("0", 0),
        ("x^2 + y^6 - 5", -5),
        ("x^2 - 2xy + y^2", 0),
        ("x^2 + y^2 - 1.99999999xy + 1", 1),
        ("(x - y)^2 + (y - 2z)^2 + w^4 - 4w", -3),
        ("x^4y^2 + x^2y^4 + z^6 - 3x^2y^2z^2", 0),
        ("x^2 - 2e150x", -(10**300)),
        ("x^1000 - 1000x", -999),
    ],
    ids=lambda value: str(value)[:20],
)
@pytest.mark.parametrize("cones", ["auto", "soc"])
def test_known_minima(text, minimum, cones):
    result = sonc.lower_bound(text, cones=cones)
    assert (result.status, result.reason) == ("bounded", "")
    assert result.certificate.verify()
    assert result.bound <= result.certificate.bound <= minimum <= result.upper_bound
    assert result.bound == pytest.approx(float(minimum), rel=1e-9, abs=1e-9)
    assert result.upper_bound == pytest.approx(float(minimum), rel=1e-6, abs=1e-6)
    assert result.polynomial(result.point) <= result.upper_bound


def test_a_bound_beyond_floating_point():
    result = sonc.lower_bound("x^2 - 2e200x")
    assert result.bound == result.certificate.bound
    assert float(result.certificate.bound / 10**400) == pytest.approx(-1)


@pytest.mark.parametrize(
    "text",
    [
        "x",
        "x^3 + x^2",
        "1 - x^2",
        "x^2 + y^2 - 2xy + x",
        "x^2*y^2 + x + y",
        "x^2y^4 + x^4y^2 - x^2 + 1",
        "x^3y + xy^3 + x^2 + 1",
        "x^2 + y^2 - 2.00000001xy + 1",
        "x^2 + y^2 + z^2 + 1.1(xy + yz + xz) * -1 + w^4",
        "1e-9x^4 + 1e9y^2 + 2.1x^2y + x",
    ],
)
def test_unbounded_comes_with_a_curve_that_falls(text):
    result = sonc.lower_bound(text)
    assert (result.status, result.certificate, result.bound) == ("unbounded", None, -math.inf)
    assert result.witness.verify()
    along = zip(result.witness.point, result.witness.direction, strict=True)
    assert result.polynomial([value * Fraction(10**20) ** power for value, power in along]) < -1000


@pytest.mark.parametrize("text", ["(x + y - 1)^2", "(x + y + z)^2 + 1", "(x - y)^4 + x^2"])
def test_bounded_polynomials_without_a_certificate_are_not_called_unbounded(text):
    result = sonc.lower_bound(text)
    assert (result.status, result.bound, result.witness) == ("no-certificate", -math.inf, None)
    assert "may still be bounded" in result.reason


def random_polynomial(seed, variables=3, degree=8):
    generator = np.random.default_rng(seed)
    corners = np.vstack([np.zeros(variables, int), degree * np.eye(variables, dtype=int)])
    squares = (
        2 * generator.multinomial(degree // 2, [1 / (variables + 1)] * (variables + 1), 5)[:, 1:]
    )
    inner = generator.multinomial(degree, [1 / (variables + 1)] * (variables + 1), 10)[:, 1:]
    sizes = np.concatenate([generator.uniform(2, 4, len(corners) + 5), generator.normal(size=10)])
    return sonc.read_polynomial(np.vstack([corners, squares, inner]), sizes)


def relative_entropy_bound(polynomial):
    """The same bound from the dual of the SAGE relaxation, which knows no circuits."""
    exponents = np.array(list(polynomial.terms))
    coefficients = np.array([float(c) for c in polynomial.terms.values()])
    outer = (exponents % 2 == 0).all(axis=1) & (coefficients > 0) | ~exponents.any(axis=1)
    moments = cp.Variable(len(exponents), nonneg=True)
    rules = [moments[0] == 1]
    for term in np.flatnonzero(~outer):
        slope = (exponents[term] - exponents[outer]) @ cp.Variable(exponents.shape[1])
        rules.append(cp.rel_entr(moments[term], moments[outer]) <= slope)
    signed = np.where(outer, coefficients, -np.abs(coefficients))
    return cp.Problem(cp.Minimize(signed @ moments), rules).solve(solver="ECOS")


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_is_the_optimal_one(seed):
    polynomial = random_polynomial(seed)
    expected = relative_entropy_bound(polynomial)
    for cones in ("auto", "soc", "power"):
        result = sonc.lower_bound(polynomial, cones=cones)
        assert (result.bound, result.reason) == (pytest.approx(expected, rel=1e-6, abs=1e-6), "")
    paper = sonc.lower_bound(polynomial, cones="soc", cover="one-pass", method="greedy-common-one")
    assert paper.bound <= expected + 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_order_and_scaling_change_nothing(seed):
    terms = random_polynomial(seed, 4, 30).terms
    expected = sonc.lower_bound(list(terms), list(terms.values())).bound
    for stretch, factor in ((1, 1), (Fraction(1, 10), 10**6), (10, Fraction(1, 10**6))):
        changed = {e: c * factor * stretch ** sum(e) for e, c in reversed(terms.items())}
        bound = sonc.lower_bound(list(changed), list(changed.values())).bound
        assert bound / factor == pytest.approx(expected, rel=1e-6)


def test_a_stopped_run_is_honest():
    result = sonc.lower_bound(random_polynomial(0), time_limit=1e-9)
    assert result.status == "no-certificate"
    assert "time_limit" in result.reason


def test_ctrl_c_certifies_the_best_so_far(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    optimal = sonc.lower_bound(random_polynomial(1)).bound
    monkeypatch.setattr(programme, "solve", interrupt)
    result = sonc.lower_bound(random_polynomial(1))
    assert result.certificate.verify()
    assert result.bound < optimal
    assert "stopped" in result.reason


def test_second_order_cones_take_over_when_power_cones_fail(monkeypatch):
    solve = programme.solve
    monkeypatch.setattr(programme, "solve", lambda *a: a[2] and solve(*a))
    polynomial = random_polynomial(1)
    assert sonc.lower_bound(polynomial).bound == pytest.approx(
        relative_entropy_bound(polynomial), abs=1e-6
    )


@pytest.mark.parametrize(
    "options", [{"cones": "psd"}, {"cover": 1}, {"method": ""}, {"time_limit": -1}]
)
def test_bad_options(options):
    with pytest.raises(mincone.InputError):
        sonc.lower_bound("x^2", **options)


def test_a_tight_circuit_gives_exactly_zero():
    assert sonc.lower_bound("x^4*y^2 + y^4 + x^2 - 3*x^2*y^2").certificate.bound == 0


def test_the_local_search_copes_with_mixed_units():
    result = sonc.lower_bound("(x-1000000)^2 + (y-0.000002)^2 + (x*y-2)^2")
    assert result.bound == 0 <= result.upper_bound < 1e-20


def test_a_chain_of_squares():
    chain = " + ".join(f"100*(x{i + 1} - x{i}^2)^2 + (1 - x{i})^2" for i in range(1, 50))
    result = sonc.lower_bound(chain)
    assert (result.bound, result.upper_bound, result.reason) == (0, 0, "")


def test_a_bound_of_a_million_digits_is_refused_for_its_size():
    result = sonc.lower_bound("x^9998 + y^9998 - 1e100*x*y^9996 - x^9997")
    assert result.status == "no-certificate"
    assert "too large in size" in result.reason


def test_a_deadline_keeps_time_back_for_the_proof():
    deadline = Deadline(1000)
    deadline.keep_back(400)
    assert 500 < deadline.remaining <= 600
    for part in (deadline, Share(deadline, 0.01), Overtime(deadline)):
        assert part.affords(1050)
        assert not part.affords(1200)
