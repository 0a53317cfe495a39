"""SymPy expands each identity, and each of its terms is seen to be nonnegative."""

import sys
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
import sympy

import mincone
from benchmarks.constrained import random_case
from mincone import sonc
from mincone.sonc.certificates.exporting import to_text

MOTZKIN = "x^4*y^2 + x^2*y^4 + 1 - 3*x^2*y^2"
CASES = [
    ("x^4 + 4*x", [], False),
    ("1e-12*x^6 + 7e9*y^6 - 3*x*y^2 + 5*x^2*y", [], False),
    ("x^2 + y^2 + 7", [], False),
    ("3", [], False),
    (MOTZKIN, [], False),
    ("x^4*y^2 + x^2*y^4 + 1 + x*y - x^2*y^3", [], False),
    ("x*y - z^3", ["x^2 + y^2 <= 1", "-2 <= z <= 3"], False),
    ("x*y", ["x^2 + y^2 == 2"], False),
    ("x^3 - 2*x", ["-3 <= x <= -1"], False),
    ("x^0.5 + 2/(x*y) + y", [], True),
    *(random_case(seed)[1:] for seed in (0, 1, 2, 8, 19)),
]


def assert_is_a_proof(certificate, point):
    f = certificate.polynomial
    kind = {"positive" if f.positive else "real": True}
    symbols = {name: sympy.Symbol(name, **kind) for name in f.variables}
    x = list(symbols.values())
    claimed = -sympy.Rational(certificate.bound) + sum(
        sympy.Rational(c) * sympy.prod(v ** sympy.Rational(p) for v, p in zip(x, e, strict=True))
        for e, c in f.terms.items()
    )
    identity = certificate.to_sympy(x)
    assert sympy.expand(identity - claimed) == 0
    at = dict(zip(x, map(sympy.Rational, point), strict=True))
    assert all(term.evalf(50, subs=at) >= -1e-9 for term in sympy.Add.make_args(identity))

    left, right = (sympy.sympify(" ".join(side.split()), symbols)
                   for side in to_text(certificate, "text").split("="))  # fmt: skip
    assert sympy.expand(left - claimed) == 0
    assert abs((left - right).evalf(60, subs=at)) < 1e-30
    return identity


@pytest.mark.parametrize(("f", "constraints", "positive"), CASES)
def test_the_identity_expands_to_zero(f, constraints, positive):
    result = sonc.lower_bound(f, constraints=constraints, positive=positive)
    assert_is_a_proof(result.certificate, result.point)


@pytest.mark.parametrize("name", ["v1", "v2", "v2-positive"])
def test_saved_certificates_export_too(name):
    path = Path(__file__).parents[1] / "data" / f"certificate-{name}.json"
    certificate = sonc.Certificate.from_json(path.read_text())
    rules = [f"{own.polynomial} >= 0" for own in certificate.constraints]
    f = certificate.polynomial
    assert_is_a_proof(certificate, sonc.lower_bound(f, constraints=rules).point)


@pytest.mark.parametrize(
    ("f", "has_roots"),
    [("x^6 + y^6 + 1 - 3*x^2*y^2", False), (MOTZKIN, True), ("x^6 + 2*y^6 + 4 - 6*x^2*y^2", True)],
)
def test_roots_are_used_only_where_the_lattice_allows_no_squares(f, has_roots):
    identity = assert_is_a_proof(sonc.prove(f"{f} >= 0").certificate, (-2, 3))
    assert identity.has(sympy.Abs) == has_roots
    assert all(term.as_coeff_Mul()[1].exp == 2 for term in identity.args)


@pytest.mark.parametrize("f", [MOTZKIN, "x^4*y^2 + 5*x^2*y^4 + 1 - 3*x^2*y^2"])
def test_a_circuit_proven_in_integers_gets_roots_of_numbers(f):
    certificate = sonc.prove(f"{MOTZKIN} >= 0").certificate
    polynomial, (circuit,) = sonc.read_polynomial(f), certificate.circuits
    coefficients = tuple(Fraction(polynomial.terms[e]) for e in circuit.trellis)
    circuit = replace(circuit, coefficients=coefficients, auxiliaries=None)
    certificate = replace(certificate, polynomial=polynomial, circuits=(circuit,))
    assert certificate.verify()
    assert_is_a_proof(certificate, (-2, 3))


def test_names_stay_names():
    names = ["\\input{a}%", "__import__('os')"]
    f = sonc.read_polynomial([[2, 0], [1, 1], [0, 2]], [1, -2, 1], variables=names)
    certificate = sonc.lower_bound(f).certificate
    assert {symbol.name for symbol in certificate.to_sympy().free_symbols} == set(names)
    latex = to_text(certificate, "latex")
    assert "\\input" not in latex
    assert "%" not in latex.replace("\\%", "")


def test_a_proof_by_branching_is_refused():
    box = ["-5 <= x <= 5", "-5 <= y <= 5"]
    result = sonc.lower_bound("(x^2+y-11)^2 + (x+y^2-7)^2", constraints=box, gap=0.1)
    with pytest.raises(mincone.InputError, match="branching"):
        result.certificate.to_sympy()


def test_sympy_is_optional(monkeypatch):
    monkeypatch.setitem(sys.modules, "sympy", None)
    certificate = sonc.lower_bound("x^2 - 2*x").certificate
    assert to_text(certificate, "text") == "x^2 - 2*x + 1\n  = (x - 1)^2"
    with pytest.raises(mincone.MinconeError, match="pip install sympy"):
        certificate.to_sympy()
