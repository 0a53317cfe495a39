import json
import re
from dataclasses import replace
from fractions import Fraction

import pytest

import mincone
from mincone import sonc
from mincone.sonc import Certificate, Circuit
from tests.oracle import DATA

MOTZKIN = "x^4*y^2 + x^2*y^4 - 3*x^2*y^2 + 1"
SAMPLE = (DATA / "certificate-v1.json").read_text()


def test_version_1_keeps_opening():
    certificate = Certificate.from_json(SAMPLE)
    assert certificate.polynomial == sonc.read_polynomial("x^4 - x + y^2 + z^6 - 3z")
    minimum = -3 / 4 ** (4 / 3) - 5 / 2 ** (6 / 5)
    assert minimum - 1e-9 < certificate.bound < minimum
    assert certificate.to_json() == SAMPLE


def test_changing_any_number_is_caught():
    numbers = [
        match for match in re.finditer(r"\d+", SAMPLE) if match.start() > SAMPLE.index("polynomial")
    ]
    assert len(numbers) > 80
    for match in numbers:
        tampered = f"{SAMPLE[: match.start()]}{3 * int(match[0]) + 1}{SAMPLE[match.end() :]}"
        with pytest.raises(mincone.MinconeError):
            Certificate.from_json(tampered)


@pytest.mark.parametrize("keep_auxiliaries", [True, False])
def test_a_consistent_forgery_fails_on_its_cones(keep_auxiliaries):
    honest = sonc.lower_bound(MOTZKIN).certificate
    assert honest.bound == 0
    (circuit,), gain = honest.circuits, Fraction(1, 10**30)
    forged = replace(
        circuit,
        coefficients=(circuit.coefficients[0] - gain, *circuit.coefficients[1:]),
        auxiliaries=circuit.auxiliaries if keep_auxiliaries else None,
    )
    with pytest.raises(mincone.VerificationError, match="too large"):
        replace(honest, bound=gain, circuits=(forged,)).verify()
    with pytest.raises(mincone.VerificationError, match="square"):
        replace(honest, bound=gain, squares={(0, 0): -gain}).verify()
    with pytest.raises(mincone.VerificationError, match="rational"):
        replace(honest, bound=0.0).verify()


@pytest.mark.parametrize(
    "change",
    [
        {"version": 3},
        {"version": 2},
        {"bound": 0},
        {"bound": "1/0"},
        {"circuits": [1]},
        {"squares": [[]]},
    ],
)
def test_malformed_files_are_refused(change):
    with pytest.raises(mincone.InputError):
        Certificate.from_json(json.dumps(json.loads(SAMPLE) | change))


def test_small_certificates_print_their_squares():
    text = str(sonc.lower_bound("x^4 - 4x").certificate)
    assert "+ (x^4 - 4*x + 3)" in text
    assert "  2*(x - 1)^2\n  (x^2 - 1)^2" in text


def test_the_command_saves_what_verify_accepts(run, tmp_path):
    (tmp_path / "f.txt").write_text("x^4\n- 4*x")
    assert "lower bound: -3.0" in run("sonc", "f.txt", "--output", "proof.json").stdout
    assert "valid: f >= -3" in run("verify", "proof.json").stdout
    forged = (tmp_path / "proof.json").read_text().replace('"-3"', '"-2"')
    assert run("verify", "-", stdin=forged.encode()).returncode == 1
    assert "unbounded" in run("sonc", "-x^2").stdout
    assert run("sonc", "(x + y - 1)^2").returncode == 1
    assert run("sonc", "x^").returncode == run("sonc", "missing.txt").returncode == 2


@pytest.mark.parametrize(
    ("text", "nonnegative"),
    [
        (MOTZKIN, True),
        (MOTZKIN + " - 1e-300x^2y^2", False),
        (MOTZKIN + " + 99x^2y^2", True),
        ("x^2 + 2x + 1", True),
        ("x^2 + 2.000000000000000000001x + 1", False),
        ("x^9998 + 9997 - 9998x", True),
        ("2x^4 + 1.5 - 2.82842712x", True),  # the circuit number is √8 = 2.828427124...
        ("2x^4 + 1.5 - 2.82842713x", False),
        ("x^2 + y^2 + 1 - 2xy", True),
    ],
    ids=range(9),
)
def test_the_circuit_test_is_exact(text, nonnegative):
    assert Circuit(text).is_nonnegative is nonnegative


def test_circuit_data():
    circuit = Circuit("x^4 - 4x + 3")
    assert (circuit.trellis, circuit.barycentric) == (
        ((0,), (4,)),
        (Fraction(3, 4), Fraction(1, 4)),
    )
    assert circuit.circuit_number == pytest.approx(4)
    for text in ("x^2 + x^3 + 1", "x^4 - x - x^3 + 1", "x^2"):
        with pytest.raises(mincone.InputError):
            Circuit(text)
