"""A household spends its budget to maximise a Cobb–Douglas utility.

The weights become cones, the cones go straight to Clarabel, and the answer is set beside the
textbook one: spend on each good its share of the budget.
"""

import clarabel
import numpy as np
from scipy import sparse

import mincone

goods = ["housing", "food", "transport", "leisure"]
prices = np.array([12.0, 4.0, 2.5, 8.0])
budget = 300.0

rep = mincone.represent(["41%", "27%", "19%", "13%"])
print("housing^0.41 * food^0.27 * transport^0.19 * leisure^0.13 >= utility becomes\n")
print(rep.to_text([*goods, "utility"]))
print(f"\n{rep.size} cones, {'proven' if rep.is_optimal else 'not proven'} to be the fewest\n")

# Clarabel minimises cost @ x subject to limits - rows @ x lying in the cones.
cones = rep.cone_matrix()
width, utility = cones.shape[1], len(goods)
rows = sparse.vstack([sparse.csr_array([np.pad(prices, (0, width - len(goods)))]), -cones], "csc")
limits = np.pad([budget], (0, cones.shape[0]))
kinds = [clarabel.NonnegativeConeT(1)] + [clarabel.SecondOrderConeT(3)] * rep.size
settings = clarabel.DefaultSettings()
settings.verbose = False
settings.tol_gap_abs = settings.tol_gap_rel = 1e-11
cost, no_quadratic = -np.eye(width)[utility], sparse.csc_array((width, width))
solved = clarabel.DefaultSolver(no_quadratic, cost, rows, limits, kinds, settings).solve().x

shares = np.array(rep.weights) / sum(rep.weights)
demand = shares * budget / prices
expected = [*demand, np.prod(demand**shares)]
print(f"{'':10}{'Clarabel':>10}{'closed form':>14}")
for name, found, exact in zip([*goods, "utility"], solved, expected, strict=False):
    print(f"{name:10}{found:10.3f}{exact:14.3f}")
np.testing.assert_allclose(solved[: len(expected)], expected, rtol=1e-4)
