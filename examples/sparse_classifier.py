"""Integers with logarithms: the two measurements of six that best predict a failure.

This is best-subset logistic regression (Sato, Takano, Miyashiro and Yoshise, "Feature subset
selection for logistic regression via mixed integer optimization", 2016). SCIP has no exponential
cone, so mincone gives it second-order cones, and tightens them until the bound meets the answer.
"""

from itertools import combinations

import cvxpy as cp
import numpy as np
from scipy.optimize import minimize

import mincone.cvxpy as mc

random = np.random.default_rng(1)
MEASURED = random.normal(size=(16, 6))
FAILED = np.sign(MEASURED[:, 1] - MEASURED[:, 4] + random.normal(size=16))
LARGEST = 5


weights, is_used = cp.Variable(6), cp.Variable(6, boolean=True)
loss = cp.sum(cp.logistic(-cp.multiply(FAILED, MEASURED @ weights)))
rules = [cp.abs(weights) <= LARGEST * is_used, cp.sum(is_used) <= 2]
value = mc.solve(cp.Problem(cp.Minimize(loss), rules), "SCIP")
print(f"measurements {np.flatnonzero(is_used.value).tolist()} leave a loss of {value:.4f}")


def loss_of(pair: tuple[int, int]) -> float:
    signed = FAILED[:, None] * MEASURED[:, pair]
    bounds = [(-LARGEST, LARGEST)] * 2
    return minimize(lambda w: np.logaddexp(0, -signed @ w).sum(), [0, 0], bounds=bounds).fun


np.testing.assert_allclose(value, min(map(loss_of, combinations(range(6), 2))), rtol=1e-5)
