"""Weber's problem: a depot nearest to weighted customers, with road distance as a 1.8-norm."""

import cvxpy as cp
import numpy as np
from scipy.optimize import minimize

import mincone.cvxpy as mc

p = 1.8
generator = np.random.default_rng(0)
customers = generator.uniform(0, 100, size=(40, 2))
demand = generator.integers(1, 10, size=40)

depot = cp.Variable((1, 2))
distances = mc.pnorm(customers - np.ones((40, 1)) @ depot, p, axis=1)
problem = cp.Problem(cp.Minimize(demand @ distances))
problem.solve(solver="ECOS")
print(f"depot at {depot.value.round(2)}, total distance {problem.value:.2f}")

smooth = minimize(lambda x: demand @ np.linalg.norm(customers - x, p, axis=1), [50, 50])
np.testing.assert_allclose(problem.value, smooth.fun, rtol=1e-7)
