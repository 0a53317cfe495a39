import subprocess
import sys

import cvxpy as cp
import numpy as np
import pytest

import mincone
from mincone import matrix
from mincone.conic.solvers import memory
from mincone.support.memory import Room

PURE = np.outer([1, 2, 3], [1, 2, 3]) / 14
ROUNDED = PURE.round(12)
X, T = cp.Variable((3, 3), symmetric=True), cp.Variable((3, 3), symmetric=True)


@pytest.mark.parametrize(
    "build",
    [
        lambda: matrix.tsallis_relative_entropy(np.eye(3) / 3, ROUNDED, 0.1),
        lambda: matrix.tsallis_relative_entropy(X, ROUNDED * 1e9, 0.1),
        lambda: matrix.trace_power(ROUNDED, 0.25),
        lambda: matrix.geo_mean_hypograph(ROUNDED, X, T, 0.75),
        lambda: matrix.kron_power_hypograph([ROUNDED, 2.0], [1, 4], T),
        lambda: matrix.det_rootn(PURE + 1e-13 * np.eye(3)),
    ],
    ids=["constants", "entropy", "power", "mean", "kronecker", "determinant"],
)
def test_noise_that_moves_the_result_draws_a_warning(build, recwarn):
    build()
    assert any("rounding noise" in str(warning.message) for warning in recwarn)


def test_the_remedy_gives_the_pure_state_its_value():
    w, V = np.linalg.eigh(ROUNDED)
    w[w < 1e-9 * w.max()] = 0
    value = matrix.tsallis_relative_entropy(np.eye(3) / 3, (V * w) @ V.T, 0.1).value
    assert value == pytest.approx((1 - 3**-0.9) / 0.1)


def test_harmless_noise_and_mixed_units_draw_no_warning():
    assert matrix.trace_power(ROUNDED, 0.9).value == pytest.approx(1)
    units = np.array([1, 1e-6])
    mixed = np.array([[2, 1], [1, 2]]) * units * units[:, None]
    assert matrix.det_rootn(mixed).value == pytest.approx(3**0.5 * 1e-6)
    assert matrix.trace_power(np.diag([1, 1e-10]), 0.1).value == pytest.approx(1.1)


@pytest.mark.parametrize("method", [None, "mincone"])
def test_the_memory_guard_adds_up_the_atoms(method, monkeypatch):
    monkeypatch.setattr(memory, "rooms", lambda: [Room(5_000_000, "machine", False)])
    size = cp.Parameter(pos=True, value=10.0)

    def problem(count):
        states = [cp.Variable((10, 10), symmetric=True) for _ in range(count)]
        total = sum(matrix.trace_power(state, 0.5) for state in states)
        return cp.Problem(cp.Maximize(total), [cp.trace(state) <= size for state in states])

    fitting = problem(1)
    for _ in range(2):
        value = fitting.solve(solver="CLARABEL", method=method, ignore_dpp=True)
        assert value == pytest.approx(10, rel=1e-5)
    with pytest.raises(mincone.LimitError, match="2 semidefinite blocks"):
        problem(2).solve(solver="CLARABEL", method=method)


@pytest.mark.skipif(sys.platform != "linux", reason="reads the address space from /proc")
def test_the_memory_guard_heeds_the_process_limit():
    script = """
import os, resource, cvxpy as cp, mincone.matrix
held = int(open("/proc/self/statm").read().split()[0]) * os.sysconf("SC_PAGE_SIZE")
resource.setrlimit(resource.RLIMIT_AS, (held + 2**30, held + 2**30))
X = cp.Variable((50, 50), symmetric=True)
cp.Problem(cp.Maximize(mincone.matrix.trace_power(X, 0.5)), [cp.trace(X) <= 1]).solve("CLARABEL")
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "LimitError" in run.stderr
    assert "ulimit" in run.stderr
