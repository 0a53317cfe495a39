import json
import os
import subprocess
import sys

import pytest

import mincone


def test_represent_prints_cones_size_and_proof(run):
    done = run("represent", 4, 3, 2, "--names", "a,b,c,u")
    assert done.returncode == 0
    assert done.stdout.count(">=") == 4
    assert ">= u^2" in done.stdout
    assert "size: 4 cones, lower bound: 4, proven optimal" in done.stdout


def test_saved_json_verifies_until_it_is_changed(run, tmp_path):
    assert run("represent", "25%", "1/3", "0.5", "-o", "saved.json").stdout == ""
    assert run("verify", "saved.json").returncode == 0
    document = json.loads((tmp_path / "saved.json").read_text())
    assert document["weights"] == [3, 4, 6]
    document["weights"][0] = 5
    assert run("verify", "-", stdin=json.dumps(document).encode()).returncode == 1


@pytest.mark.parametrize("arguments", [[], ["-"], ["w.csv"], ["--file", "w.csv"]])
def test_weights_come_from_a_file_or_standard_input(run, tmp_path, arguments):
    content = "good;weight\r\ncafé;0,25\r\nrent;0,75\r\n".encode("utf-16")
    (tmp_path / "w.csv").write_bytes(content)
    done = run("represent", *arguments, stdin=content)
    assert "weights: 1 3" in done.stdout
    assert "café" in done.stdout


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("--version", mincone.__version__),
        ("represent 1 1 --format latex", r"\begin{aligned}"),
        ("represent 1 1 --format dot", "digraph"),
        ("represent 0.3333 0.6667 --tol 1e-3", "weights: 1 2"),
        ("represent 0.3333 0.6667 --max-cones 2", "rounded"),
        ("represent 5 4 3 --method greedy-power-two", "5 cones, lower bound: 4, not proven"),
        ("bounds 4 3 2", "4 <= fewest cones <= 4"),
        ("mediated 57 11", "27 = (37 + 17) / 2"),
        ("mediated 11 2 --all", "2"),
        ("mediated 0,0 4,2 2,4 --point 2,2", "size: 3"),
        ("mediated -2 2 --point -1 --format json", '"is_optimal": true'),
    ],
)
def test_options(run, arguments, expected):
    done = run(*arguments.split())
    assert done.returncode == 0
    assert expected in done.stdout


@pytest.mark.parametrize(
    "arguments",
    [
        "represent",
        "represent 1 -2",
        "represent 1 two",
        "represent 1 2 --wrong",
        "represent missing.csv",
        "represent 1 2 --names a",
        "represent 1 2 -o no/such/folder",
        "verify missing.json",
        "mediated 3 5",
        "mediated 0,0 1,1 2,2 --point 1,1",
        "plot 1 2 -o picture.gif",
    ],
)
def test_bad_input_exits_with_2_and_a_message(run, arguments):
    done = run(*arguments.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("error: ")


def test_a_set_that_is_not_mediated_exits_with_1(run):
    assert run("mediated", 0, 11, "--check", "2 4 5 8").returncode == 0
    assert run("mediated", 0, 11, "--check", "2 4 8").returncode == 1


@pytest.mark.parametrize("arguments", ["4 3 2", "--tree 57 11", "0,0 4,2 2,4 --point 2,2"])
def test_plot(run, tmp_path, arguments):
    assert run("plot", *arguments.split(), "-o", "picture.png").returncode == 0
    assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a terminal")
def test_progress_shows_on_a_terminal():
    reader, terminal = os.openpty()
    arguments = "represent 61 37 19 --method brute-force --time-limit 1"
    command = [sys.executable, "-m", "mincone", *arguments.split()]
    environment = os.environ | {"TERM": "xterm"}
    subprocess.run(command, stderr=terminal, stdout=subprocess.DEVNULL, env=environment, check=True)
    os.close(terminal)
    assert b"trying 7 cones" in os.read(reader, 10_000)
    os.close(reader)
