import json
from dataclasses import replace
from fractions import Fraction

import pytest

import mincone
from mincone import sonc
from mincone.polynomials.reading import read_problem
from mincone.sonc import Certificate
from mincone.sonc.certificates.lagrangian import Multiplier
from tests.oracle import DATA

SAMPLES = [(DATA / f"certificate-v2{name}.json").read_text() for name in ("", "-positive")]


def test_version_2_keeps_opening():
    signed, positive = map(Certificate.from_json, SAMPLES)
    assert list(map(str, signed.constraints)) == ["x^2 + y^2 <= 2", "z == 3"]
    assert signed.bound == pytest.approx(2, abs=1e-6)
    assert positive.bound == pytest.approx(5, abs=1e-6)
    assert [signed.to_json(), positive.to_json()] == SAMPLES


@pytest.mark.parametrize("sample", SAMPLES, ids=["signed", "positive"])
def test_tampering_with_the_conditions_is_caught(sample):
    def changes(document):
        yield {"version": 1}
        yield {"positive": not document["positive"], "bound": "6"}
        constraints, multipliers = document["constraints"], document["multipliers"]
        for at in range(len(constraints)):
            yield {"constraints": constraints[:at] + constraints[at + 1 :]}
        for at, multiplier in enumerate(multipliers):
            flipped = [str(-Fraction(multiplier["term"][0])), multiplier["term"][1]]
            for other in (
                [],
                [multiplier | {"term": flipped}],
                [multiplier | {"constraints": [-1]}],
            ):
                yield {"multipliers": multipliers[:at] + other + multipliers[at + 1 :]}

    for change in changes(json.loads(sample)):
        with pytest.raises(mincone.MinconeError):
            Certificate.from_json(json.dumps(json.loads(sample) | change))


@pytest.mark.parametrize(
    ("f", "constraint", "multiplier", "reason"),
    [
        ("x - 1", "x <= 1", Multiplier((0,), (0,), Fraction(-1)), "negative"),
        ("x - x^2", "x <= 1", Multiplier((0,), (1,), Fraction(1)), "odd"),
        ("x^2 - 1", "x^4 >= x^2", Multiplier((0,), (-2,), Fraction(1)), "may be zero"),
    ],
)
def test_an_identity_that_holds_is_not_enough(f, constraint, multiplier, reason):
    """Each f is exactly its multiplier's term, and each is negative at some feasible point."""
    polynomial, constraints = read_problem(f, None, [constraint], None, False)
    with pytest.raises(mincone.VerificationError, match=reason):
        Certificate(polynomial, Fraction(0), (), {}, constraints, (multiplier,)).verify()


def test_an_odd_multiplier_cannot_pass_for_an_absolute_one():
    polynomial, constraints = read_problem("x - x^2", None, ["x <= 1"], None, False)
    multiplier = Multiplier((0,), (1,), Fraction(1), absolute=True)
    with pytest.raises(mincone.VerificationError, match="add up"):
        Certificate(polynomial, Fraction(0), (), {}, constraints, (multiplier,)).verify()


def test_a_proof_for_positive_variables_proves_nothing_for_signed_ones():
    certificate = sonc.lower_bound("x^3 - 3x", positive=True).certificate
    assert json.loads(certificate.to_json())["version"] == 2
    with pytest.raises(mincone.VerificationError):
        replace(certificate, polynomial=sonc.read_polynomial("x^3 - 3x")).verify()


def test_a_proof_that_needs_no_constraint_stays_version_1():
    certificate = sonc.lower_bound("x^4 - 4x", constraints=["x^2 <= 9"]).certificate
    assert (certificate.bound, json.loads(certificate.to_json())["version"]) == (-3, 1)


def test_the_commands_print_the_conditions(run):
    found = run("sonc", "x^0.5 + 4/x", "--where", "x <= 1", "--positive", "--show", "-o", "p.json")
    assert "where: x <= 1" in found.stdout
    assert "[-x + 1]" in found.stdout
    assert "at every positive point where\n  x <= 1" in run("verify", "p.json").stdout
    assert "gap" in run("sonc", "x", "--where", "-2 <= x <= 3", "--where", "x^2 <= 1").stdout
    assert "~-2.50000001e+799" in run("sonc", "x^2 - 1e400*x").stdout
