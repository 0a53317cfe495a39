import json

import pytest
import sympy

MOTZKIN, HURWITZ = ["0,0", "4,2", "2,4"], ["0,0", "6,0", "0,6"]


def test_the_maximal_set_names_what_it_leaves_out(run):
    assert (
        "left out: (1, 1), (2, 2), (2, 3), (3, 2)" in run("mediated", *MOTZKIN, "--maximal").stdout
    )
    facts = json.loads(run("mediated", *HURWITZ, "--maximal", "--format", "json").stdout)
    assert (len(facts["points"]), facts["missing"], facts["is_h_simplex"]) == (25, [], True)


def test_a_set_on_the_lattice(run):
    done = run("mediated", *HURWITZ, "--point", "2,2", "--lattice")
    assert "size: 5, lower bound: 5, proven optimal on the lattice" in done.stdout


@pytest.mark.parametrize("options", [["--maximal"], ["--point", "2,2", "--lattice"]])
def test_pictures(options, run, tmp_path):
    assert run("plot", *HURWITZ, *options, "-o", "set.png").returncode == 0
    assert (tmp_path / "set.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["mediated", *MOTZKIN, "--point", "2,2", "--lattice"], "no mediated set on the lattice"),
        (["mediated", *MOTZKIN, "--lattice"], "needs vertices and --point"),
        (["mediated", *MOTZKIN, "--maximal", "--point", "2,2"], "takes no --point"),
        (["mediated", "--maximal"], "no vertices"),
        (["plot", "0,0,0", "2,0,0", "0,2,0", "0,0,2", "--maximal", "-o", "a.png"], "two or three"),
        (["plot", "0,0", "200,0", "0,200", "--maximal", "-o", "a.png"], "12,000 integer points"),
    ],
)
def test_refusals(arguments, message, run):
    done = run(*arguments)
    assert done.returncode != 0
    assert message in done.stderr


def test_a_saved_proof_prints_the_same_identity(run):
    printed = run("prove", "x^4 + 3 >= 4*x", "--format", "text", "-o", "proof.json").stdout
    left, right = (sympy.sympify(" ".join(side.split())) for side in printed.split("="))
    assert sympy.expand(right) == left == sympy.sympify("x^4 - 4*x + 3")
    assert run("verify", "proof.json", "--format", "text").stdout == printed
    assert r"\left(x^{2} - 1\right)^2" in run("sonc", "x^4 - 4*x", "--format", "latex").stdout
