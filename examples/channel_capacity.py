"""The capacity of a channel that sends one of two pure quantum states, in nats.

By Holevo, Schumacher and Westmoreland it is the largest entropy of a mixture of the two, which for
states with overlap c is that of the eigenvalues (1 ± |c|)/2.
"""

import cvxpy as cp
import numpy as np

import mincone.cvxpy as mc
from mincone import matrix

LETTERS = np.array([[1, 0], [0.6, 0.8j]])

shares = cp.Variable(2, nonneg=True)
mixture = sum(shares[k] * np.outer(ket, ket.conj()) for k, ket in enumerate(LETTERS))
problem = cp.Problem(cp.Maximize(matrix.entropy(mixture)), [cp.sum(shares) == 1])
print(f"capacity: {mc.solve(problem, 'CLARABEL'):.6f} nats")

np.testing.assert_allclose(problem.value, -0.8 * np.log(0.8) - 0.2 * np.log(0.2), atol=2e-6)
