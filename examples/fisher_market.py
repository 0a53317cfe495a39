"""A Fisher market with 300 buyers, on ECOS, which has no power cone.

Eisenberg and Gale: the equilibrium maximises the budget-weighted geometric mean of the buyers'
utilities. The prices are the multipliers of supply, and at them every buyer spends the whole
budget on goods with the best value for money.
"""

import cvxpy as cp
import numpy as np

import mincone.cvxpy as mc

generator = np.random.default_rng(0)
budgets = generator.integers(10, 100, size=300)
values = generator.uniform(0.1, 1, size=(300, 8))
supply = np.full(8, 40.0)

allocation = cp.Variable(values.shape, nonneg=True)
utilities = cp.sum(cp.multiply(values, allocation), axis=1)
welfare = mc.geo_mean(utilities, budgets)
sold = cp.sum(allocation, axis=0) <= supply
cp.Problem(cp.Maximize(welfare), [sold]).solve(solver="ECOS")

prices = sold.dual_value * budgets.sum() / (sold.dual_value @ supply)
print(f"{welfare.cones} cones, welfare {welfare.value:.6f}, prices {prices.round(2)}")

# No allocation does better than each buyer's best purchase at any prices, so this is the optimum.
affordable = budgets * (values / prices).max(axis=1)
np.testing.assert_allclose(
    welfare.value, np.prod(affordable ** (budgets / budgets.sum())), rtol=1e-5
)
