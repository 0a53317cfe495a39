"""Problem (26) of the paper: maximise the trace of a Kronecker product of matrix powers."""

import cvxpy as cp
import numpy as np
from scipy.optimize import minimize

from mincone import matrix

weights = np.array([4, 3, 2]) / 9
roots = np.random.default_rng(0).normal(size=(6, 2, 2))
data = roots @ roots.transpose(0, 2, 1) + 0.1 * np.eye(2)

w, bound = cp.Variable(3, nonneg=True), cp.Variable((8, 8), symmetric=True)
factors = [w[i] * data[2 * i] + data[2 * i + 1] for i in range(3)]
rules = [*matrix.kron_power_hypograph(factors, weights, bound), cp.sum(w) == 1]
value = cp.Problem(cp.Maximize(cp.trace(bound)), rules).solve(solver="CLARABEL")
print(f"trace {value:.6f} at w = {w.value.round(4)}")


def loss(w: np.ndarray) -> float:
    """The trace of a Kronecker product is the product of the traces."""
    spectra = np.linalg.eigvalsh(w[:, None, None] * data[::2] + data[1::2])
    return -float(np.prod(np.sum(spectra ** weights[:, None], axis=1)))


simplex = {"type": "eq", "fun": lambda w: w.sum() - 1}
smooth = minimize(loss, np.ones(3) / 3, bounds=[(0, 1)] * 3, constraints=simplex, tol=1e-12)
np.testing.assert_allclose(value, -smooth.fun, rtol=1e-6)
