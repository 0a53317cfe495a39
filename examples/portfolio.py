"""Whole lots and 3/2-power trading costs on SCIP, checked by trying every portfolio.

The model is plain CVXPY with power cones, which SCIP lacks. Only the last line of it changes.
"""

import itertools

import cvxpy as cp
import numpy as np

import mincone.cvxpy as mc

returns = np.array([1.9, 1.2, 1.6, 0.7])
exposures = np.array([[0.30, 0.10, 0.22, 0.02], [0.05, 0.20, -0.1, 0.08]])
impact = np.array([0.20, 0.08, 0.15, 0.05])
held = np.array([1, 6, 0, 5])

lots = cp.Variable(4, integer=True)
costs = impact @ cp.power(cp.abs(lots - held), 1.5, approx=False)
profit = returns @ lots - cp.sum_squares(exposures @ lots) - costs
problem = cp.Problem(cp.Maximize(profit), [lots >= 0, cp.sum(lots) == held.sum()])
mc.solve(problem, solver="SCIP")
print(mc.rewrite(problem).report)
print(f"profit {problem.value:.4f} with lots {lots.value.round()}")

every = np.array([x for x in itertools.product(range(13), repeat=4) if sum(x) == held.sum()])
profits = (
    every @ returns - ((every @ exposures.T) ** 2).sum(axis=1) - abs(every - held) ** 1.5 @ impact
)
np.testing.assert_allclose(problem.value, profits.max(), rtol=1e-5)
