"""Problem (31) of the paper: the mixture of given states with the most Tsallis entropy."""

import cvxpy as cp
import numpy as np

from mincone import matrix

t = 5 / 27
roots = np.random.default_rng(0).normal(size=(10, 6, 6))
states = [root @ root.T / np.sum(root**2) for root in roots]

w = cp.Variable(10, nonneg=True)
mixture = sum(w[i] * state for i, state in enumerate(states))
value = cp.Problem(cp.Maximize(matrix.tsallis_entropy(mixture, t)), [cp.sum(w) == 1]).solve(
    "CLARABEL"
)
print(f"entropy {value:.6f} at w = {w.value.round(3)}")

# The entropy is concave, so it is largest where no state is a direction of ascent.
values, vectors = np.linalg.eigh(mixture.value)
slopes = np.array([np.sum((vectors * values**-t) @ vectors.T * state) for state in states])
np.testing.assert_allclose(slopes.max(), w.value @ slopes, rtol=1e-4)
np.testing.assert_allclose(value, (np.sum(values ** (1 - t)) - 1) / t, rtol=1e-9)
