"""Robust regression under the 1.37-norm, checked against a smooth minimiser."""

import cvxpy as cp
import numpy as np
from scipy.optimize import minimize

import mincone.cvxpy as mc

p = 1.37
generator = np.random.default_rng(0)
features = generator.normal(size=(400, 5))
observed = features @ np.arange(1, 6) + generator.standard_t(2, size=400)

slopes = cp.Variable(5)
problem = cp.Problem(cp.Minimize(mc.pnorm(features @ slopes - observed, p)))
problem.solve(solver="CLARABEL")
print(f"residual norm {problem.value:.5f} with slopes {slopes.value.round(3)}")

smooth = minimize(lambda x: np.linalg.norm(features @ x - observed, p), np.zeros(5))
np.testing.assert_allclose(problem.value, smooth.fun, rtol=1e-7)
