import re
import shlex
import shutil
from pathlib import Path

import pytest

import mincone
from mincone import sonc


@pytest.mark.parametrize(
    "command",
    ["represent", "verify", "bounds", "mediated", "plot", "sonc", "convert", "solve", "check"],
)
def test_help_names_no_python_types_and_its_examples_run(command, run, tmp_path):
    (tmp_path / "shares.csv").write_text("good,weight,price\na,1,5\nb,2,6\n")
    (tmp_path / "cones.json").write_text(mincone.represent([3, 8]).to_json())
    shutil.copy(Path(__file__).parents[1] / "data" / "plant.cbf", tmp_path / "model.cbf")
    proof = sonc.lower_bound("x*y", constraints=["x^2 + y^2 <= 2"]).certificate
    (tmp_path / "proof.json").write_text(proof.to_json())
    if command == "check":
        assert run("solve", "model.cbf", "--output", "model.sol").returncode == 0
    text = run(command, "--help").stdout
    assert not re.search(r"<\w|\b(str|bool|TEXT)\b", text)
    examples = text.split("Examples:\n")[1].splitlines()
    assert examples
    for example in examples:
        assert shlex.split(example)[:2] == ["mincone", command]
        assert run(*shlex.split(example)[1:]).returncode == 0
