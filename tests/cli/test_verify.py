"""What `mincone verify` says of a certificate is what people quote."""

import json
from dataclasses import replace
from fractions import Fraction

import pytest

from mincone import sonc
from tests.oracle import DATA

PROOF = DATA / "certificate-v3.json"


def verify(run, tmp_path, certificate):
    (tmp_path / "proof.json").write_text(certificate.to_json())
    return run("verify", "proof.json").stdout


@pytest.mark.parametrize("name", ["-x", "x + 1", "2", "f >= 9 + x"])
def test_a_name_never_reads_as_mathematics(name, run, tmp_path):
    certificate = sonc.lower_bound("x^2").certificate
    renamed = replace(certificate, polynomial=replace(certificate.polynomial, variables=(name,)))
    assert f"{json.dumps(name)}^2" in verify(run, tmp_path, renamed)


@pytest.mark.parametrize(
    ("bound", "shown"), [("0.99999999999", "~0.999999999"), ("-1.00000000001", "~-1.00000001")]
)
def test_a_lower_bound_is_rounded_down(bound, shown, run, tmp_path):
    certificate = sonc.lower_bound(f"x^2 + {bound}").certificate
    assert certificate.bound == Fraction(bound)
    assert f"f >= {shown} " in verify(run, tmp_path, certificate)


def test_a_proof_of_infeasibility_says_so(run, tmp_path):
    result = sonc.lower_bound("x", constraints=["x^2 <= 1", "x >= 2"])
    said = verify(run, tmp_path, result.certificate)
    assert "no real point meets the constraints" in said
    assert "f >=" not in said


@pytest.mark.parametrize(
    ("f", "rules", "complaint"),
    [
        ("x*y - x^3", ["x^2 + y^2 <= 1", "x <= 0.5"], ""),
        ("y*x - x*x^2", ["4*x <= 1", "1e6 >= 1e6*(y^2 + x^2)", "y >= 0"], ""),
        ("x*y - 1.0000000001*x^3", ["x^2 + y^2 <= 1", "x <= 0.5"], "coefficient of x^3"),
        ("x*z - x^3", ["x^2 + z^2 <= 1", "x <= 0.5"], "coefficient of x*y"),
        ("x*y - x^3", ["x^2 + y^2 <= 1", "x <= 0.5000001"], "needs x <= 1/2"),
        ("x*y - x^3", ["x <= 0.5"], "needs x^2 + y^2 <= 1"),
    ],
)
def test_against_compares_the_polynomial_and_the_constraints(f, rules, complaint, run):
    done = run("verify", PROOF, "--against", f, *(f"--where={rule}" for rule in rules))
    assert done.returncode == bool(complaint)
    assert complaint in done.stderr
    assert ("f >=" in done.stdout) != bool(complaint)
